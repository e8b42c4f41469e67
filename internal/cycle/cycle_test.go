package cycle_test

import (
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/cycle"
	"duebook/internal/database/dbtest"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/store"
)

var (
	started = time.Date(2026, time.April, 10, 12, 0, 0, 0, time.UTC)
	renewal = time.Date(2026, time.May, 10, 9, 0, 0, 0, time.UTC)
)

// rig is an installation in which nothing runs unless the test runs it.
type rig struct {
	*app.App
	t *testing.T
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (r rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func open(t *testing.T, options ...func(*app.Settings)) rig {
	t.Helper()
	settings := app.DefaultSettings()
	settings.DataDir, settings.DatabaseURL, settings.Secret = t.TempDir(), dbtest.Source(t), strings.Repeat("test", 8)
	settings.PasswordCost, settings.DeliverTestMessages = accounts.Cost{MemoryKiB: 8, Passes: 1}, true
	settings.AllowPrivateWebhooks = true
	for _, option := range options {
		option(&settings)
	}
	r := rig{must(app.Open(t.Context(), settings, slog.New(slog.NewTextHandler(t.Output(), nil)))), t}
	t.Cleanup(func() { r.check(r.Close()) })
	return r
}

// gym makes a merchant with so many $30 subscriptions, named gym-0 and so on, each paid once.
func (r rig) gym(orders int) merchant.Actor {
	r.t.Helper()
	owner := r.merchant(started)
	card := must(r.Service.SandboxCard(r.t.Context(), owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2033, CVC: "123"}))
	r.subscribe(owner, card.Token, orders)
	return owner
}

func (r rig) merchant(clock time.Time) merchant.Actor {
	return must(r.Accounts.CreateMerchant(r.t.Context(), accounts.Signup{
		Name: "Gym", Email: ids.New("owner") + "@example.com", Password: "a long enough password", Test: true, Clock: clock,
	})).Owner
}

func (r rig) subscribe(owner merchant.Actor, token string, orders int) {
	r.t.Helper()
	ctx := r.t.Context()
	for i := range orders {
		id := fmt.Sprint("gym-", i)
		_, _, err := r.Service.SaveOrder(ctx, owner, id, service.OrderInput{
			Edit: billing.Edit{Schedule: billing.Some(&billing.ScheduleEdit{
				RecurringAmount: billing.Some[billing.Decimal]("30"), Frequency: billing.Some("MONTHLY"), Autopay: billing.Some(true),
			})},
			Customers: billing.Some([]service.CustomerInput{{FirstName: "Member", Email: id + "@example.com"}}),
			Token:     billing.Some(token),
		})
		r.check(err)
		_, _, err = r.Service.Start(ctx, owner, id, service.StartInput{StartTerms: billing.StartTerms{PayOnStart: true}})
		r.check(err)
	}
}

// setClock moves time on without doing the work, which is left to the pool.
func (r rig) setClock(owner merchant.Actor, now time.Time) {
	r.t.Helper()
	r.check(r.Store.InTx(r.t.Context(), func(tx *store.Tx) error { return tx.SetClock(r.t.Context(), owner.MerchantID, now) }))
}

func (r rig) runOnce() int { return must(cycle.New(r.Service, 3, r.Log).RunOnce(r.t.Context())) }

func (r rig) wantCharges(owner merchant.Actor, orderID string, want int) {
	r.t.Helper()
	if got := len(must(r.Service.SandboxCharges(r.t.Context(), owner, orderID))); got != want {
		r.t.Errorf("the processor has %d charges for %q, want %d", got, orderID, want)
	}
}

func TestEachDueOrderOfEachMerchantIsBilledOnce(t *testing.T) {
	t.Parallel()
	r := open(t)
	first, second, later := r.gym(5), r.gym(2), r.gym(1)
	r.setClock(first, renewal)
	r.setClock(second, renewal)

	if turns := r.runOnce(); turns != 7 {
		t.Errorf("took %d turns, want 7", turns)
	}
	if turns := r.runOnce(); turns != 0 {
		t.Errorf("took %d turns with nothing due", turns)
	}
	r.wantCharges(first, "", 10)
	r.wantCharges(second, "", 4)
	r.wantCharges(later, "", 1)
}

func TestAFailingOrderIsSetAsideAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	r := open(t)
	ctx, owner := t.Context(), r.gym(3)
	var doc string
	r.check(r.Store.DB.Read.NewRaw("SELECT doc FROM orders WHERE id = 'gym-1'").Scan(ctx, &doc))
	must(r.Store.DB.Write.ExecContext(ctx, "UPDATE orders SET doc = ? WHERE id = 'gym-1'",
		strings.Replace(doc, `"schedule":{`, `"schedule":{"phase":7,`, 1)))
	r.setClock(owner, renewal)
	r.runOnce()

	r.wantCharges(owner, "gym-0", 2)
	r.wantCharges(owner, "gym-1", 1)
	r.wantCharges(owner, "gym-2", 2)
	aside := must(r.Service.Orders(ctx, owner, store.OrderFilter{Concerned: true, Paging: store.Paging{Limit: 10}})).Items
	if len(aside) != 1 || aside[0].ID != "gym-1" || !strings.Contains(aside[0].SetAside, "index out of range") {
		t.Fatalf("the orders that need attention are %+v, want gym-1 with its error", aside)
	}

	must(r.Store.DB.Write.ExecContext(ctx, "UPDATE orders SET doc = ? WHERE id = 'gym-1'", doc))
	r.setClock(owner, renewal.Add(5*time.Minute))
	r.runOnce()
	r.wantCharges(owner, "gym-1", 2)
	if o := must(r.Service.Order(ctx, owner, "gym-1")).Order; o.Concern() != "" {
		t.Errorf("once mended, the order still has the concern %q", o.Concern())
	}
}
