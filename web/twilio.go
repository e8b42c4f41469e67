package web

import (
	"github.com/gofiber/fiber/v2"

	"duebook/web/httpx"
)

// twilioCallback takes a delivery report or a payer's reply. Its signature stands in for a login.
func (s *server) twilioCallback(c *fiber.Ctx) error {
	err := s.Outbox.TwilioCallback(c.UserContext(), c.Params("merchant"), c.Params("message"), httpx.Form(c).Values, c.Get("X-Twilio-Signature"))
	if err != nil {
		return err
	}
	c.Set(fiber.HeaderContentType, fiber.MIMETextXML)
	return c.SendString("<Response></Response>") // send no reply
}
