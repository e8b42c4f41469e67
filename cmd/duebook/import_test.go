package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"duebook/internal/app/apptest"
	"duebook/internal/sheets"
)

func TestImportPrintsTheOrdersThatTheAPIServes(t *testing.T) {
	a := apptest.Start(t)
	m, sh := a.TestMerchant("2027-01-01T00:00:00Z"), beside(t, a)
	files, _ := filepath.Glob("../../internal/sheets/testdata/plans*") // none fails below
	const terms = "orders.#.[id,customers.0.lastName,amount,remainingBalance,paySchedule.recurringAmount,paySchedule.currentDueDate]"
	const want = `[["00731","Brückner",2480.75,2000.00,250.00,"2027-03-18"],["00732","D'Arcy",1900.00,1900.00,95.00,"2027-04-05"],["00733","Muñoz",19.99,"2027-03-31"]]`
	for _, file := range files {
		if printed := sh.run(0, "import", file, "--merchant", m.ID, "--dry-run", "--json"); gjson.Get(printed, terms).Raw != want {
			t.Errorf("%s gives %s", file, printed)
		}
	}
	m.Call(http.MethodGet, m.N1+"/order/00731", nil).Want(http.StatusNotFound)

	printed := gjson.Parse(sh.run(0, "import", "--json", "--merchant", m.ID, files[0]))
	if printed.Get(terms).Raw != want || printed.Get("errors").Raw != "[]" {
		t.Errorf("printed %s", printed)
	}
	served := m.Call(http.MethodGet, m.N1+"/order/00731", nil).Want(http.StatusOK)
	for name, value := range printed.Get("orders.0").Map() {
		if got := served.Get("data." + name).Raw; !strings.HasSuffix(name, "Url") && got != value.Raw {
			t.Errorf("%s is printed as %s and served as %s", name, value.Raw, got)
		}
	}
	if again := sh.run(0, "import", files[1], "--merchant", m.ID, "--json"); gjson.Get(again, "[orders,errors,skipped.#.orderId]").Raw != `[[],[],["00731","00732","00733"]]` {
		t.Errorf("the same plans again print %s", again)
	}
}

func TestImportSaysWhatIsWrong(t *testing.T) {
	a := apptest.Start(t)
	m, sh, dir := a.TestMerchant("2027-01-01T00:00:00Z"), beside(t, a), t.TempDir()
	const header = "Name,Email,Instalment,Frequency,Next due,Agreed price\n"
	for name, content := range map[string]string{
		"dates": header + "Ada,ada@example.com,50,monthly,03/04/2027,500\n", "faults": header + strings.Repeat("Ada,ada@example.com,,monthly\n", 600), "huge": "",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if err := os.Truncate(filepath.Join(dir, "huge"), sheets.MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	for _, try := range []struct {
		line   string
		status int
		want   string
	}{
		{"dates", 1, "Pass --column FIELD=COLUMN"},
		{"dates --column total=F", 1, "Pass --date-order dmy or --date-order mdy"},
		{"dates --column total=F --date-order mdy --dry-run", 0, "$500.00 left of $500.00, next due 4 Mar 2027"},
		{"dates --column total= --date-order dmy --dry-run", 0, "every month, next due 3 Apr 2027"},
		{"dates --column total=Price", 1, `no column "Price"`},
		{"dates --column sum=F", 2, "must be one of order_id"},
		{"dates --date-order ydm", 2, "must be dmy or mdy"},
		{"dates --merchant nobody --json", 1, `There is no merchant \"nobody\"`},
		{"faults --column total=", 1, "Row 601, Instalment: Is required."},
		{"faults --column total= --json", 1, `{"row":601,"column":"Instalment","message":"Is required."}],"skipped":[]}`},
		{"huge --json", 1, `{"orders":[],"errors":[{"row":0,"column":"","message":"The file is larger than 50 MiB`},
		{"missing", 1, "missing"},
	} {
		words := strings.Fields(try.line)
		got := sh.run(try.status, append([]string{"import", filepath.Join(dir, words[0]), "--merchant", m.ID}, words[1:]...)...)
		if line, _, _ := strings.Cut(got, "\n"); !strings.Contains(got, try.want) || (strings.Contains(try.line, "--json") && !gjson.Valid(line)) {
			t.Errorf("import %s printed %q, want %q", try.line, got, try.want)
		}
	}
}
