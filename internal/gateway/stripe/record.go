package stripe

import (
	"context"
	"slices"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/gateway"
)

// Records lists this merchant's charges, and the refunds of them, since a real instant.
func (a *Account) Records(ctx context.Context, since time.Time) ([]gateway.Record, error) {
	records, err := a.refundRecords(ctx, &sdk.RefundListParams{CreatedRange: from(since)})
	if err != nil {
		return nil, a.unavailable(ctx, err)
	}
	for intent, err := range a.intents(ctx, "", since) {
		if err != nil {
			return nil, a.unavailable(ctx, err)
		}
		if !a.ours(intent.Metadata) {
			continue
		}
		record, err := a.chargeRecord(ctx, intent)
		if err != nil {
			return nil, a.unavailable(ctx, err)
		}
		records = append(records, record)
	}
	// Stripe counts in seconds. Within one, this puts a charge before its refunds.
	slices.Reverse(records)
	slices.SortStableFunc(records, func(x, y gateway.Record) int { return x.CreatedAt.Compare(y.CreatedAt) })
	return records, nil
}

func (a *Account) chargeRecord(ctx context.Context, intent *sdk.PaymentIntent) (gateway.Record, error) {
	outcome, err := a.outcome(ctx, intent)
	return gateway.Record{Attempt: a.attemptOf(intent), Outcome: outcome, CreatedAt: time.Unix(intent.Created, 0).UTC()}, err
}

func (a *Account) attemptOf(intent *sdk.PaymentIntent) gateway.Attempt {
	meta := intent.Metadata
	attempt := gateway.Attempt{
		Reference: meta[keyReference], ProcessorID: intent.ID, Description: intent.Description,
		OrderUUID: meta[keyOrderUUID], OrderID: meta[keyOrder], PaymentID: meta[keyPayment],
		Method: billing.Method{Token: a.token(meta[keyMethod]), Kind: intentKind(intent), Processor: Name, ProcessorID: meta[keyMethod]},
	}
	attempt.Amount, attempt.Currency = fromStripe(intent.Amount, string(intent.Currency))
	if intent.Customer != nil {
		attempt.Method.ProcessorCustomer = intent.Customer.ID
	}
	return attempt
}

// refundRecords lists newest first, leaving out refunds of charges that are not ours.
func (a *Account) refundRecords(ctx context.Context, params *sdk.RefundListParams) ([]gateway.Record, error) {
	var records []gateway.Record
	params.AddExpand("data.payment_intent")
	for refund, err := range a.refunds(ctx, params) {
		if err != nil {
			return nil, err
		}
		if refund.PaymentIntent == nil || !a.ours(refund.PaymentIntent.Metadata) {
			continue
		}
		r := gateway.Record{Attempt: a.attemptOf(refund.PaymentIntent), Refund: true, Outcome: refundStanding(refund), CreatedAt: time.Unix(refund.Created, 0).UTC()}
		r.ChargeID, r.ProcessorID = r.ProcessorID, refund.ID
		r.Reference, r.PaymentID = refund.Metadata[keyReference], refund.Metadata[keyPayment]
		r.Amount, r.Currency = fromStripe(refund.Amount, string(refund.Currency))
		records = append(records, r)
	}
	return records, nil
}
