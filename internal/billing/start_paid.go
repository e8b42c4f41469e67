package billing

import (
	"cmp"

	"duebook/internal/fault"
)

// StartsWith is the first payment of a pay schedule that waits to be started, on
// the terms that the payer was shown. Its Amount is zero for any other order.
func (o *Order) StartsWith(env Env) Due {
	if o.CanStart() != nil || !o.Terms.ByDay || o.Schedule.State != NotStarted || o.Attempt() != nil {
		return Due{}
	}
	dues, err := o.Preview(env, nil, 1)
	if err != nil || len(dues) == 0 {
		return Due{}
	}
	return dues[0]
}

// StartWithPayment starts a pay schedule on its agreed dates, with a payment
// that the merchant takes or records as its first.
func (t *Turn) StartWithPayment(req PayRequest) (*Payment, error) {
	if err := t.CanStart(); err != nil {
		return nil, err
	}
	if t.Attempt() != nil {
		return nil, t.busy()
	}
	first, charge := t.StartsWith(t.Env), req.Method.Kind.Chargeable()
	if first.Amount == 0 {
		return nil, conflict("Only a pay schedule that has not started can start with a payment.")
	}
	var f fault.Fields
	f.Check("amount", t.Currency.CheckPositive(req.Amount))
	f.Check("note", CheckText(req.Note, MaxText))
	switch {
	case t.HasTotal() && req.Amount > t.Remaining():
		f.Add("amount", "Must be at most the remaining balance, %s.", t.money(t.Remaining()))
	case !t.HasTotal() && req.Amount > first.Amount:
		f.Add("amount", "A subscription takes no extra payments. At most %s can be paid now.", t.money(first.Amount))
	case charge && req.Amount < t.Minimum:
		f.Add("amount", "The smallest amount that can be charged is %s.", t.money(t.Minimum))
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if t.Method == nil {
		t.setAutopay(false) // nobody has agreed to it
	}
	p := &Payment{
		ID: req.ID, Source: req.Source, Amount: req.Amount, Method: req.Method, Note: req.Note,
		Intent: Intent{Start: new(t.PageStart(t.Now)), ApplyTo: ToNextDue},
	}
	purpose := forEarlyStart
	if first.Date <= t.today() {
		purpose, p.Intent.ApplyTo = forStart, cmp.Or(req.ApplyTo, t.DefaultApplyTo())
	}
	if charge {
		p.Source = FromStart
		t.attempt(p, purpose)
	} else {
		t.capture(t.add(p))
	}
	return p, nil
}
