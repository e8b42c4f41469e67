package dashboard

import (
	"cmp"
	"strconv"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

const settingsSaved = "Your changes are saved."

func (d *Dashboard) showBusiness(c *fiber.Ctx) error {
	m := httpx.Merchant(c)
	s := m.Settings
	f := ui.FormOf("", "name", m.Name, "email", s.Email, "phone", s.Phone, "website", s.Website, "address", s.Address)
	return httpx.Render(c, views.BusinessPage(httpx.Page(c), f))
}

func (d *Dashboard) saveBusiness(c *fiber.Ctx) error {
	f := httpx.Form(c)
	err := d.Accounts.UpdateBusiness(c.UserContext(), httpx.Actor(c), accounts.Business{
		Name: f.Get("name"), Email: f.Get("email"), Phone: f.Get("phone"), Address: f.Get("address"), Website: f.Get("website"),
	})
	if httpx.Refused(c, f, err) {
		return httpx.Render(c, views.BusinessPage(httpx.Page(c), f))
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.Settings, settingsSaved)
}

func (d *Dashboard) showBrand(c *fiber.Ctx) error {
	return renderBrand(c, ui.FormOf("", "colour", cmp.Or(httpx.Merchant(c).Settings.Colour, ownColour)))
}

// ownColour is Duebook's accent. A colour input cannot be empty, so this stands for no choice.
const ownColour = "#4353e0"

func renderBrand(c *fiber.Ctx, f *ui.Form) error {
	var logoURL string
	if m := httpx.Merchant(c); m.Settings.Logo != "" {
		logoURL = links.LogoPath(m.ID, m.Settings.Logo)
	}
	return httpx.Render(c, views.BrandPage(httpx.Page(c), f, logoURL))
}

func (d *Dashboard) saveBrand(c *fiber.Ctx) error {
	f := httpx.Form(c)
	logo, filename, err := httpx.File(c, "logo")
	if err != nil {
		return err
	}
	brand := accounts.Brand{Colour: f.Get("colour"), Logo: logo}
	if brand.Colour == ownColour {
		brand.Colour = ""
	}
	if filename != "" && len(logo) == 0 {
		err = fault.Field("logo", "The file is empty.")
	} else {
		err = d.Accounts.UpdateBrand(c.UserContext(), httpx.Actor(c), brand)
	}
	if httpx.Refused(c, f, err) {
		return renderBrand(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsBrand, settingsSaved)
}

func (d *Dashboard) removeLogo(c *fiber.Ctx) error {
	if err := d.Accounts.RemoveLogo(c.UserContext(), httpx.Actor(c)); err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsBrand, "The logo is removed.")
}

func (d *Dashboard) showBillingSettings(c *fiber.Ctx) error {
	m := httpx.Merchant(c)
	s := m.Settings
	f := ui.FormOf("", "timezone", string(m.Zone), "hour", strconv.Itoa(m.BillingHour), "currency", string(m.Currency),
		"dateOrder", string(cmp.Or(s.DateOrder, merchant.DayFirst)), "frequency", cmp.Or(s.DefaultFrequency, "MONTHLY"),
		"bankDetails", s.BankDetails)
	f.SetChecked("autopay", s.DefaultAutopay)
	f.SetChecked("digest", !s.NoDigest)
	f.SetChecked("noticeCardAmounts", s.NoticeCardAmounts)
	return httpx.Render(c, views.BillingSettingsPage(httpx.Page(c), f))
}

func (d *Dashboard) saveBillingSettings(c *fiber.Ctx) error {
	f := httpx.Form(c)
	hour, err := strconv.Atoi(f.Get("hour"))
	if err != nil {
		hour = -1 // refused below, with whatever else is wrong
	}
	err = d.Accounts.UpdateBilling(c.UserContext(), httpx.Actor(c), accounts.Billing{
		Zone: f.Get("timezone"), Hour: hour, DateOrder: merchant.DateOrder(f.Get("dateOrder")),
		Currency: f.Get("currency"), Frequency: f.Get("frequency"), Autopay: f.Checked("autopay"),
		NoticeCardAmounts: f.Checked("noticeCardAmounts"), NoDigest: !f.Checked("digest"), BankDetails: f.Get("bankDetails"),
	})
	if httpx.Refused(c, f, err) {
		return httpx.Render(c, views.BillingSettingsPage(httpx.Page(c), f))
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsBilling, settingsSaved)
}
