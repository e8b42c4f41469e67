package dashboard_test

import (
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/views/paths"
)

// press types into a page's form and presses the button with the intent.
func (d *desk) press(page *apptest.Response, intent string, typed ...string) *apptest.Response {
	d.t.Helper()
	return d.Post(page.Path(), d.fill(page, page.Path(), append(typed, "intent", intent)...)...)
}

// membership is the phase editor's fields for $30 a month, started by hand.
func membership(typed ...string) []string {
	return append([]string{
		"name", "Cleo Park", "email", "cleo@example.com", "phase1.item1.name", "Membership", "phase1.item1.price", "30", "activation", "manually",
	}, typed...)
}

func (d *desk) subscribe(typed ...string) (id string) {
	d.t.Helper()
	return orderID(d.press(d.Get(paths.NewSubscription), "save", membership(typed...)...).Want(http.StatusOK))
}

func orderID(page *apptest.Response) string { return strings.TrimPrefix(page.Path(), paths.Orders+"/") }

// activate starts a subscription on a good card.
func (d *desk) activate(id string) string {
	d.t.Helper()
	ctx, svc, owner := d.t.Context(), d.app.Service, d.merchant.Owner
	session, err := svc.SandboxCard(ctx, owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 12, ExpYear: 2040, CVC: "123"})
	if err == nil {
		_, err = svc.UpdateSubscription(ctx, owner, id, service.SubscriptionInput{Token: billing.Some(session.Method.Token)})
	}
	if err != nil {
		d.t.Fatal(err)
	}
	d.act(id, "activate").Want(http.StatusOK)
	return id
}

// offer is the editor holding 14 days free, a $50 fee, $10 a month for three months, and then $25.
func (d *desk) offer(typed ...string) *apptest.Response {
	d.t.Helper()
	page := d.press(d.Get(paths.NewSubscription), "add-fee phase1", membership("trial_days", "14", "phase1.item1.price", "$10")...)
	page = d.press(page, "add-phase", "phase1.item2.name", "Set-up fee", "phase1.item2.price", "50", "phase1.periods", "3")
	return d.press(page, "preview", append([]string{"phase2.item1.price", "25"}, typed...)...).Want(http.StatusOK)
}

// wantInvoices reads "60.00 paid, 10.00 to_pay".
func (d *desk) wantInvoices(id, want string) {
	d.t.Helper()
	var got []string
	o := d.order(id)
	for _, inv := range o.Invoices {
		got = append(got, o.Currency.Decimal(inv.Total)+" "+string(inv.Status()))
	}
	if strings.Join(got, ", ") != want {
		d.t.Errorf("the invoices are %q, want %q", got, want)
	}
}

func TestThePhaseEditorBillsWhatItPreviews(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.offer().WantText("14 days free, then $50.00 once and $10.00 every month for 3 months, then $25.00 every month.",
		"24 Apr 2026 Membership, $10.00 Set-up fee, $50.00 $60.00", "24 May 2026 to 24 Jun 2026 Membership, $10.00 $10.00 2 times", "From 24 Jul 2026 on Membership, $25.00 $25.00 each")
	id := orderID(d.press(page, "send").WantText("saved and sent"))
	if again := d.press(page, "send"); orderID(again) != id || strings.Count(again.Text(), "To cleo@example.com") != 1 {
		t.Errorf("a second click made another order or message:\n%s", again.Text())
	}
	d.Get(paths.Order(d.activate(id))).WantText("In trial", "Free trial Now 10 Apr 2026 to 24 Apr 2026", "Next payment $60.00 on 24 Apr 2026")
	d.goTo("2026-07-25")
	d.Get(paths.Order(id)).WantText("$25.00 every month Now Membership From 24 Jul 2026", "Paid $105.00")
	d.wantInvoices(id, "60.00 paid, 10.00 paid, 10.00 paid, 25.00 paid")
}

