package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) webhookRoutes(r router) {
	r.Get(paths.Webhooks, merchant.ReadOnly, d.showWebhooks)
	r.Post(paths.Webhooks, merchant.Owner, d.createWebhook)
	r.Get(paths.Webhook(":id"), merchant.ReadOnly, d.showWebhook)
	r.Post(paths.Webhook(":id"), merchant.Owner, d.updateWebhook)
	r.Post(paths.RollWebhookSecret(":id"), merchant.Owner, d.rollWebhookSecret)
	r.Post(paths.DeleteWebhook(":id"), merchant.Owner, d.deleteWebhook)
	r.Get(paths.Events, merchant.ReadOnly, d.showEvents)
	r.Get(paths.Event(":id"), merchant.ReadOnly, d.showEvent)
	r.Get(paths.Delivery(":id"), merchant.ReadOnly, d.showDelivery)
	r.Post(paths.ReplayDelivery(":id"), merchant.Staff, d.replayDelivery)
}

func (d *Dashboard) showWebhooks(c *fiber.Ctx) error { return d.renderWebhooks(c, ui.NewForm(nil)) }

func (d *Dashboard) renderWebhooks(c *fiber.Ctx, create *ui.Form) error {
	endpoints, err := d.Outbox.Endpoints(c.UserContext(), httpx.Actor(c), message.Filter{})
	if err != nil {
		return err
	}
	var rows []views.WebhookRow
	for _, e := range endpoints.Items {
		latest, err := d.Outbox.Deliveries(c.UserContext(), httpx.Actor(c), message.Filter{EndpointID: e.ID, NewestFirst: true, Limit: 1})
		if err != nil {
			return err
		}
		rows = append(rows, views.WebhookRow{Endpoint: e, Latest: latest.Items})
	}
	return httpx.Render(c, views.WebhooksPage(httpx.Page(c), rows, create))
}

func (d *Dashboard) createWebhook(c *fiber.Ctx) error {
	f := httpx.Form(c)
	e, err := d.Outbox.CreateEndpoint(c.UserContext(), httpx.Actor(c), f.Get("url"), f.Values["events"])
	if httpx.Refused(c, f, err) {
		return d.renderWebhooks(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.Webhook(e.ID), "The endpoint is added.")
}

func (d *Dashboard) showWebhook(c *fiber.Ctx) error { return d.renderWebhook(c, nil) }

func (d *Dashboard) renderWebhook(c *fiber.Ctx, edit *ui.Form) error {
	e, err := d.Outbox.Endpoint(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	filter := sendingFilter(c)
	filter.EndpointID, filter.OrderID = e.ID, filter.Search
	deliveries, err := d.Outbox.Deliveries(c.UserContext(), httpx.Actor(c), filter)
	if err != nil {
		return err
	}
	if edit == nil {
		edit = ui.FormOf("", "url", e.URL)
		edit.Values["events"] = e.Events
		edit.SetChecked("enabled", !e.Disabled)
	}
	return httpx.Render(c, views.WebhookPage(httpx.Page(c), e, listOf(deliveries, itself), edit))
}

func (d *Dashboard) updateWebhook(c *fiber.Ctx) error {
	f := httpx.Form(c)
	change := outbox.EndpointChange{URL: new(f.Get("url")), Events: new(f.Values["events"]), Disabled: new(!f.Checked("enabled"))}
	e, err := d.Outbox.UpdateEndpoint(c.UserContext(), httpx.Actor(c), c.Params("id"), change)
	if httpx.Refused(c, f, err) {
		return d.renderWebhook(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.Webhook(e.ID), "The endpoint is saved.")
}

func (d *Dashboard) rollWebhookSecret(c *fiber.Ctx) error {
	e, err := d.Outbox.UpdateEndpoint(c.UserContext(), httpx.Actor(c), c.Params("id"), outbox.EndpointChange{RollSecret: true})
	if err != nil {
		return err
	}
	return httpx.Done(c, paths.Webhook(e.ID), "The signing secret is replaced.")
}

func (d *Dashboard) deleteWebhook(c *fiber.Ctx) error {
	if err := d.Outbox.DeleteEndpoint(c.UserContext(), httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	return httpx.Done(c, paths.Webhooks, "The endpoint is deleted.")
}

func (d *Dashboard) showEvents(c *fiber.Ctx) error {
	filter := sendingFilter(c)
	filter.OrderID = filter.Search
	page, err := d.Outbox.Events(c.UserContext(), httpx.Actor(c), filter)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.EventsPage(httpx.Page(c), listOf(page, itself)))
}

func (d *Dashboard) showEvent(c *fiber.Ctx) error {
	ctx, actor := c.UserContext(), httpx.Actor(c)
	event, err := d.Outbox.Event(ctx, actor, c.Params("id"))
	if err != nil {
		return err
	}
	deliveries, err := d.Outbox.Deliveries(ctx, actor, message.Filter{EventID: event.ID, NewestFirst: true})
	if err != nil {
		return err
	}
	endpoints, err := d.Outbox.Endpoints(ctx, actor, message.Filter{})
	if err != nil {
		return err
	}
	addresses := map[string]string{}
	for _, e := range endpoints.Items {
		addresses[e.ID] = e.Shown()
	}
	return httpx.Render(c, views.EventPage(httpx.Page(c), event, deliveries.Items, addresses))
}

func (d *Dashboard) showDelivery(c *fiber.Ctx) error {
	delivery, body, err := d.Outbox.Delivery(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	endpoint, err := d.Outbox.Endpoint(c.UserContext(), httpx.Actor(c), delivery.Lane)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.DeliveryPage(httpx.Page(c), delivery, endpoint, body))
}

func (d *Dashboard) replayDelivery(c *fiber.Ctx) error {
	delivery, err := d.Outbox.Replay(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	return httpx.Done(c, paths.Delivery(delivery.ID), "It is being posted again. Reload to see the answer.")
}
