package api_test

import (
	"fmt"
	"testing"
)

func cash(order, amount string) string {
	return fmt.Sprintf(`{"payment": {"orderId": %q, "amount": %s, "billing": {"method": "CASH"}}}`, order, amount)
}

func TestPayOnceForEachID(t *testing.T) {
	c := start(t, april10)
	token := c.plan("A")
	request := fmt.Sprintf(`{"payment": {"orderId": "A", "amount": 100.00, "billing": {"token": %q}}}`, token)
	for _, method := range []string{"PUT", "POST"} {
		c.want(200, method+" M/payment/extra/pay", request).
			holds(`{"data": {"id": "extra", "result": "SUCCESS", "amount": 100, "payment": {"id": "extra", "orderId": "A", "status": "CAPTURED"}}}`)
	}
	c.want(409, "PUT M/payment/extra/pay", cash("A", "99"))
	c.get("M/order/A/pay-schedule/preview").has("data.#.amount", "[150.00,100.00]")
	c.equal("charges", c.charges("A"), "15000 succeeded 2026-04-10, 10000 succeeded 2026-04-10")

	c.call("PUT M/payment/p/pay", cash("A", "250.01")).blames("payment.amount")
	c.call("PUT M/payment/p/pay", cash("A", "1.001")).blames("payment.amount")
	c.call("PUT M/payment/p/pay", `{"payment": {"amount": 1}}`).blames("payment.orderId")
	c.call("PUT M/payment/p/pay", `{"payment": {"orderId": "A", "amount": 1, "currency": "EUR"}}`).blames("payment.currency")
	c.call("PUT M/payment/p/pay", `{"payment": {"orderId": "A", "amount": 1, "billing": {"method": "GOLD"}}}`).blames("payment.billing.method")
	c.call("PUT M/payment/p/pay", `{"payment": {"orderId": "A", "amount": 1, "billing": {"token": "tok_none"}}}`).blames("payment.billing.token")
	c.want(404, "PUT M/payment/p/pay", cash("none", "1"))

	_, declining := c.card("4000000000009995")
	c.want(402, "PUT M/payment/bad/pay", `{"payment": {"orderId": "A", "amount": 10}, "session": {"id": %q}}`, declining).
		has("success", "false", "data.payment.status", "DECLINED").WantText("insufficient funds")
	c.want(200, "PUT M/payment/rest/pay", cash("A", "250")).has("data.payment.billing", `{"method":"CASH"}`)
	c.get("M/order/A").has("data.status", "PAID", "data.paySchedule.isActive", "false")
	c.want(409, "PUT M/payment/more/pay", cash("A", "1"))
	c.get("M/payment/rest").has("data.amount", "250.00")
}

func TestRefundsAndPaymentFilters(t *testing.T) {
	c := start(t, april10)
	c.plan("plan")
	c.want(201, "POST M/order/A", `{"amount": 500}`)
	c.want(200, "PUT M/payment/p/pay", `{"payment": {"orderId": "A", "amount": 500, "billing": {"token": %q}}}`, c.token())
	c.call("POST M/payment/p/refund", `{"amount": 50}`).blames("refundId")
	c.call("POST M/payment/p/refund", `{"amount": 501, "refundId": "r"}`).blames("amount")
	for range 2 {
		c.want(200, "PUT M/payment/p/refund", `{"amount": 50, "refundId": "r"}`).has("data.id", "r", "data.result", "SUCCESS", "data.amount", "50.00")
		c.call("POST M/payment/p/refund", `{"amount": 100}`, "Idempotency-Key", "k").Want(200)
	}
	c.get("/v1/sandbox/charges?order_id=A").has("items.0.refunded_amount", "15000")
	c.get("M/order/A").has("data.status", "PARTIALLY_REFUNDED", "data.remainingBalance", "0.00", "data.payments.#.refundedAmount", "[150.00]")

	c.get("M/payments").has("total", "2")
	c.get("M/payments?filter[status]=PARTIALLY_REFUNDED,DECLINED").has("data.#.id", `["p"]`)
	c.get("M/payments?filter[status]=CAPTURED").has("data.#.orderId", `["plan"]`)
	c.get("M/payments?filter[type]=UNSCHEDULED&filter[pastDue]=false").has("data.#.id", `["p"]`)
	c.get("M/payments?filter[customer.email]=ada@example.com").has("data.#.orderId", `["plan"]`)
	c.get("M/payments?filter[orderId]=A").has("total", "1")

	c.want(200, "POST M/payment/p/refund", "").has("data.amount", "350.00", "data.payment.status", "REFUNDED")
	c.want(409, "POST M/payment/p/refund", "")
	c.want(404, "POST M/payment/none/refund", "")
}

