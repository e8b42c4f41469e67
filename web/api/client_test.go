package api_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/tidwall/gjson"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/web/api"
)

const (
	april10 = "2026-04-10T12:00:00Z"
	visa    = "4242424242424242"
)

var document = sync.OnceValues(func() (*openapi3.T, error) {
	body, err := json.Marshal(api.Describe("https://billing.example.com"))
	if err != nil {
		return nil, err
	}
	doc, err := openapi3.NewLoader().LoadFromData(body)
	if err != nil {
		return nil, err
	}
	return doc, doc.Validate(context.Background())
})

// client is an integrator with a test merchant. It holds every answer against the OpenAPI document.
type client struct {
	t        *testing.T
	app      *apptest.App
	merchant *apptest.Merchant
}

func start(t *testing.T, clock string, options ...func(*app.Settings)) *client {
	t.Helper()
	t.Parallel()
	a := apptest.Start(t, options...)
	return &client{t, a, a.TestMerchant(clock)}
}

// another is a second merchant on the same server.
func (c *client) another(clock string) *client { return &client{c.t, c.app, c.app.TestMerchant(clock)} }

type answer struct {
	*apptest.Response
	t *testing.T
}

// call takes "POST M/order", where M stands for the merchant's part of /n1.
func (c *client) call(request, body string, headers ...string) answer {
	c.t.Helper()
	method, path, _ := strings.Cut(request, " ")
	if rest, ok := strings.CutPrefix(path, "M/"); ok {
		path = c.merchant.N1 + "/" + rest
	}
	r := c.app.Call(c.merchant.Key, method, path, body, headers...)
	op := operation(c.t, method, r.Path())
	if op == nil {
		c.t.Fatalf("%s is not in the OpenAPI document", request)
	}
	documented := op.Responses.Status(r.Status)
	if documented == nil {
		c.t.Fatalf("%s: status %d is not in the OpenAPI document\n%s", request, r.Status, r.Body)
	}
	conform(c.t, documented.Value.Content, r.Body)
	return answer{r, c.t}
}

var parameter = regexp.MustCompile(`\{\w+\}`)

func operation(t *testing.T, method, path string) *openapi3.Operation {
	t.Helper()
	doc, err := document()
	if err != nil {
		t.Fatal(err)
	}
	given := strings.Split(path, "/")
	for pattern, item := range doc.Paths.Map() {
		parts := strings.Split(pattern, "/")
		for i := range min(len(parts), len(given)) {
			if parameter.MatchString(parts[i]) {
				parts[i] = given[i]
			}
		}
		if strings.Join(parts, "/") == path {
			return item.GetOperation(method)
		}
	}
	return nil
}

func conform(t *testing.T, content openapi3.Content, body string) {
	t.Helper()
	var value any
	if err := json.Unmarshal([]byte(body), &value); err != nil {
		t.Fatalf("%v\n%s", err, body)
	}
	if err := content.Get("application/json").Schema.Value.VisitJSON(value); err != nil {
		t.Fatalf("does not fit the OpenAPI document: %v\n%s", err, body)
	}
}

func (c *client) want(status int, request, body string, args ...any) answer {
	c.t.Helper()
	if len(args) > 0 {
		body = fmt.Sprintf(body, args...)
	}
	a := c.call(request, body)
	a.Want(status)
	return a
}

func (c *client) get(path string) answer {
	c.t.Helper()
	return c.want(http.StatusOK, "GET "+path, "")
}

func (c *client) clock(now string) {
	c.t.Helper()
	if len(now) == len("2026-05-10") {
		now += "T12:00:00Z"
	}
	c.want(200, "POST /v1/sandbox/clock", `{"now": %q}`, now).has("now", now)
}

func (c *client) card(number string) (token, session string) {
	c.t.Helper()
	a := c.want(201, "POST /v1/sandbox/cards", `{"number": %q, "exp_month": 12, "exp_year": 2034, "cvc": "123"}`, number)
	return a.text("token"), a.text("session_id")
}

func (c *client) token() string {
	c.t.Helper()
	token, _ := c.card(visa)
	return token
}

func (c *client) script(token string, outcomes ...string) {
	c.t.Helper()
	c.want(200, "POST /v1/sandbox/cards/"+token+"/script", `{"outcomes": ["%s"]}`, strings.Join(outcomes, `", "`))
}

func (c *client) customer() string {
	c.t.Helper()
	return c.want(201, "POST /v1/customers", `{"name": "Ada Example", "email": "ada@example.com"}`).text("id")
}

