package main

import (
	"context"
	"errors"
	"net"
	"net/url"

	"duebook/internal/app"
)

func serve(ctx context.Context, c *call) error {
	if _, err := c.parse(); err != nil {
		return err
	}
	server, err := app.Listen(ctx, c.settings, c.logger())
	if err != nil {
		return err
	}
	if err := c.announce(ctx, server); err != nil {
		return errors.Join(err, server.Close())
	}
	return server.Run(ctx)
}

// announce prints rather than logs: the set-up link is a credential.
func (c *call) announce(ctx context.Context, server *app.Server) error {
	link, err := server.Accounts.SetupLink(ctx)
	if err != nil {
		return err
	}
	text := "Duebook is running at " + server.Settings.PublicURL + "\n"
	if link != "" {
		text += "\nThere is no account yet. Create the first with this link, which works once:\n\n  " + link + "\n\n"
	}
	server.Log.Info("listening", "address", server.Settings.Addr, "data", server.Settings.DataDir, "postgres", server.Store.DB.Postgres())
	if u, err := url.Parse(server.Settings.PublicURL); err == nil && u.Scheme == "http" && u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback() {
		server.Log.Warn("passwords and invoice links will travel unencrypted; put a TLS proxy in front and set an https:// DUEBOOK_PUBLIC_URL")
	}
	return c.printf("%s", text)
}
