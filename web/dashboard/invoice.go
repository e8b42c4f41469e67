package dashboard

import (
	"context"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) invoices(c *fiber.Ctx, f *ui.Form) source[views.InvoiceRow] {
	actor, status, sort := httpx.Actor(c), f.Get("status"), f.Get("sort")
	open := []billing.InvoiceStatus{billing.InvoiceToPay, billing.InvoicePartiallyPaid}
	filter := store.InvoiceFilter{
		OfOrder: readOfOrder(f), Overdue: status == "past-due", NotOverdue: status == "not-late", SortBy: sort,
		Statuses: map[string][]billing.InvoiceStatus{
			"draft": {billing.InvoiceDraft}, "open": open, "not-late": open, "past-due": open, "paid": {billing.InvoicePaid},
			"written-off": {billing.InvoiceUncollectible}, "void": {billing.InvoiceVoided},
		}[status],
	}
	filter.DueFrom, filter.DueBefore = readSpan(f).Instants(httpx.Merchant(c).Zone)
	return func(ctx context.Context, after string, limit int, count store.Counting) (views.List[views.InvoiceRow], error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: sort != "oldest" && sort != "due"}
		page, err := d.Service.Invoices(ctx, actor, filter)
		return listOf(page, func(i store.OrderInvoice) views.InvoiceRow { return views.InvoiceRow(i) }), err
	}
}

func (d *Dashboard) listInvoices(c *fiber.Ctx) error {
	f := httpx.Form(c)
	list, err := d.invoices(c, f).page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Invoices(httpx.Page(c), list))
}

func (d *Dashboard) showInvoice(c *fiber.Ctx) error { return d.renderInvoice(c, c.Query("do"), nil) }

func (d *Dashboard) renderInvoice(c *fiber.Ctx, open string, failed *ui.Form) error {
	v, inv, err := d.Service.Invoice(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	page := views.InvoicePage{OrderPage: views.OrderPage{Order: v.Order, Env: v.Env, Open: open, Failed: failed}, Invoice: inv}
	p := httpx.Page(c)
	p.URL = paths.Invoice(inv.ID) // the clock's form comes back here, and not to an action's address
	return httpx.Render(c, views.Invoice(p, page))
}

// invoiceHandler carries out one of the invoice page's dialogs.
func (d *Dashboard) invoiceHandler(verb string, action orderAction) fiber.Handler {
	return func(c *fiber.Ctx) error {
		r := orderRequest{actor: httpx.Actor(c), merchant: httpx.Merchant(c), id: c.Params("id"), form: httpx.Form(c)}
		flash, err := action(seen(c, r.form), r)
		if httpx.Refused(c, r.form, err) {
			return d.renderInvoice(c, verb, r.form)
		} else if err != nil {
			return err
		}
		return httpx.Tell(c, paths.Invoice(r.id), flash.Tone, flash.Text)
	}
}

func (d *Dashboard) validateInvoice(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, inv, err := d.Service.ValidateInvoice(ctx, r.actor, r.id)
	switch {
	case err != nil:
		return ui.Flash{}, err
	case !inv.Open():
		return good(inv.Label() + " is validated and paid."), nil
	case v.Order.Dunning.Failure != "":
		return ui.Flash{Tone: ui.Warn, Text: inv.Label() + " is validated but not paid. The last charge was declined: " + v.Order.Dunning.Failure + "."}, nil
	}
	return good(inv.Label() + " is validated."), nil
}

func (d *Dashboard) voidInvoice(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, _, err := d.Service.VoidInvoice(ctx, r.actor, r.id)
	return good("The invoice is void."), err
}

func (d *Dashboard) writeOffInvoice(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, _, err := d.Service.Invoice(ctx, r.actor, r.id)
	if err == nil {
		_, err = d.Service.WriteOff(ctx, r.actor, v.Order.ID, r.id, r.form.Get("reason"))
	}
	return good("The invoice is written off."), err
}
