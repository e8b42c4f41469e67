package dashboard_test

import (
	"html"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox/sms/smstest"
	"duebook/internal/service"
	"duebook/internal/smtptest"
	"duebook/internal/store"
	"duebook/views/paths"
)

// deliveringDesk's messages go out, to whatever servers the settings name.
func deliveringDesk(t *testing.T, set func(*app.Settings)) *desk {
	a := apptest.Start(t, set, func(s *app.Settings) { s.DeliverTestMessages, s.MailFrom = true, "billing@example.org" })
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	return &desk{Browser: m.Browser(), t: t, app: a, merchant: m}
}

func (d *desk) mustSucceed(_ any, err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatal(err)
	}
}

// clickOnOverview follows the Overview's button with the label.
func (d *desk) clickOnOverview(label string) *apptest.Response {
	d.t.Helper()
	page := d.Get(paths.Home)
	link := regexp.MustCompile(`<a [^>]*href="([^"]+)"[^>]*>\s*(<span>)?` + regexp.QuoteMeta(label)).FindStringSubmatch(page.Body)
	if link == nil {
		d.t.Fatalf("the Overview has no %q:\n%s", label, page.Text())
	}
	return d.Get(html.UnescapeString(link[1])).Want(http.StatusOK)
}

// alterOrder stores a state that only a real processor's or an import's doing would reach.
func (d *desk) alterOrder(id string, change func(*billing.Order)) {
	o := d.order(id)
	change(o)
	d.mustSucceed(nil, d.app.Store.InTx(d.t.Context(), func(tx *store.Tx) error {
		return tx.SaveOrders(d.t.Context(), o.MerchantID, "", o.UpdatedAt, []store.Change{{Order: o}})
	}))
}

func TestTheChecklistGoesOnceItIsDone(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Get(paths.Home).WantText("Get set up 0 of 3 done", "Collected this month $0.00").WantNoText("Needs attention", "Connect Stripe")
	d.started()
	d.Get(paths.Home).WantText("2 of 3 done", "Nothing needs your attention.")
	d.submit(paths.Settings, paths.Settings, "phone", "+1 602 555 0142").Want(http.StatusOK)
	d.Get(paths.Home).WantNoText("Get set up")
	d.app.NewMerchant(accounts.Signup{}).Browser().Get(paths.Home).WantText("0 of 5 done", "Connect Stripe", "DUEBOOK_SMTP_URL")
}

func TestEachConcernHasItsFixOneClickAway(t *testing.T) {
	t.Parallel()
	reverse := func(how billing.Reversal) func(*desk) {
		return func(d *desk) {
			d.mustSucceed(d.app.Service.SandboxReverse(d.t.Context(), d.merchant.Owner, d.order(d.started()).Payments[0].ProcessorID, how))
		}
	}
	renewal := func(outcome string) func(*desk) {
		return func(d *desk) {
			d.started(outcome)
			d.goTo("2026-05-10")
		}
	}
	altered := func(change func(*billing.Order)) func(*desk) {
		return func(d *desk) { d.alterOrder(d.started(), change) }
	}
	a := apptest.Start(t)
	for name, c := range map[string]struct {
		arrange             func(*desk)
		says, button, opens string
	}{
		"declined":     {renewal("decline"), "Maria Gonzalez $150.00 due Visa ···· 4242 was declined", "Retry now", "retry"},
		"stolen card":  {renewal("hard_decline"), "It will not be tried again", "Send their link", "send"},
		"confirmation": {renewal("authenticate"), "must confirm a payment", "Send their link", "send"},
		"returned":     {reverse(billing.Returned), "The bank returned a payment", "Retry now", "retry"},
		"disputed":     {reverse(billing.DisputeLost), "disputed a payment", "Review", ""},
		"late payer": {func(d *desk) {
			d.act(d.create("collect", "link"), "start")
			d.goTo("2026-08-01")
		}, "113 days late · Maria Gonzalez $500.00 due Not paid from their link.", "Send their link", "send"},
		"late success": {altered(func(o *billing.Order) { o.Schedule.Alert = billing.ConcernLateSuccess }), "went through late", "Review", ""},
		"refund":       {altered(func(o *billing.Order) { o.Schedule.Alert = billing.ConcernRefundFailed }), "A refund failed", "Refund again", "refund"},
		"set aside":    {altered(func(o *billing.Order) { o.SetAside = "it broke" }), "it broke", "Review", ""},
		"held":         {altered(func(o *billing.Order) { o.Held = true }), "on hold", "Release", "release"},
		"draft": {func(d *desk) {
			customer := d.merchant.Call("POST", "/v1/customers", `{"name": "Maria Gonzalez"}`).Get("id").String()
			d.merchant.Call("POST", "/v1/subscriptions", `{"customer_id": "`+customer+`", "currency": "USD", "activation_strategy": "start_date", "generate_draft_invoices": true,
				"products": [{"name": "Care", "count": 1, "price": {"type": "fee", "amount": 3000}, "payment_interval": {"period": "months", "count": 1}}]}`).Want(http.StatusCreated)
		}, "waiting as a draft", "Validate", "validate"},
	} {
		m := a.TestMerchant("2026-04-10T12:00:00Z")
		d := &desk{Browser: m.Browser(), t: t, app: a, merchant: m}
		c.arrange(d)
		d.Get(paths.Home).WantText(c.says).WantNoText("Nothing needs your attention")
		d.Get(paths.Attention).WantText(c.says, c.button)
		page := d.clickOnOverview(c.button).WantText("Maria Gonzalez")
		if c.opens != "" && !regexp.MustCompile(`<dialog id="`+c.opens+`"[^>]* open`).MatchString(page.Body) {
			t.Errorf("%s: %q does not open its dialog", name, c.button)
		}
		if c.button != "Review" {
			m.BrowserAs(merchant.ReadOnly).Get(paths.Home).WantText(c.says, "Review").WantNoText(c.button)
		}
	}
}

