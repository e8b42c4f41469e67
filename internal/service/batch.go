package service

import (
	"context"
	"errors"
	"strings"
	"sync"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// batchSize is how many orders share one load and one commit.
const batchSize = 200

// DueMerchants lists the merchants that have work now.
func (s *Service) DueMerchants(ctx context.Context) ([]string, error) {
	return s.store.DueMerchants(ctx, s.wall(), 0)
}

// RunBatch does the work of up to one batch of the merchant's due orders, and
// returns how many that was. It does nothing while the merchant's clock is being
// moved, since the move does that work itself.
func (s *Service) RunBatch(ctx context.Context, merchantID string) (int, error) {
	lock := s.clockLock(merchantID)
	if !lock.TryRLock() {
		return 0, nil
	}
	defer lock.RUnlock()
	return s.runBatch(ctx, merchantID)
}

func (s *Service) clockLock(merchantID string) *sync.RWMutex {
	stored, _ := s.clocks.LoadOrStore(merchantID, new(sync.RWMutex))
	lock, _ := stored.(*sync.RWMutex) // the map holds nothing else
	return lock
}

func noCommand(*billing.Turn) error { return nil }

func (s *Service) runBatch(ctx context.Context, merchantID string) (int, error) {
	w, err := s.write(ctx, merchant.System(merchantID), func(w *work) error {
		if w.Merchant.Reconciling {
			return errReconciling
		}
		orders, err := w.tx.ClaimDue(ctx, merchantID, w.Now, w.processors.batch())
		if err != nil {
			return err
		}
		return w.turns(ctx, orders, noCommand)
	})
	switch {
	case errors.Is(err, errReconciling):
		if err := s.Reconcile(ctx, merchantID); err != nil {
			return 0, err
		}
		return s.runBatch(ctx, merchantID)
	case errors.Is(err, store.ErrDiskFull): // no order's fault, so none is set aside
		return 0, err
	case err != nil && w != nil && ctx.Err() == nil:
		return s.runSingly(ctx, w.World)
	case err != nil:
		return 0, err
	}
	return len(w.changes), s.follow(ctx, w)
}

// runSingly finds the order that made a batch fail, and sets it aside.
func (s *Service) runSingly(ctx context.Context, world *World) (int, error) {
	merchantID := world.Merchant.ID
	uuids, err := s.store.DueOrders(ctx, merchantID, world.Now, batchSize)
	if err != nil {
		return 0, err
	}
	var errs []error
	for _, uuid := range uuids {
		w, cause := s.turnOn(ctx, merchantID, []string{uuid}, noCommand)
		if cause != nil { // a connection that broke is not the order's fault
			w, cause = s.turnOn(ctx, merchantID, []string{uuid}, noCommand)
		}
		if cause == nil {
			errs = append(errs, s.follow(ctx, w))
			continue
		}
		summary, _, _ := strings.Cut(cause.Error(), "\n")
		// If this fails too, the fault is the database's and not the order's.
		err := s.store.InTx(ctx, func(tx *store.Tx) error { return tx.SetAside(ctx, merchantID, uuid, summary, world.Now) })
		if err != nil {
			return 0, errors.Join(cause, err)
		}
		s.log.ErrorContext(ctx, "set an order aside", "merchant", merchantID, "order", uuid, "error", cause)
	}
	return len(uuids), errors.Join(errs...)
}

// turnOn takes the system's turn on each of the orders, in one transaction.
func (s *Service) turnOn(ctx context.Context, merchantID string, uuids []string, do func(*billing.Turn) error) (*work, error) {
	return s.write(ctx, merchant.System(merchantID), func(w *work) error {
		if w.Merchant.Reconciling {
			return errReconciling
		}
		orders, err := w.tx.LockOrders(ctx, merchantID, uuids, store.Live)
		if err != nil {
			return err
		}
		return w.turns(ctx, orders, do)
	})
}
