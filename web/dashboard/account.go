package dashboard

import (
	"bytes"
	"encoding/base64"
	"image"
	"image/draw"
	"image/png"
	"strings"

	"github.com/a-h/templ"
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showAccount(c *fiber.Ctx) error { return d.renderAccount(c, nil) }

func (d *Dashboard) renderAccount(c *fiber.Ctx, failed *ui.Form) error {
	left, err := d.Accounts.RecoveryCodesLeft(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	sessions, err := d.Accounts.SignedInAt(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.AccountPage(httpx.Page(c), views.AccountView{
		Sessions:  sessions,
		TwoFactor: httpx.Identity(c).User.TwoFactor(), CodesLeft: left, Codes: httpx.Revealed(c), Failed: failed,
	}))
}

// refuseAccountForm shows an error in the account page's form that has the id.
func (d *Dashboard) refuseAccountForm(c *fiber.Ctx, id string, err error) error {
	f := httpx.Form(c)
	if f.ID = id; !httpx.Refused(c, f, err) {
		return err
	}
	return d.renderAccount(c, f)
}

func (d *Dashboard) renameUser(c *fiber.Ctx) error {
	if err := d.Accounts.Rename(c.UserContext(), httpx.Actor(c), httpx.Form(c).Get("name")); err != nil {
		return d.refuseAccountForm(c, views.NameForm, err)
	}
	return httpx.Done(c, paths.Account, "Your name is saved.")
}

func (d *Dashboard) changePassword(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, err := d.Accounts.ChangePassword(c.UserContext(), httpx.Actor(c), f.Raw("current"), f.Raw("password"))
	if err != nil {
		return d.refuseAccountForm(c, views.PasswordForm, err)
	}
	return beginSession(c, login, paths.Account, "Your password is changed, and other browsers are signed out.")
}

func (d *Dashboard) signOutElsewhere(c *fiber.Ctx) error {
	login, err := d.Accounts.SignOutElsewhere(c.UserContext(), httpx.Actor(c), httpx.Form(c).Raw("current"))
	if err != nil {
		return d.refuseAccountForm(c, views.SessionsForm, err)
	}
	return beginSession(c, login, paths.Account, "Other browsers are signed out.")
}

func (d *Dashboard) showTwoFactor(c *fiber.Ctx) error {
	if httpx.Identity(c).User.TwoFactor() {
		return httpx.Redirect(c, paths.Account)
	}
	return d.renderTwoFactor(c, nil)
}

func (d *Dashboard) renderTwoFactor(c *fiber.Ctx, f *ui.Form) error {
	enrolment, err := d.Accounts.Enrol(c.UserContext(), httpx.Actor(c), f.Get("ticket"))
	if err != nil {
		return err
	}
	qr, err := enrolmentQR(enrolment)
	if err != nil {
		return err
	}
	view := views.EnrolmentView{QR: qr, Secret: enrolment.Key.Secret(), Ticket: enrolment.Ticket}
	return httpx.Render(c, views.TwoFactorPage(httpx.Page(c), f, view))
}

// enrolmentQR is a data: URL, so that the secret has no address of its own.
func enrolmentQR(enrolment accounts.Enrolment) (templ.SafeURL, error) {
	code, err := enrolment.Key.Image(416, 416)
	if err != nil {
		return "", err
	}
	grey := image.NewGray(code.Bounds())
	draw.Draw(grey, grey.Bounds(), code, image.Point{}, draw.Src)
	var file bytes.Buffer
	err = png.Encode(&file, grey)
	return templ.SafeURL("data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())), err
}

func (d *Dashboard) enableTwoFactor(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, codes, err := d.Accounts.EnableTwoFactor(c.UserContext(), httpx.Actor(c), f.Raw("current"), f.Get("ticket"), f.Get("code"))
	if httpx.Refused(c, f, err) {
		return d.renderTwoFactor(c, f)
	} else if err != nil {
		return err
	}
	return revealRecoveryCodes(c, login, codes)
}

func (d *Dashboard) renewRecoveryCodes(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, codes, err := d.Accounts.RenewRecoveryCodes(c.UserContext(), httpx.Actor(c), f.Raw("current"), f.Get("code"))
	if err != nil {
		return d.refuseAccountForm(c, views.CodesForm, err)
	}
	return revealRecoveryCodes(c, login, codes)
}

func revealRecoveryCodes(c *fiber.Ctx, login accounts.Login, codes []string) error {
	if err := httpx.SignIn(c, login); err != nil {
		return err
	}
	return httpx.Reveal(c, paths.Account, strings.Join(codes, "\n"))
}

func (d *Dashboard) disableTwoFactor(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, err := d.Accounts.DisableTwoFactor(c.UserContext(), httpx.Actor(c), f.Raw("current"), f.Get("code"))
	if err != nil {
		return d.refuseAccountForm(c, views.TwoFactorForm, err)
	}
	return beginSession(c, login, paths.Account, "Two-factor sign-in is off.")
}
