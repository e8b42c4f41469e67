package store

import (
	"context"
	"runtime"
	"sync/atomic"
	"time"
)

const (
	// attendedFor is how long after a request another is expected.
	attendedFor = 10 * time.Second
	// longestTurnWait keeps a batch that waits for another node's lock from holding up this node's others.
	longestTurnWait = 2 * time.Second
)

// turns limit how many background transactions run at once.
type turns struct {
	taken       chan struct{}
	lastRequest atomic.Pointer[time.Time]
}

func newTurns(postgres bool) *turns {
	atOnce := 1
	if postgres {
		atOnce = max(1, runtime.GOMAXPROCS(0)-1)
	}
	return &turns{taken: make(chan struct{}, atOnce)}
}

// NoteRequest says that somebody is waiting for an answer, so that background work makes room.
func (s *Store) NoteRequest() { s.background.lastRequest.Store(new(time.Now())) }

// InBackgroundTx is InTx for work that nobody is waiting on. On SQLite one at a time may
// ask for the writer, so a request waits behind one batch and not behind all. On
// PostgreSQL they leave a core free for as long as requests are coming.
func (s *Store) InBackgroundTx(ctx context.Context, fn func(*Tx) error) error {
	var waited <-chan time.Time
	if s.postgres {
		if last := s.background.lastRequest.Load(); last == nil || time.Since(*last) > attendedFor {
			return s.InTx(ctx, fn)
		}
		waited = time.After(longestTurnWait)
	}
	select {
	case s.background.taken <- struct{}{}:
		defer func() { <-s.background.taken }()
	case <-waited:
	}
	return s.InTx(ctx, fn)
}
