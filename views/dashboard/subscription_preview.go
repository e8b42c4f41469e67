package dashboard

import (
	"slices"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/words"
	"duebook/views/ui"
)

// SubscriptionPreview is what the phase editor would bill, or else why that is not yet known.
type SubscriptionPreview struct {
	Order   *billing.Order
	Dues    []billing.Due
	More    bool // there are payments after these
	Problem string
}

// dueRun is a stretch of payments that are all alike.
type dueRun struct {
	billing.Due
	count int
	last  calendar.Date
}

func (v SubscriptionPreview) runs() (runs []dueRun) {
	alike := func(a, b billing.Line) bool { return a.Name == b.Name && a.Amount == b.Amount }
	for _, due := range v.Dues {
		if n := len(runs) - 1; n >= 0 && runs[n].Amount == due.Amount && slices.EqualFunc(runs[n].Lines, due.Lines, alike) {
			runs[n].count, runs[n].last = runs[n].count+1, due.Date
		} else {
			runs = append(runs, dueRun{Due: due, count: 1, last: due.Date})
		}
	}
	return runs
}

func (r dueRun) when(p ui.Page, endless bool) string {
	switch {
	case endless:
		return "From " + p.Date(r.Date) + " on"
	case r.count > 1:
		return p.Date(r.Date) + " to " + p.Date(r.last)
	case r.Date == p.Today():
		return "Today, " + p.Date(r.Date)
	}
	return p.Date(r.Date)
}

// lines are a payment's invoice lines, with those that repeat over several periods added up.
func (r dueRun) lines() (lines []billing.Line) {
	for _, line := range r.Lines {
		if i := slices.IndexFunc(lines, func(l billing.Line) bool { return l.Name == line.Name && l.UnitAmount == line.UnitAmount }); i >= 0 {
			lines[i].Quantity, lines[i].Amount = lines[i].Quantity+line.Quantity, lines[i].Amount+line.Amount
		} else {
			lines = append(lines, line)
		}
	}
	return lines
}

func quantityLine(name string, quantity int64) string {
	if quantity == 1 {
		return name
	}
	return name + " × " + words.Number(int(quantity))
}

// Backdated says what a start in the past bills at once, if it bills anything.
func (v SubscriptionPreview) Backdated(m *merchant.Merchant, now time.Time) string {
	o := v.Order
	if o == nil || o.Schedule.Running() || len(v.Dues) == 0 || v.Dues[0].At.After(now) {
		return ""
	}
	if start := o.Date(o.Terms.Contract.Start); start == "" || start >= calendar.DateOf(now, m.Zone) {
		return ""
	}
	when := "as soon as it is activated"
	if o.Terms.Activation == billing.OnStartDate {
		when = "as soon as you save"
	}
	return "The start is in the past, so every period since then is billed at once: " + o.Currency.Format(v.Dues[0].Amount) + ", " + when + "."
}

// OfferLine tells a subscription's terms, from its present phase on, as one would say them.
func OfferLine(p ui.Page, o *billing.Order) string {
	var parts []string
	if t := o.Terms; !o.Schedule.TrialEnded && !t.TrialEnd.IsZero() {
		parts = append(parts, "Free until "+p.Date(o.Date(t.TrialEnd)))
	} else if !o.Schedule.TrialEnded && t.TrialDays > 0 {
		parts = append(parts, words.Plural(t.TrialDays, "day")+" free")
	}
	for i, phase := range PhasesAhead(o) {
		parts = append(parts, phaseLine(o.Currency, phase, i > 0 || !o.Schedule.Running())+phaseLength(p, o, phase))
	}
	return sentence(strings.Join(parts, ", then ")) + "."
}

// PhasesAhead are the present phase and those that will follow it.
func PhasesAhead(o *billing.Order) []billing.Phase {
	phases := o.Terms.Phases[o.Schedule.Phase:]
	if !Phased(o) {
		return phases[:1]
	}
	return phases
}

// Phased reports whether a schedule still moves the order through its phases.
func Phased(o *billing.Order) bool {
	return o.Terms != nil && (o.Terms.Phasing.Status == billing.PhasingNotStarted || o.Terms.Phasing.Status == billing.PhasingActive)
}

func phaseAmounts(phase billing.Phase) (once, each money.Amount) {
	for _, item := range phase.Items {
		if item.Recurs() {
			each += item.Amount()
		} else {
			once += item.Amount()
		}
	}
	return once, each
}

// phaseLine reads "$50.00 once and $10.00 every month".
func phaseLine(c money.Currency, phase billing.Phase, withOneTime bool) string {
	once, each := phaseAmounts(phase)
	switch every := phase.Every(); {
	case every.IsZero():
		return priceLine(c, once, every)
	case once > 0 && withOneTime:
		return c.Format(once) + " once and " + priceLine(c, each, every)
	default:
		return priceLine(c, each, every)
	}
}

func phaseLength(p ui.Page, o *billing.Order, phase billing.Phase) string {
	switch every := phase.Every(); {
	case !Phased(o):
	case phase.Periods > 0:
		return " for " + span(calendar.Interval{Unit: every.Unit, Count: every.Count * phase.Periods})
	case !phase.End.IsZero():
		return " until " + p.Date(o.Date(phase.End))
	}
	return ""
}
