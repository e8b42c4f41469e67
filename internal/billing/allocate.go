package billing

import "duebook/internal/money"

// reserve marks the open invoices that a charge will pay.
func (t *Turn) reserve(p *Payment) {
	for _, inv := range t.OpenInvoices() {
		if t.Date(inv.DueAt) <= t.today() || p.Intent.ApplyTo == ToNextDue {
			p.reserve(inv)
		}
	}
}

func (p *Payment) reserve(inv *Invoice) {
	left := p.Amount
	for _, a := range p.Allocations {
		if left -= a.Amount; a.InvoiceID == inv.ID {
			return
		}
	}
	if part := min(left, inv.Outstanding()); part > 0 {
		p.Allocations = with(p.Allocations, Allocation{inv.ID, part})
	}
}

// allocate spreads a payment that has arrived: what it reserved, then what was
// due when it was made, oldest first, then the next due date or the balance.
func (t *Turn) allocate(p *Payment) {
	reserved, left := p.Allocations, p.Amount
	p.Allocations = nil
	pay := func(inv *Invoice, most money.Amount) {
		if inv == nil {
			return
		}
		free := inv.Outstanding()
		if !p.Method.Kind.Chargeable() {
			// A charge that turns up late does not wait for a later one, which may yet fail.
			free -= t.reserved(inv)
		}
		if part := min(left, most, free); part > 0 {
			p.Allocations, left = append(p.Allocations, Allocation{inv.ID, part}), left-part
			inv.Paid += part
			t.Books.Paid += part
			t.closeIfPaid(inv)
		}
	}
	for _, a := range reserved {
		pay(t.Invoice(a.InvoiceID), a.Amount)
	}
	day := t.Date(p.CreatedAt)
	for _, inv := range t.OpenInvoices() {
		if t.Date(inv.DueAt) <= max(day, p.Intent.ForDue) || p.Intent.Start != nil || !t.HasTotal() {
			pay(inv, left)
		}
	}
	switch {
	case left == 0 || p.Intent.ApplyTo != ToNextDue:
	case p.Intent.ForDue > day && t.HasTotal():
		if !t.hasInvoice(func(i *Invoice) bool { return !i.Void && t.Date(i.DueAt) == p.Intent.ForDue }) {
			pay(t.firstUnpaid(), left)
		}
	default:
		pay(t.dueAfter(day), left)
	}

	if t.HasTotal() {
		toBalance := min(left, t.Remaining())
		t.Books.Paid, left = t.Books.Paid+toBalance, left-toBalance
		t.trim("Paid early")
	}
	p.Surplus = left
	t.Books.Credit += left
}
