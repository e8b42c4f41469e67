package store

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/money"
)

// OrderSort is what a list of orders is sorted by.
type OrderSort string

// The sorts.
const (
	ByCreation    OrderSort = ""
	ByNextPayment OrderSort = "next"
	ByRemaining   OrderSort = "remaining"
)

// OrderFilter chooses orders. Whatever is left zero does not narrow the list.
type OrderFilter struct {
	Search   string
	IDs      []string
	Types    []billing.Type
	Statuses []billing.Status
	States   []billing.State
	// Phased keeps orders made as subscription schedules, with any of Phasing if given.
	Phased  bool
	Phasing []billing.PhasingStatus
	// Subscribed leaves out schedules whose first phase has not begun.
	Subscribed    bool
	PastDue       *bool
	Owing         bool // has a balance
	Concerned     bool // has any of Concerns or, with none given, any at all
	Concerns      []billing.Concern
	Currency      money.Currency
	CustomerID    string
	CustomerEmail string
	MethodToken   string
	NextBefore    time.Time

	Sort  OrderSort
	Depth Depth
	Paging
}

// ListOrders returns a page of the merchant's orders.
func (q Queries) ListOrders(ctx context.Context, merchantID string, f OrderFilter) (Page[*billing.Order], error) {
	query := q.db.NewSelect().Model((*orderRow)(nil)).Where("NOT o.deleted").
		Column("seq", "uuid", "method_token", "set_aside", "next_action_at", "next_at", "remaining", "doc")
	few := f.CustomerID != "" || f.CustomerEmail != ""
	if strings.TrimSpace(f.Search) != "" {
		where, args, rare, err := q.matching(ctx, merchantID, "o.uuid", "", f.Search)
		if err != nil {
			return Page[*billing.Order]{}, err
		}
		query.Where(where, args...)
		few = few || rare
	}
	for _, c := range []struct {
		column string
		values []string
	}{{"status", texts(f.Statuses)}, {"state", texts(f.States)}, {"type", texts(f.Types)}} {
		var err error
		if few, err = q.narrowOrders(ctx, query, merchantID, c.column, c.values, few); err != nil {
			return Page[*billing.Order]{}, err
		}
	}
	f.narrow(query.Where(ownedBy("o", few), merchantID), merchantID)

	l := listing[orderRow]{query: query, alias: "o", seq: func(r *orderRow) int64 { return r.Seq }}
	switch f.Sort {
	case ByNextPayment:
		l.sort, l.number = "o.next_at", func(r *orderRow) int64 { return int64(r.NextAt) }
	case ByRemaining:
		l.sort, l.number = "o.remaining", func(r *orderRow) int64 { return int64(r.Remaining) }
	case ByCreation:
	}
	page, err := l.page(ctx, q.db, f.Paging)
	if err != nil {
		return Page[*billing.Order]{}, err
	}
	orders, err := q.assemble(ctx, merchantID, page.Items, f.Depth)
	return withItems(page, orders), err
}

// narrowOrders keeps the orders with any of a column's values, and reports whether
// the query now starts from a few rows. As in a search, rare values are looked up
// and common ones are checked along the sort's own index. SQLite has no statistics
// to make that choice with.
func (q Queries) narrowOrders(ctx context.Context, query *bun.SelectQuery, merchantID, column string, values []string, few bool) (bool, error) {
	if len(values) == 0 {
		return few, nil
	}
	if !few {
		seqs := []int64{}
		err := q.db.NewRaw("SELECT seq FROM orders WHERE merchant_id = ? AND ? IN (?) LIMIT ?",
			merchantID, bun.Ident(column), list(values), CountCap+1).Scan(ctx, &seqs)
		if err != nil || len(seqs) <= CountCap {
			query.Where("o.seq IN (?)", bun.List(append(seqs, 0)))
			return true, err
		}
	}
	// PostgreSQL would take an expression for a rare value, and sort every order.
	if !q.postgres {
		column += " || ''"
	}
	whereAny(query, "o."+column, values)
	return few, nil
}

