package figures

import (
	"time"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// Recovery is what became of the invoices whose automatic charge was first declined in a span.
type Recovery struct {
	Failed    Sum // of invoices
	Recovered money.Amount
	Owed      money.Amount
	Lost      money.Amount // written off, voided or taken off the invoice
}

// Add counts more failures.
func (r *Recovery) Add(more Recovery) {
	r.Failed.Add(more.Failed)
	r.Recovered, r.Owed, r.Lost = r.Recovered+more.Recovered, r.Owed+more.Owed, r.Lost+more.Lost
}

// failure is the first declined automatic charge on an invoice.
type failure struct {
	Recovery
	at      time.Time
	invoice *billing.Invoice
}

// failures needs the order's history.
func failures(o *billing.Order) (all []failure) {
	failed, paid := map[string]bool{}, map[string]money.Amount{}
	for _, p := range o.Payments {
		declined := p.Source == billing.FromAutopay && p.Status == billing.PaymentDeclined && !p.Withdrawn
		for _, a := range p.Allocations {
			switch inv := o.Invoice(a.InvoiceID); {
			case inv == nil || p.Refund:
			case p.Arrived():
				paid[inv.ID] += a.Amount
			case declined && !failed[inv.ID]:
				failed[inv.ID] = true
				owed := min(a.Amount, inv.Outstanding())
				recovered := min(a.Amount-owed, max(0, inv.Paid-paid[inv.ID]))
				all = append(all, failure{Recovery{Sum{a.Amount, 1}, recovered, owed, a.Amount - owed - recovered}, p.CreatedAt, inv})
			}
		}
	}
	return all
}

// AddFailures counts the failures of an order, which needs its history.
func (s *Summary) AddFailures(o *billing.Order) {
	for _, f := range failures(o) {
		if m := s.Book(o.Currency).month(s.date(f.at)); m != nil {
			m.Recovery.Add(f.Recovery)
		}
	}
}

func (f failure) part(figure Figure) money.Amount {
	return map[Figure]money.Amount{Failed: f.Failed.Amount, Recovered: f.Recovered, StillOwed: f.Owed, Lost: f.Lost}[figure]
}

func (f failure) outcome(c money.Currency) string {
	switch f.Failed.Amount {
	case f.Recovered:
		return "Recovered"
	case f.Owed:
		return "Still owed"
	case f.Lost:
		return "Lost"
	}
	return c.Format(f.Recovered) + " recovered, " + c.Format(f.Owed) + " owed, " + c.Format(f.Lost) + " lost"
}
