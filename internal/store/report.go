package store

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/figures"
	"duebook/internal/money"
)

// CountOrders counts the merchant's orders, deleted ones too, up to a limit.
func (q Queries) CountOrders(ctx context.Context, merchantID string, limit int) (n int, err error) {
	err = q.db.NewRaw("SELECT COUNT(*) FROM (SELECT 1 FROM orders WHERE merchant_id = ? LIMIT ?) AS counted", merchantID, limit).Scan(ctx, &n)
	return n, err
}

// OrdersStamp is a text that changes whenever any of the merchant's orders does.
// It reads them all, which costs billing nothing, as a counter of changes would.
func (q Queries) OrdersStamp(ctx context.Context, merchantID string) (string, error) {
	var versions, setAside int64
	err := q.db.NewRaw(`SELECT CAST(COALESCE(SUM(version), 0) AS BIGINT), COUNT(NULLIF(set_aside, '')) FROM orders WHERE merchant_id = ?`,
		merchantID).Scan(ctx, &versions, &setAside)
	return fmt.Sprint(versions, setAside), err
}

// Scope narrows the rows behind a figure. Whatever is left empty does not.
type Scope struct {
	Currency money.Currency
	Search   string
}

// searched is a condition that the order in a column matches the search.
func (q Queries) searched(ctx context.Context, merchantID, column string, s Scope) (*bun.RawQuery, error) {
	if strings.TrimSpace(s.Search) == "" {
		return q.db.NewRaw("1 = 1"), nil
	}
	where, args, _, err := q.matching(ctx, merchantID, column, "", s.Search)
	return q.db.NewRaw(where, args...), err
}

// SourceOrders returns a page of the orders that a kind of figure is made of. Deleted orders are among them.
func (q Queries) SourceOrders(ctx context.Context, merchantID string, source figures.Source, s Scope, p Paging) (none Page[*billing.Order], err error) {
	searched, err := q.searched(ctx, merchantID, "o.uuid", s)
	if err != nil {
		return none, err
	}
	query, depth := q.selectOrders(merchantID).Where("?", searched), Live
	whereSet(query, "o.currency", string(s.Currency))
	switch source {
	case figures.OwingOrders:
		query.Where("o.remaining + 0 > 0") // the sum keeps the planner on the index that is in order
	case figures.Subscriptions:
		query.Where("o.type = ?", billing.Subscription)
	case figures.DeclinedOrders:
		query.Where("EXISTS (SELECT 1 FROM payments p WHERE p.order_uuid = o.uuid AND p.strike)")
		depth = History
	case figures.AllOrders, figures.Payments:
	}
	l := listing[orderRow]{query: query, alias: "o", seq: func(r *orderRow) int64 { return r.Seq }}
	page, err := l.page(ctx, q.db, p)
	if err != nil {
		return none, err
	}
	orders, err := q.assemble(ctx, merchantID, page.Items, depth)
	return withItems(page, orders), err
}

// Opening payments moved before Duebook, and are in no figure. The concatenation
// keeps the planner off the index of statuses, where nearly every payment is.
const (
	arrived  = "p.status || '' IN ('succeeded', 'returned', 'disputed') AND p.source <> 'import'"
	reversed = "p.status IN ('returned', 'disputed') AND p.source <> 'import'"
)

// MonthCash is the money that moved in one currency and one month.
type MonthCash struct {
	Currency money.Currency
	Month    int
	figures.Cash
}

// Cash adds up the orders' payments, for the months between the instants.
func (q Queries) Cash(ctx context.Context, merchantID string, orders []*billing.Order, starts []time.Time) (cash []MonthCash, err error) {
	month := func(column string) bun.Safe {
		var cases strings.Builder
		for i, at := range starts {
			fmt.Fprintf(&cases, " WHEN %s < %d THEN %d", column, database.At(at), i-1)
		}
		return bun.Safe("CASE" + cases.String() + " ELSE -1 END")
	}
	var rows []struct {
		Currency          money.Currency
		Settled, Reversed int
		Refund            bool
		Amount, Kept      money.Amount
	}
	_, uuids := indexOrders(orders)
	err = q.db.NewRaw(`SELECT p.currency, p.refund, ? AS settled, ? AS reversed,
			CAST(SUM(p.amount) AS BIGINT) AS amount, CAST(SUM(p.amount - p.refunded) AS BIGINT) AS kept
		FROM payments p WHERE p.merchant_id || '' = ? AND p.order_uuid IN (?) AND `+arrived+` GROUP BY 1, 2, 3, 4`,
		month("p.settled_at"), month("p.reversed_at"), merchantID, list(uuids)).Scan(ctx, &rows)
	for _, row := range rows {
		moved := figures.Cash{Charged: row.Amount}
		if row.Refund {
			moved = figures.Cash{Refunded: row.Amount}
		}
		cash = append(cash, MonthCash{row.Currency, row.Settled, moved}, MonthCash{row.Currency, row.Reversed, figures.Cash{Reversed: row.Kept}})
	}
	return slices.DeleteFunc(cash, func(c MonthCash) bool { return c.Month < 0 }), err
}

// DeclinedSince returns, with their history, those of the orders that have had an automatic charge declined since an instant.
func (q Queries) DeclinedSince(ctx context.Context, merchantID string, orders []*billing.Order, since time.Time) ([]*billing.Order, error) {
	_, uuids := indexOrders(orders)
	var declined []string
	err := q.db.NewRaw("SELECT DISTINCT order_uuid FROM payments WHERE merchant_id || '' = ? AND order_uuid IN (?) AND strike AND created_at >= ?",
		merchantID, list(uuids), database.At(since)).Scan(ctx, &declined)
	if err != nil || len(declined) == 0 {
		return nil, err
	}
	return q.Orders(ctx, merchantID, declined, History)
}

