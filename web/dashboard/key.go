package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showKeys(c *fiber.Ctx) error {
	return d.renderKeys(c, ui.FormOf("", "role", string(merchant.Owner)))
}

func (d *Dashboard) renderKeys(c *fiber.Ctx, create *ui.Form) error {
	keys, err := d.Accounts.Keys(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	view := views.KeysView{Keys: keys, Create: create, Fresh: httpx.Revealed(c), PublicURL: d.Links.URL("")}
	return httpx.Render(c, views.KeysPage(httpx.Page(c), view))
}

func (d *Dashboard) createKey(c *fiber.Ctx) error {
	f := httpx.Form(c)
	key, err := d.Accounts.CreateKey(c.UserContext(), httpx.Actor(c), f.Get("name"), merchant.Role(f.Get("role")))
	if httpx.Refused(c, f, err) {
		return d.renderKeys(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Reveal(c, paths.Developers, key)
}

func (d *Dashboard) revokeKey(c *fiber.Ctx) error {
	if err := d.Accounts.RevokeKey(c.UserContext(), httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	return httpx.Done(c, paths.Developers, "The key is revoked.")
}