func TestManyOfOneConcernHideNoOther(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for range 9 {
		d.alterOrder(d.create(), func(o *billing.Order) { o.Schedule.Alert = billing.ConcernDisputed })
	}
	held := d.create("name", "Ben Ito", "email", "ben@example.com")
	d.alterOrder(held, func(o *billing.Order) { o.Held = true })
	d.Get(paths.Home).WantText("Ben Ito")
	d.clickOnOverview("Disputes: see all 9").WantText("Disputes 9 Imports on hold 1", "9 results").WantNoText("Ben Ito")
	d.Get("/attention?concern=held").WantText("Ben Ito", "1 result")
	d.act(held, "release")
	d.Get("/attention?concern=held").WantText("9 results")
}

func TestARevokedStripeKeyIsOneEntry(t *testing.T) {
	t.Parallel()
	fake := stripetest.New(false)
	d := deliveringDesk(t, func(s *app.Settings) { s.StripeURL, s.SMTPURL = stripetest.Start(t, fake), smtptest.Start(t).URL() })
	plans := []string{d.started(), d.started()}
	d.mustSucceed(nil, d.app.Service.ConnectStripe(t.Context(), d.merchant.Owner, service.StripeInput{SecretKey: stripetest.TestKey}))
	for _, id := range plans {
		method := d.order(id).Method
		method.Token, method.Processor = "tok_"+id, "stripe"
		d.mustSucceed(nil, d.app.Store.InTx(t.Context(), func(tx *store.Tx) error { return tx.SaveMethod(t.Context(), d.merchant.ID, method) }))
		d.alterOrder(id, func(o *billing.Order) { o.Method = method })
	}
	fake.SetKey(stripetest.TestKey, false)
	d.goTo("2026-05-10")
	d.Get(paths.Home).WantText("Stripe does not accept your key Charges on 2 orders wait").WantNoText("Maria")
	wantPath(t, d.clickOnOverview("Mend the key"), paths.SettingsStripe)
}

func TestMessagesThatCannotGoOutNeedAttention(t *testing.T) {
	t.Parallel()
	twilio := smstest.Start(t)
	d := deliveringDesk(t, func(s *app.Settings) { s.TwilioURL = twilio.URL })
	d.Get(paths.Home).WantNoText("not going out")
	id := d.started()
	d.Get(paths.Home).WantText("Emails are not going out No mail server is set.", "2 messages will go")

	d.mustSucceed(nil, d.app.Outbox.ConnectSMS(t.Context(), d.merchant.Owner, smstest.SID, smstest.Token, smstest.From))
	twilio.Fail(http.StatusUnauthorized)
	d.merchant.Call("POST", d.merchant.N1+"/order/"+id+"/send", `{"phoneNumbers": ["+12025550177"]}`)
	d.mustSucceed(nil, d.app.Outbox.Flush(t.Context(), d.merchant.ID))
	d.Get(paths.Home).WantText("Texts are not going out")
	wantPath(t, d.clickOnOverview("Check Twilio"), paths.SettingsSMS)
}

