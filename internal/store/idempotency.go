package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
)

// KeyedRequest is a write that was made with an idempotency key.
type KeyedRequest struct {
	MerchantID string
	KeyDigest  string
	Request    string
	Owner      string
	BusyUntil  time.Time
	Effect     string
	Status     int // zero until it is answered
	Answer     string
}

type keyedRequestRow struct {
	bun.BaseModel `bun:"table:idempotency_keys,alias:k"`

	MerchantID string
	KeyDigest  string
	Request    string
	Owner      string
	BusyUntil  database.Instant
	Effect     string
	Status     int
	Answer     string
	CreatedAt  database.Instant
}

// KeyedRequest returns the request that used a key, unless it was made before since.
func (q Queries) KeyedRequest(ctx context.Context, merchantID, keyDigest string, since time.Time) (KeyedRequest, error) {
	var r keyedRequestRow
	err := q.db.NewSelect().Model(&r).
		Where("merchant_id = ? AND key_digest = ? AND created_at >= ?", merchantID, keyDigest, database.At(since)).Scan(ctx)
	return KeyedRequest{r.MerchantID, r.KeyDigest, r.Request, r.Owner, r.BusyUntil.Time(), r.Effect, r.Status, r.Answer}, found(err, "request")
}

// ClaimKeyedRequest makes r.Owner the owner of a key that is new, or whose last
// owner let its lease run out. It reports whether it did, and fills in r.Effect.
func (tx *Tx) ClaimKeyedRequest(ctx context.Context, r *KeyedRequest, now, since time.Time) (bool, error) {
	// A few at a time, so that the first request after a quiet month is not slow.
	_, err := tx.db.ExecContext(ctx, `DELETE FROM idempotency_keys WHERE merchant_id = ?0 AND created_at < ?1 AND key_digest IN (
		SELECT ?2 UNION ALL SELECT key_digest FROM (SELECT key_digest FROM idempotency_keys WHERE merchant_id = ?0 AND created_at < ?1 LIMIT 10) AS old)`,
		r.MerchantID, database.At(since), r.KeyDigest)
	if err != nil {
		return false, err
	}
	var effects []string
	err = tx.db.NewRaw(`INSERT INTO idempotency_keys AS k (merchant_id, key_digest, request, owner, busy_until, effect, status, answer, created_at)
		VALUES (?0, ?1, ?2, ?3, ?4, '', 0, '', ?5)
		ON CONFLICT (merchant_id, key_digest) DO UPDATE SET owner = ?3, busy_until = ?4
		WHERE k.status = 0 AND k.request = ?2 AND k.busy_until <= ?5 RETURNING effect`,
		r.MerchantID, r.KeyDigest, r.Request, r.Owner, database.At(r.BusyUntil), database.At(now)).Scan(ctx, &effects)
	if err != nil || len(effects) == 0 {
		return false, err
	}
	r.Effect = effects[0]
	return true, nil
}

// RenewKeyedRequest moves the end of the owner's lease.
func (tx *Tx) RenewKeyedRequest(ctx context.Context, r KeyedRequest, until time.Time) error {
	_, err := tx.updateOwned(ctx, r, "busy_until = ?", database.At(until))
	return err
}

// MarkKeyedRequest records what the request changed. It reports false if the key has another owner by now.
func (tx *Tx) MarkKeyedRequest(ctx context.Context, r KeyedRequest, effect string) (bool, error) {
	return tx.updateOwned(ctx, r, "effect = ?", effect)
}

// AnswerKeyedRequest stores the answer.
func (tx *Tx) AnswerKeyedRequest(ctx context.Context, r KeyedRequest) error {
	_, err := tx.updateOwned(ctx, r, "status = ?, answer = ?", r.Status, r.Answer)
	return err
}

// ReleaseKeyedRequest frees the key if its request changed nothing, and else ends the lease.
func (tx *Tx) ReleaseKeyedRequest(ctx context.Context, r KeyedRequest) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM idempotency_keys WHERE merchant_id = ? AND key_digest = ? AND owner = ? AND effect = ''",
		r.MerchantID, r.KeyDigest, r.Owner)
	if err != nil {
		return err
	}
	return tx.RenewKeyedRequest(ctx, r, time.Time{})
}

func (tx *Tx) updateOwned(ctx context.Context, r KeyedRequest, set string, args ...any) (bool, error) {
	result, err := tx.db.NewUpdate().Model((*keyedRequestRow)(nil)).Set(set, args...).
		Where("merchant_id = ? AND key_digest = ? AND owner = ?", r.MerchantID, r.KeyDigest, r.Owner).Exec(ctx)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n == 1, err
}
