// Package cycle is the goroutine pool that runs due orders.
package cycle

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"duebook/internal/service"
)

const (
	// pollInterval is how often the pool looks for merchants with work.
	pollInterval = time.Second
	// failurePause keeps a merchant whose batch failed from being tried in a tight loop.
	failurePause = 5 * time.Second
)

// Pool bills due orders in batches. Merchants take turns, a batch at a time, so
// that a small one never waits behind a large one's whole run.
type Pool struct {
	service *service.Service
	workers int
	log     *slog.Logger
}

// New returns a pool that runs up to workers batches at once.
func New(s *service.Service, workers int, log *slog.Logger) *Pool {
	return &Pool{service: s, workers: max(1, workers), log: log}
}

// Run bills until ctx ends, and returns once the batches under way are settled.
func (p *Pool) Run(ctx context.Context) {
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	resting := map[string]time.Time{}
	for {
		if _, err := p.run(ctx, resting); err != nil && ctx.Err() == nil {
			p.log.ErrorContext(ctx, "could not look for due orders", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// RunOnce bills until nothing is due, and returns how many turns that took. A
// merchant whose batch fails is logged and left for the next run.
func (p *Pool) RunOnce(ctx context.Context) (int, error) { return p.run(ctx, map[string]time.Time{}) }

type batch struct {
	merchantID string
	orders     int
	err        error
}

// run hands out batches. Only this goroutine touches the queue.
func (p *Pool) run(ctx context.Context, resting map[string]time.Time) (total int, err error) {
	var (
		queue   []string
		running = map[string]int{}
		active  int
		done    = make(chan batch)
		workers sync.WaitGroup
	)
	defer workers.Wait()
	poll := time.NewTicker(pollInterval / 4)
	defer poll.Stop()
	look := func() {
		var due []string
		due, err = p.service.DueMerchants(ctx)
		for _, id := range due {
			if !slices.Contains(queue, id) && time.Now().After(resting[id]) {
				delete(resting, id)
				queue = append(queue, id)
			}
		}
	}
	for look(); ; {
		for ctx.Err() == nil && len(queue) > 0 {
			// The least served goes first. One with nothing running may take a place
			// beyond the pool's size, so that a stalled processor holds up nobody else.
			id := slices.MinFunc(queue, func(a, b string) int { return running[a] - running[b] })
			if active >= p.workers && (running[id] > 0 || active >= 2*p.workers) {
				break
			}
			queue = append(slices.DeleteFunc(queue, func(other string) bool { return other == id }), id)
			running[id]++
			active++
			workers.Go(func() {
				// A batch that has begun is finished, even during a shutdown.
				orders, err := p.service.RunBatch(context.WithoutCancel(ctx), id)
				done <- batch{id, orders, err}
			})
		}
		if active == 0 {
			return total, err
		}
		select {
		case <-poll.C:
			look()
		case b := <-done:
			running[b.merchantID]--
			active--
			total += b.orders
			if b.err != nil {
				p.log.ErrorContext(ctx, "a billing batch failed", "merchant", b.merchantID, "error", b.err)
				resting[b.merchantID] = time.Now().Add(failurePause)
			}
			if b.err != nil || b.orders == 0 {
				queue = slices.DeleteFunc(queue, func(id string) bool { return id == b.merchantID })
			} else if !slices.Contains(queue, b.merchantID) && time.Now().After(resting[b.merchantID]) {
				queue = append(queue, b.merchantID)
			}
		}
	}
}
