package accounts_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/merchant"
)

const ada = "ada@example.com"

func TestPasswordsAreArgon2idAndOutliveAChangeOfCost(t *testing.T) {
	s := newScene(t)
	const composed, decomposed = "cr\u00e8me anchor window", "cre\u0300me anchor window"
	s.must(second(s.withCost(accounts.Cost{}).CreateMerchant(s.ctx, accounts.Signup{Name: "A", Email: ada, Password: composed})))
	u, err := s.store.UserByEmail(s.ctx, ada)
	s.must(err)
	if !strings.HasPrefix(u.PasswordHash, "$argon2id$v=19$m=19456,t=2,p=1$") {
		t.Errorf("hash = %s", u.PasswordHash)
	}
	s.must(second(s.SignIn(s.ctx, " ADA@example.com", decomposed, address)))
	for _, wrong := range []string{"", composed + " ", strings.ToUpper(composed)} {
		s.want(wrong, second(s.SignIn(s.ctx, ada, wrong, address)), fault.Unauthorized)
	}
}

func TestSignInDoesNotTellWhoHasAnAccount(t *testing.T) {
	s := newScene(t)
	s.merchant(ada)
	known := second(s.SignIn(s.ctx, ada, "wrong", address))
	for _, email := range []string{"nobody@example.com", "", "a\x00b@example.com", "\xff@example.com", "' OR 1=1 --"} {
		if err := second(s.SignIn(s.ctx, email, "", address)); err == nil || err.Error() != known.Error() {
			t.Errorf("%q: %v, want %v", email, err, known)
		}
	}
}

func TestGuessablePasswordsAreRefused(t *testing.T) {
	s := newScene(t)
	owner := s.merchant("ada.byron@example.com").Owner
	for _, weak := range []string{"short", "12345678", "Password123!", "aaaaaaaaaaaa", "Duebook2026", "ada.byron1", strings.Repeat("long ", 60)} {
		s.wantFields(second(s.ChangePassword(s.ctx, owner, password, weak)), "password")
	}
	s.must(second(s.ChangePassword(s.ctx, owner, password, "83920174665102")))
}

func TestTenFailuresInAnyFifteenMinutes(t *testing.T) {
	s := newScene(t)
	s.merchant(ada)
	s.merchant("bob@example.com")
	for range 10 {
		s.signIn(ada) // successes neither count nor clear the count
		s.want("a guess", second(s.SignIn(s.ctx, ada, "wrong", address)), fault.Unauthorized)
		s.pass(time.Minute)
	}
	err := second(s.SignIn(s.ctx, ada, password, address))
	if s.want("the eleventh", err, fault.RateLimited); !strings.Contains(err.Error(), "Try again in 5 min") {
		t.Errorf("message = %v", err)
	}
	s.must(second(s.SignIn(s.ctx, ada, password, "198.51.100.1")))
	s.signIn("bob@example.com")

	s.pass(5 * time.Minute)
	s.must(s.Prune(s.ctx))
	s.want("once the first has lapsed", second(s.SignIn(s.ctx, ada, "wrong", address)), fault.Unauthorized)
	s.want("while the second stands", second(s.SignIn(s.ctx, ada, "wrong", address)), fault.RateLimited)
	s.must(s.Recover(s.ctx, ada, password, false))
	s.signIn(ada)
}

func TestGuessesSentAtOnceCannotOutrunTheLimit(t *testing.T) {
	s := newScene(t)
	s.merchant(ada)
	right := atOnce(25, func(int) error { return second(s.SignIn(s.ctx, ada, password, address)) })
	// One caller holds a whole IPv6 /64.
	wrong := atOnce(25, func(i int) error { return second(s.SignIn(s.ctx, ada, "wrong", fmt.Sprintf("2001:db8::%x", i+1))) })
	if right[""] != 25 || wrong[fault.Unauthorized] != 10 || wrong[fault.RateLimited] != 15 {
		t.Errorf("right passwords: %v, wrong ones: %v", right, wrong)
	}
}

func TestWideLimitsOnOneAccountAndOneAddress(t *testing.T) {
	s := newScene(t)
	for i := range 100 {
		s.want("one account", second(s.SignIn(s.ctx, ada, "wrong", fmt.Sprint("198.51.100.", i))), fault.Unauthorized)
		s.want("one address", second(s.SignIn(s.ctx, fmt.Sprint(i, "@example.com"), "wrong", address)), fault.Unauthorized)
	}
	s.want("one account", second(s.SignIn(s.ctx, ada, "wrong", "192.0.2.1")), fault.RateLimited)
	s.want("one address", second(s.SignIn(s.ctx, "new@example.com", "wrong", address)), fault.RateLimited)
}

func TestCommitNeverRevivesADeletedSession(t *testing.T) {
	s := newScene(t)
	sessions, expiry := s.Sessions(), s.now.Add(time.Hour)
	find := func() string {
		data, _, err := sessions.FindCtx(s.ctx, "token")
		s.must(err)
		return string(data)
	}
	s.must(sessions.CommitCtx(sessions.Presenting(s.ctx, ""), "token", []byte("first\x00\xff"), expiry))
	inFlight := sessions.Presenting(s.ctx, "token")
	s.must(sessions.CommitCtx(inFlight, "token", []byte("second\x00\xff"), expiry))
	if got := find(); got != "second\x00\xff" {
		t.Errorf("data = %q", got)
	}
	if s.pass(time.Hour); find() != "" {
		t.Error("the session outlived its expiry")
	}
	s.must(sessions.DeleteCtx(s.ctx, "token"))
	s.must(sessions.CommitCtx(inFlight, "token", []byte("third"), s.now.Add(time.Hour)))
	if got := find(); got != "" {
		t.Errorf("the session came back with %q", got)
	}
}

