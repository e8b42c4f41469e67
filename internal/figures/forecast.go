package figures

import (
	"fmt"
	"iter"

	"duebook/internal/billing"
	"duebook/internal/calendar"
)

// forecast is the order's own preview up to a date, in the merchant's zone.
func forecast(o *billing.Order, env billing.Env, last calendar.Date) iter.Seq2[calendar.Date, billing.Due] {
	return func(yield func(calendar.Date, billing.Due) bool) {
		if o.SetAside != "" { // billing fails on it, and so would its forecast
			return
		}
		for due := range o.Forecast(env) {
			if date := calendar.DateOf(due.At, env.MerchantZone); date > last || !yield(date, due) {
				return
			}
		}
	}
}

// expected is what the order is forecast to bring in during a span, from its first payment there.
func expected(o *billing.Order, env billing.Env, span Span) Entry {
	e, count := Entry{Order: o}, 0
	for date, due := range forecast(o, env, span.To) {
		if !span.Has(date) || due.Amount == 0 {
			continue
		}
		switch count++; {
		case count > 1:
			e.Note = fmt.Sprintf("%d payments", count)
		case due.InFlight:
			e.Note = "On its way"
		case due.Retry:
			e.Note = "Another try"
		case due.Waiting:
			e.Note = "Already due"
		}
		if e.Amount += due.Amount; count == 1 {
			e.Date = date
		}
	}
	return e
}
