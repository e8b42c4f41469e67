package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"github.com/duebook/duebook/internal/accounts"
	"github.com/duebook/duebook/internal/merchant"
	views "github.com/duebook/duebook/views/dashboard"
	"github.com/duebook/duebook/views/ui"
	"github.com/duebook/duebook/web/httpx"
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
