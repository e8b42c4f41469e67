package billing

import (
	"slices"
	"time"

	"duebook/internal/money"
)

// Report is the processor's word on a charge or refund, with enough to record
// it even if the order has no trace of it.
type Report struct {
	Outcome
	Reference string
	PaymentID string
	Refund    bool
	ChargeID  string // for a refund: the processor's id of its charge
	Amount    money.Amount
	Method    Method
	CreatedAt time.Time
	// Final is that of the call which this answers.
	Final bool
}

// Settle is step three of the charge protocol. A reply, a webhook and a look-up
// all end here, in any order and any number of times. Unless the attempt is
// unresolved, the order must be loaded with its history.
func (t *Turn) Settle(r Report) {
	p := t.ByReference(r.Reference, r.ProcessorID)
	if p == nil {
		if p = t.adopt(r); p == nil {
			return
		}
	}
	if r.ProcessorID != "" {
		p.ProcessorID = r.ProcessorID
	}
	switch {
	case p.Unresolved():
		t.resolve(p, r)
	case p.Status == PaymentDeclined && r.Verdict == Succeeded && !p.Undone:
		t.Schedule.Alert = ConcernLateSuccess
		t.log("The processor reported that %s went through after it had been given up", t.money(p.Amount))
		t.succeed(p)
	case p.Status == PaymentSucceeded && p.Refund && r.Verdict == Declined:
		t.undoRefund(p, r.Outcome)
	}
	if p.Status == PaymentSucceeded && !p.Refund && r.Verdict == Succeeded {
		t.dispute(p, r.Outcome)
	}
	t.settleUnused()
}

func (t *Turn) resolve(p *Payment, r Report) {
	switch out := r.Outcome; out.Verdict {
	case Succeeded:
		t.succeed(p)
	case Declined:
		t.decline(p, out)
	case Withdrawn:
		t.close(p, "withdrawn", "it was not confirmed")
		p.Withdrawn = true
	case Pending, NeedsPayer:
		t.wait(p, out.Verdict)
	case Unknown:
		if p.Status == PaymentProcessing {
			p.Status = PaymentUnknown
		}
	case NotSent:
		t.notSent(p, out)
	case Absent:
		t.absent(p, r.Final)
	}
}

func (t *Turn) succeed(p *Payment) {
	p.Code, p.Reason, p.Withdrawn = "", "", false
	if p.Refund {
		t.refunded(p)
	} else {
		t.capture(p)
	}
}

// capture records a charge or a payment by hand as received.
func (t *Turn) capture(p *Payment) {
	waited := p.Status == PaymentNeedsPayer
	p.Status, p.SettledAt, p.LookAt, p.Stuck = PaymentSucceeded, t.Now, time.Time{}, false
	t.carryOut(p, waited)
	t.Books.Moved = true
	t.emit(Event{Type: EventPayment, PaymentID: p.ID})
	t.allocate(p)
	if p.Reference != "" {
		t.Schedule.LastCharged = p.Amount
	}
	if p.Source == FromAutopay {
		t.reachedProcessor()
		t.Dunning.Failures, t.Dunning.Failure = 0, ""
	}
	receipt := Notice{Kind: NoticeReceipt, Amount: p.Amount, Date: t.today(), PaymentID: p.ID, Method: p.Method.Label()}
	if len(p.Allocations) > 0 {
		receipt.InvoiceID = p.Allocations[0].InvoiceID
	}
	t.notify(receipt)
}

// carryOut does what was asked for along with a payment, once.
func (t *Turn) carryOut(p *Payment, waited bool) {
	intent := p.Intent
	if intent.Done || (!intent.KeepMethod && intent.Consent == nil && intent.Start == nil) {
		return
	}
	p.Intent.Done = true
	var method *Method
	if intent.KeepMethod {
		method = &p.Method
	}
	t.keep(method, intent.Consent)
	if intent.Start == nil || t.CanStart() != nil {
		return
	}
	// The schedule runs from the day on which the payer's money was taken.
	day := t.Date(p.CreatedAt)
	if waited {
		day = t.today()
	}
	t.start(*intent.Start, day)
	t.toSend = false
}

