package main

import (
	"context"
	"errors"

	"duebook/internal/app"
	"duebook/internal/demo"
)

func serveDemo(ctx context.Context, c *call) error {
	if _, err := c.parse(); err != nil {
		return err
	}
	settings, err := demo.Settings(c.settings)
	if err != nil {
		return err
	}
	log := c.logger()
	login, err := demo.Prepare(ctx, settings, log)
	if ctx.Err() != nil {
		return errors.New("stopped before the demo was ready; run it again to start afresh")
	} else if err != nil {
		return err
	}
	server, err := app.Listen(ctx, settings, log)
	if err != nil {
		return err
	}
	err = c.printf(`The Duebook demo is running at %s

  Email        %s
  Password     %s

  Merchant id  %s
  API key      %s

No real money moves. To start afresh, delete %s
`, server.Settings.PublicURL, login.Email, login.Password, login.MerchantID, login.APIKey, settings.DataDir)
	if err != nil {
		return errors.Join(err, server.Close())
	}
	return server.Run(ctx)
}
