package billing

import (
	"time"

	"duebook/internal/money"
)

// dispute follows news of a charge that had succeeded.
func (t *Turn) dispute(p *Payment, out Outcome) {
	switch {
	case out.Reversal != "":
		t.reverse(p, out)
	case out.Disputed && !p.InDispute:
		p.InDispute, t.Schedule.Alert = true, ConcernDisputed
		t.log("The payer disputed the payment of %s", t.money(p.Amount))
		t.revoke(nil)
	case out.DisputeWon && p.InDispute:
		p.InDispute = false
		t.log("The dispute over %s was won", t.money(p.Amount))
	}
}

// reverse reopens the balance for money that was taken back. The payment's new
// status keeps that from happening twice.
func (t *Turn) reverse(p *Payment, out Outcome) {
	p.Status, p.Code, p.Reason, p.InDispute, p.ReversedAt = PaymentReturned, out.Code, out.Reason, false, t.Now
	t.Schedule.Alert = ConcernReturned
	name := "Returned payment"
	if out.Reversal == DisputeLost {
		p.Status, t.Schedule.Alert, name = PaymentDisputed, ConcernDisputed, "Disputed payment"
	}
	if p.Reason == "" {
		p.Reason = "the bank took the payment back"
	}
	lost := p.Amount - p.Refunded
	credit := min(lost, p.Surplus, t.Books.Credit)
	t.Books.Credit -= credit
	p.Reversed = lost - credit
	t.Books.Paid -= p.Reversed
	t.log("%s: %s is owed again", name, t.money(p.Reversed))
	t.emit(Event{Type: EventPayment, PaymentID: p.ID})
	if out.Hard {
		t.block(p.Method, p.Reason)
	}
	if out.Reversal != Returned {
		t.revoke(nil)
	}
	if p.Reversed == 0 {
		return
	}

	inv := t.reopen(name, p.Reversed, t.Now)
	inv.ByHand, inv.Presented, inv.Returns = out.Reversal != Returned, true, 1
	for _, a := range p.Allocations {
		if paid := t.Invoice(a.InvoiceID); paid != nil {
			inv.Returns = max(inv.Returns, paid.Returns+1)
		}
	}
	// The account was short today, so the first try waits for tomorrow.
	t.newRound(t.Now)
	t.Dunning.Done, t.Dunning.RetryAt, t.Dunning.Failure = t.Now, t.overdueAt(t.Now), p.Reason
	if out.Reversal != DisputeLost {
		t.notify(Notice{
			Kind: NoticeAutopayFailed, Amount: p.Reversed, Date: t.Date(p.CreatedAt),
			PaymentID: p.ID, InvoiceID: inv.ID, Method: p.Method.Label(), Reason: p.Reason, Returned: true,
		})
	}
}

// revoke follows a payer's word to their bank that they did not agree to a charge.
func (t *Turn) revoke(unpaid []Allocation) {
	t.StopAutopay()
	for _, a := range unpaid {
		if inv := t.Invoice(a.InvoiceID); inv != nil {
			inv.ByHand = true
		}
	}
}

// reopen asks again for money that had been paid. Its periods stay fulfilled.
func (t *Turn) reopen(name string, amount money.Amount, due time.Time) *Invoice {
	inv := t.issue(&Invoice{Kind: Reopened, DueAt: due, Lines: []Line{plainLine(LineOneTime, name, amount)}})
	inv.Quiet, t.toSend = t.Schedule.State == Cancelled, false
	return inv
}
