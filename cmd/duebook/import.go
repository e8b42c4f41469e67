package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"duebook/internal/app"
	"duebook/internal/fault"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/sheets"
)

func importFile(ctx context.Context, c *call) error {
	in := service.FileImport{Columns: map[sheets.Field]string{}}
	merchantID := c.flags.String("merchant", "", "the merchant's `id`")
	c.flags.BoolVar(&in.DryRun, "dry-run", false, "check the file and print its orders, but import nothing")
	c.flags.Func("date-order", "the `order` of a date such as 03/04/2027: dmy or mdy", func(text string) error {
		in.Choices.DateOrder = merchant.DateOrder(strings.ToLower(text))
		return sheets.Choices{DateOrder: in.Choices.DateOrder}.Check()
	})
	c.flags.Func("decimal-mark", "the `mark` before decimals, for an amount such as 1.250: point or comma", func(text string) error {
		in.Choices.DecimalMark = sheets.Mark(strings.ToLower(text))
		return sheets.Choices{DecimalMark: in.Choices.DecimalMark}.Check()
	})
	c.flags.StringVar(&in.Choices.Sheet, "sheet", "", "the `name` of a workbook's sheet")
	c.flags.Func("column", "a `field=column` to match, by the column's name or letter; total= says that the file has none. May be repeated", func(text string) error {
		name, column, _ := strings.Cut(text, "=")
		field, err := sheets.ParseField(name)
		in.Columns[field] = column
		return err
	})
	asJSON := c.flags.Bool("json", false, `print {"orders", "errors", "skipped"}`)
	args, err := c.parse("FILE")
	if err != nil {
		return err
	}
	if err := c.require("merchant"); err != nil {
		return err
	}
	if c.getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(50)) // the collector has a core to itself, and the peak is lower
	}
	in.Name = filepath.Base(args[0])
	out := newImportOutput(c.stdout, c.stderr, *asJSON)
	in.Waiting = func(earlier *imports.Import) { out.complain("Finishing the import of %s first.\n", earlier.FileName) }
	var im *imports.Import
	if in.Content, err = readSheetFile(args[0]); err == nil {
		err = c.withApp(ctx, func(a *app.App) (err error) {
			actor := merchant.System(*merchantID)
			actor.Name, in.Watch = "Command line", out.watcher(a.Links)
			im, err = a.Service.ImportFile(ctx, actor, in)
			return err
		})
	}
	if im != nil && im.Busy() && err != nil {
		err = fmt.Errorf("interrupted after %d of %d orders (%w). A running server finishes the import; with none, run this command again",
			im.Imported, im.Report.Orders, err)
	}
	if fault.Is(err, fault.NotFound) && im == nil {
		err = fault.New(fault.NotFound, "There is no merchant %q.", *merchantID)
	}
	return out.close(im, in.DryRun, err)
}

// readSheetFile reads no further than the limit, whether or not the file has a size.
func readSheetFile(path string) (content []byte, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		if err := sheets.CheckSize(info.Size()); err != nil {
			return nil, err
		}
		content = make([]byte, info.Size())
		_, err = io.ReadFull(f, content)
		return content, err
	}
	return io.ReadAll(io.LimitReader(f, sheets.MaxBytes+1))
}
