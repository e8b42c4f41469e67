package dashboard

import (
	"duebook/internal/merchant"
	"duebook/views/paths"
	"duebook/views/ui"
)

// navigation is the sidebar, without the pages that the actor cannot open.
func navigation(actor merchant.Actor) []ui.NavItem {
	var nav []ui.NavItem
	add := func(role merchant.Role, item ui.NavItem) {
		if actor.Can(role) {
			nav = append(nav, item)
		}
	}

	add(merchant.ReadOnly, ui.NavItem{Label: "Overview", Icon: "house", URL: paths.Home})
	add(merchant.ReadOnly, ui.NavItem{Label: "Orders", Icon: "receipt-text", URL: paths.Orders})
	add(merchant.ReadOnly, ui.NavItem{Label: "Customers", Icon: "users", URL: paths.Customers})
	add(merchant.ReadOnly, ui.NavItem{Label: "Payments", Icon: "credit-card", URL: paths.Payments})
	add(merchant.ReadOnly, ui.NavItem{Label: "Invoices", Icon: "file-text", URL: paths.Invoices})
	add(merchant.ReadOnly, ui.NavItem{Label: "Catalogue", Icon: "package", URL: paths.Prices})
	add(merchant.ReadOnly, ui.NavItem{Label: "Reports", Icon: "chart-column", URL: paths.Reports})
	add(merchant.Staff, ui.NavItem{Label: "Import", Icon: "upload", URL: paths.Imports})
	add(merchant.ReadOnly, ui.NavItem{Label: "Messages", Icon: "mail", URL: paths.Messages})
	add(merchant.ReadOnly, ui.NavItem{Label: "Developers", Icon: "code", URL: paths.Developers, Gap: true})
	add(merchant.ReadOnly, ui.NavItem{Label: "Settings", Icon: "settings", URL: paths.Settings})
	return nav
}
