package cycle_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/cycle"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/service"
	"duebook/internal/smtptest"
	"duebook/internal/store"
)

// until waits for something that happens in the background.
func (r rig) until(what string, happened func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

// wantPaid checks that each of a gym's orders has so many payments, all good, and sound books.
func (r rig) wantPaid(owner merchant.Actor, orders, payments int) {
	r.t.Helper()
	for i := range orders {
		o := must(r.Service.Order(r.t.Context(), owner, fmt.Sprint("gym-", i))).Order
		bad := slices.ContainsFunc(o.Payments, func(p *billing.Payment) bool { return p.Status != billing.PaymentSucceeded })
		if len(o.Payments) != payments || len(o.Invoices) != payments || bad || o.SetAside != "" || len(o.Audit()) > 0 {
			r.t.Errorf("%s has %d invoices and %d payments (bad: %t), want %d. %s %v", o.ID, len(o.Invoices), len(o.Payments), bad, payments, o.SetAside, o.Audit())
		}
	}
}

// onStripe is a gym whose renewals each run the hook on their way to Stripe.
func onStripe(t *testing.T, orders int, hook func(rig)) (rig, merchant.Actor, *stripetest.Fake) {
	fake := stripetest.New(false)
	var armed atomic.Pointer[rig]
	url := stripetest.Start(t, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		if r := armed.Load(); r != nil && req.Method+" "+req.URL.Path == stripetest.Charges {
			hook(*r)
		}
		fake.ServeHTTP(w, req)
	}))
	r := open(t, func(s *app.Settings) { s.StripeURL = url })
	owner, card := r.merchant(started), fake.Save("4242424242424242")
	r.check(r.Service.ConnectStripe(t.Context(), owner, service.StripeInput{SecretKey: stripetest.TestKey}))
	r.subscribe(owner, must(r.Service.ImportStripeToken(t.Context(), owner, card.Customer, card.Method)).Token, orders)
	armed.Store(&r)
	return r, owner, fake
}

func TestBillingGoesOnWhileMailAndWebhooksCannotLeave(t *testing.T) {
	t.Parallel()
	for _, outage := range []string{"down", "hanging"} {
		t.Run(outage, func(t *testing.T) {
			t.Parallel()
			smtp, mended := smtptest.Start(t), make(chan struct{})
			var refused atomic.Int32
			var arrived sync.Map
			endpoint := stripetest.Start(t, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
				_, _ = io.Copy(io.Discard, req.Body) // or the server would not see a client leave
				select {
				case <-mended:
				default:
					if refused.Add(1); outage == "down" {
						panic(http.ErrAbortHandler)
					}
					select {
					case <-mended:
					case <-req.Context().Done():
						return
					}
				}
				arrived.Store(req.Header.Get("webhook-id"), true)
			}))
			r := open(t, func(s *app.Settings) { s.SMTPURL, s.MailFrom = smtp.URL(), "billing@example.com" })
			owner := r.gym(3)
			must(r.Outbox.CreateEndpoint(t.Context(), owner, endpoint, []string{string(billing.EventPeriodFulfilled)}))
			map[string]func(){"down": smtp.Down, "hanging": smtp.Hang}[outage]()
			r.check(r.Outbox.Start(context.WithoutCancel(t.Context())))

			for month := range 2 {
				r.setClock(owner, renewal.AddDate(0, month, 0))
				r.runOnce()
				smtp.WaitConnections(1)
				r.until("a webhook to be tried", func() bool { return refused.Load() > 0 })
			}
			r.wantPaid(owner, 3, 3)

			smtp.Up()
			close(mended)
			const mails = 3 * 4 // started, and three receipts
			ids := map[string]bool{}
			for _, mail := range smtp.Wait(mails) {
				ids[mail.Header.Get("Message-Id")] = true
			}
			r.until("six webhooks", func() bool {
				n := 0
				for range arrived.Range {
					n++
				}
				return n == 6
			})
			r.check(r.Outbox.Flush(t.Context(), owner.MerchantID))
			if len(ids) != mails || len(smtp.Mail()) != mails {
				t.Errorf("%d mails arrived, %d of them different, want %d", len(smtp.Mail()), len(ids), mails)
			}
		})
	}
}

func TestAProcessorThatIsDownCostsThePayerNothing(t *testing.T) {
	t.Parallel()
	r := open(t)
	owner := r.merchant(started)
	card := must(r.Service.SandboxCard(t.Context(), owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2033, CVC: "123"}))
	r.subscribe(owner, card.Token, 1)
	r.check(r.Service.SandboxScript(t.Context(), owner, card.Token, slices.Repeat([]string{"unavailable"}, 6)))
	for i := range 6 {
		r.setClock(owner, renewal.Add(time.Duration(i)*12*time.Hour))
		r.runOnce()
		r.wantCharges(owner, "", 1)
	}
	r.setClock(owner, renewal.AddDate(0, 0, 3))
	r.runOnce()
	r.wantCharges(owner, "", 2)
	r.wantPaid(owner, 1, 2)
	for _, m := range must(r.Outbox.Messages(t.Context(), owner, message.Filter{WithDropped: true, Limit: 100})).Items {
		if m.Kind == billing.NoticeAutopayFailed || m.Kind == billing.NoticePastDue {
			t.Errorf("the payer was sent %s", m.Kind)
		}
	}
}

