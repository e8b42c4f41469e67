package stripe_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/money"
)

func TestFaultsBecomeVerdicts(t *testing.T) {
	t.Parallel()
	for fault, want := range map[stripetest.Fault]struct {
		reply, lookUp billing.Verdict
		badKey        bool
	}{
		stripetest.RateLimited:  {billing.NotSent, billing.Absent, false},
		stripetest.Forbidden:    {billing.NotSent, billing.Absent, true},
		stripetest.NotActivated: {billing.NotSent, billing.Absent, true},
		stripetest.KeyBusy:      {billing.Unknown, billing.Absent, false},
		stripetest.ErrorBefore:  {billing.Unknown, billing.Absent, false},
		stripetest.ErrorAfter:   {billing.Unknown, billing.Succeeded, false},
		stripetest.LostReply:    {billing.Unknown, billing.Succeeded, false},
		stripetest.CutReply:     {billing.Unknown, billing.Succeeded, false},
		stripetest.BadGateway:   {billing.Unknown, billing.Succeeded, false},
	} {
		t.Run(string(fault), func(t *testing.T) {
			t.Parallel()
			r, ctx := newRig(t), t.Context()
			a := attempt(r.save(t, gatewaytest.GoodCard))
			refund := attempt(a.Method)
			refund.ChargeID = r.Charge(ctx, attempt(a.Method)).ProcessorID
			r.fake.Inject(stripetest.Charges, fault)
			r.fake.Inject("POST /v1/refunds", fault)
			for _, o := range []billing.Outcome{r.Charge(ctx, a), r.Refund(ctx, refund)} {
				if o.Verdict != want.reply || o.BadKey != want.badKey || o.Reason == "" {
					t.Errorf("reply = %+v, want %+v", o, want)
				}
			}
			for _, o := range []billing.Outcome{r.FindCharge(ctx, a), r.FindRefund(ctx, refund)} {
				if o.Verdict != want.lookUp {
					t.Errorf("look-up = %+v, want %s", o, want.lookUp)
				}
			}
		})
	}
}

func TestTimeOutIsUnknown(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	a := attempt(r.save(t, gatewaytest.GoodCard))
	r.fake.Inject(stripetest.Charges, stripetest.Hang)
	r.stripe.Timeout = 3 * time.Second
	if o := r.stripe.For(shop, r.credentials).Charge(t.Context(), a); o.Verdict != billing.Unknown {
		t.Errorf("Charge = %+v", o)
	}
}

func TestClosedPortIsNotSent(t *testing.T) {
	t.Parallel()
	gone := httptest.NewServer(http.NotFoundHandler())
	gone.Close()
	account := stripe.New(gone.URL, "").For(shop, stripe.Credentials{SecretKey: stripetest.TestKey})
	if o := account.Charge(t.Context(), attempt(billing.Method{ProcessorID: "pm_1"})); o.Verdict != billing.NotSent || o.BadKey {
		t.Errorf("Charge = %+v", o)
	}
}

func TestRevokedKeyIsTheMerchantsProblem(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	a := attempt(r.save(t, gatewaytest.GoodCard))
	r.fake.SetKey(stripetest.TestKey, false)
	if o := r.Charge(ctx, a); o.Verdict != billing.NotSent || !o.BadKey || strings.Contains(o.Reason, stripetest.TestKey) {
		t.Errorf("Charge = %+v", o)
	}
	if o := r.FindCharge(ctx, a); o.Verdict != billing.Unknown || !o.BadKey {
		t.Errorf("FindCharge = %+v", o)
	}
	r.fake.SetKey(stripetest.TestKey, true)
	if o := r.Charge(ctx, a); o.Verdict != billing.Succeeded {
		t.Errorf("Charge with the key mended = %+v", o)
	}
}

func TestDeclineAndAdviceCodes(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	for ending, hard := range map[string]bool{
		"do_not_honor/try_again_later": false, "do_not_honor/do_not_try_again": true, "expired_card/confirm_card_data": false,
		"lost_card": true, "revocation_of_authorization": true, "a_code_not_yet_invented": false,
	} {
		a := attempt(r.save(t, gatewaytest.GoodCard))
		r.fake.Script(a.Method.ProcessorID, ending)
		reply, found := r.Charge(ctx, a), r.FindCharge(ctx, a)
		r.fake.Edit(reply.ProcessorID)
		if edited := r.FindCharge(ctx, a); reply.Verdict != billing.Declined || reply.Hard != hard || found != reply || edited != reply {
			t.Errorf("%s: reply %+v, found %+v, after an edit %+v; want hard = %t", ending, reply, found, edited, hard)
		}
	}
}

