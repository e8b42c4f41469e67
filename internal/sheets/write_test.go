package sheets

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func exportOfRows(failure error, rows ...[]Value) Export {
	return Export{Title: "Payments", Headings: make([]string, len(rows[0])), Rows: func(yield func([]Value, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
		if failure != nil {
			yield(nil, failure)
		}
	}}
}

func TestCSVKeepsTextFromRunningAndNumbersAsTheyAre(t *testing.T) {
	t.Parallel()
	for value, want := range map[Value]string{
		TextValue(`=HYPERLINK("x")`): `"'=HYPERLINK(""x"")"`,
		TextValue("+1 602"):          "'+1 602",
		TextValue("-2+3"):            "'-2+3",
		TextValue("@SUM(A1)"):        "'@SUM(A1)",
		TextValue("\u00a0=1"):        "'\u00a0=1",
		TextValue("＝1"):              "'＝1",
		TextValue("a;=1"):            "a;'=1",
		TextValue("a\n=1"):           "\"a\r\n'=1\"",
		TextValue("Anne-Marie, 1+1"): `"Anne-Marie, 1+1"`,
		AmountValue("USD", -120050):  "-1200.50",
		AmountValue("JPY", 1200):     "1200",
		DateValue("2026-05-10"):      "2026-05-10",
	} {
		var out strings.Builder
		if err := exportOfRows(nil, []Value{value}).WriteCSV(&out); err != nil || out.String() != "\uFEFF\r\n"+want+"\r\n" {
			t.Errorf("%q is written %q (%v), want %q", value.text, out.String(), err, want)
		}
	}
}

func TestAWorkbookHasRealNumbersAndDatesAndNoFormula(t *testing.T) {
	t.Parallel()
	row := []Value{
		TextValue("=1+1"), TextValue("007"), TextValue("<b>Ёж</b> &"), AmountValue("USD", -999_999_999_999), AmountValue("KWD", 1250),
		DateValue("2026-05-10"), MonthValue("2026-05-01"), TenthsValue(125),
	}
	rows := make([][]Value, measuredRows+2)
	for i := range rows {
		rows[i] = row
	}
	var out bytes.Buffer
	if err := exportOfRows(nil, rows...).WriteXLSX(&out); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	shown, err := book.GetRows("Payments")
	if want := "[=1+1 007 <b>Ёж</b> & -9,999,999,999.99 1.250 2026-05-10 May 2026 12.5]"; err != nil || len(shown) != len(rows)+1 || fmt.Sprint(shown[len(rows)]) != want {
		t.Fatalf("%d rows end with %v (%v), want %s", len(shown), shown[len(shown)-1], err, want)
	}
	raw, err := book.GetRows("Payments", excelize.Options{RawCellValue: true})
	if got := fmt.Sprint(raw[1][3:6]); err != nil || got != "[-9999999999.99 1.25 46152]" {
		t.Errorf("the cells hold %s (%v)", got, err)
	}
	if formula, err := book.GetCellFormula("Payments", "A2"); formula != "" || err != nil {
		t.Errorf("a text became the formula %q (%v)", formula, err)
	}
}

func TestAFailureAmongTheRowsIsReturned(t *testing.T) {
	t.Parallel()
	failure := errors.New("the database went away")
	for _, n := range []int{1, measuredRows + 1} {
		rows := make([][]Value, n)
		for i := range rows {
			rows[i] = []Value{CountValue(i)}
		}
		e := exportOfRows(failure, rows...)
		if csv, xlsx := e.WriteCSV(io.Discard), e.WriteXLSX(io.Discard); !errors.Is(csv, failure) || !errors.Is(xlsx, failure) {
			t.Errorf("after %d rows, the errors are %v and %v", n, csv, xlsx)
		}
	}
}
