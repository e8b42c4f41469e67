package dashboard

import (
	"cmp"
	"crypto/rand"
	"maps"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showNewOrder(c *fiber.Ctx) error {
	f := blankOrderForm(httpx.Merchant(c))
	if id := httpx.Form(c).Get("customer"); id != "" {
		f.Set("customer", id)
	}
	return d.renderOrderForm(c, orderForm(c, f, nil))
}

func (d *Dashboard) showEditOrder(c *fiber.Ctx) error {
	v, err := d.Service.Order(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	if views.Itemised(v.Order) {
		return httpx.Redirect(c, paths.EditSubscription(v.Order.ID))
	}
	return d.renderOrderForm(c, orderForm(c, filledOrderForm(v.Merchant, v.Order, v.Env.Now), v.Order))
}

func orderForm(c *fiber.Ctx, f *ui.Form, o *billing.Order) views.OrderForm {
	v := views.OrderForm{Form: f, Order: o, Currency: httpx.Merchant(c).Currency}
	if o != nil {
		v.Currency = o.Currency
	}
	if chosen, err := money.ParseCurrency(f.Get("currency")); err == nil {
		v.Currency = chosen
	}
	return v
}

func (d *Dashboard) createOrder(c *fiber.Ctx) error {
	f := httpx.Form(c)
	form := orderForm(c, f, nil)
	if onlyLooking(c, f) {
		return d.renderOrderForm(c, form)
	}
	in := readOrderInput(c, form)
	if f.Failed() {
		return d.refuseOrderForm(c, form, nil)
	}
	v, created, err := d.Service.SaveOrder(c.UserContext(), httpx.Actor(c), newOrderID(f), in)
	if err != nil {
		return d.refuseOrderForm(c, form, err)
	}
	page := paths.Order(v.Order.ID)
	switch intent := f.Get("intent"); {
	case intent == "start":
		return httpx.Redirect(c, paths.OrderDialog(v.Order.ID, "start"))
	case intent != "send" || !created:
		return httpx.Done(c, page, "The order is saved.")
	}
	if _, err := d.Service.Send(c.UserContext(), httpx.Actor(c), v.Order.ID, billing.Recipients{CustomerEmails: true}); fault.Is(err, fault.Invalid) {
		return httpx.Tell(c, page, ui.Warn, "The order is saved but not sent, as its customer has no email address. Add one, or copy the link.")
	} else if err != nil {
		return err
	}
	return d.tellSent(c, page, "The order is saved and sent.", !v.Order.PaysByTransfer())
}

// newOrderID is the same for a double click. It differs if someone goes back and
// changes the form, so that they make a second order and do not overwrite the first.
func newOrderID(f *ui.Form) string {
	values := maps.Clone(f.Values)
	values.Del("intent")
	values.Set(ui.OnceField, cmp.Or(f.Get(ui.OnceField), rand.Text()))
	return service.OrderIDFor(values.Encode())
}

func (d *Dashboard) editOrder(c *fiber.Ctx) error {
	v, err := d.Service.Order(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	form := orderForm(c, httpx.Form(c), v.Order)
	if onlyLooking(c, form.Form) {
		return d.renderOrderForm(c, form)
	}
	in := readOrderInput(c, form)
	if form.Form.Failed() {
		return d.refuseOrderForm(c, form, nil)
	}
	// An edit that the rules refuse has no preview, and goes on to be refused.
	preview, err := d.previewOrder(c, form)
	if err != nil {
		return err
	}
	if form.Caution = views.CautionOf(httpx.Page(c), form.Form, v.Order, preview.Order); form.Caution.Unread(form.Form) && !outdated(form.Form, v.Order) {
		return d.renderOrderForm(c, form)
	}
	saved, err := d.Service.ReviseOrder(seen(c, form.Form), httpx.Actor(c), v.Order.ID, in, form.Caution.SamePayer(form.Form))
	if err != nil {
		return d.refuseOrderForm(c, form, err)
	}
	return savedOrder(c, v.Order, saved.Order, "Your changes are saved.")
}

// savedOrder says that an edit is saved, and what it has left to do.
func savedOrder(c *fiber.Ctx, was, o *billing.Order, saved string) error {
	page := paths.Order(o.ID)
	switch {
	case views.Unsent(httpx.Page(c), was, o):
		return httpx.Tell(c, paths.OrderDialog(o.ID, "send"), ui.Warn, saved+" Nothing has been sent to the new address yet.")
	case was.RecurringAmount() != o.RecurringAmount() && len(views.DearerInvoices(o)) > 0:
		return httpx.Done(c, page, saved+" What is already invoiced keeps its old amount.")
	}
	return httpx.Done(c, page, saved)
}

func onlyLooking(c *fiber.Ctx, f *ui.Form) bool {
	return c.Query("part") != "" || f.Get("intent") == "preview"
}

func readOrderInput(c *fiber.Ctx, v views.OrderForm) service.OrderInput {
	m := httpx.Merchant(c)
	return service.OrderInput{Edit: readOrderEdit(v, m), Customers: billing.Some(readOrderCustomers(v.Form, m, v.Order))}
}

func (d *Dashboard) refuseOrderForm(c *fiber.Ctx, v views.OrderForm, err error) error {
	switch {
	case err == nil:
		c.Status(fiber.StatusBadRequest)
	case !httpx.Refused(c, v.Form, err, append(orderFieldNames(v.Form), customerFieldNames(v.Form)...)...):
		return err
	}
	return d.renderOrderForm(c, v)
}

// renderOrderForm answers with the page, or with the part of it that htmx asks for.
func (d *Dashboard) renderOrderForm(c *fiber.Ctx, v views.OrderForm) (err error) {
	part := c.Query("part")
	if part != "preview" {
		if v.Customers, err = d.customerMatches(c, v.Form, v.Order); err != nil {
			return err
		}
	}
	if part == "customers" {
		return httpx.Render(c, views.CustomerMatches(v))
	}
	if v.Preview, err = d.previewOrder(c, v); err != nil {
		return err
	}
	if part == "preview" {
		return httpx.Render(c, views.LiveOrderPreview(httpx.Page(c), v))
	}
	if v.CanText, err = d.canText(c); err != nil {
		return err
	}
	if v.CanCharge, err = d.canCharge(c); err != nil {
		return err
	}
	return httpx.Render(c, views.EditOrder(httpx.Page(c), v))
}

// previewOrder runs the form through the billing rules, and stores nothing.
func (d *Dashboard) previewOrder(c *fiber.Ctx, v views.OrderForm) (preview views.OrderPreview, err error) {
	v.Form = ui.NewForm(v.Form.Values) // a field not yet filled in is no error to show
	f, edit := v.Form, readOrderEdit(v, httpx.Merchant(c))
	if !f.Failed() {
		tried, err := d.Service.TryOrder(c.UserContext(), httpx.Actor(c), c.Params("id"), service.OrderInput{Edit: edit})
		if err == nil {
			preview.Order = tried.Order
			preview.Dues, preview.More, err = comingPayments(tried)
		}
		if err == nil || fault.Is(err, fault.Internal) {
			return preview, err
		}
		f.Fail(err, orderFieldNames(f)...)
	}
	for _, problem := range f.Problems {
		if problem.Name == "" || f.Get(problem.Name) != "" {
			return views.OrderPreview{Problem: problem}, nil
		}
	}
	return views.OrderPreview{}, nil
}
