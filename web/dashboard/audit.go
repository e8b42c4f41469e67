package dashboard

import (
	"context"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showAudit(c *fiber.Ctx) error {
	f := httpx.Form(c)
	filter := store.AuditFilter{Search: f.Get(ui.SearchParam), Kind: merchant.ActorKind(f.Get("by"))}
	var entries source[merchant.AuditEntry] = func(ctx context.Context, after string, limit int, count store.Counting) (views.List[merchant.AuditEntry], error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: newestFirst(f)}
		page, err := d.Accounts.Audit(ctx, httpx.Actor(c), filter)
		return listOf(page, itself), err
	}
	list, err := entries.page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.AuditLogPage(httpx.Page(c), list))
}
