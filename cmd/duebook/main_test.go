package main

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/database/dbtest"
)

// shell runs commands in one environment.
type shell struct {
	t   *testing.T
	env map[string]string
}

// beside returns a shell on the installation of a running server.
func beside(t *testing.T, a *apptest.App) shell {
	return shell{t, map[string]string{
		"DUEBOOK_DATA_DIR": a.Settings.DataDir, "DUEBOOK_DATABASE_URL": a.Settings.DatabaseURL, "DUEBOOK_SECRET": a.Settings.Secret,
	}}
}

func (s shell) getenv(name string) string { return s.env[name] }

// run returns what the command printed: its output on success, and else its errors too.
func (s shell) run(wantStatus int, args ...string) string {
	s.t.Helper()
	var stdout, stderr strings.Builder
	if status := run(s.t.Context(), args, s.getenv, &stdout, &stderr); status != wantStatus {
		s.t.Fatalf("%v: status %d, want %d\n%s%s", args, status, wantStatus, &stdout, &stderr)
	}
	if wantStatus == 0 {
		return stdout.String()
	}
	return stdout.String() + stderr.String()
}

func TestMerchantCreateWorksBesideAServer(t *testing.T) {
	a := apptest.Start(t)
	printed := beside(t, a).run(0, "merchant", "create", "--name", "Harbour Dental", "--email", "ada@example.com", "--password", apptest.Password,
		"--timezone", "America/New_York", "--test", "--clock", "2026-03-01T00:00:00Z", "--json", "true", "--deliver-test-messages", "false")
	var created map[string]string
	if err := json.Unmarshal([]byte(printed), &created); err != nil || len(created) != 2 {
		t.Fatalf("printed %s: %v", printed, err)
	}
	actor, err := a.Accounts.Authenticate(t.Context(), created["apiKey"], "")
	if err != nil || actor.MerchantID != created["merchantId"] {
		t.Fatalf("the key acts as %+v: %v", actor, err)
	}
	m, err := a.Accounts.Merchant(t.Context(), actor)
	if err != nil || !m.Test || m.Zone != "America/New_York" || m.Clock.Format(time.RFC3339) != "2026-03-01T00:00:00Z" {
		t.Errorf("merchant = %+v: %v", m, err)
	}
	a.SignIn("ada@example.com")
}

func TestResetPasswordEndsSessions(t *testing.T) {
	a := apptest.Start(t)
	m := a.TestMerchant("")
	b := m.Browser().StayPut()
	_, password, _ := strings.Cut(beside(t, a).run(0, "user", "reset-password", "--email", m.Email), "New password: ")
	if _, err := a.Accounts.SignIn(t.Context(), m.Email, strings.TrimSpace(password), ""); err != nil {
		t.Error(err)
	}
	b.Get("/account").Want(http.StatusSeeOther)
}

func TestCommandLineSaysWhatIsWrong(t *testing.T) {
	sh := shell{t, map[string]string{"DUEBOOK_DATA_DIR": t.TempDir(), "DUEBOOK_ADDR": "nowhere"}}
	const create = "merchant create --addr :0 --name A --email a@example.com "
	for _, try := range []struct {
		line   string
		status int
		want   string
	}{
		{"", 0, "DUEBOOK_ALLOW_PRIVATE_WEBHOOKS"},
		{"help merchant create", 0, "--clock INSTANT"},
		{"serve --help", 0, "Usage: duebook serve"},
		{"version", 0, "duebook "},
		{"bill", 2, `no command "bill"`},
		{"help bill", 2, `no command "bill"`},
		{"merchant", 2, "duebook merchant create"},
		{"serve --port 80", 2, "not defined: -port"},
		{"serve now", 2, "one argument too many"},
		{"serve", 1, "DUEBOOK_ADDR"},
		{create, 2, "--password is required"},
		{create + "--password short --timezone Mars", 1, "timezone: Must be an IANA time zone"},
		{create + "--password long-enough --clock 2026-03-01T00:00:00Z", 1, "Only a test merchant"},
		{create + "--password long-enough --test --clock tomorrow", 2, "must be an instant"},
		{"user reset-password --addr :0 --email a@example.com", 1, "Nobody signs in as a@example.com"},
	} {
		if got := sh.run(try.status, strings.Fields(try.line)...); !strings.Contains(got, try.want) {
			t.Errorf("duebook %s printed %q, want %q", try.line, got, try.want)
		}
	}
}

func TestServePrintsASetupLinkAndStopsCleanly(t *testing.T) {
	sh := shell{t, map[string]string{"DUEBOOK_DATA_DIR": t.TempDir(), "DUEBOOK_DATABASE_URL": dbtest.Source(t)}}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	output, stdout := io.Pipe()
	status := make(chan int)
	go func() {
		code := run(ctx, []string{"serve", "--addr", "127.0.0.1:0"}, sh.getenv, stdout, io.Discard)
		_ = stdout.Close()
		status <- code
	}()
	var link string
	for lines := bufio.NewScanner(output); !strings.Contains(link, "/setup?") && lines.Scan(); {
		link = strings.TrimSpace(lines.Text())
	}
	response, err := http.Get(link)
	if err != nil {
		t.Fatal(err)
	}
	if _ = response.Body.Close(); response.StatusCode != http.StatusOK {
		t.Errorf("the set-up link answers %d", response.StatusCode)
	}
	if stop(); <-status != 0 {
		t.Error("serve did not stop cleanly")
	}
}
