package app_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/views/paths"
)

const testCard = `{"number": "4242424242424242", "exp_month": 12, "exp_year": 2060, "cvc": "123"}`

// startWith starts a plan whose first charge ends as the sandbox's script says, and returns its link.
func startWith(m *apptest.Merchant, outcome string) string {
	token := m.Call(http.MethodPost, "/v1/sandbox/cards", testCard).Want(http.StatusCreated).Get("token").Str
	m.Call(http.MethodPost, "/v1/sandbox/cards/"+token+"/script", `{"outcomes": ["`+outcome+`"]}`).Want(http.StatusOK)
	order := m.Call(http.MethodPost, m.N1+"/order", `{"amount": 500, "customers": [{"email": "ada@example.com"}],
		"paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "autopay": true, "billing": {"token": "`+token+`"}}}`).Want(http.StatusCreated)
	m.Call(http.MethodPost, m.N1+"/order/"+order.Get("data.id").Str+"/pay-schedule/start", `{"payOnStart": true}`)
	return order.Get("data.invoiceUrl").Str
}

func TestReadinessFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	rename := func(from, to string) {
		_, err := a.Store.DB.Write.ExecContext(t.Context(), "ALTER TABLE "+from+" RENAME TO "+to)
		must(t, err)
	}
	rename("installation", "unreadable")
	a.Call("", http.MethodGet, "/readyz", nil).Want(http.StatusServiceUnavailable).WantNoText("installation")
	a.Call("", http.MethodGet, "/healthz", nil).Want(http.StatusOK)
	rename("unreadable", "installation")
	a.Call("", http.MethodGet, "/readyz", nil).Want(http.StatusOK)
}

func TestMetricsCountAttemptsAndBacklog(t *testing.T) {
	t.Parallel()
	// With no mail server, mail waits.
	a := apptest.Start(t, func(s *app.Settings) { s.Metrics, s.DeliverTestMessages = true, true })
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	for _, outcome := range []string{"approve", "approve", "decline", "lost_reply"} {
		startWith(m, outcome)
	}
	a.Call("", http.MethodGet, "/metrics", nil).Want(http.StatusOK).WantNoText(m.ID).WantText(
		`duebook_attempts{mode="test",status="succeeded"} 2`+"\n", `duebook_attempts{mode="test",status="declined"} 1`+"\n",
		`duebook_attempts{mode="test",status="unknown"} 1`+"\n", `duebook_attempts{mode="live",status="unknown"} 0`+"\n",
		`duebook_deliveries_queued{channel="email",mode="test"} 4`+"\n", `duebook_deliveries_queued{channel="webhook",mode="test"} 0`+"\n",
		`duebook_billing_lag_seconds{mode="test"} 0`+"\n")
}

func TestBillingLagIsTheLongestWait(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t, func(s *app.Settings) { s.Metrics = true })
	startWith(a.TestMerchant("2026-04-10T12:00:00Z"), "approve")
	a.Stop()

	// This server never runs, so it bills nothing.
	settings := a.Settings
	settings.Addr = "127.0.0.1:0"
	idle, err := app.Listen(t.Context(), settings, slog.New(slog.DiscardHandler))
	must(t, err)
	defer func() { must(t, idle.Close()) }()
	// The first reminder is due on 3 May at 09:00.
	_, err = idle.Store.DB.Write.ExecContext(t.Context(), "UPDATE merchants SET clock = ?", time.Date(2026, 5, 3, 9, 1, 30, 0, time.UTC).UnixMilli())
	must(t, err)
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil)
	must(t, err)
	response, err := idle.HTTP.Test(request, -1)
	must(t, err)
	var body bytes.Buffer
	_, err = body.ReadFrom(response.Body)
	must(t, err)
	must(t, response.Body.Close())
	if got := regexp.MustCompile(`(?m)^duebook_billing_lag_seconds\{mode="test"\} (.*)`).FindStringSubmatch(body.String()); got == nil || got[1] != "90" {
		t.Errorf("lag = %q, want 90", got)
	}
}