func TestADeadAddressIsListedOnceAndNotForEver(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	smtp.Refuse("maria@example.com", 550)
	smtp.Refuse("ben@example.com", 550)
	d := deliveringDesk(t, func(s *app.Settings) { s.SMTPURL = smtp.URL() })
	d.started()
	d.act(d.create("name", "Ben Ito", "email", "ben@example.com"), "send")
	sent, _ := flushedMessages(t, d.app, d.merchant)
	if text := d.Get(paths.Home).Text(); strings.Count(text, "did not arrive · maria@example.com") != 1 || !strings.Contains(text, "ben@example.com") {
		t.Errorf("the Overview says:\n%s", text)
	}
	bens := sent[len(sent)-1]
	d.mustSucceed(d.app.Service.SaveCustomer(t.Context(), d.merchant.Owner, bens.Content.CustomerID, service.CustomerEdit{Email: billing.Some("ito@example.com")}))
	d.Post(paths.ResendMessage(bens.ID)).Want(http.StatusOK)
	d.Get(paths.Home).WantText("maria@example.com").WantNoText("ben@example.com")
	d.goTo("2026-04-18")
	d.Get(paths.Home).WantText("Nothing needs your attention.")
}

func TestTheMorningEmail(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	d := deliveringDesk(t, func(s *app.Settings) { s.SMTPURL = smtp.URL() })
	staff, _ := d.merchant.Member(merchant.Staff)
	nodes := []*apptest.App{d.app, d.app.Node()}
	// digestsAt has both nodes try twice at once, and returns all that the owner has had.
	digestsAt := func(when string) (digests []smtptest.Mail) {
		at, _ := time.Parse("2006-01-02 15:04", "2026-"+when)
		d.mustSucceed(d.app.Service.MoveClock(t.Context(), d.merchant.Owner, at, false))
		var tries sync.WaitGroup
		for i := range 4 {
			tries.Go(func() {
				if err := nodes[i%2].Service.SendDigests(t.Context(), d.app.Links.URL("/")); err != nil {
					t.Error(err)
				}
			})
		}
		tries.Wait()
		for waiting := true; waiting; time.Sleep(10 * time.Millisecond) {
			d.mustSucceed(nil, d.app.Store.DB.Read.NewRaw("SELECT EXISTS (SELECT 1 FROM messages WHERE status = ?)", message.Queued).Scan(t.Context(), &waiting))
		}
		for _, mail := range smtp.Mail() {
			if strings.Contains(mail.Subject, "attention") {
				if digests = append(digests, mail); mail.To[0] == staff {
					t.Error("a member of staff got the morning email")
				}
			}
		}
		return digests
	}
	want := func(when string, n int) []smtptest.Mail {
		t.Helper()
		digests := digestsAt(when)
		if len(digests) != n {
			t.Fatalf("by %s there are %d morning emails, want %d", when, len(digests), n)
		}
		return digests
	}
	d.started("hard_decline")
	want("05-09 10:00", 0) // all is well
	want("05-10 09:59", 0)
	mail := want("05-10 10:00", 1)[0]
	if mail.To[0] != d.merchant.Email || mail.Subject != "[Test] 1 thing needs attention at Harbour Dental" ||
		!strings.Contains(mail.Text, "Failed payments") || !strings.Contains(mail.Text, d.app.Links.URL("/")) || strings.Contains(mail.Text, "Maria") {
		t.Errorf("the email is %q to %v:\n%s", mail.Subject, mail.To, mail.Text)
	}
	d.act(d.create("collect", "link"), "start")
	want("05-10 18:00", 1)
	if mail = want("05-11 10:00", 2)[1]; !strings.Contains(mail.Text, "Late payers") {
		t.Errorf("the email is:\n%s", mail.Text)
	}
	d.submit(paths.SettingsBilling, paths.SettingsBilling, "digest", "").Want(http.StatusOK)
	want("05-12 10:00", 2)
}

func TestEveryConcernHasAName(t *testing.T) {
	t.Parallel()
	for _, concern := range billing.Concerns() {
		if concern.Label() == "" {
			t.Errorf("%s has no name", concern)
		}
	}
}
