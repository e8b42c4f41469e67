package billing

import (
	"cmp"
	"slices"
	"time"

	"duebook/internal/fault"
)

const codeMistake = "recorded_in_error"

// Mistaken reports whether the payment was recorded by hand and never really made.
func (p *Payment) Mistaken() bool { return p.Status == PaymentReturned && p.Code == codeMistake }

// Undoable reports whether the payment is only the merchant's own record, and still whole.
func (p *Payment) Undoable() bool {
	return !p.Refund && p.Status == PaymentSucceeded && p.Source == FromMerchant && !p.Method.Kind.Chargeable() && p.Refunded == 0
}

// UndoPayment takes a payment that was recorded by hand off the books, because
// it bounced or else was a mistake. Unlike a refund it moves no money, and the
// invoices that it paid are owed again from their own due dates.
func (t *Turn) UndoPayment(id string, bounced bool) error {
	p := t.Charge(id)
	switch {
	case p == nil:
		return fault.New(fault.NotFound, "There is no such payment.")
	case p.Status == PaymentReturned:
		return conflict("This payment is already off the books.")
	case !p.Undoable():
		return conflict("Only a payment that was recorded by hand, and has had no refund, can be undone.")
	case t.Attempt() != nil:
		return t.busy()
	}
	p.Status, p.ReversedAt, p.Code, p.Reason = PaymentReturned, t.Now, codeMistake, "it was recorded by mistake"
	if bounced {
		p.Code, p.Reason = "bounced", "it bounced"
	}
	credit := min(p.Surplus, t.Books.Credit)
	p.Reversed = p.Amount - credit
	t.Books.Credit -= credit
	t.Books.Paid -= p.Reversed
	t.log("Undid the payment of %s: %s", t.money(p.Amount), p.Reason)
	t.emit(Event{Type: EventPayment, PaymentID: p.ID})

	if s := &t.Schedule; s.State == Completed && s.CompletedFrom != "" {
		if s.State, s.CompletedFrom = s.CompletedFrom, ""; s.State == Paused {
			s.PausedAt = s.EndedAt
		}
		if !s.Ended() {
			s.EndedAt = time.Time{}
		}
	}
	t.unallocate(p)
	t.catchUp()
	t.present()
	if d := &t.Dunning; !d.Due.IsZero() {
		// The right payment is likely to be recorded next, so nothing is charged or chased today.
		d.Done, d.RetryAt, t.toSend = t.Now, t.overdueAt(t.Now), false
		t.recallDeclines()
	}
	return nil
}

// recallDeclines brings back the failures that the undone payment had cleared:
// the latest run of declined attempts, if they were for what is owed again.
func (t *Turn) recallDeclines() {
	d := &t.Dunning
	if d.Failure != "" || t.Method == nil {
		return
	}
	owed := func(a Allocation) bool { return t.Invoice(a.InvoiceID).Open() }
	for _, p := range slices.Backward(t.Payments) {
		if p.Source != FromAutopay || p.Withdrawn {
			continue
		}
		if p.Status != PaymentDeclined || !slices.ContainsFunc(p.Allocations, owed) {
			return
		}
		d.Failure, d.Failures = cmp.Or(d.Failure, p.Reason), d.Failures+1
	}
}

// unallocate opens the payment's invoices again. What went to a plan's balance
// is left to its later instalments.
func (t *Turn) unallocate(p *Payment) {
	allocations, rest, s := p.Allocations, p.Reversed, &t.Schedule
	p.Allocations = nil
	for _, a := range allocations {
		inv := t.Invoice(a.InvoiceID)
		if inv.WrittenOff > 0 { // that closed it for good
			p.Allocations = append(p.Allocations, a)
			continue
		}
		rest -= a.Amount
		inv.Paid, inv.ClosedAt = inv.Paid-a.Amount, time.Time{}
		switch {
		case s.State != Cancelled:
			if inv.Presented && chased(inv) {
				t.newRound(inv.DueAt)
			}
		case inv.Ahead && inv.Paid == 0 && inv.Period.Start.After(s.EndedAt):
			t.void(inv)
		default:
			inv.Quiet = true
		}
	}
	if rest > 0 && (t.Type() != PaymentPlan || s.State == Completed) {
		t.reopen("Undone payment", rest, t.Now)
	}
}
