package billing

import (
	"slices"
	"time"

	"duebook/internal/money"
)

// Movement is one line of a statement. Money that went back is a negative Paid.
type Movement struct {
	At         time.Time
	What, Note string
	Billed     money.Amount
	Paid       money.Amount
	Balance    money.Amount
}

// Statement lists the order's whole history, oldest first, down to its
// Remaining. An order with a total bills all of it on the first line.
func (o *Order) Statement() []Movement {
	var all []Movement
	if o.HasTotal() {
		all = append(all, Movement{At: o.CreatedAt, What: "Order total", Billed: o.Total})
	}
	for _, inv := range o.Invoices {
		all = append(all, o.invoiceMovements(inv)...)
	}
	for _, p := range o.Payments {
		all = append(all, paymentMovements(p)...)
	}
	slices.SortStableFunc(all, func(a, b Movement) int { return a.At.Compare(b.At) })
	var balance money.Amount
	for i := range all {
		balance += all[i].Billed - all[i].Paid
		all[i].Balance = balance
	}
	return all
}

func (o *Order) invoiceMovements(inv *Invoice) (list []Movement) {
	switch {
	case o.HasTotal() || inv.Draft:
	case inv.Kind == Reopened:
		// The payment that went back has raised the balance already.
		forgiven := inv.Lines[0].Amount - inv.Total
		if inv.Void {
			forgiven = inv.Lines[0].Amount
		}
		if forgiven > 0 {
			list = append(list, Movement{At: latest(inv.ClosedAt, inv.CreatedAt), What: "Waived", Note: "Invoice " + inv.Label(), Billed: -forgiven})
		}
	case !inv.Void:
		list = append(list, Movement{At: inv.CreatedAt, What: "Invoice " + inv.Label(), Billed: inv.Total})
	}
	if inv.WrittenOff > 0 {
		list = append(list, Movement{At: inv.ClosedAt, What: "Written off", Note: "Invoice " + inv.Label(), Billed: -inv.WrittenOff})
	}
	return list
}

func paymentMovements(p *Payment) []Movement {
	m := Movement{At: firstSet(p.SettledAt, p.CreatedAt), What: "Payment", Note: p.Method.Label(), Paid: p.Amount}
	switch {
	case p.Refund && p.Intent.CollectAgain && (p.Arrived() || p.Undone):
		m.What, m.Paid = "Refund, to be paid again", -p.Amount
	case !p.Arrived():
		return nil
	case p.Refund:
		m.What, m.Billed, m.Paid = "Refund", -p.Amount, -p.Amount
	case p.Source == FromImport:
		m.What, m.Note = "Paid earlier", ""
	case p.Surplus > 0:
		m.What, m.Billed = "Payment, with some kept as credit", p.Surplus
	}
	if p.Reversed == 0 {
		return []Movement{m}
	}
	back := Movement{At: p.ReversedAt, What: "Payment taken back by the bank", Note: m.Note, Paid: -p.Reversed}
	if p.Mistaken() {
		back.What = "Correction: payment recorded by mistake"
	}
	return []Movement{m, back}
}