// Movements returns a page of what makes up a figure of cash, from one instant
// until before another, oldest first.
func (q Queries) Movements(ctx context.Context, merchantID string, figure figures.Figure, s Scope, from, before time.Time, p Paging) (page Page[figures.Movement], err error) {
	// A payment can move twice, so a movement's key is twice its seq, and one more for a reversal.
	type movementRow struct {
		At, Key        int64
		OrderUUID, Doc string
	}
	var afterAt, afterKey int64
	if p.After != "" {
		if afterAt, afterKey, err = parsePageKey(p.After); err != nil {
			return page, err
		}
	}
	searched, err := q.searched(ctx, merchantID, "p.order_uuid", s)
	if err != nil {
		return page, err
	}
	type part struct{ at, key, where string }
	settled := func(where string) part { return part{"p.settled_at", "p.seq * 2", where} }
	returned := part{"p.reversed_at", "p.seq * 2 + 1", reversed}
	var rows []movementRow
	for _, part := range map[figures.Figure][]part{
		figures.Collected: {settled(arrived), returned}, figures.Returned: {returned},
		figures.Received: {settled("NOT p.refund AND " + arrived)}, figures.Refunded: {settled("p.refund AND " + arrived)},
	}[figure] {
		var found []movementRow
		err := q.db.NewRaw(`SELECT ?0 AS at, ?1 AS key, p.order_uuid, p.doc FROM payments p
			WHERE p.merchant_id = ?2 AND p.currency = ?3 AND ?0 > 0 AND ?0 >= ?4 AND ?0 < ?5 AND (?0 > ?6 OR ?1 > ?7) AND ?9 AND `+part.where+` ORDER BY ?0, p.seq LIMIT ?8`,
			bun.Safe(part.at), bun.Safe(part.key), merchantID, s.Currency, max(int64(database.At(from)), afterAt), database.At(before), afterAt, afterKey, p.Limit+1, searched).Scan(ctx, &found)
		if err != nil {
			return page, err
		}
		rows = append(rows, found...)
	}
	slices.SortFunc(rows, func(a, b movementRow) int { return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Key, b.Key)) })
	if len(rows) > p.Limit {
		rows = rows[:p.Limit]
		page.Next = fmt.Sprintf("%d_%d", rows[p.Limit-1].At, rows[p.Limit-1].Key)
	}
	orders, err := q.owners(ctx, merchantID, convert(rows, func(r *movementRow) string { return r.OrderUUID }))
	page.Items = make([]figures.Movement, len(rows))
	for i := 0; i < len(rows) && err == nil; i++ {
		page.Items[i] = figures.Movement{Order: orders[rows[i].OrderUUID], Reversal: rows[i].Key%2 == 1}
		err = json.Unmarshal([]byte(rows[i].Doc), &page.Items[i].Payment)
	}
	return page, err
}

// Summary returns the figures last stored for the merchant, or nil.
func (q Queries) Summary(ctx context.Context, merchantID string) (*figures.Summary, error) {
	var docs []string
	if err := q.db.NewRaw("SELECT doc FROM summaries WHERE merchant_id = ?", merchantID).Scan(ctx, &docs); err != nil {
		return nil, err
	}
	var s *figures.Summary
	if len(docs) == 0 || json.Unmarshal([]byte(docs[0]), &s) != nil {
		s = nil // one that another version wrote is worked out again
	}
	return s, nil
}

// SaveSummary replaces the merchant's stored figures, unless another node has stored newer ones.
func (tx *Tx) SaveSummary(ctx context.Context, merchantID string, s *figures.Summary) error {
	doc, err := json.Marshal(s)
	if err != nil {
		return err
	}
	_, err = tx.db.ExecContext(ctx, `INSERT INTO summaries (merchant_id, computed_at, doc) VALUES (?, ?, ?) ON CONFLICT (merchant_id)
		DO UPDATE SET computed_at = EXCLUDED.computed_at, doc = EXCLUDED.doc WHERE summaries.computed_at <= EXCLUDED.computed_at`,
		merchantID, database.At(s.ComputedAt), string(doc))
	return err
}

// SummariesBefore lists the merchants whose stored figures are older than an instant.
func (q Queries) SummariesBefore(ctx context.Context, at time.Time) (merchantIDs []string, err error) {
	err = q.db.NewRaw("SELECT merchant_id FROM summaries WHERE computed_at < ?", database.At(at)).Scan(ctx, &merchantIDs)
	return merchantIDs, err
}

// Balances returns what each of the customers owes, by currency.
func (q Queries) Balances(ctx context.Context, merchantID string, customerIDs []string) (map[string][]figures.Balance, error) {
	var rows []struct {
		CustomerID string
		figures.Balance
	}
	err := q.db.NewRaw(`SELECT oc.customer_id, o.currency, COUNT(*) AS orders,
			CAST(SUM(o.remaining) AS BIGINT) AS outstanding, CAST(SUM(o.past_due) AS BIGINT) AS past_due
		FROM order_customers oc JOIN orders o ON o.uuid = oc.order_uuid
		WHERE oc.merchant_id = ? AND oc.customer_id IN (?) AND NOT o.deleted
		GROUP BY oc.customer_id, o.currency ORDER BY o.currency`, merchantID, list(customerIDs)).Scan(ctx, &rows)
	balances := map[string][]figures.Balance{}
	for _, row := range rows {
		balances[row.CustomerID] = append(balances[row.CustomerID], row.Balance)
	}
	return balances, err
}
