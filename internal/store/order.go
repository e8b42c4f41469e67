package store

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/money"
)

type orderRow struct {
	bun.BaseModel `bun:"table:orders,alias:o"`

	Seq          int64 `bun:",pk,autoincrement"`
	UUID         string
	MerchantID   string
	ID           string
	Deleted      bool
	Type         billing.Type
	Status       billing.Status
	State        billing.State
	Phasing      billing.PhasingStatus
	Concern      billing.Concern
	SetAside     string
	Currency     money.Currency
	Total        money.Amount
	Remaining    money.Amount
	PastDue      money.Amount
	ARR          money.Amount `bun:"arr"`
	NextAmount   money.Amount
	NextAt       database.Instant
	MethodToken  string
	NextActionAt database.Instant
	StartedAt    database.Instant
	EndedAt      database.Instant
	CreatedAt    database.Instant
	Version      int64
	Doc          string
}

// noNextPayment sorts an order with no next payment after all the others.
const noNextPayment database.Instant = 1 << 62

func newOrderRow(o *billing.Order) (orderRow, error) {
	own := *o
	own.Customers, own.Method, own.Invoices, own.Payments = nil, nil, nil, nil
	doc, err := json.Marshal(&own)
	row := orderRow{
		UUID: o.UUID, MerchantID: o.MerchantID, ID: o.ID, Deleted: o.Deleted, Type: o.Type(), Status: o.Status,
		State: o.Schedule.State, Concern: o.Concern(), SetAside: o.SetAside, Currency: o.Currency,
		Total: o.Total, Remaining: o.Remaining(), PastDue: o.PastDue(), ARR: o.ARR(),
		NextAmount: o.Next.Amount, NextAt: database.At(o.Next.At), NextActionAt: database.At(o.NextActionAt),
		StartedAt: database.At(o.Schedule.StartedAt), EndedAt: database.At(o.Schedule.EndedAt),
		CreatedAt: database.At(o.CreatedAt), Version: o.Version, Doc: string(doc),
	}
	if o.Terms != nil {
		row.Phasing = o.Terms.Phasing.Status
	}
	if o.Method != nil {
		row.MethodToken = o.Method.Token
	}
	if row.NextAt == 0 {
		row.NextAt = noNextPayment
	}
	if o.Deleted {
		row.ID, row.Concern, row.NextActionAt = "~"+o.UUID, "", 0
	}
	return row, err
}

// Depth is how much of an order to load.
type Depth int

// The depths.
const (
	// Live is what billing needs: the open invoices and unresolved payments,
	// and more only for an order that asks for it.
	Live Depth = iota
	// History is every invoice and payment.
	History
)

// OrderKey names an order by the merchant's id for it, or by its uuid.
type OrderKey struct{ ID, UUID string }

func (k OrderKey) where(q *bun.SelectQuery) *bun.SelectQuery {
	if k.UUID != "" {
		return q.Where("o.uuid = ?", storable(k.UUID))
	}
	return q.Where("o.id = ?", storable(k.ID))
}

func (q Queries) selectOrders(merchantID string) *bun.SelectQuery {
	return q.db.NewSelect().Model((*orderRow)(nil)).
		Column("seq", "uuid", "method_token", "set_aside", "next_action_at", "next_at", "remaining", "doc").
		Where("o.merchant_id = ?", merchantID)
}

// Order returns an order as billing sees it, even if it was deleted.
func (q Queries) Order(ctx context.Context, merchantID, uuid string) (*billing.Order, error) {
	return q.oneOrder(ctx, merchantID, OrderKey{UUID: uuid}.where(q.selectOrders(merchantID)), Live)
}

// Orders returns those of the orders that exist, deleted ones too.
func (q Queries) Orders(ctx context.Context, merchantID string, uuids []string, depth Depth) ([]*billing.Order, error) {
	return q.loadOrders(ctx, merchantID, q.ordersIn(merchantID, uuids), depth)
}

func (q Queries) ordersIn(merchantID string, uuids []string) *bun.SelectQuery {
	// The concatenation keeps the planner on the uuid's index.
	return q.db.NewSelect().Model((*orderRow)(nil)).Column("uuid", "method_token", "set_aside", "next_action_at", "doc").
		Where("o.merchant_id || '' = ? AND o.uuid IN (?)", merchantID, list(uuids)).Order("o.uuid")
}

// WholeOrder returns an order with its history.
func (q Queries) WholeOrder(ctx context.Context, merchantID string, key OrderKey) (*billing.Order, error) {
	return q.oneOrder(ctx, merchantID, key.where(q.selectOrders(merchantID)).Where("NOT o.deleted"), History)
}

// LockOrder is WholeOrder, locked until the transaction ends.
func (tx *Tx) LockOrder(ctx context.Context, merchantID string, key OrderKey) (*billing.Order, error) {
	query := key.where(tx.selectOrders(merchantID)).Where("NOT o.deleted")
	return tx.oneOrder(ctx, merchantID, tx.forUpdate(query), History)
}

// LockOrders locks the orders in one fixed sequence, so that two batches cannot deadlock.
func (tx *Tx) LockOrders(ctx context.Context, merchantID string, uuids []string, depth Depth) ([]*billing.Order, error) {
	return tx.loadOrders(ctx, merchantID, tx.forUpdate(tx.ordersIn(merchantID, uuids)), depth)
}

// ClaimDue locks up to limit orders that have work, passing over those that
// another transaction holds.
func (tx *Tx) ClaimDue(ctx context.Context, merchantID string, now time.Time, limit int) ([]*billing.Order, error) {
	query := whereDue(tx.selectOrders(merchantID), now, limit)
	if tx.postgres {
		query.For("UPDATE SKIP LOCKED")
	}
	return tx.loadOrders(ctx, merchantID, query, Live)
}

