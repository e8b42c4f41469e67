package store

import (
	"context"
	"time"

	"duebook/internal/database"
	"duebook/internal/user"
)

// LoginSession returns the data of a browser's session, unless it has expired.
func (q Queries) LoginSession(ctx context.Context, hash string, now time.Time) ([]byte, error) {
	var row struct{ Data []byte }
	err := q.db.NewRaw("SELECT data FROM login_sessions WHERE hash = ? AND expires_at > ?", hash, database.At(now)).Scan(ctx, &row)
	return row.Data, found(err, "session")
}

type loginSessionRow struct {
	Browser   string
	Address   string
	CreatedAt database.Instant
	IsCurrent bool
}

// LoginSessions returns the sessions that still sign the user in, newest first.
func (q Queries) LoginSessions(ctx context.Context, userID, currentHash string, now time.Time) ([]user.Session, error) {
	var rows []loginSessionRow
	err := q.db.NewRaw(`SELECT s.browser, s.address, s.created_at, s.hash = ? AS is_current
		FROM login_sessions s JOIN users u ON u.id = s.user_id AND u.generation = s.generation
		WHERE u.id = ? AND s.expires_at > ? ORDER BY s.created_at DESC LIMIT 100`, currentHash, userID, database.At(now)).Scan(ctx, &rows)
	return convert(rows, func(r *loginSessionRow) user.Session {
		return user.Session{UserID: userID, Browser: r.Browser, Address: r.Address, CreatedAt: r.CreatedAt.Time(), Current: r.IsCurrent}
	}), err
}

// InsertLoginSession adds a session.
func (tx *Tx) InsertLoginSession(ctx context.Context, hash string, data []byte, expires time.Time, s user.Session) error {
	_, err := tx.db.ExecContext(ctx, `INSERT INTO login_sessions (hash, data, expires_at, user_id, generation, browser, address, created_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)`, hash, data, database.At(expires), s.UserID, s.Generation, s.Browser, s.Address, database.At(s.CreatedAt))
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
