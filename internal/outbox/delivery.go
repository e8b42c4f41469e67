package outbox

import (
	"context"
	"strconv"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox/webhook"
	"duebook/internal/store"
)

func (o *Outbox) prepareDeliveries(ctx context.Context, claim store.Claim) ([]task, int, error) {
	var (
		deliveries []message.Delivery
		endpoint   *message.Endpoint
	)
	err := o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		if deliveries, err = tx.LeaseDeliveries(ctx, leasing(claim)); err != nil || len(deliveries) == 0 {
			return err
		}
		if endpoint, err = tx.Endpoint(ctx, deliveries[0].Event.MerchantID, claim.Lane); fault.Is(err, fault.NotFound) {
			return nil // deleted while these were being written
		}
		return err
	})
	if err != nil || len(deliveries) == 0 {
		return nil, 0, err
	}
	bodies, err := o.loadBodies(ctx, o.links, deliveries...)
	if err != nil {
		return nil, 0, err
	}
	tasks := make([]task, len(deliveries))
	for i := range deliveries {
		d := &deliveries[i]
		tasks[i] = task{progress: &d.Progress, group: d.Event.OrderUUID, send: func(ctx context.Context) bool {
			if err := o.deliver(ctx, d, endpoint, bodies); err != nil {
				o.broken(&d.Progress, err)
			}
			return true
		}}
	}
	return tasks, webhook.Connections, nil
}

func (o *Outbox) deliver(ctx context.Context, d *message.Delivery, endpoint *message.Endpoint, bodies *bodies) error {
	if endpoint == nil || endpoint.Disabled {
		d.End(message.Dropped, "The endpoint was turned off.")
		return nil
	}
	secret, err := o.box.Open(endpoint.SealedSecret)
	if err != nil {
		return err
	}
	body, err := bodies.of(ctx, d)
	if err != nil {
		return err
	}
	result := o.poster.Post(ctx, endpoint.URL, secret, d.Event.ID, body)
	if ctx.Err() != nil && !result.OK() {
		return nil // our own shutdown uses up no attempt
	}
	d.Tried(time.Now())
	if d.Reference = ""; result.Code != 0 {
		d.Reference = strconv.Itoa(result.Code)
	}
	switch wait, again := webhook.Wait(d.Attempts); {
	case result.OK():
		d.End(message.Delivered, result.Detail)
	case again:
		d.Postpone(d.AttemptedAt.Add(wait), result.Detail)
	default:
		d.End(message.Failed, result.Detail)
	}
	return nil
}

// Events lists the merchant's events.
func (o *Outbox) Events(ctx context.Context, actor merchant.Actor, f message.Filter) (page store.Page[message.Event], err error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return page, err
	}
	return o.store.Events(ctx, actor.MerchantID, f)
}

// Event returns one event.
func (o *Outbox) Event(ctx context.Context, actor merchant.Actor, id string) (message.Event, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return message.Event{}, err
	}
	return o.store.Event(ctx, actor.MerchantID, id)
}

// Deliveries lists an endpoint's deliveries, or an event's.
func (o *Outbox) Deliveries(ctx context.Context, actor merchant.Actor, f message.Filter) (page store.Page[message.Delivery], err error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return page, err
	}
	return o.store.Deliveries(ctx, actor.MerchantID, f)
}

// Delivery returns one delivery and the body that it posts.
func (o *Outbox) Delivery(ctx context.Context, actor merchant.Actor, id string) (d message.Delivery, body []byte, err error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return d, nil, err
	}
	if d, err = o.store.Delivery(ctx, actor.MerchantID, id); err != nil {
		return d, nil, err
	}
	bodies, err := o.loadBodies(ctx, o.links.For(actor), d)
	if err != nil {
		return d, nil, err
	}
	body, err = bodies.of(ctx, &d)
	return d, body, err
}

// Replay posts a delivery's event to its endpoint now, with the same id and
// body. If a delivery of that event is still waiting, it is brought forward;
// otherwise a new one is made. Replay returns the one that will be tried.
func (o *Outbox) Replay(ctx context.Context, actor merchant.Actor, id string) (d message.Delivery, err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return d, err
	}
	err = o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		if d, err = tx.Delivery(ctx, actor.MerchantID, id); err != nil {
			return err
		}
		endpoint, err := tx.Endpoint(ctx, actor.MerchantID, d.Lane)
		if err != nil {
			return err
		}
		if endpoint.Disabled {
			return fault.New(fault.Conflict, "This endpoint is turned off. Turn it on first.")
		}
		waiting, err := tx.Deliveries(ctx, actor.MerchantID, message.Filter{EndpointID: d.Lane, EventID: d.Event.ID, Statuses: []message.Status{message.Queued}})
		switch {
		case err != nil:
		case len(waiting.Items) > 0:
			d = waiting.Items[0]
			err = tx.HastenDelivery(ctx, actor.MerchantID, d.ID, time.Now())
		default:
			d.ID, d.Progress = ids.New("dlv"), message.Queue(d.Lane, time.Now())
			err = tx.InsertDeliveries(ctx, []message.Delivery{d}, nil)
		}
		if err != nil {
			return err
		}
		if err := o.wakeLanes(ctx, tx, wake{store.DeliveryQueue, d.Lane}); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "webhook.replayed", d.Event.ID, "Replayed "+string(d.Event.Type)+" to "+endpoint.Host())
	})
	return d, err
}
