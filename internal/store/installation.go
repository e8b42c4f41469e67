package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
)

// SecretCheck returns the digest of the installation's secret. The first caller's is kept.
func (tx *Tx) SecretCheck(ctx context.Context, ours string) (string, error) {
	const insert = "INSERT INTO installation (id, secret_check) VALUES (1, ?) ON CONFLICT DO NOTHING"
	if _, err := tx.db.ExecContext(ctx, insert, ours); err != nil {
		return "", err
	}
	var stored string
	err := tx.db.NewRaw("SELECT secret_check FROM installation").Scan(ctx, &stored)
	return stored, err
}

// Installed reports whether a secret has been used with this database.
func (q Queries) Installed(ctx context.Context) (bool, error) {
	return q.db.NewSelect().Table("installation").Exists(ctx)
}

// LockName makes transactions that lock the same name take turns. It suits
// rules about rows that may not exist yet. SQLite has one writer and needs no lock.
func (tx *Tx) LockName(ctx context.Context, name string) error {
	if !tx.postgres {
		return nil
	}
	_, err := tx.db.ExecContext(ctx, "SELECT pg_advisory_xact_lock(hashtextextended(current_schema() || ?, 0))", name)
	return err
}

// PruneAccounts deletes the sessions, reset links and strikes that have expired.
func (tx *Tx) PruneAccounts(ctx context.Context, now time.Time) error {
	for _, table := range []string{"login_sessions", "password_resets", "strikes"} {
		if _, err := tx.db.ExecContext(ctx, "DELETE FROM ? WHERE expires_at <= ?", bun.Ident(table), database.At(now)); err != nil {
			return err
		}
	}
	return nil
}
