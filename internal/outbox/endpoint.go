package outbox

import (
	"context"
	"slices"
	"strings"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox/webhook"
	"duebook/internal/store"
)

// maxEndpoints bounds the rows that one event adds to a billing transaction.
const maxEndpoints = 20

// EndpointChange is an edit of a webhook endpoint. Nil fields stay as they are.
type EndpointChange struct {
	URL        *string
	Events     *[]string // empty means all
	Disabled   *bool
	RollSecret bool
}

// CreateEndpoint adds a webhook endpoint for the event types, or for all if there are none. Its Secret is filled in.
func (o *Outbox) CreateEndpoint(ctx context.Context, actor merchant.Actor, url string, events []string) (*message.Endpoint, error) {
	if err := actor.Require(merchant.Owner); err != nil {
		return nil, err
	}
	e := &message.Endpoint{ID: ids.New("whe"), MerchantID: actor.MerchantID}
	if err := o.change(e, EndpointChange{URL: &url, Events: &events, RollSecret: true}); err != nil {
		return nil, err
	}
	return e, o.store.InTx(ctx, func(tx *store.Tx) error {
		m, err := tx.Merchant(ctx, actor.MerchantID)
		if err != nil {
			return err
		}
		existing, err := tx.EndpointsOf(ctx, []string{m.ID})
		if err != nil {
			return err
		}
		if len(existing) >= maxEndpoints {
			return fault.New(fault.Conflict, "A business can have at most %d webhook endpoints. Delete one first.", maxEndpoints)
		}
		e.CreatedAt = m.Now(time.Now())
		if err := tx.InsertEndpoint(ctx, e); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "webhook.created", e.ID, "Added a webhook endpoint at "+e.Host())
	})
}

// UpdateEndpoint edits a webhook endpoint. If the secret is rolled, the new one is filled in.
func (o *Outbox) UpdateEndpoint(ctx context.Context, actor merchant.Actor, id string, change EndpointChange) (e *message.Endpoint, err error) {
	if err := actor.Require(merchant.Owner); err != nil {
		return nil, err
	}
	err = o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		if e, err = tx.Endpoint(ctx, actor.MerchantID, id); err != nil {
			return err
		}
		if err := o.change(e, change); err != nil {
			return err
		}
		if err := tx.UpdateEndpoint(ctx, e); err != nil {
			return err
		}
		// The edit may be what mends it, so retries need not wait hours more.
		if err := tx.Hasten(ctx, store.DeliveryQueue, e.MerchantID, e.ID, time.Now()); err != nil {
			return err
		}
		if change.RollSecret {
			return audit(ctx, tx, actor, "webhook.rolled", e.ID, "Replaced the secret of the webhook endpoint at "+e.Host())
		}
		return audit(ctx, tx, actor, "webhook.updated", e.ID, "Changed the webhook endpoint at "+e.Host())
	})
	return e, err
}

func (o *Outbox) change(e *message.Endpoint, change EndpointChange) error {
	var problems fault.Fields
	if change.URL != nil {
		e.URL = strings.TrimSpace(*change.URL)
		problems.Check("url", o.poster.CheckURL(e.URL))
	}
	if change.Events != nil {
		e.Events = slices.Compact(slices.Sorted(slices.Values(*change.Events)))
		known := message.EventTypes()
		if i := slices.IndexFunc(e.Events, func(name string) bool { return !slices.Contains(known, name) }); i >= 0 {
			problems.Add("events", "There is no event %.80q. The events are: %s.", e.Events[i], strings.Join(known, ", "))
		}
	}
	if change.Disabled != nil {
		e.Disabled = *change.Disabled
	}
	if change.RollSecret {
		e.Secret = webhook.NewSecret()
		e.SealedSecret = o.box.Seal(e.Secret)
	}
	return problems.Err()
}

// DeleteEndpoint removes a webhook endpoint and its deliveries, waiting ones too.
func (o *Outbox) DeleteEndpoint(ctx context.Context, actor merchant.Actor, id string) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	return o.store.InTx(ctx, func(tx *store.Tx) error {
		e, err := tx.Endpoint(ctx, actor.MerchantID, id)
		if err != nil {
			return err
		}
		if err := tx.DeleteEndpoint(ctx, e.MerchantID, e.ID); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "webhook.deleted", e.ID, "Deleted the webhook endpoint at "+e.Host())
	})
}

// Endpoint returns a webhook endpoint. For an owner, its Secret is filled in.
func (o *Outbox) Endpoint(ctx context.Context, actor merchant.Actor, id string) (*message.Endpoint, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return nil, err
	}
	e, err := o.store.Endpoint(ctx, actor.MerchantID, id)
	if err == nil && actor.Can(merchant.Owner) {
		e.Secret, err = o.box.Open(e.SealedSecret)
	}
	return e, err
}

// Endpoints lists the merchant's webhook endpoints, without their secrets.
func (o *Outbox) Endpoints(ctx context.Context, actor merchant.Actor, f message.Filter) (page store.Page[*message.Endpoint], err error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return page, err
	}
	return o.store.Endpoints(ctx, actor.MerchantID, f)
}

func audit(ctx context.Context, tx *store.Tx, actor merchant.Actor, action, subject, text string) error {
	return tx.InsertAudit(ctx, actor, time.Now(), action, subject, text)
}
