package dashboard

import (
	"context"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// concernsShown is how many orders that need attention the Overview lists.
const concernsShown = 8

func (d *Dashboard) showOverview(c *fiber.Ctx) error {
	ctx, actor := c.UserContext(), httpx.Actor(c)
	figures, err := d.figures(c)
	if err != nil {
		return err
	}
	if stillWaiting(c, figures) {
		return c.SendStatus(fiber.StatusNoContent)
	}
	standing, err := d.Service.Standing(ctx, actor, concernsShown)
	if err != nil {
		return err
	}
	backlog, err := d.Outbox.Backlog(ctx, actor)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Overview(httpx.Page(c), views.OverviewPage{
		Figures: figures, CanCharge: standing.CanCharge, SendsMail: d.SendsMail,
		Attention: views.AttentionView{Attention: standing.Attention, Orders: standing.Orders, Waiting: backlog.Waiting, MailTrouble: backlog.MailTrouble},
	}))
}

// showAttention opens on the concern that is asked for or, if no order has it any more, the most urgent.
func (d *Dashboard) showAttention(c *fiber.Ctx) error {
	actor, f := httpx.Actor(c), httpx.Form(c)
	standing, err := d.Service.Standing(c.UserContext(), actor, 0)
	if err != nil {
		return err
	}
	concern := billing.Concern(f.Get("concern"))
	for _, other := range billing.Concerns() {
		if standing.Concerns[concern] == 0 {
			concern = other
		}
	}
	filter := store.OrderFilter{Search: f.Get(ui.SearchParam), Concerns: []billing.Concern{concern}}
	if f.Get("sort") == "balance" {
		filter.Sort = store.ByRemaining
	}
	var orders source[*billing.Order] = func(ctx context.Context, after string, limit int, count store.Counting) (views.List[*billing.Order], error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: newestFirst(f)}
		page, err := d.Service.Orders(ctx, actor, filter)
		return listOf(page, itself), err
	}
	list, err := orders.page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.AttentionPage(httpx.Page(c), standing.Concerns, concern, list))
}
