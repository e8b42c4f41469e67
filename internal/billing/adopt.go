package billing

import (
	"strconv"
	"strings"

	"duebook/internal/calendar"
)

// DueDateOf returns the due date in an automatic attempt's reference, and "" for any other.
func DueDateOf(reference string) calendar.Date {
	_, rest, _ := strings.Cut(reference, ":")
	purpose, _, _ := strings.Cut(rest, ":")
	if due, err := calendar.ParseDate(purpose); err == nil {
		return due
	}
	return ""
}

// adopt records an attempt that only the processor knows: one made after the
// backup that we were restored from, or a refund made in its own dashboard.
func (t *Turn) adopt(r Report) *Payment {
	if r.ProcessorID == "" || r.Amount <= 0 {
		return nil
	}
	p := &Payment{
		ID: r.PaymentID, Refund: r.Refund, Status: PaymentProcessing, Source: FromProcessor, Amount: r.Amount,
		Method: r.Method, Reference: r.Reference, CreatedAt: r.CreatedAt, FirstSent: r.CreatedAt,
		Sends: 2, LookAt: t.Now.Add(firstLook), Intent: Intent{ApplyTo: t.DefaultApplyTo()},
	}
	if parts := strings.Split(r.Reference, ":"); len(parts) == 3 {
		n, _ := strconv.Atoi(parts[2]) // a foreign reference counts as none
		t.Attempts = max(t.Attempts, n)
		switch purpose := parts[1]; {
		case r.Refund && t.toRefund > 0:
			p.Source, t.toRefund = FromCancellation, max(0, t.toRefund-r.Amount)
		case r.Refund || t.Terms == nil:
		case purpose == forStart:
			p.Source, p.Intent = FromStart, Intent{Start: &StartTerms{PayOnStart: true}}
		case purpose == forEarlyStart:
			p.Source, p.Intent = FromStart, Intent{Start: new(t.PageStart(r.CreatedAt)), ApplyTo: ToNextDue}
		case purpose == forNextDue:
			p.Intent.ApplyTo = ToNextDue
		case purpose == forBalance:
			p.Intent.ApplyTo = ToBalance
		default:
			p.Source = FromAutopay
		}
	}
	if t.Method != nil && (r.Method.Token == "" || r.Method.Token == t.Method.Token) {
		p.Method = *t.Method
	}
	if r.Refund {
		charge := t.ByReference("", r.ChargeID)
		if charge == nil || !charge.Arrived() {
			return nil // the caller settles the charge first
		}
		p.Of, p.Method = charge.ID, charge.Method
	} else if t.Attempt() != nil && (r.Verdict == Pending || r.Verdict == NeedsPayer) {
		return nil // there is room for one unresolved charge; this one is recorded when it ends
	}
	if p.ID == "" || t.Charge(p.ID) != nil || t.RefundByID(p.ID) != nil {
		p.ID = t.paymentID("FOUND", r.ProcessorID)
	}
	if !r.Refund {
		t.openToday()
		t.present()
		if r.Verdict != Succeeded {
			t.reserve(p)
		}
	}
	// A charge for an earlier due date is not this one's attempt.
	if d := &t.Dunning; p.Source == FromAutopay && r.Verdict != Succeeded && !p.CreatedAt.Before(t.workAt(d.Due)) {
		d.Done = latest(d.Done, p.CreatedAt)
	}
	return t.add(p)
}
