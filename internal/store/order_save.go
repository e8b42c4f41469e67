package store

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
)

// Change is an order as a turn left it.
type Change struct {
	Order  *billing.Order
	Result billing.Result
	// Described is set for a new order, and when its words or customers may have changed.
	Described bool
}

// SaveOrders stores one merchant's changes and numbers their invoices, in a
// number of statements that does not grow with them.
func (tx *Tx) SaveOrders(ctx context.Context, merchantID, actor string, now time.Time, changes []Change) error {
	if len(changes) == 0 {
		return nil
	}
	rows := make([]orderRow, len(changes))
	var described []*billing.Order
	var log []logRow
	for i, c := range changes {
		var err error
		if rows[i], err = newOrderRow(c.Order); err != nil {
			return err
		}
		if c.Described || c.Result.NewLastFour {
			described = append(described, c.Order)
		}
		for _, text := range c.Result.Log {
			log = append(log, logRow{MerchantID: merchantID, OrderUUID: c.Order.UUID, Version: c.Order.Version, At: database.At(now), Actor: actor, Text: text})
		}
		for _, m := range c.Result.BlockedMethods {
			if err := tx.BlockMethod(ctx, merchantID, m.Token, m.Blocked); err != nil {
				return err
			}
		}
	}
	columns := "status state phasing concern set_aside remaining past_due arr next_amount next_at method_token next_action_at started_at ended_at version doc"
	if len(described) > 0 {
		columns += " id deleted type currency total"
	}
	if err := upsert(ctx, tx.db, rows, "uuid", columns); err != nil {
		return err
	}
	if err := tx.describeOrders(ctx, merchantID, described); err != nil {
		return err
	}
	if err := tx.savePayments(ctx, changes); err != nil {
		return err
	}
	if err := insertAll(ctx, tx.db, log); err != nil {
		return err
	}
	// Last, because it takes the merchant's one counter until the commit.
	return tx.saveInvoices(ctx, merchantID, changes)
}

// rowsPerStatement keeps a statement's text to a few megabytes.
const rowsPerStatement = 2000

func insertAll[Row any](ctx context.Context, db bun.IDB, rows []Row) error {
	return upsert(ctx, db, rows, "", "")
}

// upsert inserts rows. Where the key exists, it updates the listed columns instead.
func upsert[Row any](ctx context.Context, db bun.IDB, rows []Row, key, columns string) error {
	for chunk := range slices.Chunk(rows, rowsPerStatement) {
		query := db.NewInsert().Model(&chunk).Returning("NULL")
		if key != "" {
			query.On("CONFLICT (?) DO UPDATE", bun.Safe(key))
		}
		for column := range strings.FieldsSeq(columns) {
			query.Set("?0 = EXCLUDED.?0", bun.Ident(column))
		}
		if _, err := query.Exec(ctx); err != nil {
			return err
		}
	}
	return nil
}

// SetAside keeps an order that cannot be billed from holding up the others. It
// is tried again in a few minutes, and after that daily.
func (tx *Tx) SetAside(ctx context.Context, merchantID, uuid, cause string, now time.Time) error {
	_, err := tx.db.ExecContext(ctx, `UPDATE orders SET concern = ?, set_aside = ?,
		next_action_at = CASE WHEN set_aside = '' THEN ? ELSE ? END
		WHERE merchant_id = ? AND uuid = ? AND next_action_at <= ?`,
		billing.ConcernSetAside, storable(cause), database.At(now.Add(5*time.Minute)), database.At(now.Add(24*time.Hour)),
		merchantID, uuid, database.At(now))
	return err
}

// WakeOrders gives a turn to every order that is waiting for one, after a
// setting that they depend on has changed.
func (tx *Tx) WakeOrders(ctx context.Context, merchantID string, now time.Time) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE orders SET next_action_at = ?0 WHERE merchant_id = ?1 AND next_action_at > 0 AND next_action_at > ?0",
		database.At(now), merchantID)
	return err
}

// NextActionAt is when the merchant's orders next have work, or zero.
func (q Queries) NextActionAt(ctx context.Context, merchantID string) (time.Time, error) {
	var at database.Instant
	err := q.db.NewRaw("SELECT COALESCE(MIN(next_action_at), 0) FROM orders WHERE merchant_id = ? AND next_action_at > 0", merchantID).Scan(ctx, &at)
	return at.Time(), err
}

// DueMerchants lists those with an order that has had work for at least the
// given time, by their own clocks, and those that are reconciling.
func (q Queries) DueMerchants(ctx context.Context, wall time.Time, behind time.Duration) (ids []string, err error) {
	err = q.db.NewRaw(`SELECT m.id FROM merchants m WHERE m.reconciling OR
		(SELECT MIN(o.next_action_at) FROM orders o WHERE o.merchant_id = m.id AND o.next_action_at > 0)
			<= CASE WHEN m.clock > 0 THEN m.clock ELSE ? END - ?`, database.At(wall), behind.Milliseconds()).Scan(ctx, &ids)
	return ids, err
}
