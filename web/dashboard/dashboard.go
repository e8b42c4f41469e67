// Package dashboard serves the merchant's pages. A handler reads a request,
// calls one use case, and renders a view or redirects.
package dashboard

import (
	"log/slog"
	"slices"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/outbox"
	"duebook/internal/service"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// Config is what the pages work with.
type Config struct {
	Accounts *accounts.Accounts
	Service  *service.Service
	Links    *links.Links
	Outbox   *outbox.Outbox
	Log      *slog.Logger
	// SendsMail says whether an SMTP server is set up.
	SendsMail bool
	// DeliversTestMail says whether test merchants' messages really leave.
	DeliversTestMail bool
	// RequireTwoFactor keeps a user without it to the page that sets it up.
	RequireTwoFactor bool
}

// Dashboard has a method for each page and action.
type Dashboard struct {
	Config
	uploads []string
}

// New returns the dashboard.
func New(config Config) *Dashboard { return &Dashboard{Config: config} }

// Mount adds the dashboard's routes to the server.
func (d *Dashboard) Mount(app *fiber.App) { d.routes(router{app: app, dashboard: d}) }

// TakesUpload reports whether the request is for a route that reads its own body.
func (d *Dashboard) TakesUpload(c *fiber.Ctx) bool {
	return c.Method() == fiber.MethodPost && httpx.IsMultipart(c) && slices.ContainsFunc(d.uploads, func(pattern string) bool {
		return fiber.RoutePatternMatch(c.Path(), pattern, fiber.Config{CaseSensitive: true})
	})
}

// anyone stands for a role on the pages that need no sign-in.
const anyone merchant.Role = "anyone"

// router adds routes that each name the least role that may use them. Use cases
// check roles too; this keeps a page from opening a form that would be refused.
type router struct {
	app       *fiber.App
	dashboard *Dashboard
}

// Get adds a page.
func (r router) Get(path string, role merchant.Role, handler fiber.Handler) {
	r.app.Get(path, httpx.Session, r.dashboard.admit(role), handler)
}

// Post adds an action, which needs the form's CSRF token.
func (r router) Post(path string, role merchant.Role, handler fiber.Handler) {
	r.app.Post(path, httpx.Session, r.dashboard.admit(role), httpx.CheckCSRF, handler)
}

// Upload is Post for a form with a file of up to limit bytes, which is read only
// once the sender is known. Add it before any other route that its path matches.
func (r router) Upload(path string, role merchant.Role, limit int, handler fiber.Handler) {
	r.dashboard.uploads = append(r.dashboard.uploads, path)
	read := func(c *fiber.Ctx) error {
		if err := httpx.ReadUpload(c, limit); err != nil {
			return err
		}
		return c.Next()
	}
	r.app.Post(path, httpx.Session, r.dashboard.admit(role), read, httpx.CheckCSRF, handler)
}

func (d *Dashboard) admit(role merchant.Role) fiber.Handler {
	return func(c *fiber.Ctx) error {
		if role == anyone {
			return c.Next()
		}
		if httpx.Identity(c) == nil {
			return httpx.Redirect(c, paths.LoginThen(returnPath(c)))
		}
		if path := c.Route().Path; d.RequireTwoFactor && !httpx.Identity(c).User.TwoFactor() && path != paths.TwoFactor && path != paths.Logout {
			return httpx.Tell(c, paths.TwoFactor, ui.Warn, "Everyone here signs in with two factors. Set yours up to go on.")
		}
		httpx.SetNav(c, navigation(httpx.Actor(c)))
		if err := httpx.Actor(c).Require(role); err != nil {
			return err
		}
		return c.Next()
	}
}

// returnPath is where to go on after signing in. Only a whole page can be asked for again.
func returnPath(c *fiber.Ctx) string {
	if c.Method() != fiber.MethodGet || httpx.IsHTMX(c) {
		return paths.Home
	}
	return string(c.Request().URI().RequestURI())
}
