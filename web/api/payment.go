package api

import (
	"cmp"
	"net/http"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

func (a *API) paymentRoutes() group {
	const one = n1 + "/payment/{paymentId}"
	// Neither needs a reread: an id makes each of them happen once.
	pay := post(one+"/pay", about{id: "pay", summary: "Take or record a payment", declines: true,
		example: `{"payment": {"orderId": "A3K7-NP2W", "amount": 100.00, "billing": {"method": "CASH"}}}`,
		detail:  "You pick the payment's id, and repeating it pays once. What is due is cleared first, oldest first."}, a.pay, nil)
	refund := post(one+"/refund", about{id: "refund", summary: "Refund a payment", declines: true, example: `{"amount": 50.00, "refundId": "refund-1"}`,
		detail: "A partial refund needs a refundId or an Idempotency-Key, and repeating it refunds once."}, a.refund, nil)
	return group{"Payments", "Charges, money received by hand, and refunds.", []route{
		pay, pay.also(http.MethodPut, "putPay"), refund, refund.also(http.MethodPut, "putRefund"),
		get(one, about{id: "getPayment", summary: "Get a payment"}, a.readPayment),
		get(n1+"/payments", about{id: "listPayments", summary: "List payments", detail: "The type and pastDue filters concern the payment's order."}, a.listPayments),
	}}
}

type payInput struct {
	Payment paymentInput `json:"payment" required:"yes"`
	Session *sessionRef  `json:"session" doc:"A completed pay session, in place of a token."`
}

type paymentInput struct {
	OrderID  string          `json:"orderId" required:"yes"`
	Amount   decimal         `json:"amount" required:"yes"`
	Currency string          `json:"currency" doc:"If given, it must be the order's."`
	ApplyTo  billing.ApplyTo `json:"applyTo" enum:"NEXT_DUE BALANCE" doc:"Where the rest goes. NEXT_DUE without autopay and BALANCE with it, unless given."`
	Billing  billingInput    `json:"billing" doc:"With neither this nor a session, the order's own method is charged."`
	Note     string          `json:"note"`
}

type billingInput struct {
	Token  string `json:"token"`
	Method string `json:"method" enum:"CASH CHECK TRANSFER EXTERNAL CARD BANK_ACCOUNT" doc:"The first four record money that you received yourself."`
}

func (a *API) pay(c *call, in payInput) (wire.Transaction, error) {
	p := in.Payment
	req := service.PayInput{
		ID: c.param("paymentId"), OrderID: p.OrderID, Amount: p.Amount.amount(), ApplyTo: p.ApplyTo,
		SessionID: in.Session.id(), Token: p.Billing.Token, Note: p.Note,
	}
	if method := p.Billing.Method; method != "CARD" && method != "BANK_ACCOUNT" {
		req.Offline = billing.MethodKind(strings.ToLower(method))
	}
	if p.Currency != "" {
		v, err := a.Service.Order(c.ctx, c.actor, p.OrderID)
		if err != nil {
			return wire.Transaction{}, err
		}
		if !sameCurrency(p.Currency, string(v.Order.Currency)) {
			return wire.Transaction{}, fault.Field("payment.currency", "The order is in %s.", v.Order.Currency)
		}
	}
	v, made, err := a.Service.Pay(c.ctx, c.actor, req)
	return a.transaction(c, v, made, rename(err, "amount", "payment.amount", "applyTo", "payment.applyTo", "note", "payment.note",
		"billing", "payment.billing", "billing.token", "payment.billing.token"))
}

// transaction renders what became of a charge or a refund.
func (a *API) transaction(c *call, v *service.View, attempt *billing.Payment, err error) (wire.Transaction, error) {
	if err = declined(c, err); err != nil {
		return wire.Transaction{}, err
	}
	o := v.Order
	if c.resumed && attempt.Status == billing.PaymentProcessing { // its sender has died
		if v, err = a.Service.Refresh(c.ctx, c.actor, o.ID); err != nil {
			return wire.Transaction{}, err
		}
		if settled := v.Order.ByReference(attempt.Reference, ""); settled != nil {
			o, attempt = v.Order, settled
		}
		if attempt.Status == billing.PaymentDeclined {
			c.status, c.message = http.StatusPaymentRequired, "It was declined: "+attempt.Reason+"."
		}
	}
	return wire.NewTransaction(o, o.Charge(cmp.Or(attempt.Of, attempt.ID)), attempt), nil
}

// paymentID is the id of the payment or refund that this request makes, if it has a key.
func (c *call) paymentID() string {
	if c.key == "" {
		return ""
	}
	return service.PaymentIDFor(c.http.Path(), c.key)
}

type refundInput struct {
	Amount       decimal `json:"amount" doc:"All that is left unless given."`
	RefundID     string  `json:"refundId"`
	CollectAgain bool    `json:"collectAgain" doc:"Makes the amount due again."`
	Note         string  `json:"note"`
}

// With no amount everything is refunded, so an amount under a wrong name must not pass.
func (refundInput) refusesUnknownKeys() {}

func (a *API) refund(c *call, in refundInput) (wire.Transaction, error) {
	v, made, err := a.Service.Refund(c.ctx, c.actor, service.RefundInput{
		PaymentID: c.param("paymentId"), ID: cmp.Or(in.RefundID, c.paymentID()), Amount: in.Amount.amount(), CollectAgain: in.CollectAgain, Note: in.Note,
	})
	return a.transaction(c, v, made, err)
}

func (a *API) readPayment(c *call, _ none) (wire.Payment, error) {
	v, p, err := a.Service.Payment(c.ctx, c.actor, c.param("paymentId"))
	if err != nil {
		return wire.Payment{}, err
	}
	return wire.NewPayment(v.Order, p), nil
}

type paymentQuery struct {
	Statuses []string `json:"filter[status]" enum:"CAPTURED DECLINED PENDING UNKNOWN PARTIALLY_REFUNDED REFUNDED RETURNED DISPUTED"`
	orderFilters
}

func (a *API) listPayments(c *call, q paymentQuery) (out offsetPage[wire.Payment], err error) {
	f := store.ChargeFilter{OfOrder: store.OfOrder{OrderID: q.OrderID, CustomerEmail: q.Email}, Statuses: q.Statuses, Types: q.Types, PastDue: q.PastDue}
	if f.Paging, err = q.paging(); err != nil {
		return out, err
	}
	page, err := a.Service.Charges(c.ctx, c.actor, f)
	if err != nil {
		return out, err
	}
	items := wire.Each(page.Items, func(p store.OrderPayment) wire.Payment { return wire.NewPayment(p.Order, p.Payment) })
	return offsetPage[wire.Payment]{items, position{f.Limit, f.Offset, page.Total}}, nil
}
