package store

import (
	"context"
	"encoding/json"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
)

type methodRow struct {
	bun.BaseModel `bun:"table:methods"`

	MerchantID  string
	Token       string
	ProcessorID string
	Blocked     string
	Removed     bool
	Doc         string
}

// methods loads saved methods by token. Orders that share a method share the value.
func (q Queries) methods(ctx context.Context, merchantID string, tokens []string) (map[string]*billing.Method, error) {
	if len(tokens) == 0 {
		return nil, nil
	}
	return q.scanMethods(ctx, merchantID, "token IN (?)", list(tokens))
}

func (q Queries) scanMethods(ctx context.Context, merchantID, where string, arg any) (map[string]*billing.Method, error) {
	var rows []methodRow
	err := q.db.NewSelect().Model(&rows).Column("token", "blocked", "doc").Where("merchant_id = ?", merchantID).Where(where, arg).Scan(ctx)
	methods := make(map[string]*billing.Method, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		m := new(billing.Method)
		err = json.Unmarshal([]byte(rows[i].Doc), m)
		m.Blocked, methods[rows[i].Token] = rows[i].Blocked, m
	}
	return methods, err
}

func oneMethod(methods map[string]*billing.Method, err error) (*billing.Method, error) {
	if err != nil {
		return nil, err
	}
	for _, m := range methods {
		return m, nil
	}
	return nil, notFound("token")
}

// Method returns a saved method that has not been removed.
func (q Queries) Method(ctx context.Context, merchantID, token string) (*billing.Method, error) {
	return oneMethod(q.scanMethods(ctx, merchantID, "NOT removed AND token = ?", storable(token)))
}

// MethodAtProcessor is Method by the processor's id.
func (q Queries) MethodAtProcessor(ctx context.Context, merchantID, processorID string) (*billing.Method, error) {
	return oneMethod(q.scanMethods(ctx, merchantID, "NOT removed AND processor_id = ?", storable(processorID)))
}

// SaveMethod adds a method, or updates its details. A block or removal stands.
func (tx *Tx) SaveMethod(ctx context.Context, merchantID string, m *billing.Method) error {
	doc, err := json.Marshal(m)
	if err != nil {
		return err
	}
	row := methodRow{MerchantID: merchantID, Token: m.Token, ProcessorID: m.ProcessorID, Doc: string(doc)}
	return upsert(ctx, tx.db, []methodRow{row}, "merchant_id, token", "doc")
}

// BlockMethod ends automatic attempts on a method, for the reason given.
func (tx *Tx) BlockMethod(ctx context.Context, merchantID, token, reason string) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE methods SET blocked = ? WHERE merchant_id = ? AND token = ?", storable(reason), merchantID, token)
	return err
}

// RemoveMethod makes a token unusable. Its row stays for the orders that name it.
func (tx *Tx) RemoveMethod(ctx context.Context, merchantID, token string) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE methods SET removed = TRUE, blocked = 'it was removed' WHERE merchant_id = ? AND token = ?", merchantID, token)
	return err
}

// CountDeclines sets RecentDeclines on the orders' methods.
func (q Queries) CountDeclines(ctx context.Context, merchantID string, orders []*billing.Order, now time.Time) error {
	methods := map[string]*billing.Method{}
	var tokens []string
	for _, o := range orders {
		if m := o.Method; m != nil && methods[m.Token] == nil {
			methods[m.Token], tokens = m, append(tokens, m.Token)
		}
	}
	if len(tokens) == 0 {
		return nil
	}
	var rows []struct {
		Token    string
		Declines int
	}
	err := q.db.NewRaw(`SELECT token, COUNT(*) AS declines FROM payments
		WHERE strike AND merchant_id = ? AND token IN (?) AND created_at > ? GROUP BY token`,
		merchantID, list(tokens), database.At(now.Add(-billing.DeclineWindow))).Scan(ctx, &rows)
	for _, row := range rows {
		methods[row.Token].RecentDeclines = row.Declines
	}
	return err
}
