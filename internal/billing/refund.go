package billing

import (
	"slices"
	"strconv"
	"time"

	"duebook/internal/fault"
	"duebook/internal/money"
)

// RefundRequest returns money from one payment.
type RefundRequest struct {
	ID        string // optional
	PaymentID string
	Amount    money.Amount // zero for all that is left
	// CollectAgain makes the amount due again.
	CollectAgain bool
	Note         string
}

// Refundable is what is left to refund of a charge, counting refunds under way.
// The order must be loaded with its history.
func (o *Order) Refundable(p *Payment) money.Amount {
	if p.Refund || p.Status != PaymentSucceeded || p.InDispute {
		return 0
	}
	left := p.Amount - p.Refunded
	for _, r := range o.Payments {
		if r.Refund && r.Of == p.ID && r.Unresolved() {
			left -= r.Amount
		}
	}
	return left
}

// Refund begins a refund. Money that was received by hand is recorded as handed back.
func (t *Turn) Refund(req RefundRequest) (*Payment, error) {
	p := t.Charge(req.PaymentID)
	if p == nil {
		return nil, fault.New(fault.NotFound, "There is no such payment.")
	}
	var f fault.Fields
	f.Check("note", CheckText(req.Note, MaxText))
	if req.Amount != 0 {
		f.Check("amount", t.Currency.CheckPositive(req.Amount))
	}
	switch left := t.Refundable(p); {
	case len(f) > 0:
		return nil, f.Err()
	case p.Unresolved():
		return nil, conflict("This payment has not settled yet. Refund it when it has.")
	case p.InDispute:
		return nil, conflict("This payment is in dispute. It can be refunded only if the dispute is won.")
	case p.Status != PaymentSucceeded:
		return nil, conflict("This payment was %s, so there is nothing to refund.", p.Status)
	case left == 0:
		return nil, conflict("This payment has already been refunded in full.")
	case req.Amount > left:
		return nil, fault.Field("amount", "At most %s of this payment is left to refund.", t.money(left))
	case req.Amount == 0:
		req.Amount = left
	}
	r := &Payment{ID: req.ID, Source: FromMerchant, Amount: req.Amount, Note: req.Note}
	r.Intent.CollectAgain = req.CollectAgain
	return t.refund(p, r), nil
}

func (t *Turn) refund(charge, r *Payment) *Payment {
	r.Refund, r.Of, r.Method = true, charge.ID, charge.Method
	if charge.Reference != "" || charge.ProcessorID != "" {
		t.attempt(r, forRefund)
		return r
	}
	if t.add(r); r.ID == "" {
		r.ID = t.paymentID("REFUND", strconv.Itoa(r.Seq))
	}
	t.refunded(r)
	return r
}

// refundAcross refunds through the processor from the newest charges, and
// returns what they could not cover.
func (t *Turn) refundAcross(amount money.Amount, source Source) money.Amount {
	for _, p := range slices.Backward(slices.Clone(t.Payments)) {
		if part := min(amount, t.Refundable(p)); part > 0 && p.Method.Kind.Chargeable() {
			t.refund(p, &Payment{Source: source, Amount: part})
			amount -= part
		}
	}
	return amount
}

// TotalRefundable is all that was paid and not yet refunded.
func (o *Order) TotalRefundable() (sum money.Amount) {
	for _, p := range o.Payments {
		if p.Source != FromImport {
			sum += o.Refundable(p)
		}
	}
	return sum
}

// RefundCredit returns what an ended order still owes its payer.
func (t *Turn) RefundCredit() error {
	switch credit := t.Books.Credit; {
	case credit == 0 || !t.over():
		return conflict("This order has no credit to refund. A running subscription uses its credit on the next invoices.")
	case t.hasPayment(func(p *Payment) bool { return p.Refund && p.Unresolved() }):
		return conflict("A refund is still in progress on this order. Try again when it has settled.")
	case t.refundAcross(credit, FromMerchant) == credit:
		return conflict("This order was not paid through the processor. Return the money yourself, and record a refund of that payment.")
	}
	return nil
}

