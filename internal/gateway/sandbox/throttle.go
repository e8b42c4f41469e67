package sandbox

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// headroom is the share of its limit that a client dares to use.
const headroom = 0.98

// Throttle makes the sandbox as slow as a real processor, for benchmarks: each
// charge or refund takes latency longer, and a merchant's calls beyond
// perSecond are refused. Its gateways then pace themselves, as Stripe's does.
// Zero turns either off.
func (s *Sandbox) Throttle(latency time.Duration, perSecond int) {
	s.throttle.Store(&throttle{latency: latency, perSecond: perSecond, limits: map[string]limit{}})
}

// Refused counts the calls that were turned away for their rate.
func (s *Sandbox) Refused() int64 { return s.refused.Load() }

type throttle struct {
	latency   time.Duration
	perSecond int

	mu     sync.Mutex
	limits map[string]limit
}

// limit is both ends of one merchant's rate: the client waits, the server refuses.
type limit struct{ client, server *rate.Limiter }

func (a account) Rate() int {
	if t := a.sandbox.throttle.Load(); t != nil {
		return max(t.perSecond, 0)
	}
	return 0
}

// admit waits for the call's turn and its latency, and reports whether it may go ahead.
func (a account) admit(ctx context.Context) bool {
	t := a.sandbox.throttle.Load()
	if t == nil {
		return true
	}
	if t.perSecond > 0 {
		l := t.limitOf(a.merchantID)
		if l.client.Wait(ctx) != nil {
			return false
		}
		if !l.server.Allow() {
			a.sandbox.refused.Add(1)
			return false
		}
	}
	select {
	case <-time.After(t.latency):
		return true
	case <-ctx.Done():
		return false
	}
}

func (t *throttle) limitOf(merchantID string) limit {
	t.mu.Lock()
	defer t.mu.Unlock()
	if _, known := t.limits[merchantID]; !known {
		perSecond := rate.Limit(t.perSecond)
		t.limits[merchantID] = limit{client: rate.NewLimiter(perSecond*headroom, 1), server: rate.NewLimiter(perSecond, t.perSecond)}
	}
	return t.limits[merchantID]
}
