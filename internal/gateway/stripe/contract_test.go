package stripe_test

import (
	"net/url"
	"os"
	"strings"
	"testing"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/ids"
)

func TestContractOnTheFake(t *testing.T) {
	t.Parallel()
	gatewaytest.Run(t, func(t *testing.T) gatewaytest.Processor {
		r := newRig(t)
		inject := func(fault stripetest.Fault) func(*testing.T, billing.Method) {
			return func(*testing.T, billing.Method) { r.fake.Inject(stripetest.Charges, fault) }
		}
		post := func(t *testing.T, address string, form url.Values) {
			if next := submit(t, address, form); !strings.HasPrefix(next, "https://shop.example/back") {
				t.Fatalf("the payer was sent to %q", next)
			}
		}
		return gatewaytest.Processor{
			Gateway: func() gateway.Gateway { return r.Account },
			Now:     r.fake.Now,
			Save:    r.save,
			World: &gatewaytest.World{
				Fill: func(t *testing.T, s gateway.Session, n gatewaytest.Number) {
					post(t, s.URL, url.Values{"number": {string(n)}})
				},
				Confirm: func(t *testing.T, c gateway.Challenge, approve bool) {
					post(t, c.URL, url.Values{"answer": {map[bool]string{true: "approve", false: "fail"}[approve]}})
				},
				Advance:   r.fake.Advance,
				LoseReply: inject(stripetest.LostReply),
				Refuse:    inject(stripetest.RateLimited),
				Reverse: func(_ *testing.T, id string, how billing.Reversal) {
					reasons := map[billing.Reversal]string{
						billing.Returned: "insufficient_funds", billing.ReturnedUnauthorised: "debit_not_authorized", billing.DisputeLost: "fraudulent",
					}
					r.fake.Dispute(id, reasons[how], "lost")
				},
			},
		}
	})
}

func TestContractOnARealAccount(t *testing.T) {
	key := os.Getenv("DUEBOOK_TEST_STRIPE_KEY")
	if key == "" {
		t.Skip("NOT RUN against the real Stripe: set DUEBOOK_TEST_STRIPE_KEY to a test account's secret key")
	}
	must(t, stripe.CheckKey(key, false))
	api, real := sdk.NewClient(key), stripe.New("", "https://duebook.test")
	gatewaytest.Run(t, func(*testing.T) gatewaytest.Processor {
		account := real.For(ids.New("mer"), stripe.Credentials{SecretKey: key})
		return gatewaytest.Processor{
			Gateway: func() gateway.Gateway { return account },
			Now:     func() time.Time { return time.Now().Add(-time.Minute) }, // Stripe's clock may be behind ours
			Save: func(t *testing.T, number gatewaytest.Number) billing.Method {
				source := map[gatewaytest.Number]string{
					gatewaytest.GoodCard:           "pm_card_visa",
					gatewaytest.DeclinedCard:       "pm_card_chargeCustomerFail",
					gatewaytest.AuthenticationCard: "pm_card_authenticationRequired",
				}[number]
				if source == "" {
					t.Skipf("NOT RUN: Stripe does not let %s be saved to a customer", number)
				}
				customer, err := api.V1Customers.Create(t.Context(), &sdk.CustomerCreateParams{Description: new("Duebook contract test")})
				must(t, err)
				pm, err := api.V1PaymentMethods.Attach(t.Context(), source, &sdk.PaymentMethodAttachParams{Customer: &customer.ID})
				must(t, err)
				m, err := account.Import(t.Context(), customer.ID, pm.ID)
				must(t, err)
				return *m
			},
		}
	})
}
