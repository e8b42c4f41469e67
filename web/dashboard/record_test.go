package dashboard_test

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/views/paths"
)

// link is the address of the page's first link with exactly the words.
func (d *desk) link(page *apptest.Response, words string) string {
	d.t.Helper()
	found := regexp.MustCompile(`<a [^>]*href="([^"]*)"[^>]*>(?:\s*<svg.*?</svg>)?\s*(?:<span>)?`+regexp.QuoteMeta(words)+`<`).
		FindAllStringSubmatch(strings.ReplaceAll(strings.ReplaceAll(page.Body, "\n", " "), "<a ", "\n<a "), 1)
	if found == nil {
		d.t.Fatalf("there is no link %q on:\n%s", words, page.Text())
	}
	return html.UnescapeString(found[0][1])
}

func (d *desk) wantPDF(page *apptest.Response, links ...string) {
	d.t.Helper()
	for _, words := range links {
		if file := d.Get(d.link(page, words)).Want(http.StatusOK); !strings.HasPrefix(file.Body, "%PDF") {
			d.t.Errorf("%q on %s is no PDF", words, page.Path())
		}
	}
}

// wantAmounts checks a list's rows, by their amounts in order, for each query.
func (d *desk) wantAmounts(list string, want map[string]string) {
	d.t.Helper()
	for query, amounts := range want {
		var got []string
		for _, cell := range regexp.MustCompile(`<td class="num[^"]*">([^< ]*)`).FindAllStringSubmatch(d.Get(list+"?"+query).Want(http.StatusOK).Body, -1) {
			got = append(got, cell[1])
		}
		if strings.Join(got, " ") != amounts {
			d.t.Errorf("%s?%s lists %v, want %s", list, query, got, amounts)
		}
	}
}

func TestACustomerIsAddedOnceEditedAndArchived(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	list := d.Get(paths.Customers).WantText("No customers yet")
	refused := d.Post(paths.Customers, d.fill(list, paths.Customers, "name", "Ben Ito", "email", "ben@")...).Want(http.StatusBadRequest)
	fields := d.fill(refused.WantText("Must be an email address"), paths.Customers, "email", " Ben@Example.com ", "phone", "(415) 555-0123")
	page := d.Post(paths.Customers, fields...).WantText("Ben Ito", "ben@example.com", "+1 415-555-0123", "No orders yet").Path()
	wantPath(t, d.Post(paths.Customers, fields...), page)

	d.submit(page, page, "phone", "12").Want(http.StatusBadRequest).WantText("Must be a whole phone number")
	d.submit(page, page, "name", "Ben <b>Ito</b>").WantText("Your changes are saved.", "Ben <b>Ito</b>")
	d.submit(page, page+"/archive", "archived", "on").WantText("The customer is archived.")
	d.Get(paths.Customers).WantNoText("ben@example.com")
	d.Get(paths.With(paths.Customers, "status", "archived", "q", "ITO")).WantText("ben@example.com", "1 result")
	d.submit(page, page+"/archive").WantText("The customer is restored.")

	form := d.Get(d.link(d.Get(page), "New order"))
	for _, currency := range []string{"USD", "EUR"} {
		d.press(form, "save", "kind", "one-off", "total", "80", "due", "2026-04-11", "currency", currency).Want(http.StatusOK)
	}
	d.goTo("2026-04-13")
	d.Get(paths.Customers).WantText("2 orders", "$80.00 past due", "€80.00 past due")
	d.Get(d.link(d.Get(page), "Past due")).WantText("1 result")
	d.wantPDF(d.Get(page), "Statement")
}

func TestCustomersArePagedByKey(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for i := range 26 {
		d.Post(paths.Customers, "name", fmt.Sprintf("Customer %02d", i))
	}
	first := d.Get(paths.Customers).WantText("26 results")
	second := d.Get(d.link(first, "Next"))
	for i := range 26 {
		if name := fmt.Sprintf("Customer %02d", i); strings.Contains(first.Text(), name) == strings.Contains(second.Text(), name) {
			t.Errorf("%s is on both pages or on neither", name)
		}
	}
	d.Get(paths.With(paths.Customers, "after", "nonsense")).WantText("26 results")
}

