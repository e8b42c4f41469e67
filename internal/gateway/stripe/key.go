package stripe

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/fault"
)

// IsLiveKey reports whether a secret or restricted key moves real money.
func IsLiveKey(key string) bool {
	return strings.HasPrefix(key, "sk_live_") || strings.HasPrefix(key, "rk_live_")
}

// CheckKey refuses text that is not a Stripe key of the merchant's mode.
func CheckKey(key string, live bool) error {
	test := strings.HasPrefix(key, "sk_test_") || strings.HasPrefix(key, "rk_test_")
	switch {
	case strings.HasPrefix(key, "pk_"):
		return fault.New(fault.Invalid, "This is the publishable key. Paste the secret key, which begins with sk_ or rk_.")
	case !isID(key, "sk", "rk") || !test && !IsLiveKey(key):
		return fault.New(fault.Invalid, "Paste the whole secret key from Stripe. It begins with sk_ or rk_.")
	case live && test:
		return fault.New(fault.Invalid, "This is a test key, and this business takes real payments. Paste the live key.")
	case !live && !test:
		return fault.New(fault.Invalid, "This is a live key, and this business is for testing. Paste a test key, so that no real card is charged.")
	default:
		return nil
	}
}

// CheckWebhookSecret refuses text that is not an endpoint's signing secret.
func CheckWebhookSecret(secret string) error {
	rest, ok := strings.CutPrefix(secret, "whsec_")
	if !ok || rest == "" || len(secret) > 255 || strings.ContainsFunc(rest, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return fault.New(fault.Invalid, "Paste the endpoint's signing secret from Stripe. It begins with whsec_.")
	}
	return nil
}

// Connection is what a connection test learns. A restricted key may not be
// allowed to read the account, and then ID and Name are empty.
type Connection struct {
	ID   string
	Name string
}

// Test checks that the key works and can read what Duebook reads, and that a
// live account can take payments. It changes nothing at Stripe. The error is
// Invalid if the merchant must mend something, and else Unavailable.
func (a *Account) Test(ctx context.Context) (Connection, error) {
	one := sdk.ListParams{Limit: new(int64(1))}
	for _, probe := range []struct {
		what string
		read func() error
	}{
		{"PaymentIntents", func() error {
			return a.api.V1PaymentIntents.List(ctx, &sdk.PaymentIntentListParams{ListParams: one}).Err()
		}},
		{"SetupIntents", func() error { return a.api.V1SetupIntents.List(ctx, &sdk.SetupIntentListParams{ListParams: one}).Err() }},
		{"Checkout Sessions", func() error {
			return a.api.V1CheckoutSessions.List(ctx, &sdk.CheckoutSessionListParams{ListParams: one}).Err()
		}},
		{"Refunds", func() error { return a.api.V1Refunds.List(ctx, &sdk.RefundListParams{ListParams: one}).Err() }},
		{"Disputes", func() error { return a.api.V1Disputes.List(ctx, &sdk.DisputeListParams{ListParams: one}).Err() }},
	} {
		if err := probe.read(); forbidden(err) {
			return Connection{}, fault.New(fault.Invalid, "This restricted key has no access to %s. Give it that permission at Stripe.", probe.what)
		} else if err != nil {
			return Connection{}, a.failedTest(ctx, err)
		}
	}
	account, err := a.api.V1Accounts.Retrieve(ctx, nil)
	switch {
	case forbidden(err):
		return Connection{}, nil
	case err != nil:
		return Connection{}, a.failedTest(ctx, err)
	case IsLiveKey(a.credentials.SecretKey) && !account.ChargesEnabled:
		return Connection{}, fault.New(fault.Invalid, "This Stripe account cannot take payments yet. Finish activating it at Stripe, then try again.")
	}
	c := Connection{ID: account.ID}
	if account.BusinessProfile != nil {
		c.Name = account.BusinessProfile.Name
	}
	if account.Settings != nil && account.Settings.Dashboard != nil {
		c.Name = cmp.Or(account.Settings.Dashboard.DisplayName, c.Name)
	}
	return c, nil
}

// Holds reports whether the account has a PaymentMethod, attached or not. It
// tells a new key for the same account from a key for another.
func (a *Account) Holds(ctx context.Context, methodID string) (bool, error) {
	_, err := a.api.V1PaymentMethods.Retrieve(ctx, methodID, nil)
	if err != nil && !missing(err) {
		return false, a.failedTest(ctx, err)
	}
	return err == nil, nil
}

func forbidden(err error) bool {
	e, ok := errors.AsType[*sdk.Error](err)
	return ok && e.HTTPStatusCode == http.StatusForbidden
}

func (a *Account) failedTest(ctx context.Context, err error) error {
	if o, _ := trouble(err); o.BadKey {
		return fault.New(fault.Invalid, "The test failed: %s. Check the key at Stripe, and paste it again.", o.Reason)
	}
	return fault.New(fault.Unavailable, "The test failed: %s. Try again in a moment.", a.explain(ctx, err))
}
