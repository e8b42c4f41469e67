package store

import (
	"context"
	"strings"

	"duebook/internal/billing"
)

// ChargeFilter chooses charges by the words of /n1.
type ChargeFilter struct {
	OfOrder
	Statuses []string // such as CAPTURED
	// Types and PastDue concern the charge's order.
	Types   []billing.Type
	PastDue *bool
	Paging
}

// An open dispute has no column. A caller's text cannot pass for it, since its quotes are escaped.
const inDispute = `p.doc LIKE '%"inDispute":true%'`

var chargeStatuses = map[string]string{
	"CAPTURED":           "p.status = 'succeeded' AND p.refunded = 0 AND NOT " + inDispute,
	"PARTIALLY_REFUNDED": "p.status = 'succeeded' AND p.refunded > 0 AND p.refunded < p.amount AND NOT " + inDispute,
	"REFUNDED":           "p.status = 'succeeded' AND p.refunded = p.amount AND NOT " + inDispute,
	"DISPUTED":           "p.status = 'disputed' OR (p.status = 'succeeded' AND " + inDispute + ")",
	"PENDING":            "p.status IN ('processing', 'pending', 'needs_payer')",
	"DECLINED":           "p.status = 'declined'",
	"UNKNOWN":            "p.status = 'unknown'",
	"RETURNED":           "p.status = 'returned'",
}

// ListCharges returns a page of the merchant's charges.
func (q Queries) ListCharges(ctx context.Context, merchantID string, f ChargeFilter) (none Page[OrderPayment], err error) {
	query := q.db.NewSelect().Model((*paymentRow)(nil)).Column("seq", "order_uuid", "doc").Where("NOT p.refund")
	if err := q.ofOrders(ctx, query, "p", merchantID, f.OfOrder); err != nil {
		return none, err
	}
	if len(f.Statuses) > 0 {
		query.Where("(" + strings.Join(convert(f.Statuses, func(s *string) string { return chargeStatuses[*s] }), ") OR (") + ")")
	}
	if len(f.Types) > 0 || f.PastDue != nil {
		orders := q.db.NewSelect().Model((*orderRow)(nil)).Column("uuid").Where("o.merchant_id = ?", merchantID)
		whereAny(orders, "o.type", f.Types)
		OrderFilter{PastDue: f.PastDue}.narrow(orders, merchantID)
		query.Where("p.order_uuid IN (?)", orders)
	}
	l := listing[paymentRow]{query: query, alias: "p", seq: func(r *paymentRow) int64 { return r.Seq }}
	return q.paymentPage(ctx, merchantID, l, f.Paging)
}
