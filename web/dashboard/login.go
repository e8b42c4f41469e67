package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// showLogin asks a signed-in user again only if they were sent here to become
// someone else, as an invitation does.
func (d *Dashboard) showLogin(c *fiber.Ctx) error {
	next := httpx.Form(c).Get("next")
	if httpx.Identity(c) != nil && next == "" {
		return httpx.Redirect(c, paths.Home)
	}
	return d.renderLogin(c, ui.FormOf("", "next", next))
}

func (d *Dashboard) renderLogin(c *fiber.Ctx, f *ui.Form) error {
	setup, err := d.Accounts.SetupLink(c.UserContext())
	if err != nil {
		return err
	}
	return httpx.Render(c, views.LoginPage(httpx.Page(c), f, setup != ""))
}

func (d *Dashboard) signIn(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, err := d.Accounts.SignIn(c.UserContext(), f.Get("email"), f.Raw("password"), httpx.Address(c))
	if httpx.Refused(c, f, err) {
		return d.renderLogin(c, f)
	} else if err != nil {
		return err
	}
	next := httpx.LocalPath(f.Get("next"), paths.Home)
	if login.NeedsCode {
		next = paths.With(paths.LoginCode, "next", f.Get("next"))
	}
	return beginSession(c, login, next, "")
}

// beginSession signs the browser in under a new token, and goes on to a page with any news.
func beginSession(c *fiber.Ctx, login accounts.Login, to, news string) error {
	if err := httpx.SignIn(c, login); err != nil {
		return err
	}
	if news == "" {
		return httpx.Redirect(c, to)
	}
	return httpx.Done(c, to, news)
}

func (d *Dashboard) showLoginCode(c *fiber.Ctx) error {
	if !httpx.Login(c).NeedsCode {
		return httpx.Redirect(c, paths.Login)
	}
	return httpx.Render(c, views.LoginCodePage(httpx.Page(c), ui.FormOf("", "next", httpx.Form(c).Get("next"))))
}

func (d *Dashboard) finishSignIn(c *fiber.Ctx) error {
	f := httpx.Form(c)
	next := httpx.LocalPath(f.Get("next"), paths.Home)
	login, err := d.Accounts.FinishSignIn(c.UserContext(), httpx.Login(c), f.Get("code"), httpx.Address(c))
	switch {
	case fault.Is(err, fault.Unauthorized):
		return httpx.Tell(c, paths.LoginThen(next), ui.Warn, "That took too long. Sign in again.")
	case httpx.Refused(c, f, err):
		f.Set("code", "")
		return httpx.Render(c, views.LoginCodePage(httpx.Page(c), f))
	case err != nil:
		return err
	}
	return beginSession(c, login, next, "")
}

func (d *Dashboard) signOut(c *fiber.Ctx) error {
	if err := httpx.SignOut(c); err != nil {
		return err
	}
	return httpx.Done(c, paths.Login, "You are signed out.")
}
