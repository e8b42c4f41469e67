package links_test

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"duebook/internal/fault"
	"duebook/internal/links"
)

const (
	secret = "0123456789abcdef0123456789abcdef"
	order  = "019d7a3c-1111-7222-8333-444455556666"
)

var signedAt = time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC)

func at(now time.Time) *links.Links {
	return links.New("https://pay.example.com/", secret).WithClock(func() time.Time { return now })
}

func parts(t testing.TB) (expires, signature string) {
	t.Helper()
	query, err := url.ParseQuery(at(signedAt).Query(order))
	if err != nil {
		t.Fatal(err)
	}
	return query.Get("expires"), query.Get("signature")
}

func TestInvoiceLinkShape(t *testing.T) {
	for scheduled, path := range map[bool]string{true: "/pay-schedule/invoice", false: "/invoice"} {
		want := `^https://pay\.example\.com/order/` + order + path + `\?expires=1781006400&signature=[0-9a-f]{64}$`
		if got := at(signedAt).Invoice(order, scheduled); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("link = %s, want %s", got, want)
		}
	}
}

func TestLinkLastsSixtyDays(t *testing.T) {
	expires, signature := parts(t)
	end := signedAt.AddDate(0, 0, 60)
	if err := at(end.Add(-time.Second)).Verify(order, expires, signature); err != nil {
		t.Errorf("in its last second: %v", err)
	}
	if err := at(end).Verify(order, expires, signature); !errors.Is(err, links.ErrExpired) {
		t.Errorf("after 60 days: %v", err)
	}
	if err := at(end).Verify(order+"0", expires, signature); !fault.Is(err, fault.NotFound) {
		t.Errorf("altered and expired: %v", err)
	}
	other := links.New("https://pay.example.com", secret+"x")
	if err := other.Verify(order, expires, signature); !fault.Is(err, fault.NotFound) {
		t.Errorf("another installation: %v", err)
	}
}

func FuzzOnlyTheSignedLinkVerifies(f *testing.F) {
	expires, signature := parts(f)
	f.Add(order, expires, signature)
	f.Add(order, expires, "")
	f.Add(order, expires, strings.ToUpper(signature))
	f.Add(order, expires, signature[:32])
	f.Add(order, "+"+expires, signature)
	f.Add(order, "0"+expires, signature)
	f.Add(order, "99999999999999999999", signature)
	f.Add(strings.ToUpper(order), expires, signature)
	f.Add("", expires+":"+order, signature)
	f.Fuzz(func(t *testing.T, o, e, s string) {
		err := at(signedAt).Verify(o, e, s)
		if o == order && e == expires && s == signature {
			if err != nil {
				t.Errorf("the genuine link: %v", err)
			}
		} else if !fault.Is(err, fault.NotFound) {
			t.Errorf("Verify(%q, %q, %q) = %v", o, e, s, err)
		}
	})
}
