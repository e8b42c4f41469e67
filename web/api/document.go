package api

import (
	"net/http"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/wire"
	"duebook/internal/wire/openapi"
)

const introduction = `/n1 and /v1 are two views of the same orders. /n1 speaks decimal major units and wraps each answer in an envelope. ` +
	`/v1 speaks minor units and answers with bare objects.

Send an API key as a bearer token. Another merchant's object is a 404.

In an update, a key that is left out changes nothing, and null clears. An empty body means {}.

Every write honours Idempotency-Key for 30 days: the same request gets the first answer, and another request with that key gets a 409.

Lists under /n1 take limit and offset, and are newest first. Lists under /v1 take limit and last_key, and are oldest first.`

// refusalMeanings describe the statuses of errors.
var refusalMeanings = map[int]string{
	400: "The input is not valid, and nothing was stored",
	401: "The key is missing, wrong or revoked",
	402: "The processor declined it",
	403: "The key is read-only",
	404: "This merchant has no such object",
	409: "The object's state does not allow it, or the Idempotency-Key was used for another request",
	413: "The body is over 1 MiB",
	429: "The key has passed its rate limit",
}

var pathParameter = regexp.MustCompile(`\{(\w+)\}`)

// Describe makes the OpenAPI document from the same routes and types that serve requests.
func Describe(publicURL string) *openapi.Document {
	d := &openapi.Document{
		OpenAPI:  "3.1.0",
		Info:     openapi.Info{Title: "Duebook API", Version: "1", Description: introduction},
		Servers:  []openapi.Server{{URL: strings.TrimRight(publicURL, "/")}},
		Security: []map[string][]string{{"apiKey": {}}},
	}
	d.Components.SecuritySchemes = map[string]map[string]string{
		"apiKey": {"type": "http", "scheme": "bearer", "description": "sk_test_… or sk_live_…"},
	}
	for _, g := range new(API).groups() {
		d.Tags = append(d.Tags, openapi.Tag{Name: g.name, Description: g.description})
		for _, r := range g.routes {
			methods, _ := d.Paths.Get(r.path)
			methods.Set(strings.ToLower(r.method), describeRoute(&d.Components, g.name, r))
			d.Paths.Set(r.path, methods)
		}
	}
	d.Tags = append(d.Tags, openapi.Tag{Name: "Webhooks", Description: "What Duebook posts to your endpoints, signed per Standard Webhooks. " +
		"Only a 2xx within 15 seconds counts; anything else is tried again for about a day."})
	for _, event := range billing.EventTypes() {
		d.Webhooks.Set(string(event), openapi.Map[*openapi.Operation]{{Key: "post", Value: describeWebhook(&d.Components, event)}})
	}
	return d
}

func describeRoute(c *openapi.Components, tag string, r route) *openapi.Operation {
	op := &openapi.Operation{ID: r.id, Tags: []string{tag}, Summary: r.summary, Description: r.detail}
	for _, m := range pathParameter.FindAllStringSubmatch(r.path, -1) {
		op.Parameters = append(op.Parameters, openapi.Parameter{Name: m[1], In: "path", Required: true, Schema: openapi.Of("string", "")})
	}
	refusals := []int{400, 401, 404, 429}
	if r.method == http.MethodGet {
		for _, p := range c.Object(r.in, openapi.Request).Properties {
			schema := *p.Value
			schema.Description = ""
			op.Parameters = append(op.Parameters, openapi.Parameter{Name: p.Key, In: "query", Description: p.Value.Description, Schema: &schema})
		}
		refusals = append(refusals, 403, 409)
	} else {
		op.Parameters = append(op.Parameters, openapi.Parameter{
			Name: keyHeader, In: "header", Schema: openapi.Of("string", ""),
			Description: "The same request with this key gets the first answer, and any other a 409.",
		})
		if r.in != reflect.TypeFor[none]() {
			op.RequestBody = new(openapi.JSONBody("", c.Describe(r.in, openapi.Request), r.example))
		}
		refusals = append(refusals, 403, 409, 413)
	}
	if r.declines {
		refusals = append(refusals, 402)
	}
	answer, failure := describeAnswer(c, r), reflect.TypeFor[apiError]()
	if isN1(r.path) {
		failure = reflect.TypeFor[orderError]()
	}
	for _, status := range r.statuses {
		op.Responses.Set(strconv.Itoa(status), openapi.JSONBody(http.StatusText(status), answer, ""))
	}
	for _, status := range refusals {
		op.Responses.Set(strconv.Itoa(status), openapi.JSONBody(refusalMeanings[status], c.Describe(failure, openapi.Response), ""))
	}
	op.Responses.Set("5XX", openapi.JSONBody("Duebook or the processor could not answer", c.Describe(failure, openapi.Response), ""))
	return op
}

