package billing

import (
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// PayRequest is a payment that somebody asks for.
type PayRequest struct {
	ID      string
	Amount  money.Amount
	Method  Method // only a Kind, for money that was received some other way
	Source  Source
	ApplyTo ApplyTo // empty for the order's default
	// ForDue names the due date that a pay form showed along with Amount.
	ForDue calendar.Date
	// AnyAmount lets a plan's payment be for part of that date, or for more, which shortens the plan.
	AnyAmount  bool
	KeepMethod bool
	Consent    *Consent
	Note       string
}

// Pay records a payment, or begins a charge for it.
func (t *Turn) Pay(req PayRequest) (*Payment, error) {
	var f fault.Fields
	f.Check("amount", t.Currency.CheckPositive(req.Amount))
	f.Check("note", CheckText(req.Note, MaxText))
	if req.ApplyTo != "" && req.ApplyTo != ToNextDue && req.ApplyTo != ToBalance {
		f.Add("applyTo", "Must be NEXT_DUE or BALANCE.")
	}
	charge := req.Method.Kind.Chargeable()
	if charge && req.Amount > 0 && req.Amount < t.Minimum {
		f.Add("amount", "The smallest amount that can be charged is %s.", t.money(t.Minimum))
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	t.openToday()
	p := &Payment{
		ID: req.ID, Source: req.Source, Amount: req.Amount, Method: req.Method, Note: req.Note,
		PayerPresent: req.Source == FromPayer,
		Intent:       Intent{ApplyTo: req.ApplyTo, ForDue: req.ForDue, KeepMethod: req.KeepMethod, Consent: req.Consent},
	}
	// A one-off order's invoice is its balance: paying around it would void it.
	if p.Intent.ApplyTo == "" || t.Terms == nil {
		p.Intent.ApplyTo = t.DefaultApplyTo()
	}
	if err := t.checkPayment(p, req); err != nil {
		return nil, err
	}
	if charge {
		t.reserve(p)
		t.attempt(p, payPurpose(p.Intent.ApplyTo))
	} else {
		t.capture(t.add(p))
	}
	return p, nil
}

// DefaultApplyTo is where a manual payment goes unless the caller says.
func (o *Order) DefaultApplyTo() ApplyTo {
	if o.Terms != nil && o.Terms.Autopay {
		return ToBalance
	}
	return ToNextDue
}

func (t *Turn) checkPayment(p *Payment, req PayRequest) error {
	if other := t.Attempt(); other != nil {
		// Money in hand can still go to the part of a plan that nothing has reserved.
		// A charge that waits for the payer gives way to it instead.
		beside := !p.Method.Kind.Chargeable() && t.HasTotal() && other.Intent.Start == nil && other.Status != PaymentNeedsPayer &&
			(req.ApplyTo == ToBalance || (len(other.Allocations) == 0 && p.Intent.ApplyTo == ToBalance))
		if !beside || p.Amount > t.Remaining()-other.Amount {
			return t.busy()
		}
	}
	if p.Intent.ForDue != "" {
		if err := t.checkNamedDue(p, req.AnyAmount); err != nil || !req.AnyAmount {
			return err
		}
	}
	most := t.Remaining()
	if !t.HasTotal() {
		most = t.DueBy(t.today())
		if !t.Terms.Autopay {
			most += t.peekDueAfter(t.today())
		}
	}
	switch {
	case most == 0 && t.HasTotal():
		return conflict("This order is paid in full.")
	case most == 0:
		return conflict("Nothing is due on this subscription, and it takes no extra payments.")
	case p.Amount > most && t.HasTotal():
		return fault.Field("amount", "Must be at most the remaining balance, %s.", t.money(most))
	case p.Amount > most:
		return fault.Field("amount", "A subscription takes no extra payments. At most %s can be paid now.", t.money(most))
	}
	if !t.HasTotal() {
		p.Intent.ApplyTo = ToNextDue
	}
	return nil
}

// checkNamedDue holds a pay form to what it showed.
func (t *Turn) checkNamedDue(p *Payment, anyAmount bool) error {
	named := p.Intent.ForDue
	offer := t.offer()
	switch {
	case offer.Amount == 0 || (offer.Date > named && t.DueBy(named) == 0):
		return conflict("The payment due on %s has already been paid. Nothing was charged.", named.Human())
	case offer.Date != named || (offer.Amount != p.Amount && !anyAmount):
		return conflict("What is due has changed to %s. Nothing was charged; please check and pay again.", t.money(offer.Amount))
	}
	p.Intent.ApplyTo = ToNextDue
	return nil
}

// Offer is what a pay form should name: all that is due by today, or else the
// next due date that can be paid ahead. Its Amount is zero if there is none.
func (o *Order) Offer(env Env) Due {
	t := o.scratch(env)
	t.openToday()
	return t.offer()
}

// scratch is a turn on a copy, caught up to now.
func (o *Order) scratch(env Env) *Turn {
	env.Now = latest(env.Now, o.UpdatedAt)
	t := &Turn{Order: o.Clone(), Env: env, forecasting: true}
	t.catchUp()
	return t
}

func (t *Turn) offer() Due {
	if amount, date := t.asked(); t.DueBy(t.today()) > 0 {
		return Due{Amount: amount, Date: date, Waiting: true}
	}
	trial := t.scratch(t.Env)
	inv := trial.dueAfter(t.today())
	if inv == nil && t.HasTotal() {
		inv = trial.firstUnpaid()
	}
	if inv == nil {
		return Due{}
	}
	return Due{At: inv.DueAt, Date: t.Date(inv.DueAt), Amount: inv.Outstanding(), Lines: inv.Lines}
}

// firstUnpaid looks past the due dates that a plan has paid ahead.
func (t *Turn) firstUnpaid() *Invoice {
	if open := t.OpenInvoices(); len(open) > 0 {
		return open[0]
	}
	return t.openAhead()
}

// dueAfter is the unpaid invoice of the first due date after a day, opened
// ahead if need be. It is nil if that date has been paid.
func (t *Turn) dueAfter(day calendar.Date) *Invoice {
	for _, inv := range t.OpenInvoices() {
		if t.Date(inv.DueAt) > day {
			return inv
		}
	}
	if periods := t.Schedule.Periods; len(periods) > 0 {
		last := periods[len(periods)-1]
		if t.Date(last.Start) > day || (t.Schedule.InArrears && last.InvoiceID != "" && t.Date(last.End) > day) {
			return nil
		}
	}
	if inv := t.openAhead(); inv != nil && inv.Outstanding() > 0 {
		return inv
	}
	return nil
}

func (t *Turn) peekDueAfter(day calendar.Date) money.Amount {
	if inv := t.scratch(t.Env).dueAfter(day); inv != nil {
		return inv.Outstanding()
	}
	return 0
}