func TestDebitRefusedAsUnauthorised(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	a := attempt(r.save(t, gatewaytest.GoodAccount))
	r.fake.Script(a.Method.ProcessorID, "debit_not_authorized")
	r.Charge(t.Context(), a)
	r.fake.Advance(6 * 24 * time.Hour)
	if o := r.FindCharge(t.Context(), a); o.Verdict != billing.Declined || !o.Hard || o.Reversal != billing.ReturnedUnauthorised {
		t.Errorf("FindCharge = %+v", o)
	}
}

func TestMethodGoneIsHard(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	detached, deleted, revoked := r.save(t, gatewaytest.GoodCard), r.save(t, gatewaytest.GoodCard), r.save(t, gatewaytest.GoodAccount)
	r.fake.Detach(detached.ProcessorID)
	r.fake.DeleteCustomer(deleted.ProcessorCustomer)
	r.fake.Revoke(revoked.Mandate)
	for _, m := range []billing.Method{detached, deleted, revoked} {
		if o := r.Charge(t.Context(), attempt(m)); o.Verdict != billing.Declined || !o.Hard {
			t.Errorf("Charge = %+v", o)
		}
	}
}

func TestAmountsAtStripe(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	a := attempt(r.save(t, gatewaytest.GoodCard))
	for _, c := range []struct {
		currency money.Currency
		amount   money.Amount
		sent     int64
	}{{"JPY", 100, 100}, {"KWD", 1250, 1250}, {"USD", 1999, 1999}, {"ISK", 500, 50000}, {"UGX", 5000, 500000}, {"MGA", 500000, 5000}, {"HUF", 20050, 20050}} {
		a = attempt(a.Method)
		a.Currency, a.Amount = c.currency, c.amount
		o := r.Charge(t.Context(), a)
		if payments := r.fake.Payments(); o.Verdict != billing.Succeeded || payments[len(payments)-1].Amount != c.sent {
			t.Errorf("%+v: %+v, Stripe has %+v", c, o, payments)
		}
	}
	a = attempt(a.Method)
	a.Currency, a.Amount = "MGA", 500050
	if o := r.Charge(t.Context(), a); o.Verdict != billing.Declined || o.Hard || len(r.fake.Payments()) != 7 {
		t.Errorf("half an ariary = %+v, want it refused rather than rounded", o)
	}
	for currency, want := range map[money.Currency]money.Amount{"USD": 50, "GBP": 30, "JPY": 50, "HUF": 17500, "MXN": 1000} {
		if got := r.Minimum(currency); got != want {
			t.Errorf("Minimum(%s) = %d, want %d", currency, got, want)
		}
	}
}

func TestAbsentNeedsACompleteListing(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	a := attempt(r.save(t, gatewaytest.GoodCard))
	a.FirstSent = time.Now()
	r.Charge(ctx, a)
	for range 4 {
		r.Charge(ctx, attempt(a.Method))
	}
	r.fake.Inject("GET /v1/payment_intents", stripetest.None, stripetest.RateLimited)
	if o := r.FindCharge(ctx, a); o.Verdict != billing.Unknown {
		t.Errorf("with a page missing = %+v", o)
	}
	if o := r.FindCharge(ctx, a); o.Verdict != billing.Succeeded {
		t.Errorf("on the third page = %+v", o)
	}
	r.fake.DeleteCustomer(a.Method.ProcessorCustomer)
	if o := r.FindCharge(ctx, a); o.Verdict != billing.Succeeded {
		t.Errorf("with the customer deleted = %+v", o)
	}
	if records, err := r.stripe.For("mer_other", r.credentials).Records(ctx, time.Time{}); err != nil || len(records) != 0 {
		t.Errorf("another merchant on the account sees %+v, %v", records, err)
	}
}

func TestPresentPayerAndABankThatAsksNothing(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	for ending, want := range map[string]billing.Verdict{"": billing.Succeeded, "insufficient_funds": billing.Declined} {
		a := attempt(r.save(t, gatewaytest.AuthenticationCard))
		a.PayerPresent = true
		if o := r.Charge(ctx, a); o.Verdict != billing.NeedsPayer {
			t.Fatalf("Charge = %+v", o)
		}
		r.fake.Script(a.Method.ProcessorID, ending)
		challenge, err := r.Authenticate(ctx, a, "https://shop.example/back")
		if o := r.FindCharge(ctx, a); err != nil || challenge.URL != "https://shop.example/back" || o.Verdict != want {
			t.Errorf("%+v, %v, then %+v; want the payer straight back, and %s", challenge, err, o, want)
		}
	}
}

func TestFailedCancelIsNeverWithdrawn(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	a := attempt(r.save(t, gatewaytest.AuthenticationCard))
	r.Charge(ctx, a)
	r.fake.Inject("POST /v1/payment_intents/{id}/cancel", stripetest.RateLimited, stripetest.LostReply)
	for _, want := range []billing.Verdict{billing.Unknown, billing.Withdrawn} {
		if o := r.CancelCharge(ctx, a); o.Verdict != want {
			t.Errorf("CancelCharge = %+v, want %s", o, want)
		}
	}
}
