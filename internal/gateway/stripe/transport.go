package stripe

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
)

// Stripe's documented limits, in requests a second for one account.
const (
	liveLimit     = 100
	testLimit     = 25
	endpointLimit = 25
	// maxQueueing is the longest that a request waits for its turn.
	maxQueueing = 40 * time.Second
	// maxAnswering is the longest that it then waits for Stripe.
	maxAnswering = 30 * time.Second
)

// Rate is the limit of the one endpoint that makes charges.
func (*Account) Rate() int { return endpointLimit }

// errNotSent marks a request of which no byte left this machine.
var errNotSent = errors.New("not sent to Stripe")

// limits paces one account's requests.
type limits struct {
	account *rate.Limiter

	mu    sync.Mutex
	lanes map[string]lane
}

func newLimits(live bool) *limits {
	perSecond := testLimit
	if live {
		perSecond = liveLimit
	}
	return &limits{account: pace(perSecond), lanes: map[string]lane{}}
}

// pace splits a limit between rate and burst, so that no second holds more.
func pace(perSecond int) *rate.Limiter {
	burst := perSecond / 8
	return rate.NewLimiter(rate.Limit(perSecond-burst), burst)
}

// lane is one endpoint's limit, and the line in which its requests wait. Only
// the first in line holds a turn, so an urgent request has just one before it.
type lane struct {
	limiter *rate.Limiter
	first   chan struct{}
}

type urgentKey struct{}

// urgent lets a waiting payer's request pass a billing run's.
func urgent(ctx context.Context) context.Context { return context.WithValue(ctx, urgentKey{}, true) }

// wait blocks even when the line is too long to get through. That slows the
// billing cycle to Stripe's pace, where failing at once would have it race
// through every due order and back them all off.
func (l *limits) wait(ctx context.Context, endpoint string) error {
	l.mu.Lock()
	own, known := l.lanes[endpoint]
	if !known {
		own = lane{limiter: pace(endpointLimit), first: make(chan struct{}, 1)}
		l.lanes[endpoint] = own
	}
	l.mu.Unlock()

	ctx, cancel := context.WithTimeout(ctx, maxQueueing)
	defer cancel()
	if ctx.Value(urgentKey{}) == nil {
		select {
		case own.first <- struct{}{}:
			defer func() { <-own.first }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	if err := own.limiter.Wait(ctx); err != nil {
		return err
	}
	return l.account.Wait(ctx)
}

// endpoint names an operation whichever object it is about.
func endpoint(r *http.Request) string {
	parts := strings.Split(strings.Replace(r.URL.Path, "checkout/sessions", "checkout_sessions", 1), "/")
	const idPosition = 3 // "", "v1", the resource, its id
	if len(parts) > idPosition {
		parts[idPosition] = "{id}"
	}
	return r.Method + " " + strings.Join(parts, "/")
}

// transport keeps within the limits, and tells a request that never had a
// connection from one that may have arrived.
type transport struct {
	next   http.RoundTripper
	limits *limits
}

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := t.limits.wait(r.Context(), endpoint(r)); err != nil {
		return nil, fmt.Errorf("%w: %w", errNotSent, err)
	}
	var connected atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) { connected.Store(true) }}
	once := r.WithContext(httptrace.WithClientTrace(r.Context(), trace))
	// With GetBody, net/http would silently repeat a POST whose connection broke.
	once.GetBody = nil
	res, err := t.next.RoundTrip(once)
	if err != nil && !connected.Load() {
		return nil, fmt.Errorf("%w: %w", errNotSent, err)
	}
	return res, err
}
