package hosted

import (
	"sync"
	"time"

	"duebook/internal/fault"
)

// requestsPerMinute is far more than a payer needs. It bounds the PDFs, rows and
// calls to the processor that a script with one link can cause.
const requestsPerMinute = 300

// pace counts this node's requests for each order. Only genuine links are
// counted, and only for a minute, so it stays small.
type pace struct {
	mu     sync.Mutex
	since  time.Time
	counts map[string]int
}

func (p *pace) count(orderUUID string, now time.Time) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if now.Sub(p.since) >= time.Minute {
		p.since, p.counts = now, map[string]int{}
	}
	if p.counts[orderUUID]++; p.counts[orderUUID] > requestsPerMinute {
		return fault.New(fault.RateLimited, "This link has passed its limit of %d requests a minute. Wait a minute, and try again.", requestsPerMinute)
	}
	return nil
}
