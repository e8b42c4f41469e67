package dashboard_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/views/paths"
)

var groupedKey = regexp.MustCompile(`(?:[A-Z2-7]{4} ){7}[A-Z2-7]{4}`)

func wantPath(t *testing.T, r *apptest.Response, path string) *apptest.Response {
	t.Helper()
	if r.Path() != path {
		t.Fatalf("ended at %s (%d), want %s:\n%s", r.Path(), r.Status, path, r.Text())
	}
	return r
}

func TestSetupLinkWorksOnce(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	link, err := a.Accounts.SetupLink(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	b := a.Visitor()
	b.Get(paths.Home).WantText("There is no account yet")
	b.Get(paths.Setup).Want(http.StatusNotFound)
	token := b.Get(link).Want(http.StatusOK).Fields().Get("token")
	b.Post(paths.Setup, "token", "guess", "name", "Harbour Dental", "email", "a@example.com", "password", apptest.Password).Want(http.StatusNotFound)

	refused := b.Post(paths.Setup, "token", token, "name", "Harbour Dental", "email", "nobody", "password", "password1", "timezone", "Mars/Base")
	refused.Want(http.StatusBadRequest).WantText("Enter an email address", "easy to guess", "IANA time zone")
	if kept := refused.Fields(); kept.Get("name") != "Harbour Dental" || kept.Get("password") != "" {
		t.Errorf("the form came back with %v", kept)
	}

	b.Post(paths.Setup, "token", token, "name", "Harbour Dental", "email", " Ada@Example.com ", "password", apptest.Password, "timezone", "Europe/Oslo")
	b.Get(paths.Account).Want(http.StatusOK).WantText("ada@example.com", "Harbour Dental", "Test mode")
	a.Visitor().Get(link).Want(http.StatusNotFound).WantText("already set up")
}

func TestSignInReturnsOnlyToOurOwnPages(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("")
	b := a.Visitor()
	next := wantPath(t, b.Get(paths.Audit+"?q=key"), paths.Login).Fields().Get("next")
	b.Post(paths.Login, "email", m.Email, "password", "wrong", "next", next).Want(http.StatusUnauthorized).WantText("do not match")
	back := b.Post(paths.Login, "email", strings.ToUpper(m.Email), "password", apptest.Password, "next", next).Want(http.StatusOK)
	if got := back.Request.URL.RequestURI(); got != paths.Audit+"?q=key" {
		t.Errorf("went on to %s", got)
	}
	for _, next := range []string{"https://example.com/", "//example.com", `/\example.com`, "/\t/example.com", "/a\r\nSet-Cookie: a=b"} {
		b := a.Visitor().StayPut()
		b.Get(paths.Login)
		if to := b.Post(paths.Login, "email", m.Email, "password", apptest.Password, "next", next).Header.Get("Location"); to != paths.Home {
			t.Errorf("next=%q led to %q", next, to)
		}
	}
}

func TestSessionsAndFormsHoldAcrossNodesAndRestarts(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	b := a.TestMerchant("").Browser()
	a.Stop()
	b.On(a.Node()).Post(paths.AccountName, "name", "Ada Byron").Want(http.StatusOK).WantText("Your name is saved.", "Ada Byron")
}

func TestSigningOutEndsTheSessionOnTheServer(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	b := a.TestMerchant("").Browser()
	cookies := b.Get(paths.Account).Request.Header.Get("Cookie")
	wantPath(t, b.Post(paths.Logout), paths.Login).WantText("You are signed out.")
	b.Get(paths.Login).WantNoText("You are signed out.")
	a.Call("", http.MethodGet, paths.Account, nil, "Cookie", cookies).Want(http.StatusSeeOther)
}

func TestFailedSignInsAreLimitedAcrossNodes(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t, func(s *app.Settings) { s.TrustedProxies = "127.0.0.1" })
	m, nodes := a.TestMerchant(""), []*apptest.App{a, a.Node()}
	try := func(node *apptest.App, forwardedFor, password string) *apptest.Response {
		b := node.Visitor()
		b.Headers = []string{"X-Forwarded-For", forwardedFor}
		b.Get(paths.Login)
		return b.Post(paths.Login, "email", m.Email, "password", password, "next", paths.Account)
	}
	for i := range 10 {
		try(nodes[i%2], "203.0.113.7", "wrong").Want(http.StatusUnauthorized)
	}
	try(a, "203.0.113.7", apptest.Password).Want(http.StatusTooManyRequests).WantText("10 in 15 minutes")
	// The caller writes the left of the header; the proxy adds the real address on the right.
	try(a, "198.51.100.1, 203.0.113.7", apptest.Password).Want(http.StatusTooManyRequests)
	try(a, "198.51.100.1", apptest.Password).Want(http.StatusOK)
}

