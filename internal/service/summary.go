package service

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/figures"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

const (
	summariesQueued = 64
	// recallFor bounds how long live figures can miss what changes no order, such as a new processor's minimum.
	recallFor = time.Minute
	// Stored figures are good for leastRest, or for restFactor times as long as they
	// took, so that adding up takes a small share of one core at any size.
	leastRest  = 5 * time.Second
	restFactor = 20
	// stalest is how old stored figures get while nobody looks at them.
	stalest = 6 * time.Hour
)

// summaryQueue holds the large merchants whose figures are wanted, each once,
// and the small ones' figures that were worked out lately.
type summaryQueue struct {
	next   chan string
	wanted sync.Map

	mu     sync.Mutex
	recent map[string]recentSummary
}

type recentSummary struct {
	stamp   string
	until   time.Time
	summary *figures.Summary
}

func (q *summaryQueue) recall(merchantID, stamp string, wall time.Time) *figures.Summary {
	q.mu.Lock()
	defer q.mu.Unlock()
	if r := q.recent[merchantID]; r.stamp == stamp && wall.Before(r.until) {
		return r.summary
	}
	return nil
}

func (q *summaryQueue) remember(merchantID, stamp string, wall time.Time, summary *figures.Summary) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.recent == nil {
		q.recent = map[string]recentSummary{}
	}
	maps.DeleteFunc(q.recent, func(_ string, r recentSummary) bool { return wall.After(r.until) })
	q.recent[merchantID] = recentSummary{stamp, wall.Add(recallFor), summary}
}

func (q *summaryQueue) want(merchantID string) {
	if _, already := q.wanted.LoadOrStore(merchantID, true); already {
		return
	}
	select {
	case q.next <- merchantID:
	default:
		q.wanted.Delete(merchantID) // the page asks again
	}
}

func (w *World) outdates(s *figures.Summary) bool {
	rest := max(leastRest, restFactor*s.Took)
	moved := !w.Merchant.Clock.IsZero() && !w.Now.Equal(s.At)
	return moved || w.wall.Sub(s.ComputedAt) > rest || s.Zone != w.Merchant.Zone || s.Today() != calendar.DateOf(w.Now, s.Zone)
}

// KeepFigures works out large merchants' figures as they are wanted, until ctx ends.
func (s *Service) KeepFigures(ctx context.Context) {
	ticker := time.NewTicker(time.Hour)
	defer ticker.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			var stale []string
			stale, err = s.store.SummariesBefore(ctx, s.wall().Add(-stalest))
			for _, id := range stale {
				s.summaries.want(id)
			}
		case id := <-s.summaries.next:
			err = s.StoreFigures(ctx, id)
			s.summaries.wanted.Delete(id)
		}
		if err != nil && ctx.Err() == nil {
			s.log.ErrorContext(ctx, "could not work out the figures", "error", err)
		}
	}
}

// StoreFigures works out a merchant's figures and stores them. Each batch has a
// snapshot of its own, since a long one would keep SQLite from emptying its log.
func (s *Service) StoreFigures(ctx context.Context, merchantID string) (err error) {
	defer func() {
		if r := recover(); r != nil { // one bad order must not stop the server
			err = fmt.Errorf("merchant %s: %v", merchantID, r)
		}
	}()
	lasting := context.WithoutCancel(ctx) // cancelling a transaction costs its connection
	w, err := s.World(lasting, merchant.System(merchantID))
	if err != nil {
		return err
	}
	summary := figures.New(w.Now, w.Merchant.Zone, w.Merchant.Currency)
	summary.ComputedAt = w.wall
	for after := ""; ; {
		began := time.Now()
		err := s.store.Snapshot(lasting, func(q store.Queries) (err error) {
			after, err = addBatch(lasting, q, w, summary, after)
			return err
		})
		took := time.Since(began)
		if summary.Took += took; err == nil && after == "" {
			return s.store.InTx(lasting, func(tx *store.Tx) error { return tx.SaveSummary(lasting, merchantID, summary) })
		}
		if err == nil {
			err = s.giveWay(ctx, took)
		}
		if err != nil {
			return fmt.Errorf("merchant %s: %w", merchantID, err)
		}
	}
}

// giveWay rests after some work: as long again, or much longer while anyone is being billed.
func (s *Service) giveWay(ctx context.Context, worked time.Duration) error {
	due, err := s.DueMerchants(context.WithoutCancel(ctx))
	if len(due) > 0 {
		worked *= restFactor
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(worked):
		return err
	}
}
