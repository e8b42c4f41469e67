package api_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"duebook/internal/billing"
	"duebook/internal/store"
)

// oddValues are put in each field that takes their type. Every field also gets null and one value of a wrong type.
var oddValues = map[string][]string{
	"string":  {`""`, `" "`, `"a\u0000b"`, `"Zoë's <b>%_\\ \ud83d\ude00"`, `"` + strings.Repeat("x", 3000) + `"`},
	"date":    {`""`, `"1970-01-02"`, `"2999-12-31"`, `"9999-12-31T23:59:59-23:00"`},
	"number":  {`0`, `-1`, `0.001`, `10000000000`, `1e30`},
	"integer": {`0`, `-1`, `1.5`, `1000000000000`, `9223372036854775808`},
	"array":   {`[]`, `[null]`},
	"object":  {`{}`, `{"unknown": "a\u0000b"}`},
}

// eachField visits all that a request's schema describes, by paths such as phases[0].items.
func eachField(path string, s *openapi3.Schema, visit func(path, kind string)) {
	if len(s.AnyOf) > 0 {
		s = s.AnyOf[0].Value
	}
	if kind := s.Type.Slice()[0]; strings.HasPrefix(s.Format, "date") {
		visit(path, "date")
	} else if path != "" {
		visit(path, kind)
	}
	if s.Items != nil {
		eachField(path+"[0]", s.Items.Value, visit)
	}
	for _, key := range slices.Sorted(maps.Keys(s.Properties)) {
		eachField(strings.TrimPrefix(path+"."+key, "."), s.Properties[key].Value, visit)
	}
}

// put sets the value at a path, making what leads to it.
func put(into any, steps []string, value json.RawMessage) any {
	switch {
	case len(steps) == 0:
		return value
	case steps[0] == "0":
		list, _ := into.([]any)
		if len(list) == 0 {
			list = []any{nil}
		}
		list[0] = put(list[0], steps[1:], value)
		return list
	}
	object, ok := into.(map[string]any)
	if !ok {
		object = map[string]any{}
	}
	object[steps[0]] = put(object[steps[0]], steps[1:], value)
	return object
}

// sweep changes one field of a valid request at a time. The request is made afresh after each one that was carried out.
func (c *client) sweep(fresh func() (request, body string)) {
	c.t.Helper()
	request, valid := fresh()
	method, path, _ := strings.Cut(strings.Replace(request, " M/", " "+c.merchant.N1+"/", 1), " ")
	schema := operation(c.t, method, path).RequestBody.Value.Content.Get("application/json").Schema.Value
	try := func(field, value string) answer {
		var body any
		if err := json.Unmarshal([]byte(valid), &body); err != nil {
			c.t.Fatal(err)
		}
		changed, err := json.Marshal(put(body, strings.Split(strings.ReplaceAll(field, "[0]", ".0"), "."), json.RawMessage(value)))
		if err != nil {
			c.t.Fatal(err)
		}
		a := c.call(request, string(changed))
		if a.Status >= 500 {
			c.t.Errorf("%s with %s = %.40s: %s", request, field, value, a.Body)
		} else if a.Status < 300 {
			request, valid = fresh()
		}
		return a
	}
	eachField("", schema, func(field, kind string) {
		wrong := cmp.Or(map[string]string{"boolean": `"true"`, "number": `"150"`}[kind], "true")
		if a := try(field, wrong); a.Status != 400 || !strings.Contains(a.text("message"), field+": ") {
			c.t.Errorf("%s with %s = %s does not name the field: %d %s", request, field, wrong, a.Status, a.Body)
		}
		for _, value := range append([]string{"null"}, oddValues[kind]...) {
			try(field, value)
		}
	})
	if a := c.call(request, valid); a.Status >= 300 {
		c.t.Errorf("%s was not valid to begin with: %s", request, a.Body)
	}
}

func always(request, body string, args ...any) func() (string, string) {
	return func() (string, string) { return request, fmt.Sprintf(body, args...) }
}

// nothingIsSetAside shows that whatever was accepted can be billed.
func (c *client) nothingIsSetAside() {
	c.t.Helper()
	c.want(200, "POST /v1/sandbox/clock", `{"now": "2026-05-11T12:00:00Z", "outage": true}`)
	page, err := c.app.Service.Orders(c.t.Context(), c.merchant.Owner, store.OrderFilter{Concerns: []billing.Concern{billing.ConcernSetAside}})
	if err != nil {
		c.t.Fatal(err)
	}
	for _, o := range page.Items {
		c.t.Errorf("order %s was set aside: %s", o.ID, o.SetAside)
	}
}

