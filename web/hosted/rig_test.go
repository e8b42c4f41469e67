package hosted_test

import (
	"html"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/message"
	"duebook/internal/money"
	"duebook/internal/service"
)

const (
	goodCard     = "4242424242424242"
	otherCard    = "5555555555554444"
	poorCard     = "4000000000009995"
	cautiousCard = "4000002500003155"
)

// rig is a merchant on 10 April 2026, with one order and its payer's browser.
type rig struct {
	*apptest.Browser
	t    *testing.T
	app  *apptest.App
	m    *apptest.Merchant
	id   string
	link string
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	a := apptest.Start(t)
	return &rig{Browser: a.Visitor(), t: t, app: a, m: a.TestMerchant("2026-04-10T12:00:00Z")}
}

func maria() service.CustomerInput {
	return service.CustomerInput{FirstName: "Maria", LastName: "Gonzalez", Email: "maria@example.com"}
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) use(v *service.View, err error) *rig {
	r.t.Helper()
	r.must(err)
	r.id, r.link = v.Order.ID, r.app.Links.Invoice(v.Order.UUID, v.Order.Terms != nil)
	return r
}

// bill makes an order of $500, with the schedule if there is one.
func (r *rig) bill(schedule *billing.ScheduleEdit) *rig {
	r.t.Helper()
	in := service.OrderInput{Customers: billing.Some([]service.CustomerInput{maria()})}
	in.Description, in.Amount = billing.Some("Orthodontic treatment"), billing.Some(billing.Decimal("500"))
	if schedule != nil {
		schedule.RecurringAmount, schedule.Frequency = billing.Some(billing.Decimal("150")), billing.Some("MONTHLY")
		in.Schedule = billing.Some(schedule)
	}
	v, _, err := r.app.Service.SaveOrder(r.t.Context(), r.m.Owner, "", in)
	return r.use(v, err)
}

func (r *rig) plan() *rig { return r.bill(&billing.ScheduleEdit{Autopay: billing.Some(true)}) }

func (r *rig) runningPlan() *rig {
	r.t.Helper()
	r.plan().open("").withCard(goodCard, "agree", "on").Want(http.StatusOK)
	return r
}

// subscription makes one of $30 a month.
func (r *rig) subscription(how billing.Activation, change func(*service.SubscriptionInput)) *rig {
	r.t.Helper()
	in := service.SubscriptionInput{Customer: billing.Some(maria()), Products: billing.Some([]service.ItemInput{{
		Name: "Membership", UnitAmount: billing.Some(money.Amount(3000)), Every: billing.Some(calendar.Interval{Unit: calendar.Month, Count: 1}),
	}})}
	in.Activation = billing.Some(how)
	if change != nil {
		change(&in)
	}
	return r.use(r.app.Service.CreateSubscription(r.t.Context(), r.m.Owner, "", in))
}

func (r *rig) order() *billing.Order {
	r.t.Helper()
	v, err := r.app.Service.Order(r.t.Context(), r.m.Owner, r.id)
	r.must(err)
	return v.Order
}

func (r *rig) moveTo(date calendar.Date) {
	r.t.Helper()
	_, err := r.app.Service.MoveClock(r.t.Context(), r.m.Owner, date.Time().Add(12*time.Hour), false)
	r.must(err)
}

func (r *rig) script(outcomes ...string) {
	r.t.Helper()
	r.must(r.app.Service.SandboxScript(r.t.Context(), r.m.Owner, r.order().Method.Token, outcomes))
}

// wantCharged compares what the processor has collected.
func (r *rig) wantCharged(want ...money.Amount) {
	r.t.Helper()
	charges, err := r.app.Service.SandboxCharges(r.t.Context(), r.m.Owner, r.id)
	r.must(err)
	var got []money.Amount
	for _, c := range charges {
		if c.Status == "succeeded" {
			got = append(got, c.Amount)
		}
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("charged %v, want %v", got, want)
	}
}

func (r *rig) messages() []message.Message {
	r.t.Helper()
	page, err := r.app.Outbox.Messages(r.t.Context(), r.m.Owner, message.Filter{OrderID: r.id, Limit: 100})
	r.must(err)
	return page.Items
}

func (r *rig) page() *apptest.Response {
	r.t.Helper()
	return r.Get(r.link).Want(http.StatusOK)
}

// form is a page with the payer's form, as it was when it was opened.
type form struct {
	*apptest.Response
	r *rig
}

func (r *rig) open(action string) form {
	r.t.Helper()
	return form{r.Get(r.link + "&do=" + action).Want(http.StatusOK), r}
}

func (f form) attribute(name string) string {
	f.r.t.Helper()
	found := regexp.MustCompile(name + `="([^"]*)"`).FindStringSubmatch(f.Body)
	if found == nil {
		f.r.t.Fatalf("no %s on the page: %s", name, f.Text())
	}
	return html.UnescapeString(found[1])
}

// send posts the form with some fields changed.
func (f form) send(changes ...string) *apptest.Response {
	f.r.t.Helper()
	values := f.Fields()
	for pair := range slices.Chunk(changes, 2) {
		values.Set(pair[0], pair[1])
	}
	var fields []string
	for name := range values {
		fields = append(fields, name, values.Get(name))
	}
	return f.r.Post(f.attribute(`method="post" action`), fields...)
}

// typeCard fills in the frame, and returns the fields that the page's script adds.
func (f form) typeCard(number string) []string {
	f.r.t.Helper()
	f.r.enterCard(f.attribute(`title="Payment details" src`), number)
	return []string{"method", "new", "session", f.attribute("data-session")}
}

func (f form) withCard(number string, changes ...string) *apptest.Response {
	f.r.t.Helper()
	return f.send(append(f.typeCard(number), changes...)...)
}

func (r *rig) enterCard(session, number string) *apptest.Response {
	r.t.Helper()
	return r.Post(session, "kind", "card", "number", number, "expiry", "12/40", "cvc", "123").Want(http.StatusOK)
}

// beside is another address under the order, with the link's signature.
func (r *rig) beside(name string) string {
	r.t.Helper()
	u, err := url.Parse(r.link)
	r.must(err)
	return path.Join("/order", r.order().UUID, name) + "?" + u.RawQuery
}
