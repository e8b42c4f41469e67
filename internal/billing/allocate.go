package billing

import "github.com/duebook/duebook/internal/money"

// reserve marks the open invoices that a charge will pay.
func (t *Turn) reserve(p *Payment) {
	left := p.Amount
	for _, inv := range t.OpenInvoices() {
		if left > 0 && (t.Date(inv.DueAt) <= t.today() || p.Intent.ApplyTo == ToNextDue) {
			part := min(left, inv.Outstanding())
			p.Allocations, left = append(p.Allocations, Allocation{inv.ID, part}), left-part
		}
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
		if part := min(left, most, inv.Outstanding()-t.reserved(inv)); part > 0 {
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
		pay(t.firstUnpaid(), left)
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
