package store

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// ImportedOrder ties an order to the row of the file that it came from.
type ImportedOrder struct {
	bun.BaseModel `bun:"table:import_orders"`

	ImportSeq int64
	RowNumber int
	OrderUUID string
}

// InsertImportedOrders records where orders came from.
func (tx *Tx) InsertImportedOrders(ctx context.Context, rows []ImportedOrder) error {
	return insertAll(ctx, tx.db, rows)
}

// ImportedKind chooses some of an import's orders.
type ImportedKind string

// The kinds. An order has one concern, so a held one with a graver concern is left for the merchant to open.
const (
	ImportedHeld     ImportedKind = "o.concern = 'held'"
	ImportedCardless ImportedKind = "o.method_token = '' AND o.state IN ('active', 'pending')"
)

// importedOrders starts from the import's rows: SQLite keeps the order of a CROSS JOIN.
func (q Queries) importedOrders(im Import, kind ImportedKind) *bun.SelectQuery {
	return q.db.NewSelect().TableExpr("import_orders AS i CROSS JOIN orders AS o").
		Where("i.import_seq = ? AND o.uuid = i.order_uuid AND o.merchant_id || '' = ? AND NOT o.deleted", im.Seq, im.MerchantID).
		Where(string(kind))
}

// ImportedOrders lists the next of an import's orders of a kind, after a row of its file.
func (q Queries) ImportedOrders(ctx context.Context, im Import, kind ImportedKind, afterRow, limit int) (rows []ImportedOrder, err error) {
	err = q.importedOrders(im, kind).ColumnExpr("i.*").Where("i.row_number > ?", afterRow).
		OrderExpr("i.row_number").Limit(int64(limit)).Scan(ctx, &rows)
	return rows, err
}

// ImportedSum adds up an import's orders in one currency.
type ImportedSum struct {
	Currency money.Currency
	Orders   int
	// Due is what they owe now, and WithMethod the part on orders with a saved method.
	Due, WithMethod money.Amount
}

// SumImportedOrders adds up an import's orders of a kind.
func (q Queries) SumImportedOrders(ctx context.Context, im Import, kind ImportedKind) (sums []ImportedSum, err error) {
	const owed = "(SELECT COALESCE(SUM(v.outstanding), 0) FROM invoices v WHERE v.order_uuid = o.uuid)"
	query := q.importedOrders(im, kind).ColumnExpr("o.currency, COUNT(*) AS orders").GroupExpr("o.currency").OrderExpr("o.currency")
	if kind == ImportedHeld {
		query.ColumnExpr("CAST(SUM(" + owed + ") AS BIGINT) AS due").
			ColumnExpr("CAST(SUM(CASE WHEN o.method_token = '' THEN 0 ELSE " + owed + " END) AS BIGINT) AS with_method")
	}
	err = query.Scan(ctx, &sums)
	return sums, err
}

// TakenOrderIDs returns those of the ids that the merchant's orders have.
func (q Queries) TakenOrderIDs(ctx context.Context, merchantID string, ids []string) (taken []string, err error) {
	if len(ids) > 0 {
		err = q.db.NewRaw("SELECT id FROM orders WHERE merchant_id = ? AND id IN (?)", merchantID, list(ids)).Scan(ctx, &taken)
	}
	return taken, err
}

// OrderOutline is what tells an order from a customer's others.
type OrderOutline struct {
	ID          string         `json:"id"`
	Name        string         `json:"name"`
	Description string         `json:"description"`
	Currency    money.Currency `json:"currency"`
	Total       money.Amount   `json:"total"`
}

// EachOrderOf visits the orders of the customers with any of the addresses.
func (q Queries) EachOrderOf(ctx context.Context, merchantID string, emails []string, visit func(email string, o OrderOutline)) (err error) {
	if len(emails) == 0 {
		return nil
	}
	rows, err := q.db.QueryContext(ctx, `SELECT c.email, o.doc FROM customers c CROSS JOIN order_customers oc CROSS JOIN orders o
		WHERE c.merchant_id = ? AND c.email IN (?) AND oc.customer_id = c.id AND o.uuid = oc.order_uuid AND NOT o.deleted`, merchantID, list(emails))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for rows.Next() {
		var email string
		var doc []byte
		var o OrderOutline
		if err := rows.Scan(&email, &doc); err != nil {
			return err
		}
		if err := json.Unmarshal(doc, &o); err != nil {
			return err
		}
		visit(email, o)
	}
	return rows.Err()
}

// CustomersByID returns those of the customers that exist.
func (q Queries) CustomersByID(ctx context.Context, merchantID string, ids []string) ([]billing.Customer, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	var rows []customerRow
	err := q.db.NewSelect().Model(&rows).Where(ownedBy("c", true), merchantID).Where("id IN (?)", list(ids)).Scan(ctx)
	return convert(rows, (*customerRow).customer), err
}

// MethodsByToken returns those of the saved methods that have not been removed.
func (q Queries) MethodsByToken(ctx context.Context, merchantID string, tokens []string) (map[string]*billing.Method, error) {
	if len(tokens) == 0 {
		return nil, nil
	}
	return q.scanMethods(ctx, merchantID, "NOT removed AND token IN (?)", list(tokens))
}
