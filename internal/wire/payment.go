package wire

import (
	"encoding/json"
	"time"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// Payment is a charge, or money that was received some other way.
type Payment struct {
	ID              string         `json:"id"`
	MerchantID      string         `json:"merchantId"`
	OrderID         string         `json:"orderId"`
	Amount          json.Number    `json:"amount"`
	RefundedAmount  json.Number    `json:"refundedAmount,omitzero"`
	Currency        money.Currency `json:"currency"`
	Description     string         `json:"description"`
	Status          string         `json:"status" enum:"CAPTURED DECLINED PENDING UNKNOWN PARTIALLY_REFUNDED REFUNDED RETURNED DISPUTED"`
	RequiresAction  bool           `json:"requiresAction,omitzero" doc:"Pending until the payer authenticates on the invoice page."`
	DeclineCode     string         `json:"declineCode,omitzero"`
	DeclineReason   string         `json:"declineReason,omitzero"`
	Note            string         `json:"note,omitzero"`
	Billing         Billing        `json:"billing"`
	CreationTime    Timestamp      `json:"creationTime"`
	LastUpdatedTime Timestamp      `json:"lastUpdatedTime"`
}

// NewPayment renders a charge. Of the order it needs the ids and the currency.
func NewPayment(o *billing.Order, p *billing.Payment) Payment {
	out := Payment{
		ID: p.ID, MerchantID: o.MerchantID, OrderID: o.ID, Currency: o.Currency,
		Amount: Decimal(o.Currency, p.Amount), RefundedAmount: decimalIfAny(o.Currency, p.Refunded),
		Description: "Payment for order " + o.ID, Status: PaymentStatus(p), Note: p.Note,
		RequiresAction: p.Status == billing.PaymentNeedsPayer, Billing: NewBilling(p.Method),
		CreationTime: NewTimestamp(p.CreatedAt), LastUpdatedTime: NewTimestamp(p.UpdatedAt),
	}
	switch p.Source {
	case billing.FromAutopay, billing.FromStart:
		out.Description = "Autopay payment for order " + o.ID
	case billing.FromImport:
		out.Description = "Opening payment for order " + o.ID
	}
	if p.Status == billing.PaymentDeclined {
		out.DeclineCode, out.DeclineReason = p.Code, p.Reason
	}
	return out
}

// PaymentStatus is a charge's standing as /n1 names it.
func PaymentStatus(p *billing.Payment) string {
	switch p.Status {
	case billing.PaymentSucceeded:
		switch {
		case p.InDispute:
			return "DISPUTED"
		case p.Refunded == 0:
			return "CAPTURED"
		case p.Refunded < p.Amount:
			return "PARTIALLY_REFUNDED"
		}
		return "REFUNDED"
	case billing.PaymentDeclined:
		return "DECLINED"
	case billing.PaymentUnknown:
		return "UNKNOWN"
	case billing.PaymentReturned:
		return "RETURNED"
	case billing.PaymentDisputed:
		return "DISPUTED"
	default:
		return "PENDING"
	}
}

// Transaction is the answer to a payment or a refund.
type Transaction struct {
	ID      string      `json:"id" doc:"The payment's id, or the refund's."`
	Result  string      `json:"result" enum:"SUCCESS FAILURE PENDING UNKNOWN"`
	Amount  json.Number `json:"amount"`
	Payment Payment     `json:"payment"`
}

// NewTransaction renders an attempt, which is the charge itself or a refund of it.
func NewTransaction(o *billing.Order, charge, attempt *billing.Payment) Transaction {
	out := Transaction{ID: attempt.ID, Result: "FAILURE", Amount: Decimal(o.Currency, attempt.Amount), Payment: NewPayment(o, charge)}
	switch {
	case attempt.Status == billing.PaymentUnknown:
		out.Result = "UNKNOWN"
	case attempt.Unresolved():
		out.Result = "PENDING"
	case attempt.Arrived():
		out.Result = "SUCCESS"
	}
	return out
}

// Billing is a way to pay, as /n1 shows it.
type Billing struct {
	Card        *Masked `json:"card,omitzero"`
	BankAccount *Masked `json:"bankAccount,omitzero"`
	Token       string  `json:"token,omitzero"`
	Method      string  `json:"method" enum:"CARD BANK_ACCOUNT CASH CHECK TRANSFER EXTERNAL"`
}

// Masked is all that is known of a card's or account's number.
type Masked struct {
	NumberMasked string `json:"numberMasked"`
}

// NewBilling renders a method.
func NewBilling(m billing.Method) Billing {
	masked := &Masked{"xxxxxxxxxxxx" + m.Last4}
	switch kind := m.Kind; {
	case kind == billing.Card:
		return Billing{Method: "CARD", Token: m.Token, Card: masked}
	case kind.IsDebit():
		return Billing{Method: "BANK_ACCOUNT", Token: m.Token, BankAccount: masked}
	case kind == billing.Cash:
		return Billing{Method: "CASH"}
	case kind == billing.Check:
		return Billing{Method: "CHECK"}
	case kind == billing.Transfer, kind == billing.TransferAutomated:
		return Billing{Method: "TRANSFER"}
	}
	return Billing{Method: "EXTERNAL"}
}

// Token is a saved card or bank account.
type Token struct {
	ID          string  `json:"id"`
	Token       string  `json:"token" doc:"The same as id."`
	Billing     Billing `json:"billing"`
	Brand       string  `json:"brand,omitzero"`
	ExpiryMonth int     `json:"expiryMonth,omitzero"`
	ExpiryYear  int     `json:"expiryYear,omitzero"`
	Blocked     string  `json:"blocked,omitzero" doc:"Why it gets no more automatic attempts."`
}

// NewToken renders a saved method.
func NewToken(m *billing.Method) Token {
	return Token{m.Token, m.Token, NewBilling(*m), m.Brand, m.ExpMonth, m.ExpYear, m.Blocked}
}

// Session is a place where a payer enters a card.
type Session struct {
	ID        string    `json:"id"`
	Status    string    `json:"status" enum:"OPEN COMPLETED USED EXPIRED" doc:"COMPLETED holds a method that nothing has taken yet."`
	PortalURL string    `json:"portalUrl" doc:"Where the payer enters a card."`
	ExpiresAt Timestamp `json:"expiresAt"`
	Billing   *Billing  `json:"billing,omitzero"`
}

// NewSession renders a pay session. Its token shows only once the session is used.
func NewSession(id, url string, saved *billing.Method, used bool, expires, now time.Time) Session {
	out := Session{ID: id, Status: "OPEN", PortalURL: url, ExpiresAt: NewTimestamp(expires)}
	if saved != nil {
		out.Status, out.Billing = "COMPLETED", new(NewBilling(*saved))
		if !used {
			out.Billing.Token = ""
		}
	}
	switch {
	case used:
		out.Status = "USED"
	case !now.Before(expires):
		out.Status = "EXPIRED"
	}
	return out
}
