package api_test

import (
	"slices"
	"strings"
	"testing"
)

func TestSubscriptionHasEveryKey(t *testing.T) {
	c := start(t, april10)
	coupon := c.want(201, "POST /v1/coupons", `{"name": "Ten off", "type": "amount", "discount_amount": 1000, "currency": "usd"}`).text("id")
	path := c.subscribe(`, "currency": "USD", "activation_strategy": "manually", "coupons": [{"id": "` + coupon + `", "repeat": "forever"}]`)
	pending := c.get(path).has("status", "pending", "invoicing_entity_id", c.merchant.ID, "estimated_arr", "24000", "next_payment_at", "null",
		"checkout_session", "null", "properties", "null", "payment_method_type", "card", "payment_method.last_4_digits", "4242", "created_at", april10)
	want := strings.Fields(`id currency status purchase_order customer_id plan_id invoicing_entity_id checkout_session_id crm_opportunity_id
		minimum_invoice_fee commitment_interval renew_automatically renew_for activation_strategy starts_at contract_start contract_end
		initial_billing_at paused_at reactivate_at cancel_at cancellation_strategy cancellation_amount estimated_arr current_period_started_at
		current_period_ends_at next_payment_at next_payment_amount renews_at trial_ends_at properties custom_properties created_at updated_at
		products coupons checkout_session payment_method_type payment_method generate_draft_invoices`)
	var keys []string
	for _, key := range pending.Get("@keys").Array() {
		keys = append(keys, key.Str)
	}
	if !slices.Equal(keys[:len(want)], want) {
		t.Errorf("keys = %v", keys)
	}

	c.want(200, "PUT "+path, `{"purchase_order": "PO-1", "crm_opportunity_id": "deal", "custom_properties": {"tier": 2},
		"contract_end": "2027-04-10T14:00:00+02:00", "renew_automatically": true, "renew_for": {"period": "years", "count": 1}}`)
	c.want(200, "POST "+path+"/activate", "").holds(`{"status": "active", "purchase_order": "PO-1", "crm_opportunity_id": "deal",
		"custom_properties": {"tier": 2}, "starts_at": %[1]q, "contract_start": %[1]q, "renews_at": "2027-04-10T12:00:00Z",
		"current_period_started_at": %[1]q, "current_period_ends_at": "2026-05-10T12:00:00Z",
		"next_payment_at": "2026-05-10T12:00:00Z", "next_payment_amount": 2000}`, april10)
	c.get("/v1/invoices?subscription_id="+idOf(path)).holds(`{"last_key": null, "items": [{"number": 1, "status": "paid", "currency": "USD",
		"total_amount": 2000, "amount_due": 0, "period_started_at": %[1]q, "period_ends_at": "2026-05-10T12:00:00Z", "due_at": %[1]q,
		"line_items": [{"name": "Membership", "amount": 3000}, {"name": "Ten off", "amount": -1000}]}]}`, april10)
	c.get("M/order/"+idOf(path)).has("data.status", "SUBSCRIPTION_ACTIVE", "data.paySchedule.recurringAmount", "20.00")

	c.clock("2026-04-25")
	c.want(200, "POST "+path+"/cancel", `{"cancellation_strategy": "refund_prorata"}`).
		has("status", "cancelled", "cancel_at", "2026-04-25T12:00:00Z", "next_payment_at", "null", "renews_at", "null")
	c.get("/v1/sandbox/charges?order_id="+idOf(path)).has("items.#.refunded_amount", "[1000]")
}

func TestEveryActionInEveryStatus(t *testing.T) {
	c := start(t, april10)
	reach := map[string]func() string{
		"draft":    func() string { return c.subscribe(`, "status": "draft"`) },
		"pending":  func() string { return c.subscribe(`, "activation_strategy": "manually"`) },
		"trialing": func() string { return c.subscribe(`, "trial_ends_at": "2026-04-24T12:00:00Z"`) },
		"active":   func() string { return c.subscribe("") },
		"errored": func() string {
			token := c.token()
			c.script(token, "hard_decline")
			path := c.subscribe(`, "payment_method": "` + token + `"`)
			c.want(200, "PUT "+path, `{"payment_method": %q}`, c.token())
			return path
		},
	}
	for status, step := range map[string][2]string{"paused": {"active", "pause"}, "cancelled": {"active", "cancel"}, "voided": {"pending", "cancel"}} {
		reach[status] = func() string {
			path := reach[step[0]]()
			c.want(200, "POST "+path+"/"+step[1], "")
			return path
		}
	}
	actions := []string{"activate", "pause", "reactivate", "cancel", "reinstate"}
	for status, results := range map[string]string{
		"draft": "- - - voided -", "pending": "active - - voided -", "trialing": "- paused - cancelled -", "active": "- paused - cancelled -",
		"paused": "- - active cancelled -", "errored": "- - active cancelled -", "cancelled": "- - - - -", "voided": "- - - - -",
	} {
		for i, result := range strings.Fields(results) {
			path := reach[status]()
			if result == "-" {
				c.want(409, "POST "+path+"/"+actions[i], "").has("code", "conflict", "param", "null")
				c.get(path).has("status", status)
			} else {
				c.want(200, "POST "+path+"/"+actions[i], "").has("status", result)
			}
		}
	}
	c.get("/v1/subscriptions?status=trialing").has("items.#", "3")
}

