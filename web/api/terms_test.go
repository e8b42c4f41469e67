package api_test

import (
	"fmt"
	"testing"
)

// The rules have their own tests. These show that each field of a request reaches them.

func TestEachTermOfASubscriptionReachesItsCharges(t *testing.T) {
	c := start(t, "2026-04-01T00:00:00Z")
	coupon := func(body string) string { return c.want(201, "POST /v1/coupons", body).text("id") }
	ten, half := coupon(`{"name": "Ten", "type": "amount", "discount_amount": 1000, "currency": "USD"}`), coupon(`{"name": "Half", "type": "percent", "discount_percent": 50}`)
	const each = `"payment_interval": {"period": "months", "count": 1}`
	charges := map[string]string{}
	for fields, want := range map[string]string{
		`"contract_start": "2026-04-20T08:00:00Z"`:     "3000 04-20, 3000 05-20",
		`"starts_at": "2026-04-20T08:00:00Z"`:          "3000 04-20, 3000 05-20",
		`"contract_start": "2026-02-15T00:00:00Z"`:     "6000 04-01, 3000 04-15, 3000 05-15",
		`"initial_billing_at": "2026-05-05T00:00:00Z"`: "3000 05-05",
		`"trial_ends_at": "2026-04-15T00:00:00Z"`:      "3000 04-15, 3000 05-15",
		`"contract_end": "2026-05-01T00:00:00Z"`:       "3000 04-01",
		`"cancel_at": "2026-05-11T00:00:00Z", "cancellation_strategy": "charge_custom", "cancellation_amount": 700`:                          "3000 04-01, 3000 05-01, 700 05-11",
		`"contract_end": "2026-05-01T00:00:00Z", "renew_automatically": true, "renew_for": {"period": "months", "count": 1}`:                 "3000 04-01, 3000 05-01, 3000 06-01",
		`"coupons": [{"id": "` + ten + `", "repeat": "forever"}, {"id": "` + half + `", "repeat": "once"}]`:                                  "500 04-01, 2000 05-01, 2000 06-01",
		`"coupons": [{"id": "` + half + `", "repeat": "custom", "expires_at": "2026-05-15T00:00:00Z"}]`:                                      "1500 04-01, 1500 05-01, 3000 06-01",
		`"products": [{"name": "Seat", "count": 3, "price": {"amount": 1000}, ` + each + `, "payment_schedule": "end"}]`:                     "3000 05-01, 3000 06-01",
		`"products": [{"name": "Box", "price": {"amount": 1000}, "payment_interval": {"period": "weeks", "count": 6}}]`:                      "1000 04-01, 1000 05-13",
		`"products": [{"id": "fee", "name": "Fee", "price": {"amount": 4000}}], "coupons": [{"id": "` + half + `", "product_ids": ["fee"]}]`: "2000 04-01",
		`"activation_strategy": "quote"`: "",
	} {
		charges[idOf(c.subscribe(", "+fields))] = want
	}
	c.clock("2026-06-02")
	for id, want := range charges {
		c.equal("charges", c.paid(id), want)
	}
}

func TestEachWayToCancelReachesTheProcessor(t *testing.T) {
	c := start(t, "2026-04-01T00:00:00Z")
	const atEnd = `, "products": [{"name": "A", "price": {"amount": 3000}, "payment_interval": {"period": "months"}, "payment_schedule": "end"}]`
	rows := []struct{ terms, body, status, record string }{
		{"", "", "cancelled", "[[3000,0]]"},
		{"", `{"cancellation_strategy": "refund_prorata"}`, "cancelled", "[[3000,2000]]"},
		{"", `{"cancellation_strategy": "refund_custom", "cancellation_amount": 500}`, "cancelled", "[[3000,500]]"},
		{`, "cancellation_strategy": "refund_custom", "cancellation_amount": 600`, "", "cancelled", "[[3000,600]]"},
		{"", `{"cancellation_strategy": "refund_prorata", "cancel_at": "2026-04-16T00:00:00Z"}`, "active", "[[3000,1500]]"},
		{atEnd, `{"cancellation_strategy": "charge_prorata"}`, "cancelled", "[[1000,0]]"},
		{atEnd, `{"cancellation_strategy": "end_of_period"}`, "active", "[[3000,0]]"},
	}
	paths := make([]string, len(rows))
	for i, row := range rows {
		paths[i] = c.subscribe(row.terms)
	}
	c.clock("2026-04-11T00:00:00Z")
	for i, row := range rows {
		c.want(200, "POST "+paths[i]+"/cancel", row.body).has("status", row.status)
	}
	c.clock("2026-06-02")
	for i, row := range rows {
		c.get(paths[i]).has("status", "cancelled")
		c.get("/v1/sandbox/charges?order_id="+idOf(paths[i])).has("items.#.[amount,refunded_amount]", row.record)
	}
}

