package billing

import "duebook/internal/calendar"

// Commitment is the contract as a payer is told of it. It is zero if none holds them.
type Commitment struct {
	// Until is its end or, before that is known, For is its length.
	Until    calendar.Date     `json:"until,omitzero"`
	For      calendar.Interval `json:"for,omitzero"`
	RenewFor calendar.Interval `json:"renewFor,omitzero"`
}

// Commitment is the contract that a cancellation would have to wait for.
func (o *Order) Commitment() Commitment {
	if o.Type() != Subscription || o.Schedule.Ended() {
		return Commitment{}
	}
	contract, ends := o.Terms.Contract, o.Terms.Cancellation.At
	var c Commitment
	switch {
	case contract.End.IsZero():
		c.For = contract.Commitment
	case ends.IsZero() || ends.After(contract.End):
		c.Until = o.Date(contract.End)
	}
	if c.Binds() && contract.Renews {
		c.RenewFor = contract.RenewFor
	}
	return c
}

// Binds reports whether there is a contract.
func (c Commitment) Binds() bool { return c != Commitment{} }

// Describe states the term, its renewal and what it means for cancelling, in
// words that suit a consent, a page and a message alike.
func (c Commitment) Describe(date func(calendar.Date) string) string {
	if !c.Binds() {
		return ""
	}
	text := "The contract runs for " + c.For.Span() + "."
	if c.Until != "" {
		text = "The contract runs until " + date(c.Until) + "."
	}
	if c.RenewFor.IsZero() {
		return text + " Payments are due until it ends, even after cancelling."
	}
	return text + " It then renews for " + c.RenewFor.Span() + " at a time." +
		" Cancelling stops the next renewal, and payments are due until then."
}
