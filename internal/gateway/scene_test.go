package gateway_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/views/paths"
)

const orderID = "A-1"

// scene is the whole of Duebook, with one merchant and one order, on 10 April 2026.
type scene struct {
	*testing.T
	app *apptest.App
	m   *apptest.Merchant
	now time.Time
	// fake is nil on the sandbox.
	fake *stripetest.Fake
}

func newScene(t *testing.T, fake *stripetest.Fake) *scene {
	t.Helper()
	s := &scene{T: t, fake: fake, now: time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC)}
	s.app = apptest.Start(t, func(settings *app.Settings) {
		if fake != nil {
			settings.StripeURL = stripetest.Start(t, fake)
		}
	})
	s.m = s.app.TestMerchant(s.now.Format(time.RFC3339))
	return s
}

func onStripe(t *testing.T) *scene {
	t.Helper()
	s := newScene(t, stripetest.New(false))
	s.connect(stripetest.TestKey)
	return s
}

func (s *scene) connect(key string) {
	s.Helper()
	s.must(s.app.Service.ConnectStripe(s.Context(), s.m.Owner, service.StripeInput{
		SecretKey: key, WebhookSecret: stripetest.WebhookSecret, Debits: []billing.MethodKind{billing.DebitACH},
	}))
}

// onBoth tells a story on each gateway, and ends by checking the books.
func onBoth(t *testing.T, story func(*scene)) {
	t.Parallel()
	for name, open := range map[string]func(*testing.T) *scene{"sandbox": func(t *testing.T) *scene { return newScene(t, nil) }, "stripe": onStripe} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := open(t)
			story(s)
			_, err := s.app.Service.Verify(t.Context(), func(d service.Difference) { t.Error(d) })
			s.must(err)
		})
	}
}

func (s *scene) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *scene) want(what string, got any, want string) {
	s.Helper()
	if fmt.Sprint(got) != want {
		s.Fatalf("%s: %v, want %s", what, got, want)
	}
}

// submit posts a form on one of the processor's pages.
func (s *scene) submit(address string, form url.Values) {
	s.Helper()
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	res, err := browser.PostForm(address, form)
	s.must(err)
	s.must(res.Body.Close())
	s.want("the processor's page", res.StatusCode, "303")
}

func (s *scene) enter(session *service.Session, number gatewaytest.Number) {
	s.Helper()
	form := url.Values{"number": {string(number)}, "expiry": {"12/40"}, "cvc": {"123"}, "account_number": {string(number)}}
	if number.IsAccount() {
		form.Set("kind", "bank")
	}
	s.submit(session.URL, form)
}

func (s *scene) save(number gatewaytest.Number) *billing.Method {
	s.Helper()
	session, err := s.app.Service.OpenSession(s.Context(), s.m.Owner, gateway.SessionRequest{})
	s.must(err)
	s.enter(session, number)
	method, err := s.app.Service.CreateToken(s.Context(), s.m.Owner, session.ID)
	s.must(err)
	return method
}

// create makes a plan of $500 at $150 a month. The method may be nil.
func (s *scene) create(method *billing.Method, autopay bool) {
	s.Helper()
	in := service.OrderInput{Customers: billing.Some([]service.CustomerInput{{FirstName: "Maria", LastName: "Gonzalez", Email: "maria@example.com"}})}
	in.Description, in.Amount = billing.Some("Braces"), billing.Some[billing.Decimal]("500")
	in.Schedule = billing.Some(&billing.ScheduleEdit{
		RecurringAmount: billing.Some[billing.Decimal]("150"), Frequency: billing.Some("MONTHLY"), Autopay: billing.Some(autopay),
	})
	if method != nil {
		in.Token = billing.Some(method.Token)
	}
	_, _, err := s.app.Service.SaveOrder(s.Context(), s.m.Owner, orderID, in)
	s.must(err)
}

// plan starts that plan, with its first payment due on 10 May.
func (s *scene) plan(number gatewaytest.Number, autopay bool) *billing.Method {
	s.Helper()
	method := s.save(number)
	s.create(method, autopay)
	_, _, err := s.app.Service.Start(s.Context(), s.m.Owner, orderID, service.StartInput{})
	s.must(err)
	return method
}

