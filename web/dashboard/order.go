package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/service"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// How many coming payments a page lists.
const (
	planDuesShown         = maxInstalments
	subscriptionDuesShown = 6
)

func (d *Dashboard) orderRoutes(r router) {
	r.Post(paths.Clock, merchant.Staff, d.moveClock)
	r.Get(paths.Orders, merchant.ReadOnly, d.listOrders)
	r.Post(paths.SendOrders, merchant.Staff, d.sendOrders)
	r.Get(paths.NewOrder, merchant.Staff, d.showNewOrder)
	r.Post(paths.NewOrder, merchant.Staff, d.createOrder)
	r.Get(paths.Order(":id"), merchant.ReadOnly, d.showOrder)
	r.Get(paths.OrderAction(":id", "view"), merchant.ReadOnly, d.showOrder)
	r.Get(paths.EditOrder(":id"), merchant.Staff, d.showEditOrder)
	r.Post(paths.EditOrder(":id"), merchant.Staff, d.editOrder)
	r.Post(paths.OrderAction(":id", "customer"), merchant.Staff, d.editOrderCustomer)
	for verb, action := range map[string]orderAction{
		"send": d.sendOrder, "invite": d.askForCard, "note": d.addNote, "start": d.startOrder, "pause": d.pauseOrder,
		"resume": d.resumeOrder, "postpone": d.postponeOrder, "release": d.releaseOrder, "cancel": d.cancelOrder,
		"delete": d.deleteOrder, "dismiss": d.dismissAlert, "check": d.checkOrder,
		"pay": d.payOrder, "retry": d.retryOrder, "refund": d.refundOrder, "refund-credit": d.refundCredit, "write-off": d.writeOffOrder,
		"undo": d.undoPayment, "end-links": d.endLinks,
	} {
		r.Post(paths.OrderAction(":id", verb), merchant.Staff, d.orderHandler(verb, action))
	}
}

func (d *Dashboard) showOrder(c *fiber.Ctx) error { return d.renderOrder(c, c.Query("do"), nil) }

// refuseOrder shows the order again, with the verb's dialog open on what went wrong.
func (d *Dashboard) refuseOrder(c *fiber.Ctx, verb string, f *ui.Form, err error, renames ...string) error {
	switch {
	case err == nil:
		c.Status(fiber.StatusBadRequest) // the form holds its own problems
	case !httpx.Refused(c, f, err, renames...):
		return err
	}
	return d.renderOrder(c, verb, f)
}

func (d *Dashboard) renderOrder(c *fiber.Ctx, open string, failed *ui.Form) error {
	ctx, actor := c.UserContext(), httpx.Actor(c)
	v, err := d.Service.Order(ctx, actor, c.Params("id"))
	if err != nil {
		return err
	}
	o := v.Order
	page := views.OrderPage{Order: o, Env: v.Env, Open: open, Failed: failed, Link: d.Links.For(actor).Invoice(o.UUID, o.Terms != nil)}
	if page.Dues, page.More, err = comingPayments(v); err != nil {
		return err
	}
	if page.CanText, err = d.canText(c); err != nil {
		return err
	}
	if page.CanCharge, err = d.canCharge(c); err != nil {
		return err
	}
	log, err := d.Service.OrderLog(ctx, actor, o.UUID)
	if err != nil {
		return err
	}
	messages, err := d.Outbox.Messages(ctx, actor, message.Filter{OrderID: o.ID, OrderUUID: o.UUID, NewestFirst: true})
	if err != nil {
		return err
	}
	page.Timeline, page.MoreMessages = views.OrderTimeline(o, log, messages.Items), messages.Next != ""
	page.Messages = messages.Items

	p := httpx.Page(c)
	// The clock's form comes back here, and not to an action's address or an open dialog.
	p.URL = paths.With(paths.Order(o.ID), "payment", p.Query().Get("payment"), "customer", p.Query().Get("customer"))
	return httpx.Render(c, views.Order(p, page))
}

func comingPayments(v *service.View) (dues []billing.Due, more bool, err error) {
	limit := subscriptionDuesShown
	if v.Order.HasTotal() {
		limit = planDuesShown
	}
	dues, err = v.Order.Preview(v.Env, nil, limit+1)
	return dues[:min(limit, len(dues))], len(dues) > limit, err
}

func (d *Dashboard) canText(c *fiber.Ctx) (bool, error) {
	sms, err := d.Outbox.SMSSettings(c.UserContext(), httpx.Actor(c))
	return sms.AccountSID != "" || !d.Outbox.Delivers(httpx.Merchant(c)), err
}

func (d *Dashboard) canCharge(c *fiber.Ctx) (bool, error) {
	world, err := d.Service.World(c.UserContext(), httpx.Actor(c))
	return err == nil && world.CanCharge(), err
}
