package main

import (
	"context"

	"duebook/internal/app"
	"duebook/internal/store"
)

func backup(ctx context.Context, c *call) error {
	args, err := c.parse("FILE")
	if err != nil {
		return err
	}
	withSecret, err := app.Backup(ctx, c.settings, args[0])
	if err != nil {
		return err
	}
	if withSecret {
		return c.printf("Backed up to %s. It holds the installation's secret, so keep it private.\n", args[0])
	}
	return c.printf("Backed up to %s. Restoring it needs the same DUEBOOK_SECRET.\n", args[0])
}

const willReconcile = "Before it charges anything, the server will record the payments that the processors have taken since.\n"

func restore(ctx context.Context, c *call) error {
	args, err := c.parse("FILE")
	if err != nil {
		return err
	}
	kept, err := app.Restore(ctx, c.settings, args[0])
	if err != nil {
		return err
	}
	if kept != "" {
		kept = " The database that was there is now " + kept + "."
	}
	return c.printf("Restored %s.%s\n%s", args[0], kept, willReconcile)
}

func reconcile(ctx context.Context, c *call) error {
	if _, err := c.parse(); err != nil {
		return err
	}
	return c.withExistingApp(ctx, func(a *app.App) error {
		if err := a.Store.InTx(ctx, func(tx *store.Tx) error { return tx.MarkRestored(ctx) }); err != nil {
			return err
		}
		return c.printf("Marked the database as restored.\n%s", willReconcile)
	})
}
