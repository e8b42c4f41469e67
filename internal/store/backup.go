package store

import (
	"context"
	"errors"

	"duebook/internal/database"
)

// IsDatabaseFile reports whether the file is one of Duebook's SQLite databases, of any version.
func IsDatabaseFile(ctx context.Context, path string) (bool, error) {
	return database.FileHasTable(ctx, path, "installation")
}

// PackSecret puts the secret into a backup. It migrates nothing, so that a backup
// taken before an upgrade still opens in the version before.
func PackSecret(ctx context.Context, backup *database.DB, secret string) error {
	_, err := backup.Write.ExecContext(ctx, "CREATE TABLE packed_secret AS SELECT ? AS secret", secret)
	return err
}

// UnpackSecret takes the secret out of a SQLite backup, or returns "" if it has none.
func (tx *Tx) UnpackSecret(ctx context.Context) (secret string, err error) {
	const prepare = "PRAGMA secure_delete = ON; CREATE TABLE IF NOT EXISTS packed_secret (secret TEXT)"
	if _, err := tx.db.ExecContext(ctx, prepare); err != nil {
		return "", err
	}
	read := tx.db.NewRaw("SELECT COALESCE(MAX(secret), '') FROM packed_secret").Scan(ctx, &secret)
	_, err = tx.db.ExecContext(ctx, "DROP TABLE packed_secret")
	return secret, errors.Join(read, err)
}

// MarkRestored stops each merchant's charges until it has been reconciled. It also
// ends sessions and reset links, since some will have been withdrawn after the backup.
func (tx *Tx) MarkRestored(ctx context.Context) error {
	for _, statement := range []string{"UPDATE merchants SET reconciling = TRUE", "DELETE FROM login_sessions", "DELETE FROM password_resets"} {
		if _, err := tx.db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
