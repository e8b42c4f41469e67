package api_test

import (
	"fmt"
	"strings"
	"testing"
)

func TestTheProcessorGetsMinorUnits(t *testing.T) {
	c := start(t, april10)
	token := c.token()
	for currency, amounts := range map[string][2]string{"JPY": {"100", "100"}, "KWD": {"1.250", "1250"}, "USD": {"19.99", "1999"}} {
		c.want(201, "POST M/order/"+currency, `{"amount": %s, "currency": %q}`, amounts[0], currency).has("data.amount", amounts[0])
		c.want(200, "PUT M/payment/"+currency+"/pay", `{"payment": {"orderId": %q, "amount": %s, "billing": {"token": %q}}}`, currency, amounts[0], token)
		c.get("/v1/sandbox/charges?order_id="+currency).holds(`{"items": [{"id": "*", "order_id": %[1]q, "token": %[2]q, "amount": %[3]s,
			"currency": %[1]q, "status": "succeeded", "refunded_amount": 0, "created_at": %[4]q}]}`, currency, token, amounts[1], april10)
	}
}

func TestAnOutageIsCaughtUpInOneCharge(t *testing.T) {
	c := start(t, april10)
	c.plan("A")
	c.clock("2026-04-11")
	c.want(200, "POST /v1/sandbox/clock", `{"now": "2026-06-20T12:00:00Z", "outage": true}`)
	c.equal("charges", c.charges("A"), "15000 succeeded 2026-04-10, 30000 succeeded 2026-06-20")
	c.equal("events", c.events("A", "2026-06", "orders."), "period.fulfilled period.fulfilled")
	c.equal("mail", c.mail("A", "2026"), "started receipt receipt")
	c.get("M/order/A").has("data.paySchedule.currentDueDate", "2026-07-10")
}

func TestEachScriptedOutcomeOfARenewal(t *testing.T) {
	c := start(t, april10)
	const first = "15000 succeeded 2026-04-10, "
	outcomes := map[string]struct{ onTheDay, charges, status, mail string }{
		"approve":        {"CAPTURED", "15000 succeeded 2026-05-10", "PARTIALLY_PAID", "receipt"},
		"decline":        {"DECLINED", "15000 declined 2026-05-10, 15000 succeeded 2026-05-11", "PARTIALLY_PAID", "autopay_failed receipt"},
		"hard_decline":   {"DECLINED", "15000 declined 2026-05-10", "PAST_DUE", "autopay_failed past_due past_due past_due"},
		"authenticate":   {"PENDING", "15000 pending 2026-05-10", "PAST_DUE", "action_required past_due past_due past_due"},
		"pending":        {"PENDING", "15000 succeeded 2026-05-10", "PARTIALLY_PAID", "receipt"},
		"pending_return": {"PENDING", "15000 declined 2026-05-10, 15000 succeeded 2026-05-17", "PARTIALLY_PAID", "autopay_failed receipt"},
		"lost_reply":     {"CAPTURED", "15000 succeeded 2026-05-10", "PARTIALLY_PAID", "receipt"},
		"unavailable":    {"CAPTURED", "15000 succeeded 2026-05-10", "PARTIALLY_PAID", "receipt"},
	}
	for outcome := range outcomes {
		c.script(c.plan(outcome), outcome)
	}
	c.clock("2026-05-10")
	for outcome, want := range outcomes {
		c.get("M/order/"+outcome).has("data.payments.#", "2", "data.payments.1.status", want.onTheDay)
	}
	c.clock("2026-05-19")
	for outcome, want := range outcomes {
		c.equal(outcome, c.charges(outcome), first+want.charges)
		c.equal(outcome, c.mail(outcome, "2026-05-1"), want.mail)
		c.get("M/order/"+outcome).has("data.status", want.status)
	}
}