// over reports whether no later invoice will absorb the order's credit.
func (o *Order) over() bool { return o.HasTotal() || o.Schedule.Ended() }

// refunded records a refund as made.
func (t *Turn) refunded(r *Payment) {
	charge := t.Charge(r.Of)
	r.Status, r.SettledAt, r.LookAt, r.Stuck = PaymentSucceeded, t.Now, time.Time{}, false
	if r.Source != FromCancellation && !r.Intent.CollectAgain && charge.Reversed == 0 {
		r.Surplus = min(r.Amount, t.Books.Credit)
		if !t.over() {
			// Other charges' credit is for the next invoices.
			r.Surplus = min(r.Surplus, max(0, t.creditFrom(charge)-charge.Refunded))
		}
		t.Books.Credit -= r.Surplus
	}
	t.shiftRefunded(charge, r.Amount)
	switch amount := r.Amount - r.Surplus; {
	case charge.Reversed > 0:
		// It crossed with a return, which already took the whole charge off the books.
		r.Intent.CollectAgain, r.Surplus = false, r.Amount
	case !r.Intent.CollectAgain:
		t.Books.Refunded += amount
	default:
		t.Books.Paid -= amount
		t.collectAgain(amount)
	}
	t.emit(Event{Type: EventRefund, PaymentID: charge.ID, Extra: map[string]string{"refundId": r.ID}})
	t.notify(Notice{
		Kind: NoticeRefund, Amount: r.Amount, Date: t.today(), PaymentID: charge.ID, Method: r.Method.Label(), Offline: !r.Method.Kind.Chargeable(),
	})
}

// creditFrom is how far a charge's refunds come out of the credit: what it
// overpaid, and the unused days of what it paid for.
func (o *Order) creditFrom(charge *Payment) money.Amount {
	credit := charge.Surplus
	for _, a := range charge.Allocations {
		if inv := o.Invoice(a.InvoiceID); inv != nil {
			credit += min(a.Amount, inv.Credited)
		}
	}
	return credit
}

// shiftRefunded moves a charge's refunded amount, and its invoices' with it.
// What paid no invoice goes back first, then the newest invoice's part.
func (t *Turn) shiftRefunded(charge *Payment, by money.Amount) {
	kept := charge.Amount - charge.Refunded
	charge.Refunded += by
	var from money.Amount
	for _, a := range charge.Allocations {
		held := func(kept money.Amount) money.Amount { return min(max(kept-from, 0), a.Amount) }
		if inv := t.Invoice(a.InvoiceID); inv != nil {
			inv.Refunded += held(kept) - held(kept-by)
		}
		from += a.Amount
	}
}

// collectAgain leaves the amount to a plan's later instalments if it has any.
// Otherwise it is due with the next payment, and never the same day.
func (t *Turn) collectAgain(amount money.Amount) {
	if t.Type() == PaymentPlan && t.Schedule.State != Completed {
		return
	}
	var due time.Time
	switch {
	case t.Schedule.billing() && t.Upcoming.At.After(t.Now):
		due = t.Upcoming.At
	case t.Terms != nil:
		due = t.overdueAt(t.Now)
	}
	t.reopen("Refunded payment, to be paid again", amount, due)
}

// refundFailed keeps a cancellation's refund as credit, so that it is not forgotten.
func (t *Turn) refundFailed(r *Payment) {
	t.Schedule.Alert = ConcernRefundFailed
	t.log("A refund of %s failed: %s", t.money(r.Amount), r.Reason)
	if r.Source == FromCancellation {
		t.Books.Credit += r.Amount
		r.Source = FromMerchant // if it succeeds after all, it uses up that credit
	}
}

// undoRefund follows a refund that the bank sent back after accepting it.
func (t *Turn) undoRefund(r *Payment, out Outcome) {
	t.shiftRefunded(t.Charge(r.Of), -r.Amount)
	r.Undone = true
	if r.Intent.CollectAgain {
		t.Books.Credit += r.Amount // it is being asked for again, though the payer never got it
	} else {
		t.Books.Refunded -= r.Amount - r.Surplus
		t.Books.Credit += r.Surplus
	}
	t.close(r, out.Code, out.Reason)
}
