package app_test

import (
	"bufio"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/database/dbtest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open returns the settings with which the installation opened.
func open(t *testing.T, settings app.Settings) (app.Settings, error) {
	a, err := app.Open(t.Context(), settings, slog.New(slog.DiscardHandler))
	if err != nil {
		return app.Settings{}, err
	}
	return a.Settings, a.Close()
}

func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("error = %v, want %q", err, phrase)
		}
	}
}

func TestFirstRunKeepsItsFilesPrivate(t *testing.T) {
	t.Parallel()
	settings := app.DefaultSettings()
	settings.DataDir = filepath.Join(t.TempDir(), "my data #1")
	must(t, os.Mkdir(settings.DataDir, 0o755))
	opened, err := open(t, settings)
	must(t, err)
	for name, want := range map[string]os.FileMode{".": 0o700, "secret": 0o600, "duebook.db": 0o600, "sandbox.db": 0o600} {
		info, err := os.Stat(filepath.Join(settings.DataDir, name))
		if must(t, err); info.Mode().Perm() != want {
			t.Errorf("%s has mode %o, want %o", name, info.Mode().Perm(), want)
		}
	}
	if opened.PublicURL != "http://127.0.0.1:8080" {
		t.Errorf("public URL = %s", opened.PublicURL)
	}
}

func TestOnlyTheFirstSecretOpensTheDatabase(t *testing.T) {
	t.Parallel()
	settings := app.DefaultSettings()
	settings.DataDir, settings.DatabaseURL = t.TempDir(), dbtest.Source(t)
	first, err := open(t, settings)
	must(t, err)
	if again, err := open(t, settings); err != nil || again.Secret != first.Secret || len(first.Secret) < 32 {
		t.Errorf("second start: %v", err)
	}

	settings.DataDir = t.TempDir()
	_, err = open(t, settings)
	wantError(t, err, "already has a secret", "DUEBOOK_SECRET")
	settings.Secret = strings.Repeat("x", 32)
	_, err = open(t, settings)
	wantError(t, err, "does not match this database")
	settings.Secret = first.Secret
	_, err = open(t, settings)
	must(t, err)
}

func TestFirstRunsAtOnceAgree(t *testing.T) {
	t.Parallel()
	settings := app.DefaultSettings()
	settings.DataDir, settings.DatabaseURL = t.TempDir(), dbtest.Source(t)
	results := make(chan error)
	for range 4 {
		go func() {
			_, err := open(t, settings)
			results <- err
		}()
	}
	must(t, errors.Join(<-results, <-results, <-results, <-results))
}

func TestEveryBadSettingIsNamed(t *testing.T) {
	t.Parallel()
	env := map[string]string{
		"DUEBOOK_ADDR": "8080", "DUEBOOK_DATABASE_URL": "mysql://root:hunter2@db/x", "DUEBOOK_SECRET": "hunter2",
		"DUEBOOK_PUBLIC_URL": "https://example.com/billing", "DUEBOOK_TRUSTED_PROXIES": "10.0.0.0/8, proxy",
		"DUEBOOK_WORKERS": "-1", "DUEBOOK_API_RATE": "0", "DUEBOOK_STRIPE_URL": "stripe", "DUEBOOK_TWILIO_URL": "ftp://x",
	}
	settings := app.DefaultSettings()
	settings.DataDir = t.TempDir()
	must(t, settings.ReadEnv(func(name string) string { return env[name] }))
	_, err := open(t, settings)
	for name := range env {
		wantError(t, err, name)
	}
	if strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the error repeats a secret: %v", err)
	}

	env = map[string]string{"DUEBOOK_METRICS": "yes please", "DUEBOOK_WORKERS": "many", "DUEBOOK_LOG_LEVEL": "loud"}
	wantError(t, settings.ReadEnv(func(name string) string { return env[name] }), "true or false", "DUEBOOK_WORKERS", "DUEBOOK_LOG_LEVEL")
}

func TestShutdownFinishesARequestInFlight(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	dial := func() net.Conn {
		conn, err := net.Dial("tcp", a.Settings.Addr)
		must(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	spare, busy := dial(), dial()
	answers := bufio.NewReader(busy)
	status := func() int {
		response, err := http.ReadResponse(answers, nil)
		must(t, err)
		must(t, response.Body.Close())
		return response.StatusCode
	}
	_, err := io.WriteString(busy, "POST /login HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: 3\r\n\r\n")
	if must(t, err); status() != http.StatusContinue {
		t.Fatal("the server did not ask for the body")
	}

	go a.Stop()
	if _, err := spare.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		t.Errorf("a connection that sent nothing: %v, want it closed", err)
	}
	_, err = io.WriteString(busy, "a=b")
	if must(t, err); status() != http.StatusForbidden {
		t.Error("the request in flight did not get its own answer")
	}
}

func TestMetricsAskForTheirToken(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t, func(s *app.Settings) { s.Metrics, s.MetricsToken = true, "scraper" })
	a.Call("", http.MethodGet, "/logo/mer_private/x.png", nil)
	a.Call("", http.MethodGet, "/metrics", nil).Want(http.StatusUnauthorized)
	a.Call("scraper", http.MethodGet, "/metrics", nil).Want(http.StatusOK).
		WantText(`duebook_http_request_duration_seconds_count{method="GET",route="/logo/:merchant/:digest.png",status="404"} 1`).WantNoText("mer_private")
}

func TestLogsHideCredentials(t *testing.T) {
	t.Parallel()
	for _, asJSON := range []bool{false, true} {
		var out strings.Builder
		log := app.NewLogger(&out, app.Settings{LogJSON: asJSON}).With("key", "sk_live_SECRET")
		log.Error("GET /order/1/invoice?expires=1783886400&signature=SECRET",
			"error", errors.New("dial smtp://mailer:SECRET@mail.example.com: whsec_SECRET, Bearer SECRET"),
			"card", "4242424242424242 or 4242 4242 4242 4242", "at", "1783886400000")
		if got := out.String(); strings.Contains(got, "SECRET") || strings.Contains(got, "4242") ||
			!strings.Contains(got, "mail.example.com") || !strings.Contains(got, "1783886400000") {
			t.Errorf("logged %s", got)
		}
	}
}
