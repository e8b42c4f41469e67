// Package stripetest is a stateful imitation of the part of Stripe that Duebook
// uses, with faults that tests can inject. It is written from Stripe's
// documentation and shares no code with the gateway.
package stripetest

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"duebook/internal/ids"
)

// The account's credentials.
const (
	TestKey       = "sk_test_fake"
	LiveKey       = "sk_live_fake"
	WebhookSecret = "whsec_fake"
)

// object is one of Stripe's, as its JSON.
type object map[string]any

func (o object) text(field string) string {
	s, _ := o[field].(string)
	return s
}

func (o object) number(field string) int64 {
	n, _ := o[field].(int64)
	return n
}

// reply is an answer of the API.
type reply struct {
	status int
	body   object
}

type remembered struct {
	request string
	status  int
	body    []byte
	at      time.Time
}

// Fake is one Stripe account, and an http.Handler for its API and pages.
type Fake struct {
	// PageSize, if set before use, makes lists shorter than they were asked to be.
	PageSize int

	mux *http.ServeMux

	mu        sync.Mutex
	skew      time.Duration
	live      bool
	keys      map[string]bool
	objects   map[string]object
	order     []object
	behaviour map[string]string // by PaymentMethod: how its charges end
	script    map[string][]string
	clearing  map[string]debit // by PaymentIntent
	replies   map[string]remembered
	faults    []injected
	events    [][]byte
}

// New returns an empty account that accepts TestKey, or LiveKey if it is live.
func New(live bool) *Fake {
	f := &Fake{
		mux: http.NewServeMux(), live: live, keys: map[string]bool{TestKey: !live, LiveKey: live},
		objects: map[string]object{}, behaviour: map[string]string{}, script: map[string][]string{},
		clearing: map[string]debit{}, replies: map[string]remembered{},
	}
	for path, kind := range map[string]string{
		"payment_intents": "payment_intent", "refunds": "refund", "disputes": "dispute", "setup_intents": "setup_intent",
		"checkout/sessions": "checkout.session", "payment_methods": "payment_method", "mandates": "mandate",
	} {
		f.api("GET /v1/"+path, func(r *http.Request) reply { return f.list(kind, r.Form) })
		f.api("GET /v1/"+path+"/{id}", f.on(kind, func(_ *http.Request, o object) reply { return ok(o) }))
	}
	f.api("GET /v1/account", func(*http.Request) reply {
		return ok(object{"id": "acct_fake", "object": "account", "charges_enabled": true, "business_profile": object{"name": "Fake Account"}})
	})
	f.api("POST /v1/payment_intents", f.createIntent)
	f.api("POST /v1/payment_intents/{id}/confirm", f.on("payment_intent", f.confirmAgain))
	f.api("POST /v1/payment_intents/{id}/cancel", f.on("payment_intent", f.cancel))
	f.api("POST /v1/refunds", f.createRefund)
	f.api("POST /v1/checkout/sessions", f.createSession)
	f.mux.HandleFunc("/checkout/{id}", f.serveCheckout)
	f.mux.HandleFunc("/authenticate/{id}", f.serveChallenge)
	return f
}

func (f *Fake) ServeHTTP(w http.ResponseWriter, r *http.Request) { f.mux.ServeHTTP(w, r) }

// SetKey makes a key work, or revokes it.
func (f *Fake) SetKey(key string, valid bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.keys[key] = valid
}

// Now is the account's time: the real time plus every Advance.
func (f *Fake) Now() time.Time {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.now()
}

func (f *Fake) now() time.Time { return time.Now().Add(f.skew) }

// api puts a handler behind Stripe's layers, in Stripe's order: limits,
// authentication, idempotency.
func (f *Fake) api(pattern string, handle func(*http.Request) reply) {
	f.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if err := r.ParseForm(); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		f.mu.Lock()
		fault := f.takeFault(pattern)
		status, body := f.answer(r, fault, handle)
		f.mu.Unlock()
		fault.send(w, r, status, body)
	})
}

