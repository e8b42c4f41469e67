package stripe

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
)

// Events lists the events that a merchant's webhook endpoint should receive.
func Events() []string {
	return []string{
		"checkout.session.completed",
		"payment_intent.succeeded", "payment_intent.processing", "payment_intent.payment_failed", "payment_intent.canceled",
		"refund.created", "refund.updated", "refund.failed",
		"charge.dispute.created", "charge.dispute.closed",
		"payment_method.updated", "payment_method.automatically_updated", "payment_method.detached", "mandate.updated",
	}
}

// News is how the things that a webhook concerns stand at Stripe now. It is
// empty for an event that is none of the merchant's business.
type News struct {
	// Records is a charge, and then its refunds if the event was about one.
	Records []gateway.Record
	// Session is set when a payer has finished Checkout.
	Session *gateway.Session
	// Method has changed. It is Blocked if it can no longer be charged.
	Method *billing.Method
}

// event is the little that is read from a webhook's body. These fields are the
// same in every API version, so the endpoint's version does not matter.
type event struct {
	Type     string `json:"type"`
	Livemode bool   `json:"livemode"`
	Data     struct {
		Object struct {
			ID            string            `json:"id"`
			PaymentIntent string            `json:"payment_intent"`
			Metadata      map[string]string `json:"metadata"`
		} `json:"object"`
	} `json:"data"`
}

// Receive verifies a webhook and asks Stripe about the object that it names.
// The event's own copy of that object is never believed, which makes a late,
// repeated or out-of-order delivery harmless.
func (a *Account) Receive(ctx context.Context, body []byte, signature string) (News, error) {
	if a.credentials.WebhookSecret == "" {
		return News{}, fault.New(fault.Invalid, "No signing secret is saved. Paste this endpoint's into Duebook's settings.")
	}
	if err := sdk.ValidatePayload(body, signature, a.credentials.WebhookSecret, sdk.WithTolerance(sdk.WebhookDefaultTolerance)); err != nil {
		return News{}, fault.New(fault.Invalid, "The signature is over five minutes old, or does not match the signing secret in Duebook's settings.")
	}
	var e event
	// Events of other kinds may use these fields' names for other shapes.
	if err := json.Unmarshal(body, &e); err != nil {
		if _, otherShape := errors.AsType[*json.UnmarshalTypeError](err); !otherShape {
			return News{}, fault.New(fault.Invalid, "The body is not a Stripe event.")
		}
	}
	if e.Livemode != IsLiveKey(a.credentials.SecretKey) {
		return News{}, nil
	}
	news, err := a.news(ctx, e)
	switch {
	case err == nil:
		return news, nil
	case missing(err), fault.Is(err, fault.NotFound):
		return News{}, nil
	case fault.Is(err, fault.Unavailable):
		return News{}, err
	default:
		return News{}, a.unavailable(ctx, err)
	}
}

func (a *Account) news(ctx context.Context, e event) (News, error) {
	object := e.Data.Object
	about := func(prefix string) bool { return strings.HasPrefix(e.Type, prefix) }
	switch {
	case e.Type == "checkout.session.completed" && a.ours(object.Metadata):
		session, err := a.Session(ctx, object.ID)
		return News{Session: &session}, err
	case about("payment_intent.") && a.ours(object.Metadata):
		return a.chargeNews(ctx, object.ID, false)
	case about("charge.dispute."):
		return a.chargeNews(ctx, object.PaymentIntent, false)
	case about("refund."), about("charge.refund"):
		return a.chargeNews(ctx, object.PaymentIntent, true)
	case about("payment_method.") && e.Type != "payment_method.attached" && object.ID != "":
		return a.methodNews(ctx, object.ID)
	case e.Type == "mandate.updated" && object.ID != "":
		return a.mandateNews(ctx, object.ID)
	default:
		return News{}, nil
	}
}

func (a *Account) chargeNews(ctx context.Context, intentID string, withRefunds bool) (News, error) {
	if intentID == "" {
		return News{}, nil
	}
	intent, err := a.intent(ctx, intentID)
	if err != nil || !a.ours(intent.Metadata) {
		return News{}, err
	}
	var records []gateway.Record
	if withRefunds {
		if records, err = a.refundRecords(ctx, &sdk.RefundListParams{PaymentIntent: &intentID}); err != nil {
			return News{}, err
		}
	}
	charge, err := a.chargeRecord(ctx, intent)
	records = append(records, charge)
	slices.Reverse(records)
	return News{Records: records}, err
}

func (a *Account) methodNews(ctx context.Context, methodID string) (News, error) {
	pm, err := a.api.V1PaymentMethods.Retrieve(ctx, methodID, nil)
	if err != nil {
		return News{}, err
	}
	m := a.method(pm)
	if m != nil && m.ProcessorCustomer == "" {
		m.Blocked = hardReason(codeMethodGone)
	}
	return News{Method: m}, nil
}

func (a *Account) mandateNews(ctx context.Context, mandateID string) (News, error) {
	mandate, err := a.api.V1Mandates.Retrieve(ctx, mandateID, nil)
	if err != nil || mandate.Status != sdk.MandateStatusInactive || mandate.Type != sdk.MandateTypeMultiUse || mandate.PaymentMethod == nil {
		return News{}, err
	}
	news, err := a.methodNews(ctx, mandate.PaymentMethod.ID)
	if news.Method != nil {
		news.Method.Mandate, news.Method.Blocked = mandateID, reasonRevoked
	}
	return news, err
}
