package store

import (
	"context"
	"encoding/json"
	"time"

	"duebook/internal/billing"
)

// OrderMerchant says whose an order is. It serves signed links, which name no merchant.
func (q Queries) OrderMerchant(ctx context.Context, uuid string) (merchantID string, err error) {
	err = q.db.NewRaw("SELECT merchant_id FROM orders WHERE uuid = ? AND NOT deleted", storable(uuid)).Scan(ctx, &merchantID)
	return merchantID, found(err, "order")
}

// LinksFrom reads an order's LinksFrom without loading its customers and records.
func (q Queries) LinksFrom(ctx context.Context, merchantID, uuid string) (time.Time, error) {
	var doc string
	if err := q.db.NewRaw("SELECT doc FROM orders WHERE merchant_id = ? AND uuid = ?", merchantID, uuid).Scan(ctx, &doc); err != nil {
		return time.Time{}, found(err, "order")
	}
	var o billing.Order
	err := json.Unmarshal([]byte(doc), &o)
	return o.LinksFrom, err
}