func TestTestCardsAreSavedAndThenDeclined(t *testing.T) {
	c := start(t, april10)
	c.want(201, "POST M/order/A", `{"amount": 500}`)
	const pay = `{"payment": {"orderId": "A", "amount": 1, "billing": {"token": %q}}}`
	for number, reason := range map[string]string{
		"4000000000000002": "declined", "4000000000000069": "expired", "4000000000009995": "insufficient funds", "4000000000009979": "stolen",
	} {
		token, _ := c.card(number)
		c.want(402, "PUT M/payment/"+number[12:]+"/pay", pay, token).WantText(reason)
	}
	april := c.want(201, "POST /v1/sandbox/cards", `{"number": "5555555555554444", "exp_month": 4, "exp_year": 2026, "cvc": "123"}`).text("token")
	c.want(200, "PUT M/payment/in-time/pay", pay, april)
	c.clock("2026-05-01")
	c.want(402, "PUT M/payment/too-late/pay", pay, april).WantText("expired")
	token, _ := c.card("4000002500003155")
	c.want(200, "PUT M/payment/challenged/pay", pay, token).has("data.result", "PENDING", "data.payment.requiresAction", "true")
}

func TestAClockFollowsRealTimeUntilItIsSet(t *testing.T) {
	c := start(t, "")
	now := c.get("/v1/sandbox/clock").has("frozen", "false").text("now")
	c.want(200, "POST /v1/sandbox/clock", `{"now": %q}`, now).has("frozen", "true")
	c.clock("2999-01-01")
	c.clock("2999-01-01")
	c.want(201, "POST /v1/customers", `{"name": "Ada"}`).has("created_at", "2999-01-01T12:00:00Z")
}

func TestEveryListPagesByKeyInOrderOfCreation(t *testing.T) {
	c := start(t, april10)
	for i := range 3 {
		c.want(201, "POST /v1/subscription-schedules", twoPhases, c.customer(), c.token())
		c.want(201, "POST /v1/prices", `{"name": "%c", "unit_amount": 1}`, 'c'-i)
		c.want(201, "POST /v1/plans", `{"name": "%c", %s}`, 'c'-i, membership)
		c.want(201, "POST /v1/coupons", `{"name": "%c", "discount_percent": 1}`, 'c'-i)
	}
	for _, list := range strings.Fields("customers prices plans coupons subscriptions subscription-schedules invoices events messages sandbox/charges") {
		whole := c.get("/v1/"+list).has("last_key", "null")
		var paged []string
		for key, more := "", true; more; more = key != "" {
			page := c.get("/v1/" + list + "?limit=2&last_key=" + key)
			for _, item := range page.Get("items").Array() {
				paged = append(paged, item.Raw)
			}
			key = page.Get("last_key").Str
		}
		if len(paged) < 3 {
			t.Errorf("%s has %d items", list, len(paged))
		}
		c.equal(list, signature.ReplaceAllString("["+strings.Join(paged, ",")+"]", ""), signature.ReplaceAllString(whole.Get("items").Raw, ""))
		c.get(fmt.Sprintf("/v1/%s?limit=%d", list, len(paged))).has("last_key", "null")
		c.call("GET /v1/"+list+"?last_key=x", "").blames("last_key")
	}
	c.get("/v1/prices").has("items.#.name", `["c","b","a"]`)
	c.get("/v1/invoices").has("items.#.number", "[1,2,3,4,5,6]")
}

func TestAnOrderShowsItsLatestHundredPayments(t *testing.T) {
	c := start(t, april10)
	c.want(201, "POST M/order/A", `{"paySchedule": {"recurringAmount": 1, "frequency": "DAILY", "autopay": true, "billing": {"token": %q}}}`, c.token())
	c.want(201, "POST M/order/A/pay-schedule/start", `{"payOnStart": true}`)
	c.clock("2026-07-20")
	for path, order := range map[string]string{"M/order/A": "data", "M/orders": "data.0"} {
		c.get(path).has(order+".payments.#", "100", order+".payments.0.creationTime", "2026-04-12T09:00:00.000+00:00",
			order+".payments.99.creationTime", "2026-07-20T09:00:00.000+00:00")
	}
	c.get("M/payments?offset=100").has("total", "102", "data.#", "2")
}
