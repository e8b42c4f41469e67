package stripe_test

import (
	"bytes"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
)

func sign(body []byte) string { return stripetest.Sign(body, stripetest.WebhookSecret, time.Now()) }

// latest delivers the newest webhook, and drops those before it.
func (r *rig) latest(t *testing.T) stripe.News {
	t.Helper()
	events := r.fake.Events()
	body := events[len(events)-1]
	news, err := r.Receive(t.Context(), body, sign(body))
	must(t, err)
	return news
}

func TestWebhookNeedsAFreshSignature(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	r.Charge(ctx, attempt(r.save(t, gatewaytest.GoodCard)))
	body := r.fake.Events()[0]
	for name, signature := range map[string]string{
		"none":           "",
		"another secret": stripetest.Sign(body, "whsec_other", time.Now()),
		"another body":   sign([]byte("{}")),
		"stale":          stripetest.Sign(body, stripetest.WebhookSecret, time.Now().Add(-6*time.Minute)),
	} {
		if _, err := r.Receive(ctx, body, signature); !fault.Is(err, fault.Invalid) {
			t.Errorf("%s: %v", name, err)
		}
	}
	unset := r.stripe.For(shop, stripe.Credentials{SecretKey: stripetest.TestKey})
	if _, err := unset.Receive(ctx, body, stripetest.Sign(body, "", time.Now())); !fault.Is(err, fault.Invalid) {
		t.Errorf("with no secret saved: %v", err)
	}
	r.fake.Inject("GET /v1/payment_intents/{id}", stripetest.ErrorBefore)
	if _, err := r.Receive(ctx, body, sign(body)); !fault.Is(err, fault.Unavailable) {
		t.Errorf("with Stripe down: %v, want an error, so that it is delivered again", err)
	}
}

func TestWebhooksOfOthersAreIgnored(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	m := r.save(t, gatewaytest.GoodCard)
	r.Charge(ctx, attempt(m))
	otherMode := bytes.ReplaceAll(r.fake.Events()[0], []byte(`"livemode":false`), []byte(`"livemode":true`))
	r.fake.Refund(r.stripe.For("mer_other", r.credentials).Charge(ctx, attempt(m)).ProcessorID, 100)
	for _, body := range append(r.fake.Events(), otherMode, []byte(`{"type":"invoice.paid","data":{"object":{"payment_intent":{}}}}`)) {
		if news, err := r.Receive(ctx, body, sign(body)); err != nil || news.Records != nil {
			t.Errorf("%s: %+v, %v", body, news, err)
		}
	}
}

func TestLateWebhookTellsThePresent(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	a := attempt(r.save(t, gatewaytest.GoodAccount))
	r.Charge(t.Context(), a)
	processing := r.fake.Events()[0]
	r.fake.Advance(6 * 24 * time.Hour)
	news, err := r.Receive(t.Context(), processing, sign(processing))
	if err != nil || len(news.Records) != 1 || news.Records[0].Outcome.Verdict != billing.Succeeded || news.Records[0].Reference != a.Reference {
		t.Errorf("news = %+v, %v", news, err)
	}
}

func TestRefundAndDisputeNews(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	id := r.Charge(t.Context(), attempt(r.save(t, gatewaytest.GoodCard))).ProcessorID
	refundID := r.fake.Refund(id, 1200)
	if got := r.latest(t).Records[1]; !got.Refund || got.ProcessorID != refundID || got.ChargeID != id || got.Amount != 1200 || got.Reference != "" || got.PaymentID != "" {
		t.Errorf("a dashboard refund = %+v", got)
	}
	r.fake.FailRefunds(id)
	if got := r.latest(t).Records[1].Outcome; got.Verdict != billing.Declined {
		t.Errorf("a failed refund = %+v", got)
	}
	for status, want := range map[string]billing.Outcome{"needs_response": {Disputed: true}, "won": {DisputeWon: true}, "warning_closed": {DisputeWon: true}, "lost": {Reversal: billing.DisputeLost}} {
		r.fake.Dispute(id, "fraudulent", status)
		if got := r.latest(t).Records[0].Outcome; got.Verdict != billing.Succeeded || got.Disputed != want.Disputed || got.DisputeWon != want.DisputeWon || got.Reversal != want.Reversal {
			t.Errorf("a dispute that is %s = %+v", status, got)
		}
	}
}

func TestMethodNews(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	card, bank := r.save(t, gatewaytest.GoodCard), r.save(t, gatewaytest.GoodAccount)
	r.fake.Reissue(card.ProcessorID, "1881", 2040)
	if m := r.latest(t).Method; m.Token != card.Token || m.Last4 != "1881" || m.ExpYear != 2040 || m.Blocked != "" {
		t.Errorf("reissued = %+v", m)
	}
	r.fake.Detach(card.ProcessorID)
	if m := r.latest(t).Method; m.Token != card.Token || m.Blocked == "" {
		t.Errorf("detached = %+v", m)
	}
	r.fake.Revoke(bank.Mandate)
	if m := r.latest(t).Method; m.Token != bank.Token || m.Blocked == "" {
		t.Errorf("revoked = %+v", m)
	}
}
