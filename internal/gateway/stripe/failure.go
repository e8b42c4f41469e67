package stripe

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/fault"
)

// trouble sorts an error that says nothing about the payer's method. It reports
// false for Stripe's considered refusal of the request.
func trouble(err error) (billing.Outcome, bool) {
	e, answered := errors.AsType[*sdk.Error](err)
	switch {
	case errors.Is(err, errNotSent):
		return billing.Outcome{Verdict: billing.NotSent, Code: "unavailable", Reason: "Stripe is busy or cannot be reached"}, true
	case !answered:
		return billing.Outcome{Verdict: billing.Unknown, Code: "timeout", Reason: "Stripe did not answer"}, true
	case e.HTTPStatusCode == http.StatusTooManyRequests:
		return billing.Outcome{Verdict: billing.NotSent, Code: "rate_limit", Reason: "Stripe is limiting the rate of requests"}, true
	case accountProblem(e) != "":
		return billing.Outcome{Verdict: billing.NotSent, Code: cmp.Or(string(e.Code), "bad_key"), Reason: accountProblem(e), BadKey: true}, true
	case e.Type != sdk.ErrorTypeIdempotency && e.Type != sdk.ErrorTypeAPI &&
		(e.HTTPStatusCode == http.StatusBadRequest || e.HTTPStatusCode == http.StatusPaymentRequired || e.HTTPStatusCode == http.StatusNotFound):
		return billing.Outcome{}, false
	default:
		// A 5xx may have charged, and a busy or reused key means that another request may have.
		return billing.Outcome{Verdict: billing.Unknown, Code: cmp.Or(string(e.Code), string(e.Type)), Reason: "Stripe gave no clear answer"}, true
	}
}

// accountProblem says what the merchant has to mend, if anything. It never
// repeats Stripe's message, which may quote part of the key.
func accountProblem(e *sdk.Error) string {
	switch {
	case e.HTTPStatusCode == http.StatusUnauthorized, e.Code == sdk.ErrorCodeAPIKeyExpired, e.Code == sdk.ErrorCodeSecretKeyRequired:
		return "Stripe does not accept the secret key"
	case e.HTTPStatusCode == http.StatusForbidden:
		return "the Stripe key lacks a permission that Duebook needs"
	case e.Code == sdk.ErrorCodeTestmodeChargesOnly, e.Code == sdk.ErrorCodeAccountInvalid, e.Code == sdk.ErrorCodeLivemodeMismatch:
		return "the Stripe account cannot take live payments"
	case e.Code == sdk.ErrorCodePaymentMethodUnactivated, strings.HasPrefix(e.Param, "payment_method_types"):
		return "this kind of payment is not turned on in the Stripe account"
	default:
		return ""
	}
}

// unanswered is the outcome of a look-up that failed: whatever the cause, it
// says nothing of the attempt.
func unanswered(err error) billing.Outcome {
	o, _ := trouble(err)
	o.Verdict, o.Reason = billing.Unknown, cmp.Or(o.Reason, "Stripe could not find it")
	return o
}

func missing(err error) bool {
	e, ok := errors.AsType[*sdk.Error](err)
	return ok && e.Code == sdk.ErrorCodeResourceMissing
}

// unavailable makes an error that is safe to show to a payer.
func (a *Account) unavailable(ctx context.Context, err error) error {
	return fault.New(fault.Unavailable, "Payments are not available just now: %s. Please try again later.", a.explain(ctx, err))
}

func (a *Account) explain(ctx context.Context, err error) string {
	if o, ok := trouble(err); ok {
		return o.Reason
	}
	a.logRefusal(ctx, err)
	return "Stripe refused the request"
}

func (a *Account) logRefusal(ctx context.Context, err error) {
	if e, ok := errors.AsType[*sdk.Error](err); ok {
		slog.WarnContext(ctx, "Stripe refused a request", "merchant", a.merchantID, "code", e.Code, "param", e.Param, "request", e.RequestID, "message", e.Msg)
	}
}
