package billing

import (
	"encoding/json"
	"time"

	"duebook/internal/calendar"
)

// PhasingStatus is a subscription schedule's standing.
type PhasingStatus string

// The statuses. An order that was not made as a schedule has none.
const (
	PhasingNotStarted PhasingStatus = "NOT_STARTED"
	PhasingActive     PhasingStatus = "ACTIVE"
	PhasingCompleted  PhasingStatus = "COMPLETED"
	PhasingReleased   PhasingStatus = "RELEASED"
	PhasingCanceled   PhasingStatus = "CANCELED"
)

// EndBehavior is what happens when the last phase ends.
type EndBehavior string

// The behaviours.
const (
	EndRelease EndBehavior = "RELEASE"
	EndCancel  EndBehavior = "CANCEL"
	EndNone    EndBehavior = "NONE"
)

// Phasing is the subscription schedule that moves an order through its phases.
type Phasing struct {
	Status      PhasingStatus `json:"status,omitzero"`
	EndBehavior EndBehavior   `json:"endBehavior,omitzero"`
	// AnchorDay gives a short first period, up to that day of the month.
	AnchorDay   int             `json:"anchorDay,omitzero"`
	ClosedAt    time.Time       `json:"closedAt,omitzero"` // when it was completed, released or canceled
	Metadata    json.RawMessage `json:"metadata,omitzero"`
	BillingMode json.RawMessage `json:"billingMode,omitzero"`
}

func (p Phasing) open() bool { return p.Status == PhasingNotStarted || p.Status == PhasingActive }

// NextPhasingAction is when the schedule next starts a phase or ends, if it will.
func (o *Order) NextPhasingAction() time.Time {
	if o.Terms.Phasing.Status == PhasingNotStarted {
		return o.Terms.Phases[0].Start
	}
	return firstSet(o.nextPhaseStart(), o.phasingEnd())
}

func (o *Order) nextPhaseStart() time.Time {
	if next := o.Schedule.Phase + 1; o.Terms.Phasing.Status == PhasingActive && next < len(o.Terms.Phases) {
		return o.Terms.Phases[next].Start
	}
	return time.Time{}
}

func (o *Order) phasingEnd() time.Time {
	if p := o.Terms.Phasing; p.Status == PhasingActive && p.EndBehavior != EndNone {
		return o.Terms.Phases[len(o.Terms.Phases)-1].End
	}
	return time.Time{}
}

// phaseAt is the phase that prices a period starting at the instant.
func (o *Order) phaseAt(at time.Time) int {
	i, phases := o.Schedule.Phase, o.Terms.Phases
	for o.Terms.Phasing.Status == PhasingActive && i+1 < len(phases) && !phases[i+1].Start.After(at) {
		i++
	}
	return i
}

func (t *Turn) startPhasing(billFrom time.Time) {
	phasing := &t.Terms.Phasing
	if phasing.Status != PhasingNotStarted {
		return
	}
	phasing.Status = PhasingActive
	if day := phasing.AnchorDay; day > 0 && !t.Every().IsZero() {
		days := calendar.Cycle{Anchor: billFrom, Every: calendar.Interval{Unit: calendar.Month, Count: 1}, Day: day}
		s := &t.Schedule
		s.Cycle.Anchor, s.Cycle.Day = days.At(days.IndexFrom(billFrom)), day
		if s.Cycle.Anchor.After(billFrom) {
			s.Stub = billFrom
		}
	}
	if t.Terms.Phases[0].Start.IsZero() {
		t.Terms.Phases = layOut(t.Terms.Phases, t.Terms.Contract.Start, t.Schedule.Cycle)
	}
}

// layOut dates phases that were given as numbers of periods. Phases of one
// interval count from one anchor, so that each starts on a period's boundary.
func layOut(phases []Phase, start time.Time, cycle calendar.Cycle) []Phase {
	dated := make([]Phase, len(phases))
	n := 0
	for i, p := range phases {
		if p.Every() != cycle.Every {
			cycle, n = calendar.Cycle{Anchor: start, Every: p.Every()}, 0
		}
		p.Start = start
		if p.Periods > 0 {
			n += p.Periods
			p.End = cycle.At(n)
		}
		dated[i], start = p, p.End
	}
	return dated
}

// enterPhase moves to the next phase. In mid-period it starts a new period,
// unless the phase keeps the cycle.
func (t *Turn) enterPhase(at time.Time) {
	s := &t.Schedule
	s.Phase++
	phase := t.Terms.Phases[s.Phase]
	t.Terms.followInterval(phase.Every())
	t.emit(Event{Type: EventPhaseActivated})
	t.log("Phase %d began", s.Phase+1)

	next, ending := s.NextStart(), t.Terms.Cancellation
	switch {
	case next.IsZero():
		t.anchor(at, phase.Every())
		return
	case len(s.Periods) == 0 || next.Equal(at):
		return
	case ending.Strategy == EndOfPeriod && !ending.At.IsZero() && !ending.At.After(next):
		return // the payer is leaving, and is billed no new period
	case phase.KeepCycle:
		t.queueOneTime(s.Phase)
		return
	}
	for _, p := range s.Periods {
		if p.Start.Equal(at) {
			return // its first period was paid ahead
		}
	}
	for _, p := range s.Periods {
		if !phase.NoProration {
			t.creditUnused(p, at)
		}
	}
	s.Periods = []Period{{Start: s.Periods[0].Start, End: at}}
	t.anchor(at, phase.Every())
}

func (t *Turn) endPhasing(at time.Time) {
	if t.Terms.Phasing.EndBehavior != EndCancel {
		t.closePhasing(PhasingReleased, at)
		return
	}
	t.closePhasing(PhasingCompleted, at)
	t.end(at, Cancellation{Strategy: ChargeProrata}, "The last phase ended")
}

func (t *Turn) closePhasing(status PhasingStatus, at time.Time) {
	t.Terms.Phasing.Status, t.Terms.Phasing.ClosedAt = status, at
	t.emit(Event{Type: map[PhasingStatus]EventType{
		PhasingCompleted: EventPhasingCompleted, PhasingReleased: EventPhasingReleased, PhasingCanceled: EventPhasingCanceled,
	}[status]})
}

// ReleasePhasing drops the phases to come. The subscription bills on as it is.
func (t *Turn) ReleasePhasing() error { return t.stopPhasing(PhasingReleased, false) }

// CancelPhasing drops the phases to come and, if asked, ends the subscription too.
func (t *Turn) CancelPhasing(andSubscription bool) error {
	return t.stopPhasing(PhasingCanceled, andSubscription)
}

func (t *Turn) stopPhasing(status PhasingStatus, andSubscription bool) error {
	if err := t.requireOpenPhasing(); err != nil {
		return err
	}
	t.closePhasing(status, t.Now)
	t.log("Dropped the phases to come")
	// Before phase 0 there is no subscription to leave running.
	if andSubscription || !t.Schedule.Running() {
		return t.Cancel(Cancellation{At: t.Now, Strategy: DoNothing})
	}
	return nil
}

func (t *Turn) requireOpenPhasing() error {
	switch {
	case t.Terms == nil || t.Terms.Phasing.Status == "":
		return conflict("This order has no phases.")
	case !t.Terms.Phasing.open():
		return conflict("This schedule is %s, so it can no longer be changed.", t.Terms.Phasing.Status)
	}
	return nil
}
