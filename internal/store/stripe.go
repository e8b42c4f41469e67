package store

import (
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
)

// heldByStripe matches the doc of a method or payment. Users' text cannot match
// it, because JSON escapes their quotes.
const heldByStripe = `doc LIKE '%"processor":"stripe"%'`

// StripeAccount is a merchant's connection to Stripe, with its secrets sealed.
type StripeAccount struct {
	SealedKey           string
	SealedWebhookSecret string
	AccountID           string
	AccountName         string
	Debits              []billing.MethodKind
	HeardAt             time.Time
}

type stripeRow struct {
	bun.BaseModel `bun:"table:stripe_accounts"`

	MerchantID    string
	SecretKey     string
	WebhookSecret string
	AccountID     string
	AccountName   string
	Debits        string
	HeardAt       database.Instant
}

// StripeAccount returns the merchant's connection, or nil if it has none.
func (q Queries) StripeAccount(ctx context.Context, merchantID string) (*StripeAccount, error) {
	var row stripeRow
	err := q.db.NewSelect().Model(&row).Where("merchant_id = ?", storable(merchantID)).Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	account := &StripeAccount{
		SealedKey: row.SecretKey, SealedWebhookSecret: row.WebhookSecret,
		AccountID: row.AccountID, AccountName: row.AccountName, HeardAt: row.HeardAt.Time(),
	}
	for kind := range strings.FieldsSeq(row.Debits) {
		account.Debits = append(account.Debits, billing.MethodKind(kind))
	}
	return account, nil
}

// SaveStripeAccount adds or replaces the merchant's connection.
func (tx *Tx) SaveStripeAccount(ctx context.Context, merchantID string, a *StripeAccount) error {
	debits := make([]string, len(a.Debits))
	for i, kind := range a.Debits {
		debits[i] = string(kind)
	}
	row := stripeRow{
		MerchantID: merchantID, SecretKey: a.SealedKey, WebhookSecret: a.SealedWebhookSecret, AccountID: storable(a.AccountID),
		AccountName: storable(a.AccountName), Debits: strings.Join(debits, " "), HeardAt: database.At(a.HeardAt),
	}
	return upsert(ctx, tx.db, []stripeRow{row}, "merchant_id", "secret_key webhook_secret account_id account_name debits heard_at")
}

// DeleteStripeAccount forgets the merchant's connection.
func (tx *Tx) DeleteStripeAccount(ctx context.Context, merchantID string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM stripe_accounts WHERE merchant_id = ?", merchantID)
	return err
}

// SetStripeHeard notes that a webhook has arrived.
func (tx *Tx) SetStripeHeard(ctx context.Context, merchantID string, at time.Time) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE stripe_accounts SET heard_at = ? WHERE merchant_id = ?", database.At(at), merchantID)
	return err
}

// StripeMethodIDs returns Stripe's ids of a few of the merchant's usable methods.
func (q Queries) StripeMethodIDs(ctx context.Context, merchantID string, limit int) (ids []string, err error) {
	err = q.db.NewRaw("SELECT processor_id FROM methods WHERE merchant_id = ? AND blocked = '' AND "+heldByStripe+" LIMIT ?", merchantID, limit).Scan(ctx, &ids)
	return ids, err
}

// CountUnresolvedAtStripe counts the charges and refunds whose end only Stripe knows.
func (q Queries) CountUnresolvedAtStripe(ctx context.Context, merchantID string) (n int, err error) {
	err = q.db.NewRaw("SELECT COUNT(*) FROM payments WHERE merchant_id = ? AND unresolved AND "+heldByStripe, merchantID).Scan(ctx, &n)
	return n, err
}

// OrdersOfConcern returns the uuids of the oldest orders that have the concern.
func (q Queries) OrdersOfConcern(ctx context.Context, merchantID string, concern billing.Concern, limit int) (uuids []string, err error) {
	err = q.db.NewRaw("SELECT uuid FROM orders WHERE merchant_id = ? AND concern <> '' AND concern = ? AND NOT deleted ORDER BY seq LIMIT ?",
		merchantID, concern, limit).Scan(ctx, &uuids)
	return uuids, err
}

// OrdersWithMethod returns the uuids of the orders whose own method is the token.
func (q Queries) OrdersWithMethod(ctx context.Context, merchantID, token string) (uuids []string, err error) {
	err = q.db.NewRaw("SELECT uuid FROM orders WHERE merchant_id = ? AND method_token <> '' AND method_token = ? AND NOT deleted",
		merchantID, token).Scan(ctx, &uuids)
	return uuids, err
}

// RestoreMethod undoes RemoveMethod. A method that is only blocked stays so.
func (tx *Tx) RestoreMethod(ctx context.Context, merchantID, token string) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE methods SET removed = FALSE, blocked = '' WHERE merchant_id = ? AND token = ? AND removed", merchantID, token)
	return err
}
