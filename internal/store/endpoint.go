package store

import (
	"context"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/message"
)

type endpointRow struct {
	bun.BaseModel `bun:"table:webhook_endpoints,alias:t"`

	Seq        int64 `bun:",pk,autoincrement"`
	ID         string
	MerchantID string
	URL        string   `bun:"url"`
	Events     []string `bun:"type:json"`
	Secret     string
	Disabled   bool
	CreatedAt  database.Instant
}

func newEndpointRow(e *message.Endpoint) *endpointRow {
	return &endpointRow{
		ID: e.ID, MerchantID: e.MerchantID, URL: e.URL, Events: append([]string{}, e.Events...), Secret: e.SealedSecret,
		Disabled: e.Disabled, CreatedAt: database.At(e.CreatedAt),
	}
}

func (r *endpointRow) endpoint() *message.Endpoint {
	return &message.Endpoint{
		ID: r.ID, MerchantID: r.MerchantID, URL: r.URL, Events: r.Events, SealedSecret: r.Secret,
		Disabled: r.Disabled, CreatedAt: r.CreatedAt.Time(),
	}
}

// Endpoint returns the merchant's webhook endpoint with the id.
func (q Queries) Endpoint(ctx context.Context, merchantID, id string) (*message.Endpoint, error) {
	var row endpointRow
	if err := q.db.NewSelect().Model(&row).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx); err != nil {
		return nil, found(err, "webhook endpoint")
	}
	return row.endpoint(), nil
}

// Endpoints returns a page of the merchant's webhook endpoints.
func (q Queries) Endpoints(ctx context.Context, merchantID string, f message.Filter) (Page[*message.Endpoint], error) {
	return pageBySeq(ctx, q.db, f, func(s *bun.SelectQuery) *bun.SelectQuery { return s.Where("merchant_id = ?", merchantID) },
		(*endpointRow).endpoint, func(r *endpointRow) int64 { return r.Seq })
}

// EndpointsOf returns all the webhook endpoints of some merchants.
func (q Queries) EndpointsOf(ctx context.Context, merchantIDs []string) ([]*message.Endpoint, error) {
	if len(merchantIDs) == 0 {
		return nil, nil
	}
	var rows []endpointRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id IN (?)", bun.List(merchantIDs)).Order("seq").Scan(ctx)
	return convert(rows, (*endpointRow).endpoint), err
}

// InsertEndpoint adds a webhook endpoint.
func (tx *Tx) InsertEndpoint(ctx context.Context, e *message.Endpoint) error {
	return tx.insertInOrder(ctx, 1, newEndpointRow(e))
}

// UpdateEndpoint saves all that can change.
func (tx *Tx) UpdateEndpoint(ctx context.Context, e *message.Endpoint) error {
	_, err := tx.db.NewUpdate().Model(newEndpointRow(e)).Column("url", "events", "secret", "disabled").
		Where("merchant_id = ? AND id = ?", e.MerchantID, e.ID).Exec(ctx)
	return err
}

// DeleteEndpoint removes a webhook endpoint and its deliveries.
func (tx *Tx) DeleteEndpoint(ctx context.Context, merchantID, id string) error {
	if _, err := tx.db.NewDelete().Table("deliveries").Where("merchant_id = ? AND lane = ?", merchantID, id).Exec(ctx); err != nil {
		return err
	}
	_, err := tx.db.NewDelete().Table("webhook_endpoints").Where("merchant_id = ? AND id = ?", merchantID, id).Exec(ctx)
	return err
}
