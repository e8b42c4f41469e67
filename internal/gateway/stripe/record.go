package stripe

import (
	"context"
	"iter"
	"slices"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/gateway"
)

// Records lists this merchant's charges, and the refunds of them, since a real instant.
func (a *Account) Records(ctx context.Context, since time.Time) ([]gateway.Record, error) {
	var records []gateway.Record
	for record, err := range a.AllRecords(ctx, since) {
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	// Stripe counts in seconds. Within one, this puts a charge before its refunds.
	slices.Reverse(records)
	slices.SortStableFunc(records, func(x, y gateway.Record) int { return x.CreatedAt.Compare(y.CreatedAt) })
	return records, nil
}

// AllRecords yields the refunds and then the charges, each newest first.
func (a *Account) AllRecords(ctx context.Context, since time.Time) iter.Seq2[gateway.Record, error] {
	return func(yield func(gateway.Record, error) bool) {
		pass := func(record gateway.Record, err error) bool {
			if err != nil {
				yield(gateway.Record{}, a.unavailable(ctx, err))
			}
			return err == nil && yield(record, nil)
		}
		for record, err := range a.ownRefunds(ctx, &sdk.RefundListParams{CreatedRange: from(since)}) {
			if !pass(record, err) {
				return
			}
		}
		for intent, err := range a.intents(ctx, "", since) {
			if err != nil {
				pass(gateway.Record{}, err)
				return
			}
			if a.ours(intent.Metadata) && !pass(a.chargeRecord(ctx, intent)) {
				return
			}
		}
	}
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

// refundRecords is all of ownRefunds.
func (a *Account) refundRecords(ctx context.Context, params *sdk.RefundListParams) (records []gateway.Record, _ error) {
	for record, err := range a.ownRefunds(ctx, params) {
		if err != nil {
			return nil, err
		}
		records = append(records, record)
	}
	return records, nil
}

// ownRefunds lists newest first, leaving out refunds of charges that are not ours.
func (a *Account) ownRefunds(ctx context.Context, params *sdk.RefundListParams) iter.Seq2[gateway.Record, error] {
	params.AddExpand("data.payment_intent")
	return func(yield func(gateway.Record, error) bool) {
		for refund, err := range a.refunds(ctx, params) {
			if err != nil {
				yield(gateway.Record{}, err)
				return
			}
			if refund.PaymentIntent == nil || !a.ours(refund.PaymentIntent.Metadata) {
				continue
			}
			r := gateway.Record{Attempt: a.attemptOf(refund.PaymentIntent), Refund: true, Outcome: refundStanding(refund), CreatedAt: time.Unix(refund.Created, 0).UTC()}
			r.ChargeID, r.ProcessorID = r.ProcessorID, refund.ID
			r.Reference, r.PaymentID = refund.Metadata[keyReference], refund.Metadata[keyPayment]
			r.Amount, r.Currency = fromStripe(refund.Amount, string(refund.Currency))
			if !yield(r, nil) {
				return
			}
		}
	}
}
