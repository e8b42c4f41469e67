package billing

import (
	"time"

	"duebook/internal/money"
)

// end stops the order for good.
func (t *Turn) end(at time.Time, c Cancellation, why string) {
	s := &t.Schedule
	was := s.State
	running := s.Running()
	s.State, s.EndedAt, s.PausedAt, s.ReactivateAt = Cancelled, at, time.Time{}, time.Time{}
	t.Terms.Cancellation.At = at
	t.log("%s", why)
	if t.Terms.Phasing.open() {
		t.closePhasing(PhasingCanceled, at)
	}
	if !running {
		if !t.HasTotal() {
			s.State = Voided
		}
		t.emitSubscription(EventSubscriptionVoided)
		return
	}

	t.giveBack(at, c)
	t.closeOpenInvoices(at, c.Strategy)
	if inv := t.billLast(at, c.Strategy); inv != nil {
		inv.Quiet = was == Errored
	}
	s.Accrual, s.Unbilled = Accrual{}, nil
	if c.Strategy == ChargeCustom {
		fee := t.priceWithCredit([]Line{plainLine(LineOneTime, "Cancellation charge", c.Amount)}, at, whole)
		t.issue(&Invoice{Kind: ForEnding, DueAt: at, Lines: fee.lines})
	}
	t.emit(Event{Type: EventCancelled})
	t.emitSubscription(EventSubscriptionCancelled)
	t.notify(Notice{Kind: NoticeCancelled, Date: t.Date(at)})
}

// billLast invoices what was waiting for a next invoice that will not come.
func (t *Turn) billLast(at time.Time, strategy Strategy) (inv *Invoice) {
	if strategy.billsUse() || !at.Before(t.Schedule.Accrual.Period.End) {
		inv = t.billAccrual(at)
	}
	if strategy.billsUse() && len(t.Schedule.Unbilled) > 0 {
		inv = t.issueItems(&Invoice{Kind: ForEnding, DueAt: at}, nil, whole)
	}
	return inv
}

// giveBack works out what a refunding strategy owes the payer, for payBack to send.
func (t *Turn) giveBack(at time.Time, c Cancellation) {
	switch c.Strategy {
	case RefundCustom:
		t.toRefund = min(c.Amount, t.TotalRefundable())
		t.Books.Credit -= min(t.toRefund, t.Books.Credit) // or it would be offered for refund again
	case RefundProrata:
		for _, p := range t.Schedule.Periods {
			t.toRefund += t.forgiveUnused(p, at)
		}
	default:
	}
}

// payBack begins a cancellation's refunds. It comes last in a turn, so that an
// order restored from a backup first learns of those that were already made.
func (t *Turn) payBack() {
	var amount money.Amount
	if amount, t.toRefund = t.toRefund, 0; amount > 0 {
		// What was paid by transfer is left as credit, for the merchant to send back.
		t.Books.Credit += t.refundAcross(min(amount, t.TotalRefundable()), FromCancellation)
	}
}

// closeOpenInvoices ends retries, and voids what the payer no longer owes.
func (t *Turn) closeOpenInvoices(at time.Time, strategy Strategy) {
	for _, inv := range t.OpenInvoices() {
		free := inv.Outstanding() - t.reserved(inv)
		switch {
		case inv.Ahead:
			t.reduce(inv, free, "Cancelled")
		case !t.Terms.ByDay || t.missed(inv, at) || inv.Kind == Reopened || strategy == EndOfPeriod:
		case strategy == ChargeProrata:
			if t.Schedule.InArrears {
				t.reduce(inv, min(free, inv.Period.used(at).rest().apply(inv.Total)), "Days after cancellation")
			}
			if inv.DueAt.After(at) {
				inv.DueAt = at
			}
		default:
			t.reduce(inv, free, "Cancelled")
		}
		// A refund that was to be collected with a later payment has none to join.
		orphaned := inv.Kind == Reopened && t.workAt(inv.DueAt).After(at)
		// What has only queued behind another charge still gets its first attempt.
		queued := strategy.billsUse() && t.charging() && t.Dunning.Done.IsZero()
		inv.Quiet = inv.Quiet || (inv.Presented && !inv.Deferred && !queued) || t.reserved(inv) > 0 || orphaned
	}
}

// missed reports whether the invoice's due date had passed at an instant. The
// order shows that only from the billing hour, but the debt stands from midnight.
func (t *Turn) missed(inv *Invoice, at time.Time) bool {
	if inv.Overdue || inv.Deferred || inv.DueAt.IsZero() {
		return inv.Overdue
	}
	if t.byDay() {
		return t.Date(inv.DueAt) < t.Date(at)
	}
	return !t.overdueAt(inv.DueAt).After(at)
}
