package figures

import (
	"cmp"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Subscribers is how the subscriptions changed in a month. One counts from the
// end of its trial until it ends.
type Subscribers struct {
	Opening int
	// Started and Ended hold the MRR that came and went.
	Started, Ended Sum
	// Churned are those of Opening that ended.
	Churned int
	// MRR is at the month's end or, for this month, now.
	MRR money.Amount
}

// life is when a subscription brings in recurring revenue.
type life struct {
	order      *billing.Order
	from, ends time.Time
	// rests is since when it has been paused or suspended.
	rests time.Time
}

func lifeOf(o *billing.Order, now time.Time) (life, bool) {
	s, t := &o.Schedule, o.Terms
	if o.Type() != billing.Subscription || s.StartedAt.IsZero() {
		return life{}, false
	}
	l := life{order: o, from: cmp.Or(t.InitialBillingAt, t.TrialEnd, t.Contract.Start), ends: s.EndedAt, rests: s.PausedAt}
	if t.ByDay {
		l.from = s.StartDate.At(0, o.Zone)
	}
	if s.State == billing.Errored {
		l.rests = o.UpdatedAt
		if open := o.OpenInvoices(); len(open) > 0 && open[0].DueAt.Before(l.rests) {
			l.rests = open[0].DueAt
		}
	}
	return l, !l.from.After(now) && (l.ends.IsZero() || l.ends.After(l.from))
}

// price is the monthly value of the phase that the subscription was in.
func (l life) price(at time.Time) money.Amount {
	then := *l.order
	for then.Schedule.Phase > 0 && then.Terms.Phases[then.Schedule.Phase].Start.After(at) {
		then.Schedule.Phase--
	}
	return then.ARR().Share(1, 12)
}

func (l life) mrr(at time.Time) money.Amount {
	reached := func(t time.Time) bool { return !t.IsZero() && !t.After(at) }
	if !reached(l.from) || reached(l.ends) || reached(l.rests) {
		return 0
	}
	return l.price(at)
}

// closing is the last instant of a span that has come.
func closing(span Span, zone calendar.Zone, now time.Time) time.Time {
	if _, before := span.Instants(zone); !before.After(now) {
		return before.Add(-time.Millisecond)
	}
	return now
}

func (s *Subscribers) add(l life, month Span, zone calendar.Zone, now time.Time) {
	from, ends := calendar.DateOf(l.from, zone), calendar.DateOf(l.ends, zone)
	opening := from < month.From && (ends == "" || ends >= month.From)
	if opening {
		s.Opening++
	}
	if month.Has(from) {
		s.Started = Sum{s.Started.Amount + l.price(l.from), s.Started.Count + 1}
	}
	if month.Has(ends) {
		s.Ended = Sum{s.Ended.Amount + l.price(l.ends), s.Ended.Count + 1}
	}
	if opening && month.Has(ends) {
		s.Churned++
	}
	s.MRR += l.mrr(closing(month, zone, now))
}

// Recurring is the order's part in the MRR at the end of a span.
func Recurring(o *billing.Order, env billing.Env, span Span) (Entry, bool) {
	l, ok := lifeOf(o, env.Now)
	if !ok {
		return Entry{}, false
	}
	e := Entry{Order: o, Date: calendar.DateOf(l.from, env.MerchantZone), Amount: l.mrr(closing(span, env.MerchantZone, env.Now))}
	return e, e.Amount > 0
}

// Started is the order's part in the MRR that came during a span.
func Started(o *billing.Order, env billing.Env, span Span) (Entry, bool) {
	return change(o, env, span, func(l life) time.Time { return l.from })
}

// Ended is the order's part in the MRR that went during a span.
func Ended(o *billing.Order, env billing.Env, span Span) (Entry, bool) {
	return change(o, env, span, func(l life) time.Time { return l.ends })
}

func change(o *billing.Order, env billing.Env, span Span, when func(life) time.Time) (Entry, bool) {
	l, ok := lifeOf(o, env.Now)
	date := calendar.DateOf(when(l), env.MerchantZone)
	if !ok || !span.Has(date) {
		return Entry{}, false
	}
	return Entry{Order: o, Date: date, Amount: l.price(when(l))}, true
}
