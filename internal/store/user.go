package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/user"
)

type userRow struct {
	bun.BaseModel `bun:"table:users"`

	ID           string `bun:",pk"`
	Email        string
	Name         string
	PasswordHash string
	TOTPSecret   string `bun:"totp_secret"`
	TOTPStep     int64  `bun:"totp_step"`
	Generation   int64
	CreatedAt    database.Instant
}

func newUserRow(u *user.User) *userRow {
	return &userRow{
		ID: u.ID, Email: u.Email, Name: u.Name, PasswordHash: u.PasswordHash, TOTPSecret: u.TOTPSecret,
		TOTPStep: u.TOTPStep, Generation: u.Generation, CreatedAt: database.At(u.CreatedAt),
	}
}

func scanUser(ctx context.Context, query *bun.SelectQuery) (*user.User, error) {
	var r userRow
	if err := query.Model(&r).Scan(ctx); err != nil {
		return nil, found(err, "user")
	}
	return &user.User{
		ID: r.ID, Email: r.Email, Name: r.Name, PasswordHash: r.PasswordHash, TOTPSecret: r.TOTPSecret,
		TOTPStep: r.TOTPStep, Generation: r.Generation, CreatedAt: r.CreatedAt.Time(),
	}, nil
}

// AnyUser reports whether anyone can sign in.
func (q Queries) AnyUser(ctx context.Context) (bool, error) {
	return q.db.NewSelect().Table("users").Exists(ctx)
}

// User returns the user with the id.
func (q Queries) User(ctx context.Context, id string) (*user.User, error) {
	return scanUser(ctx, q.db.NewSelect().Where("id = ?", id))
}

// UserByEmail returns the user with the lower-case address.
func (q Queries) UserByEmail(ctx context.Context, email string) (*user.User, error) {
	return scanUser(ctx, q.db.NewSelect().Where("email = ?", email))
}

// LockUser returns the user, to be changed.
func (tx *Tx) LockUser(ctx context.Context, id string) (*user.User, error) {
	return scanUser(ctx, tx.forUpdate(tx.db.NewSelect().Where("id = ?", id)))
}

// InsertUser adds a user.
func (tx *Tx) InsertUser(ctx context.Context, u *user.User) error {
	_, err := tx.db.NewInsert().Model(newUserRow(u)).Exec(ctx)
	return err
}

// UpdateUser saves a user that LockUser returned.
func (tx *Tx) UpdateUser(ctx context.Context, u *user.User) error {
	_, err := tx.db.NewUpdate().Model(newUserRow(u)).WherePK().Exec(ctx)
	return err
}

// DeleteUser removes a user with their codes, reset links and invitations.
func (tx *Tx) DeleteUser(ctx context.Context, id string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM users WHERE id = ?", id)
	return err
}

// RecoveryCodesLeft counts the user's unused recovery codes.
func (q Queries) RecoveryCodesLeft(ctx context.Context, userID string) (int, error) {
	var n int
	err := q.db.NewRaw("SELECT count(*) FROM recovery_codes WHERE user_id = ?", userID).Scan(ctx, &n)
	return n, err
}

// ReplaceRecoveryCodes voids the user's codes and stores the hashes of new ones.
func (tx *Tx) ReplaceRecoveryCodes(ctx context.Context, userID string, hashes []string) error {
	if _, err := tx.db.ExecContext(ctx, "DELETE FROM recovery_codes WHERE user_id = ?", userID); err != nil {
		return err
	}
	for _, hash := range hashes {
		if _, err := tx.db.ExecContext(ctx, "INSERT INTO recovery_codes (user_id, hash) VALUES (?, ?)", userID, hash); err != nil {
			return err
		}
	}
	return nil
}

// UseRecoveryCode deletes the code and reports whether the user had it.
func (tx *Tx) UseRecoveryCode(ctx context.Context, userID, hash string) (bool, error) {
	result, err := tx.db.ExecContext(ctx, "DELETE FROM recovery_codes WHERE user_id = ? AND hash = ?", userID, hash)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n == 1, err
}

// InsertPasswordReset stores the hash of a reset link's token.
func (tx *Tx) InsertPasswordReset(ctx context.Context, hash, userID string, expires time.Time) error {
	_, err := tx.db.ExecContext(ctx, "INSERT INTO password_resets (hash, user_id, expires_at) VALUES (?, ?, ?)", hash, userID, database.At(expires))
	return err
}

// UserByPasswordReset returns the user whose reset link this is, unless it has expired.
func (q Queries) UserByPasswordReset(ctx context.Context, hash string, now time.Time) (*user.User, error) {
	return scanUser(ctx, q.db.NewSelect().
		Where("id IN (SELECT user_id FROM password_resets WHERE hash = ? AND expires_at > ?)", hash, database.At(now)))
}

// DeletePasswordResets voids all of the user's reset links.
func (tx *Tx) DeletePasswordResets(ctx context.Context, userID string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM password_resets WHERE user_id = ?", userID)
	return err
}
