package dashboard

import (
	"github.com/gofiber/fiber/v2"

	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showSMS(c *fiber.Ctx) error { return d.renderSMS(c, nil, nil) }

// renderSMS shows the saved account unless a refused form is given.
func (d *Dashboard) renderSMS(c *fiber.Ctx, account, test *ui.Form) error {
	s, err := d.Outbox.SMSSettings(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	if account == nil {
		account = ui.FormOf("", "accountSid", s.AccountSID, "from", s.From)
	}
	return httpx.Render(c, views.SMSPage(httpx.Page(c), views.SMSView{
		Connected: s.AccountSID != "", Trouble: s.Trouble, ReplyURL: s.ReplyURL, OptOuts: s.OptOuts, Account: account, Test: test,
	}))
}

func (d *Dashboard) connectSMS(c *fiber.Ctx) error {
	f := httpx.Form(c)
	err := d.Outbox.ConnectSMS(c.UserContext(), httpx.Actor(c), f.Get("accountSid"), f.Get("authToken"), f.Get("from"))
	if httpx.Refused(c, f, err) {
		return d.renderSMS(c, f, nil)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsSMS, "Twilio is connected.")
}

func (d *Dashboard) testSMS(c *fiber.Ctx) error {
	f := httpx.Form(c)
	err := d.Outbox.TestSMS(c.UserContext(), httpx.Actor(c), f.Get("to"))
	if httpx.Refused(c, f, err) {
		return d.renderSMS(c, nil, f)
	} else if err != nil {
		return err
	}
	if f.Get("to") == "" {
		return httpx.Done(c, paths.SettingsSMS, "Twilio accepts this account.")
	}
	return httpx.Done(c, paths.SettingsSMS, "Twilio took the text. It should arrive in a moment.")
}

func (d *Dashboard) disconnectSMS(c *fiber.Ctx) error {
	if err := d.Outbox.DisconnectSMS(c.UserContext(), httpx.Actor(c)); err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsSMS, "Twilio is disconnected.")
}

func (d *Dashboard) allowTexts(c *fiber.Ctx) error {
	if err := d.Outbox.AllowTexts(c.UserContext(), httpx.Actor(c), httpx.Form(c).Get("phone")); err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsSMS, "That number gets texts again.")
}
