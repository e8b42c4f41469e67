package outbox

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"duebook/internal/message"
	"duebook/internal/store"
)

const (
	// roundSize is how many rows are leased at once.
	roundSize = 200
	// roundTime is how long a round goes on starting sends. What it has not
	// reached by then is leased afresh, and so checked afresh for being true.
	roundTime = 3 * time.Second
	// leaseTime is how long a dead process keeps its rows. A live one renews them.
	leaseTime = 15 * time.Second
	// gatherTime is how long a result waits for others to share its commit.
	gatherTime = 25 * time.Millisecond
)

// task is one leased row.
type task struct {
	progress *message.Progress
	// group keeps a recipient's messages, or an order's events, in order.
	group string
	// send makes one attempt and notes the result in progress. It returns
	// false if the channel is out of order, so that nothing more is tried on it.
	send func(context.Context) bool
}

// round sends leased rows, several groups at a time, and records how each fared.
// It returns how many were dealt with.
func (o *Outbox) round(queue store.Queue, tasks []task, workers int) (int, error) {
	groups := byGroup(tasks)
	leased := make(map[int64]message.Progress, len(tasks))
	for _, t := range tasks {
		leased[t.progress.Seq] = *t.progress
	}

	var dealt atomic.Int64
	results, began := make(chan message.Progress, len(tasks)), time.Now()
	work := func() {
		for group := range groups {
			for _, t := range group {
				if o.stopping.Load() || (time.Since(began) > roundTime && dealt.Load() > 0) {
					return
				}
				ok := o.attempt(t)
				results <- *t.progress
				if !ok {
					return
				}
				dealt.Add(1)
			}
		}
	}
	var senders sync.WaitGroup
	for range min(workers, len(groups)) {
		senders.Go(work)
	}
	go func() {
		senders.Wait()
		close(results)
	}()
	err := o.record(queue, leased, results)
	return int(dealt.Load()), err
}

func byGroup(tasks []task) chan []task {
	var names []string
	members := map[string][]task{}
	for _, t := range tasks {
		if members[t.group] == nil {
			names = append(names, t.group)
		}
		members[t.group] = append(members[t.group], t)
	}
	groups := make(chan []task, len(names))
	for _, name := range names {
		groups <- members[name]
	}
	close(groups)
	return groups
}

// attempt keeps a row that cannot be rendered from taking the server down, or its lane.
func (o *Outbox) attempt(t task) (ok bool) {
	defer func() {
		if cause := recover(); cause != nil {
			o.broken(t.progress, cause)
			ok = true
		}
	}()
	return t.send(o.alive)
}

// broken sets aside a row that failed through a fault of ours.
func (o *Outbox) broken(p *message.Progress, cause any) {
	o.log.Error("prepare to send", "lane", p.Lane, "seq", p.Seq, "error", cause)
	p.Postpone(time.Now().Add(time.Minute), "Duebook could not prepare this, and will try again. The server's log has the cause.")
}

// record commits results as they come, a moment's worth at a time. So sending never waits
// for the disk, and a crash repeats only the last moment's sends. Rows that get no result are released.
func (o *Outbox) record(queue store.Queue, leased map[int64]message.Progress, results <-chan message.Progress) error {
	// What was sent must be recorded, even during a shutdown.
	ctx := context.WithoutCancel(o.alive)
	renew := time.NewTicker(leaseTime / 5)
	defer renew.Stop()

	var unsaved []message.Progress
	for open, failures := true, 0; ; {
		var renewed []int64
		select {
		case p, ok := <-results:
			if open = ok; ok {
				unsaved, open = gather(append(unsaved, p), results)
			}
		case <-renew.C:
			renewed = slices.Collect(maps.Keys(leased))
		}
		for _, p := range unsaved {
			delete(leased, p.Seq)
		}
		if !open {
			unsaved, results = slices.AppendSeq(unsaved, maps.Values(leased)), nil
			clear(leased)
		}

		var err error
		if len(unsaved)+len(renewed) > 0 {
			err = o.store.InTx(ctx, func(tx *store.Tx) error {
				if err := tx.RecordProgress(ctx, queue, unsaved); err != nil {
					return err
				}
				return tx.ExtendLeases(ctx, queue, renewed, time.Now().Add(leaseTime))
			})
		}
		if err == nil {
			unsaved = nil
		} else if !open {
			failures++
		}
		if !open && (err == nil || failures == 5 || o.alive.Err() != nil) {
			return err
		}
	}
}

// gather adds the results that come within gatherTime, and reports whether more may follow.
func gather(unsaved []message.Progress, results <-chan message.Progress) (all []message.Progress, open bool) {
	for enough := time.After(gatherTime); ; {
		select {
		case p, ok := <-results:
			if !ok {
				return unsaved, false
			}
			unsaved = append(unsaved, p)
		case <-enough:
			return unsaved, true
		}
	}
}