func TestResetLinkWorksOnceForThirtyMinutes(t *testing.T) {
	s := newScene(t)
	s.merchant(ada)
	session := s.signIn(ada)
	request := func() string {
		s.must(s.RequestReset(s.ctx, ada, address))
		return s.token(s.lastMail().URL)
	}
	if s.must(s.RequestReset(s.ctx, "nobody@example.com", address)); len(s.mail) != 0 {
		t.Errorf("mail for an unknown address: %v", s.mail)
	}
	old := request()
	s.pass(30 * time.Minute)
	s.want("an old link", s.ResetPassword(s.ctx, old, "a brand new phrase", address), fault.NotFound)

	spare, link := request(), request()
	s.wantFields(s.ResetPassword(s.ctx, link, "short", address), "password")
	if got := atOnce(5, func(int) error { return s.ResetPassword(s.ctx, link, "a brand new phrase", address) }); got[""] != 1 || got[fault.Internal] != 0 {
		t.Errorf("one link used five times: %v", got)
	}
	s.want("the other link", s.ResetPassword(s.ctx, spare, "another new phrase", address), fault.NotFound)
	s.want("the old session", second(s.Identify(s.ctx, session, address)), fault.Unauthorized)
	s.must(second(s.SignIn(s.ctx, ada, "a brand new phrase", address)))
	if got := s.lastMail(); got.To != ada || got.Subject != "Duebook: your password was reset" {
		t.Errorf("notice = %+v", got)
	}
	for range 3 {
		request()
	}
	s.want("a sixth request", s.RequestReset(s.ctx, ada, address), fault.RateLimited)
}

// enrol turns two-factor on, and returns the user's authenticator and recovery codes.
func (s *scene) enrol(actor merchant.Actor) (codeAt func(offset time.Duration) string, recovery []string) {
	s.t.Helper()
	enrolment, err := s.Enrol(s.ctx, actor, "")
	s.must(err)
	codeAt = func(offset time.Duration) string {
		code, err := totp.GenerateCode(enrolment.Key.Secret(), s.now.Add(offset))
		s.must(err)
		return code
	}
	_, recovery, err = s.EnableTwoFactor(s.ctx, actor, password, enrolment.Ticket, codeAt(0))
	s.must(err)
	u, err := s.store.User(s.ctx, actor.ID)
	if s.must(err); strings.Contains(u.TOTPSecret, enrolment.Key.Secret()) {
		s.t.Error("the authenticator's key is stored in the clear")
	}
	return codeAt, recovery
}

func TestEachCodeWorksOnce(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	code, recovery := s.enrol(owner)
	pending := s.signIn(ada)
	finish := func(code string) error { return second(s.FinishSignIn(s.ctx, pending, code, address)) }
	s.want("the password alone", second(s.Identify(s.ctx, pending, address)), fault.Unauthorized)
	s.want("the code of the enrolment", finish(code(0)), fault.Invalid)

	s.pass(5 * time.Minute)
	s.want("a code from a minute ago", finish(code(-time.Minute)), fault.Invalid)
	if got := atOnce(4, func(int) error { return finish(code(-30 * time.Second)) }); got[""] != 1 || got[fault.Invalid] != 3 {
		t.Errorf("one code used four times: %v", got)
	}
	s.must(finish(code(0)[:3] + " " + code(0)[3:]))
	s.must(finish(strings.ToLower(strings.ReplaceAll(recovery[0], "-", " "))))
	s.want("a used recovery code", finish(recovery[0]), fault.Invalid)

	_, renewed, err := s.RenewRecoveryCodes(s.ctx, owner, password, recovery[1])
	s.must(err)
	s.want("a sign-in begun before the change", finish(renewed[0]), fault.Unauthorized)
	pending = s.signIn(ada)
	s.want("a replaced recovery code", finish(recovery[2]), fault.Invalid)
	s.must(finish(renewed[0]))
}

func TestCodesCannotBeGuessedOrBypassed(t *testing.T) {
	s := newScene(t)
	owner := s.merchant(ada).Owner
	theirs, err := s.Enrol(s.ctx, s.merchant("bob@example.com").Owner, "")
	s.must(err)
	s.want("another user's ticket", second(s.Enrol(s.ctx, owner, theirs.Ticket)), fault.Invalid)

	code, _ := s.enrol(owner)
	s.want("a second authenticator", second(s.Enrol(s.ctx, owner, "")), fault.Conflict)
	s.pass(time.Minute)
	for i := range 10 {
		s.want("a guess", second(s.FinishSignIn(s.ctx, s.signIn(ada), "x", fmt.Sprint("198.51.100.", i))), fault.Invalid)
	}
	s.must(s.RequestReset(s.ctx, ada, address))
	s.must(s.ResetPassword(s.ctx, s.token(s.lastMail().URL), password, address))
	s.want("after ten guesses and a reset", second(s.FinishSignIn(s.ctx, s.signIn(ada), code(0), address)), fault.RateLimited)

	s.must(s.Recover(s.ctx, ada, password, true))
	s.identify(s.signIn(ada))
}
