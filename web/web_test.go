package web_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/static"
	"duebook/views/paths"
)

func wantHeader(t *testing.T, r *apptest.Response, name string, parts ...string) {
	t.Helper()
	values := r.Header.Values(name)
	for _, part := range parts {
		if len(values) != 1 || !strings.Contains(values[0], part) {
			t.Errorf("%s: %s is %q, want one with %q", r.Path(), name, values, part)
		}
	}
}

func TestPagesCarrySecurityHeaders(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	b := a.TestMerchant("").Browser()
	for _, page := range []*apptest.Response{b.Get(paths.Settings), b.Get("/nowhere").Want(http.StatusNotFound), a.Visitor().Get(paths.Login)} {
		wantHeader(t, page, "Content-Security-Policy", "default-src 'none'", "script-src 'self';", "frame-ancestors 'none'", "base-uri 'none'", "form-action 'self'")
		wantHeader(t, page, "Content-Type", "text/html; charset=utf-8")
		wantHeader(t, page, "Cache-Control", "no-store")
		wantHeader(t, page, "Referrer-Policy", "same-origin")
		wantHeader(t, page, "X-Content-Type-Options", "nosniff")
		wantHeader(t, page, "X-Request-Id", "req_")
	}
	wantHeader(t, b.Get(static.URL("app.css")).Want(http.StatusOK), "Cache-Control", "immutable")
	frame := b.Get("/sandbox/sessions/none")
	wantHeader(t, frame, "Content-Security-Policy", "frame-ancestors 'self'")
	wantHeader(t, frame, "X-Frame-Options", "SAMEORIGIN")
}

func TestCookiesAreLockedToAnHTTPSHost(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t, func(s *app.Settings) { s.PublicURL = "https://pay.example.com/" })
	m := a.TestMerchant("")
	form := a.Call("", http.MethodGet, paths.Login, nil)
	wantHeader(t, form, "Strict-Transport-Security", "max-age=31536000")
	seed, _, _ := strings.Cut(form.Header.Get("Set-Cookie"), ";")
	b := a.Visitor().StayPut()
	b.CSRF, b.Headers = form.Fields().Get("_csrf"), []string{"Cookie", seed + "; __Host-duebook_session=planted"}
	signedIn := b.Post(paths.Login, "email", m.Email, "password", apptest.Password).Want(http.StatusSeeOther)
	wantHeader(t, signedIn, "Set-Cookie", "__Host-duebook_session=", "path=/", "HttpOnly", "secure", "SameSite=Lax")
	a.Call("", http.MethodGet, paths.Account, nil, "Cookie", "__Host-duebook_session=planted").Want(http.StatusSeeOther)
}

func TestForwardedAddressIsIgnoredWithoutATrustedProxy(t *testing.T) {
	t.Parallel()
	b := apptest.Start(t).TestMerchant("").Browser()
	b.Headers = []string{"X-Forwarded-For", "203.0.113.7", "X-Forwarded-Host", "evil.example.com"}
	b.Post(paths.Invitations, "email", "bob@example.com", "role", "staff").WantText("http://127.0.0.1:").WantNoText("evil.example.com")
	b.Get(paths.Audit).WantText("127.0.0.1").WantNoText("203.0.113.7")
}

func TestBadRequestsAreRefusedByName(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	a.Call("", http.MethodPost, paths.Login, strings.Repeat("x", 1<<20)).Want(http.StatusForbidden)
	for _, size := range []int{1<<20 + 1, 20 << 20} {
		a.Call("", http.MethodPost, paths.Login, strings.Repeat("x", size)).Want(http.StatusRequestEntityTooLarge).WantText("at most 1 MiB")
	}
	a.Call("", http.MethodPost, paths.Login, "x", "Content-Encoding", "gzip").Want(http.StatusBadRequest).WantText("compressed")
	a.Call("", http.MethodGet, paths.Login+"?next=%00", nil).Want(http.StatusBadRequest).WantText("NUL")
	a.Call("", http.MethodGet, "/logo/%ff/x.png", nil).Want(http.StatusNotFound)
	a.Call("", http.MethodDelete, paths.Login, nil).Want(http.StatusMethodNotAllowed)
	a.Call("", http.MethodGet, "/metrics", nil).Want(http.StatusNotFound)
}

// exchange writes raw bytes to the test's own server, and returns the status of every answer.
func exchange(t *testing.T, a *apptest.App, request string) (statuses []int) {
	t.Helper()
	conn, err := net.Dial("tcp", a.Settings.Addr)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = conn.Close() }()
	if _, err := io.WriteString(conn, request); err != nil {
		t.Fatal(err)
	}
	for answers := bufio.NewReader(conn); ; {
		response, err := http.ReadResponse(answers, nil)
		if err != nil {
			return statuses
		}
		statuses = append(statuses, response.StatusCode)
		_ = response.Body.Close()
	}
}

func TestABodyIsNeverTakenForTheNextRequest(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	const last = "GET /healthz HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n"
	chunks := func(size, count int) string {
		return "Transfer-Encoding: chunked\r\n\r\n" + strings.Repeat(fmt.Sprintf("%x\r\n%s\r\n", size, strings.Repeat("x", size)), count) + "0\r\n\r\n"
	}
	hidden := strings.Repeat("x", 8<<10) + last
	sized := fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(hidden), hidden)
	const upload = "POST /settings/brand HTTP/1.1\r\nHost: x\r\nContent-Type: multipart/form-data; boundary=b\r\n"
	for name, try := range map[string]struct{ request, want string }{
		"a read body":        {"POST /login HTTP/1.1\r\nHost: x\r\n" + sized + last, "[403 200]"},
		"a GET's body":       {"GET /robots.txt HTTP/1.1\r\nHost: x\r\n" + sized + last, "[200 200]"},
		"a chunked body":     {"POST /login HTTP/1.1\r\nHost: x\r\n" + chunks(4096, 4) + last, "[403 200]"},
		"too many chunks":    {"POST /login HTTP/1.1\r\nHost: x\r\n" + chunks(4096, 300), "[413]"},
		"a refused upload":   {upload + sized, "[303]"},
		"no body":            {"POST /login HTTP/1.1\r\nHost: x\r\n\r\n" + last, "[403 200]"},
		"no request line":    {"nonsense\r\n\r\n", "[400]"},
		"an unknown method":  {"BREW / HTTP/1.1\r\nHost: x\r\n" + sized, "[400]"},
		"a malformed length": {"POST /login HTTP/1.1\r\nHost: x\r\nContent-Length: x\r\n\r\n" + last, "[400]"},
	} {
		if got := fmt.Sprint(exchange(t, a, try.request)); got != try.want {
			t.Errorf("%s: answers %s, want %s", name, got, try.want)
		}
	}
}
