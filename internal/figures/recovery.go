package figures

import (
	"iter"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Failure is the first declined automatic charge on an invoice.
type Failure struct {
	Order  *billing.Order
	At     time.Time
	Amount money.Amount // what the charge asked of this invoice
	// PaidBefore is what had been paid on the invoice by then.
	PaidBefore money.Amount
	Invoice    *billing.Invoice // as it stands now
}

// Recovery is what became of the charges that first failed in a month.
type Recovery struct {
	Failed    Sum // of invoices
	Recovered money.Amount
	Owed      money.Amount
	Lost      money.Amount // written off, voided or taken off the invoice
}

func (r *Recovery) add(f Failure) {
	owed := min(f.Amount, f.Invoice.Outstanding())
	recovered := min(f.Amount-owed, max(0, f.Invoice.Paid-f.PaidBefore))
	r.Failed.add(f.Amount)
	r.Recovered, r.Owed, r.Lost = r.Recovered+recovered, r.Owed+owed, r.Lost+f.Amount-owed-recovered
}

// AddFailure counts a failure in its month.
func (s *Summary) AddFailure(f Failure) {
	if m := s.Book(f.Order.Currency).month(s.date(f.At)); m != nil {
		m.Recovery.add(f)
	}
}

// Entry is the failure as a row, with what became of it.
func (f Failure) Entry(zone calendar.Zone) Entry {
	var r Recovery
	r.add(f)
	e := Entry{Order: f.Order, Date: calendar.DateOf(f.At, zone), Amount: f.Amount}
	switch f.Amount {
	case r.Recovered:
		e.Note = "Recovered"
	case r.Owed:
		e.Note = "Still owed"
	case r.Lost:
		e.Note = "Lost"
	default:
		c := f.Order.Currency
		e.Note = c.Format(r.Recovered) + " recovered, " + c.Format(r.Owed) + " owed, " + c.Format(r.Lost) + " lost"
	}
	return e
}

// FirstFailures are the invoices on which the order's payment with that Seq was
// the first automatic charge to be declined. The order needs its history.
func FirstFailures(o *billing.Order, seq int) iter.Seq[Failure] {
	return func(yield func(Failure) bool) {
		failed, paid := map[string]bool{}, map[string]money.Amount{}
		for _, p := range o.Payments {
			declined := p.Source == billing.FromAutopay && p.Status == billing.PaymentDeclined && !p.Withdrawn
			for _, a := range p.Allocations {
				id := a.InvoiceID
				if p.Seq == seq && declined && !failed[id] &&
					!yield(Failure{Order: o, At: p.CreatedAt, Amount: a.Amount, PaidBefore: paid[id], Invoice: o.Invoice(id)}) {
					return
				}
				if failed[id] = failed[id] || declined; p.Arrived() && !p.Refund {
					paid[id] += a.Amount
				}
			}
		}
	}
}
