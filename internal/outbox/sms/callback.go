package sms

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"maps"
	"net"
	"net/url"
	"slices"
	"strings"
)

// Sign is Twilio's X-Twilio-Signature for a form posted to the URL.
func Sign(token, target string, form url.Values) string {
	mac := hmac.New(sha1.New, []byte(token))
	mac.Write([]byte(target))
	for _, name := range slices.Sorted(maps.Keys(form)) {
		for _, value := range slices.Compact(slices.Sorted(slices.Values(form[name]))) {
			mac.Write([]byte(name + value))
		}
	}
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// Verify checks a signature. Twilio signs some URLs with their port and some
// without, so both forms are accepted.
func Verify(token, target string, form url.Values, signature string) bool {
	u, err := url.Parse(target)
	if err != nil || token == "" {
		return false
	}
	if port := u.Port(); port != "" {
		u.Host = strings.TrimSuffix(u.Host, ":"+port)
	} else {
		u.Host = net.JoinHostPort(u.Hostname(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	}
	return slices.ContainsFunc([]string{target, u.String()}, func(signed string) bool {
		return hmac.Equal([]byte(Sign(token, signed, form)), []byte(signature))
	})
}

// Report is what a status callback says. Other states are passed over, so that
// callbacks may arrive in any order.
type Report struct {
	Delivered bool
	Failed    bool
	OptedOut  bool
	Detail    string
}

// ReadReport reads a status callback.
func ReadReport(form url.Values) Report {
	switch code := form.Get("ErrorCode"); form.Get("MessageStatus") {
	case "delivered":
		return Report{Delivered: true}
	case "failed", "undelivered":
		if code == "21610" {
			return Report{Failed: true, OptedOut: true, Detail: "This number has opted out of texts."}
		}
		if code == "" {
			return Report{Failed: true, Detail: "The carrier did not deliver this text."}
		}
		return Report{Failed: true, Detail: "The carrier did not deliver this text (Twilio error " + code + ")."}
	}
	return Report{}
}

// ReadReply says whether an incoming text opts its sender out, or back in.
func ReadReply(form url.Values) (stop, start bool) {
	word := form.Get("OptOutType") // set where Twilio has matched a keyword itself
	if word == "" {
		word = strings.ToUpper(strings.Trim(form.Get("Body"), " \t\r\n.!"))
	}
	return slices.Contains([]string{"STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT", "OPTOUT", "REVOKE"}, word),
		slices.Contains([]string{"START", "YES", "UNSTOP"}, word)
}

// CanReach reports whether Twilio could post to the URL. A stand-in for it can post anywhere.
func (s *Sender) CanReach(target string) bool {
	u, err := url.Parse(target)
	if err != nil || s.base != twilioURL {
		return err == nil
	}
	if ip := net.ParseIP(u.Hostname()); ip != nil {
		return ip.IsGlobalUnicast() && !ip.IsPrivate()
	}
	return strings.Contains(u.Hostname(), ".") && !strings.Contains(u.Hostname(), "_")
}
