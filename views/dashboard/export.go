package dashboard

import (
	"cmp"
	"iter"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/figures"
	"duebook/internal/money"
	"duebook/internal/sheets"
	"duebook/views/ui"
)

// exportOf makes a table of rows for each item.
func exportOf[T any](title string, headings []string, items iter.Seq2[T, error], rows func(T) [][]sheets.Value) sheets.Export {
	return sheets.Export{Title: title, Headings: headings, Rows: func(yield func([]sheets.Value, error) bool) {
		for item, err := range items {
			if err != nil {
				yield(nil, err)
				return
			}
			for _, row := range rows(item) {
				if !yield(row, nil) {
					return
				}
			}
		}
	}}
}

// exportRow builds one row, from left to right.
type exportRow []sheets.Value

func (r exportRow) text(texts ...string) exportRow {
	for _, s := range texts {
		r = append(r, sheets.TextValue(s))
	}
	return r
}

func (r exportRow) days(zone calendar.Zone, instants ...time.Time) exportRow {
	for _, at := range instants {
		r = append(r, sheets.DateValue(calendar.DateOf(at, zone)))
	}
	return r
}

func (r exportRow) amounts(c money.Currency, amounts ...money.Amount) exportRow {
	for _, a := range amounts {
		r = append(r, sheets.AmountValue(c, a))
	}
	return r
}

func (r exportRow) value(v sheets.Value) exportRow { return append(r, v) }

// order fills the columns "Order ID", "Order", "Customer" and "Email".
func (r exportRow) order(o *billing.Order) exportRow {
	if len(o.Customers) == 0 {
		return r.text(o.ID, o.Title(), "", "")
	}
	return r.text(o.ID, o.Title(), CustomerLine(o), o.Customers[0].Email)
}

func (r exportRow) alone() [][]sheets.Value { return [][]sheets.Value{r} }

// ExportOrders has a row for each order.
func ExportOrders(p ui.Page, orders iter.Seq2[*billing.Order, error]) sheets.Export {
	headings := []string{
		"Order ID", "Order", "Customer", "Email", "Kind", "Status", "Created", "Currency", "Total", "Each period", "Every",
		"Paid", "Refunded", "Written off", "Outstanding", "Past due", "Next payment", "Next payment on", "Collection", "Saved method",
	}
	return exportOf("Orders", headings, orders, func(o *billing.Order) [][]sheets.Value {
		var total, each sheets.Value
		var every, method string
		if o.HasTotal() {
			total = sheets.AmountValue(o.Currency, o.Total)
		}
		if o.Terms != nil && !o.Every().IsZero() {
			each, every = sheets.AmountValue(o.Currency, o.RecurringAmount()), o.Every().String()
		}
		if o.Method != nil {
			method = o.Method.Label()
		}
		_, status := OrderStatus(p, o)
		if o.PastDue() > 0 && o.Schedule.State != billing.Errored && !o.Held && !o.Schedule.Ended() {
			status = "Past due" // without its days, so that the column can be filtered
		}
		return exportRow{}.order(o).text(o.Type().Label(), status).days(p.Merchant.Zone, o.CreatedAt).text(string(o.Currency)).value(total).value(each).text(every).
			amounts(o.Currency, o.Books.Paid, o.Books.Refunded, o.Books.WrittenOff, o.Remaining(), o.PastDue(), o.Next.Amount).
			value(sheets.DateValue(o.Next.Date)).text(collection(o), method).alone()
	})
}

