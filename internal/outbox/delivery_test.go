package outbox_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox"
)

// receiver is an endpoint that checks signatures. With status 0 it never answers.
type receiver struct {
	*message.Endpoint
	status atomic.Int32
	mu     sync.Mutex
	bodies []string
}

func (n *node) receiver(status int32, events ...string) *receiver {
	r := &receiver{}
	r.status.Store(status)
	var verifier atomic.Pointer[standard.Webhook]
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		if err := verifier.Load().Verify(body, request.Header); err != nil {
			n.t.Error(err)
		}
		status := r.status.Load()
		r.mu.Lock()
		r.bodies = append(r.bodies, string(body))
		r.mu.Unlock()
		if status == 0 {
			<-request.Context().Done()
			return
		}
		w.WriteHeader(int(status))
		_, _ = w.Write([]byte("binary \x00\xff answer"))
	}))
	n.t.Cleanup(func() {
		n.kill()
		server.Close()
	})
	r.Endpoint = must(n.CreateEndpoint(n.t.Context(), n.owner, server.URL, events))(n.t)
	verifier.Store(must(standard.NewWebhook(r.Secret))(n.t))
	return r
}

func (r *receiver) wait(t testing.TB, count int) (bodies []string) {
	t.Helper()
	eventually(t, fmt.Sprint(count, " webhooks arrive"), func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		bodies = slices.Clip(r.bodies)
		return len(bodies) >= count
	})
	return bodies
}

func (n *node) happen(i int, types ...billing.EventType) outbox.Post {
	p := n.post(i)
	for _, name := range types {
		p.Events = append(p.Events, billing.Event{Type: name, Extra: map[string]string{"newStatus": "PAID"}})
	}
	return p
}

func (n *node) deliveries(r *receiver) []message.Delivery {
	return must(n.Deliveries(n.t.Context(), n.owner, message.Filter{EndpointID: r.ID}))(n.t).Items
}

func TestWebhooksCarryTheOrderAsItStood(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{AllowPrivateWebhooks: true})
	all, some := n.receiver(200), n.receiver(200, "orders.status_changed")
	stranger := n.forNewMerchant()
	foreign := stranger.receiver(200)
	p := n.happen(1, billing.EventStarted, billing.EventPeriodFulfilled, billing.EventStatusChanged)
	n.write(p)
	p.Order.Total = 1
	n.start()

	events := must(n.Events(t.Context(), n.owner, message.Filter{OrderID: "order-1"}))(t).Items
	for i, raw := range all.wait(t, 3) {
		var body struct {
			EventID, EventType string
			Payload            struct {
				NewStatus string
				Data      struct{ Amount json.Number }
			}
		}
		check(t, json.Unmarshal([]byte(raw), &body))
		if body.EventID != events[i].ID || body.EventType != string(p.Events[i].Type) || body.Payload.NewStatus != "PAID" || !strings.HasPrefix(string(body.Payload.Data.Amount), "500") {
			t.Errorf("webhook %d is %s", i, raw)
		}
	}
	if got := some.wait(t, 1); !strings.Contains(got[0], "orders.status_changed") || len(n.deliveries(some)) != 1 || len(stranger.deliveries(foreign)) != 0 {
		t.Errorf("the filtered endpoint got %v", got)
	}
}

func TestRetriesEndAndAReplayHasTheSameBody(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{AllowPrivateWebhooks: true}).start()
	r := n.receiver(500)
	n.write(n.happen(1, billing.EventStarted))
	var d message.Delivery
	for attempt, want := range []time.Duration{5 * time.Second, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 10 * time.Hour} {
		eventually(t, "the attempt is recorded", func() bool { d = n.deliveries(r)[0]; return d.Attempts > attempt })
		if got := d.NextAttemptAt.Sub(d.AttemptedAt); got != want || d.Reference != "500" {
			t.Fatalf("after attempt %d (HTTP %s) the wait is %v, want %v", d.Attempts, d.Reference, got, want)
		}
		if attempt > 0 { // the first wait passes by itself
			must(n.Replay(t.Context(), n.owner, d.ID))(t)
		}
	}
	eventually(t, "it has failed for good", func() bool { return n.deliveries(r)[0].Status == message.Failed })

	r.status.Store(200)
	must(n.Replay(t.Context(), n.owner, d.ID))(t)
	eventually(t, "the replay is delivered", func() bool { return n.deliveries(r)[1].Status == message.Delivered })
	if bodies := r.wait(t, 9); len(bodies) != 9 || len(slices.Compact(slices.Clone(bodies))) != 1 {
		t.Errorf("the bodies differ: %q", bodies)
	}

	check(t, n.Prune(t.Context(), time.Now().AddDate(0, 0, 89)))
	kept := len(n.deliveries(r))
	check(t, n.Prune(t.Context(), time.Now().AddDate(0, 0, 91)))
	if left := len(n.deliveries(r)); kept != 2 || left != 0 {
		t.Errorf("%d deliveries after 89 days, %d after 91", kept, left)
	}
}