func TestReturnsAndDisputesReopenTheBalanceOnce(t *testing.T) {
	c := start(t, april10)
	bank := c.want(201, "POST /v1/sandbox/bank-accounts", `{"account_number": "000123456789"}`).text("token")
	c.want(201, "POST M/order/debit", `{"amount": 500}`)
	c.want(200, "PUT M/payment/p/pay", `{"payment": {"orderId": "debit", "amount": 150, "billing": {"token": %q}}}`, bank).
		has("data.result", "PENDING", "data.payment.billing.method", "BANK_ACCOUNT")
	c.want(409, "PUT M/payment/q/pay", cash("debit", "500"))
	c.plan("card")
	c.clock("2026-04-17")
	for order, step := range map[string][2]string{"debit": {"return", "RETURNED"}, "card": {"dispute", "DISPUTED"}} {
		c.get("M/order/"+order).has("data.remainingBalance", "350.00")
		charge := c.get("/v1/sandbox/charges?order_id=" + order).text("items.0.id")
		for range 2 {
			c.want(200, "POST /v1/sandbox/charges/"+charge+"/"+step[0], "")
		}
		c.get("M/order/"+order).has("data.remainingBalance", "500.00", "data.payments.0.status", step[1])
		c.get("M/payments?filter[status]="+step[1]).has("data.#.orderId", `["`+order+`"]`)
	}
	first := c.get("/v1/sandbox/charges?limit=1").has("items.#.order_id", `["debit"]`)
	c.get("/v1/sandbox/charges?last_key="+first.text("last_key")).has("items.#.order_id", `["card"]`, "last_key", "null")
}

func TestSessionsAndTokens(t *testing.T) {
	c := start(t, april10)
	open := c.want(201, "POST M/session", "").holds(`{"data": {"id": "*", "portalUrl": "*", "status": "OPEN"}}`)
	c.app.Visitor().Get(open.text("data.portalUrl")).Want(200).WantText("Card number")
	c.call("POST M/token", `{"session": {"id": "`+open.text("data.id")+`"}}`).blames("session.id")
	c.call("POST M/session", `{"returnUrl": "javascript:alert(1)"}`).blames("returnUrl")
	c.call("POST M/token", "").blames("session.id")
	c.call("POST M/token", `{"stripe": {"customer": "cus_1"}}`).blames("stripe.paymentMethod")

	token, session := c.card(visa)
	c.get("M/session/"+session).has("data.status", "COMPLETED", "data.billing.token", absent)
	c.want(201, "POST M/token", `{"session": {"id": %q}}`, session).has("data.id", token, "data.billing.card.numberMasked", "xxxxxxxxxxxx4242")
	c.want(409, "POST M/token", `{"session": {"id": %q}}`, session)
	c.get("M/session/"+session).has("data.status", "USED")
	c.get("M/token/"+token).has("data.brand", "Visa", "data.expiryYear", "2034")
	c.want(200, "DELETE M/token/"+token, "")
	c.want(404, "GET M/token/"+token, "")

	c.call("POST /v1/sandbox/cards", `{"number": "4242424242424241", "exp_month": "12", "exp_year": 34, "cvc": 123}`).blames("number")
	c.call("POST /v1/sandbox/cards/"+token+"/script", `{"outcomes": ["explode"]}`).blames("outcomes")
	c.call("POST /v1/sandbox/clock", `{"now": "2026-04-09T00:00:00Z"}`).blames("now")
	c.get("/v1/sandbox/clock").has("now", april10)
}
