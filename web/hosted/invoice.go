package hosted

import (
	"strconv"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	views "duebook/views/hosted"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (h *Hosted) show(c *fiber.Ctx, v visit) error {
	in, err := h.invoice(c, v)
	if err != nil {
		return err
	}
	action := views.Action(c.Query("do"))
	if action == views.PayDue && !v.viewOnly {
		switch due := calendar.Date(c.Query(views.DueField)); {
		case due == "" && in.Offers(action):
			return httpx.Redirect(c, in.FormLink(action))
		case due != "" && due != in.Offer.Date:
			return httpx.Tell(c, in.Link.Page(), ui.Warn, in.Outdated(due))
		}
	}
	if !in.Offers(action) {
		action = in.Lead()
	}
	if action == "" || v.viewOnly {
		return httpx.Render(c, views.Page(v.page(c), in, views.Form{}))
	}
	f := in.Blank(action)
	for _, name := range carriedFields() {
		if typed := c.Query(name); typed != "" {
			f.Set(name, typed)
		}
	}
	return h.render(c, v, in, f)
}

func (h *Hosted) render(c *fiber.Ctx, v visit, in views.Invoice, f views.Form) error {
	// The page's script keeps the frame that it has.
	if in.Embedded && in.TakesMethod(f.Action) && !httpx.IsHTMX(c) {
		session, err := h.openFrame(c, v)
		if err != nil {
			return err
		}
		f.SessionID, f.FrameURL = session.ID, session.URL
	}
	if f.Action == in.Lead() {
		return httpx.Render(c, views.Page(v.page(c), in, f))
	}
	return httpx.Render(c, views.ActionPage(v.page(c), in, f))
}

func (h *Hosted) act(c *fiber.Ctx, v visit) error {
	in, err := h.invoice(c, v)
	if err != nil {
		return err
	}
	f := views.Form{Form: httpx.Form(c), Action: views.Action(c.Query("do"))}
	f.ID = views.FormID
	earlier := in.Order.Charge(service.PaymentIDFor(in.Order.UUID, f.Get(ui.OnceField)))
	switch {
	case earlier != nil && earlier.Status != billing.PaymentDeclined:
		return h.finish(c, v, in, f.Action, earlier)
	case !in.Offers(f.Action):
		return httpx.Tell(c, in.Link.Page(), ui.Warn, in.Unavailable(f.Action))
	}
	req := request(in, f)
	if f.Failed() {
		return h.render(c.Status(fiber.StatusBadRequest), v, in, f)
	}
	if usesNewMethod(in, f) && req.SessionID == "" {
		return h.goAway(c, v, in, f, req)
	}
	view, payment, err := h.Service.PayerAct(c.UserContext(), v.payer, req)
	if view != nil {
		var failed error
		if in, failed = v.invoiceOf(view); failed != nil {
			return failed
		}
	}
	if err != nil {
		return h.refuse(c, v, in, f, err)
	}
	return h.finish(c, v, in, f.Action, payment)
}

// refuse shows the form again, unless the order has moved on from it.
func (h *Hosted) refuse(c *fiber.Ctx, v visit, in views.Invoice, f views.Form, err error) error {
	switch {
	case fault.Is(err, fault.Conflict):
		return httpx.Tell(c, in.Link.Page(), ui.Warn, fault.From(err).Message)
	case httpx.Refused(c, f.Form, err, "consent", views.AgreeField):
		return h.render(c, v, in, f)
	}
	return err
}

// finish leads to the bank if it wants a word, and otherwise back to the page.
func (h *Hosted) finish(c *fiber.Ctx, v visit, in views.Invoice, action views.Action, payment *billing.Payment) error {
	if action == views.Checkout {
		payment = in.Order.Attempt()
	}
	if payment != nil && payment.Status == billing.PaymentNeedsPayer {
		return h.challenge(c, v, payment.ID)
	}
	return httpx.Done(c, in.Link.Page(), in.Confirmation(action, payment))
}

func usesNewMethod(in views.Invoice, f views.Form) bool {
	return in.TakesMethod(f.Action) && (f.Get(views.MethodField) != views.SavedMethod || in.Saved(f.Action) == nil)
}

// request reads a form, and records on it whatever is wrong.
func request(in views.Invoice, f views.Form) service.PayerRequest {
	shown, _ := strconv.ParseInt(f.Get(views.ShownField), 10, 64) // zero matches no amount that is asked for
	req := service.PayerRequest{Once: f.Get(ui.OnceField), Amount: money.Amount(shown)}
	newMethod := usesNewMethod(in, f)
	if newMethod {
		req.SessionID = f.Get(views.SessionField)
	}
	switch f.Action {
	case views.Start:
		req.Action = service.PayerStart
	case views.PayDue:
		req.Action, req.ForDue = service.PayerPayDue, calendar.Date(f.Get(views.DueField))
	case views.PayExtra:
		req.Action, req.Amount = service.PayerPayExtra, extraAmount(in, f)
	case views.PayOff:
		req.Action = service.PayerPayExtra
	case views.Checkout, views.SaveMethod, views.AutopayOn:
		req.Action = service.PayerSaveMethod
	case views.AutopayOff:
		req.Action = service.PayerStopAutopay
	case views.AcceptQuote:
		req.Action, req.Name, req.Terms = service.PayerAccept, f.Get(views.NameField), in.Terms(f.Action)
	case views.Cancel:
		req.Action = service.PayerCancel
	}
	if f.Action == views.PayDue && req.ForDue == "" {
		f.Problems.Add("", "This form names no due date. Please check it and try again.")
	}
	if f.Get(views.TermsField) != in.Digest(f.Action) {
		f.SetChecked(views.AgreeField, false)
		f.Problems.Add("", "The amounts or dates have changed since you opened this page. Nothing was done; please read them and try again.")
		return req
	}
	if agrees(in.Agreement(f.Action), f, newMethod) {
		req.Consent = in.Terms(f.Action)
	}
	return req
}

// extraAmount is checked here too, so that nobody is sent to enter a card for an amount that will be refused.
func extraAmount(in views.Invoice, f views.Form) money.Amount {
	o := in.Order
	amount := f.Amount(views.AmountField, o.Currency)
	if !f.Failed() {
		f.Problems.Check(views.AmountField, o.CheckExtra(amount, in.Env.Minimum))
	}
	return amount
}

func agrees(how views.Agreement, f views.Form, newMethod bool) bool {
	ticked := f.Checked(views.AgreeField)
	switch how {
	case views.Required:
		if !ticked {
			f.Problems.Add(views.AgreeField, "Tick the box to agree to the automatic payments.")
		}
		return ticked
	case views.Optional:
		return ticked
	case views.Carried:
		return ticked && newMethod
	default:
		return how == views.Implied
	}
}