func TestAHangingEndpointDelaysNoOtherAndAShutdownCostsItNoAttempt(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{AllowPrivateWebhooks: true}).start()
	hanging, quick := n.receiver(0), n.receiver(200)
	n.write(n.happen(0, billing.EventStarted))
	hanging.wait(t, 1)
	var posts []outbox.Post
	for i := range 30 {
		posts = append(posts, n.happen(i+1, billing.EventStarted))
	}
	n.write(posts...)
	quick.wait(t, 31)
	n.kill()
	for _, d := range n.deliveries(hanging) {
		if d.Status != message.Queued || d.Attempts != 0 {
			t.Fatalf("a delivery to the hanging endpoint is %s after %d attempts", d.Status, d.Attempts)
		}
	}

	hanging.status.Store(200)
	restarted := n.another().start()
	hanging.wait(t, 32)
	check(t, restarted.Stop(t.Context()))
}

func TestManagingEndpoints(t *testing.T) {
	t.Parallel()
	n := newNode(t, outbox.Config{AllowPrivateWebhooks: true})
	r, ctx := n.receiver(200), t.Context()
	if _, err := n.CreateEndpoint(ctx, n.owner, "example.com", []string{"order.paid"}); len(fault.From(err).Fields) != 2 {
		t.Errorf("a bad address and event get %v", err)
	}
	staff := n.owner
	staff.Role = merchant.Staff
	if err := n.DeleteEndpoint(ctx, staff, r.ID); !fault.Is(err, fault.Forbidden) {
		t.Errorf("staff deleting gets %v", err)
	}
	if seen := must(n.Endpoint(ctx, staff, r.ID))(t); seen.Secret != "" || strings.Contains(seen.SealedSecret, r.Secret) {
		t.Errorf("staff sees %+v", seen)
	}
	if err := n.DeleteEndpoint(ctx, n.forNewMerchant().owner, r.ID); !fault.Is(err, fault.NotFound) {
		t.Errorf("another merchant gets %v", err)
	}

	n.write(n.happen(1, billing.EventStarted))
	rolled := must(n.UpdateEndpoint(ctx, n.owner, r.ID, outbox.EndpointChange{Disabled: new(true), RollSecret: true}))(t)
	n.write(n.happen(2, billing.EventStarted))
	n.start()
	eventually(t, "the waiting delivery is dropped", func() bool { return n.deliveries(r)[0].Status == message.Dropped })
	if len(n.deliveries(r)) != 1 || rolled.Secret == r.Secret || must(n.Endpoint(ctx, n.owner, r.ID))(t).Secret != rolled.Secret {
		t.Error("an endpoint that is off got a delivery, or kept its secret")
	}
	check(t, n.DeleteEndpoint(ctx, n.owner, r.ID))
	if len(n.deliveries(r)) != 0 || len(must(n.Events(ctx, n.owner, message.Filter{}))(t).Items) != 2 {
		t.Error("deleting an endpoint must take its deliveries and leave the events")
	}
}

func BenchmarkWebhooks(b *testing.B) {
	n := newNode(b, outbox.Config{AllowPrivateWebhooks: true})
	r := n.receiver(200)
	for i := 0; i < b.N; {
		var posts []outbox.Post
		for ; i < b.N && len(posts) < 200; i++ {
			posts = append(posts, n.happen(i, billing.EventPeriodFulfilled))
		}
		n.write(posts...)
	}
	b.ResetTimer()
	n.start()
	r.wait(b, b.N)
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "webhooks/s")
}
