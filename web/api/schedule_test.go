package api_test

import (
	"fmt"
	"strings"
	"testing"
)

const (
	setUpFee  = `{"price":"price_setup_fee","unit_amount":5000,"currency":"usd"}`
	monthly   = `{"price":"price_monthly","unit_amount":1000,"currency":"usd","recurring":{"interval":"monthly","interval_count":1,"usage_type":"licensed"}}`
	twoPhases = `{"customer": %q, "default_settings": {"default_payment_method": %q}, "end_behavior": "RELEASE", "phases": [
		{"start_date": "2026-03-01T00:00:00Z", "items": [` + setUpFee + `,` + monthly + `]},
		{"start_date": "2026-04-01T00:00:00Z", "items": [` + monthly + `]}]}`
)

func TestScheduleBillsSixtyTenTen(t *testing.T) {
	c := start(t, "2026-02-28T12:00:00Z")
	customer, token := c.customer(), c.token()
	id := c.want(201, "POST /v1/subscription-schedules", twoPhases, customer, token).holds(`{
		"id": "*", "account": %q, "customer": %q, "status": "NOT_STARTED", "end_behavior": "RELEASE", "subscription": null, "released_subscription": null,
		"default_settings": {"default_payment_method": %q, "collection_method": "charge_automatically", "billing_cycle_anchor_config": null},
		"metadata": null, "livemode": false, "start_date": "2026-03-01T00:00:00Z", "current_phase_index": 0, "current_phase": null,
		"next_action_at": "2026-03-01T00:00:00Z", "canceled_at": null, "completed_at": null, "released_at": null,
		"application": null, "customer_account": null, "billing_mode": null, "created": "2026-02-28T12:00:00Z", "updated_at": "2026-02-28T12:00:00Z"}`,
		c.merchant.ID, customer, token).has("phases",
		`[{"start_date":"2026-03-01T00:00:00Z","end_date":"2026-04-01T00:00:00Z","phase_index":0,"collection_method":"charge_automatically","items":[`+setUpFee+`,`+monthly+`]},`+
			`{"start_date":"2026-04-01T00:00:00Z","phase_index":1,"collection_method":"charge_automatically","items":[`+monthly+`]}]`).text("id")
	path := "/v1/subscription-schedules/" + id
	c.want(404, "GET /v1/subscriptions/"+id, "")
	c.get("/v1/subscriptions").has("items", "[]")

	c.clock("2026-03-01T00:00:00Z")
	c.get(path).has("status", "ACTIVE", "subscription", id, "next_action_at", "2026-04-01T00:00:00Z",
		"current_phase", `{"phase_index":0,"start_date":"2026-03-01T00:00:00Z","end_at":"2026-04-01T00:00:00Z"}`)
	c.clock("2026-05-02")
	c.get("/v1/subscription-schedules?status=ACTIVE").has("items.0.current_phase_index", "1", "items.0.current_phase.end_at", "null")
	c.equal("charges", c.charges(id), "6000 succeeded 2026-03-01, 1000 succeeded 2026-04-01, 1000 succeeded 2026-05-01")

	c.want(200, "POST "+path, `{"metadata": {"a": 1}, "billing_mode": {"type": "flexible"}, "phases": [{"start_date": "2026-06-01T00:00:00Z", "items": [%s]}]}`,
		strings.Replace(monthly, "1000", "2500", 1)).has("phases.#", "3", "metadata", `{"a":1}`, "billing_mode", `{"type":"flexible"}`)
	c.clock("2026-06-02")
	c.want(200, "POST "+path+"/release", "").has("status", "RELEASED", "released_subscription", id, "released_at", "2026-06-02T12:00:00Z", "current_phase", "null")
	c.want(409, "POST "+path+"/cancel", "")
	c.want(409, "POST "+path, `{"end_behavior": "NONE"}`)
	c.get("/v1/subscriptions/"+id).has("status", "active", "next_payment_amount", "2500")
}

