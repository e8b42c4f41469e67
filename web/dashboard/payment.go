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

func (d *Dashboard) payments(c *fiber.Ctx, f *ui.Form) source[views.PaymentRow] {
	actor := httpx.Actor(c)
	filter := store.PaymentFilter{OfOrder: readOfOrder(f), Both: true, ByAmount: f.Get("sort") == "amount"}
	filter.SettledFrom, filter.SettledBefore = readSpan(f).Instants(httpx.Merchant(c).Zone)
	reversed := []billing.PaymentStatus{billing.PaymentReturned, billing.PaymentDisputed}
	switch status := f.Get("status"); status {
	case "collected", "received", "refunds":
		filter.Both, filter.Refunds, filter.NoImports = status == "collected", status == "refunds", true
		filter.Statuses = append(reversed, billing.PaymentSucceeded)
	case "pending":
		filter.Statuses = []billing.PaymentStatus{billing.PaymentProcessing, billing.PaymentUnknown, billing.PaymentPending, billing.PaymentNeedsPayer}
		filter.DateColumn = store.ByCreationDate
	case "declined":
		filter.Statuses = []billing.PaymentStatus{billing.PaymentDeclined}
	case "returned":
		filter.Statuses, filter.DateColumn = reversed, store.ByReversalDate
	}
	descending := newestFirst(f)
	return func(ctx context.Context, after string, limit int, count store.Counting) (views.List[views.PaymentRow], error) {
		filter.Paging = store.Paging{After: after, Limit: limit, Count: count, Descending: descending}
		page, err := d.Service.Payments(ctx, actor, filter)
		return listOf(page, func(p store.OrderPayment) views.PaymentRow { return views.PaymentRow(p) }), err
	}
}

func (d *Dashboard) listPayments(c *fiber.Ctx) error {
	f := httpx.Form(c)
	list, err := d.payments(c, f).page(c.UserContext(), f)
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Payments(httpx.Page(c), list))
}

func (d *Dashboard) showPayment(c *fiber.Ctx) error {
	v, payment, err := d.Service.Payment(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Payment(httpx.Page(c), v.Order, payment))
}
