package sandbox

import (
	"duebook/internal/billing"
)

// The codes of declines and failures, named as Stripe names them.
const (
	codeDeclined       = "generic_decline"
	codeExpired        = "expired_card"
	codeNoFunds        = "insufficient_funds"
	codeStolen         = "stolen_card"
	codeClosed         = "account_closed"
	codeAuthenticate   = "authentication_required"
	codeAuthFailed     = "authentication_failed"
	codeTooSmall       = "amount_too_small"
	codeNoMethod       = "no_such_method"
	codeNoCharge       = "no_such_charge"
	codeNotRefundable  = "charge_not_refundable"
	codeRefundTooLarge = "refund_exceeds_charge"
	codeKeyReused      = "idempotency_error"
	codeUnavailable    = "unavailable"
	codeRateLimit      = "rate_limit"
	codeTimeout        = "timeout"
)

// outcome puts a verdict and its code into people's words.
func outcome(verdict billing.Verdict, code string) billing.Outcome {
	o := billing.Outcome{Verdict: verdict, Code: code}
	switch code {
	case codeDeclined:
		o.Reason = "the bank gave no reason"
	case codeExpired:
		o.Reason = "the card has expired"
	case codeNoFunds:
		o.Reason = "insufficient funds"
	case codeStolen:
		o.Reason, o.Hard = "the card was reported lost or stolen", true
	case codeClosed:
		o.Reason, o.Hard = "the account is closed", true
	case codeNoMethod:
		o.Reason, o.Hard = "the processor does not have this payment method", true
	case codeAuthenticate:
		o.Reason = "the bank wants the cardholder to confirm the payment"
	case codeAuthFailed:
		o.Reason = "the payment was not confirmed with the bank"
	case codeTooSmall:
		o.Reason = "the amount is below the processor's minimum"
	case codeNoCharge:
		o.Reason = "the processor has no such charge"
	case codeNotRefundable:
		o.Reason = "the charge has not been paid, or was taken back"
	case codeRefundTooLarge:
		o.Reason = "the amount is more than is left of the charge"
	case codeKeyReused:
		o.Reason = "the reference was already used for a different request"
	case codeUnavailable:
		o.Reason = "the processor is unavailable"
	case codeRateLimit:
		o.Reason = "the processor is limiting the rate of requests"
	case codeTimeout:
		o.Reason = "the processor did not answer"
	}
	return o
}
