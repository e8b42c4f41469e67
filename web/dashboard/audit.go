package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showAudit(c *fiber.Ctx) error {
	page, err := d.Accounts.Audit(c.UserContext(), httpx.Actor(c), accounts.AuditQuery{
		Search: c.Query(ui.SearchParam), Kind: merchant.ActorKind(c.Query("by")), Before: int64(c.QueryInt(ui.AfterParam)),
	})
	if err != nil {
		return err
	}
	return httpx.Render(c, views.AuditLogPage(httpx.Page(c), page.Entries, page.Next))
}
