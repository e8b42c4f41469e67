package main

import (
	"context"
	"crypto/rand"
	"strings"

	"duebook/internal/app"
)

func resetPassword(ctx context.Context, c *call) error {
	email := c.flags.String("email", "", "the user's `address`")
	password := c.flags.String("password", "", "the new `password` (default: a random one, printed once)")
	dropTwoFactor := c.flags.Bool("disable-two-factor", false, "also turn two-factor sign-in off, for a user who has lost their phone and codes")
	if _, err := c.parse(); err != nil {
		return err
	}
	if err := c.require("email"); err != nil {
		return err
	}
	var shown string
	if *password == "" {
		*password = strings.ToLower(rand.Text())
		shown = "New password: " + *password + "\n"
	}
	return c.withApp(ctx, func(a *app.App) error {
		if err := a.Accounts.Recover(ctx, *email, *password, *dropTwoFactor); err != nil {
			return err
		}
		return c.printf("Reset the password of %s and ended their sessions.\n%s", *email, shown)
	})
}
