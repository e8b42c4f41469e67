package dashboard

import (
	"context"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/service"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// recordsShown is how many rows a list has as one part of a page.
const recordsShown = 5

func (d *Dashboard) customers(c *fiber.Ctx, f *ui.Form) source[views.CustomerRow] {
	actor := httpx.Actor(c)
	filter := store.CustomerFilter{Search: f.Get(ui.SearchParam), Archived: readArchived(f), ByName: f.Get("sort") == "name"}
	return func(ctx context.Context, after string, limit int, count store.Counting) (none views.List[views.CustomerRow], err error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: newestFirst(f) && !filter.ByName}
		page, err := d.Service.Customers(ctx, actor, filter)
		if err != nil {
			return none, err
		}
		balances, err := d.Service.Balances(ctx, actor, page.Items...)
		return listOf(page, func(c billing.Customer) views.CustomerRow {
			return views.CustomerRow{Customer: c, Balances: balances[c.ID]}
		}), err
	}
}

func (d *Dashboard) listCustomers(c *fiber.Ctx) error {
	return d.renderCustomers(c, httpx.Form(c), ui.FormOf("customer"))
}

func (d *Dashboard) renderCustomers(c *fiber.Ctx, filters, add *ui.Form) error {
	list, err := d.customers(c, filters).page(c.UserContext(), filters)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Customers(httpx.Page(c), list, add))
}

func (d *Dashboard) showCustomer(c *fiber.Ctx) error { return d.renderCustomer(c, nil) }

func (d *Dashboard) renderCustomer(c *fiber.Ctx, edit *ui.Form) (err error) {
	ctx, v := c.UserContext(), views.CustomerPage{Edit: edit}
	if v.Customer, err = d.Service.Customer(ctx, httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	if edit == nil {
		v.Edit = ui.FormOf("customer", "name", v.Name(), "email", v.Email, "phone", views.Phone(v.Phone))
	}
	balances, err := d.Service.Balances(ctx, httpx.Actor(c), v.Customer)
	if err != nil {
		return err
	}
	v.Balances = balances[v.ID]
	theirs := ui.FormOf("", "customer", v.ID)
	if v.Orders, err = d.orders(c, theirs).first(ctx, 2*recordsShown); err != nil {
		return err
	}
	if v.Payments, err = d.payments(c, theirs).first(ctx, recordsShown); err != nil {
		return err
	}
	if v.Invoices, err = d.invoices(c, theirs).first(ctx, recordsShown); err != nil {
		return err
	}
	return httpx.Render(c, views.Customer(httpx.Page(c), v))
}

func readCustomer(f *ui.Form) service.CustomerEdit {
	return service.CustomerEdit{Name: billing.Some(f.Get("name")), Email: billing.Some(f.Get("email")), Phone: billing.Some(f.Get("phone"))}
}

func (d *Dashboard) addCustomer(c *fiber.Ctx) error {
	f := httpx.Form(c)
	f.ID = "customer"
	customer, err := d.Service.SaveCustomer(once(c, f), httpx.Actor(c), "", readCustomer(f))
	if httpx.Refused(c, f, err) {
		return d.renderCustomers(c, nil, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.Customer(customer.ID), "The customer is added.")
}

// once makes what a form creates the same for each post of it, as by a double click.
func once(c *fiber.Ctx, f *ui.Form) context.Context {
	return service.WithOnce(c.UserContext(), newOrderID(f))
}

func (d *Dashboard) editCustomer(c *fiber.Ctx) error {
	f := httpx.Form(c)
	f.ID = "customer"
	was, err := d.Service.Customer(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	now, err := d.correctCustomer(c, f, was)
	if httpx.Refused(c, f, err) {
		return d.renderCustomer(c, f)
	} else if err != nil {
		return err
	}
	if now.Email != was.Email && now.Email != "" {
		return httpx.Done(c, paths.Customer(was.ID), "Your changes are saved. If they missed a message, open its order and send it again.")
	}
	return httpx.Done(c, paths.Customer(was.ID), "Your changes are saved.")
}

func (d *Dashboard) correctCustomer(c *fiber.Ctx, f *ui.Form, was billing.Customer) (billing.Customer, error) {
	edit := readCustomer(f)
	edit.Name.Given = edit.Name.Value != was.Name() // splitting it again could move a word of the surname
	return d.Service.SaveCustomer(c.UserContext(), httpx.Actor(c), was.ID, edit)
}

func (d *Dashboard) archiveCustomer(c *fiber.Ctx) error {
	edit := service.CustomerEdit{Archived: billing.Some(httpx.Form(c).Checked("archived"))}
	customer, err := d.Service.SaveCustomer(c.UserContext(), httpx.Actor(c), c.Params("id"), edit)
	if err != nil {
		return err
	}
	return httpx.Done(c, paths.Customer(customer.ID), archivedText("customer", customer.Archived))
}

func archivedText(noun string, archived bool) string {
	if archived {
		return "The " + noun + " is archived."
	}
	return "The " + noun + " is restored."
}
