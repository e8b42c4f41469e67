package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"github.com/duebook/duebook/internal/merchant"
	"github.com/duebook/duebook/views/paths"
	"github.com/duebook/duebook/views/ui"
	"github.com/duebook/duebook/web/httpx"
)

// navigation is the sidebar, without the pages that the actor cannot open.
func navigation(actor merchant.Actor) []ui.NavItem {
	var nav []ui.NavItem
	add := func(role merchant.Role, item ui.NavItem) {
		if actor.Can(role) {
			nav = append(nav, item)
		}
	}

	add(merchant.ReadOnly, ui.NavItem{Label: "Orders", Icon: "receipt-text", URL: paths.Orders})
	add(merchant.ReadOnly, ui.NavItem{Label: "Messages", Icon: "mail", URL: paths.Messages})
	add(merchant.ReadOnly, ui.NavItem{Label: "Developers", Icon: "code", URL: paths.Developers, Gap: true})
	add(merchant.ReadOnly, ui.NavItem{Label: "Settings", Icon: "settings", URL: paths.Settings})
	return nav
}

func (d *Dashboard) home(c *fiber.Ctx) error {
	return httpx.Redirect(c, navigation(httpx.Actor(c))[0].URL)
}
