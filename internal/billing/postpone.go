package billing

import (
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// Postponable returns the due date that Postpone would move, and the next one,
// which it must stay before. The first is empty if there is none to move.
func (o *Order) Postponable(env Env) (due, before calendar.Date) {
	_, due, before = o.scratch(env).postponable()
	return due, before
}

// Postponed lists the payments that Postpone would move: the current one and any arrears.
func (o *Order) Postponed(env Env) (dues []Due) {
	invoices, _, _ := o.scratch(env).postponable()
	for _, inv := range invoices {
		dues = append(dues, Due{At: inv.DueAt, Date: o.Date(inv.DueAt), Amount: inv.Outstanding()})
	}
	return dues
}

func (t *Turn) postponable() (invoices []*Invoice, due, before calendar.Date) {
	if !t.Schedule.billing() {
		return nil, "", ""
	}
	t.openToday()
	invoices = slices.DeleteFunc(t.OpenInvoices(), func(i *Invoice) bool { return t.Date(i.DueAt) > t.today() })
	if len(invoices) == 0 {
		inv := t.firstUnpaid()
		if inv == nil || inv.Outstanding() == 0 {
			return nil, "", ""
		}
		invoices = []*Invoice{inv}
	}
	due = t.Date(invoices[len(invoices)-1].DueAt)
	next := []time.Time{t.Schedule.NextStart()}
	for _, p := range t.Schedule.Periods {
		next = append(next, p.Start, p.End)
	}
	if c := t.Schedule.Cycle; t.Schedule.InArrears {
		next = append(next, calendar.Cycle{Anchor: t.Schedule.NextStart(), Zone: c.Zone, Every: t.Every()}.At(1))
	}
	for _, at := range next {
		if d := t.Date(at); d > max(due, t.today()) && (before == "" || d < before) {
			before = d
		}
	}
	return invoices, due, before
}

// Postpone moves the current due date to a later day. The anchor stands.
func (t *Turn) Postpone(to calendar.Date) error {
	invoices, due, before := t.postponable()
	switch {
	case due == "":
		return conflict("There is no due date to postpone. The schedule must be active, with a payment ahead that nothing is about to change.")
	case to <= max(due, t.today()):
		return fault.Field("date", "Must be after %s.", max(due, t.today()).Human())
	case before != "" && to >= before:
		return fault.Field("date", "Must be before the next due date, %s.", before.Human())
	}
	var sum money.Amount
	for _, inv := range invoices {
		if t.reserved(inv) > 0 {
			return t.busy()
		}
		sum += inv.Outstanding()
		inv.DueAt = t.daysAfter(inv.DueAt, to.DaysSince(t.Date(inv.DueAt)))
		inv.Presented, inv.Overdue, inv.Deferred = false, false, false
	}
	t.log("Postponed the %s due by %s to %s", t.money(sum), due.Human(), to.Human())
	return nil
}
