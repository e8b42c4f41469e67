package billing

import (
	"time"

	"duebook/internal/fault"
)

// activationAt is when a pending subscription starts by itself, if it will.
func (t *Turn) activationAt() time.Time {
	switch start, ready := t.Terms.Contract.Start, t.Schedule.ReadyAt; {
	case t.Terms.Activation == OnStartDate:
		return firstSet(start, t.Now)
	case !ready.IsZero():
		return latest(start, ready)
	}
	return time.Time{}
}

// Activate starts a pending subscription now, whatever its strategy.
func (t *Turn) Activate() error {
	switch {
	case t.Schedule.State != NotStarted:
		return t.wrongState("Only a pending subscription can be activated")
	case t.Terms.ByDay:
		_, err := t.Start(StartRequest{StartTerms: t.PageStart(t.Now)})
		return err
	case t.Terms.Phasing.Status != "" && t.Terms.Phases[0].Start.After(t.Now):
		return conflict("This subscription starts with its first phase. Move that phase to start sooner.")
	}
	t.activate(t.Now)
	return nil
}

func (t *Turn) activate(at time.Time) {
	s, terms := &t.Schedule, t.Terms
	c := &terms.Contract
	// The API prints whole seconds, and a clock moved to a printed due date must reach it.
	c.Start = firstSet(c.Start, at.Truncate(time.Second))
	if c.End.IsZero() && !c.Commitment.IsZero() {
		c.End = c.Commitment.After(c.Start, 1)
	}
	if terms.TrialEnd.IsZero() && terms.TrialDays > 0 {
		terms.TrialEnd = c.Start.AddDate(0, 0, terms.TrialDays)
	}
	billFrom := firstSet(terms.InitialBillingAt, terms.TrialEnd, c.Start)
	s.State, s.StartedAt, s.StartDate, s.Noticed.RemindedAt = Active, at, t.Date(c.Start), t.Now
	if !terms.TrialEnd.IsZero() {
		s.State = Trialing
	}
	t.anchor(billFrom, t.Every())
	t.startPhasing(billFrom)
	t.announceStart()
	t.log("Activated")
}

// AcceptQuote records the payer's acceptance, which activates the subscription
// once its start has come.
func (t *Turn) AcceptQuote(acceptance Consent) error {
	var f fault.Fields
	if setText(&f, "name", Some(acceptance.Name), MaxName, &acceptance.Name); acceptance.Name == "" {
		f.Add("name", "Type your full name to accept.")
	}
	switch {
	case t.Schedule.State != NotStarted || t.Terms.Activation != OnQuote || !t.Schedule.ReadyAt.IsZero():
		return conflict("There is no quote waiting to be accepted.")
	case len(f) > 0:
		return f.Err()
	}
	t.Schedule.ReadyAt, t.Schedule.Acceptance = t.Now, &acceptance
	t.log("Quote accepted by %s", acceptance.Name)
	return nil
}

// Pause stops new periods, reminders and retries, until an instant or until further notice.
func (t *Turn) Pause(until time.Time) error {
	if !t.Schedule.billing() {
		return t.wrongState("Only an active schedule can be paused")
	}
	if !until.IsZero() && !until.After(t.Now) {
		return fault.Field("reactivate_at", "Must be in the future.")
	}
	t.Schedule.State, t.Schedule.PausedAt, t.Schedule.ReactivateAt = Paused, t.Now, until
	t.emitSubscription(EventSubscriptionPaused)
	if until.IsZero() {
		t.log("Paused")
	} else {
		t.log("Paused until %s", t.Date(until).Human())
	}
	return nil
}

// Reactivate ends a pause, or lets an errored order try its open invoice once more.
func (t *Turn) Reactivate() error {
	switch t.Schedule.State {
	case Paused:
	case Errored:
		if t.Autopay() && t.Method.Blocked != "" && t.sum(chased) > 0 {
			return conflict("%s can no longer be charged: %s. Set another payment method, or settle the open invoice, first.",
				t.Method.Label(), t.Method.Blocked)
		}
		t.Dunning.Failures, t.Dunning.RetryAt, t.Dunning.Done = len(suspendWaits), t.Now, t.Now
	default:
		return t.wrongState("Only a paused or errored schedule can be reactivated")
	}
	t.resume(t.Now)
	return nil
}

func (t *Turn) resume(at time.Time) {
	s := &t.Schedule
	if d := &t.Dunning; s.State == Paused && !d.Done.IsZero() {
		d.Done = latest(d.Done, at) // retry days inside the pause are gone
	}
	s.State, s.PausedAt, s.ReactivateAt = Active, time.Time{}, time.Time{}
	if !t.Terms.TrialEnd.IsZero() && !s.TrialEnded {
		s.State = Trialing
	}
	t.emitSubscription(EventSubscriptionReactivated)
	t.log("Resumed")
}

// wrongState is a refusal that says what state the order is in.
func (t *Turn) wrongState(rule string) error {
	if t.Terms == nil {
		return conflict("%s, and this order has no schedule.", rule)
	}
	return conflict("%s, and this one is %s.", rule, t.Schedule.State)
}

// Deletable reports whether no money has really moved. The order must be loaded with its history.
func (o *Order) Deletable() bool {
	return !o.Books.Moved || (o.Books.Paid == 0 && !o.hasPayment(func(p *Payment) bool { return p.Arrived() && !p.Mistaken() }))
}

// Delete withdraws an order on which no money has moved.
func (t *Turn) Delete() error {
	if !t.Deletable() {
		return conflict("Money has moved on this order, so it cannot be deleted. Cancel it instead.")
	}
	if t.Attempt() != nil {
		return t.busy()
	}
	for _, inv := range t.Invoices {
		if inv.Open() {
			t.void(inv)
		}
	}
	t.DueDate, t.Held, t.SentAt, t.Deleted = "", false, time.Time{}, true
	if t.Terms != nil {
		t.Schedule.State, t.Schedule.EndedAt = Voided, t.Now
	}
	return nil
}
