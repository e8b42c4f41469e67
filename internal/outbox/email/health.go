package email

import (
	"errors"
	"fmt"
	"net/textproto"
	"time"

	"github.com/wneessen/go-mail"
)

// stall is how long the server may take over one step before nobody waits for it.
const stall = 3 * time.Second

// health is what the latest tries have shown of the server.
type health struct {
	trouble  string
	failures int
	retryAt  time.Time
	busy     int       // calls under way
	heardAt  time.Time // when one last ended, or the first began
	hung     bool      // the server has failed slowly, or turned us away
}

// Trouble says why mail cannot go out, in a sentence. It is empty while all is well.
func (s *Sender) Trouble() string {
	if s.server.missing != "" {
		return s.server.missing
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.health.trouble
}

// Configured reports whether there is a server to try at all.
func (s *Sender) Configured() bool { return s.server.missing == "" }

// Resting reports whether it is too soon after a failure to try again.
func (s *Sender) Resting() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.Configured() || time.Now().Before(s.health.retryAt)
}

// Stalled reports whether the server is not worth waiting for: it gives no
// answer, or refuses us.
func (s *Sender) Stalled() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.health.hung || (s.health.busy > 0 && time.Since(s.health.heardAt) > stall)
}

// watch marks a call as under way, until the function that it returns is called.
func (s *Sender) watch() func() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.health.busy++; s.health.busy == 1 {
		s.health.heardAt = time.Now()
	}
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.health.busy--
		s.health.heardAt = time.Now()
	}
}

func (s *Sender) succeeded() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.health = health{busy: s.health.busy, heardAt: s.health.heardAt}
}

// failed notes an outage and returns it as a sentence.
func (s *Sender) failed(cause error) error {
	if !s.Configured() {
		return cause
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	h := &s.health
	h.failures++
	h.hung = h.hung || time.Since(h.heardAt) > stall
	h.trouble = fmt.Sprintf("The mail server at %s cannot be used: %v.", s.server.host, cause)
	rest := min(time.Duration(h.failures)*500*time.Millisecond, 5*time.Second)
	if refusesUs(cause) {
		rest, h.hung = time.Minute, true // providers lock an account that keeps failing to log in
	}
	h.retryAt = time.Now().Add(rest)
	return errors.New(h.trouble)
}

func refusesUs(err error) bool {
	if e, ok := errors.AsType[*mail.SendError](err); ok {
		return e.ErrorCode() >= 500
	}
	e, ok := errors.AsType[*textproto.Error](err)
	return ok && e.Code >= 500
}
