package stripe

import (
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

type roundTripFunc func(*http.Request)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) {
	f(r)
	return &http.Response{Body: http.NoBody}, nil
}

func TestRequestsKeepWithinStripesLimits(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name      string
		key       string
		resources []string
		limit     int
	}{
		{"one live endpoint", "sk_live_1", []string{"payment_intents"}, 25},
		{"a live account", "sk_live_1", []string{"a", "b", "c", "d", "e", "f"}, 100},
		{"a test account", "sk_test_1", []string{"a", "b", "c"}, 25},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) { // on a pretend clock
				var mu sync.Mutex
				var sent []time.Time
				var callers sync.WaitGroup
				s, start := New("", ""), time.Now()
				for i := range 5000 {
					callers.Go(func() {
						via := transport{limits: s.limitsOf(Credentials{SecretKey: c.key}), next: roundTripFunc(func(*http.Request) {
							mu.Lock()
							defer mu.Unlock()
							sent = append(sent, time.Now())
						})}
						path := "/v1/" + c.resources[i%len(c.resources)] + "/id" + string(rune('a'+i%26))
						if res, err := via.RoundTrip(httptest.NewRequest(http.MethodGet, path, nil)); err == nil {
							_ = res.Body.Close()
						} else if o, _ := trouble(err); o.Verdict != "not_sent" {
							t.Errorf("a request beyond the queue = %+v", o)
						}
					})
				}
				callers.Wait()
				for i := c.limit; i < len(sent); i++ {
					if sent[i].Sub(sent[i-c.limit]) < time.Second-time.Millisecond {
						t.Fatalf("more than %d requests in the second before %s", c.limit, sent[i].Sub(start))
					}
				}
				if len(sent) < c.limit*30 || time.Since(start) > maxQueueing {
					t.Errorf("sent %d in %s", len(sent), time.Since(start))
				}
			})
		})
	}
}

func TestAPayerPassesABillingRun(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		l, start := newLimits(true), time.Now()
		var run sync.WaitGroup
		defer run.Wait()
		for range 800 {
			run.Go(func() {
				if err := l.wait(t.Context(), "charge"); err != nil {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		if err := l.wait(urgent(t.Context()), "charge"); err != nil || time.Since(start) > 200*time.Millisecond {
			t.Errorf("the payer waited %s: %v", time.Since(start), err)
		}
	})
}
