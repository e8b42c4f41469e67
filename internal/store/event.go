package store

import (
	"context"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/message"
)

type eventRow struct {
	bun.BaseModel `bun:"table:events,alias:t"`

	Seq        int64 `bun:",pk,autoincrement"`
	ID         string
	MerchantID string
	OrderID    string
	OrderUUID  string `bun:"order_uuid"`
	Type       billing.EventType
	Content    billing.Event `bun:"type:json"`
	CreatedAt  database.Instant
}

func newEventRow(e *message.Event) eventRow {
	return eventRow{
		ID: e.ID, MerchantID: e.MerchantID, OrderID: e.OrderID, OrderUUID: e.OrderUUID, Type: e.Type,
		Content: e.Event, CreatedAt: database.At(e.CreatedAt),
	}
}

func (r *eventRow) event() message.Event {
	return message.Event{
		ID: r.ID, MerchantID: r.MerchantID, OrderID: r.OrderID, OrderUUID: r.OrderUUID,
		Event: r.Content, CreatedAt: r.CreatedAt.Time(),
	}
}

// InsertEvents adds events in the order given.
func (tx *Tx) InsertEvents(ctx context.Context, events []message.Event) error {
	return tx.insertInOrder(ctx, len(events), new(convert(events, newEventRow)))
}

// insertInOrder adds n rows in one statement, and leaves their seq to the database.
func (tx *Tx) insertInOrder(ctx context.Context, n int, rows any) error {
	if n == 0 {
		return nil
	}
	_, err := tx.db.NewInsert().Model(rows).ExcludeColumn("seq").Returning("NULL").Exec(ctx)
	return err
}

// Event returns the merchant's event with the id.
func (q Queries) Event(ctx context.Context, merchantID, id string) (message.Event, error) {
	var row eventRow
	err := q.db.NewSelect().Model(&row).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx)
	return row.event(), found(err, "event")
}

// Events returns a page of the merchant's events.
func (q Queries) Events(ctx context.Context, merchantID string, f message.Filter) (Page[message.Event], error) {
	return pageBySeq(ctx, q.db, f, func(s *bun.SelectQuery) *bun.SelectQuery {
		whereSet(s, "order_id", f.OrderID)
		whereSet(s, "order_uuid", f.OrderUUID)
		whereSet(s, "type", f.Type)
		return s.Where("merchant_id = ?", merchantID)
	}, (*eventRow).event, func(r *eventRow) int64 { return r.Seq })
}
