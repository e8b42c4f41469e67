package store

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/message"
)

type messageRow struct {
	bun.BaseModel `bun:"table:messages,alias:t"`
	progressColumns

	ID            string
	MerchantID    string `bun:",nullzero"`
	OrderID       string
	OrderUUID     string `bun:"order_uuid"`
	Kind          billing.NoticeKind
	Channel       message.Channel
	Recipient     string
	RecipientName string
	Content       message.Content `bun:"type:json"`
	Requested     bool
	Superseded    bool
	CreatedAt     database.Instant
}

func newMessageRow(m *message.Message) messageRow {
	return messageRow{
		progressColumns: newProgressColumns(m.Progress), ID: m.ID, MerchantID: m.MerchantID, OrderID: m.OrderID, OrderUUID: m.OrderUUID,
		Kind: m.Kind, Channel: m.Channel, Recipient: storable(m.To), RecipientName: storable(m.Name), Content: m.Content,
		Requested: m.Content.Notice.Requested, CreatedAt: database.At(m.CreatedAt),
	}
}

func (r *messageRow) message() message.Message {
	return message.Message{
		Progress: r.progress(), ID: r.ID, MerchantID: r.MerchantID, OrderID: r.OrderID, OrderUUID: r.OrderUUID,
		Kind: r.Kind, Channel: r.Channel, To: r.Recipient, Name: r.RecipientName, Content: r.Content, Superseded: r.Superseded, CreatedAt: r.CreatedAt.Time(),
	}
}

// InsertMessages adds messages in the order given.
func (tx *Tx) InsertMessages(ctx context.Context, messages []message.Message) error {
	return tx.insertInOrder(ctx, len(messages), new(convert(messages, newMessageRow)))
}

// LeaseMessages takes messages to send, oldest first.
func (tx *Tx) LeaseMessages(ctx context.Context, c Claim) ([]message.Message, error) {
	keys, err := tx.lease(ctx, MessageQueue, c)
	if err != nil || len(keys) == 0 {
		return nil, err
	}
	var rows []messageRow
	err = tx.db.NewSelect().Model(&rows).Where("seq IN (?)", bun.List(keys)).Order("seq").Scan(ctx)
	return convert(rows, (*messageRow).message), err
}

// DeleteEndedAccountMail erases the mail to users that waits no longer.
func (tx *Tx) DeleteEndedAccountMail(ctx context.Context) error {
	_, err := tx.db.NewDelete().Table("messages").Where("merchant_id IS NULL AND status <> 'queued'").Exec(ctx)
	return err
}

// WaitingLanes lists the lanes in which the merchant has queued messages.
func (q Queries) WaitingLanes(ctx context.Context, merchantID string) ([]string, error) {
	var lanes []string
	err := q.db.NewSelect().Table("messages").Distinct().Column("lane").Where("merchant_id = ? AND status = 'queued'", merchantID).Scan(ctx, &lanes)
	return lanes, err
}

// HasLeasedMessages reports whether anyone is sending one of the merchant's messages in the lane.
func (q Queries) HasLeasedMessages(ctx context.Context, merchantID, lane string, now time.Time) (bool, error) {
	return q.db.NewSelect().Table("messages").
		Where("merchant_id = ? AND status = 'queued' AND lane = ? AND leased_until > ?", merchantID, lane, database.At(now)).Exists(ctx)
}

// Message returns the merchant's message with the id.
func (q Queries) Message(ctx context.Context, merchantID, id string) (message.Message, error) {
	var row messageRow
	err := q.db.NewSelect().Model(&row).Where("merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx)
	return row.message(), found(err, "message")
}

// Messages returns a page of the messages to the merchant's customers.
func (q Queries) Messages(ctx context.Context, merchantID string, f message.Filter) (Page[message.Message], error) {
	return pageBySeq(ctx, q.db, f, func(s *bun.SelectQuery) *bun.SelectQuery {
		whereSet(s, "order_id", f.OrderID)
		whereSet(s, "order_uuid", f.OrderUUID)
		whereSet(s, "kind", f.Type)
		whereSet(s, "channel", string(f.Channel))
		switch {
		case f.Undelivered:
			s.Where("status IN ('bounced', 'failed') AND NOT superseded")
		case len(f.Statuses) == 1: // SQLite takes a partial index only for its very words
			s.Where("status = ?", f.Statuses[0])
		case len(f.Statuses) > 0:
			s.Where("status IN (?)", bun.List(f.Statuses))
		case !f.WithDropped:
			s.Where("status <> 'dropped'")
		}
		if search := storable(f.Search); search != "" {
			s.Where("LOWER(recipient || ' ' || recipient_name) LIKE LOWER(?) ESCAPE '!' OR order_id = ?", containing(search), search)
		}
		return s.Where("merchant_id = ?", merchantID)
	}, (*messageRow).message, func(r *messageRow) int64 { return r.Seq })
}

// Sends returns what the merchant has sent with "send" on each of the orders, by uuid and oldest first.
func (q Queries) Sends(ctx context.Context, merchantID string, orderUUIDs []string) (map[string][]message.Message, error) {
	if len(orderUUIDs) == 0 {
		return nil, nil
	}
	var rows []messageRow
	err := q.db.NewSelect().Model(&rows).Where("requested AND merchant_id = ? AND order_uuid IN (?)", merchantID, bun.List(orderUUIDs)).Scan(ctx)
	// Sorting here keeps the planner off the index that walks all the merchant's messages in order.
	slices.SortFunc(rows, func(a, b messageRow) int { return cmp.Compare(a.Seq, b.Seq) })
	sends := map[string][]message.Message{}
	for _, row := range rows {
		sends[row.OrderUUID] = append(sends[row.OrderUUID], row.message())
	}
	return sends, err
}

// SupersedeMessage notes that a message has been sent again. It reports false if that was noted before.
func (tx *Tx) SupersedeMessage(ctx context.Context, merchantID, id string) (bool, error) {
	result, err := tx.db.NewUpdate().Table("messages").Set("superseded = ?", true).
		Where("merchant_id = ? AND id = ? AND NOT superseded", merchantID, id).Exec(ctx)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}

// ReportText records what the carrier made of a text. Delivered is final.
func (tx *Tx) ReportText(ctx context.Context, merchantID, id string, status message.Status, detail string) error {
	_, err := tx.db.NewUpdate().Table("messages").Set("status = ?, detail = ?, next_attempt_at = 0, leased_until = 0", status, storable(detail)).
		Where("merchant_id = ? AND id = ? AND channel = 'sms' AND status IN ('queued', 'sent', 'failed')", merchantID, storable(id)).Exec(ctx)
	return err
}
