package figures

import (
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Subscribers is how the subscriptions changed in a month. The MRR of the month
// before, with Started and Changed and less Ended, is this month's.
type Subscribers struct {
	Opening        int
	Started, Ended Sum
	// Changed is the net of new prices, pauses, suspensions and resumptions.
	Changed money.Amount
	// Churned are those of Opening that ended.
	Churned int
	// MRR is at the month's end or, for this month, now.
	MRR money.Amount
}

// step is one of an order's rates, beside the one before it.
type step struct {
	billing.Rate
	date   calendar.Date
	figure Figure // Started, Changed or Ended
	was    money.Amount
}

func stepsOf(o *billing.Order, zone calendar.Zone) []step {
	steps := make([]step, len(o.Rates))
	last := billing.Rate{Ended: true}
	for i, r := range o.Rates {
		steps[i] = step{r, calendar.DateOf(r.From, zone), Changed, last.Monthly}
		if r.Ended {
			steps[i].figure = Ended
		} else if last.Ended {
			steps[i].figure = Started
		}
		last = r
	}
	return steps
}

// amount is the step's part in its figure.
func (s step) amount() money.Amount {
	if s.figure == Ended {
		return s.was
	}
	return s.Monthly - s.was
}

// around returns the steps in force as a span begins and as it ends. Before
// its first step, a subscription is as good as ended.
func around(steps []step, span Span) (opening, closing step) {
	opening.Ended, closing.Ended = true, true
	for _, s := range steps {
		if s.date < span.From {
			opening = s
		}
		if s.date <= span.To {
			closing = s
		}
	}
	return opening, closing
}

func (s *Subscribers) add(steps []step, month Span) {
	opening, closing := around(steps, month)
	if s.MRR += closing.Monthly; !opening.Ended {
		if s.Opening++; closing.Ended {
			s.Churned++
		}
	}
	for _, step := range steps {
		switch {
		case !month.Has(step.date):
		case step.figure == Started:
			s.Started.Add(Sum{step.amount(), 1})
		case step.figure == Ended:
			s.Ended.Add(Sum{step.amount(), 1})
		default:
			s.Changed += step.amount()
		}
	}
}

func (s step) note(c money.Currency) string {
	switch {
	case s.figure == Started || (s.figure == Ended && s.was > 0):
		return ""
	case s.figure == Ended:
		return "Was not being billed"
	case s.Monthly == 0:
		return "Billing stopped"
	case s.was == 0:
		return "Billing resumed"
	}
	return "From " + c.Format(s.was) + " to " + c.Format(s.Monthly)
}

// recurring is the order's part in a figure of Subscribers.
func recurring(figure Figure, o *billing.Order, zone calendar.Zone, span Span) (entries []Entry) {
	steps := stepsOf(o, zone)
	switch opening, closing := around(steps, span); {
	case figure == Opening && !opening.Ended:
		return []Entry{{Order: o, Date: steps[0].date, Amount: opening.Monthly}}
	case figure == MRR && closing.Monthly > 0:
		return []Entry{{Order: o, Date: steps[0].date, Amount: closing.Monthly}}
	}
	for _, s := range steps {
		if s.figure == figure && span.Has(s.date) {
			entries = append(entries, Entry{Order: o, Date: s.date, Amount: s.amount(), Note: s.note(o.Currency)})
		}
	}
	return entries
}
