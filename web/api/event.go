package api

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
	"duebook/internal/wire"
)

func (a *API) eventRoutes() group {
	return group{"Events and messages", "What has happened to orders, and what their customers were told.", []route{
		get("/v1/events", about{id: "listEvents", summary: "List events", detail: "Their payloads have the extra fields of the webhook, without its data."},
			func(c *call, q eventQuery) (keyPage[wire.Event], error) {
				return listOutbox(c, q.keyQuery, message.Filter{OrderID: q.OrderID, Type: q.Type}, a.Outbox.Events, event)
			}),
		get("/v1/events/{id}", about{id: "getEvent", summary: "Get an event"}, byID(func(c *call, id string) (wire.Event, error) {
			e, err := a.Outbox.Event(c.ctx, c.actor, id)
			return event(e), err
		})),
		get("/v1/messages", about{id: "listMessages", summary: "List emails and texts", detail: "Reminders that were dropped as no longer true are left out."},
			func(c *call, q messageQuery) (keyPage[sentMessage], error) {
				return listOutbox(c, q.keyQuery, message.Filter{OrderID: q.OrderID, Type: q.Kind, Channel: q.Channel}, a.Outbox.Messages, newSentMessage)
			}),
	}}
}

func listOutbox[From, To any](c *call, q keyQuery, f message.Filter,
	fetch func(context.Context, merchant.Actor, message.Filter) (store.Page[From], error), render func(From) To,
) (keyPage[To], error) {
	return listByKey(q, func(p store.Paging) (store.Page[From], error) {
		f.After, f.Limit = p.After, p.Limit
		page, err := fetch(c.ctx, c.actor, f)
		return store.Page[From]{Items: page.Items, Next: page.Next}, err
	}, render)
}

type eventQuery struct {
	OrderID string `json:"order_id"`
	Type    string `json:"type"`
	keyQuery
}

func event(e message.Event) wire.Event { return wire.NewEvent(e.ID, e.OrderID, e.CreatedAt, e.Event) }

type messageQuery struct {
	OrderID string          `json:"order_id"`
	Kind    string          `json:"kind"`
	Channel message.Channel `json:"channel" enum:"email sms"`
	keyQuery
}

type sentMessage struct {
	ID        string             `json:"id"`
	OrderID   string             `json:"order_id"`
	Kind      billing.NoticeKind `json:"kind" doc:"Such as reminder or receipt."`
	Channel   message.Channel    `json:"channel" enum:"email sms"`
	To        string             `json:"to"`
	Subject   string             `json:"subject"`
	Text      string             `json:"text"`
	Status    message.Status     `json:"status" enum:"queued sent delivered shown bounced failed" doc:"shown is a test merchant's, which is kept in the dashboard and not sent."`
	CreatedAt wire.Instant       `json:"created_at"`
}

func newSentMessage(m message.Message) sentMessage {
	return sentMessage{m.ID, m.OrderID, m.Kind, m.Channel, m.To, m.Subject, m.Text, m.Status, wire.NewInstant(m.CreatedAt)}
}