// describeAnswer names each list and envelope, so that a generated client has one type for it.
func describeAnswer(c *openapi.Components, r route) *openapi.Schema {
	data, wrapper := r.out, reflect.TypeFor[envelope]()
	_, paged := reflect.Zero(r.out).Interface().(positioned)
	if paged {
		data = r.out.Field(0).Type
	}
	schema := c.Describe(data, openapi.Response)
	if !isN1(r.path) {
		if items, ok := schema.Properties.Get("items"); ok {
			return c.Add(items.Items.Name()+"List", schema)
		}
		return schema
	}
	name := schema.Name()
	if schema.Items != nil {
		name = schema.Items.Name() + "List"
	}
	object := c.Object(wrapper, openapi.Response)
	if object.Properties.Set("data", schema); !paged {
		n := reflect.TypeFor[position]().NumField()
		object.Properties, object.Required = object.Properties[:len(object.Properties)-n], object.Required[:len(object.Required)-n]
	}
	return c.Add(name+"Response", object)
}

func describeWebhook(c *openapi.Components, event billing.EventType) *openapi.Operation {
	subject := map[wire.Subject]reflect.Type{
		wire.AboutOrder: reflect.TypeFor[wire.Order](), wire.AboutPayment: reflect.TypeFor[wire.Payment](),
		wire.AboutSubscription: reflect.TypeFor[wire.Subscription](), wire.AboutInvoice: reflect.TypeFor[wire.Invoice](),
		wire.AboutSchedule: reflect.TypeFor[wire.SubscriptionSchedule](),
	}[wire.SubjectOf(event)]
	payload := c.Object(reflect.TypeFor[wire.Payload](), openapi.Response)
	payload.Properties.Set("data", c.Describe(subject, openapi.Response))
	payload.Required = []string{"data"}
	body := c.Object(reflect.TypeFor[wire.Event](), openapi.Response)
	body.Properties.Set("payload", payload)

	op := &openapi.Operation{
		ID: "on_" + strings.ReplaceAll(string(event), ".", "_"), Tags: []string{"Webhooks"}, Summary: eventSummary(event),
		RequestBody: new(openapi.JSONBody("", c.Add(subject.Name()+"Event", body), "")), Security: []map[string][]string{},
	}
	for _, header := range []string{"id", "timestamp", "signature"} {
		op.Parameters = append(op.Parameters, openapi.Parameter{
			Name: "webhook-" + header, In: "header", Required: true, Description: "Also sent as svix-" + header + ".", Schema: openapi.Of("string", ""),
		})
	}
	op.Responses.Set("2XX", openapi.Body{Description: "Received"})
	return op
}

func eventSummary(event billing.EventType) string {
	return map[billing.EventType]string{
		billing.EventStarted:                 "A pay schedule has started",
		billing.EventCancelled:               "A pay schedule was cancelled",
		billing.EventPeriodFulfilled:         "A period is fully paid; adds periodStartDate and periodEndDate",
		billing.EventAutopayFailed:           "An automatic charge failed",
		billing.EventStatusChanged:           "An order's status changed; adds previousStatus and newStatus",
		billing.EventPayment:                 "A payment was made or changed",
		billing.EventRefund:                  "A payment was refunded; adds refundId",
		billing.EventSubscriptionActivated:   "A subscription has started",
		billing.EventSubscriptionPaused:      "A subscription was paused",
		billing.EventSubscriptionReactivated: "A paused or errored subscription has resumed",
		billing.EventSubscriptionCancelled:   "A running subscription has ended",
		billing.EventSubscriptionVoided:      "A subscription was cancelled before it started",
		billing.EventSubscriptionErrored:     "Billing has stopped after failed charges",
		billing.EventTrialEnded:              "A trial has ended",
		billing.EventPhaseActivated:          "The next phase has begun",
		billing.EventContractRenewed:         "A contract was extended",
		billing.EventPhasingReleased:         "A schedule has let its subscription run on",
		billing.EventPhasingCompleted:        "A schedule's last phase has ended its subscription",
		billing.EventPhasingCanceled:         "A schedule was cancelled",
		billing.EventInvoiceReady:            "An invoice was issued, or a draft validated",
		billing.EventInvoiceSettled:          "An invoice is paid",
		billing.EventInvoiceVoided:           "An invoice was voided",
	}[event]
}
