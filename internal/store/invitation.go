package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/merchant"
	"duebook/internal/user"
)

type invitationRow struct {
	bun.BaseModel `bun:"table:invitations"`

	ID         string `bun:",pk"`
	MerchantID string
	Email      string
	Role       merchant.Role
	Hash       string
	InvitedBy  string
	ExpiresAt  database.Instant
}

func (r *invitationRow) invitation() user.Invitation {
	return user.Invitation{
		ID: r.ID, MerchantID: r.MerchantID, Email: r.Email, Role: r.Role, InvitedBy: r.InvitedBy, ExpiresAt: r.ExpiresAt.Time(),
	}
}

// Invitations returns the merchant's unanswered invitations, expired ones too.
func (q Queries) Invitations(ctx context.Context, merchantID string) ([]user.Invitation, error) {
	var rows []invitationRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id = ?", merchantID).Order("id").Scan(ctx)
	return convert(rows, (*invitationRow).invitation), err
}

// InvitationByHash returns the invitation of a link, unless it has expired.
func (q Queries) InvitationByHash(ctx context.Context, hash string, now time.Time) (user.Invitation, error) {
	var row invitationRow
	err := q.db.NewSelect().Model(&row).Where("hash = ? AND expires_at > ?", hash, database.At(now)).Scan(ctx)
	return row.invitation(), found(err, "invitation")
}

// SaveInvitation stores an invitation in place of any earlier one to the same address.
func (tx *Tx) SaveInvitation(ctx context.Context, in user.Invitation, hash string) error {
	if _, err := tx.db.ExecContext(ctx, "DELETE FROM invitations WHERE merchant_id = ? AND email = ?", in.MerchantID, in.Email); err != nil {
		return err
	}
	_, err := tx.db.NewInsert().Model(&invitationRow{
		ID: in.ID, MerchantID: in.MerchantID, Email: in.Email, Role: in.Role, Hash: hash,
		InvitedBy: in.InvitedBy, ExpiresAt: database.At(in.ExpiresAt),
	}).Exec(ctx)
	return err
}

// DeleteInvitation voids an invitation and returns it.
func (tx *Tx) DeleteInvitation(ctx context.Context, merchantID, id string) (user.Invitation, error) {
	var row invitationRow
	err := tx.db.NewRaw("DELETE FROM invitations WHERE merchant_id = ? AND id = ? RETURNING *", merchantID, id).Scan(ctx, &row)
	return row.invitation(), found(err, "invitation")
}

// DeleteInvitationsBy voids the invitations that a user sent for the merchant.
func (tx *Tx) DeleteInvitationsBy(ctx context.Context, merchantID, userID string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM invitations WHERE merchant_id = ? AND invited_by = ?", merchantID, userID)
	return err
}
