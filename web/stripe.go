package web

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	views "duebook/views/dashboard"
	"duebook/web/httpx"
)

// stripeWebhook answers a refusal in plain text, which Stripe's dashboard shows to the merchant.
func (s *server) stripeWebhook(c *fiber.Ctx) error {
	err := s.Service.StripeWebhook(c.UserContext(), c.Params("merchant"), c.BodyRaw(), c.Get("Stripe-Signature"))
	switch {
	case err == nil:
		return c.SendString("ok\n")
	case fault.Is(err, fault.Internal):
		return err
	}
	return c.Status(httpx.Status(err)).SendString(fault.From(err).Message + "\n")
}

// stripeSaved ends a pay session that has nowhere else to go.
func stripeSaved(c *fiber.Ctx) error { return httpx.Render(c, views.MethodSavedPage(httpx.Page(c))) }
