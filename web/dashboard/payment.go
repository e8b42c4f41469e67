package dashboard

import (
	"context"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/store"
	views "duebook/views/dashboard"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// methodKinds are the words for ways of paying in the Payments list's address.
var methodKinds = map[string][]billing.MethodKind{
	"card": {billing.Card}, "debit": {billing.DebitACH, billing.DebitBacs, billing.DebitSEPA},
	"cash": {billing.Cash}, "check": {billing.Check}, "transfer": {billing.Transfer, billing.TransferAutomated},
}

func paymentFilter(c *fiber.Ctx, f *ui.Form) store.PaymentFilter {
	filter := store.PaymentFilter{OfOrder: readOfOrder(f), Both: true, ByAmount: f.Get("sort") == "amount", Methods: methodKinds[f.Get("method")]}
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
	return filter
}

func (d *Dashboard) payments(c *fiber.Ctx, f *ui.Form) source[views.PaymentRow] {
	actor, filter, descending := httpx.Actor(c), paymentFilter(c, f), newestFirst(f)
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
	// Someone may be called Cash, so the word means the method only if it finds nobody.
	if word := strings.ToLower(f.Get(ui.SearchParam)); len(list.Items) == 0 && methodKinds[word] != nil {
		return httpx.Redirect(c, httpx.Page(c).With(ui.SearchParam, "", "method", word))
	}
	var totals []views.PaymentTotal
	if len(list.Items) > 0 && !list.Paging.Capped { // a list that is too long to count is too long to add up
		sums, err := d.Service.PaymentTotals(c.UserContext(), httpx.Actor(c), paymentFilter(c, f))
		if err != nil {
			return err
		}
		for _, sum := range sums {
			totals = append(totals, views.PaymentTotal(sum))
		}
	}
	return httpx.Render(c, views.Payments(httpx.Page(c), list, totals))
}

func (d *Dashboard) showPayment(c *fiber.Ctx) error {
	v, payment, err := d.Service.Payment(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.Payment(httpx.Page(c), v.Order, payment))
}
