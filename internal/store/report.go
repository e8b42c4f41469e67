package store

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/database"
	"duebook/internal/figures"
	"duebook/internal/money"
)

// CountOrders counts the merchant's orders, up to a limit.
func (q Queries) CountOrders(ctx context.Context, merchantID string, limit int) (n int, err error) {
	err = q.db.NewRaw("SELECT COUNT(*) FROM (SELECT 1 FROM orders WHERE merchant_id = ? LIMIT ?) AS counted", merchantID, limit).Scan(ctx, &n)
	return n, err
}

// HasCollected reports whether the merchant has had a payment, other than an imported one.
func (q Queries) HasCollected(ctx context.Context, merchantID string) (has bool, err error) {
	err = q.db.NewRaw("SELECT EXISTS (SELECT 1 FROM payments WHERE merchant_id = ? AND status = ? AND source <> ?)",
		merchantID, billing.PaymentSucceeded, billing.FromImport).Scan(ctx, &has)
	return has, err
}

// CountConcerns counts the orders with each concern, up to a limit for each.
func (q Queries) CountConcerns(ctx context.Context, merchantID string, limit int) (map[billing.Concern]int, error) {
	var parts []string
	var args []any
	for _, concern := range billing.Concerns() {
		parts = append(parts, `SELECT ? AS concern, COUNT(*) AS n FROM
			(SELECT 1 FROM orders WHERE merchant_id = ? AND concern <> '' AND concern = ? LIMIT ?) AS counted`)
		args = append(args, concern, merchantID, concern, limit)
	}
	var rows []struct {
		Concern billing.Concern
		N       int
	}
	err := q.db.NewRaw(strings.Join(parts, " UNION ALL "), args...).Scan(ctx, &rows)
	counts := map[billing.Concern]int{}
	for _, row := range rows {
		if row.N > 0 {
			counts[row.Concern] = row.N
		}
	}
	return counts, err
}

// Cash adds up the money that moved from one instant until before another.
// Opening payments moved before Duebook, and are left out.
func (q Queries) Cash(ctx context.Context, merchantID string, from, before time.Time) (map[money.Currency]figures.Cash, error) {
	var rows []struct {
		Currency                    money.Currency
		Charged, Refunded, Reversed money.Amount
	}
	err := q.db.NewRaw(`
		SELECT currency, CAST(SUM(CASE WHEN refund THEN 0 ELSE amount END) AS BIGINT) AS charged,
			CAST(SUM(CASE WHEN refund THEN amount ELSE 0 END) AS BIGINT) AS refunded, CAST(0 AS BIGINT) AS reversed
		FROM payments WHERE merchant_id = ?0 AND settled_at > 0 AND settled_at >= ?1 AND settled_at < ?2
			AND status || '' IN (?3, ?4, ?5) AND source <> ?6 GROUP BY currency
		UNION ALL
		SELECT currency, 0, 0, CAST(SUM(amount - refunded) AS BIGINT)
		FROM payments WHERE merchant_id = ?0 AND status IN (?4, ?5) AND reversed_at >= ?1 AND reversed_at < ?2 GROUP BY currency`,
		merchantID, database.At(from), database.At(before),
		billing.PaymentSucceeded, billing.PaymentReturned, billing.PaymentDisputed, billing.FromImport).Scan(ctx, &rows)
	cash := map[money.Currency]figures.Cash{}
	for _, row := range rows {
		c := cash[row.Currency]
		cash[row.Currency] = figures.Cash{Charged: c.Charged + row.Charged, Refunded: c.Refunded + row.Refunded, Reversed: c.Reversed + row.Reversed}
	}
	return cash, err
}

// Failures goes through a page of the declined automatic charges made from one
// instant until before another, and returns those that were an invoice's first.
func (q Queries) Failures(ctx context.Context, merchantID string, from, before time.Time, p Paging) (none Page[figures.Failure], err error) {
	query := q.db.NewSelect().Model((*paymentRow)(nil)).Column("seq", "order_uuid", "n", "currency").
		Where("p.merchant_id = ? AND p.status = ? AND p.strike", merchantID, billing.PaymentDeclined)
	whereBetween(query, "p.created_at", from, before)
	l := listing[paymentRow]{query: query, alias: "p", key: func(r *paymentRow) (int64, int64) { return 0, r.Seq }}
	page, err := l.page(ctx, q.db, p)
	if err != nil || len(page.Items) == 0 {
		return none, err
	}
	orders, err := q.Orders(ctx, merchantID, convert(page.Items, func(r *paymentRow) string { return r.OrderUUID }), History)
	if err != nil {
		return none, err
	}
	byUUID, _ := indexOrders(orders)
	var failures []figures.Failure
	for _, row := range page.Items {
		failures = slices.AppendSeq(failures, figures.FirstFailures(byUUID[row.OrderUUID], row.N))
	}
	return withItems(page, failures), nil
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

// SaveSummary replaces the merchant's stored figures.
func (tx *Tx) SaveSummary(ctx context.Context, merchantID string, s *figures.Summary) error {
	doc, err := json.Marshal(s)
	if err != nil {
		return err
	}
	_, err = tx.db.ExecContext(ctx, `INSERT INTO summaries (merchant_id, doc) VALUES (?, ?)
		ON CONFLICT (merchant_id) DO UPDATE SET doc = EXCLUDED.doc`, merchantID, string(doc))
	return err
}

// DigestDay is the last day whose morning email has been seen to, if there is one.
func (q Queries) DigestDay(ctx context.Context, merchantID string) (day calendar.Date, err error) {
	err = q.db.NewRaw("SELECT COALESCE(MAX(day), '') FROM digests WHERE merchant_id = ?", merchantID).Scan(ctx, &day)
	return day, err
}

// ClaimDigest takes on a day's morning email. Of all who try, on any node, one succeeds.
func (tx *Tx) ClaimDigest(ctx context.Context, merchantID string, day calendar.Date) (bool, error) {
	result, err := tx.db.ExecContext(ctx, `INSERT INTO digests (merchant_id, day) VALUES (?, ?)
		ON CONFLICT (merchant_id) DO UPDATE SET day = EXCLUDED.day WHERE digests.day < EXCLUDED.day`, merchantID, day)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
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
