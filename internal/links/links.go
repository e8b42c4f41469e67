// Package links builds the absolute URLs that leave Duebook, and signs those
// that stand in for a payer's login.
package links

import (
	"crypto/hmac"
	"encoding/hex"
	"errors"
	"net/url"
	"strconv"
	"strings"
	"time"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/secrets"
)

// Lifetime is how long an invoice link works, in real time.
const Lifetime = 60 * 24 * time.Hour

// ErrExpired means that a link is genuine but too old. Its holder may ask for a
// fresh one to be sent, and may see nothing else.
var ErrExpired = errors.New("the link has expired")

// ErrViewOnly means that a link is genuine and current, but was made for
// someone who may only look.
var ErrViewOnly = errors.New("the link only shows the order")

// Links makes and checks links. It is safe for concurrent use.
type Links struct {
	base         string
	key, viewKey []byte
	viewOnly     bool
	now          func() time.Time
}

// New returns links under the public URL, signed with a key from DUEBOOK_SECRET.
func New(publicURL, secret string) *Links {
	return &Links{base: strings.TrimRight(publicURL, "/"), key: secrets.Key(secret, "links"), viewKey: secrets.Key(secret, "view links"), now: time.Now}
}

// WithClock returns a copy that reads real time from now.
func (l *Links) WithClock(now func() time.Time) *Links {
	changed := *l
	changed.now = now
	return &changed
}

// For returns the links to show to an actor. A payer's link can charge the saved
// card and cancel, so a read-only user or key gets one that only shows the page.
func (l *Links) For(actor merchant.Actor) *Links {
	changed := *l
	changed.viewOnly = !actor.Can(merchant.Staff)
	return &changed
}

// URL makes a path, which starts with a slash, absolute.
func (l *Links) URL(path string) string { return l.base + path }

// Invoice is a freshly signed link to the order's invoice page.
func (l *Links) Invoice(orderUUID string, scheduled bool) string {
	return l.URL(InvoicePath(orderUUID, scheduled)) + "?" + l.Query(orderUUID)
}

// InvoicePDF is a freshly signed link to the order's invoice as a PDF.
func (l *Links) InvoicePDF(orderUUID string) string {
	return l.URL(InvoicePath(orderUUID, false)) + ".pdf?" + l.Query(orderUUID)
}

// Logo is where anyone can fetch a merchant's logo. The digest, from the
// merchant's settings, lets it be cached for good; without one there is no URL.
func (l *Links) Logo(merchantID, digest string) string {
	if digest == "" {
		return ""
	}
	return l.URL(LogoPath(merchantID, digest))
}

// LogoPath is the path of Logo.
func LogoPath(merchantID, digest string) string {
	return "/logo/" + url.PathEscape(merchantID) + "/" + url.PathEscape(digest) + ".png"
}

// InvoicePath is the path of the order's invoice page.
func InvoicePath(orderUUID string, scheduled bool) string {
	if scheduled {
		return "/order/" + url.PathEscape(orderUUID) + "/pay-schedule/invoice"
	}
	return "/order/" + url.PathEscape(orderUUID) + "/invoice"
}

// Query is "expires=…&signature=…". It covers the order and not the path, so
// one link opens the page's forms and documents, and outlives a change of terms.
func (l *Links) Query(orderUUID string) string {
	expires := strconv.FormatInt(l.now().Add(Lifetime).Unix(), 10)
	key := l.key
	if l.viewOnly {
		key = l.viewKey
	}
	return "expires=" + expires + "&signature=" + sign(key, orderUUID, expires)
}

// Verify checks the parts of a link as they were received. An altered link is a
// fault.NotFound. A genuine one may be ErrExpired or ErrViewOnly.
func (l *Links) Verify(orderUUID, expires, signature string) error {
	signedWith := func(key []byte) bool { return hmac.Equal([]byte(signature), []byte(sign(key, orderUUID, expires))) }
	full := signedWith(l.key)
	switch seconds, err := strconv.ParseInt(expires, 10, 64); {
	case err != nil || (!full && !signedWith(l.viewKey)):
		return fault.New(fault.NotFound, "This link is not valid. Check that you copied all of it.")
	case l.now().Unix() >= seconds:
		return ErrExpired
	case !full:
		return ErrViewOnly
	}
	return nil
}

// SignedBefore reports whether a link that Verify has accepted was made before an instant.
func SignedBefore(expires string, at time.Time) bool {
	seconds, err := strconv.ParseInt(expires, 10, 64)
	return err != nil || time.Unix(seconds, 0).Add(-Lifetime).Before(at)
}

// sign puts the number first: it holds no colon, so no two links share a message.
func sign(key []byte, orderUUID, expires string) string {
	return hex.EncodeToString(secrets.MAC(key, expires+":"+orderUUID))
}
