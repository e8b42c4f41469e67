package stripe

import (
	"cmp"
	"context"
	"errors"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/gateway"
)

// Refund returns money from the PaymentIntent ChargeID.
func (a *Account) Refund(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	amount, exact := toStripe(attempt.Amount, attempt.Currency)
	if !exact {
		return declined(codeFraction, "")
	}
	params := &sdk.RefundCreateParams{PaymentIntent: &attempt.ChargeID, Amount: &amount, Metadata: a.metadata(attempt)}
	params.SetIdempotencyKey(attempt.Reference)
	refund, err := a.api.V1Refunds.Create(ctx, params)
	if err == nil {
		return refundStanding(refund)
	}
	if o, ok := trouble(err); ok {
		return o
	}
	a.logRefusal(ctx, err)
	e, _ := errors.AsType[*sdk.Error](err)
	return refundFailed(cmp.Or(string(e.Code), "invalid_request"))
}

func refundStanding(refund *sdk.Refund) billing.Outcome {
	o := billing.Outcome{Verdict: billing.Pending}
	switch refund.Status {
	case sdk.RefundStatusSucceeded:
		o.Verdict = billing.Succeeded
	case sdk.RefundStatusFailed, sdk.RefundStatusCanceled:
		o = refundFailed(cmp.Or(string(refund.FailureReason), string(refund.Status)))
	}
	o.ProcessorID = refund.ID
	return o
}

func refundFailed(code string) billing.Outcome {
	o := billing.Outcome{Verdict: billing.Declined, Code: code, Reason: "Stripe could not make the refund"}
	switch code {
	case "charge_already_refunded", "amount_too_large":
		o.Reason = "the amount is more than is left of the charge"
	case "charge_disputed", "refund_disputed_payment", "charge_for_pending_refund_disputed":
		o.Reason = "the payment is disputed"
	case "balance_insufficient", "insufficient_funds":
		o.Reason = "the Stripe balance is too low"
	case "lost_or_stolen_card", "expired_or_canceled_card":
		o.Reason = "the card is no longer open"
	case "merchant_request", "canceled":
		o.Reason = "it was cancelled at Stripe"
	}
	return o
}

// FindRefund reads the refund, or lists its charge's until it meets the reference.
func (a *Account) FindRefund(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	if attempt.ProcessorID != "" {
		refund, err := a.api.V1Refunds.Retrieve(ctx, attempt.ProcessorID, nil)
		if err != nil {
			return unanswered(err)
		}
		return refundStanding(refund)
	}
	for refund, err := range a.refunds(ctx, &sdk.RefundListParams{PaymentIntent: &attempt.ChargeID}) {
		if err != nil {
			return unanswered(err)
		}
		if a.ours(refund.Metadata) && refund.Metadata[keyReference] == attempt.Reference {
			return refundStanding(refund)
		}
	}
	return billing.Outcome{Verdict: billing.Absent}
}

// refunds lists newest first.
func (a *Account) refunds(ctx context.Context, params *sdk.RefundListParams) sdk.Seq2[*sdk.Refund, error] {
	params.Limit = new(pageSize)
	return a.api.V1Refunds.List(ctx, params).All(ctx)
}
