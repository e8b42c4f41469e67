package httpx

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"encoding/base64"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/internal/secrets"
	"duebook/views/ui"
)

// CSRFHeader carries the token of a request that has no form.
const CSRFHeader = "X-CSRF-Token"

const csrfCookie = "csrf"

// csrfToken is a MAC, so any node can check it and nothing is stored: Fiber's
// middleware would write a row for every visitor. The salt makes each response's
// token different, so that compression cannot leak it.
func csrfToken(c *fiber.Ctx) string {
	v := visitOf(c)
	if v.identity == nil && cookie(c, csrfCookie) == "" && v.csrfSeed == "" {
		v.csrfSeed = rand.Text()
		setCookie(c, csrfCookie, v.csrfSeed, 0)
	}
	return signCSRF(c, rand.Text())
}

// signCSRF binds a user's token to their session and to the merchant, so that a
// form opened in test mode cannot be posted to the live merchant after a switch
// in another tab. A visitor's token is bound to a random cookie.
func signCSRF(c *fiber.Ctx, salt string) string {
	v := visitOf(c)
	holder := "visitor/" + cmp.Or(v.csrfSeed, cookie(c, csrfCookie))
	if v.identity != nil {
		holder = "user/" + v.identity.Merchant.ID + "/" + cookie(c, sessionCookie)
	}
	return salt + "." + base64.RawURLEncoding.EncodeToString(secrets.MAC(v.site.csrfKey, salt+"."+holder))
}

// CheckCSRF refuses a post that did not come from one of this browser's own pages.
func CheckCSRF(c *fiber.Ctx) error {
	if from := c.Get("Sec-Fetch-Site"); from == "cross-site" || from == "same-site" {
		return fault.New(fault.Forbidden, "This form was sent from another site, so nothing was done.")
	}
	token := c.Get(CSRFHeader)
	if token == "" {
		token = Form(c).Raw(ui.CSRFField)
	}
	if salt, _, _ := strings.Cut(token, "."); !hmac.Equal([]byte(token), []byte(signCSRF(c, salt))) {
		return fault.New(fault.Forbidden, "That page was out of date, so nothing was done. This happens after signing in or "+
			"switching business in another tab, or with cookies turned off. Go back, reload it and try again.")
	}
	return c.Next()
}
