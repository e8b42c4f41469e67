package billing

import (
	"cmp"
	"slices"
	"time"

	"duebook/internal/calendar"
)

// CarryOnDate is the due date that a cancelled plan would have had next, if that is after today.
func (o *Order) CarryOnDate(now time.Time) calendar.Date {
	_, date := o.carryOn(now)
	return date
}

// carryOn also returns the date's place in the old cycle. The order must be loaded with its history.
func (o *Order) carryOn(now time.Time) (n int, date calendar.Date) {
	s := &o.Schedule
	if o.Type() != PaymentPlan || s.State != Cancelled || s.Cycle.Anchor.IsZero() {
		return 0, ""
	}
	n = s.N
	for _, p := range slices.Backward(s.Periods) {
		inv := o.Invoice(p.InvoiceID)
		if inv == nil || !inv.Void || o.Date(inv.DueAt) <= o.Date(now) || n == 0 {
			break
		}
		n, date = n-1, o.Date(inv.DueAt) // the cancellation voided it, and it may have been postponed
	}
	if s.InArrears {
		n++
	}
	if date = cmp.Or(date, o.Date(s.Cycle.At(n))); date <= o.Date(now) {
		return 0, ""
	}
	return n, date
}

// rejoin puts a restarted plan back on its old cycle, so that neither a short
// month nor a postponement at the restart moves the dates after it.
func (t *Turn) rejoin(old calendar.Cycle, n int) {
	s := &t.Schedule
	if old.Every != s.Cycle.Every || old.Zone != s.Cycle.Zone {
		return
	}
	due := s.NextStart()
	if s.Cycle, s.N = old, n; t.Date(s.NextStart()) == t.Date(due) {
		return
	}
	if inv := t.openPeriod(!t.reached(t.workAt(s.NextStart()))); inv != nil {
		inv.DueAt = due
	}
}
