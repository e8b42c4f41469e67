package outbox

import (
	"context"
	"encoding/json"
	"slices"
	"sync"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/message"
	"duebook/internal/store"
	"duebook/internal/wire"
)

const (
	// keepDeliveries is how long an event can be replayed.
	keepDeliveries = 90 * 24 * time.Hour
	// recentRows is how many closed invoices and payments a snapshot keeps, beside those that its events name.
	recentRows = 10
)

// snapshot is what a webhook's body is rendered from. It is a stored format.
type snapshot struct {
	Order *billing.Order `json:"order"`
	Live  bool           `json:"live,omitzero"`
	Now   time.Time      `json:"now"`
	Wall  time.Time      `json:"wall"` // signs the links, so that every try has the same body
}

// encodeSnapshot leaves out old history, so that its size does not grow with the order's age.
func encodeSnapshot(p Post, wall time.Time) ([]byte, error) {
	named := func(match func(billing.Event) bool) bool { return slices.ContainsFunc(p.Events, match) }
	order, open := *p.Order, p.Order.OpenInvoices()
	order.Invoices = withoutOld(order.Invoices, func(inv *billing.Invoice) bool {
		return slices.Contains(open, inv) || named(func(e billing.Event) bool { return e.InvoiceID == inv.ID })
	})
	order.Payments = withoutOld(order.Payments, func(pay *billing.Payment) bool {
		return pay.Unresolved() || named(func(e billing.Event) bool {
			return e.PaymentID != "" && (e.PaymentID == pay.ID || e.PaymentID == pay.Of)
		})
	})
	return json.Marshal(snapshot{Order: &order, Live: !p.Merchant.Test, Now: p.Now, Wall: wall})
}

func withoutOld[T any](all []T, needed func(T) bool) (kept []T) {
	for i, row := range all {
		if i >= len(all)-recentRows || needed(row) {
			kept = append(kept, row)
		}
	}
	return kept
}

// bodies renders webhooks, and parses each snapshot once however many events share it.
type bodies struct {
	links    *links.Links
	contents map[string]string // by a snapshot's id
	charges  *store.LatestCharges
	sends    map[string][]message.Message
	read     sync.Map // a snapshot's id → *readSnapshot
}

// loadBodies reads what one merchant's deliveries are rendered from, in a number
// of statements that does not grow with them.
func (o *Outbox) loadBodies(ctx context.Context, signer *links.Links, deliveries ...message.Delivery) (*bodies, error) {
	var snapshots, orders []string
	for _, d := range deliveries {
		snapshots = append(snapshots, d.SnapshotID)
		if wire.SubjectOf(d.Event.Type) == wire.AboutOrder {
			orders = append(orders, d.Event.OrderUUID)
		}
	}
	b, merchantID := &bodies{links: signer}, deliveries[0].Event.MerchantID
	var err error
	if b.contents, err = o.store.SnapshotContents(ctx, merchantID, snapshots); err != nil {
		return nil, err
	}
	if b.charges, err = o.store.LatestCharges(ctx, merchantID, orders, wire.MaxPayments); err != nil {
		return nil, err
	}
	b.sends, err = o.store.Sends(ctx, merchantID, orders)
	return b, err
}

// readSnapshot needs no lock: an order's events are sent one after another.
type readSnapshot struct {
	wire.Snapshot
	hasHistory bool
}

func (b *bodies) of(ctx context.Context, d *message.Delivery) ([]byte, error) {
	cached, _ := b.read.Load(d.SnapshotID)
	s, ok := cached.(*readSnapshot)
	if !ok {
		content, found := b.contents[d.SnapshotID]
		if !found {
			return nil, fault.New(fault.NotFound, "There is no such snapshot.")
		}
		var saved snapshot
		if err := json.Unmarshal([]byte(content), &saved); err != nil {
			return nil, err
		}
		signed := b.links.WithClock(func() time.Time { return saved.Wall })
		s = &readSnapshot{Snapshot: wire.Snapshot{Order: saved.Order, Now: saved.Now, Live: saved.Live, Links: signed}}
		b.read.Store(d.SnapshotID, s)
	}
	if !s.hasHistory && wire.SubjectOf(d.Event.Type) == wire.AboutOrder {
		var err error
		if s.History.Payments, err = b.charges.AsOf(ctx, s.Order.UUID, s.Order.Version); err != nil {
			return nil, err
		}
		s.History.AddSends(s.Order, b.sends[s.Order.UUID])
		s.hasHistory = true
	}
	body, err := wire.NewWebhook(d.Event.ID, d.Event.Event, s.Snapshot)
	if err != nil {
		return nil, err
	}
	return json.Marshal(body)
}

// Prune deletes the webhook deliveries that are too old to replay. Their events stay.
func (o *Outbox) Prune(ctx context.Context, now time.Time) (err error) {
	for more := true; more && err == nil; {
		err = o.store.InTx(ctx, func(tx *store.Tx) (err error) {
			more, err = tx.PruneSnapshots(ctx, now.Add(-keepDeliveries))
			return err
		})
	}
	return err
}
