package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showSetup(c *fiber.Ctx) error {
	if err := d.Accounts.CheckSetup(c.UserContext(), c.Query("token")); err != nil {
		return err
	}
	f := ui.FormOf("", "token", c.Query("token"), "timezone", "UTC", "currency", "USD", "mode", "test")
	return httpx.Render(c, views.SetupPage(httpx.Page(c), f))
}

func (d *Dashboard) setUp(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, err := d.Accounts.SetUp(c.UserContext(), f.Get("token"), accounts.Signup{
		Name: f.Get("name"), Zone: f.Get("timezone"), Currency: f.Get("currency"), Test: f.Get("mode") != "live",
		OwnerName: f.Get("ownerName"), Email: f.Get("email"), Password: f.Raw("password"),
	}, httpx.Address(c))
	if httpx.Refused(c, f, err) {
		return httpx.Render(c, views.SetupPage(httpx.Page(c), f))
	} else if err != nil {
		return err
	}
	return beginSession(c, login, paths.Home, "Welcome to Duebook.")
}

func (d *Dashboard) showNewMerchant(c *fiber.Ctx) error {
	return d.renderNewMerchant(c, ui.FormOf("", "mode", "test"))
}

func (d *Dashboard) renderNewMerchant(c *fiber.Ctx, f *ui.Form) error {
	counterpart, err := d.Accounts.Counterpart(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.NewMerchantPage(httpx.Page(c), f, counterpart != ""))
}

func (d *Dashboard) addMerchant(c *fiber.Ctx) error {
	f := httpx.Form(c)
	m, err := d.Accounts.AddMerchant(c.UserContext(), httpx.Actor(c), f.Get("name"), f.Get("mode") != "live")
	if httpx.Refused(c, f, err) {
		return d.renderNewMerchant(c, f)
	} else if err != nil {
		return err
	}
	return d.openMerchant(c, m)
}

func (d *Dashboard) addCounterpart(c *fiber.Ctx) error {
	m, err := d.Accounts.CreateCounterpart(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	return d.openMerchant(c, m)
}

func (d *Dashboard) openMerchant(c *fiber.Ctx, m *merchant.Merchant) error {
	if err := d.Accounts.Switch(c.UserContext(), httpx.Actor(c), m.ID); err != nil {
		return err
	}
	httpx.SwitchTo(c, m.ID)
	if m.Test {
		return httpx.Done(c, paths.Home, "You are now in the test account of "+m.Name+".")
	}
	return httpx.Done(c, paths.Home, "You are now in the live account of "+m.Name+".")
}

func (d *Dashboard) switchMerchant(c *fiber.Ctx) error {
	id := httpx.Form(c).Get("merchant")
	if err := d.Accounts.Switch(c.UserContext(), httpx.Actor(c), id); err != nil {
		return err
	}
	httpx.SwitchTo(c, id)
	return httpx.Redirect(c, paths.Home)
}