func TestPauseAndScheduledCancellation(t *testing.T) {
	c := start(t, april10)
	path := c.subscribe("")
	c.want(200, "POST "+path+"/cancel", `{"cancellation_strategy": "end_of_period"}`).has("status", "active", "cancel_at", "2026-05-10T12:00:00Z")
	c.want(200, "POST "+path+"/reinstate", "").has("cancel_at", "null", "cancellation_strategy", "null")
	c.call("POST "+path+"/cancel", `{"cancellation_strategy": "charge_custom"}`).blames("cancellation_amount")
	c.call("POST "+path+"/cancel", `{"cancellation_strategy": "later"}`).blames("cancellation_strategy")
	c.call("POST "+path+"/pause", `{"reactivate_at": "2026-04-01T00:00:00Z"}`).blames("reactivate_at")
	c.want(200, "POST "+path+"/pause", `{"reactivate_at": "2026-05-20T00:00:00.000Z"}`).has("paused_at", april10, "reactivate_at", "2026-05-20T00:00:00Z")
	c.clock("2026-06-11")
	c.want(200, "POST "+path+"/cancel", `{"cancellation_strategy": "charge_custom", "cancellation_amount": 700}`)
	c.equal("charges", c.charges(idOf(path)), "3000 succeeded 2026-04-10, 3000 succeeded 2026-06-10, 700 succeeded 2026-06-11")
	c.equal("events", c.events(idOf(path), "2026", "subscription."), "activated paused reactivated cancelled")
}

func TestDraftInvoicesAndTransfers(t *testing.T) {
	c := start(t, april10)
	id := idOf(c.subscribe(`, "generate_draft_invoices": true, "payment_method": null, "payment_method_type": "transfer"`))
	c.clock("2026-05-11")
	drafts := c.get("/v1/invoices?status=draft&subscription_id="+id).has("items.#.number", "[null,null]")
	first, second := "/v1/invoices/"+drafts.text("items.0.id"), "/v1/invoices/"+drafts.text("items.1.id")
	c.want(200, "POST "+first+"/validate", "").has("status", "to_pay", "number", "1", "reference", "INV-000001", "amount_due", "3000")
	c.want(409, "POST "+first+"/validate", "")
	c.want(200, "POST "+second+"/void", "").has("status", "voided", "number", "null")
	c.want(200, "PUT M/payment/t/pay", `{"payment": {"orderId": %q, "amount": 10, "billing": {"method": "TRANSFER"}}}`, id)
	c.get(first).has("status", "partially_paid", "amount_due", "2000")
	c.want(409, "POST "+first+"/void", "")
	c.equal("charges", c.charges(id), "")
}

func TestCheckoutSessionLeadsToTheInvoicePage(t *testing.T) {
	c := start(t, april10)
	a := c.get(c.subscribe(`, "activation_strategy": "checkout", "payment_method": null`)).has("status", "pending", "checkout_session.status", "opened")
	a.has("checkout_session_id", a.text("checkout_session.id"), "checkout_session.url", a.text("invoice_url"))
}