func texts[T ~string](values []T) []string {
	return convert(values, func(v *T) string { return string(*v) })
}

func (f OrderFilter) narrow(q *bun.SelectQuery, merchantID string) {
	whereAny(q, "o.id", f.IDs)
	whereAny(q, "o.phasing", f.Phasing)
	whereAny(q, "o.concern", f.Concerns)
	whereCustomer(q, "o.uuid", merchantID, f.CustomerID, f.CustomerEmail)
	for _, c := range []struct {
		on    bool
		where string
		args  []any
	}{
		{f.Phased, "o.phasing <> ''", nil},
		{f.Subscribed, "(o.phasing = '' OR o.started_at > 0)", nil},
		// An errored subscription counts as past due from its last failure. Each half of the union has an index.
		{f.PastDue != nil && *f.PastDue, `o.seq IN (SELECT seq FROM orders WHERE merchant_id = ?0 AND past_due > 0
			UNION ALL SELECT seq FROM orders WHERE merchant_id = ?0 AND status = ?1)`, []any{merchantID, billing.SubscriptionPastDue}},
		{f.PastDue != nil && !*f.PastDue, "o.past_due = 0 AND o.status <> ?", []any{billing.SubscriptionPastDue}},
		{f.Owing, "o.remaining > 0", nil},
		{f.Concerned || len(f.Concerns) > 0, "o.concern <> ''", nil},
		{f.Currency != "", "o.currency = ?", []any{storable(string(f.Currency))}},
		{f.MethodToken != "", "o.method_token <> '' AND o.method_token = ?", []any{storable(f.MethodToken)}},
		{!f.NextBefore.IsZero(), "o.next_at < ?", []any{database.At(f.NextBefore)}},
	} {
		if c.on {
			q.Where(c.where, c.args...)
		}
	}
}

// whereCustomer keeps the rows whose order, in a column, has the customer.
func whereCustomer(q *bun.SelectQuery, column, merchantID, id, email string) {
	const orders = " IN (SELECT order_uuid FROM order_customers WHERE customer_id "
	if id != "" {
		q.Where(column+orders+"= ?)", storable(id))
	}
	if email != "" {
		q.Where(column+orders+"IN (SELECT id FROM customers WHERE merchant_id = ? AND email = ?))",
			merchantID, storable(strings.ToLower(strings.TrimSpace(email))))
	}
}

// ofOrders narrows a list of invoices or payments by their orders, and names
// its merchant. Named are the seqs of rows that the search finds in their own right.
func (q Queries) ofOrders(ctx context.Context, query *bun.SelectQuery, alias, merchantID string, f OfOrder, named ...int64) error {
	column := alias + ".order_uuid"
	few := f.OrderID != "" || f.CustomerID != "" || f.CustomerEmail != ""
	if f.OrderID != "" {
		query.Where(column+" = (SELECT uuid FROM orders WHERE merchant_id = ? AND id = ?)", merchantID, storable(f.OrderID))
	}
	whereCustomer(query, column, merchantID, f.CustomerID, f.CustomerEmail)
	if f.Currency != "" {
		query.Where(alias+".currency = ?", storable(string(f.Currency)))
	}
	if strings.TrimSpace(f.Search) != "" {
		where, args, rare, err := q.matching(ctx, merchantID, column, "", f.Search)
		if err != nil {
			return err
		}
		if len(named) > 0 {
			where, args = "("+where+") OR "+alias+".seq IN (?)", append(args, bun.List(named))
		}
		query.Where(where, args...)
		few = few || rare
	}
	query.Where(ownedBy(alias, few), merchantID)
	return nil
}

// OfOrder narrows invoices or payments by their order.
type OfOrder struct {
	Search        string
	OrderID       string
	CustomerID    string
	CustomerEmail string
	Currency      money.Currency
}

// owners loads the orders that rows belong to.
func (q Queries) owners(ctx context.Context, merchantID string, uuids []string) (map[string]*billing.Order, error) {
	orders, err := q.Orders(ctx, merchantID, uuids, Live)
	byUUID, _ := indexOrders(orders)
	return byUUID, err
}
