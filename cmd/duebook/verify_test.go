package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/service"
)

// subscribers starts so many $30 daily subscriptions, named S-0 and so on, each paid once.
func subscribers(t *testing.T, a *apptest.App, n int) *apptest.Merchant {
	t.Helper()
	ctx, m := t.Context(), a.TestMerchant("2026-04-10T12:00:00Z")
	card, err := a.Service.SandboxCard(ctx, m.Owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2040, CVC: "123"})
	for i := 0; i < n && err == nil; i++ {
		in := service.OrderInput{Token: billing.Some(card.Token), Customers: billing.Some([]service.CustomerInput{{FirstName: "Ada", Email: "ada@example.com"}})}
		in.Schedule = billing.Some(&billing.ScheduleEdit{
			RecurringAmount: billing.Some[billing.Decimal]("30"), Frequency: billing.Some("DAILY"), Autopay: billing.Some(true),
		})
		id := fmt.Sprint("S-", i)
		if _, _, err = a.Service.SaveOrder(ctx, m.Owner, id, in); err == nil {
			_, _, err = a.Service.Start(ctx, m.Owner, id, service.StartInput{StartTerms: billing.StartTerms{PayOnStart: true}, PaymentID: "P-" + id})
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestVerifyNamesEachKindOfDifference(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := subscribers(t, a, 10)
	if _, _, err := a.Service.Refund(t.Context(), m.Owner, service.RefundInput{PaymentID: "P-S-8", ID: "R-8"}); err != nil {
		t.Fatal(err)
	}
	const clean = "Checked 1 merchant, 10 orders, 10 invoices and 11 payments against 11 processor records.\nNo differences.\n"
	if printed := beside(t, a).run(0, "verify"); printed != clean {
		t.Errorf("printed %q", printed)
	}

	ours, theirs := a.Store.DB, a.Store.DB
	if !ours.Postgres() {
		var err error
		if theirs, err = database.Open(t.Context(), filepath.Join(a.Settings.DataDir, "sandbox.db")); err != nil {
			t.Fatal(err)
		}
		defer theirs.Close()
	}
	damage := []struct {
		db               *database.DB
		statement, order string
		want             string
	}{
		{ours, `UPDATE orders SET doc = replace(doc, '"paid":3000', '"paid":2000') WHERE id = 'S-0'`, "S-0", "the amount paid is stored as $20.00, but the records give $30.00"},
		{ours, `UPDATE orders SET doc = replace(doc, 'SUBSCRIPTION_ACTIVE', 'SUBSCRIPTION_PAST_DUE') WHERE id = 'S-1'`, "S-1", "the status is stored as SUBSCRIPTION_PAST_DUE"},
		{ours, `UPDATE orders SET remaining = 5 WHERE id = 'S-2'`, "S-2", "the column remaining of the order holds 5"},
		{ours, `DELETE FROM payments WHERE id = 'P-S-3'`, "S-3", "of $30.00 (succeeded), which is not recorded here"},
		{ours, `DELETE FROM invoices WHERE number = 5`, "", "invoice INV-000005 is missing"},
		{ours, `UPDATE invoice_numbers SET last = 12`, "", "invoices INV-000011 to INV-000012 are missing"},
		{theirs, `DELETE FROM sandbox_entries WHERE order_id = 'S-5'`, "S-5", "charge P-S-5 of $30.00 is recorded as succeeded, but sandbox does not show it"},
		{theirs, `UPDATE sandbox_entries SET amount = 3100 WHERE order_id = 'S-6'`, "S-6", "of $31.00 at sandbox"},
		{theirs, `UPDATE sandbox_entries SET reversal = 'returned' WHERE order_id = 'S-7'`, "S-7", "is recorded as succeeded, but at sandbox it is returned"},
		{theirs, `DELETE FROM sandbox_entries WHERE payment_id = 'R-8'`, "S-8", "refund R-8 of $30.00 is recorded as succeeded, but sandbox does not show it"},
		{theirs, `UPDATE sandbox_entries SET order_uuid = 'gone' WHERE order_id = 'S-9'`, "S-9", "there is no such order here"},
	}
	for _, d := range damage {
		if _, err := d.db.Write.ExecContext(t.Context(), d.statement); err != nil {
			t.Fatal(err)
		}
	}
	printed := beside(t, a).run(1, "verify")
	for _, d := range damage {
		named := false
		for line := range strings.Lines(printed) {
			named = named || (strings.HasPrefix(line, m.ID) && strings.Contains(line, d.order+":") && strings.Contains(line, d.want))
		}
		if !named {
			t.Errorf("after %s, no line says %q:\n%s", d.statement, d.want, printed)
		}
	}
}

func TestVerifyRaisesNoAlarmWhileChargesAreInFlight(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := subscribers(t, a, 4)
	first, err := a.Service.Order(t.Context(), m.Owner, "S-0")
	if err == nil {
		script := strings.Fields(strings.Repeat("approve lost_reply pending decline pending_return ", 12))
		err = a.Service.SandboxScript(t.Context(), m.Owner, first.Order.Method.Token, script)
	}
	if err != nil {
		t.Fatal(err)
	}
	a.Sandbox.Throttle(5*time.Millisecond, 0)
	var billingRun sync.WaitGroup
	defer billingRun.Wait()
	done := make(chan struct{})
	billingRun.Go(func() {
		defer close(done)
		if _, err := a.Service.MoveClock(t.Context(), m.Owner, time.Date(2026, 4, 25, 0, 0, 0, 0, time.UTC), false); err != nil {
			t.Error(err)
		}
	})
	for running := true; running; {
		select {
		case <-done:
			running = false
		default:
		}
		if _, err := a.Service.Verify(t.Context(), func(d service.Difference) { t.Error(d) }); err != nil {
			t.Error(err)
		}
	}
}
