package service

import (
	"context"
	"fmt"
	"runtime/debug"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/outbox"
	"duebook/internal/store"
)

// work is one write transaction for one merchant, at one instant of its clock.
// The turns taken in it are stored together when it ends.
type work struct {
	*World
	tx      *store.Tx
	changes []store.Change
	subject string // the id of what was last audited
}

// Effect runs inside each transaction that a use case commits, with the id of
// the order or other object that it changed, if that was just one.
type Effect func(ctx context.Context, tx *store.Tx, subject string) error

type effectKey struct{}

// WithEffect lets a caller store a mark that stands or falls with a use case's
// own writes, such as an idempotency key.
func WithEffect(ctx context.Context, effect Effect) context.Context {
	return context.WithValue(ctx, effectKey{}, effect)
}

// write runs fn in a transaction, then stores its turns with their events and
// messages. The processor calls that they ask for are left to the caller.
func (s *Service) write(ctx context.Context, actor merchant.Actor, fn func(*work) error) (*work, error) {
	inTx := s.store.InTx
	if actor.Kind == merchant.BySystem {
		inTx = s.store.InBackgroundTx
	}
	var w *work
	err := inTx(ctx, func(tx *store.Tx) error {
		world, err := s.world(ctx, tx.Queries, actor)
		if err != nil {
			return err
		}
		w = &work{World: world, tx: tx}
		if err := fn(w); err != nil {
			return err
		}
		return s.save(ctx, w)
	})
	return w, err
}

// writeAs is write for a use case that needs a role and asks nothing of a processor.
func (s *Service) writeAs(ctx context.Context, actor merchant.Actor, role merchant.Role, fn func(*work) error) error {
	if err := actor.Require(role); err != nil {
		return err
	}
	_, err := s.write(ctx, actor, fn)
	return err
}

func (s *Service) save(ctx context.Context, w *work) error {
	if err := w.tx.SaveOrders(ctx, w.Merchant.ID, w.actor.Name, w.Now, w.changes); err != nil {
		return err
	}
	var posts []outbox.Post
	for _, c := range w.changes {
		for i := range c.Result.Notices {
			if inv := c.Order.Invoice(c.Result.Notices[i].InvoiceID); inv != nil {
				c.Result.Notices[i].Reference = inv.Label() // known only now that it has its number
			}
		}
		if len(c.Result.Events)+len(c.Result.Notices) > 0 {
			posts = append(posts, outbox.Post{
				Merchant: w.Merchant, Order: c.Order, Now: w.Now, Events: c.Result.Events, Notices: c.Result.Notices,
			})
		}
	}
	if len(posts) > 0 {
		if err := s.outbox.Write(ctx, w.tx, posts); err != nil {
			return err
		}
	}
	effect, ok := ctx.Value(effectKey{}).(Effect)
	if !ok || w.actor.Kind == merchant.BySystem {
		return nil
	}
	if len(w.changes) == 1 {
		w.subject = w.changes[0].Order.ID
	}
	return effect(ctx, w.tx, w.subject)
}

// turn takes a turn on an order that this transaction has locked or made.
func (w *work) turn(o *billing.Order, described bool, do func(*billing.Turn) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("order %s: %v\n%s", o.ID, p, debug.Stack())
		}
	}()
	described = described || o.Version == 0
	t := billing.Begin(o, w.Env(o.Currency))
	if err := do(t); err != nil {
		return err
	}
	t.Minimum = w.processors.minimum(o.Currency) // the currency may have changed
	w.changes = append(w.changes, store.Change{Order: o, Result: t.Finish(), Described: described})
	return nil
}

// turns takes a turn on each of the locked orders.
func (w *work) turns(ctx context.Context, orders []*billing.Order, do func(*billing.Turn) error) error {
	if err := w.tx.CountDeclines(ctx, w.Merchant.ID, orders, w.Now); err != nil {
		return err
	}
	for _, o := range orders {
		if err := w.turn(o, false, do); err != nil {
			return err
		}
	}
	return nil
}

// sends reports whether a turn has begun a new charge or refund.
func (w *work) sends() bool {
	for _, c := range w.changes {
		for _, call := range c.Result.Calls {
			if call.Kind == billing.CallSend {
				return true
			}
		}
	}
	return false
}

// audit records what a user or key did. Payers and the cycle show on the order's timeline alone.
func (w *work) audit(ctx context.Context, action, subject, format string, args ...any) error {
	w.subject = subject
	if kind := w.actor.Kind; kind != merchant.ByUser && kind != merchant.ByKey {
		return nil
	}
	return w.tx.InsertAudit(ctx, w.actor, w.wall, action, subject, fmt.Sprintf(format, args...))
}

// named turns a NotFound about something that the caller named into a problem with that field.
func named(field string, err error) error {
	if fault.Is(err, fault.NotFound) {
		return fault.Field(field, "%s", fault.From(err).Message)
	}
	return err
}
