package web

import (
	"github.com/gofiber/fiber/v2"

	"duebook/static"
)

func alive(c *fiber.Ctx) error { return c.SendString("ok\n") }

// ready keeps the cause in the log: anyone may ask.
func (s *server) ready(c *fiber.Ctx) error {
	if err := s.Ready(c.UserContext()); err != nil {
		s.Log.WarnContext(c.UserContext(), "not ready", "error", err)
		return c.Status(fiber.StatusServiceUnavailable).SendString("not ready\n")
	}
	return c.SendString("ready\n")
}

func robots(c *fiber.Ctx) error { return c.SendString("User-agent: *\nDisallow: /\n") }

// favicon is for tabs that show no page of ours, such as a PDF's.
func favicon(c *fiber.Ctx) error { return c.Redirect(static.URL("favicon.svg")) }

func asset(c *fiber.Ctx) error {
	file, ok := static.Lookup(c.Path())
	if !ok {
		return fiber.ErrNotFound
	}
	c.Set(fiber.HeaderContentType, file.ContentType)
	c.Set(fiber.HeaderCacheControl, file.CacheControl)
	return c.Send(file.Body)
}

// logo answers an old digest with the present logo, so that old mail keeps its picture.
func (s *server) logo(c *fiber.Ctx) error {
	png, err := s.Accounts.Logo(c.UserContext(), c.Params("merchant"))
	if err != nil {
		return err
	}
	c.Set(fiber.HeaderContentType, "image/png")
	c.Set(fiber.HeaderCacheControl, "public, max-age=2592000")
	c.Set("Cross-Origin-Resource-Policy", "cross-origin") // webmail shows it
	return c.Send(png)
}
