package stripe

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
)

const (
	pageSize int64 = 100
	// clockSkew is how far our clock may be ahead of Stripe's.
	clockSkew = time.Hour
)

// Charge makes and confirms a PaymentIntent.
func (a *Account) Charge(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	amount, exact := toStripe(attempt.Amount, attempt.Currency)
	if !exact {
		return declined(codeFraction, "")
	}
	m := attempt.Method
	params := &sdk.PaymentIntentCreateParams{
		Amount: &amount, Currency: new(strings.ToLower(string(attempt.Currency))),
		Customer: optional(m.ProcessorCustomer), PaymentMethod: &m.ProcessorID, Mandate: optional(m.Mandate),
		PaymentMethodTypes: []*string{new(methodType(m.Kind))},
		Description:        optional(clip(attempt.Description, 1000)),
		Confirm:            new(true),
		Metadata:           a.metadata(attempt),
	}
	if !attempt.PayerPresent || m.Kind.IsDebit() {
		params.OffSession = new(true)
	}
	if attempt.PayerPresent {
		ctx = urgent(ctx)
	}
	params.SetIdempotencyKey(attempt.Reference)
	intent, err := a.api.V1PaymentIntents.Create(ctx, params)
	if err != nil {
		return a.refusedCharge(ctx, err)
	}
	return standing(intent)
}

func (a *Account) metadata(attempt gateway.Attempt) map[string]string {
	return map[string]string{
		keyMerchant: a.merchantID, keyReference: attempt.Reference, keyMethod: attempt.Method.ProcessorID,
		keyOrderUUID: attempt.OrderUUID, keyOrder: attempt.OrderID, keyPayment: attempt.PaymentID,
	}
}

func (a *Account) refusedCharge(ctx context.Context, err error) billing.Outcome {
	if o, ok := trouble(err); ok {
		return o
	}
	e, _ := errors.AsType[*sdk.Error](err)
	code := cmp.Or(string(e.DeclineCode), string(e.Code), "invalid_request")
	if e.Type != sdk.ErrorTypeCard {
		a.logRefusal(ctx, err)
		if e.Param == "payment_method" || e.Param == "customer" || e.Param == "mandate" {
			code = codeMethodGone
		}
	}
	o := declined(code, advice(e.LastResponse))
	if e.PaymentIntent != nil {
		o.ProcessorID = e.PaymentIntent.ID
	}
	return o
}

// standing is the outcome that a PaymentIntent shows, disputes aside.
func standing(intent *sdk.PaymentIntent) billing.Outcome {
	var o billing.Outcome
	switch intent.Status {
	case sdk.PaymentIntentStatusSucceeded:
		o.Verdict = billing.Succeeded
	case sdk.PaymentIntentStatusProcessing:
		o.Verdict = billing.Pending
	case sdk.PaymentIntentStatusCanceled:
		o.Verdict = billing.Withdrawn
	case sdk.PaymentIntentStatusRequiresAction:
		o = declined(codeAuthenticate, "")
	case sdk.PaymentIntentStatusRequiresPaymentMethod:
		if o = lastDecline(intent); intentKind(intent).IsDebit() && o.Reason == reasonRevoked {
			o.Reversal = billing.ReturnedUnauthorised
		}
	default:
		o = billing.Outcome{Verdict: billing.Unknown, Code: string(intent.Status), Reason: "Stripe has not finished with it"}
	}
	o.ProcessorID = intent.ID
	return o
}

func lastDecline(intent *sdk.PaymentIntent) billing.Outcome {
	if e := intent.LastPaymentError; e != nil {
		return declined(cmp.Or(string(e.DeclineCode), string(e.Code)), advice(intent.LastResponse))
	}
	// Any edit in Stripe's dashboard clears the intent's error; its charge keeps it.
	if c := intent.LatestCharge; c != nil && c.Outcome != nil {
		return declined(cmp.Or(c.Outcome.Reason, c.FailureCode), string(c.Outcome.AdviceCode))
	}
	return declined("generic_decline", "")
}

// FindCharge reads the PaymentIntent, or lists until it meets the reference.
// Stripe's search lags and its idempotency keys lapse, so neither is asked.
func (a *Account) FindCharge(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	intent, err := a.findIntent(ctx, attempt)
	if err != nil {
		return unanswered(err)
	}
	if intent == nil {
		return billing.Outcome{Verdict: billing.Absent}
	}
	o, err := a.outcome(ctx, intent)
	if err != nil {
		return unanswered(err)
	}
	return o
}

func (a *Account) intent(ctx context.Context, id string) (*sdk.PaymentIntent, error) {
	return a.api.V1PaymentIntents.Retrieve(ctx, id, &sdk.PaymentIntentRetrieveParams{Expand: []*string{new("latest_charge")}})
}

func (a *Account) findIntent(ctx context.Context, attempt gateway.Attempt) (*sdk.PaymentIntent, error) {
	if attempt.ProcessorID != "" {
		return a.intent(ctx, attempt.ProcessorID)
	}
	// One customer's payments are few, and listing them all trusts no clock.
	customer, since := attempt.Method.ProcessorCustomer, time.Time{}
	if customer == "" {
		since = attempt.FirstSent.Add(-clockSkew)
	}
	for intent, err := range a.intents(ctx, customer, since) {
		if missing(err) && customer != "" { // the customer has been deleted
			attempt.Method.ProcessorCustomer = ""
			return a.findIntent(ctx, attempt)
		}
		if err != nil || a.ours(intent.Metadata) && intent.Metadata[keyReference] == attempt.Reference {
			return intent, err
		}
	}
	return nil, nil
}

