package service

import (
	"context"
	"fmt"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// suspiciousDelay is how far behind billing must be, at a start, for the
// database to be suspected of being an old copy.
const suspiciousDelay = time.Hour

// reconcileOverlap reaches back past attempts that were under way at our last record.
const reconcileOverlap = 25 * time.Hour

// Prepare runs once at a start, before anything is billed. A merchant whose
// billing is far behind is charged nothing until Reconcile has run.
func (s *Service) Prepare(ctx context.Context) error {
	behind, err := s.store.DueMerchants(ctx, s.wall(), suspiciousDelay)
	if err != nil || len(behind) == 0 {
		return err
	}
	return s.store.InTx(ctx, func(tx *store.Tx) error {
		for _, id := range behind {
			if err := tx.SetReconciling(ctx, id, true); err != nil {
				return err
			}
		}
		return nil
	})
}

// Reconcile records the charges and refunds that the merchant's processors have
// made since our last record, and then lets billing go on. It does nothing for a
// merchant that is not reconciling.
func (s *Service) Reconcile(ctx context.Context, merchantID string) error {
	w, err := s.World(ctx, merchant.System(merchantID))
	if err != nil || !w.Merchant.Reconciling {
		return err
	}
	last, err := s.store.LastAttempt(ctx, merchantID)
	if err != nil {
		return err
	}
	for _, g := range w.processors {
		sandboxed := g.Name() == billing.SandboxProcessor
		records, err := g.Records(ctx, reconcileFrom(w.Merchant, last, sandboxed))
		if err != nil {
			return fmt.Errorf("list the records at %s: %w", g.Name(), err)
		}
		if reached := clockReached(w, records, sandboxed); reached.After(w.Now) {
			if err := s.setClock(ctx, merchantID, reached); err != nil {
				return err
			}
			w.Now = reached
		}
		strays, err := s.Settle(ctx, merchantID, records...)
		if err != nil {
			return err
		}
		for _, r := range strays {
			s.log.WarnContext(ctx, "the processor has a payment for an order that this database lacks",
				"merchant", merchantID, "order", r.OrderID, "processor_id", r.Outcome.ProcessorID)
		}
	}
	return s.store.InTx(ctx, func(tx *store.Tx) error { return tx.SetReconciling(ctx, merchantID, false) })
}

// clockReached is how far a restored test clock had really come, or the records would
// pass for early payments. The sandbox dates them by that clock; at Stripe, only the
// due dates in their references tell.
func clockReached(w *World, records []gateway.Record, sandboxed bool) time.Time {
	reached, m := w.Now, w.Merchant
	for _, r := range records {
		due := billing.DueDateOf(r.Reference)
		switch {
		case !m.Test:
		case sandboxed && r.CreatedAt.After(reached):
			reached = r.CreatedAt
		case !sandboxed && !m.Clock.IsZero() && due > calendar.DateOf(reached, m.Zone):
			reached = due.At(m.BillingHour, m.Zone)
		}
	}
	return reached
}

// reconcileFrom is in the processor's own time: the merchant's clock for the sandbox.
func reconcileFrom(m *merchant.Merchant, last *billing.Payment, sandboxed bool) time.Time {
	switch {
	case last != nil && sandboxed:
		return last.CreatedAt.Add(-reconcileOverlap)
	case last != nil:
		return last.FirstSent.Add(-reconcileOverlap)
	case m.Test:
		return time.UnixMilli(1)
	}
	return m.CreatedAt.Add(-reconcileOverlap)
}
