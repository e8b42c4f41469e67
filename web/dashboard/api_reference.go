package dashboard

import (
	"github.com/gofiber/fiber/v2"

	views "duebook/views/dashboard"
	"duebook/web/api"
	"duebook/web/httpx"
)

func (d *Dashboard) showAPIReference(c *fiber.Ctx) error {
	view, found := views.NewAPIReference(api.Describe(d.Links.URL("")), httpx.Actor(c).MerchantID, c.Query("topic"))
	if !found {
		return fiber.ErrNotFound
	}
	return httpx.Render(c, views.APIReferencePage(httpx.Page(c), view))
}