// plan starts $500 at $150 a month with autopay, and returns its card's token.
func (c *client) plan(id string) string {
	c.t.Helper()
	token := c.token()
	c.want(201, "POST M/order/"+id, `{"amount": 500, "customers": [{"email": "ada@example.com"}],
		"paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "autopay": true, "billing": {"token": %q}}}`, token)
	c.want(201, "POST M/order/"+id+"/pay-schedule/start", `{"payOnStart": true}`)
	return token
}

const membership = `"products": [{"name": "Membership", "count": 1, "price": {"type": "fee", "amount": 3000},
	"payment_interval": {"period": "months", "count": 1}, "payment_schedule": "start"}]`

// subscribe makes a $30 monthly subscription with any more fields, and returns its path.
func (c *client) subscribe(more string) string {
	c.t.Helper()
	return "/v1/subscriptions/" + c.want(201, "POST /v1/subscriptions", `{"customer_id": %q, "payment_method": %q, %s %s}`,
		c.customer(), c.token(), membership, more).text("id")
}

func idOf(path string) string { return path[strings.LastIndexByte(path, '/')+1:] }

// charges reads "15000 succeeded 2026-04-10, …" from the processor's own record.
func (c *client) charges(order string) string {
	c.t.Helper()
	var all []string
	for _, charge := range c.get("/v1/sandbox/charges?order_id=" + order).Get("items").Array() {
		all = append(all, fmt.Sprint(charge.Get("amount"), " ", charge.Get("status"), " ", charge.Get("created_at").Str[:10]))
	}
	return strings.Join(all, ", ")
}

// paid is charges in short, for those that succeeded in 2026: "15000 04-10, …".
func (c *client) paid(order string) string {
	c.t.Helper()
	return strings.ReplaceAll(c.charges(order), "succeeded 2026-", "")
}

// on lists a field of the events or messages that were made on a day.
func (a answer) on(day, dateField, field, prefix string) string {
	var all []string
	for _, item := range a.Get("items").Array() {
		if name, ok := strings.CutPrefix(item.Get(field).Str, prefix); ok && strings.HasPrefix(item.Get(dateField).Str, day) {
			all = append(all, strings.TrimPrefix(name, "pay_schedule."))
		}
	}
	return strings.Join(all, " ")
}

func (c *client) events(order, day, prefix string) string {
	c.t.Helper()
	return c.get("/v1/events?order_id="+order).on(day, "createdAt", "eventType", prefix)
}

func (c *client) mail(order, day string) string {
	c.t.Helper()
	return c.get("/v1/messages?order_id="+order).on(day, "created_at", "kind", "")
}

func (c *client) equal(what, got, want string) {
	c.t.Helper()
	if got != want {
		c.t.Errorf("%s = %q, want %q", what, got, want)
	}
}

func (a answer) text(path string) string { return a.Get(path).String() }

// absent is the value of a key that is left out.
const absent = "(absent)"

// has takes paths and values in turn. A string is compared without its quotes, and anything else as it is written.
func (a answer) has(pairs ...string) answer {
	a.t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		value := a.Get(pairs[i])
		got := value.Raw
		if value.Type == gjson.String {
			got = value.Str
		} else if !value.Exists() {
			got = absent
		}
		if got != pairs[i+1] {
			a.t.Errorf("%s %s: %s = %s, want %s\n%s", a.Request.Method, a.Path(), pairs[i], got, pairs[i+1], a.Body)
		}
	}
	return a
}

// holds checks every field of a printed body. The answer may have more, and "*" stands for any text.
func (a answer) holds(printed string, args ...any) answer {
	a.t.Helper()
	var walk func(path string, want gjson.Result)
	walk = func(path string, want gjson.Result) {
		a.t.Helper()
		got := a.Get(path)
		switch {
		case want.IsArray() && len(want.Array()) == len(got.Array()) && got.IsArray():
			for i, item := range want.Array() {
				walk(path+"."+strconv.Itoa(i), item)
			}
		case want.IsObject():
			for key, item := range want.Map() {
				walk(path+"."+key, item)
			}
		case want.Str == "*" && got.Str != "":
		case !got.Exists() || !reflect.DeepEqual(got.Value(), want.Value()):
			a.t.Errorf("%s = %s, want %s", path, got.Raw, want.Raw)
		}
	}
	walk("@this", gjson.Parse(fmt.Sprintf(printed, args...)))
	return a
}

// blames checks that a 400 names the field, in either API's shape.
func (a answer) blames(field string) answer {
	a.t.Helper()
	if _, named := a.Get("errors").Map()[field]; a.Status != http.StatusBadRequest || (!named && a.text("param") != field) {
		a.t.Errorf("want a 400 about %s, got %d: %s", field, a.Status, a.Body)
	}
	return a
}
