package dashboard_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/sheets"
	"duebook/views/paths"
)

func TestImportGoesThroughItsPagesWithoutScripts(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	b := m.BrowserAs(merchant.Staff)
	const file = "Who;Email;Agreed price;Instalment;Frequency;Next due\n<b>x</b>;ada@example.com;500;100;monthly;03/04/2026\nBo Li;bo@example.com;;;weekly;05/06/2026\n"

	columns := b.Upload(paths.Imports, "file", "plans.csv", []byte(file)).Want(http.StatusOK)
	columns.WantText("No column is matched to a name", "“Agreed price” may be meant for it")
	first := columns.Path()
	b = b.On(a.Node())
	b.Post(first, "name", "0", "total", "2").WantText("3 Apr 2026 or 4 Mar 2026", "has 1 error", "Row 3 Instalment Is required.").WantNoText("Ready to import")
	b.Post(strings.Replace(first, "columns", "confirm", 1), "version", "1").WantText("nothing that can be imported")

	mended := []byte(strings.Replace(file, ";;;", ";;20;", 1))
	fields := []string{"replaces", b.Get(strings.TrimSuffix(first, "/columns")).Fields().Get("replaces"), "_once", "twice"}
	page := b.Upload(paths.Imports, "file", "plans.csv", mended, fields...).WantNoText("error").Path()
	if again := b.Upload(paths.Imports, "file", "plans.csv", mended, fields...).Path(); again != page {
		t.Errorf("a double click made %s and %s", page, again)
	}
	b.Get(first).Want(http.StatusNotFound)

	preview := b.Post(page+"/columns", "date-order", "dmy").WantText("Import 2 orders", "<b>x</b>", "Held 3 Apr 2026", "$500.00 left to pay")
	step := func(verb, outcome string, fields ...string) {
		t.Helper()
		shown := b.Post(page+"/"+verb, fields...).Want(http.StatusOK)
		for deadline := time.Now().Add(time.Minute); strings.Contains(shown.Text(), "You can leave this page") && time.Now().Before(deadline); {
			time.Sleep(20 * time.Millisecond)
			shown = b.Get(page)
		}
		shown.WantText(outcome)
	}
	step("confirm", "Imported 2 orders", "version", preview.Fields().Get("version"))
	step("confirm", "$100.00 is already due on 1 order", "version", preview.Fields().Get("version"))
	step("invite", "You sent 2 invitations")
	step("release", "You released 1 order")
	b.Post(page + "/discard").WantText("can no longer be changed")
	b.Get(paths.Imports).WantText("plans.csv Imported")
	b.Get(paths.Imports+"?q=PLANS&status=done").WantText("plans.csv Imported", "1 result")
	b.Get(paths.Imports + "?q=_").WantText("No files match")
	b.Get(paths.Imports + "?status=draft").WantText("No files match")
	m.Browser().Get(paths.Audit).WantText("Imported 2 orders from plans.csv")
}

func TestImportPageRefusesAndListsEveryError(t *testing.T) {
	t.Parallel()
	m := apptest.Start(t).TestMerchant("")
	b := m.Browser()
	b.Upload(paths.Imports, "file", "plans.csv", []byte("%PDF-1.7")).Want(http.StatusBadRequest).WantText("This file is a PDF")
	b.Upload(paths.Imports, "file", "", nil).Want(http.StatusBadRequest).WantText("Choose a file first")
	m.BrowserAs(merchant.ReadOnly).Upload(paths.Imports, "file", "plans.csv", []byte("a,b")).Want(http.StatusForbidden)

	template := b.Get(paths.ImportTemplate).Want(http.StatusOK).Body
	if template != sheets.Template {
		t.Fatalf("the template is %q", template)
	}
	rows := strings.Repeat(",Ada,Byron,=1+1,,,,,50,monthly\n", imports.MaxListed+1)
	preview := b.Post(b.Upload(paths.Imports, "file", "plans.csv", []byte(template+rows)).Path()).WantText("501 errors", "the first 500 of 501")
	b.Get(preview.Path() + "/rows").Want(http.StatusOK).WantText("502,Error,email,'=1+1,")
	b.Post(preview.Path() + "/discard").WantText("The file is discarded").WantNoText("Earlier files")
}

func TestAFileWithNoFrequencyIsGivenOneForEveryRow(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	const file = "Patient,E-mail,Total,Monthly,Next Due\nJo Smith,jo@example.com,3000,125,1/15/27\nPatient,E-mail,Total,Monthly,Next Due\n"
	columns := d.Upload(paths.Imports, "file", "plans.csv", []byte(file)).WantText("one frequency for every row", "Every row is weekly").Path()
	d.submit(columns, columns, "instalment", "3").WantText("one frequency for every row")
	d.submit(columns, columns, "frequency", "SOMETIMES").WantNoText("Ready to import")
	d.submit(columns, columns, "frequency", "WEEKLY").WantText("Import 1 order", "$125.00 every week", "It repeats the column names.")
	d.submit(columns, columns).WantText("$125.00 every week")
}
