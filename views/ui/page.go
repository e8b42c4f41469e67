// Package ui is the one set of page shells and components. Pages compose these
// and the layout classes in static/css/2-base.css, and style nothing themselves.
package ui

import (
	"cmp"
	"net/url"
	"strings"
	"time"
	"unicode"

	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/views/paths"
)

// Page is what every page knows about its request.
type Page struct {
	Merchant  *merchant.Merchant // nil before sign-in
	Merchants []MerchantLink     // all that the user can switch to, the current one too
	User      User
	Role      merchant.Role
	CSRF      string
	Nonce     string    // allows the payer shell's style element under the CSP
	Now       time.Time // the merchant's business time
	URL       string    // the request's path and query
	Flash     Flash
	Nav       []NavItem
}

// User is who is signed in.
type User struct{ Name, Email string }

// MerchantLink is one entry of the merchant switcher.
type MerchantLink struct {
	ID, Name string
	Test     bool
}

// NavItem is one entry of the sidebar.
type NavItem struct {
	Label, Icon, URL string
	Gap              bool // starts a new group
}

// Flash is the outcome of the previous request. Good news is a toast; a Warn
// or Bad one stays on the page.
type Flash struct {
	Tone Tone
	Text string
}

// Tone is the meaning that a colour carries. The empty Tone is neutral.
type Tone string

// The tones.
const (
	Neutral Tone = ""
	Info    Tone = "info"
	Good    Tone = "good"
	Warn    Tone = "warn"
	Bad     Tone = "bad"
)

func (t Tone) class() string { return "tone-" + cmp.Or(string(t), "neutral") }

func (t Tone) icon() string {
	switch t {
	case Good:
		return "circle-check"
	case Warn:
		return "triangle-alert"
	case Bad:
		return "circle-alert"
	default:
		return "info"
	}
}

// Can reports whether the user has at least the role.
func (p Page) Can(role merchant.Role) bool { return merchant.Actor{Role: p.Role}.Can(role) }

// Today is the business date in the merchant's zone.
func (p Page) Today() calendar.Date { return calendar.DateOf(p.Now, p.Merchant.Zone) }

// Date writes a date in the merchant's own order.
func (p Page) Date(d calendar.Date) string { return p.Merchant.FormatDate(d) }

// Day writes the date on which an instant falls in the merchant's zone.
func (p Page) Day(t time.Time) string { return p.Date(calendar.DateOf(t, p.Merchant.Zone)) }

// Time writes an instant as "10 May 2026, 09:00" in the merchant's zone.
func (p Page) Time(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return p.Day(t) + t.In(p.Merchant.Zone.Location()).Format(", 15:04")
}

// Path is the page's address without its query.
func (p Page) Path() string {
	path, _, _ := strings.Cut(p.URL, "?")
	return path
}

// Query is the page's query string. Pairs that are malformed are left out.
func (p Page) Query() url.Values {
	_, raw, _ := strings.Cut(p.URL, "?")
	query, _ := url.ParseQuery(raw)
	return query
}

// With is this page's address with some parameters changed, back on the first
// page of its list.
func (p Page) With(pairs ...string) string {
	return paths.With(p.URL, append([]string{AfterParam, ""}, pairs...)...)
}

func (p Page) isAt(item NavItem) bool {
	section, _, _ := strings.Cut(strings.TrimPrefix(p.Path(), "/"), "/")
	itemSection, _, _ := strings.Cut(strings.TrimPrefix(item.URL, "/"), "/")
	return section == itemSection
}

func initial(name string) string {
	for _, r := range name {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return strings.ToUpper(string(r))
		}
	}
	return "·"
}

func modeName(test bool) string {
	if test {
		return "Test mode"
	}
	return "Live"
}
