package sandbox

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Throttle makes the sandbox as slow as a real processor, for benchmarks: each
// charge or refund takes latency longer, and a merchant's calls beyond
// perSecond are not sent. Zero turns either off.
func (s *Sandbox) Throttle(latency time.Duration, perSecond int) {
	s.throttle.Store(&throttle{latency: latency, perSecond: perSecond, limiters: map[string]*rate.Limiter{}})
}

type throttle struct {
	latency   time.Duration
	perSecond int

	mu       sync.Mutex
	limiters map[string]*rate.Limiter
}

// admit waits out the latency, and reports whether the call may go ahead.
func (t *throttle) admit(ctx context.Context, merchantID string) bool {
	if t == nil {
		return true
	}
	allowed := t.perSecond <= 0 || t.limiter(merchantID).Allow()
	if t.latency > 0 {
		select {
		case <-time.After(t.latency):
		case <-ctx.Done():
			return false
		}
	}
	return allowed
}

func (t *throttle) limiter(merchantID string) *rate.Limiter {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.limiters[merchantID] == nil {
		t.limiters[merchantID] = rate.NewLimiter(rate.Limit(t.perSecond), t.perSecond)
	}
	return t.limiters[merchantID]
}