func TestTrialAndEndBehaviour(t *testing.T) {
	c := start(t, "2026-03-01T00:00:00Z")
	create := func(fields string) string {
		return c.want(201, "POST /v1/subscription-schedules", `{"customer": %q, "default_settings": {"default_payment_method": %q}, %s}`, c.customer(), c.token(), fields).text("id")
	}
	trial := create(`"phases": [{"start_date": "2026-03-01T00:00:00Z", "trial_end": "2026-03-15T00:00:00Z", "items": [` + setUpFee + `,` + monthly + `]}]`)
	ending := create(`"end_behavior": "CANCEL", "phases": [{"start_date": "2026-03-01", "end_date": "2026-06-01", "items": [` + monthly + `]}]`)
	c.get("/v1/subscriptions/"+trial).has("status", "trialing", "trial_ends_at", "2026-03-15T00:00:00Z", "next_payment_amount", "6000")
	c.clock("2026-03-20")
	c.want(200, "POST /v1/subscription-schedules/"+trial+"/cancel", `{"cancel_subscription": true}`).has("status", "CANCELED", "canceled_at", "2026-03-20T12:00:00Z")
	c.clock("2027-03-01")
	c.equal("charges", c.charges(trial), "6000 succeeded 2026-03-15")
	c.equal("charges", c.charges(ending), "1000 succeeded 2026-03-01, 1000 succeeded 2026-04-01, 1000 succeeded 2026-05-01")
	c.get("/v1/subscription-schedules/"+ending).has("status", "COMPLETED", "completed_at", "2026-06-01T00:00:00Z")
}

func TestBadSchedulesNameThePlace(t *testing.T) {
	c := start(t, "2026-02-28T12:00:00Z")
	valid := fmt.Sprintf(twoPhases, c.customer(), c.token())
	const first, second = `"start_date": "2026-03-01T00:00:00Z"`, `"start_date": "2026-04-01T00:00:00Z"`
	with := func(fields string) string { return valid[:len(valid)-1] + ", " + fields + "}" }
	replace := func(old, with string) string { return strings.Replace(valid, old, with, 1) }
	var many []string
	for year := range 21 {
		many = append(many, fmt.Sprintf(`{"start_date": "%d-01-01T00:00:00Z", "items": [%s]}`, 2027+year, monthly))
	}
	for body, param := range map[string]string{
		replace(first, first+`, "end_date": "2026-04-02T00:00:00Z"`):     "phases[1].start_date",
		replace(first, first+`, "end_date": "2026-03-30T00:00:00Z"`):     "phases[1].start_date",
		replace(second, `"start_date": "2026-02-01T00:00:00Z"`):          "phases[1].start_date",
		replace(second, `"start_date": 20260401`):                        "phases[1].start_date",
		replace(first, `"end_date": "2026-04-01T00:00:00Z"`):             "phases[0].start_date",
		replace(second, second+`, "trial_end": "2026-04-05T00:00:00Z"`):  "phases[1].trial_end",
		replace(first, first+`, "iterations": 2`):                        "phases[0].iterations",
		replace(`1000,"currency":"usd"`, `1000,"currency":"eur"`):        "phases[0].items[1].currency",
		replace(`"unit_amount":5000,`, ""):                               "phases[0].items[0].price",
		replace(`5000`, "50.5"):                                          "phases[0].items[0].unit_amount",
		replace("licensed", "metered"):                                   "phases[0].items[1].recurring.usage_type",
		replace(`"monthly"`, `"hourly"`):                                 "phases[0].items[1].recurring.interval",
		replace("RELEASE", "CANCEL"):                                     "phases[1].end_date",
		replace("RELEASE", "STOP"):                                       "end_behavior",
		with(`"phases": []`):                                             "phases",
		with(`"phases": null`):                                           "phases",
		with(`"phases": [` + strings.Join(many, ",") + `]`):              "phases",
		with(`"customer": "cus_none"`):                                   "customer",
		with(`"livemode": true`):                                         "livemode",
		with(`"default_settings": {"default_payment_method": "pm_xyz"}`): "default_settings.default_payment_method",
	} {
		c.call("POST /v1/subscription-schedules", body).blames(param)
	}
	c.call("POST /v1/subscription-schedules", replace(second, second+`, "collection_method": "send_invoice"`)).blames("phases[0].collection_method")
	c.call("POST /v1/subscription-schedules", replace("licensed", "metered")).WantText("metered")
	c.get("/v1/subscription-schedules").has("items", "[]")
}