func TestOddValuesInEveryFieldOfOrders(t *testing.T) {
	c := start(t, april10)
	c.sweep(always("POST M/order", planRequest))
	token, n := c.token(), 0
	order := func(started bool) string {
		n++
		id := fmt.Sprint("order-", n)
		c.want(201, "POST M/order/"+id, `{"amount": 500, "paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "billing": {"token": %q}}}`, token)
		if started {
			c.want(201, "POST M/order/"+id+"/pay-schedule/start", `{"payOnStart": true}`)
		}
		return id
	}
	c.sweep(func() (string, string) { return "POST M/order/" + order(false) + "/pay-schedule/start", "{}" })
	c.sweep(func() (string, string) { return "POST M/order/" + order(true) + "/pay-schedule/pause", "{}" })
	c.sweep(func() (string, string) {
		return "POST M/order/" + order(true) + "/pay-schedule/postpone", `{"date": "2026-05-20"}`
	})
	running := order(true)
	c.sweep(always("POST M/order/"+running+"/send", `{"emails": ["ada@example.com"]}`))
	c.sweep(func() (string, string) { n++; return fmt.Sprintf("POST M/payment/%d/pay", n), cash(running, "1") })
	c.sweep(func() (string, string) {
		n++
		c.want(200, fmt.Sprintf("POST M/payment/%d/pay", n), cash(running, "2"))
		return fmt.Sprintf("POST M/payment/%d/refund", n), fmt.Sprintf(`{"amount": 1, "refundId": "%d"}`, n)
	})
	c.sweep(always("PUT M/order/"+order(true), "{}"))
	c.sweep(always("POST M/session", "{}"))
	c.sweep(always("POST /v1/sandbox/cards", `{"number": %q, "exp_month": 12, "exp_year": 2034, "cvc": "123"}`, visa))
	c.sweep(always("POST /v1/sandbox/bank-accounts", `{"account_number": "000123456789"}`))
	c.nothingIsSetAside()
}

func TestOddValuesInEveryFieldOfSubscriptions(t *testing.T) {
	c := start(t, april10)
	coupon := c.want(201, "POST /v1/coupons", `{"name": "Ten", "discount_percent": 10}`).text("id")
	valid := fmt.Sprintf(`{"customer_id": %q, "payment_method": %q, %s, "coupons": [{"id": %q}],
		"commitment_interval": {"period": "years"}, "renew_for": {"period": "years"}}`, c.customer(), c.token(), membership, coupon)
	c.sweep(func() (string, string) { return "POST /v1/subscriptions", valid })
	c.sweep(always("PUT "+c.subscribe(""), "{%s}", membership))
	for _, action := range []string{"/pause", "/cancel"} {
		c.sweep(func() (string, string) {
			return "POST /v1/subscriptions/" + c.want(201, "POST /v1/subscriptions", valid).text("id") + action, "{}"
		})
	}
	c.nothingIsSetAside()
}

func TestOddValuesInEveryFieldOfSchedulesAndTheCatalogue(t *testing.T) {
	c := start(t, april10)
	c.sweep(always("POST /v1/subscription-schedules", `{"customer": %q, "default_settings": {"default_payment_method": %q},
		"phases": [{"start_date": "2026-04-11T00:00:00Z", "items": [%s]}]}`, c.customer(), c.token(), monthly))
	running := c.want(201, "POST /v1/subscription-schedules", twoPhases, c.customer(), c.token()).text("id")
	c.sweep(always("POST /v1/subscription-schedules/"+running, `{"phases": [{"start_date": "2026-04-01T00:00:00Z", "items": [%s]}]}`, monthly))
	c.sweep(always("POST /v1/customers", `{"name": "Ada"}`))
	c.sweep(always("POST /v1/prices", `{"name": "Seat", "unit_amount": 800, "recurring": {"interval": "monthly"}}`))
	c.sweep(always("POST /v1/plans", `{"name": "Team", %s}`, membership))
	c.sweep(always("POST /v1/coupons", `{"name": "Ten", "discount_amount": 1000}`))
	c.nothingIsSetAside()
}

