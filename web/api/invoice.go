package api

import (
	"cmp"

	"duebook/internal/billing"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

func (a *API) invoiceRoutes() group {
	const one = "/v1/invoices/{id}"
	read := func(c *call, _ string) (wire.Invoice, error) {
		return invoice(a.Service.Invoice(c.ctx, c.actor, c.param("id")))
	}
	return group{"Invoices", "Every kind of order opens one invoice for each period.", []route{
		get("/v1/invoices", about{id: "listInvoices", summary: "List invoices"}, a.listInvoices),
		get(one, about{id: "getInvoice", summary: "Get an invoice"}, byID(read)),
		post(one+"/validate", about{id: "validateInvoice", summary: "Validate a draft", detail: "It gets its number, and is sent or charged."},
			func(c *call, _ none) (wire.Invoice, error) {
				return invoice(a.Service.ValidateInvoice(c.ctx, c.actor, c.param("id")))
			}, read),
		post(one+"/void", about{id: "voidInvoice", summary: "Void an invoice", detail: "Only one on which nothing was paid."},
			func(c *call, _ none) (wire.Invoice, error) {
				return invoice(a.Service.VoidInvoice(c.ctx, c.actor, c.param("id")))
			}, read),
	}}
}

func invoice(v *service.View, inv *billing.Invoice, err error) (wire.Invoice, error) {
	if err != nil {
		return wire.Invoice{}, err
	}
	return wire.NewInvoice(v.Order, inv), nil
}

type invoiceQuery struct {
	SubscriptionID string                  `json:"subscription_id"`
	OrderID        string                  `json:"order_id" doc:"The same as subscription_id, for any kind of order."`
	CustomerID     string                  `json:"customer_id"`
	Statuses       []billing.InvoiceStatus `json:"status" enum:"draft to_pay partially_paid paid voided uncollectible"`
	keyQuery
}

func (a *API) listInvoices(c *call, q invoiceQuery) (keyPage[wire.Invoice], error) {
	return listByKey(q.keyQuery, func(p store.Paging) (store.Page[store.OrderInvoice], error) {
		return a.Service.Invoices(c.ctx, c.actor, store.InvoiceFilter{
			OfOrder: store.OfOrder{OrderID: cmp.Or(q.SubscriptionID, q.OrderID), CustomerID: q.CustomerID}, Statuses: q.Statuses, Paging: p,
		})
	}, func(i store.OrderInvoice) wire.Invoice { return wire.NewInvoice(i.Order, i.Invoice) })
}
