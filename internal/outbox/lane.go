package outbox

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"duebook/internal/store"
)

// The lanes of the message queue. Each webhook endpoint is a lane of the other.
const (
	mailLane = "email"
	// accountLane keeps a password reset from waiting behind a morning's reminders.
	accountLane = "account"
	textLanes   = "sms:" // and the merchant's id
)

const (
	sweepEvery = time.Second
	// shift is how long one job drains a lane before it hands over to another.
	shift = 30 * time.Second
	// flushPoll is how often Flush looks at what others are sending.
	flushPoll = 20 * time.Millisecond
)

// lane is this process's state of one lane. Its fields are guarded by Outbox.mu.
type lane struct {
	turn      chan struct{} // held for a round, so that rounds follow each other
	draining  bool
	rewoken   bool // while draining
	restUntil time.Time
}

func (w wake) isMail() bool {
	return w.Queue == store.MessageQueue && !strings.HasPrefix(w.Lane, textLanes)
}

// withLane runs fn on a lane's state, under the lock.
func (o *Outbox) withLane(w wake, fn func(*lane)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.lanes[w] == nil {
		o.lanes[w] = &lane{turn: make(chan struct{}, 1)}
	}
	fn(o.lanes[w])
}

// resting reports whether the lane's channel has only just failed, or is not set up.
func (o *Outbox) resting(w wake) (resting bool) {
	if w.isMail() {
		return o.mailer.Resting()
	}
	o.withLane(w, func(l *lane) { resting = time.Now().Before(l.restUntil) })
	return resting
}

// drain sends what is due in a lane, unless another job is doing so already.
func (o *Outbox) drain(w wake) error {
	var taken bool
	o.withLane(w, func(l *lane) { taken, l.draining, l.rewoken = l.draining, true, l.draining })
	if taken {
		return nil
	}
	for began := time.Now(); ; {
		var dealt int
		var err error
		if !o.resting(w) {
			dealt, err = o.runRound(w, store.Claim{})
		}
		var more bool
		o.withLane(w, func(l *lane) {
			more = (dealt > 0 || l.rewoken) && err == nil && time.Since(began) < shift
			l.draining, l.rewoken = more, false
		})
		if !more {
			return err
		}
	}
}

// runRound leases some of a lane's rows and tries them. It returns how many it dealt with.
func (o *Outbox) runRound(w wake, claim store.Claim) (int, error) {
	var turn chan struct{}
	o.withLane(w, func(l *lane) { turn = l.turn })
	turn <- struct{}{}
	defer func() { <-turn }()
	if o.stopping.Load() {
		return 0, nil
	}

	prepare := o.prepareDeliveries
	if w.isMail() {
		prepare = o.prepareMail
	} else if w.Queue == store.MessageQueue {
		prepare = o.prepareTexts
	}
	claim.Lane, claim.Limit = w.Lane, roundSize
	tasks, workers, err := prepare(o.alive, claim)
	if err != nil || len(tasks) == 0 {
		return 0, err
	}
	return o.round(w.Queue, tasks, workers)
}

// leasing stamps a claim. It belongs inside the transaction, which may have waited long for its turn.
func leasing(claim store.Claim) store.Claim {
	claim.Now = time.Now()
	claim.DueBy, claim.Until = cmp.Or(claim.DueBy, claim.Now), claim.Now.Add(leaseTime)
	return claim
}

func (o *Outbox) sweepUntilStopped() {
	ticker := time.NewTicker(sweepEvery)
	defer ticker.Stop()
	for {
		if err := o.sweep(o.alive); err != nil && !o.stopping.Load() {
			o.log.Error("look for messages to send", "error", err)
		}
		o.mailer.CloseIdle(20 * time.Second)
		select {
		case <-ticker.C:
		case <-o.stop:
			return
		}
	}
}

// sweep wakes lanes for what no transaction announces: a retry that has come
// due, a server that may be back, the rows of a dead process.
func (o *Outbox) sweep(ctx context.Context) error {
	var due []wake
	for _, queue := range []store.Queue{store.MessageQueue, store.DeliveryQueue} {
		names, err := o.store.DueLanes(ctx, queue, time.Now())
		if err != nil {
			return err
		}
		for _, name := range names {
			w, draining := wake{queue, name}, false
			o.withLane(w, func(l *lane) { draining = l.draining })
			if !draining && !o.resting(w) {
				due = append(due, w)
			}
		}
	}
	if len(due) == 0 {
		return nil
	}
	return o.store.InTx(ctx, func(tx *store.Tx) error { return o.wakeLanes(ctx, tx, due...) })
}

// Flush tries each of the merchant's waiting messages once, and returns when
// that is done. The test clock calls it before it moves on. A server that is
// down or silent is no error, and is not waited for.
func (o *Outbox) Flush(ctx context.Context, merchantID string) error {
	names, err := o.store.WaitingLanes(ctx, merchantID)
	for _, name := range names {
		err = errors.Join(err, o.flushLane(ctx, wake{store.MessageQueue, name}, merchantID))
	}
	return err
}

func (o *Outbox) flushLane(ctx context.Context, w wake, merchantID string) error {
	hopeless := func() bool {
		if w.isMail() {
			return !o.mailer.Configured() || o.mailer.Stalled()
		}
		return o.resting(w)
	}
	// The sending goes on by itself if the caller gives up, since a send that is cut may be repeated.
	done := make(chan error, 1)
	if hopeless() || !o.spawn(func() { done <- o.tryAll(w, merchantID) }) {
		return nil
	}
	for poll := time.Tick(flushPoll); !hopeless(); {
		select {
		case err := <-done:
			return err
		case <-ctx.Done():
			return ctx.Err()
		case <-poll:
		}
	}
	return nil
}

func (o *Outbox) tryAll(w wake, merchantID string) error {
	if err := o.awaitLeases(w, merchantID); err != nil {
		return err
	}
	// What was postponed, as for the night, is due now. What is postponed again is not.
	now := time.Now()
	err := o.store.InTx(o.alive, func(tx *store.Tx) error { return tx.Hasten(o.alive, w.Queue, merchantID, w.Lane, now) })
	for dealt := 1; dealt > 0 && err == nil; {
		dealt, err = o.runRound(w, store.Claim{MerchantID: merchantID, DueBy: now})
	}
	if err != nil {
		return err
	}
	return o.awaitLeases(w, merchantID)
}

// awaitLeases waits for what another node is sending, or a dead process still holds.
func (o *Outbox) awaitLeases(w wake, merchantID string) error {
	for poll, began := time.Tick(flushPoll), time.Now(); !o.stopping.Load() && time.Since(began) < leaseTime; <-poll {
		if leased, err := o.store.HasLeasedMessages(o.alive, merchantID, w.Lane, time.Now()); err != nil || !leased {
			return err
		}
	}
	return nil
}
