package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
)

// PaySession is our record of a place, at a processor, to enter a method.
type PaySession struct {
	ID          string
	Processor   string
	ProcessorID string
	URL         string
	Embedded    bool
	OrderUUID   string // set if an invoice page opened it
	Parked      string // JSON: what to do once the payer has saved a method
	Token       string // set once a method has been saved
	Used        bool
	ExpiresAt   time.Time
}

type paySessionRow struct {
	bun.BaseModel `bun:"table:pay_sessions"`

	ID          string
	MerchantID  string
	Processor   string
	ProcessorID string
	URL         string `bun:"url"`
	Embedded    bool
	OrderUUID   string
	Parked      string
	Token       string
	Used        bool
	ExpiresAt   database.Instant
}

// PaySession returns one of the merchant's sessions.
func (q Queries) PaySession(ctx context.Context, merchantID, id string) (*PaySession, error) {
	var r paySessionRow
	if err := q.db.NewSelect().Model(&r).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx); err != nil {
		return nil, found(err, "session")
	}
	return &PaySession{
		ID: r.ID, Processor: r.Processor, ProcessorID: r.ProcessorID, URL: r.URL, Embedded: r.Embedded,
		OrderUUID: r.OrderUUID, Parked: r.Parked, Token: r.Token, Used: r.Used, ExpiresAt: r.ExpiresAt.Time(),
	}, nil
}

// SavePaySession adds a session, or records its token.
func (tx *Tx) SavePaySession(ctx context.Context, merchantID string, s *PaySession) error {
	return upsert(ctx, tx.db, []paySessionRow{{
		ID: s.ID, MerchantID: merchantID, Processor: s.Processor, ProcessorID: s.ProcessorID, URL: s.URL, Embedded: s.Embedded,
		OrderUUID: s.OrderUUID, Parked: s.Parked, Token: s.Token, ExpiresAt: database.At(s.ExpiresAt),
	}}, "id", "token")
}

// UsePaySession spends a session, and reports false if it was already spent.
func (tx *Tx) UsePaySession(ctx context.Context, merchantID, id string) (bool, error) {
	result, err := tx.db.ExecContext(ctx, "UPDATE pay_sessions SET used = TRUE WHERE merchant_id = ? AND id = ? AND NOT used", merchantID, id)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n == 1, err
}
