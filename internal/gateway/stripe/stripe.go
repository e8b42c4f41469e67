// Package stripe is the gateway to a merchant's own Stripe account. Checkout
// saves a method and PaymentIntents charge it; Duebook keeps the schedule.
package stripe

import (
	"cmp"
	"net/http"
	"strings"
	"sync"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/ids"
)

// Name is stored with the methods and payments that Stripe holds.
const Name = "stripe"

// SavedPath is the page, under the public URL, that ends a session with no return URL.
const SavedPath = "/stripe/saved"

// The metadata that ties Stripe's objects to ours. Several merchants, and other
// software, may share one Stripe account.
const (
	keyMerchant  = "duebook_merchant"
	keyReference = "duebook_reference"
	keyOrderUUID = "duebook_order_uuid"
	keyOrder     = "duebook_order"
	keyPayment   = "duebook_payment"
	keyMethod    = "duebook_method"
)

// Credentials open one merchant's Stripe account.
type Credentials struct {
	SecretKey     string
	WebhookSecret string
	// AccountID lets merchants who share an account share its rate limits.
	AccountID string
	// Debits are the kinds of bank debit that Checkout offers beside cards.
	Debits []billing.MethodKind
}

// Stripe holds what all accounts share: connections and rate limiters.
type Stripe struct {
	// Timeout bounds one request, with its wait for a turn. Set it before the first call to For.
	Timeout time.Duration

	baseURL   string
	publicURL string
	transport http.RoundTripper

	mu     sync.Mutex
	limits map[string]*limits
}

// New returns a client for the API at baseURL, or Stripe's own if that is empty.
func New(baseURL, publicURL string) *Stripe {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = 64
	transport.ResponseHeaderTimeout = maxAnswering
	return &Stripe{
		Timeout: maxQueueing + maxAnswering,
		baseURL: cmp.Or(baseURL, sdk.APIURL), publicURL: strings.TrimRight(publicURL, "/"),
		transport: transport, limits: map[string]*limits{},
	}
}

// Account is one merchant's gateway.
type Account struct {
	api         *sdk.Client
	merchantID  string
	publicURL   string
	credentials Credentials
}

var _ gateway.Gateway = (*Account)(nil)

// For returns the merchant's gateway.
func (s *Stripe) For(merchantID string, c Credentials) *Account {
	backend := sdk.GetBackendWithConfig(sdk.APIBackend, &sdk.BackendConfig{
		URL: new(s.baseURL),
		HTTPClient: &http.Client{
			Timeout:       s.Timeout,
			Transport:     transport{next: s.transport, limits: s.limitsOf(c)},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		// The charge protocol decides what is sent again. A retry here could
		// turn a request that may have charged into a 429 that says it did not.
		MaxNetworkRetries: new(int64(0)),
		EnableTelemetry:   new(false),
		// The library would log Stripe's errors, which quote part of a bad key.
		LeveledLogger: &sdk.LeveledLogger{Level: sdk.LevelNull},
	})
	api := sdk.NewClient(c.SecretKey, sdk.WithBackends(&sdk.Backends{API: backend}))
	return &Account{api: api, merchantID: merchantID, publicURL: s.publicURL, credentials: c}
}

func (s *Stripe) limitsOf(c Credentials) *limits {
	live := IsLiveKey(c.SecretKey)
	key := cmp.Or(c.AccountID, ids.Digest(32, c.SecretKey))
	if live {
		key += " live"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.limits[key] == nil {
		s.limits[key] = newLimits(live)
	}
	return s.limits[key]
}

// Name is "stripe".
func (*Account) Name() string { return Name }

func (a *Account) ours(metadata map[string]string) bool { return metadata[keyMerchant] == a.merchantID }

// optional leaves an empty parameter out, since Stripe reads "" as "unset this".
func optional(s string) *string {
	if s == "" {
		return nil
	}
	return &s
}

// clip shortens text to a limit that Stripe counts in characters.
func clip(s string, limit int) string {
	runes := []rune(s)
	return string(runes[:min(len(runes), limit)])
}
