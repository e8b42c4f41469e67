package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showForgotPassword(c *fiber.Ctx) error {
	if c.Query("sent") != "" {
		return httpx.Render(c, views.ResetSentPage(httpx.Page(c)))
	}
	return httpx.Render(c, views.ForgotPasswordPage(httpx.Page(c), nil, d.SendsMail))
}

func (d *Dashboard) requestReset(c *fiber.Ctx) error {
	f := httpx.Form(c)
	err := d.Accounts.RequestReset(c.UserContext(), f.Get("email"), httpx.Address(c))
	if httpx.Refused(c, f, err) {
		return httpx.Render(c, views.ForgotPasswordPage(httpx.Page(c), f, d.SendsMail))
	} else if err != nil {
		return err
	}
	return httpx.Redirect(c, paths.With(paths.ForgotPassword, "sent", "1"))
}

func (d *Dashboard) showResetPassword(c *fiber.Ctx) error {
	return d.renderResetPassword(c, httpx.Form(c))
}

func (d *Dashboard) renderResetPassword(c *fiber.Ctx, f *ui.Form) error {
	u, err := d.Accounts.ResetUser(c.UserContext(), f.Get("token"))
	if fault.Is(err, fault.NotFound) {
		return httpx.Tell(c, paths.ForgotPassword, ui.Warn, err.Error())
	} else if err != nil {
		return err
	}
	return httpx.Render(c, views.ResetPasswordPage(httpx.Page(c), f, u.Email))
}

func (d *Dashboard) resetPassword(c *fiber.Ctx) error {
	f := httpx.Form(c)
	err := d.Accounts.ResetPassword(c.UserContext(), f.Get("token"), f.Raw("password"), httpx.Address(c))
	if fault.Is(err, fault.NotFound) || httpx.Refused(c, f, err) {
		return d.renderResetPassword(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.Login, "Your password is changed. Sign in with it.")
}
