package figures

import (
	"cmp"
	"slices"
	"strconv"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Figure names something that a Book adds up, so that its entries can be listed.
type Figure string

// The figures, beside those of Ages.
const (
	Collected Figure = "collected"
	Received  Figure = "received"
	Refunded  Figure = "refunded"
	Returned  Figure = "returned"

	Forecast Figure = "forecast"

	Outstanding Figure = "outstanding"
	PastDue     Figure = "past-due"
	Open        Figure = "open" // all of Ages

	MRR     Figure = "mrr"
	Opening Figure = "opening"
	Started Figure = "started"
	Changed Figure = "changed"
	Ended   Figure = "ended"

	Failed    Figure = "failed"
	Recovered Figure = "recovered"
	StillOwed Figure = "still-owed"
	Lost      Figure = "lost"
)

// Source is the records that a figure is made of.
type Source int

// The sources.
const (
	Payments Source = iota
	AllOrders
	OwingOrders // as they stand, so the figure has no span
	Subscriptions
	DeclinedOrders // with their history
)

// Source says where the figure's entries are found.
func (f Figure) Source() Source {
	switch f {
	case Collected, Received, Refunded, Returned:
		return Payments
	case Forecast:
		return AllOrders
	case MRR, Opening, Started, Changed, Ended:
		return Subscriptions
	case Failed, Recovered, StillOwed, Lost:
		return DeclinedOrders
	default:
		return OwingOrders
	}
}

// Entry is a part of a figure: an order's or, if one is set, its invoice's or payment's.
type Entry struct {
	Order   *billing.Order
	Invoice *billing.Invoice
	Payment *billing.Payment
	Date    calendar.Date
	Amount  money.Amount
	Note    string
}

// Entries are the order's parts in a figure that is not made of Payments.
func (f Figure) Entries(o *billing.Order, env billing.Env, span Span) (entries []Entry) {
	switch source := f.Source(); {
	case source == DeclinedOrders:
		for _, failure := range failures(o) {
			if date := calendar.DateOf(failure.at, env.MerchantZone); span.Has(date) {
				entries = append(entries, Entry{Order: o, Invoice: failure.invoice, Date: date, Amount: failure.part(f), Note: failure.outcome(o.Currency)})
			}
		}
	case o.Deleted:
	case source == Subscriptions:
		return recurring(f, o, env.MerchantZone, span)
	case f == Forecast:
		entries = []Entry{expected(o, env, span)}
	case f == Outstanding:
		entries = []Entry{{Order: o, Date: o.Next.Date, Amount: o.Remaining()}}
	case f == PastDue:
		entries = []Entry{{Order: o, Date: o.PastDueSince(), Amount: o.PastDue()}}
	default:
		entries = owed(f, o, env)
	}
	return slices.DeleteFunc(entries, func(e Entry) bool { return e.Amount == 0 })
}

func owed(f Figure, o *billing.Order, env billing.Env) (entries []Entry) {
	for _, inv := range o.OpenInvoices() {
		if f != Open && f != Ages()[age(o, inv, env.Now)] {
			continue
		}
		e := Entry{Order: o, Invoice: inv, Date: o.Date(inv.DueAt), Amount: inv.Outstanding()}
		if days := daysLate(o, inv, env.Now); days == 1 {
			e.Note = "1 day past due"
		} else if days > 1 {
			e.Note = strconv.Itoa(days) + " days past due"
		}
		entries = append(entries, e)
	}
	return entries
}

// Movement is a payment's arrival or, with Reversal, its going back.
type Movement struct {
	Order    *billing.Order
	Payment  *billing.Payment
	Reversal bool
}

// Entry is the movement's part in a figure that is made of Payments.
func (f Figure) Entry(m Movement, zone calendar.Zone) Entry {
	p := m.Payment
	e := Entry{Order: m.Order, Payment: p, Date: calendar.DateOf(p.SettledAt, zone), Amount: p.Amount}
	switch {
	case m.Reversal:
		e.Date, e.Amount, e.Note = calendar.DateOf(p.ReversedAt, zone), p.Amount-p.Refunded, "Went back: "+cmp.Or(p.Reason, "no reason was given")
	case p.Refund:
		e.Note = "Refund"
	}
	if f == Collected && (m.Reversal || p.Refund) {
		e.Amount = -e.Amount
	}
	return e
}
