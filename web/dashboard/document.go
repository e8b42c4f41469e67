package dashboard

import (
	"net/url"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/views/paths"
	"duebook/web/httpx"
)

func (d *Dashboard) documentRoutes(r router) {
	r.Get(paths.OrderAction(":id", ":document.pdf"), merchant.ReadOnly, d.orderDocument)
	r.Get(paths.StatementPDF(":id"), merchant.ReadOnly, d.customerStatement)
}

func (d *Dashboard) orderDocument(c *fiber.Ctx) error {
	id, err := url.PathUnescape(c.Params("id"))
	if err != nil {
		return fiber.ErrNotFound
	}
	file, err := d.Service.OrderDocument(c.UserContext(), httpx.Actor(c), id, service.Document(c.Params("document")), c.Query("id"))
	if err != nil {
		return err
	}
	return httpx.SendPDF(c, file)
}

func (d *Dashboard) customerStatement(c *fiber.Ctx) error {
	file, err := d.Service.CustomerStatement(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	return httpx.SendPDF(c, file)
}
