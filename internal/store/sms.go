package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/message"
)

type smsAccountRow struct {
	bun.BaseModel `bun:"table:sms_accounts"`

	MerchantID string `bun:",pk"`
	AccountSID string `bun:"account_sid"`
	AuthToken  string
	Sender     string
	Trouble    string
}

type optOutRow struct {
	bun.BaseModel `bun:"table:sms_opt_outs"`

	MerchantID string
	Phone      string
	CreatedAt  database.Instant
}

// SMSAccount returns the merchant's Twilio account, or nil if it has none.
func (q Queries) SMSAccount(ctx context.Context, merchantID string) (*message.SMSAccount, error) {
	var rows []smsAccountRow
	if err := q.db.NewSelect().Model(&rows).Where("merchant_id = ?", storable(merchantID)).Scan(ctx); err != nil || len(rows) == 0 {
		return nil, err
	}
	r := rows[0]
	return &message.SMSAccount{SID: r.AccountSID, SealedToken: r.AuthToken, From: r.Sender, Trouble: r.Trouble}, nil
}

// SMSSenders maps those of the merchants that have a Twilio account to what their texts come from.
func (q Queries) SMSSenders(ctx context.Context, merchantIDs []string) (map[string]string, error) {
	if len(merchantIDs) == 0 {
		return nil, nil
	}
	var rows []smsAccountRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id IN (?)", bun.List(merchantIDs)).Scan(ctx)
	senders := map[string]string{}
	for _, row := range rows {
		senders[row.MerchantID] = row.Sender
	}
	return senders, err
}

// SaveSMSAccount adds or replaces the merchant's Twilio account.
func (tx *Tx) SaveSMSAccount(ctx context.Context, merchantID string, a message.SMSAccount) error {
	row := smsAccountRow{MerchantID: merchantID, AccountSID: a.SID, AuthToken: a.SealedToken, Sender: a.From}
	_, err := tx.db.NewInsert().Model(&row).On("CONFLICT (merchant_id) DO UPDATE").
		Set("account_sid = EXCLUDED.account_sid, auth_token = EXCLUDED.auth_token, sender = EXCLUDED.sender, trouble = ''").Exec(ctx)
	return err
}

// SetSMSTrouble notes why an account's texts wait, unless the account has been replaced since.
func (tx *Tx) SetSMSTrouble(ctx context.Context, merchantID string, a message.SMSAccount, trouble string) error {
	_, err := tx.db.NewUpdate().Table("sms_accounts").Set("trouble = ?", storable(trouble)).
		Where("merchant_id = ? AND auth_token = ?", merchantID, a.SealedToken).Exec(ctx)
	return err
}

// DeleteSMSAccount forgets the account, but not who opted out.
func (tx *Tx) DeleteSMSAccount(ctx context.Context, merchantID string) error {
	_, err := tx.db.NewDelete().Table("sms_accounts").Where("merchant_id = ?", merchantID).Exec(ctx)
	return err
}

// OptedOut reports whether the number has asked the merchant for no more texts.
func (q Queries) OptedOut(ctx context.Context, merchantID, phone string) (bool, error) {
	return q.db.NewSelect().Table("sms_opt_outs").Where("merchant_id = ? AND phone = ?", merchantID, phone).Exists(ctx)
}

// OptOuts lists the latest numbers to opt out.
func (q Queries) OptOuts(ctx context.Context, merchantID string, limit int) ([]message.OptOut, error) {
	var rows []optOutRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id = ?", merchantID).Order("created_at DESC", "phone").Limit(int64(limit)).Scan(ctx)
	return convert(rows, func(r *optOutRow) message.OptOut { return message.OptOut{Phone: r.Phone, Since: r.CreatedAt.Time()} }), err
}

// InsertOptOut stops texts to the number.
func (tx *Tx) InsertOptOut(ctx context.Context, merchantID, phone string, now time.Time) error {
	row := optOutRow{MerchantID: merchantID, Phone: storable(phone), CreatedAt: database.At(now)}
	_, err := tx.db.NewInsert().Model(&row).On("CONFLICT DO NOTHING").Exec(ctx)
	return err
}

// DeleteOptOut allows texts to the number again.
func (tx *Tx) DeleteOptOut(ctx context.Context, merchantID, phone string) error {
	_, err := tx.db.NewDelete().Table("sms_opt_outs").Where("merchant_id = ? AND phone = ?", merchantID, storable(phone)).Exec(ctx)
	return err
}
