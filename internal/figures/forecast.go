package figures

import (
	"fmt"
	"iter"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// forecast is the order's own preview up to a date, in the merchant's zone.
func forecast(o *billing.Order, env billing.Env, last calendar.Date) iter.Seq2[calendar.Date, money.Amount] {
	return func(yield func(calendar.Date, money.Amount) bool) {
		if o.SetAside != "" { // billing fails on it, and so would its forecast
			return
		}
		for due := range o.Forecast(env) {
			if date := calendar.DateOf(due.At, env.MerchantZone); date > last || !yield(date, due.Amount) {
				return
			}
		}
	}
}

// Expected is what the order is forecast to bring in during a span.
func Expected(o *billing.Order, env billing.Env, span Span) (Entry, bool) {
	e := Entry{Order: o}
	var sum Sum
	for date, amount := range forecast(o, env, span.To) {
		if !span.Has(date) {
			continue
		}
		if sum.Count == 0 {
			e.Date = date
		}
		sum.add(amount)
	}
	if e.Amount = sum.Amount; sum.Count > 1 {
		e.Note = fmt.Sprintf("%d payments", sum.Count)
	}
	return e, sum.Count > 0
}
