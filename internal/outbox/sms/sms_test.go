package sms_test

import (
	"net/url"
	"testing"

	"duebook/internal/fault"
	"duebook/internal/outbox/sms"
	"duebook/internal/outbox/sms/smstest"
)

func TestNumber(t *testing.T) {
	for _, c := range []struct{ typed, sender, want string }{
		{"+1 (202) 555-0143", "", "+12025550143"},
		{"(202) 555-0143", "+12025550100", "+12025550143"},
		{"07700 900123", "+447700900000", "+447700900123"},
		{"0049 30 901820", "+447700900000", "+4930901820"},
		{"+15551234567", "Dental", "+15551234567"},
		{"202 555 0143", "Dental", ""},
		{"555-0143", "+12025550100", ""},
		{"", "+12025550100", ""},
	} {
		if got, err := sms.Number(c.typed, c.sender); got != c.want || (err != nil) != (c.want == "") {
			t.Errorf("Number(%q, %q) = %q, %v; want %q", c.typed, c.sender, got, err, c.want)
		}
	}
}

func TestParseAccount(t *testing.T) {
	for from, want := range map[string]string{
		" +1 202 555 0100": "+12025550100", "Dental Co": "Dental Co", "55555": "55555",
		"MG00000000000000000000000000000001": "MG00000000000000000000000000000001",
	} {
		if a, err := sms.ParseAccount(smstest.SID, "token", from); err != nil || a.From != want {
			t.Errorf("from %q became %q, %v", from, a.From, err)
		}
	}
	if _, err := sms.ParseAccount("SK123", " ", "2025550100"); len(fault.From(err).Fields) != 3 {
		t.Errorf("want a problem with each field, got %v", err)
	}
}

// The values are the example that Twilio's own libraries test with.
func TestVerify(t *testing.T) {
	const signature = "RSOYDt4T1cUTdK1PDd93/VVr8B8="
	form := url.Values{"CallSid": {"CA1234567890ABCDE"}, "Caller": {"+14158675309"}, "Digits": {"1234"}, "From": {"+14158675309"}, "To": {"+18005551212"}}
	for target, want := range map[string]bool{
		"https://mycompany.com/myapp.php?foo=1&bar=2":      true,
		"https://mycompany.com:8443/myapp.php?foo=1&bar=2": true,
		"https://mycompany.com/myapp.php?foo=1&bar=3":      false,
	} {
		if got := sms.Verify("12345", target, form, signature); got != want {
			t.Errorf("Verify(%s) = %v", target, got)
		}
	}
}

func TestVerdicts(t *testing.T) {
	const to = "+12025550143"
	for name, c := range map[string]struct {
		arrange func(*smstest.Server, *sms.Account)
		want    sms.Verdict
	}{
		"accepted":     {func(*smstest.Server, *sms.Account) {}, sms.Accepted},
		"by a service": {func(_ *smstest.Server, a *sms.Account) { a.From = "MG00000000000000000000000000000001" }, sms.Accepted},
		"wrong sender": {func(_ *smstest.Server, a *sms.Account) { a.From = "+12025550199" }, sms.Refused},
		"wrong token":  {func(_ *smstest.Server, a *sms.Account) { a.Token = "old" }, sms.BadAccount},
		"opted out":    {func(s *smstest.Server, _ *sms.Account) { s.Stop(to) }, sms.OptedOut},
		"rate limited": {func(s *smstest.Server, _ *sms.Account) { s.Fail(429) }, sms.Unavailable},
		"down":         {func(s *smstest.Server, _ *sms.Account) { s.Fail(503) }, sms.Unavailable},
		"reply lost":   {func(s *smstest.Server, _ *sms.Account) { s.LoseReplies() }, sms.Unknown},
	} {
		twilio, account := smstest.Start(t), sms.Account{SID: smstest.SID, Token: smstest.Token, From: smstest.From}
		c.arrange(twilio, &account)
		if got := sms.New(twilio.URL).Send(t.Context(), account, sms.Text{To: to, Body: "Hello"}); got.Verdict != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
