package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
)

type logRow struct {
	bun.BaseModel `bun:"table:order_log"`

	Seq        int64 `bun:",pk,autoincrement"`
	MerchantID string
	OrderUUID  string
	Version    int64
	At         database.Instant
	Actor      string
	Note       bool
	Text       string
}

// OrderLog returns an order's timeline entries and notes, oldest first.
func (q Queries) OrderLog(ctx context.Context, merchantID, uuid string) ([]billing.LogEntry, error) {
	var rows []logRow
	err := q.db.NewSelect().Model(&rows).Where("merchant_id = ? AND order_uuid = ?", merchantID, uuid).Order("seq").Scan(ctx)
	return convert(rows, func(r *logRow) billing.LogEntry {
		return billing.LogEntry{Version: r.Version, At: r.At.Time(), Actor: r.Actor, Note: r.Note, Text: r.Text}
	}), err
}

// InsertNote adds a member of staff's own words to an order's timeline.
func (tx *Tx) InsertNote(ctx context.Context, o *billing.Order, actor, text string, at time.Time) error {
	return insertAll(ctx, tx.db, []logRow{{MerchantID: o.MerchantID, OrderUUID: o.UUID, Version: o.Version, At: database.At(at), Actor: actor, Note: true, Text: text}})
}
