package billing

import (
	"time"

	"duebook/internal/money"
)

// forgiveUnused deals with what a period billed in advance for the days after an
// instant. It takes the unpaid share off the invoices that ask for it, and returns
// the share that was really paid. What a charge under way is paying for waits in
// those invoices' Unused.
func (t *Turn) forgiveUnused(p Period, at time.Time) (paid money.Amount) {
	inv := t.Invoice(p.InvoiceID)
	if inv == nil || inv.Void {
		return 0
	}
	cut := func(inv *Invoice, owed money.Amount) {
		inv.Unused = min(owed, t.reserved(inv))
		t.forgive(inv, owed-inv.Unused)
	}
	rest := p.used(at).rest()
	open := min(inv.Advance, inv.Total-inv.Paid-inv.WrittenOff)
	arrived := max(0, inv.Advance-open-inv.WrittenOff-inv.Refunded)
	back := min(arrived, t.takenBack(inv))
	cut(inv, rest.apply(open))

	left := rest.apply(back)
	for _, again := range t.OpenInvoices() {
		if part := min(left, again.Outstanding()); part > 0 && again.Kind == Reopened && again.Seq > inv.Seq {
			cut(again, part)
			left -= part
		}
	}
	return rest.apply(arrived - back)
}

// takenBack is what the bank took back since an invoice opened, and the payer
// has not made good.
func (t *Turn) takenBack(since *Invoice) money.Amount {
	var reversed, unpaid money.Amount
	for _, p := range t.Payments {
		if !p.ReversedAt.Before(since.CreatedAt) {
			reversed += p.Reversed
		}
	}
	for _, inv := range t.Invoices {
		if inv.Kind == Reopened && inv.Seq > since.Seq {
			unpaid += inv.Total - inv.Paid
		}
	}
	return min(reversed, unpaid)
}

// creditUnused is forgiveUnused for a change of phase. What a charge under way is
// paying for counts as paid, so that the new period's invoice can absorb it.
func (t *Turn) creditUnused(p Period, at time.Time) {
	inv := t.Invoice(p.InvoiceID)
	if inv == nil {
		return
	}
	paid := t.forgiveUnused(p, at)
	inv.Credited = inv.Refunded + paid
	t.Books.Credit += paid
	for _, waiting := range t.OpenInvoices() {
		waiting.Credited += waiting.Unused
		waiting.Lent += waiting.Unused
		t.Books.Credit += waiting.Unused
		waiting.Unused = 0
	}
}

// settleUnused finishes what had to wait for a charge. If that failed, the unused
// days come off the invoice, and out of any credit that was given for them. If it
// succeeded, a cancellation refunds them.
func (t *Turn) settleUnused() {
	for _, inv := range t.Invoices {
		if inv.Unused+inv.Lent == 0 || t.reserved(inv) > 0 {
			continue
		}
		unpaid := min(inv.Unused, inv.Outstanding())
		uncovered := min(inv.Lent, inv.Outstanding()-unpaid, t.Books.Credit)
		t.toRefund += inv.Unused - unpaid
		t.Books.Credit -= uncovered
		inv.Unused, inv.Lent, inv.Credited = 0, 0, inv.Credited-uncovered
		t.forgive(inv, unpaid+uncovered)
	}
}
