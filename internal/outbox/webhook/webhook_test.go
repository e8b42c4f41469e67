package webhook

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

func TestSignsUnderBothNames(t *testing.T) {
	secret := NewSecret()
	verifier, err := standard.NewWebhook(secret)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if err := verifier.Verify(body, r.Header); err != nil {
			t.Error(err)
		}
		for _, name := range []string{"id", "timestamp", "signature"} {
			if r.Header.Get("svix-"+name) != r.Header.Get("webhook-"+name) {
				t.Errorf("svix-%s differs", name)
			}
		}
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()
	if result := New(true).Post(t.Context(), server.URL, secret, "evt_1", []byte(`{}`)); !result.OK() {
		t.Errorf("got %+v", result)
	}
}

func TestFollowsNoRedirectAndReachesNoPrivateAddress(t *testing.T) {
	var requests atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		http.Redirect(w, r, "/moved", http.StatusTemporaryRedirect)
	}))
	defer server.Close()

	if result := New(false).Post(t.Context(), server.URL, NewSecret(), "evt_1", nil); result.Detail != privateAdvice || requests.Load() != 0 {
		t.Errorf("guarded: %+v after %d requests", result, requests.Load())
	}
	if result := New(true).Post(t.Context(), server.URL, NewSecret(), "evt_1", nil); result.OK() || result.Code != 307 || requests.Load() != 1 {
		t.Errorf("allowed: %+v after %d requests", result, requests.Load())
	}
}

func TestIsPublic(t *testing.T) {
	for want, addresses := range map[bool][]string{
		true:  {"203.0.113.7", "2001:db8::1", "64:ff9b::203.0.113.7"},
		false: {"127.0.0.2", "::1", "0.0.0.0", "::", "10.1.2.3", "172.16.0.9", "192.168.7.7", "169.254.7.7", "100.64.0.9", "fe80::1%eth0", "fd00::7", "::ffff:10.1.2.3", "64:ff9b::10.1.2.3", "224.0.0.9"},
	} {
		for _, address := range addresses {
			if isPublic(netip.MustParseAddr(address)) != want {
				t.Errorf("isPublic(%s) is not %v", address, want)
			}
		}
	}
}

func TestCheckURL(t *testing.T) {
	for target, ok := range map[string]bool{
		"https://example.com/hook?a=1": true, "http://example.com:8080": true,
		"": false, "example.com/hook": false, "ftp://example.com": false, "https://example.com/a b": false,
		"https://example.com:99999": false, "http://LOCALHOST./hook": false, "http://[::1]/": false,
	} {
		if err := New(false).CheckURL(target); (err == nil) != ok {
			t.Errorf("CheckURL(%q) = %v", target, err)
		}
	}
}

func TestWaits(t *testing.T) {
	for i, want := range []string{"5s", "5m", "30m", "2h", "5h", "10h", "10h"} {
		d, _ := time.ParseDuration(want)
		if got, ok := Wait(i + 1); got != d || !ok {
			t.Errorf("after failure %d: %v", i+1, got)
		}
	}
	if _, ok := Wait(8); ok {
		t.Error("there is a ninth attempt")
	}
}
