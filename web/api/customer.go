package api

import (
	"net/http"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

// resource is something that is created, read, updated and archived.
type resource[In, Out any] struct {
	noun, example, update string
	// save creates one if the id is empty.
	save func(c *call, id string, in In) (Out, error)
	read func(c *call, id string) (Out, error)
	// archived is the input that archives one.
	archived In
}

func (r resource[In, Out]) routes(list route) []route {
	all, name := "/v1/"+r.noun+"s", strings.ToUpper(r.noun[:1])+r.noun[1:]
	one := all + "/{id}"
	save := func(c *call, in In) (Out, error) { return r.save(c, c.param("id"), in) }
	archive := func(c *call, _ none) (Out, error) { return save(c, r.archived) }
	archiving := about{id: "archive" + name, summary: "Archive a " + r.noun, detail: "It leaves the list and cannot be put on new subscriptions. Orders that have it are unchanged."}
	update := write(http.MethodPut, one, about{id: "update" + name, summary: "Update a " + r.noun, example: r.update}, save, r.read)
	return []route{
		post(all, about{id: "create" + name, summary: "Create a " + r.noun, statuses: created(), example: r.example}, save, r.read),
		list,
		get(one, about{id: "get" + name, summary: "Get a " + r.noun}, byID(r.read)),
		update, update.also(http.MethodPost, "post"+name),
		post(one+"/archive", archiving, archive, r.read),
		write(http.MethodDelete, one, about{id: "delete" + name, summary: archiving.summary, detail: archiving.detail}, archive, r.read),
	}
}

type archiveQuery struct {
	Search   string `json:"search"`
	Archived bool   `json:"archived" doc:"Lists the archived ones in place of the others."`
	keyQuery
}

type customerInput struct {
	Name     opt[string] `json:"name" doc:"Split at its last space for /n1."`
	Email    opt[string] `json:"email"`
	Phone    opt[string] `json:"phone" doc:"Stored as E.164."`
	Archived opt[bool]   `json:"archived"`
}

type customerQuery struct {
	Email string `json:"email"`
	archiveQuery
}

func (a *API) customerRoutes() group {
	customers := resource[customerInput, wire.Customer]{
		noun: "customer", example: `{"name": "Ada Example", "email": "ada@example.com"}`, update: `{"phone": "+14155550123"}`,
		archived: customerInput{Archived: billing.Some(true)}, save: a.saveCustomer, read: a.readCustomer,
	}
	return group{"Customers", "The same customers as on orders.", customers.routes(
		get("/v1/customers", about{id: "listCustomers", summary: "List customers"}, func(c *call, q customerQuery) (keyPage[wire.Customer], error) {
			return listByKey(q.keyQuery, func(p store.Paging) (store.Page[billing.Customer], error) {
				return a.Service.Customers(c.ctx, c.actor, store.CustomerFilter{Search: q.Search, Email: q.Email, Archived: &q.Archived, Paging: p})
			}, wire.NewCustomer)
		}))}
}

func (a *API) saveCustomer(c *call, id string, in customerInput) (wire.Customer, error) {
	if id != "" { // an unchanged name keeps its two parts
		current, err := a.readCustomer(c, id)
		if err == nil {
			err = dropUnchanged(&in, current)
		}
		if err != nil {
			return current, err
		}
	}
	saved, err := a.Service.SaveCustomer(c.ctx, c.actor, id, service.CustomerEdit{Name: in.Name, Email: in.Email, Phone: in.Phone, Archived: in.Archived})
	return wire.NewCustomer(saved), err
}

func (a *API) readCustomer(c *call, id string) (wire.Customer, error) {
	found, err := a.Service.Customer(c.ctx, c.actor, id)
	return wire.NewCustomer(found), err
}
