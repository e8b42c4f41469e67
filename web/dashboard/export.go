package dashboard

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/internal/sheets"
	views "duebook/views/dashboard"
	"duebook/web/httpx"
)

// export streams a file. If it fails midway the response is cut off without its
// last chunk, so that a browser reports it and keeps no short file.
func (d *Dashboard) export(c *fiber.Ctx, e sheets.Export) error {
	format := c.Query("format", "csv")
	write, contentType := e.WriteCSV, "text/csv; charset=utf-8"
	switch format {
	case "csv":
	case "xlsx":
		write, contentType = e.WriteXLSX, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	default:
		return fault.New(fault.Invalid, "An export's format is csv or xlsx.")
	}
	c.Attachment(fmt.Sprintf("%s-%s.%s", strings.ReplaceAll(strings.ToLower(e.Title), " ", "-"), httpx.Page(c).Today(), format))
	c.Set(fiber.HeaderContentType, contentType)
	c.Request().Header.Del(fiber.HeaderAcceptEncoding) // the compressor would end a failed file as if it were whole
	body, file := io.Pipe()                            // the server closes body when it is done, or the browser has gone
	go func() {
		var err error
		defer func() {
			if r := recover(); r != nil { // no middleware stands above this goroutine
				err = fmt.Errorf("panic: %v", r)
			}
			if err != nil && !errors.Is(err, io.ErrClosedPipe) {
				d.Log.Error("could not finish an export", "export", e.Title, "error", err)
			}
			file.CloseWithError(err)
		}()
		err = write(file)
	}()
	return c.SendStream(body)
}

// lasting is for reading after the handler has returned.
func lasting(c *fiber.Ctx) context.Context { return context.WithoutCancel(c.UserContext()) }

func (d *Dashboard) exportOrders(c *fiber.Ctx) error {
	return d.export(c, views.ExportOrders(httpx.Page(c), d.orders(c, httpx.Form(c)).all(lasting(c))))
}

func (d *Dashboard) exportCustomers(c *fiber.Ctx) error {
	return d.export(c, views.ExportCustomers(httpx.Page(c), d.customers(c, httpx.Form(c)).all(lasting(c))))
}

func (d *Dashboard) exportInvoices(c *fiber.Ctx) error {
	return d.export(c, views.ExportInvoices(httpx.Page(c), d.invoices(c, httpx.Form(c)).all(lasting(c))))
}

func (d *Dashboard) exportPayments(c *fiber.Ctx) error {
	return d.export(c, views.ExportPayments(httpx.Page(c), d.payments(c, httpx.Form(c)).all(lasting(c))))
}

func (d *Dashboard) exportReport(c *fiber.Ctx) error {
	report, v, err := d.report(c)
	switch {
	case err != nil:
		return err
	case v.Summary == nil || (v.Updating && v.Summary.Today() != httpx.Page(c).Today()):
		return fault.New(fault.Unavailable, "Today's figures are still being added up. Try again in a moment.")
	}
	return d.export(c, report.Export(v))
}

func (d *Dashboard) exportReportRows(c *fiber.Ctx) error {
	v, rows, err := d.entries(c)
	if err != nil {
		return err
	}
	return d.export(c, views.ExportEntries(v.RowsHeading, rows.all(lasting(c))))
}
