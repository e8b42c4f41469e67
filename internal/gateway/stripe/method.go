package stripe

import (
	"cmp"
	"context"
	"strings"

	sdk "github.com/stripe/stripe-go/v85"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// Debit is a scheme of bank debit. Each takes one currency.
type Debit struct {
	Kind     billing.MethodKind
	Label    string
	Currency money.Currency
	typeName string
}

// Debits lists the schemes that Duebook can collect by.
func Debits() []Debit {
	return []Debit{
		{billing.DebitACH, "ACH Direct Debit", "USD", "us_bank_account"},
		{billing.DebitSEPA, "SEPA Direct Debit", "EUR", "sepa_debit"},
		{billing.DebitBacs, "Bacs Direct Debit", "GBP", "bacs_debit"},
	}
}

func methodType(kind billing.MethodKind) string {
	for _, d := range Debits() {
		if d.Kind == kind {
			return d.typeName
		}
	}
	return "card"
}

// intentKind relies on Charge giving each PaymentIntent exactly one type.
func intentKind(intent *sdk.PaymentIntent) billing.MethodKind {
	for _, d := range Debits() {
		if len(intent.PaymentMethodTypes) == 1 && intent.PaymentMethodTypes[0] == d.typeName {
			return d.Kind
		}
	}
	return billing.Card
}

// token depends only on the method, so that the payer's return and the webhook
// both save the same one.
func (a *Account) token(methodID string) string {
	return "tok_" + ids.Digest(32, a.merchantID, methodID)
}

// method describes a PaymentMethod, or is nil for a type that Duebook cannot charge.
func (a *Account) method(pm *sdk.PaymentMethod) *billing.Method {
	m := &billing.Method{Token: a.token(pm.ID), Processor: Name, ProcessorID: pm.ID}
	if pm.Customer != nil {
		m.ProcessorCustomer = pm.Customer.ID
	}
	switch {
	case pm.Card != nil:
		m.Kind, m.Brand, m.Last4 = billing.Card, brand(string(pm.Card.Brand)), pm.Card.Last4
		m.ExpMonth, m.ExpYear = int(pm.Card.ExpMonth), int(pm.Card.ExpYear)
	case pm.USBankAccount != nil:
		m.Kind, m.Brand, m.Last4 = billing.DebitACH, pm.USBankAccount.BankName, pm.USBankAccount.Last4
	case pm.SEPADebit != nil:
		m.Kind, m.Last4 = billing.DebitSEPA, pm.SEPADebit.Last4
	case pm.BACSDebit != nil:
		m.Kind, m.Last4 = billing.DebitBacs, pm.BACSDebit.Last4
	default:
		return nil
	}
	return m
}

func brand(code string) string {
	names := map[string]string{
		"visa": "Visa", "mastercard": "Mastercard", "amex": "American Express", "discover": "Discover", "jcb": "JCB",
		"diners": "Diners Club", "unionpay": "UnionPay", "cartes_bancaires": "Cartes Bancaires", "eftpos_au": "eftpos",
	}
	return cmp.Or(names[code], "Card")
}

// isID reports whether text can be a Stripe id with one of the prefixes, and so
// is safe in a request's path.
func isID(text string, prefixes ...string) bool {
	prefix, rest, _ := strings.Cut(text, "_")
	plain := strings.Trim(strings.ToLower(rest), "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
	for _, p := range prefixes {
		if p == prefix {
			return plain && rest != "" && len(text) <= 255
		}
	}
	return false
}

// Import describes a method that is already saved to a Stripe customer. Its
// errors name the fields stripe.customer and stripe.paymentMethod.
func (a *Account) Import(ctx context.Context, customerID, methodID string) (*billing.Method, error) {
	var problems fault.Fields
	if !isID(customerID, "cus") {
		problems.Add("stripe.customer", "Give the Stripe customer's id, which begins with cus_.")
	}
	if !isID(methodID, "pm", "card", "src", "ba") {
		problems.Add("stripe.paymentMethod", "Give the Stripe payment method's id, which begins with pm_ or card_.")
	}
	if err := problems.Err(); err != nil {
		return nil, err
	}
	pm, err := a.api.V1PaymentMethods.Retrieve(ctx, methodID, nil)
	if missing(err) {
		return nil, fault.Field("stripe.paymentMethod", "The connected Stripe account has no such payment method.")
	}
	if err != nil {
		return nil, a.unavailable(ctx, err)
	}
	m := a.method(pm)
	switch {
	case m == nil:
		return nil, fault.Field("stripe.paymentMethod", "Duebook charges cards and ACH, SEPA and Bacs accounts; this is of type %s.", pm.Type)
	case m.ProcessorCustomer != customerID:
		return nil, fault.Field("stripe.customer", "At Stripe, this payment method is not saved to this customer.")
	case m.Kind.IsDebit():
		m.Mandate, err = a.mandateOf(ctx, methodID)
	}
	return m, err
}

// mandateOf finds the newest mandate given for an account. One that was given
// during a payment is not listed here, and Stripe applies it unasked.
func (a *Account) mandateOf(ctx context.Context, methodID string) (string, error) {
	for setup, err := range a.api.V1SetupIntents.List(ctx, &sdk.SetupIntentListParams{PaymentMethod: &methodID}).All(ctx) {
		if err != nil {
			return "", a.unavailable(ctx, err)
		}
		if setup.Status == sdk.SetupIntentStatusSucceeded && setup.Mandate != nil {
			return setup.Mandate.ID, nil
		}
	}
	return "", nil
}