func TestFormsNeedTheirOwnToken(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("")
	b, other, visitor := m.Browser(), m.Browser(), a.Visitor()
	visitor.Get(paths.Login)
	for _, token := range []string{"", "a.b", other.CSRF, visitor.CSRF} {
		b.Post(paths.AccountName, "name", "Mallory", "_csrf", token).Want(http.StatusForbidden).WantText("nothing was done")
	}
	a.Visitor().Post(paths.Login, "email", m.Email, "password", apptest.Password, "_csrf", visitor.CSRF).Want(http.StatusForbidden)
	other.Headers = []string{"Sec-Fetch-Site", "cross-site"}
	other.Post(paths.AccountName, "name", "Mallory").Want(http.StatusForbidden)
	b.Get(paths.Account).WantNoText("Mallory")
}

func TestTwoFactorSignIn(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("")
	b, elsewhere := m.Browser(), m.Browser()
	page := b.Get(paths.TwoFactor).Want(http.StatusOK)
	ticket := page.Fields().Get("ticket")
	grouped := groupedKey.FindString(page.Text())
	code := func(at time.Time) string {
		code, err := totp.GenerateCode(strings.ReplaceAll(grouped, " ", ""), at)
		if err != nil {
			t.Fatal(err)
		}
		return code
	}
	b.Post(paths.TwoFactor, "ticket", ticket, "code", "12", "current", apptest.Password).Want(http.StatusBadRequest).WantText("does not match", grouped)
	done := b.Post(paths.TwoFactor, "ticket", ticket, "code", code(time.Now()), "current", apptest.Password).Want(http.StatusOK)
	recovery := regexp.MustCompile(`(?:\w{6}-){3}\w{6}`).FindAllString(done.Text(), -1)
	if len(recovery) != 10 {
		t.Fatalf("recovery codes = %v", recovery)
	}
	b.Get(paths.Account).WantNoText(recovery[0]).WantText("10 recovery codes left")
	wantPath(t, elsewhere.Get(paths.Account), paths.Login)

	for _, proof := range []string{code(time.Now().Add(30 * time.Second)), recovery[0]} {
		half := a.SignIn(m.Email)
		wantPath(t, half.Get(paths.Account), paths.Login)
		half.Post(paths.LoginCode, "code", "abc").Want(http.StatusBadRequest)
		wantPath(t, half.Post(paths.LoginCode, "code", proof, "next", paths.Account), paths.Account)
	}
	b.Post(paths.TwoFactorOff, "current", apptest.Password, "code", recovery[0]).Want(http.StatusBadRequest).WantText("wrong or has been used")
	b.Post(paths.TwoFactorOff, "current", apptest.Password, "code", recovery[1]).WantText("Two-factor sign-in is off.")
	wantPath(t, m.Browser().Get(paths.Account), paths.Account)
}

func TestNewPasswordSignsOtherBrowsersOut(t *testing.T) {
	t.Parallel()
	m := apptest.Start(t).TestMerchant("")
	b, elsewhere := m.Browser(), m.Browser()
	b.Post(paths.AccountPassword, "current", "wrong", "password", "a brand new phrase").Want(http.StatusBadRequest).WantText("not your current password")
	wantPath(t, elsewhere.Get(paths.Account), paths.Account)
	wantPath(t, b.Post(paths.AccountPassword, "current", apptest.Password, "password", "a brand new phrase"), paths.Account)
	wantPath(t, elsewhere.Get(paths.Account), paths.Login)
}

func TestUserSeesAndEndsTheirOtherSessions(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("")
	b, phone := m.Browser(), a.Visitor()
	phone.Headers = []string{"User-Agent", "Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Version/18.0 Safari/604.1"}
	phone.Get(paths.Login)
	phone.Post(paths.Login, "email", m.Email, "password", apptest.Password)
	b.Get(paths.Account).WantText("Safari on iPhone 127.0.0.1", "A browser (this one)")
	b.Post(paths.AccountSessions, "current", "wrong").Want(http.StatusBadRequest)
	b.Post(paths.AccountSessions, "current", apptest.Password).WantText("A browser (this one)").WantNoText("iPhone")
	wantPath(t, phone.Get(paths.Account), paths.Login)
}

func TestRequiredTwoFactorComesBeforeAnythingElse(t *testing.T) {
	t.Parallel()
	b := apptest.Start(t, func(s *app.Settings) { s.RequireTwoFactor = true }).TestMerchant("").Browser()
	wantPath(t, b.Post(paths.Keys, "name", "Till", "role", "owner"), paths.TwoFactor)
	page := wantPath(t, b.Get(paths.Settings), paths.TwoFactor).WantText("Set yours up to go on.")
	code, err := totp.GenerateCode(strings.ReplaceAll(groupedKey.FindString(page.Text()), " ", ""), time.Now())
	if err != nil {
		t.Fatal(err)
	}
	b.Post(paths.TwoFactor, "ticket", page.Fields().Get("ticket"), "code", code, "current", apptest.Password)
	wantPath(t, b.Get(paths.Developers), paths.Developers).WantNoText("Till")
}

func TestAnOwnerSignsAMemberOut(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("")
	email, member := m.Member(merchant.Staff)
	lost := a.SignIn(email)
	m.Browser().Post(paths.SignOutMember(member.ID)).WantText("Signed out of all browsers.")
	if at := lost.Get(paths.Orders).Path(); at != paths.Login {
		t.Errorf("their browser still opens %s", at)
	}
	a.SignIn(email).Get(paths.Orders).Want(http.StatusOK)
}
