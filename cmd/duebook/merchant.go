package main

import (
	"context"
	"errors"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
)

func createMerchant(ctx context.Context, c *call) error {
	var s accounts.Signup
	c.flags.StringVar(&s.Name, "name", "", "the business's `name`")
	c.flags.StringVar(&s.Email, "email", "", "the owner's `address`; someone who already has a login gains this merchant")
	c.flags.StringVar(&s.Password, "password", "", "the owner's `password`")
	c.flags.StringVar(&s.OwnerName, "owner-name", "", "the owner's `name`")
	c.flags.StringVar(&s.Zone, "timezone", "UTC", "an IANA time `zone`")
	c.flags.StringVar(&s.Currency, "currency", "USD", "the ISO 4217 `code` that new orders start with")
	c.flags.BoolVar(&s.Test, "test", false, "make a test merchant, with the sandbox processor and its own clock")
	c.flags.Func("clock", "the `instant` at which a test merchant's clock stands, such as 2026-03-01T00:00:00Z", func(text string) (err error) {
		if s.Clock, err = time.Parse(time.RFC3339, text); err != nil {
			return errors.New("it must be an instant such as 2026-03-01T00:00:00Z")
		}
		return nil
	})
	asJSON := c.flags.Bool("json", false, `print {"merchantId", "apiKey"}`)
	if _, err := c.parse(); err != nil {
		return err
	}
	if err := c.require("name", "email", "password"); err != nil {
		return err
	}
	return c.withApp(ctx, func(a *app.App) error {
		created, err := a.Accounts.CreateMerchant(ctx, s)
		if err != nil {
			return err
		}
		if *asJSON {
			return c.printJSON(struct {
				MerchantID string `json:"merchantId"`
				APIKey     string `json:"apiKey"`
			}{created.Merchant.ID, created.APIKey})
		}
		return c.printf("Created %s.\n\n  Merchant id  %s\n  API key      %s\n\nThe key is shown only now. Sign in at %s\n",
			created.Merchant.Name, created.Merchant.ID, created.APIKey, a.Links.URL("/login"))
	})
}
