package store

import (
	"context"
	"time"

	"duebook/internal/database"
)

// Strikes returns when each of the bucket's standing strikes expires, soonest first.
func (q Queries) Strikes(ctx context.Context, bucket string, now time.Time) ([]time.Time, error) {
	var ends []database.Instant
	err := q.db.NewRaw("SELECT expires_at FROM strikes WHERE bucket = ? AND expires_at > ? ORDER BY expires_at",
		bucket, database.At(now)).Scan(ctx, &ends)
	return convert(ends, (*database.Instant).Time), err
}

// InsertStrike counts a try against the bucket until it expires.
func (tx *Tx) InsertStrike(ctx context.Context, bucket, id string, expires time.Time) error {
	_, err := tx.db.ExecContext(ctx, "INSERT INTO strikes (bucket, id, expires_at) VALUES (?, ?, ?)", bucket, id, database.At(expires))
	return err
}

// DeleteStrike takes back a try that turned out well.
func (tx *Tx) DeleteStrike(ctx context.Context, bucket, id string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM strikes WHERE bucket = ? AND id = ?", bucket, id)
	return err
}

// DeleteStrikes empties every bucket whose name starts with the prefix.
func (tx *Tx) DeleteStrikes(ctx context.Context, prefix string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM strikes WHERE substr(bucket, 1, length(?0)) = ?0", prefix)
	return err
}