// intents lists newest first.
func (a *Account) intents(ctx context.Context, customer string, since time.Time) sdk.Seq2[*sdk.PaymentIntent, error] {
	params := &sdk.PaymentIntentListParams{Customer: optional(customer), CreatedRange: from(since), Expand: []*string{new("data.latest_charge")}}
	params.Limit = new(pageSize)
	return a.api.V1PaymentIntents.List(ctx, params).All(ctx)
}

func from(since time.Time) *sdk.RangeQueryParams {
	if since.Unix() <= 0 {
		return nil
	}
	return &sdk.RangeQueryParams{GreaterThanOrEqual: since.Unix()}
}

// outcome is standing, with what became of any dispute.
func (a *Account) outcome(ctx context.Context, intent *sdk.PaymentIntent) (billing.Outcome, error) {
	o := standing(intent)
	if o.Verdict != billing.Succeeded || intent.LatestCharge == nil || !intent.LatestCharge.Disputed {
		return o, nil
	}
	debit := intentKind(intent).IsDebit()
	for d, err := range a.api.V1Disputes.List(ctx, &sdk.DisputeListParams{PaymentIntent: &intent.ID}).All(ctx) {
		switch {
		case err != nil:
			return o, err
		case d.Status == sdk.DisputeStatusWon, d.Status == sdk.DisputeStatusWarningClosed, d.Status == sdk.DisputeStatusPrevented:
			o.DisputeWon = true
		case debit: // a debit that fails late comes as a dispute, and cannot be contested
			o.Reversal, o.Code, o.Reason = returned(d.Reason)
			o.Hard = o.Reversal == billing.ReturnedUnauthorised || hardReason(o.Code) != ""
		case d.Status == sdk.DisputeStatusLost:
			o.Reversal, o.Code, o.Reason = billing.DisputeLost, string(d.Reason), "the cardholder disputed it"
		default:
			o.Disputed = true
		}
	}
	o.Disputed = o.Disputed && o.Reversal == ""
	o.DisputeWon = o.DisputeWon && !o.Disputed && o.Reversal == ""
	return o, nil
}

func returned(why sdk.DisputeReason) (how billing.Reversal, code, reason string) {
	switch why {
	case sdk.DisputeReasonInsufficientFunds:
		return billing.Returned, string(why), "insufficient funds"
	case sdk.DisputeReasonBankCannotProcess, sdk.DisputeReasonIncorrectAccountDetails, sdk.DisputeReasonCheckReturned:
		return billing.Returned, string(why), "the bank could not debit the account"
	default:
		return billing.ReturnedUnauthorised, string(why), "the account holder did not authorise it"
	}
}

// CancelCharge cancels a PaymentIntent that waits for the payer.
func (a *Account) CancelCharge(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	o := a.FindCharge(ctx, attempt)
	if o.Verdict != billing.NeedsPayer {
		return o
	}
	intent, err := a.api.V1PaymentIntents.Cancel(ctx, o.ProcessorID, &sdk.PaymentIntentCancelParams{CancellationReason: new("abandoned")})
	if err == nil {
		return standing(intent)
	}
	// The payer may have been quicker, or only the reply may be lost.
	attempt.ProcessorID = o.ProcessorID
	if o = a.FindCharge(ctx, attempt); o.Verdict == billing.NeedsPayer {
		return unanswered(err)
	}
	return o
}

// Authenticate confirms the same PaymentIntent again, now with the payer
// present. Given a return URL, Stripe hosts the bank's challenge itself, so the
// invoice page needs none of its scripts.
func (a *Account) Authenticate(ctx context.Context, charge gateway.Attempt, returnURL string) (gateway.Challenge, error) {
	intent, err := a.findIntent(ctx, charge)
	if err != nil {
		return gateway.Challenge{}, a.unavailable(ctx, err)
	}
	if intent == nil || standing(intent).Verdict != billing.NeedsPayer {
		return gateway.Challenge{}, fault.New(fault.Conflict, "This payment no longer needs to be confirmed.")
	}
	intent, err = a.api.V1PaymentIntents.Confirm(ctx, intent.ID, &sdk.PaymentIntentConfirmParams{
		PaymentMethod: new(intent.Metadata[keyMethod]), ReturnURL: &returnURL,
		// This authentication then covers the renewals that follow.
		SetupFutureUsage: new("off_session"),
	})
	if e, ok := errors.AsType[*sdk.Error](err); ok && (e.Type == sdk.ErrorTypeCard || e.Code == sdk.ErrorCodePaymentIntentUnexpectedState) {
		return gateway.Challenge{URL: returnURL}, nil // decided meanwhile, as the look-up on return will find
	}
	if err != nil {
		return gateway.Challenge{}, a.unavailable(ctx, err)
	}
	if next := intent.NextAction; next != nil && next.RedirectToURL != nil {
		return gateway.Challenge{URL: next.RedirectToURL.URL}, nil
	}
	return gateway.Challenge{URL: returnURL}, nil // the bank asked nothing of the payer
}