func TestAHangingProcessorHoldsUpNoOtherMerchant(t *testing.T) {
	t.Parallel()
	var waiting atomic.Int32
	answer := make(chan struct{})
	r, stuck, fake := onStripe(t, 2, func(rig) { waiting.Add(1); <-answer })
	other := r.gym(2)
	ctx, stop := context.WithCancel(t.Context())
	var pool sync.WaitGroup
	finish := sync.OnceFunc(func() { stop(); close(answer); pool.Wait() })
	defer finish()
	pool.Go(func() { cycle.New(r.Service, 1, r.Log).Run(ctx) })

	r.setClock(stuck, renewal)
	r.until("the calls to hang", func() bool { return waiting.Load() == 2 })
	r.setClock(other, renewal)
	r.until("the other merchant's charges", func() bool { return len(must(r.Service.SandboxCharges(t.Context(), other, ""))) == 4 })
	finish() // a shutdown waits for the answers
	r.wantPaid(other, 2, 2)
	r.wantPaid(stuck, 2, 2)
	if n := len(fake.Payments()); n != 4 {
		t.Errorf("Stripe has %d payments, want 4", n)
	}
}

// fillDisk leaves no room for another event, which every renewal writes. SQLite's own
// page limit makes the real error; PostgreSQL has no quota, so a trigger raises its code.
func (r rig) fillDisk() {
	script := `PRAGMA max_page_count = 1;
		CREATE TEMP TRIGGER full BEFORE INSERT ON events BEGIN INSERT INTO ballast VALUES (zeroblob(1000000)); END`
	if r.Store.DB.Postgres() {
		script = `CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
			CREATE TRIGGER no_room BEFORE INSERT ON events EXECUTE FUNCTION no_room()`
	}
	must(r.Store.DB.Write.DB.ExecContext(r.t.Context(), "CREATE TABLE ballast (b TEXT);"+script))
}

func (r rig) freeDisk() {
	script := "DROP TRIGGER full; PRAGMA max_page_count = 1000000"
	if r.Store.DB.Postgres() {
		script = "DROP FUNCTION no_room CASCADE"
	}
	must(r.Store.DB.Write.DB.ExecContext(r.t.Context(), script+"; DROP TABLE ballast"))
}

func TestAFullDiskStopsBillingUntilThereIsRoom(t *testing.T) {
	t.Parallel()
	var once sync.Once
	r, owner, fake := onStripe(t, 3, func(r rig) { once.Do(r.fillDisk) })
	wantFull := func(charges int) {
		t.Helper()
		if _, err := r.Service.RunBatch(t.Context(), owner.MerchantID); !errors.Is(err, store.ErrDiskFull) || !strings.Contains(err.Error(), "disk is full") {
			t.Fatalf("the batch ended with %v", err)
		}
		if n := len(fake.Payments()); n != charges {
			t.Fatalf("Stripe has %d payments, want %d", n, charges)
		}
	}

	// It fills after the charges are made, and before they are recorded.
	r.setClock(owner, renewal)
	wantFull(6)
	r.setClock(owner, renewal.Add(time.Hour))
	wantFull(6)
	r.freeDisk()
	r.setClock(owner, renewal.Add(2*time.Hour))
	r.runOnce()
	r.wantPaid(owner, 3, 2)

	// It is full beforehand, so nothing is charged that could not be recorded.
	r.fillDisk()
	r.setClock(owner, renewal.AddDate(0, 1, 0))
	wantFull(6)
	r.freeDisk()
	r.runOnce()
	r.wantPaid(owner, 3, 3)
	if n := len(fake.Payments()); n != 9 {
		t.Errorf("Stripe has %d payments, want 9", n)
	}
}

func TestASystemClockThatStepsBackRepeatsNothing(t *testing.T) {
	t.Parallel()
	r := open(t)
	var wall atomic.Pointer[time.Time]
	set := func(now time.Time) { wall.Store(&now) }
	set(started)
	r.Service = service.New(service.Config{
		Store: r.Store, Outbox: r.Outbox, Sandbox: r.Sandbox, Secret: r.Settings.Secret, Log: r.Log, Wall: func() time.Time { return *wall.Load() },
	})
	owner := r.merchant(time.Time{})
	card := must(r.Service.SandboxCard(t.Context(), owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: time.Now().Year() + 5, CVC: "123"}))
	r.subscribe(owner, card.Token, 1)
	r.check(r.Service.SandboxScript(t.Context(), owner, card.Token, []string{"lost_reply"}))

	const day = 24 * time.Hour
	for _, offset := range []time.Duration{-3 * day, -8 * day, -3 * day, 0, -time.Minute, -40 * day, 0, time.Hour, -3 * day, 0, day} {
		set(renewal.Add(offset))
		r.runOnce()
		// An edit takes a turn even though nothing is due.
		_, _, err := r.Service.SaveOrder(t.Context(), owner, "gym-0", service.OrderInput{Edit: billing.Edit{Description: billing.Some(offset.String())}})
		r.check(err)
	}
	r.wantCharges(owner, "", 2)
	r.wantPaid(owner, 1, 2)
	sent := map[billing.NoticeKind]int{}
	for _, m := range must(r.Outbox.Messages(t.Context(), owner, message.Filter{WithDropped: true, Limit: 100})).Items {
		sent[m.Kind]++
	}
	if got := fmt.Sprint(sent); got != "map[receipt:2 reminder:1 started:1]" {
		t.Errorf("sent %s", got)
	}
}