func (t *Turn) wait(p *Payment, verdict Verdict) {
	status := PaymentPending
	if verdict == NeedsPayer {
		status = PaymentNeedsPayer
	}
	if p.Status == status || p.Status == PaymentPending {
		return
	}
	waited := p.Status == PaymentNeedsPayer
	p.Status, p.Looks, p.Stuck = status, 0, false
	p.LookAt = t.Now.Add(p.patience())
	if p.Source == FromAutopay {
		t.reachedProcessor()
	}
	switch {
	case p.Refund:
	case status == PaymentPending:
		t.carryOut(p, waited)
		if p.Intent.Start != nil {
			t.reserve(p)
		}
	case !p.PayerPresent:
		t.notify(Notice{Kind: NoticeActionRequired, Amount: p.Amount, Date: t.today(), PaymentID: p.ID, Method: p.Method.Label()})
	}
}

func (t *Turn) close(p *Payment, code, reason string) {
	p.Status, p.Code, p.Reason = PaymentDeclined, code, reason
	p.SettledAt, p.LookAt, p.Stuck = t.Now, time.Time{}, false
	if p.Refund {
		t.refundFailed(p)
	}
}

func (t *Turn) decline(p *Payment, out Outcome) {
	wasPending := p.Status == PaymentPending
	if out.Reason == "" {
		out.Reason = "the bank gave no reason"
	}
	t.close(p, out.Code, out.Reason)
	if p.Refund {
		return
	}
	t.emit(Event{Type: EventPayment, PaymentID: p.ID})
	if out.Hard {
		t.block(p.Method, out.Reason)
	}
	if wasPending {
		t.Schedule.Alert = ConcernReturned
	}
	if out.Reversal == ReturnedUnauthorised {
		t.revoke(p.Allocations)
	}
	switch {
	case p.Source == FromAutopay, wasPending && p.Source == FromStart && t.Autopay():
		t.failed(p, out.Hard)
	case wasPending:
		// The payer has long left the page, believing that it was paid.
		t.notify(Notice{
			Kind: NoticeAutopayFailed, Amount: p.Amount, Date: t.Date(p.CreatedAt),
			PaymentID: p.ID, Method: p.Method.Label(), Reason: p.Reason, Returned: true,
		})
	}
	if wasPending && p.Source == FromStart {
		t.Dunning.Done = t.Now // that was the due day's attempt
	}
}

func (t *Turn) block(m Method, reason string) {
	m.Blocked = reason
	t.result.BlockedMethods = append(t.result.BlockedMethods, m)
	if t.Method != nil && t.Method.Token == m.Token {
		t.Method.Blocked = reason
	}
}

// notSent forgets an attempt that had no effect. One that was sent before may
// have had, and stays.
func (t *Turn) notSent(p *Payment, out Outcome) {
	if p.Refund || p.Sends > 1 || p.Status != PaymentProcessing {
		return // a look-up finds it absent, and sends it again
	}
	t.Payments = slices.DeleteFunc(t.Payments, func(other *Payment) bool { return other == p })
	t.result.Discarded = append(t.result.Discarded, p)
	if p.Source == FromAutopay {
		t.unsent(out.BadKey)
	}
}

// absent follows a complete listing that did not show the attempt. What counts
// is when the listing was asked for, since its answer may be read much later.
func (t *Turn) absent(p *Payment, final bool) {
	if !p.unanswered() {
		return
	}
	if !p.TooOldToSend(t.Now, t.Wall) {
		p.Sends++
		p.LookAt = t.Now.Add(p.patience())
		t.call(CallSend, p)
		return
	}
	if !final {
		return
	}
	t.close(p, "not_received", "it never reached the processor")
	p.Withdrawn = true
	if p.Source == FromAutopay {
		d := &t.Dunning
		d.Unsent, d.UnsentSince, d.RetryAt = 1, firstSet(d.UnsentSince, p.CreatedAt), t.Now
	}
}
