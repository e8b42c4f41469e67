package store

import (
	"context"
	"time"

	"duebook/internal/database"
)

// PruneRequests deletes some of the pay sessions that expired, and idempotency
// keys that were first used, before their instants. It reports whether there were
// any. A few at a time keeps SQLite's one writer free for billing.
func (tx *Tx) PruneRequests(ctx context.Context, sessionsBefore, keysBefore time.Time) (more bool, err error) {
	for query, before := range map[string]time.Time{
		"DELETE FROM pay_sessions WHERE id IN (SELECT id FROM pay_sessions WHERE expires_at < ? LIMIT 500)": sessionsBefore,
		`DELETE FROM idempotency_keys WHERE (merchant_id, key_digest) IN (SELECT merchant_id, key_digest FROM idempotency_keys
			WHERE merchant_id IN (SELECT id FROM merchants) AND created_at < ? LIMIT 500)`: keysBefore,
	} {
		result, err := tx.db.ExecContext(ctx, query, database.At(before))
		if err != nil {
			return false, err
		}
		n, err := result.RowsAffected()
		if err != nil {
			return false, err
		}
		more = more || n > 0
	}
	return more, nil
}