func TestBadSubscriptions(t *testing.T) {
	c := start(t, april10)
	customer := c.customer()
	for fields, param := range map[string]string{
		`"customer_id": "cus_none"`: "customer_id", `"customer_id": null`: "customer_id", `"currency": "dollars"`: "currency",
		`"payment_method": "tok_none"`: "payment_method", `"plan_id": "plan_none"`: "plan_id", `"products": []`: "products",
		`"activation_strategy": "soon"`: "activation_strategy", `"contract_start": "tomorrow"`: "contract_start",
		`"contract_start": "2025-01-01T00:00:00Z"`: "contract_start", `"contract_end": 5`: "contract_end",
		`"renew_automatically": true`: "renew_for", `"minimum_invoice_fee": 19.99`: "minimum_invoice_fee",
		`"coupons": [{"id": "none"}]`: "coupons[0].id", `"properties": []`: "properties",
		`"properties": {"a": "` + strings.Repeat("x", 16<<10) + `"}`:                               "properties",
		`"products": [{"name": "A"}]`:                                                              "products[0].price.amount",
		`"products": [{"name": "A", "price": {"amount": -1}}]`:                                     "products[0].price.amount",
		`"products": [{"name": "A", "count": 0, "price": {"amount": 1}}]`:                          "products[0].count",
		`"products": [{"name": "A", "price": {"type": "volume", "amount": 1}}]`:                    "products[0].price.type",
		`"products": [{"name": "A", "price": {"amount": 1}, "payment_interval": {"period": "x"}}]`: "products[0].payment_interval.period",
	} {
		c.call("POST /v1/subscriptions", `{"customer_id": "`+customer+`", `+membership+`, `+fields+`}`).blames(param).has("type", "invalid_request_error")
	}
	c.get("M/orders").has("total", "0")
	c.plan("A")
	c.want(404, "GET /v1/subscriptions/A", "")
	c.want(404, "POST /v1/subscriptions/A/cancel", "")
	c.want(404, "POST /v1/subscription-schedules/A/release", "")
}

func TestCatalogueAndCustomers(t *testing.T) {
	c := start(t, april10)
	price := c.want(201, "POST /v1/prices", `{"name": "Seat", "currency": "eur", "unit_amount": 800, "recurring": {"interval": "monthly"}}`).
		has("currency", "EUR", "recurring", `{"interval":"monthly","interval_count":1,"usage_type":"licensed"}`).text("id")
	plan := c.want(201, "POST /v1/plans", `{"name": "Team", "products": [{"id": %q},
		{"name": "Set-up", "price": {"type": "fee", "amount": 500}, "payment_interval": {"period": "once"}}]}`, price).has("currency", "EUR").text("id")
	id := c.want(201, "POST /v1/subscriptions", `{"customer_id": %q, "plan_id": %q, "payment_method": %q, "minimum_invoice_fee": 2000}`,
		c.customer(), plan, c.token()).has("plan_id", plan, "currency", "EUR", "products.#.name", `["Seat","Set-up"]`).text("id")
	c.want(200, "PUT /v1/prices/"+price, `{"unit_amount": 9900}`).has("unit_amount", "9900", "name", "Seat")
	c.clock("2026-05-11")
	c.equal("charges", c.charges(id), "2500 succeeded 2026-04-10, 2000 succeeded 2026-05-10")

	c.want(200, "POST /v1/plans/"+plan+"/archive", "").has("archived", "true", "products.#", "2")
	c.get("/v1/plans").has("items", "[]")
	c.get("/v1/plans?archived=true").has("items.#", "1")
	c.call("POST /v1/subscriptions", `{"customer_id": "`+c.customer()+`", "plan_id": "`+plan+`"}`).blames("plan_id")
	coupon := c.want(201, "POST /v1/coupons", `{"name": "Eighth", "type": "percent", "discount_percent": 12.5}`).
		has("discount_percent", "12.5", "discount_amount", "null").text("id")
	c.want(200, "DELETE /v1/coupons/"+coupon, "").has("archived", "true", "discount_percent", "12.5")
	c.call("POST /v1/coupons", `{"name": "A", "type": "percent", "discount_percent": 101}`).blames("discount_percent")
	c.call("POST /v1/coupons", `{"name": "A", "type": "percent"}`).blames("discount_percent")
	c.call("POST /v1/coupons", `{"name": "A", "type": "amount"}`).blames("discount_amount")
	c.call("POST /v1/prices", `{"name": "A"}`).blames("unit_amount")
	c.call("POST /v1/customers", `{"email": "nobody"}`).blames("email")

	onOrder := c.want(201, "POST M/order", `{"amount": 5, "customers": [{"firstName": "Bo", "lastName": "van Example", "email": "bo@example.com"}]}`)
	c.get("/v1/customers?email=bo@example.com").has("items.#.name", `["Bo van Example"]`, "items.0.id", onOrder.text("data.customers.0.id"))
	page := c.get("/v1/customers?limit=2").has("items.#", "2")
	c.get("/v1/customers?limit=2&last_key="+page.text("last_key")).has("items.#.email", `["bo@example.com"]`, "last_key", "null")
	c.call("GET /v1/customers?last_key=x", "").blames("last_key")
	c.call("GET /v1/events?last_key=x", "").blames("last_key")
}
