package stripe_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/ids"
)

const shop = "mer_shop"

// mockURL is where Stripe's own stripe-mock listens, if it was given.
var mockURL string

func TestMain(m *testing.M) {
	stop, err := startMock(os.Getenv("DUEBOOK_TEST_STRIPE_MOCK"))
	if err != nil {
		fmt.Println("start stripe-mock:", err)
		os.Exit(1)
	}
	defer stop()
	m.Run()
}

func startMock(binary string) (stop func(), err error) {
	if binary == "" {
		return func() {}, nil
	}
	mock := exec.Command(binary, "-http-addr", "127.0.0.1:", "-https-addr", "127.0.0.1:")
	out, err := mock.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := mock.Start(); err != nil {
		return nil, err
	}
	for lines := bufio.NewScanner(out); lines.Scan(); {
		if address, ok := strings.CutPrefix(lines.Text(), "Listening for HTTP at address: "); ok {
			mockURL = "http://" + address
			go func() { _, _ = io.Copy(io.Discard, out) }()
			return func() { _, _ = mock.Process.Kill(), mock.Wait() }, nil
		}
	}
	return nil, fmt.Errorf("it ended before listening: %w", mock.Wait())
}

// askMock reports why Stripe's OpenAPI description refuses a request, if it does.
func askMock(method, target string, body []byte) error {
	req, err := http.NewRequest(method, mockURL+target, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Authorization", "Bearer sk_test_123")
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	res, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer res.Body.Close()
	answer, err := io.ReadAll(res.Body)
	if res.StatusCode != http.StatusOK {
		return fmt.Errorf("stripe-mock refused %s %s %s: %s", method, target, body, answer)
	}
	return err
}

// mirrored shows stripe-mock a copy of every API request of every test.
func mirrored(t *testing.T, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if mockURL != "" && strings.HasPrefix(r.URL.Path, "/v1/") {
			body, err := io.ReadAll(r.Body)
			if err == nil {
				err = askMock(r.Method, r.URL.RequestURI(), body)
			}
			if err != nil {
				t.Error(err)
			}
			r.Body = io.NopCloser(bytes.NewReader(body))
		}
		next.ServeHTTP(w, r)
	})
}

func TestStripeMockChecksRequests(t *testing.T) {
	if mockURL == "" {
		t.Skip("NOT RUN against stripe-mock: `npm test` builds it and sets DUEBOOK_TEST_STRIPE_MOCK")
	}
	for _, body := range []string{"amount=100&currency=usd&made_up=1", "amount=100", "amount=1.5&currency=usd"} {
		if askMock(http.MethodPost, "/v1/payment_intents", []byte(body)) == nil {
			t.Errorf("stripe-mock accepted %s, so its silence about our requests proves nothing", body)
		}
	}
}

type rig struct {
	*stripe.Account
	fake        *stripetest.Fake
	stripe      *stripe.Stripe
	credentials stripe.Credentials
}

func newRig(t *testing.T) *rig {
	t.Helper()
	r := &rig{fake: stripetest.New(false), credentials: stripe.Credentials{
		SecretKey: stripetest.TestKey, WebhookSecret: stripetest.WebhookSecret,
		Debits: []billing.MethodKind{billing.DebitACH, billing.DebitSEPA, billing.DebitBacs},
	}}
	r.fake.PageSize = 2
	r.stripe = stripe.New(stripetest.Start(t, mirrored(t, r.fake)), "https://duebook.test")
	r.Account = r.stripe.For(shop, r.credentials)
	return r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) save(t *testing.T, number gatewaytest.Number) billing.Method {
	t.Helper()
	saved := r.fake.Save(string(number))
	m, err := r.Import(t.Context(), saved.Customer, saved.Method)
	must(t, err)
	return *m
}

func attempt(m billing.Method) gateway.Attempt {
	return gateway.Attempt{Reference: ids.New("ref"), OrderUUID: ids.UUID(), OrderID: "A-1", PaymentID: "P-1", Amount: 5000, Currency: "USD", Method: m}
}

// submit posts a form on one of the fake's pages, and returns where it sends the payer.
func submit(t *testing.T, address string, form url.Values) string {
	t.Helper()
	browser := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	res, err := browser.PostForm(address, form)
	must(t, err)
	must(t, res.Body.Close())
	return res.Header.Get("Location")
}
