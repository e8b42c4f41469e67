// Package figures adds orders and payments up into the figures of the Overview
// and the reports. Like billing, it does no I/O and reads no clock. The JSON
// form of a Summary is only a cache, and may change.
package figures

import (
	"cmp"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

const (
	// ThisMonth is the present month's place in Book.Months: eleven lie before it, and twelve after.
	ThisMonth = 11
	months    = ThisMonth + 1 + 12
	// SoonDays is how far ahead "due soon" looks, today included.
	SoonDays = 30
)

// Span is a range of days, both included.
type Span struct{ From, To calendar.Date }

// Has reports whether the date lies in the span.
func (s Span) Has(d calendar.Date) bool { return d != "" && s.From <= d && d <= s.To }

// Instants are the first moment of the span, and the first after it. An open end is zero.
func (s Span) Instants(zone calendar.Zone) (from, before time.Time) {
	if s.From != "" {
		from = s.From.At(0, zone)
	}
	if s.To != "" {
		before = s.To.AddDays(1).At(0, zone)
	}
	return from, before
}

// Summary is a merchant's figures at one instant.
type Summary struct {
	At    time.Time // the merchant's time
	Zone  calendar.Zone
	Books []*Book // one for each currency, the merchant's own first

	// A summary that was worked out in the background has the real time at which
	// that began, and how much work it was.
	ComputedAt time.Time
	Took       time.Duration
}

// Book is the figures of one currency.
type Book struct {
	Currency    money.Currency
	Orders      int
	DueSoon     Sum // of payments
	PastDue     Sum // of orders
	Outstanding Sum // of orders
	MRR         Sum // of subscriptions
	Ageing      [len(ageLimits) + 1]Sum
	Months      [months]Month
}

// Sum is an amount, and how many things it is made of.
type Sum struct {
	Amount money.Amount
	Count  int
}

func (s *Sum) add(a money.Amount) {
	if a != 0 {
		s.Amount, s.Count = s.Amount+a, s.Count+1
	}
}

// Add counts the things of another sum.
func (s *Sum) Add(more Sum) { s.Amount, s.Count = s.Amount+more.Amount, s.Count+more.Count }

// Month is what happened in one calendar month, or is expected to.
type Month struct {
	Span
	Cash
	Forecast Sum
	Subscribers
	Recovery
}

// Cash is the money that moved in a span.
type Cash struct {
	Charged  money.Amount
	Refunded money.Amount
	Reversed money.Amount // returned by a bank, or lost in a dispute
}

// Add counts more money.
func (c *Cash) Add(more Cash) {
	c.Charged, c.Refunded, c.Reversed = c.Charged+more.Charged, c.Refunded+more.Refunded, c.Reversed+more.Reversed
}

// Collected is what came in, less what went back.
func (c Cash) Collected() money.Amount { return c.Charged - c.Refunded - c.Reversed }

// New returns an empty summary, with a book for the merchant's own currency.
func New(at time.Time, zone calendar.Zone, own money.Currency) *Summary {
	s := &Summary{At: at, Zone: zone}
	s.Book(own)
	return s
}

// Today is the date of the summary.
func (s *Summary) Today() calendar.Date { return s.date(s.At) }

func (s *Summary) date(t time.Time) calendar.Date { return calendar.DateOf(t, s.Zone) }

// Soon is the days that Book.DueSoon covers.
func (s *Summary) Soon() Span { return Span{s.Today(), s.Today().AddDays(SoonDays - 1)} }

// Past is the twelve months that end with this one.
func (s *Summary) Past() Span {
	return Span{s.Books[0].Months[0].From, s.Books[0].Months[ThisMonth].To}
}

// MonthStarts are the instants at which each month of Past starts, and then the next.
func (s *Summary) MonthStarts() (starts []time.Time) {
	for _, m := range s.Books[0].Months[:ThisMonth+2] {
		starts = append(starts, m.From.At(0, s.Zone))
	}
	return starts
}

// HasOrders reports whether there are any.
func (s *Summary) HasOrders() bool { return len(s.Books) > 1 || s.Books[0].Orders > 0 }

// HasCollected reports whether any money has come in during Past.
func (s *Summary) HasCollected() bool {
	return slices.ContainsFunc(s.Books, func(b *Book) bool {
		return slices.ContainsFunc(b.Months[:], func(m Month) bool { return m.Charged > 0 })
	})
}

// Book returns a currency's book, opening it if there is none.
func (s *Summary) Book(c money.Currency) *Book {
	if i := slices.IndexFunc(s.Books, func(b *Book) bool { return b.Currency == c }); i >= 0 {
		return s.Books[i]
	}
	b, today := &Book{Currency: c}, s.Today().Time()
	for i := range b.Months {
		first := time.Date(today.Year(), today.Month()+time.Month(i-ThisMonth), 1, 0, 0, 0, 0, time.UTC)
		b.Months[i].Span = Span{calendar.DateOf(first, calendar.UTC), calendar.DateOf(first.AddDate(0, 1, -1), calendar.UTC)}
	}
	s.Books = append(s.Books, b)
	slices.SortFunc(s.Books[1:], func(a, b *Book) int { return cmp.Compare(a.Currency, b.Currency) })
	return b
}

// month finds the month of a date, if the book has it.
func (b *Book) month(d calendar.Date) *Month {
	for i := range b.Months {
		if b.Months[i].Has(d) {
			return &b.Months[i]
		}
	}
	return nil
}

// AddOrder counts an order, which needs its open invoices and unresolved payments.
func (s *Summary) AddOrder(o *billing.Order, env billing.Env) {
	if o.Deleted {
		return
	}
	b, soon := s.Book(o.Currency), s.Soon()
	b.Orders++
	b.PastDue.add(o.PastDue())
	b.Outstanding.add(o.Remaining())
	for _, inv := range o.OpenInvoices() {
		b.Ageing[age(o, inv, env.Now)].add(inv.Outstanding())
	}
	for date, due := range forecast(o, env, b.Months[months-1].To) {
		if m := b.month(date); m != nil {
			m.Forecast.add(due.Amount)
		}
		if soon.Has(date) {
			b.DueSoon.add(due.Amount)
		}
	}
	if steps := stepsOf(o, s.Zone); len(steps) > 0 {
		b.MRR.add(steps[len(steps)-1].Monthly)
		for i := range b.Months[:ThisMonth+1] {
			b.Months[i].Subscribers.add(steps, b.Months[i].Span)
		}
	}
}

// Balance is what a customer owes in one currency.
type Balance struct {
	Currency    money.Currency
	Orders      int
	Outstanding money.Amount
	PastDue     money.Amount
}
