package api

import (
	"net/http"
	"slices"
	"strings"

	"duebook/internal/fault"
	"duebook/internal/message"
	"duebook/internal/outbox"
	"duebook/internal/wire"
)

func (a *API) endpointRoutes() group {
	const all, one = "/v1/webhook-endpoints", "/v1/webhook-endpoints/{id}"
	update := write(http.MethodPut, one, about{id: "updateWebhookEndpoint", summary: "Update an endpoint", example: `{"disabled": true}`}, a.updateEndpoint, nil)
	return group{"Webhook endpoints", "Where events are posted.", []route{
		post(all, about{id: "createWebhookEndpoint", summary: "Add an endpoint", statuses: created(), example: `{"url": "https://example.com/duebook"}`}, a.createEndpoint, nil),
		get(all, about{id: "listWebhookEndpoints", summary: "List endpoints"}, func(c *call, q keyQuery) (keyPage[webhookEndpoint], error) {
			return listOutbox(c, q, message.Filter{}, a.Outbox.Endpoints, newWebhookEndpoint)
		}),
		get(one, about{id: "getWebhookEndpoint", summary: "Get an endpoint"}, byID(func(c *call, id string) (webhookEndpoint, error) {
			out, err := endpoint(a.Outbox.Endpoint(c.ctx, c.actor, id))
			out.Secret = ""
			return out, err
		})),
		update, update.also(http.MethodPost, "postWebhookEndpoint"),
		write(http.MethodDelete, one, about{id: "deleteWebhookEndpoint", summary: "Delete an endpoint"}, a.deleteEndpoint, nil),
	}}
}

type webhookEndpoint struct {
	ID        string       `json:"id"`
	URL       string       `json:"url"`
	Events    []string     `json:"events" doc:"Empty means all."`
	Disabled  bool         `json:"disabled"`
	Secret    string       `json:"secret,omitzero" doc:"Signs the deliveries. Shown when it is made, and in the dashboard."`
	CreatedAt wire.Instant `json:"created_at"`
}

func newWebhookEndpoint(e *message.Endpoint) webhookEndpoint {
	return webhookEndpoint{e.ID, e.URL, append([]string{}, e.Events...), e.Disabled, e.Secret, wire.NewInstant(e.CreatedAt)}
}

func endpoint(e *message.Endpoint, err error) (webhookEndpoint, error) {
	if err != nil {
		return webhookEndpoint{}, err
	}
	return newWebhookEndpoint(e), nil
}

type endpointInput struct {
	URL    string   `json:"url" required:"yes"`
	Events []string `json:"events" doc:"All of them unless given."`
}

// eventNames reads "*" as all.
func eventNames(names []string) []string {
	if slices.Contains(names, "*") {
		return nil
	}
	return names
}

func (a *API) createEndpoint(c *call, in endpointInput) (webhookEndpoint, error) {
	if c.resumed { // the outbox leaves no mark, so look for what the earlier try made
		page, err := a.Outbox.Endpoints(c.ctx, c.actor, message.Filter{NewestFirst: true})
		if err != nil {
			return webhookEndpoint{}, err
		}
		events := slices.Compact(slices.Sorted(slices.Values(eventNames(in.Events))))
		for _, e := range page.Items {
			if e.URL == strings.TrimSpace(in.URL) && slices.Equal(e.Events, events) {
				return endpoint(a.Outbox.Endpoint(c.ctx, c.actor, e.ID))
			}
		}
	}
	return endpoint(a.Outbox.CreateEndpoint(c.ctx, c.actor, in.URL, eventNames(in.Events)))
}

type endpointChangeInput struct {
	URL        *string       `json:"url"`
	Events     opt[[]string] `json:"events"`
	Disabled   *bool         `json:"disabled"`
	RollSecret bool          `json:"roll_secret" doc:"Replaces the secret, and shows the new one."`
}

func (a *API) updateEndpoint(c *call, in endpointChangeInput) (webhookEndpoint, error) {
	change := outbox.EndpointChange{URL: in.URL, Disabled: in.Disabled, RollSecret: in.RollSecret}
	if in.Events.Given {
		change.Events = new(eventNames(in.Events.Value))
	}
	return endpoint(a.Outbox.UpdateEndpoint(c.ctx, c.actor, c.param("id"), change))
}

func (a *API) deleteEndpoint(c *call, _ none) (deleted, error) {
	err := a.Outbox.DeleteEndpoint(c.ctx, c.actor, c.param("id"))
	if c.resumed && fault.Is(err, fault.NotFound) {
		err = nil
	}
	return deleted{c.param("id"), true}, err
}
