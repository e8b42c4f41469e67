package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/message"
)

type deliveryRow struct {
	bun.BaseModel `bun:"table:deliveries,alias:t"`
	progressColumns

	ID         string
	MerchantID string
	EventID    string
	SnapshotID string
}

type snapshotRow struct {
	bun.BaseModel `bun:"table:snapshots"`

	ID         string
	MerchantID string
	Content    string
	CreatedAt  database.Instant
}

func newDeliveryRow(d *message.Delivery) deliveryRow {
	return deliveryRow{
		progressColumns: newProgressColumns(d.Progress), ID: d.ID, MerchantID: d.Event.MerchantID, EventID: d.Event.ID, SnapshotID: d.SnapshotID,
	}
}

func (r *deliveryRow) delivery() message.Delivery {
	return message.Delivery{Progress: r.progress(), ID: r.ID, Event: message.Event{ID: r.EventID, MerchantID: r.MerchantID}, SnapshotID: r.SnapshotID}
}

// withEvents fills in the deliveries' events.
func (q Queries) withEvents(ctx context.Context, deliveries []message.Delivery) error {
	if len(deliveries) == 0 {
		return nil
	}
	var rows []eventRow
	eventIDs := convert(deliveries, func(d *message.Delivery) string { return d.Event.ID })
	err := q.db.NewSelect().Model(&rows).Where("id IN (?)", bun.List(eventIDs)).Scan(ctx)
	events := make(map[string]message.Event, len(rows))
	for _, row := range rows {
		events[row.ID] = row.event()
	}
	for i := range deliveries {
		deliveries[i].Event = events[deliveries[i].Event.ID]
	}
	return err
}

// InsertDeliveries adds deliveries in the order given, with the new snapshots that they refer to.
func (tx *Tx) InsertDeliveries(ctx context.Context, deliveries []message.Delivery, snapshots []message.Snapshot) error {
	if len(snapshots) > 0 {
		rows := convert(snapshots, func(s *message.Snapshot) snapshotRow {
			return snapshotRow{ID: s.ID, MerchantID: s.MerchantID, Content: s.Content, CreatedAt: database.At(s.CreatedAt)}
		})
		if _, err := tx.db.NewInsert().Model(&rows).Exec(ctx); err != nil {
			return err
		}
	}
	return tx.insertInOrder(ctx, len(deliveries), new(convert(deliveries, newDeliveryRow)))
}

// LeaseDeliveries takes deliveries to send, oldest first.
func (tx *Tx) LeaseDeliveries(ctx context.Context, c Claim) ([]message.Delivery, error) {
	keys, err := tx.lease(ctx, DeliveryQueue, c)
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	var rows []deliveryRow
	if err := tx.db.NewSelect().Model(&rows).Where("seq IN (?)", bun.List(keys)).Order("seq").Scan(ctx); err != nil {
		return nil, err
	}
	deliveries := convert(rows, (*deliveryRow).delivery)
	return deliveries, tx.withEvents(ctx, deliveries)
}

// Delivery returns the merchant's delivery with the id.
func (q Queries) Delivery(ctx context.Context, merchantID, id string) (message.Delivery, error) {
	var row deliveryRow
	if err := q.db.NewSelect().Model(&row).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx); err != nil {
		return message.Delivery{}, found(err, "delivery")
	}
	one := []message.Delivery{row.delivery()}
	err := q.withEvents(ctx, one)
	return one[0], err
}

// Deliveries returns a page of one endpoint's deliveries, or of one event's.
func (q Queries) Deliveries(ctx context.Context, merchantID string, f message.Filter) (Page[message.Delivery], error) {
	page, err := pageBySeq(ctx, q.db, f, func(s *bun.SelectQuery) *bun.SelectQuery {
		whereSet(s, "lane", f.EndpointID)
		whereSet(s, "event_id", f.EventID)
		whereAny(s, "status", f.Statuses)
		if f.OrderID != "" {
			s.Where("event_id IN (SELECT id FROM events WHERE merchant_id = ? AND order_id = ?)", merchantID, storable(f.OrderID))
		}
		if f.Type != "" {
			s.Where("EXISTS (SELECT 1 FROM events e WHERE e.id = t.event_id AND e.type = ?)", storable(f.Type))
		}
		return s.Where("merchant_id = ?", merchantID)
	}, (*deliveryRow).delivery, func(r *deliveryRow) int64 { return r.Seq })
	if err != nil {
		return page, err
	}
	return page, q.withEvents(ctx, page.Items)
}

// HastenDelivery makes a waiting delivery due now.
func (tx *Tx) HastenDelivery(ctx context.Context, merchantID, id string, now time.Time) error {
	_, err := tx.db.NewUpdate().Table("deliveries").Set("next_attempt_at = ?", database.At(now)).
		Where("merchant_id = ? AND id = ? AND status = 'queued'", merchantID, id).Exec(ctx)
	return err
}

// PruneSnapshots deletes some snapshots from before the instant, with their
// deliveries, and reports whether there were any. Ids begin with the time, so
// only the first few need be looked at.
func (tx *Tx) PruneSnapshots(ctx context.Context, before time.Time) (bool, error) {
	result, err := tx.db.NewRaw("DELETE FROM snapshots WHERE id IN (SELECT id FROM snapshots ORDER BY id LIMIT 500) AND created_at < ?", database.At(before)).Exec(ctx)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}

// SnapshotContents returns the content of each of the merchant's snapshots, by id.
func (q Queries) SnapshotContents(ctx context.Context, merchantID string, ids []string) (map[string]string, error) {
	var rows []snapshotRow
	err := q.db.NewSelect().Model(&rows).Where(ownedBy("snapshot_row", true)+" AND id IN (?)", merchantID, list(ids)).Scan(ctx)
	contents := make(map[string]string, len(rows))
	for _, row := range rows {
		contents[row.ID] = row.Content
	}
	return contents, err
}
