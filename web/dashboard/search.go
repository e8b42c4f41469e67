package dashboard

import (
	"slices"
	"strings"
	"unicode"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/store"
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
	if invoices := v.Invoices.Items; len(invoices) == 1 && strings.EqualFold(invoices[0].Invoice.Label(), v.Text) {
		return httpx.Redirect(c, paths.Invoice(invoices[0].Invoice.ID))
	}
	// Many ids may start with a whole one, which would then be crowded out.
	exact, err := d.Service.Orders(ctx, httpx.Actor(c), store.OrderFilter{IDs: []string{v.Text, strings.ToUpper(v.Text)}, Paging: store.Paging{Limit: 2}})
	if err != nil {
		return err
	}
	// An id that is a number or a word may as well be a card's digits or a name.
	if len(exact.Items) == 1 && strings.ContainsFunc(v.Text, unicode.IsLetter) && strings.ContainsFunc(v.Text, isNoLetter) {
		return httpx.Redirect(c, paths.Order(exact.Items[0].ID))
	}
	v.Orders.Items = append(exact.Items, slices.DeleteFunc(v.Orders.Items, func(o *billing.Order) bool {
		return o.ID == v.Text || o.ID == strings.ToUpper(v.Text)
	})...)
	return httpx.Render(c, views.Search(httpx.Page(c), v))
}

func isNoLetter(r rune) bool { return !unicode.IsLetter(r) }
