package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"duebook/internal/app"
	"duebook/internal/service"
	"duebook/internal/words"
)

func verify(ctx context.Context, c *call) error {
	var only []string
	c.flags.Func("merchant", "check only the merchant with this `id`", func(id string) error {
		only = append(only, id)
		return nil
	})
	if _, err := c.parse(); err != nil {
		return err
	}
	return c.withExistingApp(ctx, func(a *app.App) error {
		var printErr error
		n, err := a.Service.Verify(ctx, func(d service.Difference) { printErr = cmp.Or(printErr, c.printf("%s\n", d)) }, only...)
		summary := fmt.Sprintf("Checked %s, %s, %s and %s against %s.\n", words.Plural(n.Merchants, "merchant"), words.Plural(n.Orders, "order"),
			words.Plural(n.Invoices, "invoice"), words.Plural(n.Payments, "payment"), words.Plural(n.Records, "processor record"))
		if n.Unresolved > 0 {
			summary += fmt.Sprintf("Still under way: %s.\n", words.Plural(n.Unresolved, "payment"))
		}
		if n.Unreachable > 0 {
			summary += fmt.Sprintf("Not compared, because their processor is no longer connected: %s.\n", words.Plural(n.Unreachable, "payment"))
		}
		if n.Differences > 0 && n.Reconciling > 0 {
			summary += "Duebook has yet to catch up with the processor after a restore or a long stop. Start the server, then verify again.\n"
		}
		if n.Differences > 0 {
			err = errors.Join(err, fmt.Errorf("found %s", words.Plural(n.Differences, "difference")))
		} else if err == nil {
			summary += "No differences.\n"
		}
		return errors.Join(err, printErr, c.printf("%s", summary))
	})
}