func (f *Fake) answer(r *http.Request, fault Fault, handle func(*http.Request) reply) (int, []byte) {
	key := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if refusal, refused := fault.refusal(); refused {
		return refusal.encode()
	}
	if !f.keys[key] {
		return failure(http.StatusUnauthorized, "invalid_request_error", "", "", "Invalid API Key provided: "+key).encode()
	}
	idempotencyKey, request := r.Header.Get("Idempotency-Key"), r.URL.Path+"?"+r.Form.Encode()
	if first, seen := f.replies[idempotencyKey]; seen && f.now().Sub(first.at) < 24*time.Hour {
		if first.request != request {
			return failure(http.StatusBadRequest, "idempotency_error", "", "", "This key was first used with other parameters.").encode()
		}
		return first.status, first.body
	}
	var result reply
	if fault != ErrorBefore {
		result = handle(r)
	}
	if fault == ErrorBefore || fault == ErrorAfter {
		result = failure(http.StatusInternalServerError, "api_error", "", "", "Something went wrong.")
	}
	for name, paths := range r.Form {
		if strings.HasPrefix(name, "expand[") {
			result.body = f.expand(result.body, strings.Split(paths[0], "."))
		}
	}
	status, body := result.encode()
	if r.Method == http.MethodPost && idempotencyKey != "" {
		f.replies[idempotencyKey] = remembered{request, status, body, f.now()}
	}
	return status, body
}

// expand returns a copy in which the id at the end of the path is its object.
func (f *Fake) expand(o object, path []string) object {
	if len(path) == 0 {
		return o
	}
	o = maps.Clone(o)
	switch value := o[path[0]].(type) {
	case string:
		o[path[0]] = f.expand(f.objects[value], path[1:])
	case []object:
		expanded := make([]object, len(value))
		for i, item := range value {
			expanded[i] = f.expand(item, path[1:])
		}
		o[path[0]] = expanded
	}
	return o
}

func (f *Fake) add(prefix, kind string, o object) object {
	o["id"], o["object"], o["created"], o["livemode"] = ids.Secret(prefix), kind, f.now().Unix(), f.live
	f.objects[o.text("id")] = o
	f.order = append(f.order, o)
	return o
}

func (f *Fake) get(kind, id string) object {
	if o := f.objects[id]; o["object"] == kind {
		return o
	}
	return nil
}

func (f *Fake) on(kind string, handle func(*http.Request, object) reply) func(*http.Request) reply {
	return func(r *http.Request) reply {
		if o := f.get(kind, r.PathValue("id")); o != nil {
			return handle(r, o)
		}
		return failure(http.StatusNotFound, "invalid_request_error", "resource_missing", "id", "No such "+kind)
	}
}

func (f *Fake) list(kind string, query url.Values) reply {
	if id := query.Get("customer"); id != "" && f.get("customer", id) == nil {
		return invalid("resource_missing", "customer")
	}
	limit, _ := strconv.Atoi(query.Get("limit"))
	if limit == 0 {
		limit = 10
	}
	if f.PageSize > 0 {
		limit = min(limit, f.PageSize)
	}
	since, _ := strconv.ParseInt(query.Get("created[gte]"), 10, 64)
	data := []object{}
	for _, o := range slices.Backward(f.order) {
		differs := func(field string) bool { return query.Has(field) && query.Get(field) != o.text(field) }
		if o["object"] == kind && o.number("created") >= since && !slices.ContainsFunc([]string{"customer", "payment_intent", "payment_method"}, differs) {
			data = append(data, o)
		}
	}
	data = data[1+slices.IndexFunc(data, func(o object) bool { return o["id"] == query.Get("starting_after") }):]
	return ok(object{"object": "list", "has_more": len(data) > limit, "data": data[:min(len(data), limit)]})
}

func metadata(form url.Values) object {
	found := object{}
	for name := range form {
		if key, ok := strings.CutPrefix(name, "metadata["); ok && form.Get(name) != "" {
			found[strings.TrimSuffix(key, "]")] = form.Get(name)
		}
	}
	return found
}

func ok(body object) reply { return reply{http.StatusOK, body} }

func failure(status int, kind, code, param, message string) reply {
	return reply{status, object{"error": object{"type": kind, "code": code, "param": param, "message": message}}}
}

func invalid(code, param string) reply {
	return failure(http.StatusBadRequest, "invalid_request_error", code, param, "Invalid request.")
}

func (r reply) encode() (int, []byte) {
	body, _ := json.Marshal(r.body) // maps, strings and numbers always encode
	return r.status, body
}

// Start serves the handler on loopback until the test ends, and returns its URL.
func Start(t interface{ Cleanup(func()) }, handler http.Handler) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}
