package billing

import (
	"strconv"
	"strings"
	"time"

	"duebook/internal/ids"
)

// firstLook is longer than any call to the processor may take.
const firstLook = 2 * time.Minute

// The purposes in a reference. An automatic attempt's is its due date. They let
// a charge that is found after a restore be put where it was meant to go.
const (
	forStart   = "start"
	forRefund  = "refund"
	forBalance = "pay"
	forNextDue = "pay-due"
	// forEarlyStart starts a schedule on its saved terms, before its first due date.
	forEarlyStart = "start-early"
)

func payPurpose(to ApplyTo) string {
	if to == ToNextDue {
		return forNextDue
	}
	return forBalance
}

// add puts a payment on the order.
func (t *Turn) add(p *Payment) *Payment {
	t.PaymentSeq++
	p.Seq, p.CreatedAt, p.By = t.PaymentSeq, firstSet(p.CreatedAt, t.Now), t.Actor
	if p.Source == FromAutopay {
		p.By = ""
	}
	p.Method.RecentDeclines, p.Method.inFlight = 0, 0
	t.Payments = append(t.Payments, p)
	return p
}

// attempt is step one of the charge protocol: the attempt is stored, with when
// to look at it again, before the processor hears of it.
func (t *Turn) attempt(p *Payment, purpose string) {
	t.Attempts++
	p.Reference = strings.Join([]string{t.UUID, purpose, strconv.Itoa(t.Attempts)}, ":")
	if p.ID == "" && p.Refund {
		p.ID = t.paymentID("REFUND", p.Reference)
	} else if p.ID == "" {
		p.ID = t.paymentID("AUTOPAY", p.Reference)
	}
	p.Status, p.FirstSent, p.Sends, p.LookAt = PaymentProcessing, t.Wall, 1, t.Now.Add(firstLook)
	t.call(CallSend, t.add(p))
}

func (t *Turn) paymentID(prefix, seed string) string {
	return prefix + "-" + t.MerchantID + "-" + ids.Nth(t.UUID, t.Attempts, seed)
}

// call asks the processor about a payment, once in a turn.
func (t *Turn) call(kind CallKind, p *Payment) {
	if t.forecasting {
		return
	}
	c := Call{Kind: kind, Payment: *p, Final: p.age(t.Now, t.Wall) >= referenceLife+longestJourney}
	if p.Refund {
		c.ChargeID = t.Charge(p.Of).ProcessorID
	}
	for i, other := range t.result.Calls {
		if other.Payment.Seq == p.Seq {
			if other.Kind == CallLookUp {
				t.result.Calls[i] = c
			}
			return
		}
	}
	t.result.Calls = append(t.result.Calls, c)
}

// lookUp asks after each attempt whose time has come. Moving that time on is
// the claim: if this process dies, another looks again then.
func (t *Turn) lookUp() {
	for _, p := range t.Payments {
		if !p.Unresolved() || !t.reached(p.LookAt) {
			continue
		}
		p.Looks++
		p.LookAt = t.Now.Add(p.patience())
		p.Stuck = p.unanswered() && t.Now.Sub(p.CreatedAt) >= time.Hour
		t.call(CallLookUp, p)
	}
}

func (p *Payment) unanswered() bool {
	return p.Status == PaymentProcessing || p.Status == PaymentUnknown
}

// patience is how long to wait before the next look-up.
func (p *Payment) patience() time.Duration {
	switch p.Status {
	case PaymentPending:
		return 6 * time.Hour
	case PaymentNeedsPayer:
		return backoff(p.Looks, 15*time.Minute, 24*time.Hour)
	default:
		return backoff(p.Looks, firstLook, 30*time.Minute)
	}
}
