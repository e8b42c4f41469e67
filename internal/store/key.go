package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/merchant"
)

type keyRow struct {
	bun.BaseModel `bun:"table:api_keys"`

	ID         string `bun:",pk"`
	MerchantID string
	Name       string
	Hash       string
	Hint       string
	Role       merchant.Role
	CreatedBy  string
	CreatedAt  database.Instant
	UsedAt     database.Instant
	RevokedAt  database.Instant
}

func (r *keyRow) key() merchant.Key {
	return merchant.Key{
		ID: r.ID, MerchantID: r.MerchantID, Name: r.Name, Hint: r.Hint, Role: r.Role, CreatedBy: r.CreatedBy,
		CreatedAt: r.CreatedAt.Time(), UsedAt: r.UsedAt.Time(), RevokedAt: r.RevokedAt.Time(),
	}
}

// Keys returns the merchant's API keys: the working ones, then the revoked, each newest first.
func (q Queries) Keys(ctx context.Context, merchantID string) ([]merchant.Key, error) {
	var rows []keyRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id = ?", merchantID).OrderExpr("revoked_at > 0, id DESC").Scan(ctx)
	return convert(rows, (*keyRow).key), err
}

// KeyByHash returns the key with the hash, unless it is revoked.
func (q Queries) KeyByHash(ctx context.Context, hash string) (merchant.Key, error) {
	var row keyRow
	err := q.db.NewSelect().Model(&row).Where("hash = ? AND revoked_at = 0", hash).Scan(ctx)
	return row.key(), found(err, "API key")
}

// InsertKey adds an API key.
func (tx *Tx) InsertKey(ctx context.Context, k merchant.Key, hash string) error {
	_, err := tx.db.NewInsert().Model(&keyRow{
		ID: k.ID, MerchantID: k.MerchantID, Name: k.Name, Hash: hash, Hint: k.Hint, Role: k.Role,
		CreatedBy: k.CreatedBy, CreatedAt: database.At(k.CreatedAt),
	}).Exec(ctx)
	return err
}

// TouchKey records a use of the key.
func (tx *Tx) TouchKey(ctx context.Context, merchantID, id string, now time.Time) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE api_keys SET used_at = ? WHERE merchant_id = ? AND id = ?", database.At(now), merchantID, id)
	return err
}

// RevokeKey stops a working key and returns it.
func (tx *Tx) RevokeKey(ctx context.Context, merchantID, id string, now time.Time) (merchant.Key, error) {
	var row keyRow
	err := tx.db.NewRaw("UPDATE api_keys SET revoked_at = ? WHERE merchant_id = ? AND id = ? AND revoked_at = 0 RETURNING *",
		database.At(now), merchantID, id).Scan(ctx, &row)
	return row.key(), found(err, "working API key")
}