// pass lets time go by at Stripe until noon on a day of 2026, such as "05-10".
func (s *scene) pass(day string) {
	s.Helper()
	to, err := time.Parse(time.RFC3339, "2026-"+day+"T12:00:00Z")
	s.must(err)
	if s.fake != nil {
		s.fake.Advance(to.Sub(s.now))
	}
	s.now = to
}

// moveTo does all the billing on the way to a day.
func (s *scene) moveTo(day string) {
	s.Helper()
	s.pass(day)
	_, err := s.app.Service.MoveClock(s.Context(), s.m.Owner, s.now, false)
	s.must(err)
}

// jumpTo only sets the clock, and leaves what is due to whoever comes first.
func (s *scene) jumpTo(day string) {
	s.Helper()
	s.pass(day)
	s.must(s.app.Store.InTx(s.Context(), func(tx *store.Tx) error { return tx.SetClock(s.Context(), s.m.ID, s.now) }))
}

func (s *scene) order() *billing.Order {
	s.Helper()
	v, err := s.app.Service.Order(s.Context(), s.m.Owner, orderID)
	s.must(err)
	return v.Order
}

func (s *scene) payer() merchant.Actor {
	s.Helper()
	payer, err := s.app.Service.Payer(s.Context(), s.order().UUID, "203.0.113.7")
	s.must(err)
	return payer
}

// payments is the status of each of our own records.
func (s *scene) payments() (statuses []billing.PaymentStatus) {
	s.Helper()
	for _, p := range s.order().Payments {
		statuses = append(statuses, p.Status)
	}
	return statuses
}

// taken is what the processor's own books say it has kept, or is collecting, of each charge.
func (s *scene) taken() (amounts []money.Amount) {
	s.Helper()
	if s.fake != nil {
		for _, p := range s.fake.Payments() {
			if p.Status == "succeeded" || p.Status == "processing" {
				amounts = append(amounts, money.Amount(p.Amount-p.Refunded))
			}
		}
		return amounts
	}
	charges, err := s.app.Service.SandboxCharges(s.Context(), s.m.Owner, "")
	s.must(err)
	for _, c := range charges {
		if c.Status != "declined" {
			amounts = append(amounts, c.Amount-c.Refunded)
		}
	}
	return amounts
}

func (s *scene) messages(kinds ...billing.NoticeKind) (n int) {
	s.Helper()
	page, err := s.app.Outbox.Messages(s.Context(), s.m.Owner, message.Filter{OrderID: orderID, WithDropped: true, Limit: 100})
	s.must(err)
	for _, m := range page.Items {
		if slices.Contains(kinds, m.Kind) {
			n++
		}
	}
	return n
}

func (s *scene) events(kind string) int {
	s.Helper()
	page, err := s.app.Outbox.Events(s.Context(), s.m.Owner, message.Filter{OrderID: orderID, Type: kind, Limit: 100})
	s.must(err)
	return len(page.Items)
}

// news collects what the processor has to tell, and returns a function that
// delivers it: newest first, and twice over.
func (s *scene) news() (deliver func()) {
	s.Helper()
	if s.fake == nil {
		records, err := s.app.Sandbox.For(s.m.ID, s.now).Records(s.Context(), time.Time{})
		s.must(err)
		return func() {
			for _, r := range slices.Backward(slices.Repeat(records, 2)) {
				_, err := s.app.Service.Settle(s.Context(), s.m.ID, r)
				s.must(err)
			}
		}
	}
	events := s.fake.Events()
	return func() {
		for _, body := range slices.Backward(slices.Repeat(events, 2)) {
			s.webhook(body, stripetest.WebhookSecret).Want(http.StatusOK)
		}
	}
}

func (s *scene) webhook(body []byte, secret string) *apptest.Response {
	s.Helper()
	return s.app.Call("", http.MethodPost, paths.StripeWebhook(s.m.ID), string(body), "Stripe-Signature", stripetest.Sign(body, secret, time.Now()))
}

// markReconciling has the next turn list the processor's records, as after a restore.
func (s *scene) markReconciling(tx *store.Tx) error {
	return tx.SetReconciling(s.Context(), s.m.ID, true)
}
