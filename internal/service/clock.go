package service

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// otherNodePause is how long a move waits for orders that another node has locked.
const otherNodePause = 20 * time.Millisecond

// testWorld is World for what only a test merchant may do.
func (s *Service) testWorld(ctx context.Context, actor merchant.Actor, role merchant.Role) (*World, error) {
	if err := actor.Require(role); err != nil {
		return nil, err
	}
	w, err := s.World(ctx, actor)
	if err == nil && !w.Merchant.Test {
		return nil, fault.New(fault.NotFound, "The sandbox and its clock exist only for test merchants, and this one is live.")
	}
	return w, err
}

// Clock is a test merchant's time.
type Clock struct {
	Now time.Time
	// Frozen is false while the clock follows real time.
	Frozen bool
	// Next is the next instant that has work, or zero.
	Next time.Time
}

// Clock returns a test merchant's time.
func (s *Service) Clock(ctx context.Context, actor merchant.Actor) (Clock, error) {
	w, err := s.testWorld(ctx, actor, merchant.ReadOnly)
	if err != nil {
		return Clock{}, err
	}
	next, err := s.store.NextActionAt(ctx, actor.MerchantID)
	return Clock{Now: w.Now, Frozen: !w.Merchant.Clock.IsZero(), Next: next}, err
}

// MoveClock moves a test merchant's clock forward, stopping at each instant that
// has work, and returns when all of it is done. An outage jumps straight there.
func (s *Service) MoveClock(ctx context.Context, actor merchant.Actor, to time.Time, outage bool) (Clock, error) {
	if _, err := s.testWorld(ctx, actor, merchant.Staff); err != nil {
		return Clock{}, err
	}
	id, lock := actor.MerchantID, s.clockLock(actor.MerchantID)
	lock.Lock()
	defer lock.Unlock()

	asked, err := s.World(ctx, actor)
	if err != nil {
		return Clock{}, err
	}
	to = to.UTC().Truncate(time.Millisecond)
	// A clock that follows real time has moved on while the request travelled.
	if slack := asked.Now.Sub(to); slack > 0 && (!asked.Merchant.Clock.IsZero() || slack > time.Minute) {
		return Clock{}, fault.Field("now", "The clock only moves forward, and it is at %s.", asked.Now.Format(time.RFC3339))
	}
	if err := s.Reconcile(ctx, id); err != nil {
		return Clock{}, err
	}
	w, err := s.World(ctx, actor)
	if err != nil {
		return Clock{}, err
	}
	if to.Before(w.Now) {
		to = w.Now
	}
	now := w.Now
	if outage {
		now = to
	}
	for first := true; ; first = false {
		if err := s.stopAt(ctx, id, now, first || now.Equal(to)); err != nil {
			return Clock{}, err
		}
		next, err := s.store.NextActionAt(ctx, id)
		switch {
		case err != nil:
			return Clock{}, err
		case !next.IsZero() && !next.After(now):
			time.Sleep(otherNodePause)
		case now.Equal(to):
			return s.Clock(ctx, actor)
		case next.IsZero() || next.After(to):
			now = to
		default:
			now = next
		}
	}
}

func (s *Service) setClock(ctx context.Context, merchantID string, now time.Time) error {
	return s.store.InTx(ctx, func(tx *store.Tx) error { return tx.SetClock(ctx, merchantID, now) })
}

// stopAt does all the work of one instant. Attempts with no answer are asked
// after at once, since the clock will not come round to their look-up by
// itself; at either end of a move, so is every other unresolved one.
func (s *Service) stopAt(ctx context.Context, merchantID string, now time.Time, thorough bool) error {
	if err := s.setClock(ctx, merchantID, now); err != nil {
		return err
	}
	if err := s.drain(ctx, merchantID); err != nil {
		return err
	}
	statuses := []billing.PaymentStatus{billing.PaymentProcessing, billing.PaymentUnknown}
	if thorough {
		statuses = nil
	}
	// A second pass settles an attempt that the first sent again and lost again.
	for range 2 {
		uuids, err := s.store.UnresolvedOrders(ctx, merchantID, statuses...)
		if err != nil {
			return err
		}
		if len(uuids) == 0 {
			break
		}
		if err := s.hurry(ctx, merchantID, uuids, false); err != nil {
			return err
		}
		statuses = []billing.PaymentStatus{billing.PaymentProcessing, billing.PaymentUnknown}
	}
	return s.outbox.Flush(ctx, merchantID)
}

// hurry brings forward what the orders are waiting for at the processor.
func (s *Service) hurry(ctx context.Context, merchantID string, uuids []string, unsentToo bool) error {
	for batch := range slices.Chunk(uuids, batchSize) {
		w, err := s.turnOn(ctx, merchantID, batch, func(t *billing.Turn) error {
			t.Hurry(unsentToo)
			return nil
		})
		if err == nil {
			err = s.follow(ctx, w)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// drain runs batches until none is left, side by side once the first is full.
func (s *Service) drain(ctx context.Context, merchantID string) error {
	n, err := s.runBatch(ctx, merchantID)
	if err != nil || n == 0 {
		return err
	}
	if w, err := s.World(ctx, merchant.System(merchantID)); err != nil || n < w.processors.batch() {
		return err
	}
	var group errgroup.Group
	var failed atomic.Bool
	for range s.workers {
		group.Go(func() error {
			for !failed.Load() {
				if n, err := s.runBatch(ctx, merchantID); err != nil || n == 0 {
					failed.CompareAndSwap(false, err != nil)
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
