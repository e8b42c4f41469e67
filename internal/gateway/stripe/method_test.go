package stripe_test

import (
	"net/url"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
)

func TestCheckoutOffersTheCurrencysDebit(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	account := url.Values{"number": {string(gatewaytest.GoodAccount)}}
	for _, debit := range stripe.Debits() {
		opened, err := r.OpenSession(ctx, gateway.SessionRequest{ID: "ses_1", Currency: debit.Currency})
		must(t, err)
		if next := submit(t, opened.URL, account); next != "https://duebook.test"+stripe.SavedPath {
			t.Fatalf("with no return URL the payer goes to %q", next)
		}
		done, err := r.Session(ctx, opened.ProcessorID)
		must(t, err)
		a := attempt(*done.Method)
		a.Currency = debit.Currency
		if o := r.Charge(ctx, a); a.Method.Kind != debit.Kind || a.Method.Mandate == "" || o.Verdict != billing.Pending {
			t.Errorf("%s: %+v was charged with %+v", debit.Label, a.Method, o)
		}
		if _, err := r.stripe.For("mer_other", r.credentials).Session(ctx, opened.ProcessorID); !fault.Is(err, fault.NotFound) {
			t.Errorf("another merchant's session = %v", err)
		}
	}
	r.credentials.Debits = nil
	opened, err := r.stripe.For(shop, r.credentials).OpenSession(ctx, gateway.SessionRequest{ID: "ses_2", Currency: "USD"})
	if must(t, err); submit(t, opened.URL, account) != "" {
		t.Error("Checkout took a bank account although debits are off")
	}
}

func TestImportNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	one, other := r.fake.Save(string(gatewaytest.GoodCard)), r.fake.Save(string(gatewaytest.GoodCard))
	for _, c := range [][3]string{
		{"", one.Method, "stripe.customer"},
		{other.Customer, one.Method, "stripe.customer"},
		{one.Customer, "pm_missing", "stripe.paymentMethod"},
		{one.Customer, "pm_1/../x y", "stripe.paymentMethod"},
	} {
		_, err := r.Import(t.Context(), c[0], c[1])
		if e := fault.From(err); len(e.Fields) != 1 || e.Fields[0].Name != c[2] {
			t.Errorf("Import(%q, %q) = %v, want a problem with %s", c[0], c[1], err, c[2])
		}
	}
}

func TestKeysOfTheOtherModeAreRefused(t *testing.T) {
	t.Parallel()
	for key, want := range map[string][2]bool{ // for a test merchant, and for a live one
		"sk_test_abc": {true, false}, "rk_test_abc": {true, false}, "sk_live_abc": {false, true}, "rk_live_abc": {false, true},
		"pk_live_abc": {}, "whsec_abc": {}, "": {}, "sk_abc": {}, "sk_test_a\r\nb": {}, "sk_live_••••abcd": {},
	} {
		if got := [2]bool{stripe.CheckKey(key, false) == nil, stripe.CheckKey(key, true) == nil}; got != want {
			t.Errorf("%q accepted = %v, want %v", key, got, want)
		}
	}
}

func TestConnectionTest(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	if c, err := r.Test(ctx); err != nil || c != (stripe.Connection{ID: "acct_fake", Name: "Fake Account"}) {
		t.Errorf("Test = %+v, %v", c, err)
	}
	r.fake.Inject("GET /v1/account", stripetest.Forbidden)
	if _, err := r.Test(ctx); err != nil {
		t.Errorf("a key that cannot read the account = %v", err)
	}
	r.fake.Inject("GET /v1/disputes", stripetest.Forbidden, stripetest.ErrorBefore)
	if _, err := r.Test(ctx); !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), "Disputes") {
		t.Errorf("a key that cannot read disputes = %v", err)
	}
	if _, err := r.Test(ctx); !fault.Is(err, fault.Unavailable) {
		t.Errorf("with Stripe down = %v", err)
	}
	r.fake.SetKey(stripetest.TestKey, false)
	if _, err := r.Test(ctx); !fault.Is(err, fault.Invalid) || strings.Contains(err.Error(), stripetest.TestKey) {
		t.Errorf("a revoked key = %v", err)
	}
}
