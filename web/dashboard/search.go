package dashboard

import (
	"strings"

	"github.com/gofiber/fiber/v2"

	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) search(c *fiber.Ctx) (err error) {
	ctx, v := c.UserContext(), views.SearchPage{Text: httpx.Form(c).Get(ui.SearchParam)}
	if v.Text == "" {
		return httpx.Render(c, views.Search(httpx.Page(c), v))
	}
	f := ui.FormOf("", ui.SearchParam, v.Text, "status", "all")
	if v.Customers, err = d.customers(c, f).first(ctx, recordsShown); err != nil {
		return err
	}
	if v.Orders, err = d.orders(c, f).first(ctx, recordsShown); err != nil {
		return err
	}
	if v.Payments, err = d.payments(c, f).first(ctx, recordsShown); err != nil {
		return err
	}
	if v.Invoices, err = d.invoices(c, f).first(ctx, recordsShown); err != nil {
		return err
	}
	// A whole invoice number names one thing. An order's id may be a short number, which names several.
	switch invoices, orders := v.Invoices.Items, v.Orders.Items; {
	case len(invoices) == 1 && strings.EqualFold(invoices[0].Invoice.Label(), v.Text):
		return httpx.Redirect(c, paths.Invoice(invoices[0].Invoice.ID))
	case len(orders) == 1 && strings.EqualFold(orders[0].ID, v.Text) && strings.Trim(v.Text, "0123456789") != "":
		return httpx.Redirect(c, paths.Order(orders[0].ID))
	}
	return httpx.Render(c, views.Search(httpx.Page(c), v))
}
