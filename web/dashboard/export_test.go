package dashboard_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/views/paths"
)

// exported is the table of an address's file, headings first.
func (d *desk) exported(address, format string) (rows [][]string) {
	d.t.Helper()
	body := d.Get(paths.Export(address, format)).Want(http.StatusOK).Body
	var err error
	if format == "csv" {
		rows, err = csv.NewReader(strings.NewReader(strings.TrimPrefix(body, "\uFEFF"))).ReadAll()
	} else if book, failed := excelize.OpenReader(strings.NewReader(body)); failed != nil {
		err = failed
	} else {
		rows, err = book.GetRows(book.GetSheetName(0))
	}
	if err != nil {
		d.t.Fatalf("%s as %s: %v", address, format, err)
	}
	return rows
}

func exportedColumns(rows [][]string, headings ...string) string {
	var lines []string
	for _, row := range rows[1:] {
		var cells []string
		for _, heading := range headings {
			cells = append(cells, row[slices.Index(rows[0], heading)])
		}
		lines = append(lines, strings.Join(cells, " "))
	}
	return strings.Join(lines, "; ")
}

func TestExportsFollowTheListsFilters(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	plan := d.started("decline")
	d.take(d.create("name", "Ben Ito", "email", "ben@example.com", "kind", "one-off", "total", "90"), "40", "cash")
	d.goTo("2026-05-10")
	_, _, err := d.app.Service.Refund(t.Context(), d.merchant.Owner, service.RefundInput{PaymentID: d.order(plan).Payments[0].ID, ID: "r1", Amount: "20"})
	if err != nil {
		t.Fatal(err)
	}
	d.Browser = d.merchant.BrowserAs(merchant.ReadOnly)
	for _, c := range []struct{ address, columns, want string }{
		{"/orders", "Customer|Total|Paid|Refunded|Outstanding", "Ben Ito 90.00 40.00 0.00 50.00; Maria Gonzalez 500.00 150.00 20.00 350.00"},
		{"/orders?kind=plan&after=0_1", "Customer|Kind|Status", "Maria Gonzalez Payment plan Payment failed"},
		{"/orders?q=nobody", "Customer", ""},
		{"/customers?sort=oldest", "Email|Orders|Outstanding", "maria@example.com 1 350.00; ben@example.com 1 50.00"},
		{"/customers?q=ito", "Last name", "Ito"},
		{"/invoices?status=open&q=maria", "Number|Due|Outstanding", "INV-000003 2026-05-10 150.00"},
		{"/payments?sort=oldest", "Date|Amount|Collected", "2026-04-10 150.00 150.00; 2026-04-10 40.00 40.00; 2026-05-10 150.00 0.00; 2026-05-10 -20.00 -20.00"},
		{"/payments?status=declined", "Status", "Declined"},
		{"/payments?to=2026-04-30&q=4242", "Method", "Visa ···· 4242"},
		{"/reports/failed/rows?from=2026-05-01", "Customer|Amount|Note|Reference", "Maria Gonzalez 150.00 Still owed INV-000003"},
	} {
		for _, format := range []string{"csv", "xlsx"} {
			if got := exportedColumns(d.exported(c.address, format), strings.Split(c.columns, "|")...); got != c.want {
				t.Errorf("%s as %s:\n got %s\nwant %s", c.address, format, got, c.want)
			}
		}
	}
	for name, rows := range map[string]int{"collected": 12, "ageing": 5, "forecast": 13, "mrr": 12, "recovery": 12} {
		if got := d.exported(paths.Report(name), "xlsx"); len(got) != rows+1 {
			t.Errorf("the %s report has %d rows", name, len(got))
		}
	}
	if got := d.Get("/export/reports/mrr?format=xlsx").Header.Get("Content-Disposition"); got != `attachment; filename="mrr-and-churn-2026-05-10.xlsx"` {
		t.Errorf("the file is %s", got)
	}
	wantPath(t, d.app.Visitor().Get("/export/orders"), paths.Login)
	d.Browser = d.app.TestMerchant("").Browser()
	for _, list := range []string{paths.Orders, paths.Customers, paths.Invoices, paths.Payments} {
		if rows := d.exported(list, "csv"); len(rows) != 1 {
			t.Errorf("another merchant exports %v", rows)
		}
	}
}

func TestANameIsNeverAFormulaInAnExport(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	const formula = `=HYPERLINK("x")`
	d.take(d.create("name", formula, "description", formula, "kind", "one-off"), "40", "cash")
	for _, list := range []string{paths.Orders, paths.Customers, paths.Invoices, paths.Payments, "/reports/collected/rows"} {
		if row := d.exported(list, "csv")[1]; slices.Contains(row, formula) || !slices.Contains(row, "'"+formula) {
			t.Errorf("%s as CSV has %q", list, row)
		}
		if row := d.exported(list, "xlsx")[1]; !slices.Contains(row, formula) {
			t.Errorf("%s as a workbook has %q", list, row)
		}
	}
}

func TestALongExportIsWholeOrVisiblyBroken(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	changes := make([]store.Change, 501) // one more than is fetched at once
	for i := range changes {
		id := fmt.Sprint("order-", i)
		changes[i].Order = billing.NewOrder(d.merchant.ID, id, id, "USD", time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC))
		changes[i].Order.Total = 100
	}
	if err := d.app.Store.InTx(t.Context(), func(tx *store.Tx) error {
		return tx.SaveOrders(t.Context(), d.merchant.ID, "", changes[0].Order.CreatedAt, changes)
	}); err != nil {
		t.Fatal(err)
	}
	if rows := d.exported(paths.Orders, "csv"); len(rows) != 502 || rows[501][0] != "order-0" {
		t.Fatalf("%d rows end with %v", len(rows), rows[len(rows)-1])
	}

	if _, err := d.app.Store.DB.Write.ExecContext(t.Context(), "UPDATE orders SET doc = 'damaged' WHERE id = 'order-0'"); err != nil {
		t.Fatal(err)
	}
	response, err := d.Client.Get(d.app.URL + paths.Export(paths.Orders, "csv"))
	if err == nil {
		_, err = io.ReadAll(response.Body)
		_ = response.Body.Close()
	}
	if err == nil {
		t.Error("an export that failed midway arrived as if it were whole")
	}
}
