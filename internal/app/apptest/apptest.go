// Package apptest boots the real Duebook for a test, on an empty database and a
// free port, and talks to it as an integrator or a browser would.
package apptest

import (
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/database/dbtest"
	"duebook/internal/ids"
	"duebook/internal/merchant"
)

// Password is that of every user made here.
const Password = "tulip anchor window seven"

// App is a running server. Its use cases are there for setting a scene.
type App struct {
	*app.Server
	// URL is where it listens, whatever its public URL.
	URL string
	// Stop shuts it down and waits. The end of the test does so too.
	Stop func()

	t         testing.TB
	transport *http.Transport
}

// Start boots a server with the default settings, as changed by the options.
func Start(t testing.TB, options ...func(*app.Settings)) *App {
	t.Helper()
	return StartLogging(t, nil, options...)
}

// StartLogging is Start with a logger. With nil it logs to the test's output.
func StartLogging(t testing.TB, log *slog.Logger, options ...func(*app.Settings)) *App {
	t.Helper()
	settings := app.DefaultSettings()
	settings.DataDir, settings.DatabaseURL = t.TempDir(), dbtest.Source(t)
	settings.Secret = strings.Repeat("test", 8)
	settings.PasswordCost = accounts.Cost{MemoryKiB: 8, Passes: 1}
	settings.LogLevel = slog.LevelWarn
	for _, option := range options {
		option(&settings)
	}
	return start(t, settings, log)
}

// Node boots another server on the same database: a second node, or after Stop a restart.
func (a *App) Node() *App {
	a.t.Helper()
	return start(a.t, a.Settings, nil)
}

// For returns the same server, whose calls report to another test.
func (a *App) For(t testing.TB) *App {
	shared := *a
	shared.t = t
	return &shared
}

func start(t testing.TB, settings app.Settings, log *slog.Logger) *App {
	t.Helper()
	settings.Addr = "127.0.0.1:0"
	if log == nil {
		log = app.NewLogger(t.Output(), settings)
	}
	server, err := app.Listen(t.Context(), settings, log)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
	stopped := make(chan error, 1)
	go func() { stopped <- server.Run(ctx) }()

	a := &App{Server: server, URL: "http://" + server.Settings.Addr, t: t, transport: &http.Transport{MaxIdleConnsPerHost: 64}}
	a.Stop = sync.OnceFunc(func() {
		a.transport.CloseIdleConnections()
		cancel()
		if err := <-stopped; err != nil {
			t.Errorf("stop the server: %v", err)
		}
	})
	t.Cleanup(a.Stop)
	a.Call("", http.MethodGet, "/readyz", nil).Want(http.StatusOK)
	return a
}

// Merchant is a merchant with its owner's login and an API key.
type Merchant struct {
	ID    string
	Key   string
	Email string
	// Owner is the actor with which to call use cases.
	Owner merchant.Actor
	// N1 is "/n1/merchant/{id}".
	N1 string

	app *App
}

// TestMerchant adds a test merchant in UTC whose clock stands at an instant
// such as "2026-04-10T12:00:00Z", or with "" follows real time.
func (a *App) TestMerchant(clock string) *Merchant {
	a.t.Helper()
	signup := accounts.Signup{Test: true}
	if clock != "" {
		var err error
		if signup.Clock, err = time.Parse(time.RFC3339, clock); err != nil {
			a.t.Fatal(err)
		}
	}
	return a.NewMerchant(signup)
}

// NewMerchant adds a merchant. The name, email and password may be left out.
func (a *App) NewMerchant(s accounts.Signup) *Merchant {
	a.t.Helper()
	if s.Name == "" {
		s.Name = "Harbour Dental"
	}
	if s.Email == "" {
		s.Email = newEmail("owner")
	}
	s.Password = Password
	created, err := a.Accounts.CreateMerchant(a.t.Context(), s)
	if err != nil {
		a.t.Fatal(err)
	}
	id := created.Merchant.ID
	return &Merchant{ID: id, Key: created.APIKey, Email: s.Email, Owner: created.Owner, N1: "/n1/merchant/" + id, app: a}
}

func newEmail(who string) string { return who + "-" + strings.ToLower(ids.Code(8)) + "@example.com" }

// Call makes an API request with the merchant's key. See App.Call.
func (m *Merchant) Call(method, path string, body any, headers ...string) *Response {
	m.app.t.Helper()
	return m.app.Call(m.Key, method, path, body, headers...)
}

// Browser is signed in as the owner.
func (m *Merchant) Browser() *Browser {
	m.app.t.Helper()
	return m.app.SignIn(m.Email)
}

// Member adds someone with the role to the team, and returns their email and actor.
func (m *Merchant) Member(role merchant.Role) (email string, actor merchant.Actor) {
	t, ctx := m.app.t, m.app.t.Context()
	t.Helper()
	email = newEmail("member")
	link, err := m.app.Accounts.Invite(ctx, m.Owner, email, role)
	if err != nil {
		t.Fatal(err)
	}
	parsed, err := url.Parse(link)
	if err != nil {
		t.Fatal(err)
	}
	login, err := m.app.Accounts.Accept(ctx, accounts.Acceptance{Token: parsed.Query().Get("token"), Name: role.Label() + " member", Password: Password})
	if err != nil {
		t.Fatal(err)
	}
	who, err := m.app.Accounts.Identify(ctx, login, "")
	if err != nil {
		t.Fatal(err)
	}
	return email, who.Actor
}

// BrowserAs is signed in as a new member with the role.
func (m *Merchant) BrowserAs(role merchant.Role) *Browser {
	m.app.t.Helper()
	email, _ := m.Member(role)
	return m.app.SignIn(email)
}
