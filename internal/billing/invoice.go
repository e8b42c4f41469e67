package billing

import (
	"fmt"
	"slices"
	"time"

	"duebook/internal/money"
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
	// Credited is what had been refunded or turned into credit, at a change of phase.
	// Lent is the part of it that a charge under way has yet to pay.
	Credited money.Amount `json:"credited,omitzero"`
	Lent     money.Amount `json:"lent,omitzero"`
	// Unused is what a cancellation gives back, once the charge that is paying it has settled.
	Unused money.Amount `json:"unused,omitzero"`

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
