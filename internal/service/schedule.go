package service

import (
	"context"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// StartInput starts a pay schedule.
type StartInput struct {
	billing.StartTerms
	// SessionID or Token, if given, becomes the schedule's method.
	SessionID string
	Token     string
	// PaymentID names the first charge, so that asking twice makes one. Optional.
	PaymentID string
	// Invoiced and CarryOn are those of billing.StartRequest.
	Invoiced, CarryOn bool
}

// Start starts a pay schedule, and returns its first payment if it took one. If
// that is declined, the error is a fault.Declined and the view is returned too.
func (s *Service) Start(ctx context.Context, actor merchant.Actor, id string, in StartInput) (*View, *billing.Payment, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	source, err := s.methodSource(ctx, actor, in.SessionID, in.Token, "paySchedule.billing.token")
	if err != nil {
		return nil, nil, err
	}
	return s.charge(ctx, actor, in.PaymentID, command{key: store.OrderKey{ID: id}, action: "order.started", summary: "Started"},
		func(w *work, t *billing.Turn) (*billing.Payment, error) {
			if err := t.CanStart(); err != nil {
				return nil, err
			}
			method, err := source.spend(ctx, w)
			if err != nil {
				return nil, err
			}
			return t.Start(billing.StartRequest{
				StartTerms: in.StartTerms, Method: method, PaymentID: in.PaymentID, Invoiced: in.Invoiced, CarryOn: in.CarryOn,
			})
		})
}

// StartWithPayment is Pay for a pay schedule's first payment, which starts it.
// The payment is Offline, or else on the order's own method.
func (s *Service) StartWithPayment(ctx context.Context, actor merchant.Actor, in PayInput) (*View, *billing.Payment, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	c := command{key: store.OrderKey{ID: in.OrderID}, action: "order.started", summary: "Took the first payment of"}
	return s.charge(ctx, actor, in.ID, c, func(_ *work, t *billing.Turn) (*billing.Payment, error) {
		amount, err := parseAmount(t.Currency, in.Amount)
		method := &billing.Method{Kind: in.Offline}
		if in.Offline == "" {
			method = t.Method
		}
		switch {
		case err != nil:
			return nil, err
		case method == nil || in.Offline.Chargeable():
			return nil, fault.Field("method", "Choose how it is paid.")
		}
		return t.StartWithPayment(billing.PayRequest{
			ID: in.ID, Amount: amount, Method: *method, Source: billing.FromMerchant, ApplyTo: in.ApplyTo, Note: in.Note,
		})
	})
}

// act runs one of the core's commands for a member of staff.
func (s *Service) act(ctx context.Context, actor merchant.Actor, id, action, summary string, do func(*billing.Turn) error) (*View, error) {
	return s.staff(ctx, actor, command{
		key: store.OrderKey{ID: id}, action: action, summary: summary,
		do: func(_ *work, t *billing.Turn) error { return do(t) },
	})
}

// CancelSchedule ends a running schedule at once, billing and refunding nothing.
func (s *Service) CancelSchedule(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.cancelled", "Cancelled", (*billing.Turn).CancelSchedule)
}

// Cancel ends a subscription by a strategy, now or later.
func (s *Service) Cancel(ctx context.Context, actor merchant.Actor, id string, c billing.Cancellation) (*View, error) {
	return s.act(ctx, actor, id, "order.cancelled", "Cancelled", func(t *billing.Turn) error { return t.Cancel(c) })
}

// Reinstate withdraws a scheduled cancellation.
func (s *Service) Reinstate(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.reinstated", "Withdrew the cancellation of", (*billing.Turn).Reinstate)
}

// Activate starts a pending subscription.
func (s *Service) Activate(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.activated", "Activated", (*billing.Turn).Activate)
}

// Pause stops billing until an instant or, if that is zero, until further notice.
func (s *Service) Pause(ctx context.Context, actor merchant.Actor, id string, until time.Time) (*View, error) {
	return s.act(ctx, actor, id, "order.paused", "Paused", func(t *billing.Turn) error { return t.Pause(until) })
}

// Reactivate resumes a paused or errored order.
func (s *Service) Reactivate(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.resumed", "Resumed", (*billing.Turn).Reactivate)
}

// Postpone moves the current due date.
func (s *Service) Postpone(ctx context.Context, actor merchant.Actor, id string, to calendar.Date) (*View, error) {
	return s.act(ctx, actor, id, "order.postponed", "Postponed a payment of", func(t *billing.Turn) error { return t.Postpone(to) })
}

// WriteOff gives up on one invoice or, with no invoice id, on all that is due.
func (s *Service) WriteOff(ctx context.Context, actor merchant.Actor, id, invoiceID, reason string) (*View, error) {
	return s.act(ctx, actor, id, "order.written_off", "Wrote off arrears on", func(t *billing.Turn) error { return t.WriteOff(invoiceID, reason) })
}

// Release lets a held import be charged and chased.
func (s *Service) Release(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.released", "Released", (*billing.Turn).Release)
}

// InviteToAddMethod asks the payer to save a card.
func (s *Service) InviteToAddMethod(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.sent", "Asked for a card on", (*billing.Turn).InviteToAddMethod)
}

// ReleasePhases drops a schedule's phases to come, and leaves its subscription billing.
func (s *Service) ReleasePhases(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "schedule.released", "Released the phases of", (*billing.Turn).ReleasePhasing)
}

// CancelPhases cancels a schedule and, if asked, its subscription.
func (s *Service) CancelPhases(ctx context.Context, actor merchant.Actor, id string, andSubscription bool) (*View, error) {
	return s.act(ctx, actor, id, "schedule.cancelled", "Cancelled the phases of", func(t *billing.Turn) error { return t.CancelPhasing(andSubscription) })
}

// Dismiss clears an order's alert.
func (s *Service) Dismiss(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "order.dismissed", "Dismissed the alert on", func(t *billing.Turn) error {
		t.Dismiss()
		return nil
	})
}

// Refresh asks the processor about the order's unresolved payments now, and
// gives an order that was set aside another turn.
func (s *Service) Refresh(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "", "", func(t *billing.Turn) error {
		t.Hurry(true)
		return nil
	})
}
