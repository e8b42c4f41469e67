package outbox_test

import (
	"net/url"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/outbox"
	"duebook/internal/outbox/sms"
	"duebook/internal/outbox/sms/smstest"
	"duebook/internal/store"
)

func textNode(t *testing.T) (*node, *smstest.Server) {
	twilio := smstest.Start(t)
	n := newNode(t, outbox.Config{TwilioURL: twilio.URL, DeliverTestMessages: true})
	check(t, n.ConnectSMS(t.Context(), n.owner, smstest.SID, smstest.Token, smstest.From))
	return n, twilio
}

func (n *node) text(i int, prompt bool) {
	p := n.post(i, billing.NoticeReceipt)
	p.Notices[0].Email, p.Notices[0].SMS, p.Notices[0].Prompt = false, true, prompt
	n.write(p)
	n.flush()
}

// callBack posts a form as Twilio would.
func (n *node) callBack(messageID, token string, pairs ...string) error {
	form, target := url.Values{}, strings.TrimSuffix(n.ReplyURL(n.merchant.ID)+"/"+messageID, "/")
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	return n.TwilioCallback(n.t.Context(), n.merchant.ID, messageID, form, sms.Sign(token, target, form))
}

func TestATextIsSentAndItsDeliveryReported(t *testing.T) {
	t.Parallel()
	n, twilio := textNode(t)
	n.text(1, false)
	n.wantStatuses("[sent]")
	sent, id := twilio.Texts()[0], n.messages()[0].ID
	if sent.Get("To") != "+12025550101" || sent.Get("StatusCallback") != n.ReplyURL(n.merchant.ID)+"/"+id ||
		!strings.HasPrefix(sent.Get("Body"), "Riverside Dental: We received your payment of $150.00 on 10 Apr 2026. https://pay.example.org/order/") {
		t.Errorf("Twilio got %v", sent)
	}

	if err := n.callBack(id, "another token", "MessageStatus", "failed"); !fault.Is(err, fault.Forbidden) {
		t.Errorf("a wrong signature gets %v", err)
	}
	for _, status := range []string{"delivered", "sent", "undelivered"} {
		check(t, n.callBack(id, smstest.Token, "MessageStatus", status))
		n.wantStatuses("[delivered]")
	}
}

func TestQuietHours(t *testing.T) {
	t.Parallel()
	n, _ := textNode(t)
	n.merchant.Zone = "America/Los_Angeles"
	n.inTx(func(tx *store.Tx) error { return tx.UpdateMerchant(t.Context(), n.merchant) })
	n.setClock("2026-04-10T20:59:00-07:00")
	n.text(1, false)
	n.setClock("2026-04-10T21:00:00-07:00")
	n.text(2, false)
	n.text(3, true)
	n.setClock("2026-04-11T07:59:00-07:00")
	n.flush()
	n.wantStatuses("[sent queued sent]")
	n.setClock("2026-04-11T08:00:00-07:00")
	n.flush()
	n.wantStatuses("[sent sent sent]")
}

func TestOptingOut(t *testing.T) {
	t.Parallel()
	n, twilio := textNode(t)
	check(t, n.callBack("", smstest.Token, "From", "+12025550101", "Body", " Stop "))
	n.text(1, true)
	check(t, n.callBack("", smstest.Token, "From", "+12025550101", "Body", "START"))
	n.text(1, true)
	twilio.Stop("+12025550102") // as when replies are not forwarded to us
	n.text(2, true)
	n.wantStatuses("[dropped sent dropped]")
	if s := must(n.SMSSettings(t.Context(), n.owner))(t); len(s.OptOuts) != 1 || s.OptOuts[0].Phone != "+12025550102" || len(twilio.Texts()) != 1 {
		t.Errorf("opt-outs are %+v after %d texts", s.OptOuts, len(twilio.Texts()))
	}
}

func TestTextsWaitForAMendedAccountAndAreNeverRepeated(t *testing.T) {
	t.Parallel()
	n, twilio := textNode(t)
	twilio.Fail(401)
	n.text(1, false)
	if b := must(n.Backlog(t.Context(), n.owner))(t); b.Waiting != 1 || !strings.Contains(b.SMSTrouble, "auth token") {
		t.Errorf("the backlog is %+v", b)
	}
	twilio.Fail(0)
	check(t, n.ConnectSMS(t.Context(), n.owner, smstest.SID, "", smstest.From))
	n.flush()
	twilio.LoseReplies()
	n.text(2, false)
	n.flush()
	n.wantStatuses("[sent failed]")
	check(t, n.callBack(n.messages()[1].ID, smstest.Token, "MessageStatus", "delivered"))
	n.wantStatuses("[sent delivered]")
	if len(twilio.Texts()) != 2 {
		t.Errorf("Twilio got %d texts", len(twilio.Texts()))
	}
}

func TestConnectingTwilio(t *testing.T) {
	t.Parallel()
	n, twilio := textNode(t)
	ready := func() error {
		return n.store.InTx(t.Context(), func(tx *store.Tx) error { return n.SMSReady(t.Context(), tx, n.merchant) })
	}
	if err := n.ConnectSMS(t.Context(), n.owner, smstest.SID, "mistyped", smstest.From); !fault.Is(err, fault.Invalid) {
		t.Errorf("a wrong token gets %v", err)
	}
	check(t, ready())
	check(t, n.TestSMS(t.Context(), n.owner, "(202) 555-0143"))
	if saved := must(n.store.SMSAccount(t.Context(), n.merchant.ID))(t); strings.Contains(saved.SealedToken, smstest.Token) || twilio.Texts()[0].Get("To") != "+12025550143" {
		t.Errorf("saved %+v, sent %v", saved, twilio.Texts())
	}
	check(t, n.DisconnectSMS(t.Context(), n.owner))
	if err := ready(); !fault.Is(err, fault.Conflict) || !strings.Contains(err.Error(), "SMS is not set up") {
		t.Errorf("without an account: %v", err)
	}
}
