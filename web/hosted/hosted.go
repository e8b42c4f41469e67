// Package hosted serves the pages that a payer reaches by a signed link. The
// link is the only credential: there is no login, session or CSRF token.
package hosted

import (
	"errors"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/service"
	views "duebook/views/hosted"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// Hosted has a method for each page and action.
type Hosted struct {
	Service *service.Service
	Links   *links.Links

	pace pace
}

// Mount adds the payer's routes to the server.
func (h *Hosted) Mount(app *fiber.App) {
	order := app.Group("/order/:uuid", func(c *fiber.Ctx) error {
		c.Set(fiber.HeaderReferrerPolicy, "no-referrer")
		return c.Next()
	})
	// Either address serves any order, as an order can gain a schedule after its link is sent.
	for _, path := range []string{"/invoice", "/pay-schedule/invoice"} {
		order.Get(path, h.viewable(h.show))
		order.Post(path, h.signed(h.act))
	}
	order.Post("/session", h.signed(h.renewSession))
	order.Post("/authenticate", h.signed(h.authenticate))
	order.Get("/return", h.signed(h.comeBack))
	order.Post("/fresh-link", h.sendFreshLink)
	order.Get("/:document.pdf", h.viewable(h.document))
}

// visit is a request whose link is genuine.
type visit struct {
	payer   merchant.Actor
	world   *service.World
	link    paths.Payer
	expired bool
	// viewOnly marks the link of a read-only user or key.
	viewOnly bool
}

func (h *Hosted) admit(c *fiber.Ctx) (v visit, err error) {
	v.link = paths.Payer{UUID: c.Params("uuid"), Expires: c.Query("expires"), Signature: c.Query("signature")}
	err = h.Links.Verify(v.link.UUID, v.link.Expires, v.link.Signature)
	v.expired, v.viewOnly = errors.Is(err, links.ErrExpired), errors.Is(err, links.ErrViewOnly)
	if err != nil && !v.expired && !v.viewOnly {
		return v, err
	}
	if err := h.pace.count(v.link.UUID, time.Now()); err != nil {
		c.Set(fiber.HeaderRetryAfter, "60")
		return v, err
	}
	if v.payer, err = h.Service.Payer(c.UserContext(), v.link.UUID, httpx.Address(c)); err != nil {
		return v, err
	}
	from, err := h.Service.LinksFrom(c.UserContext(), v.payer)
	if err != nil {
		return v, err
	}
	v.expired = v.expired || links.SignedBefore(v.link.Expires, from)
	v.world, err = h.Service.World(c.UserContext(), v.payer)
	return v, err
}

// signed runs a handler for the payer's own link.
func (h *Hosted) signed(handler func(*fiber.Ctx, visit) error) fiber.Handler {
	return h.viewable(func(c *fiber.Ctx, v visit) error {
		if v.viewOnly {
			return fault.New(fault.Forbidden, "This link only shows the order. The customer pays and makes changes from their own link.")
		}
		return handler(c, v)
	})
}

// viewable runs a handler for any link that is genuine and has not expired.
func (h *Hosted) viewable(handler func(*fiber.Ctx, visit) error) fiber.Handler {
	return func(c *fiber.Ctx) error {
		v, err := h.admit(c)
		switch {
		case err != nil:
			return err
		case v.expired:
			return httpx.Render(c.Status(fiber.StatusGone), views.Expired(v.page(c), v.link.At("fresh-link"), false))
		}
		return handler(c, v)
	}
}

// sendFreshLink answers alike whether or not anything was sent.
func (h *Hosted) sendFreshLink(c *fiber.Ctx) error {
	v, err := h.admit(c)
	if err != nil {
		return err
	}
	if !v.expired {
		return httpx.Redirect(c, v.link.Page())
	}
	if err := h.Service.SendFreshLink(c.UserContext(), v.payer); err != nil {
		return err
	}
	return httpx.Render(c, views.Expired(v.page(c), "", true))
}

func (v visit) page(c *fiber.Ctx) ui.Page {
	p := httpx.Page(c)
	p.Merchant, p.Now = v.world.Merchant, v.world.Now
	return p
}

func (h *Hosted) invoice(c *fiber.Ctx, v visit) (views.Invoice, error) {
	view, err := h.Service.PayerView(c.UserContext(), v.payer)
	if err != nil {
		return views.Invoice{}, err
	}
	return v.invoiceOf(view)
}

func (v visit) invoiceOf(view *service.View) (views.Invoice, error) {
	o := view.Order
	in := views.Invoice{
		Order: o, Env: view.Env, Link: v.link, Cards: v.world.CanCharge(), Embedded: v.world.EmbedsCardForm(),
		Offer: o.Offer(view.Env), Parties: view.Parties(), ViewOnly: v.viewOnly,
	}
	in.Link.Scheduled = o.Terms != nil
	var err error
	in.Outlook, err = o.Outlook(view.Env)
	return in, err
}

func (h *Hosted) document(c *fiber.Ctx, v visit) error {
	file, err := h.Service.PayerDocument(c.UserContext(), v.payer, service.Document(c.Params("document")), c.Query("id"))
	if err != nil {
		return err
	}
	return httpx.SendPDF(c, file)
}
