package sheets

import (
	"encoding/csv"
	"io"
	"iter"
	"regexp"
	"strconv"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

type valueKind int

const (
	textValue valueKind = iota
	numberValue
	dateValue
	monthValue
)

// Value is one cell of an export. The zero Value is empty.
type Value struct {
	kind   valueKind
	text   string // a number's or date's too, as a CSV file has it
	digits int    // after a number's point
}

// TextValue is text, whatever it looks like.
func TextValue(s string) Value { return Value{text: s} }

// CountValue is a whole number.
func CountValue(n int) Value { return Value{kind: numberValue, text: strconv.Itoa(n)} }

// AmountValue is a number of major units, with the currency's digits and no sign of it.
func AmountValue(c money.Currency, a money.Amount) Value {
	return Value{kind: numberValue, text: c.Decimal(a), digits: c.Digits()}
}

// TenthsValue is a number with one decimal place, such as a percentage.
func TenthsValue(tenths int64) Value {
	return Value{kind: numberValue, text: strconv.FormatInt(tenths/10, 10) + "." + strconv.FormatInt(tenths%10, 10), digits: 1}
}

// DateValue is a day, or empty for no date.
func DateValue(d calendar.Date) Value {
	if d == "" {
		return Value{}
	}
	return Value{kind: dateValue, text: string(d)}
}

// MonthValue is the month that starts on a day.
func MonthValue(first calendar.Date) Value { return Value{kind: monthValue, text: string(first)} }

// Export is a table to be written. Its rows are asked for one at a time.
type Export struct {
	Title    string // of the sheet; at most 28 characters
	Headings []string
	Rows     iter.Seq2[[]Value, error]
}

// formulaStart is where a spreadsheet could take text for a formula: at the
// start of a cell, or after what some locales split cells and rows on.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s\p{Z}"]*[=+\-@＝＋－＠])`)

// WriteCSV writes UTF-8 with the mark that Excel needs to recognise it. Text
// that could be run as a formula gets an apostrophe before it.
func (e Export) WriteCSV(w io.Writer) error {
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.UseCRLF = true
	if err := out.Write(e.Headings); err != nil {
		return err
	}
	for row, err := range e.Rows {
		if err != nil {
			return err
		}
		texts := make([]string, len(row))
		for i, v := range row {
			if texts[i] = v.text; v.kind == textValue {
				texts[i] = formulaStart.ReplaceAllString(v.text, "$1'$2")
			}
		}
		if err := out.Write(texts); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
