package httpx_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/database/dbtest"
	"duebook/internal/store"
	"duebook/web/httpx"
)

// tinySite has a page that signs in, one that needs a session, and one that
// changes the session after running during.
type tinySite struct {
	t      *testing.T
	app    *fiber.App
	now    time.Time
	during func()
}

func newTinySite(t *testing.T) *tinySite {
	t.Parallel()
	s, secret := &tinySite{t: t, now: time.Now(), app: fiber.New(fiber.Config{Immutable: true})}, strings.Repeat("test", 8)
	st, err := store.New(t.Context(), dbtest.Open(t))
	if err != nil {
		t.Fatal(err)
	}
	a := accounts.New(accounts.Config{Store: st, Secret: secret, Now: func() time.Time { return s.now }, Cost: accounts.Cost{MemoryKiB: 8, Passes: 1}})
	created, err := a.CreateMerchant(t.Context(), accounts.Signup{Name: "A", Email: "a@example.com", Password: "long enough"})
	if err != nil {
		t.Fatal(err)
	}
	site := httpx.NewSite(a, "http://localhost", secret, nil)
	s.app.Use(func(c *fiber.Ctx) error { site.Begin(c); return c.Next() }, httpx.Session)
	s.app.Get("/in", func(c *fiber.Ctx) error {
		return httpx.SignIn(c, accounts.Login{UserID: created.Owner.ID, MerchantID: created.Merchant.ID})
	})
	s.app.Get("/out", httpx.SignOut)
	s.app.Get("/slow", func(c *fiber.Ctx) error {
		s.during()
		httpx.SwitchTo(c, created.Merchant.ID)
		return nil
	})
	s.app.Get("/page", func(c *fiber.Ctx) error {
		if httpx.Identity(c) == nil {
			return fiber.ErrUnauthorized
		}
		return nil
	})
	return s
}

func (s *tinySite) get(path, cookie string) (ok bool, newCookie string) {
	request := httptest.NewRequest(http.MethodGet, path, nil)
	request.Header.Set("Cookie", cookie)
	response, err := s.app.Test(request, -1)
	if err != nil {
		s.t.Error(err)
		return false, ""
	}
	defer func() { _ = response.Body.Close() }()
	newCookie, _, _ = strings.Cut(response.Header.Get("Set-Cookie"), ";")
	return response.StatusCode == http.StatusOK, newCookie
}

func TestSessionEndsWhenIdleOrOld(t *testing.T) {
	s := newTinySite(t)
	_, idle := s.get("/in", "")
	_, busy := s.get("/in", "")
	for hours := 1; hours <= 7*24; hours++ {
		s.now = s.now.Add(time.Hour)
		if hours%8 == 0 {
			if ok, _ := s.get("/page", busy); ok != (hours < 7*24) {
				t.Errorf("a session in use, after %d hours: signed in = %v", hours, ok)
			}
		}
		if hours == 12 {
			if ok, _ := s.get("/page", idle); ok {
				t.Error("a session outlived 12 idle hours")
			}
		}
	}
}

func TestSigningInAgainEndsTheOldToken(t *testing.T) {
	s := newTinySite(t)
	_, old := s.get("/in", "")
	_, renewed := s.get("/in", old)
	oldWorks, _ := s.get("/page", old)
	if newWorks, _ := s.get("/page", renewed); oldWorks || !newWorks {
		t.Errorf("old token works: %v; new token works: %v", oldWorks, newWorks)
	}
}

func TestRequestInFlightCannotUndoASignOut(t *testing.T) {
	s := newTinySite(t)
	_, cookie := s.get("/in", "")
	s.during = func() { s.get("/out", cookie) }
	if ok, issued := s.get("/slow", cookie); !ok || issued != "" {
		t.Errorf("the slow request: ok = %v, cookie %q", ok, issued)
	}
	if ok, _ := s.get("/page", cookie); ok {
		t.Error("the session came back")
	}
}
