package billing

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/duebook/duebook/internal/fault"
	"github.com/duebook/duebook/internal/ids"
	"github.com/duebook/duebook/internal/money"
)

// InvoiceKind is why an invoice was opened.
type InvoiceKind string

// The kinds. Only a period's invoice fulfils a period.
const (
	ForPeriod InvoiceKind = "period"
	ForOrder  InvoiceKind = "order"    // a one-off order, or one-time items alone
	ForEnding InvoiceKind = "ending"   // what a cancellation bills
	Reopened  InvoiceKind = "reopened" // money that arrived and went back; not a new sale
)

// InvoiceStatus is derived from an invoice's amounts.
type InvoiceStatus string

// The statuses.
const (
	InvoiceDraft         InvoiceStatus = "draft"
	InvoiceToPay         InvoiceStatus = "to_pay"
	InvoicePartiallyPaid InvoiceStatus = "partially_paid"
	InvoicePaid          InvoiceStatus = "paid"
	InvoiceVoided        InvoiceStatus = "voided"
	InvoiceUncollectible InvoiceStatus = "uncollectible"
)

// Invoice asks for one amount by one date.
type Invoice struct {
	ID  string `json:"id"`
	Seq int    `json:"seq"`
	// Number is gapless per merchant. The store gives it; a draft has none.
	Number int64        `json:"number,omitzero"`
	Kind   InvoiceKind  `json:"kind"`
	Period Period       `json:"period,omitzero"`
	DueAt  time.Time    `json:"dueAt,omitzero"` // zero on a one-off order with no due date
	Lines  []Line       `json:"lines"`
	Total  money.Amount `json:"total"`
	// Advance is the part of Total, before credit, that pays for Period ahead of time.
	Advance    money.Amount `json:"advance,omitzero"`
	Paid       money.Amount `json:"paid,omitzero"`
	Refunded   money.Amount `json:"refunded,omitzero"`
	WrittenOff money.Amount `json:"writtenOff,omitzero"`
	Reason     string       `json:"reason,omitzero"` // for the write-off
	Draft      bool         `json:"draft,omitzero"`
	Void       bool         `json:"void,omitzero"`

	// Ahead is set from an early opening until the period starts.
	Ahead bool `json:"ahead,omitzero"`
	// Presented is set once the due moment has come.
	Presented bool `json:"presented,omitzero"`
	Overdue   bool `json:"overdue,omitzero"`
	// Deferred is under the processor's minimum, and waits to join the next charge.
	Deferred bool `json:"deferred,omitzero"`
	// ByHand is never charged automatically. Quiet is not even chased.
	ByHand bool `json:"byHand,omitzero"`
	Quiet  bool `json:"quiet,omitzero"`
	// Returns counts the bank debits for this amount that came back.
	Returns int `json:"returns,omitzero"`

	CreatedAt time.Time `json:"createdAt"`
	ClosedAt  time.Time `json:"closedAt,omitzero"`
}

// LineKind is what an invoice line stands for.
type LineKind string

// The kinds.
const (
	LineRecurring  LineKind = "recurring"
	LineOneTime    LineKind = "one_time"
	LineDeposit    LineKind = "deposit"
	LineRemainder  LineKind = "remainder" // a last instalment too small to charge alone
	LineDiscount   LineKind = "discount"
	LineMinimum    LineKind = "minimum_fee"
	LineCredit     LineKind = "credit"
	LineAdjustment LineKind = "adjustment"
)

// Line is one row of an invoice. Discounts, credits and adjustments are negative.
type Line struct {
	Kind       LineKind     `json:"kind"`
	Name       string       `json:"name"`
	ItemID     string       `json:"itemId,omitzero"` // the item's or the coupon's
	Quantity   int64        `json:"quantity"`
	UnitAmount money.Amount `json:"unitAmount"`
	Amount     money.Amount `json:"amount"`
	// Period is set where it differs from the invoice's.
	Period Period `json:"period,omitzero"`
	atEnd  bool
}

func plainLine(kind LineKind, name string, amount money.Amount) Line {
	return Line{Kind: kind, Name: name, Quantity: 1, UnitAmount: amount, Amount: amount}
}

func total(lines []Line) (sum money.Amount) {
	for _, l := range lines {
		sum += l.Amount
	}
	return sum
}

// Outstanding is what the invoice still asks for. A draft asks for nothing yet.
func (i *Invoice) Outstanding() money.Amount {
	if i.Draft || i.Void {
		return 0
	}
	return i.Total - i.Paid - i.WrittenOff
}

// Open reports whether billing still has work on the invoice.
func (i *Invoice) Open() bool { return i.Outstanding() > 0 || i.Status() == InvoiceDraft }

// Status is the invoice's standing.
func (i *Invoice) Status() InvoiceStatus {
	switch {
	case i.Void:
		return InvoiceVoided
	case i.Draft:
		return InvoiceDraft
	case i.WrittenOff > 0:
		return InvoiceUncollectible
	case i.Outstanding() == 0:
		return InvoicePaid
	case i.Paid > 0:
		return InvoicePartiallyPaid
	}
	return InvoiceToPay
}

// Label reads "INV-000042", and is the reference for a transfer. A draft has none.
func (i *Invoice) Label() string {
	if i.Number == 0 {
		return ""
	}
	return fmt.Sprintf("INV-%06d", i.Number)
}

// Invoice finds a loaded invoice.
func (o *Order) Invoice(id string) *Invoice {
	if i := slices.IndexFunc(o.Invoices, func(inv *Invoice) bool { return inv.ID == id }); i >= 0 {
		return o.Invoices[i]
	}
	return nil
}

// OpenInvoices are those with something to pay, by due date and then age.
func (o *Order) OpenInvoices() []*Invoice {
	var open []*Invoice
	for _, inv := range o.Invoices {
		if inv.Outstanding() > 0 {
			open = append(open, inv)
		}
	}
	slices.SortStableFunc(open, func(a, b *Invoice) int { return a.DueAt.Compare(b.DueAt) })
	return open
}

func anyInvoice(*Invoice) bool { return true }

func (o *Order) hasInvoice(match func(*Invoice) bool) bool {
	return slices.ContainsFunc(o.Invoices, match)
}

func (o *Order) sum(match func(*Invoice) bool) (sum money.Amount) {
	for _, inv := range o.Invoices {
		if owed := inv.Outstanding(); owed > 0 && match(inv) {
			sum += owed
		}
	}
	return sum
}

// issue adds an invoice to the order.
func (t *Turn) issue(inv *Invoice) *Invoice {
	t.InvoiceSeq++
	inv.Seq, inv.CreatedAt, inv.Total = t.InvoiceSeq, t.Now, total(inv.Lines)
	inv.ID = "inv_" + ids.Digest(24, t.UUID, strconv.Itoa(inv.Seq))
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
	switch {
	case by <= 0:
		return
	case by == inv.Total:
		t.void(inv)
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

// WriteOff gives up on one invoice or, with no id, on all that is due.
func (t *Turn) WriteOff(invoiceID, reason string) error {
	var f fault.Fields
	if setText(&f, "reason", Some(reason), MaxText, &reason); reason == "" {
		f.Add("reason", "Say why this is written off.")
	}
	if err := f.Err(); err != nil {
		return err
	}
	t.openToday()
	var sum money.Amount
	for _, inv := range t.OpenInvoices() {
		if inv.ID != invoiceID && (invoiceID != "" || t.Date(inv.DueAt) > t.today()) {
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
