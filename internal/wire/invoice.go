package wire

import (
	"duebook/internal/billing"
	"duebook/internal/money"
)

// Invoice asks for one amount by one date.
type Invoice struct {
	ID               string                `json:"id"`
	Number           *int64                `json:"number" doc:"Gapless per merchant. A draft has none."`
	Reference        *string               `json:"reference" doc:"The number as printed, which a transfer should quote."`
	Status           billing.InvoiceStatus `json:"status" enum:"draft to_pay partially_paid paid voided uncollectible"`
	OrderID          string                `json:"order_id"`
	SubscriptionID   *string               `json:"subscription_id"`
	CustomerID       *string               `json:"customer_id"`
	Currency         money.Currency        `json:"currency"`
	TotalAmount      money.Amount          `json:"total_amount"`
	AmountDue        money.Amount          `json:"amount_due"`
	AmountPaid       money.Amount          `json:"amount_paid"`
	AmountRefunded   money.Amount          `json:"amount_refunded"`
	AmountWrittenOff money.Amount          `json:"amount_written_off"`
	PeriodStartedAt  *Instant              `json:"period_started_at"`
	PeriodEndsAt     *Instant              `json:"period_ends_at"`
	DueAt            *Instant              `json:"due_at"`
	LineItems        []LineItem            `json:"line_items"`
	CreatedAt        Instant               `json:"created_at"`
}

// LineItem is one row of an invoice.
type LineItem struct {
	Name            string           `json:"name"`
	Type            billing.LineKind `json:"type" enum:"recurring one_time deposit remainder discount minimum_fee credit adjustment"`
	ProductID       *string          `json:"product_id" doc:"The product's id, or for a discount the coupon's."`
	Quantity        int64            `json:"quantity"`
	UnitAmount      money.Amount     `json:"unit_amount"`
	Amount          money.Amount     `json:"amount" doc:"Negative for a discount or a credit."`
	PeriodStartedAt *Instant         `json:"period_started_at" doc:"Set where it differs from the invoice's."`
	PeriodEndsAt    *Instant         `json:"period_ends_at"`
}

// NewInvoice renders an invoice of the order.
func NewInvoice(o *billing.Order, inv *billing.Invoice) Invoice {
	out := Invoice{
		ID: inv.ID, Number: orNull(inv.Number), Reference: orNull(inv.Label()), Status: inv.Status(),
		OrderID: o.ID, CustomerID: orNull(customerID(o)), Currency: o.Currency,
		TotalAmount: inv.Total, AmountDue: inv.Outstanding(), AmountPaid: inv.Paid, AmountRefunded: inv.Refunded, AmountWrittenOff: inv.WrittenOff,
		PeriodStartedAt: instantOrNull(inv.Period.Start), PeriodEndsAt: instantOrNull(inv.Period.End),
		DueAt: instantOrNull(inv.DueAt), CreatedAt: NewInstant(inv.CreatedAt),
		LineItems: Each(inv.Lines, func(l billing.Line) LineItem {
			return LineItem{l.Name, l.Kind, orNull(l.ItemID), l.Quantity, l.UnitAmount, l.Amount, instantOrNull(l.Period.Start), instantOrNull(l.Period.End)}
		}),
	}
	if o.Type() == billing.Subscription {
		out.SubscriptionID = &o.ID
	}
	return out
}
