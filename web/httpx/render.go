package httpx

import (
	"time"

	"github.com/a-h/templ"
	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/views/ui"
)

// SetNav gives the request's pages their sidebar.
func SetNav(c *fiber.Ctx, nav []ui.NavItem) { visitOf(c).nav = nav }

// Page is what the request's views need. It takes the flash, so call it only to
// render. With nobody signed in it has no Merchant, and Now is real time.
func Page(c *fiber.Ctx) ui.Page {
	v := visitOf(c)
	p := ui.Page{
		CSRF: csrfToken(c), Nonce: Nonce(c), Now: time.Now(), Flash: takeNote(c).Flash, Nav: v.nav,
		URL: string(c.Request().URI().RequestURI()),
	}
	if who := v.identity; who != nil {
		p.Merchant, p.Role, p.Now = who.Merchant, who.Actor.Role, who.Merchant.Now(p.Now)
		p.User = ui.User{Name: who.User.Name, Email: who.User.Email}
		for _, in := range who.Memberships {
			p.Merchants = append(p.Merchants, ui.MerchantLink{ID: in.Merchant.ID, Name: in.Merchant.Name, Test: in.Merchant.Test})
		}
	}
	return p
}

// Render answers with a view, under whatever status has been set.
func Render(c *fiber.Ctx, view templ.Component) error {
	c.Set(fiber.HeaderContentType, fiber.MIMETextHTMLCharsetUTF8)
	c.Response().ResetBody()
	return view.Render(c.UserContext(), c.Response().BodyWriter())
}

// Redirect sends the browser to another page, also from an htmx request.
func Redirect(c *fiber.Ctx, to string) error {
	if IsHTMX(c) {
		c.Set("HX-Redirect", to)
		return c.SendStatus(fiber.StatusNoContent)
	}
	return c.Redirect(to, fiber.StatusSeeOther)
}

// Refused reports whether err is something that the user can mend in the form.
// If so it is now on the form and in the status, and the caller renders the form
// again. Any other error the caller returns, and it becomes an error page.
func Refused(c *fiber.Ctx, f *ui.Form, err error, renames ...string) bool {
	if err == nil {
		return false
	}
	switch fault.From(err).Code {
	case fault.Internal, fault.NotFound, fault.Forbidden:
		return false
	default:
		f.Fail(err, renames...)
		c.Status(Status(err))
		visitOf(c).refusal = err
		return true
	}
}

// Refusal is the error that Refused put on a form, if any.
func Refusal(c *fiber.Ctx) error { return visitOf(c).refusal }

// Status is the HTTP status of an error.
func Status(err error) int {
	switch fault.From(err).Code {
	case fault.Invalid:
		return fiber.StatusBadRequest
	case fault.Unauthorized:
		return fiber.StatusUnauthorized
	case fault.Declined:
		return fiber.StatusPaymentRequired
	case fault.Forbidden:
		return fiber.StatusForbidden
	case fault.NotFound:
		return fiber.StatusNotFound
	case fault.Conflict:
		return fiber.StatusConflict
	case fault.TooLarge:
		return fiber.StatusRequestEntityTooLarge
	case fault.RateLimited:
		return fiber.StatusTooManyRequests
	case fault.Unavailable:
		return fiber.StatusServiceUnavailable
	default:
		return fiber.StatusInternalServerError
	}
}
