package dashboard

import (
	"context"
	"strconv"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/words"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// orderFilter reads the Orders list's address. A word that it does not know narrows nothing.
func orderFilter(f *ui.Form) store.OrderFilter {
	filter := store.OrderFilter{Search: f.Get(ui.SearchParam), CustomerID: f.Get("customer"), Currency: money.Currency(f.Get("currency"))}
	if kind, ok := orderKinds[f.Get("kind")]; ok {
		filter.Types = []billing.Type{kind}
	}
	switch f.Get("status") {
	case "attention":
		filter.Concerned = true
	case "past-due":
		filter.PastDue = new(true)
	case "unpaid":
		filter.Owing = true
	case "active":
		filter.States = []billing.State{billing.Active, billing.Trialing}
	case "not-started":
		filter.States = []billing.State{billing.NotStarted, billing.Draft}
	case "paused":
		filter.States = []billing.State{billing.Paused, billing.Errored}
	case "cancelled":
		filter.States = []billing.State{billing.Cancelled, billing.Voided}
	case "paid":
		filter.Statuses = []billing.Status{billing.StatusPaid, billing.StatusPartiallyRefunded}
	}
	switch f.Get("sort") {
	case "oldest":
	case "next":
		filter.Sort = store.ByNextPayment
	case "balance":
		filter.Sort, filter.Descending = store.ByRemaining, true
	default:
		filter.Descending = true
	}
	return filter
}

func (d *Dashboard) orders(c *fiber.Ctx, f *ui.Form) source[*billing.Order] {
	actor, filter := httpx.Actor(c), orderFilter(f)
	return func(ctx context.Context, after string, limit int, count store.Counting) (views.List[*billing.Order], error) {
		filter.After, filter.Limit, filter.Count = after, limit, count
		page, err := d.Service.Orders(ctx, actor, filter)
		return listOf(page, itself), err
	}
}

func (d *Dashboard) listOrders(c *fiber.Ctx) error {
	f := httpx.Form(c)
	list, err := d.orders(c, f).page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Orders(httpx.Page(c), list))
}

// sendOrders emails each ticked order. One that cannot be sent holds up no other.
func (d *Dashboard) sendOrders(c *fiber.Ctx) error {
	f := httpx.Form(c)
	back, picked := httpx.LocalPath(f.Get("back"), paths.Orders), f.All("order")
	if len(picked) == 0 || len(picked) > rowsPerPage {
		return httpx.Tell(c, back, ui.Warn, "Tick from 1 to "+strconv.Itoa(rowsPerPage)+" orders to send.")
	}
	var refusals []string
	for _, pick := range picked {
		version, id, _ := strings.Cut(pick, " ")
		n, _ := strconv.ParseInt(version, 10, 64) // no order is at version 0
		_, err := d.Service.Send(service.WithSeenVersion(c.UserContext(), n), httpx.Actor(c), id, billing.Recipients{CustomerEmails: true})
		switch {
		case fault.Is(err, fault.Internal):
			return err
		case fault.Is(err, fault.Invalid):
			refusals = append(refusals, id+": No customer has an email address.")
		case err != nil:
			refusals = append(refusals, id+": "+err.Error())
		}
	}
	sent := "Sent " + words.Plural(len(picked)-len(refusals), "order") + "."
	if len(refusals) > 0 {
		return httpx.Tell(c, back, ui.Warn, sent+" "+strconv.Itoa(len(refusals))+" could not be sent. "+strings.Join(refusals, " "))
	}
	return d.tellSent(c, back, sent, true)
}
