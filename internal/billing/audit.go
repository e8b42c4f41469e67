package billing

import (
	"fmt"

	"duebook/internal/money"
)

// Audit recomputes the order's sums from its whole history, and describes each
// place where they differ from what is stored.
func (o *Order) Audit() []string {
	var found []string
	differ := func(what string, stored, computed money.Amount) {
		if stored != computed {
			found = append(found, fmt.Sprintf("%s is stored as %s, but the records give %s",
				what, o.Currency.Format(stored), o.Currency.Format(computed)))
		}
	}
	var books Books
	paid, refunded := map[string]money.Amount{}, map[string]money.Amount{}
	for _, p := range o.Payments {
		switch {
		case p.Refund && p.Intent.CollectAgain && (p.Arrived() || p.Undone):
			books.Paid -= p.Amount
		case !p.Arrived():
		case p.Refund:
			books.Refunded += p.Amount - p.Surplus
		default:
			books.Paid += p.Amount - p.Surplus - p.Reversed
			for _, a := range p.Allocations {
				paid[a.InvoiceID] += a.Amount
			}
		}
		if p.Refund && p.Arrived() {
			refunded[p.Of] += p.Amount
		}
	}
	recorded := map[string]string{}
	for _, p := range o.Payments {
		if first := recorded[p.ProcessorID]; first != "" && p.ProcessorID != "" {
			found = append(found, fmt.Sprintf("the processor's %s is recorded twice, as %s and %s", p.ProcessorID, first, p.ID))
		}
		recorded[p.ProcessorID] = p.ID
		if p.Unresolved() && o.NextActionAt.IsZero() && !o.Deleted {
			found = append(found, fmt.Sprintf("payment %s is %s, and nothing will look it up", p.ID, p.Status))
		}
		if !p.Refund {
			differ("the refunded amount of payment "+p.ID, p.Refunded, refunded[p.ID])
			differ("the refunded amount of payment "+p.ID, p.Refunded, min(p.Refunded, p.Amount))
		}
	}
	periods := map[int64]bool{}
	for _, inv := range o.Invoices {
		books.WrittenOff += inv.WrittenOff
		differ("the total of invoice "+inv.ID, inv.Total, total(inv.Lines))
		differ("the paid amount of invoice "+inv.ID, inv.Paid, paid[inv.ID])
		differ("what is due on invoice "+inv.ID, inv.Outstanding(), max(0, inv.Outstanding()))
		// A plan that is cancelled and started again may begin a period on the same day.
		if start := inv.Period.Start.Unix(); inv.Kind == ForPeriod && !inv.Void && inv.Seq > o.Schedule.AfterInvoice {
			if periods[start] {
				found = append(found, fmt.Sprintf("the period from %s is invoiced twice", o.Date(inv.Period.Start)))
			}
			periods[start] = true
		}
	}
	differ("the amount paid", o.Books.Paid, books.Paid)
	differ("the amount refunded", o.Books.Refunded, books.Refunded)
	differ("the amount written off", o.Books.WrittenOff, books.WrittenOff)
	differ("the credit", o.Books.Credit, max(0, o.Books.Credit))
	differ("what the open invoices ask for", o.Owed(), min(o.Owed(), o.Remaining()))
	if status := o.deriveStatus(); status != o.Status {
		found = append(found, fmt.Sprintf("the status is stored as %s, but the records give %s", o.Status, status))
	}
	return found
}
