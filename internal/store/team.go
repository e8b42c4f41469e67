package store

import (
	"context"
	"time"

	"duebook/internal/database"
	"duebook/internal/merchant"
	"duebook/internal/user"
)

type membershipRow struct {
	merchantRow `bun:",extend"`

	Role merchant.Role
}

// Memberships returns the user's merchants, the last used first.
func (q Queries) Memberships(ctx context.Context, userID string) ([]user.Membership, error) {
	var rows []membershipRow
	err := q.db.NewRaw(`SELECT m.*, ms.role FROM memberships ms JOIN merchants m ON m.id = ms.merchant_id
		WHERE ms.user_id = ? ORDER BY ms.used_at DESC, ms.created_at, m.id`, userID).Scan(ctx, &rows)
	return convert(rows, func(r *membershipRow) user.Membership {
		return user.Membership{Merchant: r.merchant(), Role: r.Role}
	}), err
}

type memberRow struct {
	ID        string
	Name      string
	Email     string
	Role      merchant.Role
	TwoFactor bool
	UsedAt    database.Instant
}

// Members returns the merchant's team, in the order in which they joined.
func (q Queries) Members(ctx context.Context, merchantID string) ([]user.Member, error) {
	var rows []memberRow
	err := q.db.NewRaw(`SELECT u.id, u.name, u.email, ms.role, u.totp_secret <> '' AS two_factor, ms.used_at
		FROM memberships ms JOIN users u ON u.id = ms.user_id
		WHERE ms.merchant_id = ? ORDER BY ms.created_at, u.id`, merchantID).Scan(ctx, &rows)
	return convert(rows, func(r *memberRow) user.Member {
		return user.Member{ID: r.ID, Name: r.Name, Email: r.Email, Role: r.Role, TwoFactor: r.TwoFactor, SignedInAt: r.UsedAt.Time()}
	}), err
}

// SaveMembership adds a user to the team, or changes their role.
func (tx *Tx) SaveMembership(ctx context.Context, merchantID, userID string, role merchant.Role, now time.Time) error {
	_, err := tx.db.ExecContext(ctx, `INSERT INTO memberships (user_id, merchant_id, role, used_at, created_at) VALUES (?, ?, ?, 0, ?)
		ON CONFLICT (user_id, merchant_id) DO UPDATE SET role = excluded.role`, userID, merchantID, role, database.At(now))
	return err
}

// TouchMembership makes this the merchant that the user next signs in to.
func (tx *Tx) TouchMembership(ctx context.Context, merchantID, userID string, now time.Time) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE memberships SET used_at = ? WHERE merchant_id = ? AND user_id = ?", database.At(now), merchantID, userID)
	return err
}

// DeleteMembership takes a user off the team.
func (tx *Tx) DeleteMembership(ctx context.Context, merchantID, userID string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM memberships WHERE merchant_id = ? AND user_id = ?", merchantID, userID)
	return err
}

// Counterpart returns the id of the same business's merchant in the other
// mode, or "" if it has none.
func (q Queries) Counterpart(ctx context.Context, merchantID string) (string, error) {
	var id string
	err := q.db.NewRaw(`SELECT coalesce((SELECT live_id FROM merchant_pairs WHERE test_id = ?0),
		(SELECT test_id FROM merchant_pairs WHERE live_id = ?0), '')`, merchantID).Scan(ctx, &id)
	return id, err
}

// PairMerchants records that two merchants are one business.
func (tx *Tx) PairMerchants(ctx context.Context, testID, liveID string) error {
	_, err := tx.db.ExecContext(ctx, "INSERT INTO merchant_pairs (test_id, live_id) VALUES (?, ?)", testID, liveID)
	return err
}
