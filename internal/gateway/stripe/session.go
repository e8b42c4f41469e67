package stripe

import (
	"cmp"
	"context"
	"slices"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
)

// sessionLength has a margin, because Stripe refuses under 30 minutes by its own clock.
const sessionLength = 32 * time.Minute

// OpenSession makes a Checkout Session in setup mode.
func (a *Account) OpenSession(ctx context.Context, req gateway.SessionRequest) (gateway.Session, error) {
	params := &sdk.CheckoutSessionCreateParams{
		Mode: new("setup"), PaymentMethodTypes: []*string{new("card")},
		ClientReferenceID: &req.ID, Metadata: map[string]string{keyMerchant: a.merchantID},
		// Stripe then makes a customer only for a payer who finishes.
		CustomerCreation: new("always"), CustomerEmail: optional(req.Email),
		SuccessURL: new(cmp.Or(req.ReturnURL, a.publicURL+SavedPath)), CancelURL: optional(req.CancelURL),
		ExpiresAt: new(time.Now().Add(sessionLength).Unix()),
	}
	for _, d := range Debits() {
		if d.Currency != req.Currency || !slices.Contains(a.credentials.Debits, d.Kind) {
			continue
		}
		params.PaymentMethodTypes = append(params.PaymentMethodTypes, &d.typeName)
		if d.Kind == billing.DebitACH {
			// The other way, microdeposits, takes days and would outlive the session.
			params.PaymentMethodOptions = &sdk.CheckoutSessionCreatePaymentMethodOptionsParams{
				USBankAccount: &sdk.CheckoutSessionCreatePaymentMethodOptionsUSBankAccountParams{VerificationMethod: new("instant")},
			}
		}
	}
	created, err := a.api.V1CheckoutSessions.Create(ctx, params)
	if err != nil {
		return gateway.Session{}, a.unavailable(ctx, err)
	}
	return a.describe(created), nil
}

// Session reads a Checkout Session, with its method once the payer has saved one.
func (a *Account) Session(ctx context.Context, processorID string) (gateway.Session, error) {
	unknown := fault.New(fault.NotFound, "Stripe has no such session.")
	if !isID(processorID, "cs") {
		return gateway.Session{}, unknown
	}
	found, err := a.api.V1CheckoutSessions.Retrieve(ctx, processorID, &sdk.CheckoutSessionRetrieveParams{Expand: []*string{new("setup_intent.payment_method")}})
	if missing(err) || err == nil && !a.ours(found.Metadata) {
		return gateway.Session{}, unknown
	}
	if err != nil {
		return gateway.Session{}, a.unavailable(ctx, err)
	}
	return a.describe(found), nil
}

func (a *Account) describe(s *sdk.CheckoutSession) gateway.Session {
	session := gateway.Session{ID: s.ClientReferenceID, ProcessorID: s.ID, URL: s.URL, ExpiresAt: time.Unix(s.ExpiresAt, 0).UTC()}
	setup := s.SetupIntent
	if s.Status != sdk.CheckoutSessionStatusComplete || setup == nil || setup.Status != sdk.SetupIntentStatusSucceeded || setup.PaymentMethod == nil {
		return session
	}
	session.Method = a.method(setup.PaymentMethod)
	if session.Method != nil && session.Method.Kind.IsDebit() && setup.Mandate != nil {
		session.Method.Mandate = setup.Mandate.ID
	}
	return session
}
