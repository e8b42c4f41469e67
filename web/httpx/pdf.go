package httpx

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/pdf"
)

// SendPDF answers with a document for the browser to show.
func SendPDF(c *fiber.Ctx, file pdf.File) error {
	c.Set(fiber.HeaderContentType, "application/pdf")
	c.Set(fiber.HeaderContentDisposition, `inline; filename="`+file.Name+`"`)
	// Some browsers' viewers are themselves held to the policy, and a page's would blank them.
	c.Set(fiber.HeaderContentSecurityPolicy, "base-uri 'none'; frame-ancestors 'none'")
	return c.Send(file.Body)
}
