package stripetest

import (
	"net/http"
	"slices"
	"strconv"
)

// Fault is a way for one request to go wrong.
type Fault string

// The faults.
const (
	// RateLimited, Forbidden, NotActivated, KeyBusy and Missing refuse the request.
	RateLimited  Fault = "rate_limited"
	Forbidden    Fault = "forbidden"
	NotActivated Fault = "not_activated"
	KeyBusy      Fault = "key_busy"
	Missing      Fault = "missing"
	// ErrorBefore and ErrorAfter answer 500, before or after doing the work.
	// Stripe gives that answer again for the same idempotency key.
	ErrorBefore Fault = "error_before"
	ErrorAfter  Fault = "error_after"
	// The rest do the work and spoil the answer.
	LostReply  Fault = "lost_reply"
	CutReply   Fault = "cut_reply"
	BadGateway Fault = "bad_gateway"
	Hang       Fault = "hang"
	// None lets a request through, so that a later one meets the next fault.
	None Fault = ""
)

// Charges is the route that makes a charge, for Inject.
const Charges = "POST /v1/payment_intents"

type injected struct {
	route string
	fault Fault
}

// Inject gives each of a route's next requests one of the faults. A route
// reads like "GET /v1/payment_intents/{id}".
func (f *Fake) Inject(route string, faults ...Fault) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, fault := range faults {
		f.faults = append(f.faults, injected{route, fault})
	}
}

func (f *Fake) takeFault(route string) Fault {
	i := slices.IndexFunc(f.faults, func(next injected) bool { return next.route == route })
	if i < 0 {
		return None
	}
	fault := f.faults[i].fault
	f.faults = slices.Delete(f.faults, i, i+1)
	return fault
}

func (fault Fault) refusal() (reply, bool) {
	switch fault {
	case RateLimited:
		return failure(http.StatusTooManyRequests, "invalid_request_error", "rate_limit", "", "Too many requests."), true
	case Forbidden:
		return failure(http.StatusForbidden, "invalid_request_error", "", "", "The key lacks a permission."), true
	case NotActivated:
		return invalid("testmode_charges_only", ""), true
	case Missing:
		return failure(http.StatusNotFound, "invalid_request_error", "resource_missing", "id", "No such object."), true
	case KeyBusy:
		return failure(http.StatusConflict, "invalid_request_error", "idempotency_key_in_use", "", "Another request has this key."), true
	default:
		return reply{}, false
	}
}

func (fault Fault) send(w http.ResponseWriter, r *http.Request, status int, body []byte) {
	switch fault {
	case LostReply:
		panic(http.ErrAbortHandler) // net/http's way to drop the connection
	case Hang:
		<-r.Context().Done()
	case BadGateway:
		http.Error(w, "<h1>Bad gateway</h1>", http.StatusBadGateway)
	default:
		w.Header().Set("Content-Type", "application/json")
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
		w.WriteHeader(status)
		if fault == CutReply {
			body = body[:len(body)/2]
		}
		_, _ = w.Write(body) // fails only if the client has gone
	}
}