func TestOddValuesInEveryFilter(t *testing.T) {
	c := start(t, april10)
	c.plan("A")
	doc, err := document()
	if err != nil {
		t.Fatal(err)
	}
	for path, item := range doc.Paths.Map() {
		if item.Get == nil {
			continue
		}
		path = strings.NewReplacer("{merchantId}", c.merchant.ID, "{id}", "A").Replace(path)
		for _, p := range item.Get.Parameters {
			if p.Value.In != "query" {
				continue
			}
			for _, value := range []string{"", ",", "%27%25_%5C", "%00", "%FF", "-1", "99999999999999999999", "%F0%9F%98%80"} {
				if a := c.call("GET "+path+"?"+p.Value.Name+"="+value, ""); a.Status != 200 && a.Status != 400 {
					t.Errorf("GET %s?%s=%s: %s", path, p.Value.Name, value, a.Body)
				}
			}
		}
	}
}

func TestMisspeltNamesAreRefusedAndOtherUnknownOnesIgnored(t *testing.T) {
	c := start(t, april10)
	c.want(201, "POST M/order/A", `{"amount": 500, "colour": "red"}`).has("data.colour", absent)
	c.call("PUT M/order/A", `{"paySchedule": {"recurringAmount": 5, "frequency": "DAILY", "autoPay": true}}`).
		blames("paySchedule.autoPay").WantText("Did you mean autopay?")
	c.call("POST M/order/A/pay-schedule/start", `{"pay_on_start": true}`).blames("pay_on_start")

	c.want(200, "PUT M/payment/p/pay", cash("A", "500"))
	c.call("POST M/payment/p/refund", `{"payment": {"amount": 5}}`).blames("payment")
	c.get("M/payment/p").has("data.status", "CAPTURED")

	c.call("GET M/orders?filter[email]=ada@example.com", "").blames("filter[email]").WantText("filter[customer.email]")
	c.call("GET M/orders?status=PAID", "").blames("status").WantText("Did you mean filter[status]?")
	c.call("GET /v1/events?orderId=A", "").blames("orderId")
	c.call("GET /v1/events?order_id=A&order_id=B", "").blames("order_id")
	c.get("M/payments?filter[status]=CAPTURED,&_=1").has("total", "1")

	path := c.subscribe("")
	c.call("PUT "+path, `{"status": "paused"}`).blames("status")
	c.want(200, "PUT "+c.subscribe(`, "status": "draft"`), `{"status": "pending"}`).has("status", "active")
}

func TestEachLimitAdmitsItsEdgeAndNamesItself(t *testing.T) {
	c := start(t, april10)
	customer := c.customer()
	list := func(n int, item string) string {
		items := make([]string, n)
		for i := range items {
			items[i] = strings.ReplaceAll(item, "#", fmt.Sprint(2027+i))
		}
		return strings.Join(items, ",")
	}
	schedule := func(phases, items int, more string) string {
		return fmt.Sprintf(`{"customer": %q, "phases": [%s]%s}`, customer, list(phases, `{"start_date": "#-01-01", "items": [`+list(items, monthly)+`]}`), more)
	}
	for _, limit := range []struct {
		request string
		most    int
		body    func(n int) string
		status  int
		words   string
	}{
		{"M/order", 1 << 20, func(n int) string { return `{"amount": 1}` + strings.Repeat(" ", n-13) }, 413, "1 MiB"},
		{"M/order", 20, func(n int) string {
			return `{"amount": 1, "customers": [` + list(n, `{"email": "#@example.com"}`) + `]}`
		}, 400, "20 customers"},
		{"M/order", 40, func(n int) string { return `{"amount": 1, "id": "` + strings.Repeat("x", n) + `"}` }, 400, "40"},
		{"M/order", 1e12, func(n int) string { return fmt.Sprintf(`{"amount": %d.%02d}`, n/100, n%100) }, 400, "10^12"},
		{"/v1/prices", 1e12, func(n int) string { return fmt.Sprintf(`{"name": "A", "unit_amount": %d}`, n) }, 400, "10^12"},
		{"/v1/subscription-schedules", 20, func(n int) string { return schedule(n, 1, "") }, 400, "20 phases"},
		{"/v1/subscription-schedules", 50, func(n int) string { return schedule(1, n, "") }, 400, "50 items"},
		{"/v1/subscription-schedules", 16 << 10, func(n int) string {
			return schedule(1, 1, `, "metadata": {"a":"`+strings.Repeat("x", n-8)+`"}`)
		}, 400, "16 KiB"},
	} {
		c.want(201, "POST "+limit.request, limit.body(limit.most))
		c.want(limit.status, "POST "+limit.request, limit.body(limit.most+1)).WantText(limit.words)
	}
}