func TestPaymentsAndInvoicesAreFilteredAndLeadToEachOther(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Get(paths.Payments).WantText("No payments yet")
	d.Get(paths.Invoices).WantText("No invoices yet")
	plan := d.started("hard_decline")
	d.goTo("2026-04-15")
	bill := d.create("name", "Ben Ito", "email", "ben@example.com", "kind", "one-off", "total", "900", "due", "2026-06-01")
	d.take(bill, "400", "check")
	d.goTo("2026-05-12")
	d.act(plan, "refund", "amount", "40", "note", "Insurance paid")
	d.wantAmounts(paths.Payments, map[string]string{
		"": "-$40.00 $150.00 $400.00 $150.00", "sort=oldest&status=received": "$150.00 $400.00", "sort=amount&status=received": "$400.00 $150.00",
		"status=refunds": "-$40.00", "status=declined": "$150.00", "status=pending": "", "q=ben": "$400.00", "order=" + bill: "$400.00",
		"from=2026-04-15&to=2026-04-15": "$400.00", "currency=EUR": "", "from=x&status=x&after=x&q=ito": "$400.00",
	})
	d.wantAmounts(paths.Invoices, map[string]string{
		"": "$150.00 $900.00 $150.00", "status=open&sort=due": "$150.00 $900.00", "status=open&sort=amount": "$900.00 $150.00", "status=past-due": "$150.00",
		"status=paid": "$150.00", "status=void": "", "q=INV-000002": "$900.00", "from=2026-06-01": "$900.00",
	})

	payment := d.Get(d.link(d.Get(paths.With(paths.Payments, "status", "refunds")), "Maria Gonzalez")).WantText("Partly refunded", "Insurance paid")
	invoice := d.Get(d.link(payment, "INV-000001")).WantText("Paid $150.00 Refunded since $40.00 Left to pay $0.00")
	d.wantPDF(payment, "Receipt", "Refund: $40.00 (PDF)")
	d.wantPDF(invoice, "PDF")
	d.wantPDF(d.Get(paths.Order(plan)), "Agreement", "Statement")
	d.wantPDF(d.Get(paths.Order(bill)), "Invoice")
}

func TestADraftInvoiceIsValidatedOrVoided(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.activate(d.subscribe("drafts", "on"))
	d.goTo("2026-05-11")
	order := d.Get(paths.Order(id)).WantText("An invoice is waiting as a draft", "10 Apr 2026 Draft $30.00")
	first, second := d.link(order, "Review $30.00 for 10 Apr 2026"), d.link(order, "Review $30.00 for 10 May 2026")
	d.wantCharges(id, 0)
	fields := d.fill(d.Get(first).WantText("$30.00 is charged to Visa ···· 4242 now."), first+"/validate")
	d.Post(first+"/validate", fields...).WantText("INV-000001 is validated and paid.")
	d.Post(first+"/validate", fields...).Want(http.StatusConflict).WantText("Nothing was done")
	d.wantCharges(id, 1)
	d.submit(second, second+"/void").WantText("The invoice is void.")
	d.wantInvoices(id, "30.00 paid, 30.00 voided")
}

func TestATransferIsRecordedAndTheRestWrittenOff(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.subscribe("collect", "transfer", "activation", "start_date")
	d.goTo("2026-04-13")
	d.Get(paths.Orders).WantText("Past due 3 days No transfer is recorded")
	invoice := d.link(d.take(id, "20", "transfer"), "INV-000001")
	d.submit(invoice, invoice+"/write-off").Want(http.StatusBadRequest).WantText("Say why")
	d.submit(invoice, invoice+"/write-off", "reason", "Bank fees").WantText("Paid $20.00 Written off $10.00 Left to pay $0.00")
}

func TestAMistakenPaymentIsUndoneAndItsOrderDeleted(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("kind", "one-off")
	payment := d.link(d.act(id, "pay", "method", "cash").WantText("Left to pay $0.00").WantNoText("Delete"), "Cash")
	undo := paths.OrderAction(id, "undo")
	fields := d.fill(d.Get(d.link(d.Get(payment), "Undo")), undo)
	d.Post(undo, fields...).WantText("The payment of $500.00 is undone.", "Left to pay $500.00").WantNoText("refund")
	d.Post(undo, fields...).Want(http.StatusConflict).WantText("already off the books")
	d.wantInvoices(id, "500.00 to_pay")
	d.app.Visitor().Get(d.app.Links.Invoice(d.order(id).UUID, false)).WantText("Recorded by mistake").WantNoText("Your bank")
	d.act(id, "delete").WantText("The order is deleted.")
	d.Get(payment).WantText("Undone", "Braces (deleted)").WantNoText("Receipt")

	plan := d.started()
	d.take(plan, "350", "check").WantText("The plan is complete")
	d.act(plan, "undo", "why", "bounced").WantText("Returned", "Left to pay $350.00", "Next payment $150.00 on 10 May 2026").WantNoText("Delete")
	if _, err := d.app.Service.Verify(t.Context(), func(diff service.Difference) { t.Error(diff) }); err != nil {
		t.Fatal(err)
	}
}

func TestRecordsAreReadByTheTeamAndChangedByStaff(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	order := d.Get(paths.Order(d.started()))
	customer, invoice := d.link(order, "Maria Gonzalez"), d.link(order, "INV-000001")
	reader, other := d.merchant.BrowserAs(merchant.ReadOnly), d.app.TestMerchant("").Browser()
	for _, page := range []string{customer, invoice, d.link(order, "Visa ···· 4242")} {
		reader.Get(page).Want(http.StatusOK).WantNoText("Edit", "Refund", "New order")
		other.Get(page).Want(http.StatusNotFound)
	}
	for _, list := range []string{paths.Customers, paths.Payments, paths.Invoices} {
		other.Get(list).WantNoText("Maria")
	}
	for _, action := range []string{customer, customer + "/archive", invoice + "/validate", invoice + "/void", invoice + "/write-off"} {
		reader.Post(action).Want(http.StatusForbidden)
		other.Post(action).Want(http.StatusNotFound)
	}
}
