package dashboard

import (
	"fmt"
	"slices"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

const customerMatchesShown = 6

// setCustomerFields chooses an order's first customer on a form, and ticks the others.
func setCustomerFields(f *ui.Form, o *billing.Order) {
	for i, c := range o.Customers {
		if i == 0 {
			f.Set("customer", c.ID)
		} else {
			f.Values.Add("also", c.ID)
		}
	}
}

// readOrderCustomers lists the customer who is chosen or typed in, with those who are kept
// beside them. The order is nil for a new one.
func readOrderCustomers(f *ui.Form, m *merchant.Merchant, o *billing.Order) (customers []service.CustomerInput) {
	if id := f.Get("keep"); id != "" {
		customers = append(customers, service.CustomerInput{ID: id})
	}
	typed := service.CustomerInput{Email: f.Get("email"), Phone: f.Get("phone")}
	typed.FirstName, typed.LastName = billing.SplitName(f.Get("name"))
	switch id := views.ChosenCustomer(f); {
	case id != "":
		customers = append(customers, service.CustomerInput{ID: id})
	case typed != (service.CustomerInput{}):
		f.Fail(service.CheckCustomer(m, typed), "firstName", "name", "lastName", "name")
		customers = append(customers, typed)
	case o == nil || len(o.Customers) > 0:
		f.Problems.Add("name", "Find the customer above, or add them here.")
	}
	for _, id := range f.All("also") {
		customers = append(customers, service.CustomerInput{ID: id})
	}
	return customers
}

// customerFieldNames pair the names of problems with readOrderCustomers' list with the form's fields.
func customerFieldNames(f *ui.Form) []string {
	names := []string{"customers", "customer"}
	for i := range len(f.All("also")) + 2 {
		names = append(names, fmt.Sprintf("customers[%d].id", i), "customer")
	}
	return names
}

// customerMatches are the form's choices: the order's first customer, the one who is chosen, and those whom its search finds.
func (d *Dashboard) customerMatches(c *fiber.Ctx, f *ui.Form, o *billing.Order) (customers []billing.Customer, err error) {
	add := func(more ...billing.Customer) {
		for _, customer := range more {
			if !slices.ContainsFunc(customers, func(other billing.Customer) bool { return other.ID == customer.ID }) {
				customers = append(customers, customer)
			}
		}
	}
	if o != nil && len(o.Customers) > 0 {
		add(o.Customers[0])
	}
	if id := views.ChosenCustomer(f); id != "" {
		customer, err := d.Service.Customer(c.UserContext(), httpx.Actor(c), id)
		if err == nil {
			add(customer)
		} else if !fault.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	if f.Get("find") == "" {
		return customers, nil
	}
	filter := store.CustomerFilter{Search: f.Get("find"), Archived: new(false), Paging: store.Paging{Limit: customerMatchesShown, Descending: true}}
	found, err := d.Service.Customers(c.UserContext(), httpx.Actor(c), filter)
	add(found.Items...)
	f.SetChecked(views.NobodyFound, len(found.Items) == 0)
	return customers, err
}

// editOrderCustomer corrects the details of one of an order's customers.
func (d *Dashboard) editOrderCustomer(c *fiber.Ctx) error {
	ctx, actor, f := c.UserContext(), httpx.Actor(c), httpx.Form(c)
	v, err := d.Service.Order(ctx, actor, c.Params("id"))
	if err != nil {
		return err
	}
	i := slices.IndexFunc(v.Order.Customers, func(other billing.Customer) bool { return other.ID == f.Get("customer") })
	if i < 0 {
		return fault.New(fault.Conflict, "That customer is no longer on this order, so nothing was changed.")
	}
	after := v.Order.Clone()
	after.Customers = slices.Clone(after.Customers)
	if after.Customers[i], err = d.correctCustomer(c, f, v.Order.Customers[i]); err != nil {
		return d.refuseOrder(c, "customer", f, err)
	}
	return savedOrder(c, v.Order, after, "Their details are saved.")
}
