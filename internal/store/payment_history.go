package store

import (
	"context"
	"encoding/json"
	"slices"

	"duebook/internal/billing"
)

// LatestCharges holds the last charges of several orders, which were read together.
type LatestCharges struct {
	q          Queries
	merchantID string
	limit      int
	byOrder    map[string][]paymentRow // newest first
}

// LatestCharges reads up to limit charges of each of the orders.
func (q Queries) LatestCharges(ctx context.Context, merchantID string, uuids []string, limit int) (*LatestCharges, error) {
	l := &LatestCharges{q: q, merchantID: merchantID, limit: limit}
	var err error
	l.byOrder, err = l.read(ctx, uuids, 1<<30)
	return l, err
}

func (l *LatestCharges) read(ctx context.Context, uuids []string, before int) (map[string][]paymentRow, error) {
	if len(uuids) == 0 {
		return nil, nil
	}
	var rows []paymentRow
	err := l.q.db.NewRaw(`SELECT order_uuid, n, doc FROM (
			SELECT order_uuid, n, doc, ROW_NUMBER() OVER (PARTITION BY order_uuid ORDER BY n DESC) AS place
			FROM payments WHERE merchant_id || '' = ? AND order_uuid IN (?) AND n < ? AND NOT refund
		) AS ranked WHERE place <= ?`, l.merchantID, list(uuids), before, l.limit).Scan(ctx, &rows)
	slices.SortFunc(rows, func(a, b paymentRow) int { return b.N - a.N })
	byOrder := map[string][]paymentRow{}
	for _, row := range rows {
		byOrder[row.OrderUUID] = append(byOrder[row.OrderUUID], row)
	}
	return byOrder, err
}

// AsOf returns an order's latest charges as they stood at a version of it, oldest
// first. It reads further back if some of those held came after that version.
func (l *LatestCharges) AsOf(ctx context.Context, uuid string, version int64) ([]*billing.Payment, error) {
	var payments []*billing.Payment
	for rows := l.byOrder[uuid]; ; {
		for _, row := range rows {
			var p billing.Payment
			if err := json.Unmarshal([]byte(row.Doc), &p); err != nil {
				return nil, err
			}
			if then := p.AsOf(version); then != nil && len(payments) < l.limit {
				payments = append(payments, then)
			}
		}
		if len(rows) < l.limit || len(payments) == l.limit {
			slices.Reverse(payments)
			return payments, nil
		}
		earlier, err := l.read(ctx, []string{uuid}, rows[len(rows)-1].N)
		if err != nil {
			return nil, err
		}
		rows = earlier[uuid]
	}
}
