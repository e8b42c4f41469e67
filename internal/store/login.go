package store

import (
	"context"
	"time"

	"github.com/duebook/duebook/internal/database"
)

// LoginSession returns the data of a browser's session, unless it has expired.
func (q Queries) LoginSession(ctx context.Context, hash string, now time.Time) ([]byte, error) {
	var row struct{ Data []byte }
	err := q.db.NewRaw("SELECT data FROM login_sessions WHERE hash = ? AND expires_at > ?", hash, database.At(now)).Scan(ctx, &row)
	return row.Data, found(err, "session")
}

// InsertLoginSession adds a session.
func (tx *Tx) InsertLoginSession(ctx context.Context, hash string, data []byte, expires time.Time) error {
	_, err := tx.db.ExecContext(ctx, "INSERT INTO login_sessions (hash, data, expires_at) VALUES (?, ?, ?)", hash, data, database.At(expires))
	return err
}

// UpdateLoginSession saves a session, or does nothing if it has been deleted.
func (tx *Tx) UpdateLoginSession(ctx context.Context, hash string, data []byte, expires time.Time) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE login_sessions SET data = ?, expires_at = ? WHERE hash = ?", data, database.At(expires), hash)
	return err
}

// DeleteLoginSession ends a session.
func (tx *Tx) DeleteLoginSession(ctx context.Context, hash string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM login_sessions WHERE hash = ?", hash)
	return err
}
