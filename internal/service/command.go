package service

import (
	"context"
	"errors"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// command is a change that somebody asks for on one order.
type command struct {
	key store.OrderKey
	// create, if set, makes the order when there is none.
	create func(*work) *billing.Order
	// action names the change in the audit log, and summary describes it.
	action, summary string
	// described says that the order's words or customers may change.
	described bool
	do        func(*work, *billing.Turn) error
}

var errReconciling = fault.New(fault.Unavailable,
	"Duebook is checking its records against the payment processor's, and makes no charge until that is done. Try again shortly.")

// errRepeat ends a transaction whose request has been carried out before.
var errRepeat = errors.New("already done")

// staff runs a command for a member of staff.
func (s *Service) staff(ctx context.Context, actor merchant.Actor, c command) (*View, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	return s.run(ctx, actor, c)
}

// run takes the command's turn, makes the processor calls that it brings due,
// and returns the order as it then stands.
func (s *Service) run(ctx context.Context, actor merchant.Actor, c command) (*View, error) {
	w, err := s.take(ctx, actor, &c)
	// Each of these obstacles is cleared once, and the command is tried again.
	if errors.Is(err, errReconciling) && s.Reconcile(ctx, actor.MerchantID) == nil {
		w, err = s.take(ctx, actor, &c)
	}
	if billing.AwaitsPayer(err) {
		w, err = s.takeWithoutWaitingCharge(withoutSeenVersion(ctx), actor, &c)
	}
	if database.IsDuplicate(err) { // another request made this order or payment first
		w, err = s.take(ctx, actor, &c)
	}
	switch {
	case errors.Is(err, errRepeat):
		return s.view(ctx, actor, c.key)
	case err != nil:
		return nil, err
	}
	if err := s.follow(ctx, w); err != nil {
		// The attempt is stored, and the cycle will settle it.
		s.log.ErrorContext(ctx, "could not settle a payment", "merchant", actor.MerchantID, "error", err)
	}
	o := w.changes[0].Order
	if len(w.changes[0].Result.Calls) == 0 {
		return w.View(o), nil
	}
	return s.view(context.WithoutCancel(ctx), actor, store.OrderKey{UUID: o.UUID})
}

func (s *Service) take(ctx context.Context, actor merchant.Actor, c *command) (*work, error) {
	return s.write(ctx, actor, func(w *work) error {
		o, err := w.tx.LockOrder(ctx, actor.MerchantID, c.key)
		if fault.Is(err, fault.NotFound) && c.create != nil {
			o, err = c.create(w), nil
		}
		if err != nil {
			return err
		}
		if err := w.tx.CountDeclines(ctx, actor.MerchantID, []*billing.Order{o}, w.Now); err != nil {
			return err
		}
		action, summary := c.action, c.summary
		if o.Version == 0 {
			action, summary = "order.created", "Created"
		}
		if err := w.turn(o, c.described, func(t *billing.Turn) error { return checkSeen(ctx, t.Version, c.do(w, t)) }); err != nil {
			return err
		}
		if w.Merchant.Reconciling && w.sends() {
			return errReconciling
		}
		if action == "" {
			return nil
		}
		return w.audit(ctx, action, o.ID, "%s order %s", summary, o.ID)
	})
}

// takeWithoutWaitingCharge withdraws the charge that waits for the payer, or
// finds that it has succeeded, and then takes the command.
func (s *Service) takeWithoutWaitingCharge(ctx context.Context, actor merchant.Actor, c *command) (*work, error) {
	w, err := s.world(ctx, s.store.Queries, actor)
	if err != nil {
		return nil, err
	}
	v, err := s.view(ctx, actor, c.key)
	if err != nil {
		return nil, err
	}
	if p := v.Order.Attempt(); p != nil && p.Status == billing.PaymentNeedsPayer {
		ctx := context.WithoutCancel(ctx)
		outcome := s.call(ctx, w, v.Order, billing.Call{Kind: billing.CallWithdraw, Payment: *p})
		report := Report{OrderUUID: v.Order.UUID, unresolved: true, Report: billing.Report{Outcome: outcome, Reference: p.Reference}}
		settled, err := s.settle(ctx, merchant.System(actor.MerchantID), map[string][]Report{report.OrderUUID: {report}})
		if err == nil {
			err = s.follow(ctx, settled)
		}
		if err != nil {
			return nil, err
		}
	}
	return s.take(ctx, actor, c)
}

// outcome turns the way that a requested charge ended into the caller's answer.
// A decline is an error, but its payment is returned too.
func outcome(v *View, paymentID string) (*billing.Payment, error) {
	p := v.Order.Charge(paymentID)
	switch {
	case p == nil:
		return nil, fault.New(fault.Unavailable, "The payment processor could not be reached. Nothing was charged; please try again.")
	case p.Status == billing.PaymentDeclined:
		return p, fault.New(fault.Declined, "%s was declined: %s.", p.Method.Label(), p.Reason)
	}
	return p, nil
}
