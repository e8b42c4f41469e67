package paths

import "net/url"

// The pages about orders.
const (
	Orders     = "/orders"
	NewOrder   = "/orders/new"
	SendOrders = "/orders/send"
)

// Order is an order's page.
func Order(id string) string {
	if id == "new" { // callers pick ids, and this one's address is taken
		return OrderAction(id, "view")
	}
	return Orders + "/" + url.PathEscape(id)
}

// EditOrder is the page that changes an order.
func EditOrder(id string) string { return OrderAction(id, "edit") }

// OrderAction is where the form of one of an order's dialogs posts.
func OrderAction(id, verb string) string { return Orders + "/" + url.PathEscape(id) + "/" + verb }

// OrderDialog is an order's page with one of its dialogs open.
func OrderDialog(id, verb string) string { return With(Order(id), "do", verb) }