type lockedLog struct {
	sync.Mutex
	text strings.Builder
}

func (l *lockedLog) Write(p []byte) (int, error) {
	l.Lock()
	defer l.Unlock()
	return l.text.Write(p)
}

func TestRequestsAreLoggedByIDAndWithoutSecrets(t *testing.T) {
	t.Parallel()
	// A plain handler, so that what is checked is what we log and not what the redaction catches.
	var plain, written lockedLog
	debug := app.Settings{LogLevel: slog.LevelDebug}
	a := apptest.StartLogging(t, slog.New(slog.NewMultiHandler(
		slog.NewTextHandler(&plain, &slog.HandlerOptions{Level: slog.LevelDebug}), app.NewLogger(&written, debug).Handler())))
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	link, err := url.Parse(startWith(m, "decline"))
	must(t, err)

	payer := a.Visitor()
	frame := regexp.MustCompile(`/sandbox/sessions/(\w+)`).FindStringSubmatch(payer.Get(link.String()).Want(http.StatusOK).Body)
	payer.Post(frame[0], "kind", "card", "number", "5555555555554444", "expiry", "12/40", "cvc", "123").Want(http.StatusOK)
	payer.Get(link.String() + "0").Want(http.StatusNotFound)
	m.Call(http.MethodPost, "/v1/sandbox/cards", testCard[:40]).Want(http.StatusBadRequest)
	owner := m.Browser()
	invitation := regexp.MustCompile(`token=(\w+)`).FindStringSubmatch(owner.Post(paths.Invitations, "email", "bob@example.com", "role", "staff").Body)
	payer.Get(paths.Invitation + "?" + invitation[0]).Want(http.StatusOK)
	refused := payer.Post(paths.Login, "email", m.Email, "password", "mistyped password").Want(http.StatusUnauthorized)
	a.Stop()

	secrets := []string{
		link.Query().Get("signature"), frame[1], invitation[1], m.Key, apptest.Password, "mistyped", a.Settings.Secret, "4242424242424242", "5555555555554444",
	}
	for _, cookie := range owner.Client.Jar.Cookies(link) {
		secrets = append(secrets, cookie.Value)
	}
	for _, secret := range secrets {
		if strings.Contains(plain.text.String(), secret) {
			t.Errorf("%q is in the log:\n%s", secret, plain.text.String())
		}
	}
	line := fmt.Sprintf(`route=/login status=401 .*address=127.0.0.1 request=%s\n`, refused.Header.Get("X-Request-Id"))
	if !regexp.MustCompile(line).MatchString(written.text.String()) {
		t.Errorf("no line like %q in:\n%s", line, written.text.String())
	}
}

func TestExpiredRowsArePrunedAtTheStart(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	ctx, m := t.Context(), a.TestMerchant("2026-04-10T12:00:00Z")
	use := func(m *apptest.Merchant) {
		m.Browser()
		m.Call(http.MethodPost, m.N1+"/session", nil, "Idempotency-Key", "first").Want(http.StatusCreated)
	}
	use(m)
	tables := map[string]string{"login_sessions": "expires_at", "pay_sessions": "expires_at", "idempotency_keys": "created_at"}
	for table, column := range tables {
		_, err := a.Store.DB.Write.ExecContext(ctx, "UPDATE "+table+" SET "+column+" = ?", time.Now().AddDate(0, 0, -31).UnixMilli())
		must(t, err)
	}
	use(a.TestMerchant(""))
	a.Node().Stop() // which waits for its first pruning
	for table, column := range tables {
		var left []int64
		must(t, a.Store.DB.Read.NewSelect().Table(table).Column(column).Scan(ctx, &left))
		if len(left) != 1 || time.Since(time.UnixMilli(left[0])) > time.Hour {
			t.Errorf("%s has %v, want only the new row", table, left)
		}
	}
}