// ExportCustomers has a row for each customer and each currency in which they have orders.
func ExportCustomers(p ui.Page, customers iter.Seq2[CustomerRow, error]) sheets.Export {
	headings := []string{"Customer ID", "First name", "Last name", "Email", "Phone", "Status", "Added", "Orders", "Currency", "Outstanding", "Past due"}
	return exportOf("Customers", headings, customers, func(c CustomerRow) (rows [][]sheets.Value) {
		status := "Current"
		if c.Archived {
			status = "Archived"
		}
		if len(c.Balances) == 0 {
			c.Balances = []figures.Balance{{Currency: p.Merchant.Currency}}
		}
		for _, b := range c.Balances {
			rows = append(rows, exportRow{}.text(c.ID, c.FirstName, c.LastName, c.Email, c.Phone, status).days(p.Merchant.Zone, c.CreatedAt).
				value(sheets.CountValue(b.Orders)).text(string(b.Currency)).amounts(b.Currency, b.Outstanding, b.PastDue))
		}
		return rows
	})
}

// ExportInvoices has a row for each invoice.
func ExportInvoices(p ui.Page, invoices iter.Seq2[InvoiceRow, error]) sheets.Export {
	headings := []string{
		"Number", "Status", "Order ID", "Order", "Customer", "Email", "Created", "Due", "Period from", "Period to",
		"Currency", "Total", "Paid", "Refunded", "Written off", "Outstanding", "Invoice ID",
	}
	return exportOf("Invoices", headings, invoices, func(row InvoiceRow) [][]sheets.Value {
		o, inv := row.Order, row.Invoice
		_, status := InvoiceStatus(inv)
		var last calendar.Date
		if !inv.Period.End.IsZero() {
			last = o.LastDay(inv.Period)
		}
		return exportRow{}.text(inv.Label(), status).order(o).days(p.Merchant.Zone, inv.CreatedAt).days(o.Zone, inv.DueAt, inv.Period.Start).
			value(sheets.DateValue(last)).text(string(o.Currency)).
			amounts(o.Currency, inv.Total, inv.Paid, inv.Refunded, inv.WrittenOff, inv.Outstanding()).text(inv.ID).alone()
	})
}

// ExportPayments has a row for each charge and refund. "Collected" can be
// summed: it leaves out what was declined, is pending, came back or was imported.
func ExportPayments(p ui.Page, payments iter.Seq2[PaymentRow, error]) sheets.Export {
	headings := []string{
		"Date", "Status", "Order ID", "Order", "Customer", "Email", "Currency", "Amount", "Collected", "Returned on",
		"Method", "Made by", "Reason", "Note", "Payment ID", "Refund of", "Processor's ID",
	}
	return exportOf("Payments", headings, payments, func(row PaymentRow) [][]sheets.Value {
		o, pay := row.Order, row.Payment
		_, status := PaymentStatus(pay)
		var collected money.Amount
		switch {
		case !pay.Arrived() || pay.Source == billing.FromImport:
		case pay.ReversedAt.IsZero():
			collected = row.Signed()
		default:
			collected = pay.Refunded // the rest came back, and its refunds have rows of their own
		}
		return exportRow{}.days(p.Merchant.Zone, cmp.Or(pay.SettledAt, pay.CreatedAt)).text(status).order(o).text(string(o.Currency)).
			amounts(o.Currency, row.Signed(), collected).days(p.Merchant.Zone, pay.ReversedAt).
			text(pay.Method.Label(), SourceName(pay), pay.Reason, pay.Note, pay.ID, pay.Of, pay.ProcessorID).alone()
	})
}

// ExportEntries has a row for each part of a figure.
func ExportEntries(h RowsHeading, entries iter.Seq2[figures.Entry, error]) sheets.Export {
	headings := []string{h.Date, "Order ID", "Order", "Customer", "Email", "Currency", h.Amount, "Note", "Reference"}
	return exportOf(h.Title, headings, entries, func(e figures.Entry) [][]sheets.Value {
		c, reference := e.Order.Currency, ""
		if e.Invoice != nil {
			reference = e.Invoice.Label()
		} else if e.Payment != nil {
			reference = e.Payment.ID
		}
		return exportRow{sheets.DateValue(e.Date)}.order(e.Order).text(string(c)).amounts(c, e.Amount).text(e.Note, reference).alone()
	})
}
