package billing

import "time"

// moment is something that the calendar will do to an order.
type moment struct {
	at time.Time
	do func(t *Turn, at time.Time)
	// idle marks a moment with no effect that anyone waits for. The next turn does it.
	idle bool
}

// moments lists what lies ahead. Of two at one instant the first listed goes
// first, so that an end comes before a renewal.
func (t *Turn) moments() []moment {
	var all []moment
	add := func(at time.Time, do func(*Turn, time.Time)) {
		if !at.IsZero() {
			all = append(all, moment{at: at, do: do})
		}
	}
	s, terms := &t.Schedule, t.Terms
	switch {
	case terms == nil:
		if t.DueDate != "" && t.uninvoiced() > 0 {
			add(t.oneOffDue(), func(t *Turn, _ time.Time) { t.billOneOff() })
		}
	case s.State == Draft, s.State == NotStarted && terms.ByDay:
		add(terms.Cancellation.At, (*Turn).cancelAsScheduled)
	case s.State == NotStarted:
		add(terms.Cancellation.At, (*Turn).cancelAsScheduled)
		add(t.activationAt(), (*Turn).activate)
		if !terms.Contract.Renews {
			add(terms.Contract.End, (*Turn).endContract)
		}
	case s.Running():
		add(t.cancelAt(), (*Turn).cancelAsScheduled)
		add(terms.Contract.End, (*Turn).endContract)
		add(t.phasingEnd(), (*Turn).endPhasing)
		add(s.ReactivateAt, (*Turn).resume)
		add(t.nextPhaseStart(), (*Turn).enterPhase)
		if !s.TrialEnded {
			add(terms.TrialEnd, (*Turn).endTrial)
		}
		for _, inv := range t.OpenInvoices() {
			if inv.Ahead {
				add(t.workAt(inv.Period.Start), func(t *Turn, _ time.Time) { t.arrive(inv) })
			}
		}
		if start := s.NextStart(); !start.IsZero() {
			all = append(all, moment{at: t.workAt(start), do: (*Turn).turnPeriod, idle: t.nothingToBill()})
		}
	}
	return all
}

// catchUp does, in order and each at its own instant, all that has come due.
func (t *Turn) catchUp() {
	for {
		var first moment
		for _, m := range t.moments() {
			if first.do == nil || m.at.Before(first.at) {
				first = m
			}
		}
		if !t.reached(first.at) {
			return
		}
		first.do(t, first.at)
	}
}

func (t *Turn) nothingToBill() bool {
	if !t.Schedule.billing() {
		return len(t.Schedule.Accrual.Items) == 0 || t.Schedule.State == Errored
	}
	return t.HasTotal() && t.uninvoiced() == 0 && t.sum(chased) == 0
}

func (t *Turn) endTrial(time.Time) {
	t.Schedule.TrialEnded = true
	if t.Schedule.State == Trialing {
		t.Schedule.State = Active
	}
	t.emit(Event{Type: EventTrialEnded})
	t.log("The trial ended")
}

func (t *Turn) endContract(at time.Time) {
	c := &t.Terms.Contract
	if !c.Renews {
		t.end(at, Cancellation{Strategy: ChargeProrata}, "The contract ended")
		return
	}
	c.FirstEnd = firstSet(c.FirstEnd, c.End)
	c.Renewals++
	c.End = c.RenewFor.After(c.FirstEnd, c.Renewals)
	t.emit(Event{Type: EventContractRenewed})
	t.log("The contract renewed until %s", t.Date(c.End).Human())
}
