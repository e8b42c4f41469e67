package billing

import (
	"iter"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Due is a payment that lies ahead. One for nothing is an invoice that a coupon
// or credit pays in full.
type Due struct {
	At     time.Time     `json:"at"`
	Date   calendar.Date `json:"date"`
	Amount money.Amount  `json:"amount"`
	// InFlight is a charge that has been made and has not settled.
	InFlight bool `json:"inFlight,omitzero"`
	// Retry is another automatic attempt on what is already due.
	Retry bool `json:"retry,omitzero"`
	// Waiting is already due and will be paid only by hand. Its date is today.
	Waiting bool `json:"waiting,omitzero"`
	// Lines are those of the invoices that it pays, and Remaining is a plan's
	// balance afterwards.
	Lines     []Line       `json:"-"`
	Remaining money.Amount `json:"-"`
}

func (d Due) scheduled() bool { return !d.InFlight && !d.Retry && !d.Waiting }

// Has reports whether the payment includes a line of the kind, such as a
// deposit or a tiny last instalment.
func (d Due) Has(kind LineKind) bool {
	for _, l := range d.Lines {
		if l.Kind == kind {
			return true
		}
	}
	return false
}

// forecastPatience bounds the turns in a row that may bring no payment.
const forecastPatience = 1000

// Forecast runs the billing rules forward on a copy of the order, with every
// charge approved, every draft validated and every other invoice paid when due.
// A subscription's forecast has no end, so the caller must stop.
func (o *Order) Forecast(env Env) iter.Seq[Due] {
	return func(yield func(Due) bool) {
		env.Now = latest(env.Now, o.UpdatedAt)
		t := &Turn{Order: o.forecastCopy(), Env: env, forecasting: true}
		t.forecast(yield)
	}
}

// forecastCopy leaves out the history that billing will not read.
func (o *Order) forecastCopy() *Order {
	lean := *o
	if !o.NeedsHistory() {
		lean.Invoices, lean.Payments = nil, nil
		for _, inv := range o.Invoices {
			if inv.Open() {
				lean.Invoices = append(lean.Invoices, inv)
			}
		}
		if p := o.Attempt(); p != nil {
			lean.Payments = []*Payment{p}
		}
	}
	return lean.Clone()
}

func (t *Turn) forecast(yield func(Due) bool) {
	t.Held = false
	for _, inv := range t.Invoices {
		if inv.Status() == InvoiceDraft {
			t.validate(inv)
		}
	}
	if p := t.Attempt(); p != nil && !yield(t.assumePaid(p, Due{InFlight: true})) {
		return
	}
	start := t.Now
	for idle := 0; idle < forecastPatience; idle++ {
		for _, due := range t.forecastTurn(t.Now.Equal(start)) {
			if idle = 0; !yield(due) {
				return
			}
		}
		t.wake = time.Time{}
		if t.Now = t.nextAction(); t.Now.IsZero() {
			return
		}
		if len(t.Invoices) > 8 {
			t.Order = t.forecastCopy() // so that a long forecast takes linear time
		}
	}
}

// forecastTurn does one instant's work and returns what it collected.
func (t *Turn) forecastTurn(first bool) (dues []Due) {
	issued, round := len(t.Invoices), t.Dunning
	t.work()
	fresh := round.Done.IsZero() || !round.Due.Equal(t.Dunning.Due)
	if p := t.Attempt(); p != nil {
		dues = append(dues, t.assumePaid(p, Due{Retry: !fresh}))
	}

	byHand := &Payment{Source: FromPayer, CreatedAt: t.Now}
	stopped := t.Schedule.State == Errored || t.Schedule.State == Paused || t.Schedule.Ended()
	for _, inv := range t.OpenInvoices() {
		due := inv.DueAt.IsZero() || (inv.Presented && !inv.Deferred)
		charged := t.chargeable() && t.automatic(inv) && (!stopped || !t.nextTry().IsZero())
		if due && !charged {
			byHand.Amount += inv.Outstanding()
			byHand.Allocations = append(byHand.Allocations, Allocation{inv.ID, inv.Outstanding()})
		}
	}
	if byHand.Amount > 0 {
		dues = append(dues, t.assumePaid(byHand, Due{Waiting: first}))
	}
	if len(dues) == 0 {
		for _, inv := range t.Invoices[issued:] {
			if inv.Total == 0 {
				at := t.workAt(inv.DueAt)
				dues = append(dues, Due{At: at, Date: t.Date(at), Lines: inv.Lines})
			}
		}
	}
	t.work()
	return dues
}

func (t *Turn) assumePaid(p *Payment, due Due) Due {
	t.capture(p)
	due.At, due.Date, due.Amount, due.Remaining = t.Now, t.today(), p.Amount, t.Remaining()
	for _, a := range p.Allocations {
		due.Lines = append(due.Lines, t.Invoice(a.InvoiceID).Lines...)
	}
	return due
}

// nextPayments finds the next payment of any sort, and the next due date to come.
func (t *Turn) nextPayments() (next, upcoming Due) {
	for due := range t.Forecast(t.Env) {
		due.Lines, due.Remaining = nil, 0
		if next.At.IsZero() && !due.InFlight {
			next = due
		}
		if due.scheduled() && due.At.After(t.Now) {
			return next, due
		}
	}
	return next, Due{}
}

// Preview returns up to limit coming payments. An order that has not started is
// shown as if it started now: a pay schedule on the given terms or, with none,
// as its invoice page would start it.
func (o *Order) Preview(env Env, terms *StartTerms, limit int) ([]Due, error) {
	env.Now = latest(env.Now, o.UpdatedAt)
	t := &Turn{Order: o.Clone(), Env: env, forecasting: true}
	if err := t.startForPreview(terms); err != nil {
		return nil, err
	}
	dues := []Due{}
	for due := range t.Forecast(env) {
		if due.InFlight && !o.Schedule.Running() {
			due.InFlight = false // the first payment of a schedule that it will start
		}
		if !due.InFlight {
			due.Waiting = due.Waiting && o.Schedule.Running()
			dues = append(dues, due)
		}
		if len(dues) >= limit {
			break
		}
	}
	return dues, nil
}

func (t *Turn) startForPreview(terms *StartTerms) error {
	if t.Terms == nil {
		t.billOneOff()
		return nil
	}
	if t.Terms.Autopay && t.Method == nil && !t.Schedule.Running() {
		t.Method = &Method{Kind: Card} // the one that the payer will give
	}
	restart := terms != nil && t.Type() == PaymentPlan && t.Schedule.State == Cancelled
	if t.Attempt() != nil || (t.Schedule.State != NotStarted && t.Schedule.State != Draft && !restart) {
		return nil
	}
	t.Zone = t.MerchantZone
	if !t.Terms.ByDay {
		t.activate(t.previewActivation())
		return nil
	}
	if terms == nil {
		terms = new(t.PageStart(t.Now))
	}
	if err := t.checkStartOn(terms.StartOn); err != nil {
		return err
	}
	t.start(*terms, t.today())
	return nil
}

// previewActivation is the soonest that a pending subscription can start.
func (t *Turn) previewActivation() time.Time {
	if t.Terms.Activation == Manually {
		return t.Now
	}
	return firstSet(t.activationAt(), latest(t.Terms.Contract.Start, t.Now))
}
