package billing

import (
	"slices"
	"time"

	"duebook/internal/fault"
	"duebook/internal/money"
)

// Strategy is what a cancellation does about the running period.
type Strategy string

// The strategies. With none, DoNothing is used.
const (
	DoNothing     Strategy = "do_nothing"
	EndOfPeriod   Strategy = "end_of_period"
	RefundProrata Strategy = "refund_prorata"
	RefundCustom  Strategy = "refund_custom"
	ChargeProrata Strategy = "charge_prorata"
	ChargeCustom  Strategy = "charge_custom"
)

// Strategies lists every strategy.
func Strategies() []Strategy {
	return []Strategy{EndOfPeriod, DoNothing, RefundProrata, RefundCustom, ChargeProrata, ChargeCustom}
}

func (s Strategy) refunds() bool { return s == RefundProrata || s == RefundCustom }

// billsUse reports whether the payer pays for all that they have had up to the end.
func (s Strategy) billsUse() bool { return s == EndOfPeriod || s == ChargeProrata }

// Custom reports whether the strategy takes an amount.
func (s Strategy) Custom() bool { return s == RefundCustom || s == ChargeCustom }

// Cancellation is how and, once that is known, when an order ends.
type Cancellation struct {
	At       time.Time    `json:"at,omitzero"`
	Strategy Strategy     `json:"strategy,omitzero"`
	Amount   money.Amount `json:"amount,omitzero"`
}

func (c Cancellation) check(f *fault.Fields, currency money.Currency) {
	switch {
	case c.Strategy != "" && !slices.Contains(Strategies(), c.Strategy):
		f.Add("cancellation_strategy",
			"Must be one of do_nothing, end_of_period, refund_prorata, refund_custom, charge_prorata, charge_custom.")
	case c.Strategy.Custom() && c.Amount == 0:
		f.Add("cancellation_amount", "Is required with %s.", c.Strategy)
	case c.Amount != 0:
		f.Check("cancellation_amount", currency.CheckPositive(c.Amount))
	}
}

// CancelSchedule ends a running schedule at once, billing and refunding nothing.
func (t *Turn) CancelSchedule() error {
	if !t.Schedule.Running() {
		return conflict("The pay schedule is not active, so there is nothing to cancel.")
	}
	return t.Cancel(Cancellation{At: t.Now, Strategy: DoNothing})
}

// Cancel ends the order now or later. What c leaves out is taken from what the
// order holds, except that a request with no instant and no earlier one means now.
func (t *Turn) Cancel(c Cancellation) error {
	if t.Terms == nil || t.Schedule.Ended() {
		return t.wrongState("Only a pending or running schedule can be cancelled")
	}
	held := t.Terms.Cancellation
	if c.Strategy == "" {
		c.Strategy = held.Strategy
	}
	if c.Amount == 0 {
		c.Amount = held.Amount
	}
	var f fault.Fields
	c.check(&f, t.Currency)
	if c.Strategy == "" {
		c.Strategy = DoNothing
	}
	switch {
	case t.HasTotal() && c.Strategy != DoNothing:
		f.Add("cancellation_strategy", "A payment plan is cancelled with do_nothing. Refund its payments one by one.")
	case c.Strategy == RefundCustom && t.Schedule.Running() && c.Amount > t.TotalRefundable():
		f.Add("cancellation_amount", "At most %s has been paid and not yet refunded.", t.money(t.TotalRefundable()))
	}
	if err := f.Err(); err != nil {
		return err
	}
	// A first attempt that is still under way is not late.
	late := t.sum(func(i *Invoice) bool { return i.Overdue || (!t.charging() && t.missed(i, t.Now)) })
	if t.Terms.Policy == CarryOver && late > 0 {
		return conflict("%s is past due. It must be paid or written off before the schedule can be cancelled.", t.money(late))
	}
	if c.At = latest(firstSet(c.At, held.At), t.Now); !t.Schedule.Running() && t.reached(c.At) {
		c.Strategy = DoNothing
	}
	if p := t.Attempt(); p != nil && t.reached(c.At) && (p.Status == PaymentNeedsPayer || !t.Schedule.Running()) {
		return t.busy()
	}
	t.scheduleCancel(c)
	return nil
}

