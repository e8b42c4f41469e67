package billing

import (
	"errors"
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// PaymentStatus is how far a charge or refund has got.
type PaymentStatus string

// The first four are unresolved.
const (
	PaymentProcessing PaymentStatus = "processing"
	PaymentUnknown    PaymentStatus = "unknown"
	PaymentPending    PaymentStatus = "pending"
	PaymentNeedsPayer PaymentStatus = "needs_payer"
	PaymentSucceeded  PaymentStatus = "succeeded"
	PaymentDeclined   PaymentStatus = "declined"
	PaymentReturned   PaymentStatus = "returned"
	PaymentDisputed   PaymentStatus = "disputed" // and lost
)

// Source is who or what asked for a payment.
type Source string

// The sources.
const (
	FromAutopay      Source = "autopay"
	FromStart        Source = "start" // a schedule's first charge
	FromMerchant     Source = "merchant"
	FromPayer        Source = "payer"
	FromImport       Source = "import"       // paid before Duebook; not revenue
	FromCancellation Source = "cancellation" // a strategy's refund
	FromProcessor    Source = "processor"    // learnt from the processor's records
)

// ApplyTo is where a manual payment goes after what is due.
type ApplyTo string

// The choices.
const (
	ToNextDue ApplyTo = "NEXT_DUE"
	ToBalance ApplyTo = "BALANCE"
)

// Payment is an attempt to move money: a charge, or a refund of one.
type Payment struct {
	ID     string        `json:"id"`
	Seq    int           `json:"seq"`
	Refund bool          `json:"refund,omitzero"`
	Of     string        `json:"of,omitzero"` // the id of a refund's charge
	Status PaymentStatus `json:"status"`
	Source Source        `json:"source"`
	By     string        `json:"by,omitzero"`
	Note   string        `json:"note,omitzero"`
	Amount money.Amount  `json:"amount"`
	Method Method        `json:"method"`
	// PayerPresent says that the payer was waiting on a page for the outcome.
	PayerPresent bool   `json:"payerPresent,omitzero"`
	Intent       Intent `json:"intent,omitzero"`

	Reference   string `json:"reference,omitzero"` // empty if no processor was involved
	ProcessorID string `json:"processorId,omitzero"`
	Code        string `json:"code,omitzero"`
	Reason      string `json:"reason,omitzero"`
	// Withdrawn marks a declined payment that the card's bank never refused.
	Withdrawn bool `json:"withdrawn,omitzero"`
	// Undone marks a refund that failed after it had been recorded as made.
	Undone bool `json:"undone,omitzero"`
	// InDispute is set while a dispute is open.
	InDispute bool `json:"inDispute,omitzero"`

	// Allocations say which invoices a charge paid or, while it is unresolved,
	// has reserved. The rest went to the plan's balance or to Surplus.
	Allocations []Allocation `json:"allocations,omitzero"`
	// Surplus is the part that was credit, coming in or going out.
	Surplus  money.Amount `json:"surplus,omitzero"`
	Refunded money.Amount `json:"refunded,omitzero"`
	// Reversed is what a return or dispute took off the books.
	Reversed money.Amount `json:"reversed,omitzero"`

	LookAt time.Time `json:"lookAt,omitzero"`
	// WithdrawAt is when to ask again for a charge that would not be withdrawn.
	WithdrawAt time.Time `json:"withdrawAt,omitzero"`
	Looks      int       `json:"looks,omitzero"`
	Sends      int       `json:"sends,omitzero"`
	// Stuck is set once the outcome has been unknown for an hour.
	Stuck bool `json:"stuck,omitzero"`
	// FirstSent is real time. The other times are the merchant's.
	FirstSent  time.Time `json:"firstSent,omitzero"`
	CreatedAt  time.Time `json:"createdAt"`
	SettledAt  time.Time `json:"settledAt,omitzero"`
	ReversedAt time.Time `json:"reversedAt,omitzero"`
	UpdatedAt  time.Time `json:"updatedAt"`
	// History lets a webhook show the payment as it stood, with no copy of it.
	History []Revision `json:"history,omitzero"`
}

// Intent is what was asked for along with a payment. It is stored before the
// processor is called, and carried out when the payment settles.
type Intent struct {
	ApplyTo ApplyTo       `json:"applyTo,omitzero"`
	ForDue  calendar.Date `json:"forDue,omitzero"`
	Start   *StartTerms   `json:"start,omitzero"`
	// KeepMethod makes the payment's method the order's.
	KeepMethod   bool     `json:"keepMethod,omitzero"`
	Consent      *Consent `json:"consent,omitzero"` // turns autopay on
	CollectAgain bool     `json:"collectAgain,omitzero"`
	Done         bool     `json:"done,omitzero"`
}

// Allocation is the part of a payment that belongs to one invoice.
type Allocation struct {
	InvoiceID string       `json:"invoiceId"`
	Amount    money.Amount `json:"amount"`
}

// Revision is how a payment stood from one version of its order onwards.
type Revision struct {
	Version  int64         `json:"version"`
	Status   PaymentStatus `json:"status"`
	Refunded money.Amount  `json:"refunded,omitzero"`
	At       time.Time     `json:"at"`
}

// AsOf returns the payment as it stood at a version of its order, or nil if it
// had not been made.
func (p *Payment) AsOf(version int64) *Payment {
	for _, r := range slices.Backward(p.History) {
		if r.Version <= version {
			then := *p
			then.Status, then.Refunded, then.UpdatedAt = r.Status, r.Refunded, r.At
			if then.Unresolved() {
				then.Code, then.Reason, then.SettledAt = "", "", time.Time{}
			}
			return &then
		}
	}
	return nil
}

// Unresolved reports whether the payment may still succeed or fail.
func (p *Payment) Unresolved() bool {
	return p.Status == PaymentProcessing || p.Status == PaymentUnknown ||
		p.Status == PaymentPending || p.Status == PaymentNeedsPayer
}

// Arrived reports whether the money moved, even if it went back later.
func (p *Payment) Arrived() bool { return !p.Unresolved() && p.Status != PaymentDeclined }

// SandboxProcessor is the one processor that lives by the merchant's clock.
const SandboxProcessor = "sandbox"

const (
	// A processor may forget a reference after 24 hours.
	referenceLife = 23 * time.Hour
	// longestJourney is how long a request that was sent may take to arrive.
	longestJourney = time.Hour
)

// TooOldToSend reports whether sending the reference now could charge twice.
func (p *Payment) TooOldToSend(now, wall time.Time) bool { return p.age(now, wall) >= referenceLife }

// age is by the processor's clock.
func (p *Payment) age(now, wall time.Time) time.Duration {
	if p.Method.Processor == SandboxProcessor {
		return now.Sub(p.CreatedAt)
	}
	return wall.Sub(p.FirstSent)
}

// Attempt is the order's one unresolved charge, if it has one.
func (o *Order) Attempt() *Payment {
	return o.findPayment(func(p *Payment) bool { return !p.Refund && p.Unresolved() })
}

// Charge finds a loaded charge by its id.
func (o *Order) Charge(id string) *Payment {
	return o.findPayment(func(p *Payment) bool { return !p.Refund && p.ID == id })
}

// RefundByID finds a loaded refund.
func (o *Order) RefundByID(id string) *Payment {
	return o.findPayment(func(p *Payment) bool { return p.Refund && p.ID == id })
}

// ByReference finds a loaded charge or refund by our reference or the processor's id.
func (o *Order) ByReference(reference, processorID string) *Payment {
	if processorID != "" {
		if p := o.findPayment(func(p *Payment) bool { return p.ProcessorID == processorID }); p != nil {
			return p
		}
	}
	return o.findPayment(func(p *Payment) bool {
		return reference != "" && p.Reference == reference && (p.ProcessorID == "" || processorID == "")
	})
}

func (o *Order) findPayment(match func(*Payment) bool) *Payment {
	if i := slices.IndexFunc(o.Payments, match); i >= 0 {
		return o.Payments[i]
	}
	return nil
}

func (o *Order) hasPayment(match func(*Payment) bool) bool { return o.findPayment(match) != nil }

// reserved is how much of the invoice the unresolved charge is paying.
func (o *Order) reserved(inv *Invoice) money.Amount {
	if p := o.Attempt(); p != nil {
		for _, a := range p.Allocations {
			if a.InvoiceID == inv.ID {
				return min(a.Amount, inv.Outstanding())
			}
		}
	}
	return 0
}

// ErrAwaitsPayer refuses a change while a charge waits for the payer. The
// caller withdraws that charge at the processor and asks again.
var ErrAwaitsPayer = conflict("A payment is waiting for the payer to confirm it with their bank, and could not be withdrawn. Try again shortly.")

// busy is the refusal for touching money that an unresolved charge has reserved.
func (t *Turn) busy() error {
	p := t.Attempt()
	if p.Status == PaymentNeedsPayer {
		return ErrAwaitsPayer
	}
	return conflict("A payment of %s is still in progress on this order. Try again when it has settled.", t.money(p.Amount))
}

// AwaitsPayer reports whether err is ErrAwaitsPayer.
func AwaitsPayer(err error) bool { return errors.Is(err, ErrAwaitsPayer) }
