package api_test

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/tidwall/gjson"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/web"
	"duebook/web/api"
)

// signature is the part of a link that differs from one read to the next.
var signature = regexp.MustCompile(`expires=\d+&signature=\w+`)

func instant(t *testing.T, s string) time.Time {
	t.Helper()
	at, err := time.Parse(time.RFC3339, s)
	if err != nil {
		t.Fatal(err)
	}
	return at
}

func TestEveryRouteAndWebhookIsInTheDocument(t *testing.T) {
	c := start(t, april10)
	served := c.app.Call("", "GET", "/openapi.json", nil).Want(200)
	want, err := json.Marshal(api.Describe(c.app.Settings.PublicURL))
	if err != nil || served.Body != string(want) {
		t.Fatalf("/openapi.json is not the document that the tests use: %v", err)
	}
	routes := 0
	for _, r := range web.New(web.Config{Accounts: c.app.Accounts, Links: c.app.Links, Service: c.app.Service, Log: c.app.Log}).GetRoutes(true) {
		if r.Method == fiber.MethodHead || r.Path == "/openapi.json" || !api.Owns(r.Path) {
			continue
		}
		routes++
		op := operation(t, r.Method, r.Path)
		if op == nil || op.Summary == "" {
			t.Errorf("%s %s is not described", r.Method, r.Path)
			continue
		}
		path := strings.Replace(r.Path, ":merchantId", c.merchant.ID, 1)
		conform(t, op.Responses.Status(401).Value.Content, c.app.Call("", r.Method, path, nil).Want(401).Body)
		if strings.Contains(path, ":") && op.OperationID != "saveOrder" {
			if a := c.call(r.Method+" "+strings.ReplaceAll(path, ":", "no-"), ""); a.Status != 404 && a.Status != 400 {
				t.Errorf("%s %s of nothing: %d", r.Method, path, a.Status)
			}
		}
	}
	if got := len(served.Get("paths|@values|#.@values|@flatten").Array()); got != routes || routes == 0 {
		t.Errorf("the document has %d operations for %d routes", got, routes)
	}
	for _, event := range billing.EventTypes() {
		if served.Get("webhooks").Map()[string(event)].Get("post.summary").Str == "" {
			t.Errorf("the %s webhook is not described", event)
		}
	}
}

func TestTheDocumentsExamplesFitItAndItsFrequenciesAreTheEngines(t *testing.T) {
	t.Parallel()
	doc, err := document()
	if err != nil {
		t.Fatal(err)
	}
	for _, item := range doc.Paths.Map() {
		for _, op := range item.Operations() {
			if op.RequestBody == nil {
				continue
			}
			media := op.RequestBody.Value.Content.Get("application/json")
			if media.Example == nil && len(media.Schema.Value.Required) > 0 {
				t.Errorf("%s needs a body and has no example", op.OperationID)
			} else if err := media.Schema.Value.VisitJSON(media.Example); media.Example != nil && err != nil {
				t.Errorf("the example of %s: %v", op.OperationID, err)
			}
		}
	}
	for _, schema := range []string{"PaySchedule", "PayScheduleInput"} {
		for _, f := range billing.Frequencies() {
			if !slices.Contains(doc.Components.Schemas[schema].Value.Properties["frequency"].Value.Enum, any(f.Name)) {
				t.Errorf("%s lacks the frequency %s", schema, f.Name)
			}
		}
	}
}

func TestAGeneratedGoClientKeepsCentsAndClearsNothingUnasked(t *testing.T) {
	t.Parallel()
	schemas := api.Describe("").Components.Schemas
	for _, name := range []string{"OrderInput", "Order"} {
		order, _ := schemas.Get(name)
		if amount, _ := order.Properties.Get("amount"); amount.GoType != "json.Number" || amount.OmitEmpty != amount.Nullable() {
			t.Errorf("the amount of %s is described as %+v", name, amount)
		}
	}
}

func TestWebhookBodiesFitTheDocument(t *testing.T) {
	c := start(t, "2026-02-28T12:00:00Z", func(s *app.Settings) { s.AllowPrivateWebhooks = true })
	bodies := make(chan string, 1000)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if body, err := io.ReadAll(r.Body); err == nil {
			bodies <- string(body)
		}
	}))
	defer receiver.Close()
	made := c.want(201, "POST /v1/webhook-endpoints", `{"url": %q}`, receiver.URL).holds(`{"secret": "*", "events": []}`)
	c.call("POST /v1/webhook-endpoints", `{"url": "ftp://example.com"}`).blames("url")
	c.get("/v1/webhook-endpoints").has("items.#", "1", "items.0.secret", absent)

	c.plan("A")
	id := c.want(201, "POST /v1/subscription-schedules", twoPhases, c.customer(), c.token()).text("id")
	c.clock("2026-04-02")
	c.want(200, "POST /v1/subscription-schedules/"+id+"/cancel", `{"cancel_subscription": true}`)
	doc, err := document()
	if err != nil {
		t.Fatal(err)
	}
	var subjects []string
	for range c.get("/v1/events").Get("items").Array() {
		var body string
		select {
		case body = <-bodies:
		case <-time.After(time.Minute):
			t.Fatal("an event was never delivered")
		}
		event := gjson.Get(body, "eventType").Str
		conform(t, doc.Webhooks[event].Post.RequestBody.Value.Content, body)
		subjects = append(subjects, event[:strings.IndexByte(event, '.')])
		if event == "orders.pay_schedule.started" && gjson.Get(body, "payload.data.id").Str == "A" {
			c.equal("the order as it then stood", gjson.Get(body, "payload.data.[status,remainingBalance,paySchedule.currentDueDate,payments.#]").Raw,
				`["PARTIALLY_PAID",350.00,"2026-03-28",1]`)
		}
	}
	slices.Sort(subjects)
	c.equal("subjects", strings.Join(slices.Compact(subjects), " "), "invoice orders payments subscription subscription_schedule")

	path := "/v1/webhook-endpoints/" + made.text("id")
	c.want(200, "PUT "+path, `{"events": ["invoice.ready"], "roll_secret": true}`).holds(`{"secret": "*", "events": ["invoice.ready"]}`)
	c.want(200, "DELETE "+path, "")
	c.want(404, "GET "+path, "")
}

