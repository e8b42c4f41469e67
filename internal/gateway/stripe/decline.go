package stripe

import (
	"cmp"
	"encoding/json"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
)

const (
	codeAuthenticate = "authentication_required"
	codeMethodGone   = "payment_method_gone"
	codeFraction     = "amount_has_fraction"

	reasonRevoked = "the payer has withdrawn permission for these payments"
)

// declined sorts a decline or error code. The card network's advice not to try
// again makes any decline hard, because retrying against it is fined.
func declined(code, advice string) billing.Outcome {
	if code == codeAuthenticate {
		return billing.Outcome{Verdict: billing.NeedsPayer, Code: code, Reason: "the bank wants the cardholder to confirm the payment"}
	}
	o := billing.Outcome{Verdict: billing.Declined, Code: code, Reason: hardReason(code)}
	o.Hard = o.Reason != "" || advice == "do_not_try_again"
	o.Reason = cmp.Or(o.Reason, softReason(code))
	return o
}

// hardReason is empty for a decline that a later attempt may get past. Payers
// read these words, and Stripe asks that suspected fraud is not named to them.
func hardReason(code string) string {
	switch code {
	case "lost_card", "stolen_card", "pickup_card", "restricted_card", "fraudulent", "merchant_blacklist",
		"highest_risk_level", "do_not_try_again", "transaction_not_allowed", "security_violation":
		return "the bank no longer accepts this card"
	case "incorrect_number", "invalid_number", "invalid_account":
		return "the card or account is not valid"
	case "revocation_of_authorization", "revocation_of_all_authorizations", "stop_payment_order", "debit_not_authorized",
		"authorization_revoked", "debit_authorization_not_match", "debit_disputed", "payment_intent_mandate_invalid":
		return reasonRevoked
	case "account_closed", "no_account", "invalid_account_number", "account_number_invalid", "incorrect_account_details":
		return "the account is closed or does not exist"
	case "bank_account_restricted", "bank_account_unusable", "account_frozen", "payment_method_bank_account_blocked", "sepa_unsupported_account":
		return "the account cannot be debited"
	case "testmode_decline":
		return "it is a test card"
	case codeMethodGone:
		return "it is no longer saved at Stripe"
	default:
		return ""
	}
}

func softReason(code string) string {
	switch code {
	case "insufficient_funds":
		return "insufficient funds"
	case "expired_card":
		return "the card has expired"
	case "card_velocity_exceeded", "withdrawal_count_limit_exceeded", "card_decline_rate_limit_exceeded":
		return "the card is over its limit"
	case "incorrect_cvc", "invalid_cvc", "incorrect_zip", "invalid_expiry_month", "invalid_expiry_year", "new_account_information_available":
		return "the card's details do not match the bank's"
	case "card_not_supported", "currency_not_supported":
		return "the card cannot be used for this payment"
	case "processing_error", "issuer_not_available", "try_again_later", "reenter_transaction":
		return "the bank could not process it just now"
	case "payment_intent_authentication_failure":
		return "the payment was not confirmed with the bank"
	case "amount_too_small":
		return "the amount is below Stripe's minimum"
	case "amount_too_large":
		return "the amount is above Stripe's maximum"
	case codeFraction:
		return "Stripe takes only whole units of this currency"
	case "invalid_request":
		return "Stripe refused the request"
	default:
		return "the bank gave no reason"
	}
}

// advice reads the advice code of an error or a PaymentIntent from the raw
// reply, since the library's Error type leaves it out.
func advice(res *sdk.APIResponse) string {
	type advised struct {
		Code string `json:"advice_code"`
	}
	var body struct {
		Error advised `json:"error"`
		Last  advised `json:"last_payment_error"`
	}
	if res == nil || json.Unmarshal(res.RawJSON, &body) != nil {
		return ""
	}
	return cmp.Or(body.Error.Code, body.Last.Code)
}
