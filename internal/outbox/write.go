package outbox

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
)

// Post is what one transaction has to say about one order.
type Post struct {
	Merchant *merchant.Merchant
	Order    *billing.Order // as the transaction leaves it, Version included
	Now      time.Time      // the merchant's
	Events   []billing.Event
	Notices  []billing.Notice
}

// Write records the posts' events and messages, and queues their delivery for
// when tx commits. The number of statements does not grow with the posts.
func (o *Outbox) Write(ctx context.Context, tx *store.Tx, posts []Post) error {
	woken, err := o.writeEvents(ctx, tx, posts)
	if err != nil {
		return err
	}
	var texting []string
	for _, p := range posts {
		if slices.ContainsFunc(p.Notices, func(n billing.Notice) bool { return n.SMS || len(n.Phones) > 0 }) {
			texting = append(texting, p.Merchant.ID)
		}
	}
	senders, err := tx.SMSSenders(ctx, texting)
	if err != nil {
		return err
	}
	var messages []message.Message
	for _, p := range posts {
		for _, n := range p.Notices {
			messages = o.address(messages, p, n, message.Email, o.MailFrom())
			// Until Twilio is connected, an order's wish for texts is only kept. Showing one needs no account.
			if from, connected := senders[p.Merchant.ID]; connected || !o.Delivers(p.Merchant) {
				messages = o.address(messages, p, n, message.SMS, from)
			}
		}
	}
	return o.enqueue(ctx, tx, messages, woken...)
}

// address appends a message for each of the notice's recipients on the channel.
func (o *Outbox) address(messages []message.Message, p Post, n billing.Notice, channel message.Channel, from string) []message.Message {
	toCustomers, recipients := n.Email, n.Emails
	if channel == message.SMS {
		toCustomers, recipients = n.SMS, n.Phones
	}
	if toCustomers {
		recipients = slices.Clone(recipients)
		for _, c := range p.Order.Customers {
			recipients = append(recipients, addressOf(c, channel))
		}
	}
	for i, to := range recipients {
		if to == "" || slices.Contains(recipients[:i], to) {
			continue
		}
		m := message.Message{
			Progress: o.firstProgress(p.Merchant, channel), ID: ids.New("msg"), MerchantID: p.Merchant.ID,
			OrderID: p.Order.ID, OrderUUID: p.Order.UUID, Kind: n.Kind, Channel: channel, To: to,
			Content: message.Content{Notice: n}, CreatedAt: p.Now,
		}
		if n.Requested {
			m.Content.From, m.Content.Version = cmp.Or(from, p.Merchant.Settings.Email, p.Merchant.Name), p.Order.Version
		}
		if i := slices.IndexFunc(p.Order.Customers, func(c billing.Customer) bool { return addressOf(c, channel) == to }); i >= 0 {
			c := p.Order.Customers[i]
			m.Name, m.Content.CustomerID, m.Content.FirstName = c.Name(), c.ID, c.FirstName
		}
		messages = append(messages, m)
	}
	return messages
}

func addressOf(c billing.Customer, channel message.Channel) string {
	if channel == message.SMS {
		return c.Phone
	}
	return c.Email
}

func (o *Outbox) firstProgress(m *merchant.Merchant, channel message.Channel) message.Progress {
	p := message.Queue(mailLane, time.Now())
	if channel == message.SMS {
		p.Lane = textLanes + m.ID
	}
	if !o.Delivers(m) {
		p.End(message.Shown, "")
	}
	return p
}

// Delivers reports whether the merchant's messages are sent, rather than only shown.
func (o *Outbox) Delivers(m *merchant.Merchant) bool { return !m.Test || o.deliverTest }

// enqueue adds messages, and wakes their lanes and any others.
func (o *Outbox) enqueue(ctx context.Context, tx *store.Tx, messages []message.Message, woken ...wake) error {
	if err := tx.InsertMessages(ctx, messages); err != nil {
		return err
	}
	for _, m := range messages {
		if m.Status == message.Queued {
			woken = append(woken, wake{store.MessageQueue, m.Lane})
		}
	}
	return o.wakeLanes(ctx, tx, woken...)
}

// writeEvents adds the events and their deliveries, and returns the lanes to wake.
func (o *Outbox) writeEvents(ctx context.Context, tx *store.Tx, posts []Post) (woken []wake, err error) {
	endpoints := map[string][]*message.Endpoint{}
	for _, p := range posts {
		if len(p.Events) > 0 {
			endpoints[p.Merchant.ID] = nil
		}
	}
	all, err := tx.EndpointsOf(ctx, slices.Collect(maps.Keys(endpoints)))
	if err != nil {
		return nil, err
	}
	for _, e := range all {
		endpoints[e.MerchantID] = append(endpoints[e.MerchantID], e)
	}

	var (
		events     []message.Event
		deliveries []message.Delivery
		snapshots  []message.Snapshot
		wall       = time.Now()
	)
	for _, p := range posts {
		var snapshotID string
		for _, happened := range p.Events {
			event := message.Event{Event: happened, ID: ids.New("evt"), MerchantID: p.Merchant.ID, OrderID: p.Order.ID, OrderUUID: p.Order.UUID, CreatedAt: p.Now}
			events = append(events, event)
			for _, endpoint := range endpoints[p.Merchant.ID] {
				if !endpoint.Wants(event.Type) {
					continue
				}
				if snapshotID == "" {
					content, err := encodeSnapshot(p, wall)
					if err != nil {
						return nil, err
					}
					snapshotID = ids.New("snap")
					snapshots = append(snapshots, message.Snapshot{ID: snapshotID, MerchantID: p.Merchant.ID, Content: string(content), CreatedAt: wall})
				}
				deliveries = append(deliveries, message.Delivery{Progress: message.Queue(endpoint.ID, wall), ID: ids.New("dlv"), Event: event, SnapshotID: snapshotID})
				woken = append(woken, wake{store.DeliveryQueue, endpoint.ID})
			}
		}
	}
	if err := tx.InsertEvents(ctx, events); err != nil {
		return nil, err
	}
	return woken, tx.InsertDeliveries(ctx, deliveries, snapshots)
}
