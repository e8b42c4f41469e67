package billing

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
)

// PhasingEdit creates or changes a subscription schedule.
//
// Phases are either all dated, or all undated with Periods on each but the
// last; undated ones get their dates when the subscription is activated. For a
// running schedule the list starts at phase 0, the current phase or the next.
type PhasingEdit struct {
	Phases Optional[[]Phase]
	// Attach gives a fresh schedule to a subscription that has none, or whose
	// schedule is closed. A running one's present phase starts with its contract.
	Attach bool
	// TrialEnd is phase 0's.
	TrialEnd    Optional[time.Time]
	EndBehavior Optional[EndBehavior]
	AnchorDay   Optional[int]
	Metadata    Optional[json.RawMessage]
	BillingMode Optional[json.RawMessage]
}

func phaseField(i int, field string) string { return fmt.Sprintf("phases[%d].%s", i, field) }

func (t *Turn) editPhasing(f *fault.Fields, e PhasingEdit, isNew bool) {
	terms := t.Terms
	phasing := &terms.Phasing
	if !phasing.open() {
		t.attachPhasing()
	}
	switch e.EndBehavior.Value {
	case "":
	case EndRelease, EndCancel, EndNone:
		phasing.EndBehavior = e.EndBehavior.Value
	default:
		f.Add("end_behavior", "Must be RELEASE, CANCEL or NONE.")
	}
	setObject(f, "metadata", e.Metadata, &phasing.Metadata)
	setObject(f, "billing_mode", e.BillingMode, &phasing.BillingMode)

	offset, problems := 0, len(*f)
	if e.Phases.Given || isNew {
		phases := t.checkPhases(f, e.Phases.Value)
		switch {
		case len(*f) > problems:
		case t.Schedule.Running():
			offset = t.replacePhases(f, phases)
		default:
			t.checkBackdate(f, phaseField(0, "start_date"), phases[0].Start, terms.Phases[0].Start)
			terms.Phases = phases
			terms.Contract.Start = firstSet(phases[0].Start, terms.Contract.Start)
			terms.followInterval(t.Every())
		}
	}
	if len(*f) > problems {
		return
	}
	t.editPhasingStart(f, e)
	last := len(terms.Phases) - 1
	switch p := terms.Phases[last]; {
	case phasing.EndBehavior == EndCancel && p.End.IsZero() && p.Periods == 0:
		f.Add(phaseField(last-offset, "end_date"), "The last phase needs an end_date when end_behavior is CANCEL.")
	case t.Schedule.Running() && phasing.EndBehavior != EndNone && t.reached(p.End):
		// It ran on past its end under NONE, and those periods stand.
		terms.Phases = slices.Clone(terms.Phases)
		terms.Phases[last].End = t.Now
	}
}

func (t *Turn) attachPhasing() {
	s, terms := &t.Schedule, t.Terms
	terms.Phasing = Phasing{Status: PhasingNotStarted, EndBehavior: EndRelease, AnchorDay: terms.Phasing.AnchorDay}
	if !s.Running() {
		return
	}
	terms.Phasing.Status, s.Queued = PhasingActive, min(s.Queued, s.Phase+1)
	terms.Phases = slices.Clone(terms.Phases[:s.Phase+1])
	present := &terms.Phases[s.Phase]
	present.Start, present.End = firstSet(present.Start, terms.Contract.Start), time.Time{}
}

// editPhasingStart changes the trial and the anchor day, which only shape the start.
func (t *Turn) editPhasingStart(f *fault.Fields, e PhasingEdit) {
	const anchorField = "default_settings.billing_cycle_anchor_config.day_of_month"
	terms, s := t.Terms, &t.Schedule
	first := terms.Phases[0]
	if day := e.AnchorDay.Value; e.AnchorDay.Given && day != terms.Phasing.AnchorDay {
		if terms.Phasing.AnchorDay = day; s.Running() {
			f.Add(anchorField, "Cannot change once the schedule has started.")
		}
	}
	switch day, unit := terms.Phasing.AnchorDay, first.Every().Unit; {
	case day < 0 || day > 31:
		f.Add(anchorField, "Must be from 1 to 31.")
	case day > 0 && unit != calendar.Month && unit != calendar.Year:
		f.Add(anchorField, "Needs a first phase that bills monthly or yearly.")
	}

	field, end := phaseField(0, "trial_end"), e.TrialEnd.Value
	if e.TrialEnd.Given && !end.Equal(terms.TrialEnd) {
		switch {
		case !s.Running():
			terms.TrialEnd = end
		case end.IsZero():
		case s.TrialEnded || len(s.Periods) > 0 || terms.Phasing.AnchorDay > 0 || end.Before(t.Now):
			f.Add(field, "Can change only during the trial, to a time that has not passed.")
		default:
			terms.TrialEnd, s.Noticed.Trial = end, false
			t.anchor(end, t.Every())
		}
	}
	switch end := terms.TrialEnd; {
	case end.IsZero():
	case !end.After(firstSet(first.Start, t.Now)):
		f.Add(field, "Must be after the phase starts.")
	case !first.End.IsZero() && end.After(first.End):
		f.Add(field, "Must not be after the first phase ends.")
	}
}

