package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) stripeRoutes(r router) {
	r.Get(paths.SettingsStripe, merchant.ReadOnly, d.showStripe)
	r.Post(paths.SettingsStripe, merchant.Owner, d.connectStripe)
	r.Post(paths.TestStripe, merchant.Owner, d.testStripe)
	r.Post(paths.DisconnectStripe, merchant.Owner, d.disconnectStripe)
}

func (d *Dashboard) showStripe(c *fiber.Ctx) error { return d.renderStripe(c, nil) }

// renderStripe shows the saved settings unless a refused form is given.
func (d *Dashboard) renderStripe(c *fiber.Ctx, f *ui.Form) error {
	actor := httpx.Actor(c)
	s, err := d.Service.StripeSettings(c.UserContext(), actor)
	if err != nil {
		return err
	}
	if f == nil {
		f = ui.FormOf("")
		for _, kind := range s.Debits {
			f.Values.Add("debits", string(kind))
		}
	}
	return httpx.Render(c, views.StripePage(httpx.Page(c), views.StripeView{
		Connected: s.Connected, Refusing: s.Refusing, AccountID: s.AccountID, AccountName: s.AccountName,
		HasWebhookSecret: s.HasWebhookSecret, HeardAt: s.HeardAt,
		WebhookURL: d.Links.URL(paths.StripeWebhook(actor.MerchantID)), Form: f,
	}))
}

func (d *Dashboard) connectStripe(c *fiber.Ctx) error {
	f := httpx.Form(c)
	in := service.StripeInput{SecretKey: f.Get("secretKey"), WebhookSecret: f.Get("webhookSecret")}
	for _, kind := range f.Values["debits"] {
		in.Debits = append(in.Debits, billing.MethodKind(kind))
	}
	err := d.Service.ConnectStripe(c.UserContext(), httpx.Actor(c), in)
	if httpx.Refused(c, f, err) {
		return d.renderStripe(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Done(c, paths.SettingsStripe, "Stripe is connected.")
}

func (d *Dashboard) testStripe(c *fiber.Ctx) error {
	return answerStripe(c, d.Service.TestStripe(c.UserContext(), httpx.Actor(c)), "Stripe accepts the key.")
}

func (d *Dashboard) disconnectStripe(c *fiber.Ctx) error {
	return answerStripe(c, d.Service.DisconnectStripe(c.UserContext(), httpx.Actor(c)), "Stripe is disconnected.")
}

func answerStripe(c *fiber.Ctx, err error, done string) error {
	switch {
	case err == nil:
		return httpx.Done(c, paths.SettingsStripe, done)
	case fault.Is(err, fault.Internal):
		return err
	}
	return httpx.Tell(c, paths.SettingsStripe, ui.Bad, fault.From(err).Message)
}
