// Package httpx is what the dashboard, the invoice page and the API share:
// reading a request, knowing who sent it, and answering in HTML.
package httpx

import (
	"context"
	"crypto/rand"
	"net/netip"
	"strings"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/ids"
	"duebook/internal/secrets"
	"duebook/views/ui"
)

// Site holds what every request needs. It is safe for concurrent use.
type Site struct {
	accounts *accounts.Accounts
	sessions *scs.SessionManager
	notes    *secrets.Box
	csrfKey  []byte
	https    bool
	proxies  []netip.Prefix
}

// NewSite returns a site at the public URL, behind any trusted proxies.
func NewSite(a *accounts.Accounts, publicURL, secret string, proxies []netip.Prefix) *Site {
	sessions := scs.New()
	sessions.Store = a.Sessions()
	return &Site{
		accounts: a, sessions: sessions, proxies: proxies,
		notes: secrets.NewBox(secret, "notes"), csrfKey: secrets.Key(secret, "csrf"),
		https: strings.HasPrefix(publicURL, "https://"),
	}
}

// HTTPS reports whether browsers reach the site over TLS.
func (s *Site) HTTPS() bool { return s.https }

// visit is what is known about one request.
type visit struct {
	site     *Site
	id       string
	address  string
	nonce    string
	identity *accounts.Identity
	nav      []ui.NavItem
	csrfSeed string
	note     *note
	refusal  error
}

type visitKey struct{}

// Begin prepares a request for the rest of this package. Calling it again does nothing.
func (s *Site) Begin(c *fiber.Ctx) {
	if visitOf(c) != nil {
		return
	}
	v := &visit{site: s, id: ids.New("req"), address: s.clientAddress(c)}
	c.SetUserContext(context.WithValue(c.UserContext(), visitKey{}, v))
	c.Set(fiber.HeaderXRequestID, v.id)
}

func visitOf(c *fiber.Ctx) *visit {
	v, _ := c.UserContext().Value(visitKey{}).(*visit)
	return v
}

// RequestID names the request that a context belongs to, or is "".
func RequestID(ctx context.Context) string {
	if v, ok := ctx.Value(visitKey{}).(*visit); ok {
		return v.id
	}
	return ""
}

// Address is the caller's IP address. Use it in place of c.IP.
func Address(c *fiber.Ctx) string { return visitOf(c).address }

// clientAddress reads X-Forwarded-For from the right, as far as trusted proxies
// wrote it. Fiber takes the leftmost entry, which the caller chooses.
func (s *Site) clientAddress(c *fiber.Ctx) string {
	address, _ := netip.AddrFromSlice(c.Context().RemoteIP())
	address = address.Unmap()
	var hops []string
	for _, header := range c.Request().Header.PeekAll(fiber.HeaderXForwardedFor) {
		hops = append(hops, strings.Split(string(header), ",")...)
	}
	for i := len(hops) - 1; i >= 0 && s.trusts(address); i-- {
		text := strings.TrimSpace(hops[i])
		hop, err := netip.ParseAddr(text)
		if err != nil {
			withPort, err := netip.ParseAddrPort(text)
			if err != nil {
				break
			}
			hop = withPort.Addr()
		}
		address = hop.Unmap().WithZone("")
	}
	return address.String()
}

func (s *Site) trusts(address netip.Addr) bool {
	for _, proxy := range s.proxies {
		if proxy.Contains(address) {
			return true
		}
	}
	return false
}

// Nonce lets a style element of this response through its Content-Security-Policy.
func Nonce(c *fiber.Ctx) string {
	v := visitOf(c)
	if v.nonce == "" {
		v.nonce = rand.Text()
	}
	return v.nonce
}

// SetPolicy sets the Content-Security-Policy: nothing from elsewhere, nothing
// inline, and no framing. Browsers apply form-action to the redirect that
// answers a form, so a page whose form leads to another origin must name it.
func SetPolicy(c *fiber.Ctx, formOrigins ...string) {
	c.Set(fiber.HeaderContentSecurityPolicy, "default-src 'none'; script-src 'self'; style-src 'self' 'nonce-"+Nonce(c)+"'; "+
		"img-src 'self' data:; font-src 'self'; connect-src 'self'; frame-src 'self'; "+
		"object-src 'none'; base-uri 'none'; frame-ancestors 'none'; "+
		strings.Join(append([]string{"form-action 'self'"}, formOrigins...), " "))
}

// cookieName has the prefix with which browsers keep a cookie to this one host.
func (s *Site) cookieName(name string) string {
	if s.https {
		return "__Host-duebook_" + name
	}
	return "duebook_" + name
}

func cookie(c *fiber.Ctx, name string) string { return c.Cookies(visitOf(c).site.cookieName(name)) }

// setCookie keeps a value for so many seconds, or with zero until the browser
// closes. An empty value deletes the cookie.
func setCookie(c *fiber.Ctx, name, value string, seconds int) {
	s := visitOf(c).site
	set := &fiber.Cookie{
		Name: s.cookieName(name), Value: value, Path: "/", MaxAge: seconds,
		Secure: s.https, HTTPOnly: true, SameSite: fiber.CookieSameSiteLaxMode,
	}
	if value == "" {
		set.Expires = time.Unix(1, 0)
	}
	c.Cookie(set)
}