func (t *Turn) scheduleCancel(c Cancellation) {
	if c.Strategy == EndOfPeriod && t.Schedule.Running() && t.reached(c.At) {
		c.At = latest(c.At, t.periodEnd())
	}
	t.Terms.Cancellation = c
	if t.reached(c.At) {
		t.end(t.Now, c, "Cancelled")
	} else {
		t.log("Set to cancel on %s", t.Date(c.At).Human())
	}
}

// periodEnd is when the time that has begun or been paid for runs out.
func (t *Turn) periodEnd() time.Time {
	for _, inv := range t.OpenInvoices() {
		if inv.Ahead && inv.Paid == 0 && t.reserved(inv) == 0 {
			return t.workAt(inv.Period.Start)
		}
	}
	return t.workAt(t.Schedule.NextStart())
}

// cancelAt is when the scheduled cancellation acts. One at a period's end
// follows the billing hour, so that moving the hour renews nothing.
func (t *Turn) cancelAt() time.Time {
	c := t.Terms.Cancellation
	if c.Strategy == EndOfPeriod && t.Terms.ByDay {
		if end := t.periodEnd(); t.Date(end) == t.Date(c.At) {
			return end
		}
	}
	return c.At
}

// PayerCancelAt is when a payer's own cancellation would take effect: at the
// end of the period, or of the contract if that is later.
func (o *Order) PayerCancelAt(env Env) time.Time {
	t := o.scratch(env)
	return latest(latest(t.periodEnd(), t.Terms.Contract.End), t.Now)
}

// CancelAsPayer schedules the payer's own cancellation, which refunds nothing.
func (t *Turn) CancelAsPayer() error {
	if t.Type() != Subscription || !t.Schedule.Running() {
		return conflict("Only a running subscription can be cancelled here.")
	}
	c := Cancellation{At: t.PayerCancelAt(t.Env), Strategy: EndOfPeriod}
	if c.At.Equal(t.Terms.Contract.End) {
		c.Strategy = ChargeProrata // as when a contract runs out
	}
	if held := t.Terms.Cancellation.At; held.IsZero() || held.After(c.At) {
		t.scheduleCancel(c)
	}
	return nil
}

// Reinstate withdraws a cancellation that has not yet taken effect.
func (t *Turn) Reinstate() error {
	if t.Terms == nil || t.Schedule.Ended() || t.Terms.Cancellation.At.IsZero() {
		return conflict("There is no scheduled cancellation to withdraw. One that has taken effect cannot be undone.")
	}
	t.Terms.Cancellation = t.Terms.UsualCancellation
	t.log("Withdrew the cancellation")
	return nil
}

func (t *Turn) cancelAsScheduled(at time.Time) {
	c := &t.Terms.Cancellation
	if end := t.periodEnd(); c.Strategy == EndOfPeriod && t.Schedule.Running() && end.After(at) {
		c.At = end
		return
	}
	t.end(at, *c, "Cancelled")
}

// CancelQuote is what a cancellation would do, for showing before it is chosen.
type CancelQuote struct {
	At     time.Time
	Charge money.Amount // newly billed
	Refund money.Amount // through the processor, if a charge under way succeeds
	Credit money.Amount // left for the merchant to return
	Owed   money.Amount // what stays payable, Charge included
}

// QuoteCancel runs a cancellation on a copy of the order, with its history.
func (o *Order) QuoteCancel(env Env, c Cancellation) (CancelQuote, error) {
	t := o.scratch(env)
	payments, invoices := len(t.Payments), len(t.Invoices)
	if err := t.Cancel(c); err != nil {
		return CancelQuote{}, err
	}
	// Periods before a later cancellation are taken as paid.
	for turns := 0; !t.Schedule.Ended() && turns < forecastPatience; turns++ {
		t.forecastTurn(false)
		payments, invoices, t.wake = len(t.Payments), len(t.Invoices), time.Time{}
		t.Now = firstSet(t.nextAction(), t.Terms.Cancellation.At)
		t.catchUp()
	}
	t.payBack()
	q := CancelQuote{At: t.Schedule.EndedAt, Credit: t.Books.Credit, Owed: t.Remaining()}
	for _, inv := range t.OpenInvoices() {
		q.Refund, q.Owed = q.Refund+inv.Unused, q.Owed-t.reserved(inv)
	}
	for _, p := range t.Payments[payments:] {
		if p.Refund {
			q.Refund += p.Amount
		}
	}
	for _, inv := range t.Invoices[invoices:] {
		q.Charge += inv.Outstanding()
	}
	return q, nil
}
