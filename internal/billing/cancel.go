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
	if t.Terms.Policy == CarryOver && !t.charging() {
		if t.markOverdue(); t.PastDue() > 0 {
			return conflict("%s is past due. It must be paid or written off before the schedule can be cancelled.", t.money(t.PastDue()))
		}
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
	t.Terms.Cancellation = Cancellation{}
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

// end stops the order for good.
func (t *Turn) end(at time.Time, c Cancellation, why string) {
	s := &t.Schedule
	was := s.State
	running := s.Running()
	s.State, s.EndedAt, s.PausedAt, s.ReactivateAt = Cancelled, at, time.Time{}, time.Time{}
	t.Terms.Cancellation.At = at
	t.log("%s", why)
	if t.Terms.Phasing.open() {
		t.closePhasing(PhasingCanceled, at)
	}
	if !running {
		if !t.HasTotal() {
			s.State = Voided
		}
		t.emitSubscription(EventSubscriptionVoided)
		return
	}

	refund := t.refundFor(at, c)
	if c.Strategy == RefundProrata {
		for _, p := range s.Periods {
			if _, owed, inv := t.unused(p, at); inv != nil {
				t.forgive(inv, owed-t.reserved(inv))
			}
		}
	}
	t.closeOpenInvoices(at, c.Strategy)
	if c.Strategy == EndOfPeriod || c.Strategy == ChargeProrata || !at.Before(s.Accrual.Period.End) {
		if inv := t.billAccrual(at); inv != nil {
			inv.Quiet = was == Errored
		}
	}
	s.Accrual, s.Unbilled = Accrual{}, nil
	if c.Strategy == ChargeCustom {
		fee := t.priceWithCredit([]Line{plainLine(LineOneTime, "Cancellation charge", c.Amount)}, at, whole)
		t.issue(&Invoice{Kind: ForEnding, DueAt: at, Lines: fee.lines})
	}
	t.emit(Event{Type: EventCancelled})
	t.emitSubscription(EventSubscriptionCancelled)
	t.notify(Notice{Kind: NoticeCancelled, Date: t.Date(at)})
	// What was paid by transfer is left as credit, for the merchant to send back.
	t.Books.Credit += t.refundAcross(refund, FromCancellation)
}

func (t *Turn) refundFor(at time.Time, c Cancellation) (amount money.Amount) {
	switch c.Strategy {
	case RefundCustom:
		amount = c.Amount
	case RefundProrata:
		for _, p := range t.Schedule.Periods {
			paid, _, _ := t.unused(p, at)
			amount += paid
		}
	default:
	}
	return min(amount, t.TotalRefundable())
}

// closeOpenInvoices ends retries, and voids what the payer no longer owes.
func (t *Turn) closeOpenInvoices(at time.Time, strategy Strategy) {
	for _, inv := range t.OpenInvoices() {
		free := inv.Outstanding() - t.reserved(inv)
		// After downtime, a period that ended before the cancellation is still to be charged.
		missed := !inv.Presented && t.overdueAt(inv.DueAt).Before(at)
		switch {
		case inv.Ahead:
			t.reduce(inv, free, "Cancelled")
		case !t.Terms.ByDay || inv.Overdue || inv.Kind == Reopened || missed || strategy == EndOfPeriod:
		case strategy == ChargeProrata:
			if t.Schedule.InArrears {
				t.reduce(inv, min(free, inv.Period.used(at).rest().apply(inv.Total)), "Days after cancellation")
			}
			if inv.DueAt.After(at) {
				inv.DueAt = at
			}
		default:
			t.reduce(inv, free, "Cancelled")
		}
		inv.Quiet = inv.Quiet || (inv.Presented && !inv.Deferred) || t.reserved(inv) > 0
	}
}

// CancelQuote is what a cancellation would do, for showing before it is chosen.
type CancelQuote struct {
	At     time.Time
	Charge money.Amount // newly billed
	Refund money.Amount // through the processor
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
	q := CancelQuote{At: t.Schedule.EndedAt, Credit: t.Books.Credit, Owed: t.Remaining()}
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
