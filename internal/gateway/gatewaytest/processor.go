// Package gatewaytest is the contract that every gateway must keep, as tests.
package gatewaytest

import (
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// Number is a test card or bank account. The sandbox and Stripe give these
// numbers the same meaning.
type Number string

// The test numbers.
const (
	GoodCard           Number = "4242424242424242"
	DeclinedCard       Number = "4000000000000002"
	ExpiredCard        Number = "4000000000000069"
	EmptyCard          Number = "4000000000009995"
	StolenCard         Number = "4000000000009979"
	AuthenticationCard Number = "4000002500003155"
	GoodAccount        Number = "000123456789"
	EmptyAccount       Number = "000222222227"
)

// IsAccount reports whether the number is a bank account's.
func (n Number) IsAccount() bool { return n == GoodAccount || n == EmptyAccount }

// Processor is one merchant's account at a processor, and the world around it.
type Processor struct {
	// Gateway returns the account as it stands now.
	Gateway func() gateway.Gateway
	// Now is the processor's time.
	Now func() time.Time
	// Save stores a method without a payer.
	Save func(*testing.T, Number) billing.Method
	// World is nil for a real processor, which cannot be told to misbehave.
	World *World
}

// World does what payers, banks, networks and the passing of time do.
type World struct {
	// Fill enters a method into an open session.
	Fill func(*testing.T, gateway.Session, Number)
	// Confirm answers an authentication challenge.
	Confirm func(t *testing.T, challenge gateway.Challenge, approve bool)
	// Advance moves the processor's time on.
	Advance func(time.Duration)
	// LoseReply lets the method's next charge succeed and loses the answer.
	LoseReply func(*testing.T, billing.Method)
	// Refuse turns the method's next charge away at the door.
	Refuse func(*testing.T, billing.Method)
	// Reverse takes a charge's money back.
	Reverse func(t *testing.T, chargeID string, how billing.Reversal)
}

// story is one case of the contract.
type story struct {
	*testing.T
	Processor
	began time.Time
}

// world skips the case, and says why, on a processor that has no World.
func (s story) world() *World {
	if s.World == nil {
		s.Skip("not run: this case needs a payer, a fault or days to pass, which a real account cannot be told to supply")
	}
	return s.World
}

func (s story) attempt(number Number, amount money.Amount) gateway.Attempt {
	return gateway.Attempt{
		Reference: ids.New("ref"), OrderUUID: ids.UUID(), OrderID: "A-1", PaymentID: ids.New("pay"),
		Description: "Contract test", Amount: amount, Currency: "USD", Method: s.Save(s.T, number), FirstSent: s.began,
	}
}

// again is a new attempt on the same order and method.
func again(a gateway.Attempt) gateway.Attempt {
	a.Reference, a.PaymentID, a.ProcessorID = ids.New("ref"), ids.New("pay"), ""
	return a
}

// charge makes the attempt, and notes the processor's id in it.
func (s story) charge(a *gateway.Attempt, want billing.Verdict) billing.Outcome {
	s.Helper()
	o := s.expect("Charge", s.Gateway().Charge(s.Context(), *a), want)
	a.ProcessorID = o.ProcessorID
	return o
}

func (s story) find(a gateway.Attempt, want billing.Verdict) billing.Outcome {
	s.Helper()
	return s.expect("FindCharge", s.Gateway().FindCharge(s.Context(), a), want)
}

func (s story) expect(call string, got billing.Outcome, want billing.Verdict) billing.Outcome {
	s.Helper()
	if got.Verdict != want {
		s.Fatalf("%s = %+v, want %s", call, got, want)
	}
	return got
}

func (s story) records(orderUUID string) []gateway.Record {
	s.Helper()
	all, err := s.Gateway().Records(s.Context(), s.began)
	if err != nil {
		s.Fatal(err)
	}
	var records []gateway.Record
	for _, r := range all {
		if r.OrderUUID == orderUUID {
			records = append(records, r)
		}
	}
	return records
}

// expectTaken checks the processor's own books: what the order's payer is out of pocket.
func (s story) expectTaken(a gateway.Attempt, want money.Amount) {
	s.Helper()
	var taken money.Amount
	for _, r := range s.records(a.OrderUUID) {
		switch {
		case r.Outcome.Verdict != billing.Succeeded:
		case r.Refund:
			taken -= r.Amount
		default:
			taken += r.Amount
		}
	}
	if taken != want {
		s.Fatalf("the processor took %d, want %d", taken, want)
	}
}
