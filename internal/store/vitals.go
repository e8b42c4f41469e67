package store

import (
	"context"
	"time"

	"duebook/internal/database"
)

// Tally is a count of the rows that share a label, in test or in live mode.
type Tally struct {
	Test  bool
	Label string
	N     int64
}

// Vitals are the installation's figures for monitoring. They span all merchants and name none.
type Vitals struct {
	// Lag is in milliseconds: how long the most overdue order has had work, by its merchant's clock.
	Lag      []Tally
	Concerns []Tally // of orders
	Attempts []Tally // charges and refunds, by status
	Queued   []Tally // deliveries, by channel
}

// Vitals reads only indexes, but for the queued deliveries.
func (q Queries) Vitals(ctx context.Context, wall time.Time) (v Vitals, err error) {
	const perMode = "SELECT coalesce(m.test, FALSE) AS test, t.label, CAST(sum(t.n) AS BIGINT) AS n FROM ("
	const byLabel = ") t LEFT JOIN merchants m ON m.id = t.merchant_id GROUP BY 1, 2"
	for into, query := range map[*[]Tally]string{
		&v.Lag: `SELECT m.test, '' AS label, coalesce(max(CASE WHEN m.clock > 0 THEN m.clock ELSE ? END -
			(SELECT min(o.next_action_at) FROM orders o WHERE o.merchant_id = m.id AND o.next_action_at > 0)), 0) AS n
			FROM merchants m GROUP BY m.test`,
		&v.Concerns: perMode + "SELECT merchant_id, concern AS label, count(*) AS n FROM orders WHERE concern <> '' GROUP BY 1, 2" + byLabel,
		&v.Attempts: perMode + "SELECT merchant_id, status AS label, count(*) AS n FROM payments GROUP BY 1, 2" + byLabel,
		&v.Queued: perMode + `SELECT merchant_id, channel AS label, count(*) AS n FROM messages WHERE status = 'queued' GROUP BY 1, 2
			UNION ALL SELECT merchant_id, 'webhook', count(*) FROM deliveries WHERE status = 'queued' GROUP BY 1` + byLabel,
	} {
		if err := q.db.NewRaw(query, database.At(wall)).Scan(ctx, into); err != nil {
			return Vitals{}, err
		}
	}
	return v, nil
}
