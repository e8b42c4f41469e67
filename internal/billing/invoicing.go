package billing

import (
	"slices"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// issue adds an invoice to the order.
func (t *Turn) issue(inv *Invoice) *Invoice {
	t.InvoiceSeq++
	inv.Seq, inv.CreatedAt, inv.Total = t.InvoiceSeq, t.Now, total(inv.Lines)
	inv.ID = "inv_" + ids.Nth(t.UUID, inv.Seq, "invoice")
	inv.Draft = t.Terms != nil && t.Terms.DraftInvoices && inv.Kind != Reopened && !t.forecasting
	t.Invoices = append(t.Invoices, inv)
	if !inv.Draft {
		t.ready(inv)
	}
	return inv
}

func (t *Turn) ready(inv *Invoice) {
	t.emit(Event{Type: EventInvoiceReady, InvoiceID: inv.ID})
	t.toSend = t.toSend || (inv.Total > 0 && !inv.Ahead && (inv.Kind == ForPeriod || !t.HasTotal()))
	t.closeIfPaid(inv)
	if p := t.Attempt(); p != nil && p.Intent.ApplyTo == ToNextDue {
		p.reserve(inv) // it was made for this due date, before the invoice opened
	}
}

// closeIfPaid is called after each change that can bring an open invoice to zero.
func (t *Turn) closeIfPaid(inv *Invoice) {
	if inv.Status() != InvoicePaid {
		return
	}
	inv.ClosedAt = t.Now
	t.emit(Event{Type: EventInvoiceSettled, InvoiceID: inv.ID})
	if inv.Kind == ForPeriod {
		t.emit(Event{Type: EventPeriodFulfilled, Extra: map[string]string{
			"periodStartDate": string(t.Date(inv.Period.Start)),
			"periodEndDate":   string(t.LastDay(inv.Period)),
		}})
	}
}

// reduce takes an unpaid amount off an invoice. One with nothing left is voided.
func (t *Turn) reduce(inv *Invoice, by money.Amount, why string) {
	if by > 0 && by == inv.Total {
		t.void(inv)
	} else {
		t.adjust(inv, by, why)
	}
}

// forgive takes unused days off an unpaid invoice. Its caller has dealt with any
// credit that the invoice absorbed, which voiding would hand back a second time.
func (t *Turn) forgive(inv *Invoice, by money.Amount) {
	if slices.ContainsFunc(inv.Lines, func(l Line) bool { return l.Kind == LineCredit }) {
		t.adjust(inv, by, "Unused days")
	} else {
		t.reduce(inv, by, "Unused days")
	}
}

func (t *Turn) adjust(inv *Invoice, by money.Amount, why string) {
	if by <= 0 {
		return
	}
	inv.Lines = with(inv.Lines, plainLine(LineAdjustment, why, -by))
	inv.Total -= by
	inv.Advance = max(0, inv.Advance-by)
	t.closeIfPaid(inv)
}

func (t *Turn) void(inv *Invoice) {
	inv.Void, inv.ClosedAt = true, t.Now
	for _, l := range inv.Lines {
		if l.Kind == LineCredit {
			t.Books.Credit -= l.Amount // the payer gets back what it absorbed
		}
	}
	t.emit(Event{Type: EventInvoiceVoided, InvoiceID: inv.ID})
}

// trim lowers open invoices, newest first, until they fit in the balance.
func (t *Turn) trim(why string) {
	for _, inv := range slices.Backward(t.OpenInvoices()) {
		if t.HasTotal() {
			t.reduce(inv, min(-t.uninvoiced(), inv.Outstanding()-t.reserved(inv)), why)
		}
	}
}

func (t *Turn) findInvoice(id string) (*Invoice, error) {
	if inv := t.Invoice(id); inv != nil {
		return inv, nil
	}
	return nil, fault.New(fault.NotFound, "There is no such invoice.")
}

// ValidateInvoice turns a draft into an invoice, due no sooner than now.
func (t *Turn) ValidateInvoice(id string) error {
	inv, err := t.findInvoice(id)
	if err != nil {
		return err
	}
	if inv.Status() != InvoiceDraft {
		return conflict("Only a draft invoice can be validated, and this one is not a draft.")
	}
	t.validate(inv)
	t.log("Validated an invoice for %s", t.money(inv.Total))
	return nil
}

func (t *Turn) validate(inv *Invoice) {
	inv.Draft, inv.DueAt = false, latest(inv.DueAt, t.Now)
	t.ready(inv)
}

// VoidInvoice withdraws an invoice on which nothing was paid. A plan bills the
// amount with its later instalments.
func (t *Turn) VoidInvoice(id string) error {
	inv, err := t.findInvoice(id)
	switch {
	case err != nil:
		return err
	case !inv.Open():
		return conflict("This invoice is already closed, so it cannot be voided. Refund its payment instead, if it has one.")
	case inv.Paid > 0:
		return conflict("This invoice is partly paid. Write off the rest instead.")
	case t.reserved(inv) > 0:
		return t.busy()
	case t.Type() == OneOff:
		return conflict("This invoice is the whole order. Delete the order or write it off instead.")
	}
	t.void(inv)
	t.log("Voided an invoice for %s", t.money(inv.Total))
	return nil
}

// WriteOff gives up on one invoice or, with no id, on all that is due. On a
// one-off order, or a cancelled plan with nothing due, that is the whole balance.
func (t *Turn) WriteOff(invoiceID, reason string) error {
	var f fault.Fields
	if setText(&f, "reason", Some(reason), MaxText, &reason); reason == "" {
		f.Add("reason", "Say why this is written off.")
	}
	if err := f.Err(); err != nil {
		return err
	}
	t.openToday()
	if invoiceID == "" && t.Schedule.State == Cancelled && t.Owed() == 0 && t.uninvoiced() > 0 {
		t.issue(&Invoice{Kind: ForEnding, DueAt: t.Now, Lines: []Line{plainLine(LineOneTime, "Remaining balance", t.uninvoiced())}})
	}
	var sum money.Amount
	for _, inv := range t.OpenInvoices() {
		if inv.ID != invoiceID && (invoiceID != "" || (t.Terms != nil && t.Date(inv.DueAt) > t.today())) {
			continue
		}
		if t.reserved(inv) > 0 {
			return t.busy()
		}
		sum += inv.Outstanding()
		inv.WrittenOff, inv.Reason, inv.ClosedAt = inv.Outstanding(), reason, t.Now
	}
	if sum == 0 {
		return conflict("Nothing is due, so there is nothing to write off.")
	}
	t.Books.WrittenOff += sum
	if p := t.Attempt(); p != nil && t.HasTotal() && p.Amount > t.Remaining() {
		return t.busy()
	}
	t.wroteOff = true
	t.log("Wrote off %s: %s", t.money(sum), reason)
	return nil
}