// DueOrders lists the uuids that ClaimDue would take, without reading the orders.
func (q Queries) DueOrders(ctx context.Context, merchantID string, now time.Time, limit int) (uuids []string, err error) {
	query := q.db.NewSelect().Model((*orderRow)(nil)).Column("uuid").Where("o.merchant_id = ?", merchantID)
	err = whereDue(query, now, limit).Scan(ctx, &uuids)
	return uuids, err
}

func whereDue(q *bun.SelectQuery, now time.Time, limit int) *bun.SelectQuery {
	return q.Where("o.next_action_at > 0 AND o.next_action_at <= ?", database.At(now)).
		Order("o.next_action_at").Limit(int64(limit))
}

func (q Queries) oneOrder(ctx context.Context, merchantID string, query *bun.SelectQuery, depth Depth) (*billing.Order, error) {
	orders, err := q.loadOrders(ctx, merchantID, query, depth)
	if err != nil {
		return nil, err
	}
	if len(orders) == 0 {
		return nil, notFound("order")
	}
	return orders[0], nil
}

func (q Queries) loadOrders(ctx context.Context, merchantID string, query *bun.SelectQuery, depth Depth) ([]*billing.Order, error) {
	var rows []orderRow
	if err := query.Scan(ctx, &rows); err != nil {
		return nil, err
	}
	return q.assemble(ctx, merchantID, rows, depth)
}

// assemble loads what belongs to the orders, in a number of statements that
// does not grow with them.
func (q Queries) assemble(ctx context.Context, merchantID string, rows []orderRow, depth Depth) ([]*billing.Order, error) {
	if len(rows) == 0 {
		return nil, nil
	}
	orders, tokens := make([]*billing.Order, len(rows)), make([]string, 0, len(rows))
	for i, row := range rows {
		o := new(billing.Order)
		if err := json.Unmarshal([]byte(row.Doc), o); err != nil {
			return nil, fmt.Errorf("read order %s: %w", row.UUID, err)
		}
		o.SetAside, o.NextActionAt = row.SetAside, row.NextActionAt.Time()
		if orders[i] = o; row.MethodToken != "" {
			tokens = append(tokens, row.MethodToken)
		}
	}
	methods, err := q.methods(ctx, merchantID, tokens)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		orders[i].Method = methods[row.MethodToken]
	}
	if err := q.attachCustomers(ctx, merchantID, orders); err != nil {
		return nil, err
	}
	if err := q.attachRecords(ctx, merchantID, orders, depth); err != nil || depth == History {
		return orders, err
	}
	deeper := slices.DeleteFunc(slices.Clone(orders), func(o *billing.Order) bool { return !o.NeedsHistory() })
	return orders, q.attachRecords(ctx, merchantID, deeper, History)
}

// attachRecords gives the orders their invoices and payments.
func (q Queries) attachRecords(ctx context.Context, merchantID string, orders []*billing.Order, depth Depth) error {
	if len(orders) == 0 {
		return nil
	}
	byUUID, uuids := indexOrders(orders)
	for _, o := range orders {
		o.Invoices, o.Payments = nil, nil
	}
	invoices, payments := "merchant_id || '' = ?", "merchant_id || '' = ?"
	if depth == Live {
		invoices, payments = "open AND merchant_id = ?", "unresolved AND merchant_id = ?"
	}
	err := eachDoc(ctx, q.db, "invoices", invoices, merchantID, uuids, func(uuid string, inv *billing.Invoice) {
		byUUID[uuid].Invoices = append(byUUID[uuid].Invoices, inv)
	})
	if err != nil {
		return err
	}
	err = eachDoc(ctx, q.db, "payments", payments, merchantID, uuids, func(uuid string, p *billing.Payment) {
		byUUID[uuid].Payments = append(byUUID[uuid].Payments, p)
	})
	for _, o := range orders {
		slices.SortFunc(o.Invoices, func(a, b *billing.Invoice) int { return a.Seq - b.Seq })
		slices.SortFunc(o.Payments, func(a, b *billing.Payment) int { return a.Seq - b.Seq })
	}
	return err
}

func eachDoc[T any](ctx context.Context, db bun.IDB, table, where, merchantID string, uuids []string, take func(string, *T)) error {
	var rows []struct{ OrderUUID, Doc string }
	err := db.NewSelect().Table(table).Column("order_uuid", "doc").
		Where(where, merchantID).Where("order_uuid IN (?)", list(uuids)).Scan(ctx, &rows)
	if err != nil {
		return err
	}
	for _, row := range rows {
		value := new(T)
		if err := json.Unmarshal([]byte(row.Doc), value); err != nil {
			return fmt.Errorf("read the %s of order %s: %w", table, row.OrderUUID, err)
		}
		take(row.OrderUUID, value)
	}
	return nil
}

func indexOrders(orders []*billing.Order) (map[string]*billing.Order, []string) {
	byUUID, uuids := make(map[string]*billing.Order, len(orders)), make([]string, len(orders))
	for i, o := range orders {
		byUUID[o.UUID], uuids[i] = o, o.UUID
	}
	return byUUID, uuids
}

// list is the right side of IN. An empty one matches nothing.
func list[T ~string](values []T) any {
	clean := make([]string, max(1, len(values)))
	for i, v := range values {
		clean[i] = storable(string(v))
	}
	if len(values) == 0 {
		return bun.Safe("NULL")
	}
	return bun.List(clean)
}
