package dashboard

import (
	"context"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// duesPreviewed is enough for the editor to show a change of price ten years on.
const duesPreviewed = 130

func (d *Dashboard) subscriptionRoutes(r router) {
	for _, path := range []string{paths.NewSubscription, paths.EditSubscription(":id")} {
		r.Get(path, merchant.Staff, d.showPhaseEditor)
		r.Post(path, merchant.Staff, d.saveSubscription)
	}
	r.Post(paths.OrderAction(":id", "quote"), merchant.Staff, d.quoteCancellation)
	for verb, action := range map[string]orderAction{
		"finish": d.finishDraft, "activate": d.activate, "reinstate": d.reinstate, "release-phases": d.releasePhases, "end": d.endSubscription,
	} {
		r.Post(paths.OrderAction(":id", verb), merchant.Staff, d.orderHandler(verb, action))
	}
}

// phaseEditor is the editor for the address's order, if it names one. With no
// f, it holds that order's terms, or a new subscription's.
func (d *Dashboard) phaseEditor(c *fiber.Ctx, f *ui.Form) (v views.SubscriptionForm, err error) {
	if id := c.Params("id"); id != "" {
		found, err := d.Service.Order(c.UserContext(), httpx.Actor(c), id)
		if err != nil {
			return v, err
		}
		if v.Order = found.Order; !views.Itemised(v.Order) || v.Order.Schedule.Ended() {
			return v, fault.New(fault.Conflict, "Only a pending or running subscription that is made of items can be changed here.")
		}
	}
	switch {
	case f != nil:
	case v.Order != nil:
		f = subscriptionFormOf(v.Order)
	default:
		f = blankSubscriptionForm(httpx.Merchant(c), httpx.Form(c))
	}
	if v.Editor = editorOf(c, f); v.Order != nil {
		v.Currency = v.Order.Currency
	}
	if v.Prices, err = offered[*billing.Price](c, d); err != nil {
		return v, err
	}
	if v.Plans, err = offered[*billing.Plan](c, d); err != nil {
		return v, err
	}
	if v.Coupons, err = offered[*billing.Coupon](c, d); err != nil {
		return v, err
	}
	rearrangeSubscription(&v)
	return v, nil
}

func (d *Dashboard) showPhaseEditor(c *fiber.Ctx) error {
	v, err := d.phaseEditor(c, nil)
	if err != nil {
		return err
	}
	return d.renderPhaseEditor(c, v)
}

func (d *Dashboard) renderPhaseEditor(c *fiber.Ctx, v views.SubscriptionForm) (err error) {
	if v.Preview, err = d.previewSubscription(c, v); err != nil {
		return err
	}
	if c.Query("part") != "" {
		return httpx.Render(c, views.LiveSubscriptionPreview(httpx.Page(c), v.Preview))
	}
	if v.Customers, err = d.customerMatches(c, v.Form, v.Order); err != nil {
		return err
	}
	if v.CanText, err = d.canText(c); err != nil {
		return err
	}
	return httpx.Render(c, views.EditSubscription(httpx.Page(c), v))
}

// previewSubscription runs the form through the billing rules, and stores nothing.
func (d *Dashboard) previewSubscription(c *fiber.Ctx, v views.SubscriptionForm) (preview views.SubscriptionPreview, err error) {
	f := ui.NewForm(v.Form.Values) // a field not yet filled in is no error to show
	v.Form = f
	in, names := readSubscription(v, httpx.Merchant(c))
	if !f.Failed() {
		tried, err := d.Service.TrySubscription(c.UserContext(), httpx.Actor(c), c.Params("id"), in)
		if err == nil {
			dues, err := tried.Order.Preview(tried.Env, nil, duesPreviewed)
			return views.SubscriptionPreview{Order: tried.Order, Dues: dues, More: len(dues) == duesPreviewed}, err
		}
		if fault.Is(err, fault.Internal) {
			return preview, err
		}
		f.Fail(err, names...)
	}
	if first := views.RowKeys(f, views.RowKeys(f, "phase")[0]+".item"); len(first) == 0 || !blankItem(f, first[0]) {
		preview.Problem = f.Problems[0].Message
	}
	return preview, nil
}

func (d *Dashboard) saveSubscription(c *fiber.Ctx) error {
	f := httpx.Form(c)
	v, err := d.phaseEditor(c, f)
	if err != nil {
		return err
	}
	intent := f.Get("intent")
	if c.Query("part") != "" || (intent != "save" && intent != "send" && intent != "draft") {
		return d.renderPhaseEditor(c, v)
	}
	in, names := readSubscription(v, httpx.Merchant(c))
	in.Customers = billing.Some(readOrderCustomers(f, httpx.Merchant(c), v.Order))
	if intent == "draft" {
		in.Draft = billing.Some(true)
	} else if err := d.requireWarning(c, v); err != nil {
		return err
	}
	if v.Order != nil && !f.Failed() {
		preview, err := d.previewSubscription(c, v)
		if err != nil {
			return err
		}
		if v.Caution = views.CautionOf(httpx.Page(c), f, v.Order, preview.Order); v.Caution.Unread(f) && !outdated(f, v.Order) {
			return d.renderPhaseEditor(c, v)
		}
	}
	var saved *service.View
	switch {
	case f.Failed():
		c.Status(fiber.StatusBadRequest)
	case v.Order == nil:
		saved, err = d.Service.CreateSubscription(c.UserContext(), httpx.Actor(c), newOrderID(f), in)
	default:
		saved, err = d.Service.ReviseSubscription(seen(c, f), httpx.Actor(c), v.Order.ID, in, v.Caution.SamePayer(f))
	}
	if f.Failed() || httpx.Refused(c, f, err, append(names, customerFieldNames(f)...)...) {
		return d.renderPhaseEditor(c, v)
	} else if err != nil {
		return err
	}
	if v.Order != nil && intent != "send" {
		return savedOrder(c, v.Order, saved.Order, "The subscription is saved.")
	}
	page := paths.Order(saved.Order.ID)
	if intent != "send" || !saved.Order.SentAt.IsZero() {
		return httpx.Done(c, page, "The subscription is saved.")
	}
	if _, err := d.Service.Send(c.UserContext(), httpx.Actor(c), saved.Order.ID, billing.Recipients{CustomerEmails: true}); fault.Is(err, fault.Internal) {
		return err
	} else if err != nil {
		return httpx.Tell(c, page, ui.Warn, "The subscription is saved but not sent. "+views.FirstProblem(err))
	}
	return d.tellSent(c, page, "The subscription is saved and sent.", !saved.Order.PaysByTransfer())
}

// requireWarning holds back a start in the past until the page has shown what it bills at once.
func (d *Dashboard) requireWarning(c *fiber.Ctx, v views.SubscriptionForm) error {
	preview, err := d.previewSubscription(c, v)
	if text := preview.Backdated(httpx.Merchant(c), businessNow(httpx.Merchant(c))); text != "" && v.Form.Get("warned") != text {
		v.Form.Problems.Add("", "%s Save again to go ahead.", text)
	}
	return err
}

func (d *Dashboard) finishDraft(ctx context.Context, r orderRequest) (ui.Flash, error) {
	in := service.SubscriptionInput{SubscriptionEdit: billing.SubscriptionEdit{Draft: billing.Some(false)}}
	_, err := d.Service.UpdateSubscription(ctx, r.actor, r.id, in)
	return good("The subscription is ready."), err
}

func (d *Dashboard) activate(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.Activate(ctx, r.actor, r.id)
	return good("The subscription is activated."), err
}

func (d *Dashboard) reinstate(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.Reinstate(ctx, r.actor, r.id)
	return good("The cancellation is withdrawn."), err
}

func (d *Dashboard) releasePhases(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.ReleasePhases(ctx, r.actor, r.id)
	return good("The schedule is released."), err
}

func (d *Dashboard) quoteCancellation(c *fiber.Ctx) error {
	v, err := d.Service.Order(c.UserContext(), httpx.Actor(c), c.Params("id"))
	if err != nil {
		return err
	}
	f := httpx.Form(c)
	f.ID = "end"
	return httpx.Render(c, views.CancelQuotes(httpx.Page(c), views.OrderPage{Order: v.Order, Env: v.Env}, f))
}

func (d *Dashboard) endSubscription(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, err := d.Service.Order(ctx, r.actor, r.id)
	if err != nil {
		return ui.Flash{}, err
	}
	f := r.form
	cancellation := views.ReadCancellation(f, v.Order, v.Env.Now)
	if !f.Failed() && f.Get("date") != f.Get("quoted") { // as without scripts
		f.Problems.Add("", "These are the amounts for that date. Check them, and confirm again.")
	}
	if f.Failed() {
		return ui.Flash{}, nil
	}
	if v, err = d.Service.Cancel(ctx, r.actor, r.id, cancellation); fault.Is(err, fault.Invalid) {
		f.Fail(err, "cancellation_amount", "amount", "cancellation_strategy", "strategy")
		return ui.Flash{}, nil
	} else if err != nil {
		return ui.Flash{}, err
	}
	if o := v.Order; !o.Schedule.Ended() {
		return good("The subscription ends on " + r.merchant.FormatDate(o.Date(o.Terms.Cancellation.At)) + "."), nil
	}
	return good("The subscription is cancelled."), nil
}