func TestFourFailuresStopASubscriptionUntilItIsReactivated(t *testing.T) {
	c := start(t, april10)
	token := c.token()
	c.script(token, "decline", "decline", "decline", "decline")
	path := c.subscribe(`, "payment_method": "` + token + `"`)
	c.clock("2026-05-20")
	c.get("/v1/sandbox/charges").has("items.#.created_at", `["2026-04-10T12:00:00Z","2026-04-10T14:00:00Z","2026-04-11T02:00:00Z","2026-04-12T02:00:00Z"]`)
	c.get(path).has("status", "errored")
	c.get("M/order/"+idOf(path)).has("data.status", "SUBSCRIPTION_PAST_DUE")

	stolen, _ := c.card("4000000000009979")
	c.subscribe(`, "payment_method": "` + stolen + `"`)
	c.get("M/orders?filter[pastDue]=true").has("data.#.pastDue", "[true,true]")
	c.get("M/orders?filter[pastDue]=false").has("total", "0")

	c.want(200, "POST "+path+"/reactivate", "").has("status", "active", "next_payment_at", "2026-06-10T12:00:00Z")
	c.get("/v1/invoices?subscription_id="+idOf(path)).has("items.#.status", `["paid"]`)
	c.equal("events", c.events(idOf(path), "2026", "subscription."), "activated errored reactivated")
}

func TestEachTermOfAPhaseReachesItsCharges(t *testing.T) {
	c := start(t, "2026-04-01T00:00:00Z")
	price := c.want(201, "POST /v1/prices", `{"name": "Pro", "unit_amount": 3000, "recurring": {"interval": "monthly"}}`).text("id")
	const first = `{"start_date": "2026-04-01T00:00:00Z", "items": [` + monthly + `]`
	upgrade := func(fields string) string {
		return fmt.Sprintf(`"phases": [%s}, {"start_date": "2026-04-16T00:00:00Z", "items": [{"price": %q}]%s}]`, first, price, fields)
	}
	ending := `"phases": [` + first + `, "end_date": "2026-05-01T00:00:00Z"}], "end_behavior": `
	type outcome struct{ status, charges string }
	outcomes := map[string]outcome{}
	for fields, want := range map[string]outcome{
		upgrade(""): {"ACTIVE", "1000 04-01, 2500 04-16, 3000 05-16"},
		upgrade(`, "proration_behavior": "none"`):            {"ACTIVE", "1000 04-01, 3000 04-16, 3000 05-16"},
		upgrade(`, "billing_cycle_anchor": "automatic"`):     {"ACTIVE", "1000 04-01, 3000 05-01"},
		ending + `"RELEASE"`:                                 {"RELEASED", "1000 04-01, 1000 05-01"},
		ending + `"NONE"`:                                    {"ACTIVE", "1000 04-01, 1000 05-01"},
		ending + `"CANCEL"`:                                  {"COMPLETED", "1000 04-01"},
		`"phases": [` + first + `}], "default_settings": {}`: {"ACTIVE", ""},
		fmt.Sprintf(`"phases": [{"start_date": "2026-04-01T00:00:00Z", "items": [{"price": %q, "quantity": 2}]}],
			"default_settings": {"default_payment_method": %q, "billing_cycle_anchor_config": {"day_of_month": 11}}`, price, c.token()): {
			"ACTIVE", "1935 04-01, 6000 04-11, 6000 05-11",
		},
	} {
		outcomes[c.want(201, "POST /v1/subscription-schedules", `{"customer": %q, "default_settings": {"default_payment_method": %q}, %s}`,
			c.customer(), c.token(), fields).text("id")] = want
	}
	c.clock("2026-05-20")
	for id, want := range outcomes {
		c.get("/v1/subscription-schedules/"+id).has("status", want.status)
		if c.equal("charges", c.paid(id), want.charges); want.charges == "" {
			c.get("/v1/invoices?subscription_id="+id).has("items.#.status", `["to_pay","to_pay"]`)
		}
	}
}

func TestApplyToAndCollectAgainMoveAPlansPayments(t *testing.T) {
	c := start(t, april10)
	for applyTo, coming := range map[string]string{"NEXT_DUE": `[["2026-06-10",150.00],["2026-07-10",50.00]]`, "BALANCE": `[["2026-05-10",150.00],["2026-06-10",50.00]]`} {
		c.plan(applyTo)
		c.want(200, "PUT M/payment/"+applyTo+"/pay", `{"payment": {"orderId": %[1]q, "amount": 150, "applyTo": %[1]q, "billing": {"method": "CHECK"}}}`, applyTo)
		c.get("M/order/"+applyTo+"/pay-schedule/preview").has("data.#.[date,amount]", coming)
	}
	c.want(200, "POST M/payment/BALANCE/refund", `{"amount": 20, "refundId": "kept"}`)
	c.get("M/order/BALANCE").has("data.remainingBalance", "200.00", "data.status", "PARTIALLY_PAID")
	c.want(200, "POST M/payment/BALANCE/refund", `{"amount": 30, "refundId": "again", "collectAgain": true}`)
	c.get("M/order/BALANCE/pay-schedule/preview").has("data.#.amount", "[150.00,80.00]")
	c.want(200, "PUT M/order/NEXT_DUE", `{"amount": 300}`).has("data.status", "PAID", "data.paySchedule.isActive", "false")
}