func TestThePhaseEditorExplainsEachProblemByItsField(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.offer()
	jargon := regexp.MustCompile(`\w_\w|\[\d|[A-Z]{5}`)
	for _, typed := range [][]string{
		{"phase1.item1.price", "1.200"}, {"phase1.item1.price", ""}, {"phase2.item1.name", ""}, {"phase1.item2.quantity", "0"},
		{"phase1.item1.name", strings.Repeat("x", 2001)}, {"title", strings.Repeat("x", 2001)}, {"trial_days", "two"}, {"email", "cleo@"},
		{"phase1.periods", ""}, {"phase1.until", "2026-08-01"}, {"minimum", "-1"}, {"renew_for", "1 year"},
		{"phase1.until", "2026-01-01", "phase1.periods", "", "start", "2026-04-10"},
		{"phase2.until", "2026-05-01", "start", "2026-04-10"},
		{"start", "", "phase1.periods", "", "phase1.until", "2026-08-01"},
		{"trial_days", "60", "phase1.periods", "", "phase1.until", "2026-05-01", "start", "2026-04-10"},
		{"start", "2024-01-01"}, {"bill_from", "2026-04-12"}, {"contract_end", "2026-01-01"}, {"activation", "checkout", "collect", "transfer"},
	} {
		refused := d.press(page, "save", typed...)
		note := regexp.MustCompile(`(?s)class="field-error" id="field-` + regexp.QuoteMeta(typed[0]) + `-note">.*?<span>(.*?)</span>`).FindStringSubmatch(refused.Body)
		if refused.Status != http.StatusBadRequest || note == nil || jargon.MatchString(note[1]) {
			t.Errorf("%.30q: status %d, and no plain error beside the field:\n%s", typed, refused.Status, refused.Text())
		} else if kept := d.fill(refused, paths.NewSubscription); !slices.Contains(kept, typed[1]) || !slices.Contains(kept, "Set-up fee") {
			t.Errorf("%.30q: the form lost what was typed", typed)
		}
	}
	d.Get(paths.Orders).WantText("No orders yet")
}

func TestThePhaseEditorSurvivesAMangledForm(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for _, form := range []string{"", "phase=x", "phase=phase1", "phase=phase1&phase1.item=phase1.item1&phase1.every=0+aeon&phase1.item1.name=a&phase1.item1.price=1&name=a", "coupon=coupon1&use_plan=x&currency=x"} {
		for _, intent := range []string{"save", "add-phase", "add-coupon", "remove phase1", "remove phase1.item1", "remove", "add-item x"} {
			values, _ := url.ParseQuery(form)
			fields := []string{"intent", intent}
			for name := range values {
				fields = append(fields, name, values.Get(name))
			}
			for _, path := range []string{paths.NewSubscription, paths.NewListing("plan")} {
				if page := d.Post(path, fields...); page.Status != http.StatusOK && page.Status != http.StatusBadRequest {
					t.Errorf("%s with %q and %q: status %d", path, form, intent, page.Status)
				}
			}
		}
	}
}

func TestSavingThePhaseEditorUnchangedChangesNoPayment(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	save := func(typed ...string) string { return orderID(d.press(d.offer(typed...), "save").Want(http.StatusOK)) }
	ids := []string{
		save(), d.activate(save()), d.activate(save("phase2.periods", "2")), save("activation", "start_date", "start", "2026-04-30", "collect", "link"),
		save("activation", "start_date", "collect", "transfer", "phase1.periods", "", "phase1.until", "2026-06-01"),
		d.activate(d.subscribe("trial_days", "7", "minimum", "40", "commitment", "3 month", "renew_for", "1 month")),
		d.activate(d.subscribe("phase1.item1.bills", "end", "bill_from", "2026-05-01")),
	}
	coming := func(id string) []billing.Due {
		v, err := d.app.Service.Order(t.Context(), d.merchant.Owner, id)
		if err != nil {
			t.Fatal(err)
		}
		dues, err := v.Order.Preview(v.Env, nil, 12)
		if err != nil {
			t.Fatal(err)
		}
		return dues
	}
	for _, date := range []string{"2026-04-12", "2026-05-05", "2026-08-01"} {
		d.goTo(date)
		for i, id := range ids {
			before := coming(id)
			d.press(d.Get(paths.EditSubscription(id)), "save").WantText("The subscription is saved.")
			if after := coming(id); !reflect.DeepEqual(before, after) {
				t.Errorf("on %s, saving subscription %d changed\n%v to\n%v", date, i, before, after)
			}
		}
	}
}

func TestARunningSubscriptionGainsAPhaseAndIsReleased(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.activate(d.subscribe())
	page := d.press(d.Get(paths.EditOrder(id)), "add-phase")
	page = d.press(page, "preview", "phase1.until", "2026-04-25", "phase2.item1.price", "60").WantText("25 Apr 2026", "-$15.00 $45.00")
	d.press(page, "save").WantText("$60.00 every month Membership From 25 Apr 2026")
	d.press(page, "save").Want(http.StatusConflict).WantText("has changed since you opened it")
	d.act(id, "release-phases").WantText("Next payment $30.00 on 10 May 2026").WantNoText("$60.00")
}

func TestAStartInThePastIsAnnouncedFirst(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.press(d.Get(paths.NewSubscription), "save", membership("activation", "start_date", "start", "2026-02-01")...)
	page.Want(http.StatusBadRequest).WantText("billed at once: $90.00, as soon as you save. Save again")
	d.wantInvoices(orderID(d.press(page, "save").Want(http.StatusOK)), "30.00 to_pay, 30.00 to_pay, 30.00 to_pay")
}