// checkPhases returns the phases with each end filled in.
func (t *Turn) checkPhases(f *fault.Fields, phases []Phase) []Phase {
	if len(phases) == 0 || len(phases) > MaxPhases {
		f.Add("phases", "Must have 1 to %d phases.", MaxPhases)
		return nil
	}
	phases = slices.Clone(phases)
	undated := phases[0].Start.IsZero() && !t.Schedule.Running()
	for i := range phases {
		p := &phases[i]
		p.Items = checkItems(f, phaseItemNames(i), p.Items, t.Currency)
		p.Metadata = checkObject(f, phaseField(i, "metadata"), p.Metadata)
		if undated {
			checkUndated(f, i, *p, i == len(phases)-1)
			continue
		}
		p.Periods = 0
		if i > 0 {
			checkJoin(f, i, &phases[i-1], p)
		} else if p.Start.IsZero() {
			f.Add(phaseField(i, "start_date"), "Is required.")
		}
		if !p.End.IsZero() && !p.End.After(p.Start) {
			f.Add(phaseField(i, "end_date"), "Must be after the phase's start_date.")
		}
	}
	return phases
}

func checkUndated(f *fault.Fields, i int, p Phase, last bool) {
	switch {
	case !p.Start.IsZero() || !p.End.IsZero():
		f.Add(phaseField(0, "start_date"), "Is required.")
	case p.Periods < 0 || p.Periods > 1000 || (p.Periods == 0 && !last):
		f.Add(phaseField(i, "iterations"), "Must be from 1 to 1000 periods.")
	case p.Periods > 0 && p.Every().IsZero():
		f.Add(phaseField(i, "items"), "A phase that is counted in periods needs a recurring item.")
	}
}

// checkJoin makes sure that a phase starts where the one before it ends.
func checkJoin(f *fault.Fields, i int, before, p *Phase) {
	p.Start = firstSet(p.Start, before.End)
	before.End = firstSet(before.End, p.Start)
	field, end := phaseField(i, "start_date"), before.End.Format(time.RFC3339)
	switch {
	case p.Start.IsZero():
		f.Add(field, "Is required when the phase before has no end_date.")
	case !p.Start.After(before.Start):
		f.Add(field, "Must be after the start of the phase before: phases go in order.")
	case p.Start.Before(before.End):
		f.Add(field, "Overlaps the phase before, which ends at %s.", end)
	case p.Start.After(before.End):
		f.Add(field, "Leaves a gap after the phase before, which ends at %s.", end)
	}
}

// replacePhases swaps a running schedule's current and future phases, and
// returns how many earlier ones the caller's list left out.
func (t *Turn) replacePhases(f *fault.Fields, given []Phase) int {
	old, current := t.Terms.Phases, t.Schedule.Phase
	offset := slices.IndexFunc(old[:current+1], func(p Phase) bool { return p.Start.Equal(given[0].Start) })
	if offset < 0 {
		if given[0].Start.Before(t.Now) || !given[0].Start.After(old[current].Start) {
			f.Add(phaseField(0, "start_date"), "The current phase started at %s, which cannot change.", old[current].Start.Format(time.RFC3339))
			return 0
		}
		offset = current + 1
	}
	phases := append(slices.Clone(old[:offset]), given...)
	if offset > current {
		phases[current].End = given[0].Start
	}
	for i := offset; i < current; i++ {
		if i+1 >= len(phases) || !phases[i].End.Equal(old[i].End) || !sameItems(phases[i].Items, old[i].Items) {
			f.Add(fmt.Sprintf("phases[%d]", i-offset), "This phase is over, and past phases cannot change.")
			return offset
		}
		phases[i] = old[i]
	}
	if end := phases[current].End; !end.IsZero() && end.Before(t.Now) && (!end.Equal(old[current].End) || len(phases) > current+1) {
		f.Add(phaseField(max(0, current-offset), "end_date"), "The current phase cannot end in the past.")
	}
	if len(phases) > MaxPhases {
		f.Add("phases", "A schedule has at most %d phases, past ones included.", MaxPhases)
	}
	t.Terms.Phases = phases
	t.replaceItems(old[current].Items, phases[current].Items)
	return offset
}

func sameItems(a, b []Item) bool {
	return slices.EqualFunc(a, b, func(x, y Item) bool {
		return x.ID == y.ID && x.UnitAmount == y.UnitAmount && x.Quantity == y.Quantity && x.Every == y.Every
	})
}
