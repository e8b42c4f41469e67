package store

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/message"
)

// Queue is a table of things to send. A lane spans merchants where they share
// a mail server, so the queries here are the senders' alone.
type Queue string

// The queues.
const (
	MessageQueue  Queue = "messages"
	DeliveryQueue Queue = "deliveries"
)

func (q Queue) table() bun.Ident { return bun.Ident(q) }

type progressColumns struct {
	Seq           int64 `bun:",pk,autoincrement"`
	Lane          string
	Status        message.Status
	Attempts      int
	Reference     string
	Detail        string
	AttemptedAt   database.Instant
	NextAttemptAt database.Instant
	LeasedUntil   database.Instant
}

func newProgressColumns(p message.Progress) progressColumns {
	return progressColumns{
		Seq: p.Seq, Lane: p.Lane, Status: p.Status, Attempts: p.Attempts, Reference: storable(p.Reference), Detail: storable(p.Detail),
		AttemptedAt: database.At(p.AttemptedAt), NextAttemptAt: database.At(p.NextAttemptAt),
	}
}

func (c *progressColumns) progress() message.Progress {
	return message.Progress{
		Seq: c.Seq, Lane: c.Lane, Status: c.Status, Attempts: c.Attempts, Reference: c.Reference, Detail: c.Detail,
		AttemptedAt: c.AttemptedAt.Time(), NextAttemptAt: c.NextAttemptAt.Time(),
	}
}

// storable replaces the bytes in outside text that PostgreSQL refuses.
func storable(s string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(s, "\x00", "\uFFFD"), "\uFFFD")
}

// DueLanes lists the lanes that have a row to send. It hops along the index
// from lane to lane, so a long backlog costs nothing. MIN would read it all
// while PostgreSQL's statistics still take the queue for empty.
func (q Queries) DueLanes(ctx context.Context, queue Queue, now time.Time) ([]string, error) {
	var lanes []string
	err := q.db.NewRaw(`
		WITH RECURSIVE lanes (name) AS (
			SELECT (SELECT lane FROM ?0 WHERE status = 'queued' ORDER BY lane LIMIT 1)
			UNION ALL
			SELECT (SELECT lane FROM ?0 WHERE status = 'queued' AND lane > name ORDER BY lane LIMIT 1) FROM lanes WHERE name IS NOT NULL
		)
		SELECT name FROM lanes WHERE (
			SELECT seq FROM ?0 WHERE status = 'queued' AND lane = name AND next_attempt_at <= ?1 AND leased_until <= ?1
			ORDER BY next_attempt_at LIMIT 1
		) IS NOT NULL`, queue.table(), database.At(now)).Scan(ctx, &lanes)
	return lanes, err
}

// Claim says which queued rows to lease.
type Claim struct {
	Lane       string
	MerchantID string // empty for all in the lane
	DueBy      time.Time
	Now, Until time.Time // the lease's
	Limit      int
}

// lease marks rows as being sent, and returns their keys.
func (tx *Tx) lease(ctx context.Context, queue Queue, c Claim) ([]int64, error) {
	free := tx.db.NewSelect().Table(string(queue)).Column("seq").
		Where("status = 'queued' AND lane = ? AND leased_until <= ?", c.Lane, database.At(c.Now)).
		Where("next_attempt_at <= ?", database.At(c.DueBy)).Order("next_attempt_at", "seq").Limit(int64(c.Limit))
	whereSet(free, "merchant_id", c.MerchantID)
	if tx.postgres {
		free.For("UPDATE SKIP LOCKED")
	}
	var keys []int64
	if err := free.Scan(ctx, &keys); err != nil || len(keys) == 0 {
		return nil, err
	}
	_, err := tx.db.NewUpdate().Table(string(queue)).Set("leased_until = ?", database.At(c.Until)).
		Where("seq IN (?)", bun.List(keys)).Exec(ctx)
	return keys, err
}

// ExtendLeases keeps rows from other senders for longer.
func (tx *Tx) ExtendLeases(ctx context.Context, queue Queue, keys []int64, until time.Time) error {
	if len(keys) == 0 {
		return nil
	}
	_, err := tx.db.NewUpdate().Table(string(queue)).Set("leased_until = ?", database.At(until)).
		Where("seq IN (?) AND leased_until <> 0", bun.List(keys)).Exec(ctx)
	return err
}

// RecordProgress saves how leased rows fared, and ends their leases. A row that
// has left the queue meanwhile, as by a delivery report, stays as it is.
func (tx *Tx) RecordProgress(ctx context.Context, queue Queue, all []message.Progress) error {
	if len(all) == 0 {
		return nil
	}
	rows := make([]progressColumns, len(all))
	for i, p := range all {
		rows[i] = newProgressColumns(p)
	}
	_, err := tx.db.NewRaw(`
		WITH v (seq, lane, status, attempts, reference, detail, attempted_at, next_attempt_at, leased_until) AS (?1)
		UPDATE ?0 SET status = v.status, attempts = v.attempts, reference = v.reference, detail = v.detail,
			attempted_at = v.attempted_at, next_attempt_at = v.next_attempt_at, leased_until = 0
		FROM v WHERE ?0.seq = v.seq AND ?0.status || '' = 'queued'`, // the || keeps the planner on the primary key
		queue.table(), tx.db.NewValues(&rows)).Exec(ctx)
	return err
}

// Hasten makes a lane's postponed rows due now.
func (tx *Tx) Hasten(ctx context.Context, queue Queue, merchantID, lane string, now time.Time) error {
	_, err := tx.db.NewUpdate().Table(string(queue)).Set("next_attempt_at = ?", database.At(now)).
		Where("status = 'queued' AND lane = ? AND merchant_id = ? AND next_attempt_at > ?", lane, merchantID, database.At(now)).Exec(ctx)
	return err
}

// LockQueueMigrations lets one node at a time migrate River's tables. On SQLite
// the transaction itself does that.
func (tx *Tx) LockQueueMigrations(ctx context.Context) error {
	if !tx.postgres {
		return nil
	}
	_, err := tx.db.ExecContext(ctx, "SELECT pg_advisory_xact_lock(hashtext('river ' || current_schema()))")
	return err
}

// pageBySeq runs a query for one page of Rows, whose table has the alias t.
func pageBySeq[Row, Item any](ctx context.Context, db bun.IDB, f message.Filter, match func(*bun.SelectQuery) *bun.SelectQuery,
	item func(*Row) Item, seq func(*Row) int64,
) (Page[Item], error) {
	paging := Paging{Limit: cmp.Or(f.Limit, 100), After: f.After, Descending: f.NewestFirst}
	if f.Counted {
		paging.Count = CappedCount
	}
	page, err := listing[Row]{query: db.NewSelect().Model((*Row)(nil)).Apply(match), alias: "t", seq: seq}.page(ctx, db, paging)
	return withItems(page, convert(page.Items, item)), err
}
