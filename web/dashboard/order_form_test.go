package dashboard_test

import (
	"net/http"
	"reflect"
	"strings"
	"testing"

	"duebook/views/paths"
)

func TestTheOrderFormPreviewsEveryPayment(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.Get(paths.NewOrder)
	for want, typed := range map[string][]string{
		"10 Apr 2026 Today $150.00 $350.00 10 May 2026 $150.00 $200.00 10 Jun 2026 $150.00 $50.00 10 Jul 2026 $50.00 $0.00":     nil,
		"10 Apr 2026 Deposit $100.00 $400.00 10 May 2026 $133.34 $266.66 10 Jun 2026 $133.34 $133.32 10 Jul 2026 $133.32 $0.00": {"deposit", "100", "split", "by-number", "count", "3"},
		"4 payments, ending 10 Aug 2026.":               {"first", "in-arrears"},
		"31 May 2026 $150.00 $350.00 30 Jun 2026":       {"first", "on-date", "start_on", "2026-05-31"},
		"€1,200.50 One payment, due 1 May 2026.":        {"kind", "one-off", "total", "1 200,50", "currency", "EUR", "due", "2026-05-01"},
		"$30.00 Every week, until cancelled.":           {"kind", "subscription", "price", "30", "period", "WEEKLY"},
		"Deposit Must be less than the total.":          {"deposit", "500"},
		"Total Do you mean 1200?":                       {"total", "1.200"},
		"Enter the amounts to see every date":           {"instalment", ""},
		"More than 1,000 payments; these are the first": {"total", "100000", "instalment", "1"},
	} {
		d.Post(paths.With(paths.NewOrder, "part", "preview"), d.fill(page, paths.NewOrder, planFields(typed...)...)...).Want(http.StatusOK).WantText(want)
	}
	d.Get(paths.Orders).WantText("No orders yet")
}

func TestARefusedOrderKeepsWhatWasTypedAndStoresNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for field, value := range map[string]string{
		"total": "five", "instalment": "0", "deposit": "600", "email": "maria@", "phone": "12", "reminders": "40", "retries": "soon",
		"description": strings.Repeat("x", 2001),
	} {
		page := d.submit(paths.NewOrder, paths.NewOrder, planFields(field, value)...).Want(http.StatusBadRequest)
		if !strings.Contains(page.Body, `class="field-error" id="field-`+field+`-note"`) || page.Fields().Get(field) != value {
			t.Errorf("%s = %.20q has no error beside it, or was lost:\n%s", field, value, page.Text())
		}
	}
	d.submit(paths.NewOrder, paths.NewOrder, planFields("name", "", "email", "")...).Want(http.StatusBadRequest).WantText("Find the customer")
	d.Get(paths.Orders).WantText("No orders yet")
}

func TestSaveAndSendActsOnceForOneForm(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.Get(paths.NewOrder)
	fields := d.fill(page, paths.NewOrder, planFields("intent", "send")...)
	first := d.Post(paths.NewOrder, fields...).WantText("saved and sent. In test mode no email leaves", "Send again")
	second := wantPath(t, d.Post(paths.NewOrder, fields...), first.Path())
	if n := strings.Count(second.Text(), "To maria@example.com"); n != 1 {
		t.Errorf("%d messages were sent", n)
	}

	// Going back and changing the form makes another order.
	d.Post(paths.NewOrder, d.fill(page, paths.NewOrder, planFields("total", "900")...)...)
	d.Get(paths.Orders).WantText("2 results", "$500.00", "$900.00")
}

func TestAnOrderCanGoToAKnownCustomer(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	maria := d.order(d.create()).Customers[0]
	d.Post(paths.With(paths.NewOrder, "part", "customers"), "find", "gonz").WantText("Maria Gonzalez maria@example.com")
	d.Post(paths.With(paths.NewOrder, "part", "customers"), "find", "nobody").WantText("No other customer matches")
	if got := d.order(d.create("name", "", "email", "", "customer", maria.ID)).Customers; len(got) != 1 || got[0].ID != maria.ID {
		t.Errorf("customers = %v", got)
	}
}

func TestSavingAnUntouchedEditFormChangesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for _, id := range []string{
		d.create("deposit", "80", "first", "on-date", "start_on", "2026-06-01", "reminders", "none", "retries", "2, 4"),
		d.create("kind", "one-off", "due", "2026-05-01", "currency", "JPY", "total", "5000"),
		d.create("kind", "subscription", "price", "30", "period", "WEEKLY", "collect", "transfer", "policy", "suspend", "first", "in-arrears"),
		d.started(),
	} {
		before := d.order(id)
		d.submit(paths.EditOrder(id), paths.EditOrder(id)).Want(http.StatusOK).WantText("Your changes are saved.")
		after := d.order(id)
		if after.Version = before.Version; !reflect.DeepEqual(before, after) {
			t.Errorf("the order changed from\n%+v %+v\nto\n%+v %+v", before, before.Terms, after, after.Terms)
		}
	}
}

func TestARunningPlanIsEdited(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	edit := paths.EditOrder(id)
	d.submit(edit, edit, "total", "100").Want(http.StatusBadRequest).WantText("Cannot be less than the $150.00 already paid")
	caution := d.submit(edit, edit, "instalment", "200").
		WantText("charge $200.00 every month to Visa ···· 4242, in place of $150.00 every month. The next charge is $200.00 on 10 May 2026.")
	d.Get(paths.Order(id)).WantNoText("$200.00")
	d.confirm(caution).WantText("10 May 2026 Scheduled $200.00 10 Jun 2026 Scheduled $150.00")
	d.submit(edit, edit, "instalment", "100").WantText("Your changes are saved.")
}

func TestAnInstalmentThatWasInvoicedWronglyLeadsToItsVoiding(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("total", "2400", "instalment", "2000", "collect", "link")
	d.act(id, "start")
	edit := paths.EditOrder(id)
	d.submit(edit, edit, "instalment", "200").WantText("already invoiced keeps its old amount", "INV-000001 still asks for $2,000.00", "Void INV-000001")
	invoice := d.order(id).Invoices[0].ID
	d.submit(paths.Invoice(invoice), paths.InvoiceAction(invoice, "void"))
	d.Get(paths.Order(id)).WantText("Left to pay $2,400.00", "Next payment $200.00 on 10 May 2026").WantNoText("still asks")
}

func TestTheOrderFormShowsACustomersProblemsWithTheOthers(t *testing.T) {
	t.Parallel()
	newDesk(t).submit(paths.NewOrder, paths.NewOrder, planFields("total", "five", "email", "maria@", "phone", "12")...).
		Want(http.StatusBadRequest).WantText("Must be an email address", "Must be a whole phone number")
}
