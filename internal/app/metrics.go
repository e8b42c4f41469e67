package app

import (
	"context"
	"crypto/subtle"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"duebook/internal/billing"
	"duebook/internal/store"
)

// metrics are what /metrics serves.
type metrics struct {
	registry *prometheus.Registry
	requests *prometheus.HistogramVec
}

func newMetrics(st *store.Store) *metrics {
	m := &metrics{
		registry: prometheus.NewRegistry(),
		requests: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "duebook_http_request_duration_seconds", Help: "Time taken to answer a request.",
		}, []string{"method", "route", "status"}),
	}
	m.registry.MustRegister(m.requests, newVitals(st), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

func (m *metrics) observeRequest(method, route string, status int, took time.Duration) {
	m.requests.WithLabelValues(method, route, strconv.Itoa(status)).Observe(took.Seconds())
}

// handler is nil while metrics are off.
func (m *metrics) handler(s Settings) http.Handler {
	if !s.Metrics {
		return nil
	}
	serve := promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{DisableCompression: true})
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.MetricsToken != "" && subtle.ConstantTimeCompare([]byte(r.Header.Get("Authorization")), []byte("Bearer "+s.MetricsToken)) != 1 {
			http.Error(w, "Send DUEBOOK_METRICS_TOKEN as a bearer token.", http.StatusUnauthorized)
			return
		}
		serve.ServeHTTP(w, r)
	})
}

const scrapeTime = 5 * time.Second

// vitals reads its figures from the database at each scrape, so every node
// reports the whole installation and a restart resets nothing.
type vitals struct {
	store                           *store.Store
	lag, concerns, attempts, queued *prometheus.Desc
}

func newVitals(st *store.Store) vitals {
	describe := func(name, help string, labels ...string) *prometheus.Desc {
		return prometheus.NewDesc("duebook_"+name, help, append([]string{"mode"}, labels...), nil)
	}
	return vitals{
		store:    st,
		lag:      describe("billing_lag_seconds", "How long the most overdue order has waited for its turn."),
		concerns: describe("orders_needing_attention", "Orders by what is wrong with them.", "concern"),
		attempts: describe("attempts", "Charges and refunds by how they stand.", "status"),
		queued:   describe("deliveries_queued", "Mail, texts and webhooks that wait to be sent.", "channel"),
	}
}

func (v vitals) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{v.lag, v.concerns, v.attempts, v.queued} {
		out <- desc
	}
}

func (v vitals) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTime)
	defer cancel()
	read, err := v.store.Vitals(ctx, time.Now())
	if err != nil {
		out <- prometheus.NewInvalidMetric(v.lag, err)
		return
	}
	for mode, test := range map[string]bool{"live": false, "test": true} {
		// The series that alerts watch are there at zero too.
		gauge := func(desc *prometheus.Desc, tallies []store.Tally, always ...string) {
			for label, n := range byLabel(tallies, test, always) {
				out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, n, mode, label)
			}
		}
		gauge(v.concerns, read.Concerns, string(billing.ConcernSetAside), string(billing.ConcernUnknown))
		gauge(v.attempts, read.Attempts, string(billing.PaymentSucceeded), string(billing.PaymentDeclined), string(billing.PaymentUnknown))
		gauge(v.queued, read.Queued, "email", "sms", "webhook")
		out <- prometheus.MustNewConstMetric(v.lag, prometheus.GaugeValue, max(0, byLabel(read.Lag, test, nil)[""]/1000), mode)
	}
}

func byLabel(tallies []store.Tally, test bool, always []string) map[string]float64 {
	counts := map[string]float64{}
	for _, label := range always {
		counts[label] = 0
	}
	for _, tally := range tallies {
		if tally.Test == test {
			counts[tally.Label] = float64(tally.N)
		}
	}
	return counts
}
