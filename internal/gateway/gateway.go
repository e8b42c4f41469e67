// Package gateway is the interface between Duebook and a payment processor.
package gateway

import (
	"context"
	"iter"
	"time"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// Gateway is one merchant's account at a processor. It is safe for concurrent
// use. The calls that move money return no error: every failure is a verdict,
// and one that is in any doubt is billing.Unknown.
type Gateway interface {
	// Name is stored with each method and payment: "sandbox" or "stripe".
	Name() string
	// Minimum is the smallest charge that the processor takes.
	Minimum(money.Currency) money.Amount
	// Rate is how many charges a second it takes, or 0 for any number. Calls
	// beyond that wait their turn.
	Rate() int

	// Charge collects from a saved method. Repeating a reference within 24
	// hours has no second effect.
	Charge(context.Context, Attempt) billing.Outcome
	// FindCharge says how a charge stands now, by ProcessorID if there is one
	// and else by Reference. It answers Absent only after a complete listing.
	FindCharge(context.Context, Attempt) billing.Outcome
	// CancelCharge withdraws a charge that waits for the payer, and says how it
	// then stands: Withdrawn, or Succeeded if the payer was quicker.
	CancelCharge(context.Context, Attempt) billing.Outcome
	// Authenticate says how the payer finishes a charge that waits for them.
	Authenticate(ctx context.Context, charge Attempt, returnURL string) (Challenge, error)

	// Refund returns money from the charge ChargeID, once for each reference.
	Refund(context.Context, Attempt) billing.Outcome
	// FindRefund is FindCharge for a refund.
	FindRefund(context.Context, Attempt) billing.Outcome

	// Records lists, completely and oldest first, Duebook's charges made since
	// the instant and the refunds made since then, whoever asked for them.
	Records(ctx context.Context, since time.Time) ([]Record, error)
	// AllRecords yields the same in any order, and holds only a page at a time.
	// It stops after an error.
	AllRecords(ctx context.Context, since time.Time) iter.Seq2[Record, error]

	// OpenSession makes a place where a payer can save a method.
	OpenSession(context.Context, SessionRequest) (Session, error)
	// Session says how the session with the processor's id stands.
	Session(ctx context.Context, processorID string) (Session, error)
}

// Attempt describes a charge or refund.
type Attempt struct {
	// Reference makes a repeat harmless. The processor also keeps it on the charge, for look-ups.
	Reference   string
	ProcessorID string // once the processor has given one
	ChargeID    string // for a refund: the processor's id of its charge
	OrderUUID   string
	OrderID     string
	PaymentID   string
	Description string
	Amount      money.Amount
	Currency    money.Currency
	Method      billing.Method
	// PayerPresent is set when the payer is waiting on a page.
	PayerPresent bool
	// FirstSent is the real time before which no such attempt can exist.
	FirstSent time.Time
}

// Record is a charge or refund as the processor remembers it. A refund made in
// the processor's own dashboard has no Reference or PaymentID.
type Record struct {
	Attempt
	Refund    bool
	Outcome   billing.Outcome
	CreatedAt time.Time
}

// Challenge is the page on which a payer authenticates.
type Challenge struct {
	URL string
}

// SessionRequest asks for a Session.
type SessionRequest struct {
	ID        string // ours, "ses_…"
	Currency  money.Currency
	Name      string
	Email     string
	ReturnURL string // where the payer goes afterwards; may be empty
	CancelURL string
}

// Session is a place to enter a method. It takes one, within 30 minutes.
type Session struct {
	ID          string // ours
	ProcessorID string
	URL         string
	// Embedded says that URL is shown in an iframe; otherwise the payer goes there.
	Embedded  bool
	ExpiresAt time.Time
	// Method is set, with its Token, once the payer has saved one.
	Method *billing.Method
}
