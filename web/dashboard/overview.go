package dashboard

import (
	"cmp"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/message"
	views "duebook/views/dashboard"
	"duebook/web/httpx"
)

// How much of what needs attention the Overview lists.
const (
	concernsShown    = 8
	undeliveredShown = 2
)

func (d *Dashboard) showOverview(c *fiber.Ctx) error {
	ctx, actor := c.UserContext(), httpx.Actor(c)
	standing, err := d.Service.Standing(ctx, actor, concernsShown)
	if err != nil {
		return err
	}
	backlog, err := d.Outbox.Backlog(ctx, actor)
	if err != nil {
		return err
	}
	v := views.OverviewPage{
		CanCharge: standing.CanCharge, SendsMail: d.SendsMail, HasOrders: standing.HasOrders, HasCollected: standing.HasCollected,
		Orders: standing.Orders, More: standing.More, Waiting: backlog.Waiting, Trouble: cmp.Or(backlog.MailTrouble, backlog.SMSTrouble),
	}
	undelivered := message.Filter{Undelivered: true, NewestFirst: true, Limit: undeliveredShown, Counted: true}
	if v.Undelivered, err = d.Outbox.Messages(ctx, actor, undelivered); err != nil {
		return err
	}
	if v.Figures, err = d.figures(c); err != nil {
		return err
	}
	return httpx.Render(c, views.Overview(httpx.Page(c), v))
}
