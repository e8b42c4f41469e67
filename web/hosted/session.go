package hosted

import (
	"slices"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/service"
	views "duebook/views/hosted"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// frame is a session whose card fields sit in our page.
type frame struct {
	ID  string `json:"id"`
	URL string `json:"url"`
}

func (h *Hosted) openFrame(c *fiber.Ctx, v visit) (frame, error) {
	session, err := h.Service.PayerSession(c.UserContext(), v.payer, nil, nil, "")
	if err != nil {
		return frame{}, err
	}
	// The frame must share the page's origin, by whatever name the payer reached it.
	return frame{ID: session.ID, URL: h.local(session.URL) + "?embed=1"}, nil
}

// renewSession lets the frame save its card again, after a refusal has spent its session.
func (h *Hosted) renewSession(c *fiber.Ctx, v visit) error {
	if !v.world.EmbedsCardForm() {
		return fiber.ErrNotFound
	}
	session, err := h.openFrame(c, v)
	if err != nil {
		return err
	}
	return c.JSON(session)
}

// carriedFields go with the payer to the processor and back, so that a decline there loses nothing typed here.
func carriedFields() []string {
	return []string{views.AmountField, views.AgreeField, views.MethodField, views.DueField}
}

func carry(action views.Action, f *ui.Form) []string {
	pairs := []string{"do", string(action)}
	for _, name := range carriedFields() {
		pairs = append(pairs, name, f.Get(name))
	}
	return pairs
}

// goAway parks the request, and sends the payer to enter a method on the processor's own page.
func (h *Hosted) goAway(c *fiber.Ctx, v visit, in views.Invoice, f views.Form, req service.PayerRequest) error {
	typed := carry(f.Action, f.Form)
	back := func(sessionID string) string {
		return h.Links.URL(in.Link.At("return", slices.Concat(typed, []string{"session", sessionID})...))
	}
	session, err := h.Service.PayerSession(c.UserContext(), v.payer, &req, back, h.Links.URL(in.Link.Page(typed...)))
	if err != nil {
		return h.refuse(c, v, in, f, err)
	}
	return h.leave(c, v, session.URL)
}

func (h *Hosted) authenticate(c *fiber.Ctx, v visit) error {
	return h.challenge(c, v, c.Query("payment"))
}

func (h *Hosted) challenge(c *fiber.Ctx, v visit, paymentID string) error {
	challenge, err := h.Service.PayerChallenge(c.UserContext(), v.payer, h.Links.URL(v.link.At("return", "payment", paymentID)))
	if err != nil {
		return tellWhy(c, v.link.Page(), err)
	}
	return h.leave(c, v, challenge.URL)
}

func (h *Hosted) leave(c *fiber.Ctx, v visit, to string) error {
	if local := h.local(to); local != to || httpx.IsHTMX(c) {
		return httpx.Redirect(c, local)
	}
	return httpx.Render(c, views.Leaving(v.page(c), to))
}

// local cuts our own origin off an address.
func (h *Hosted) local(address string) string {
	if path, ours := strings.CutPrefix(address, h.Links.URL("/")); ours {
		return "/" + path
	}
	return address
}

// comeBack is where the processor returns the payer, from entering a method or from their bank.
func (h *Hosted) comeBack(c *fiber.Ctx, v visit) error {
	if c.Query("session") == "" {
		return h.lookAgain(c, v)
	}
	action := views.Action(c.Query("do"))
	view, payment, err := h.Service.FinishSession(c.UserContext(), v.payer.MerchantID, c.Query("session"))
	switch {
	case err != nil:
		return tellWhy(c, v.link.Page(carry(action, httpx.Form(c))...), err)
	case view == nil || view.Order.UUID != v.link.UUID:
		return fiber.ErrNotFound
	}
	in, err := v.invoiceOf(view)
	if err != nil {
		return err
	}
	return h.finish(c, v, in, action, payment)
}

// lookAgain asks the processor about the payment in progress, and says how it ended.
func (h *Hosted) lookAgain(c *fiber.Ctx, v visit) error {
	view, err := h.Service.PayerRefresh(c.UserContext(), v.payer)
	if err != nil {
		return tellWhy(c, v.link.Page(), err)
	}
	in, err := v.invoiceOf(view)
	if err != nil {
		return err
	}
	switch p := in.Order.Charge(c.Query("payment")); {
	case p == nil || p.Status == billing.PaymentNeedsPayer:
		return httpx.Redirect(c, in.Link.Page())
	case p.Unresolved():
		return httpx.Tell(c, in.Link.Page(), ui.Info, "The payment is still in progress.")
	case p.Status == billing.PaymentDeclined && !p.Withdrawn:
		return httpx.Tell(c, in.Link.Page(), ui.Bad, p.Method.Label()+" was not charged: "+p.Reason+".")
	default:
		return httpx.Done(c, in.Link.Page(), in.Confirmation(views.PayDue, p))
	}
}

// tellWhy shows a refusal on the next page, for a request that has no form to show it on.
func tellWhy(c *fiber.Ctx, to string, err error) error {
	f := ui.NewForm(nil)
	if !httpx.Refused(c, f, err) {
		return err
	}
	return httpx.Tell(c, to, ui.Bad, f.Problems[0].Message)
}