func TestAnotherMerchantsObjectsDoNotExist(t *testing.T) {
	c := start(t, april10)
	token, customer, subscription := c.plan("A"), c.customer(), c.subscribe("")
	payment, invoice := c.get("M/payments").text("data.0.id"), c.get("/v1/invoices").text("items.0.id")
	other := c.another(april10)
	for _, request := range []string{
		"GET " + c.merchant.N1 + "/order/A", "GET " + c.merchant.N1 + "/orders", "POST " + c.merchant.N1 + "/order", "GET M/order/A", "DELETE M/order/A",
		"GET M/token/" + token, "POST M/payment/" + payment + "/refund", "GET /v1/customers/" + customer, "PUT /v1/customers/" + customer,
		"GET " + subscription, "POST " + subscription + "/cancel", "POST /v1/invoices/" + invoice + "/void",
	} {
		other.want(404, request, "")
	}
	other.want(404, "POST /v1/sandbox/cards/"+token+"/script", `{"outcomes": []}`)
	for _, list := range []string{"/v1/events?order_id=A", "/v1/messages?order_id=A", "/v1/sandbox/charges?order_id=A", "/v1/invoices", "/v1/subscriptions"} {
		other.get(list).has("items", "[]")
	}
	other.want(201, "POST M/order/A", `{"amount": 1}`)

	other.merchant = c.app.NewMerchant(accounts.Signup{})
	other.want(404, "GET /v1/sandbox/clock", "").WantText("test merchants")
}

func TestKeys(t *testing.T) {
	c := start(t, april10, func(s *app.Settings) { s.APIRate = 5 })
	c.app.Call("sk_test_wrong", "GET", "/v1/customers", nil).Want(401).WantText(`"type":"authentication_error"`)
	c.app.Call("", "GET", "/v1/customers", nil, "Authorization", "Basic "+c.merchant.Key).Want(401)

	// However slow the machine, a burst outruns five a second.
	limited := c.call("GET /v1/plans", "")
	for i := 0; i < 1000 && limited.Status == 200; i++ {
		limited = c.call("GET /v1/plans", "")
	}
	limited.Want(429).WantText("5 requests a second")
	c.equal("Retry-After", limited.Header.Get("Retry-After"), "1")

	var err error
	if c.merchant.Key, err = c.app.Accounts.CreateKey(t.Context(), c.merchant.Owner, "Reports", merchant.ReadOnly); err != nil {
		t.Fatal(err)
	}
	c.get("M/orders")
	c.want(403, "POST M/order", `{"amount": 1}`).WantText("read-only")
}

func TestMalformedRequestsAreAnsweredInJSON(t *testing.T) {
	c := start(t, april10)
	nested := func(levels int) string {
		return `{"amount": 1, "x": ` + strings.Repeat("[", levels-1) + strings.Repeat("]", levels-1) + `, "name": "[[[[\"[[["}`
	}
	for body, cause := range map[string]string{
		`{"amount": 1`: "not valid JSON", `{"amount": 1} {}`: "not valid JSON", `[]`: "must be a JSON object", `null`: "must be a JSON object",
		"{\"name\": \"\xff\"}": "UTF-8", nested(33): "32 levels", nested(100_000): "32 levels",
		`{"customers": [` + strings.Repeat("0,", 30_000) + `0]}`: "30000 values",
	} {
		c.want(400, "POST M/order", body).WantText(cause)
	}
	c.want(201, "POST M/order", nested(32))
	large := `{"name": "` + strings.Repeat("x", 1<<20) + `"}`
	c.want(413, "POST M/order", large).WantText("1 MiB")
	c.want(413, "POST /v1/customers", large).has("code", "too_large")

	c.merchant.Call("GET", "/v1/nothing", nil).Want(404).WantText(`"code":"not_found"`)
	c.merchant.Call("GET", c.merchant.N1+"/nothing", nil).Want(404).WantText(`"statusCode":404`)
	c.merchant.Call("DELETE", "/v1/events", nil).Want(405).WantText(`"message"`)
	c.merchant.Call("PATCH", c.merchant.N1+"/orders", nil).Want(405).WantText(`"statusCode":405`)
	c.want(404, "GET M/order/a%00b", "")
}