func TestADraftIsFinishedAndAQuoteWithdrawn(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	page := d.press(d.Get(paths.NewSubscription), "draft", membership("activation", "quote")...).WantText("This is a draft").WantNoText("Copy link")
	id := orderID(page)
	d.act(id, "finish").WantText("This is a quote.")
	d.Get(paths.Orders).WantText("Quote Not sent yet")
	d.act(id, "send")
	d.Get(paths.Orders).WantText("Quote Sent 10 Apr 2026")
	d.act(id, "end").WantText("The subscription is cancelled.")
	d.Get(paths.EditSubscription(id)).Want(http.StatusConflict)
}

func TestEachCancellationDoesWhatItsDialogStated(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	cases := []struct{ bills, strategy, amount, quote, after, invoices string }{
		{"start", "do_nothing", "", "With no refund or charge Ends now. $0.00", "is cancelled", "30.00 paid"},
		{"start", "end_of_period", "", "At the end of the period Ends on 10 May 2026.", "Set to cancel on 10 May 2026", "30.00 paid"},
		{"start", "refund_prorata", "", "Refund the unused days Ends now. $20.00 refund", "Paid $10.00 after $20.00 refunded", "30.00 paid"},
		{"start", "refund_custom", "7,50", "Refund another amount Ends now. $7.50 refund", "after $7.50 refunded", "30.00 paid"},
		{"start", "charge_custom", "12", "Charge a cancellation fee Ends now. $12.00 charge", "Paid $42.00", "30.00 paid, 12.00 paid"},
		{"end", "charge_prorata", "", "Charge for the days used Ends now. $10.00 charge", "Paid $10.00", "10.00 paid"},
	}
	var ids []string
	for _, c := range cases {
		ids = append(ids, d.activate(d.subscribe("phase1.item1.bills", c.bills)))
	}
	d.goTo("2026-04-20")
	for i, c := range cases {
		typed, end := []string{"strategy", c.strategy, "amount", c.amount}, paths.OrderAction(ids[i], "end")
		d.Post(paths.OrderAction(ids[i], "quote"), d.fill(d.Get(paths.Order(ids[i])), end, typed...)...).WantText(c.quote)
		d.act(ids[i], "end", typed...).Want(http.StatusOK).WantText(c.after)
		d.wantInvoices(ids[i], c.invoices)
	}
	d.act(ids[1], "reinstate").WantText("Next payment $30.00 on 10 May 2026")
}

func TestCancellingLaterStatesThatDaysAmountsFirst(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.activate(d.subscribe())
	end := paths.OrderAction(id, "end")
	d.act(id, "end", "strategy", "refund_custom", "amount", "31").Want(http.StatusBadRequest).WantText("At most $30.00")
	d.act(id, "end", "date", "2026-04-01").Want(http.StatusBadRequest).WantText("Must be today or later.")
	page := d.act(id, "end", "strategy", "refund_prorata", "date", "2026-04-30").WantText("Check them, and confirm again.", "Ends on 30 Apr 2026. $10.00 refund")
	d.Post(end, d.fill(page, end)...).WantText("The subscription ends on 30 Apr 2026.", "$10.00 is refunded then.")
	d.goTo("2026-05-15")
	d.Get(paths.Order(id)).WantText("Cancelled", "Paid $20.00 after $10.00 refunded")
}

func TestAPausedSubscriptionSkipsItsPeriods(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.activate(d.subscribe())
	d.act(id, "pause", "until", "2026-06-10").WantText("It resumes by itself on 10 Jun 2026.", "Next payment $30.00 on 10 Jun 2026")
	d.goTo("2026-06-11")
	d.wantInvoices(id, "30.00 paid, 30.00 paid")
}

func TestOnlyStaffOfTheMerchantChangeASubscription(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.activate(d.subscribe())
	reader, other := d.merchant.BrowserAs(merchant.ReadOnly), d.app.TestMerchant("").Browser()
	reader.Get(paths.Order(id)).WantText("Products", "Agreement").WantNoText("Edit terms", "Cancel subscription")
	reader.Get(paths.NewSubscription).Want(http.StatusForbidden)
	for _, verb := range []string{"terms", "quote", "end", "activate", "finish", "reinstate", "release-phases"} {
		reader.Post(paths.OrderAction(id, verb)).Want(http.StatusForbidden)
		other.Post(paths.OrderAction(id, verb)).Want(http.StatusNotFound)
	}
}
