package sheets

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

// Choices are what the merchant has said about a file. It is a stored format.
type Choices struct {
	Sheet string `json:"sheet,omitzero"`
	// Columns gives a field its column, or Ignored. Other fields are guessed.
	Columns     map[Field]int      `json:"columns,omitzero"`
	DateOrder   merchant.DateOrder `json:"dateOrder,omitzero"`
	DecimalMark Mark               `json:"decimalMark,omitzero"`
	// Frequency is that of every row, for a file with no column for it.
	Frequency string `json:"frequency,omitzero"`
}

// Check refuses an answer that is none of those on offer.
func (c Choices) Check() error {
	switch {
	case c.DateOrder != "" && c.DateOrder != merchant.DayFirst && c.DateOrder != merchant.MonthFirst:
		return fault.New(fault.Invalid, "The date order must be dmy or mdy.")
	case c.DecimalMark != "" && c.DecimalMark != Point && c.DecimalMark != Comma:
		return fault.New(fault.Invalid, "The decimal mark must be point or comma.")
	case c.Frequency != "":
		_, err := billing.ParseFrequency(c.Frequency)
		return err
	}
	return nil
}

// Question is a choice that the file does not settle.
type Question string

// The questions.
const (
	WhichSheet       Question = "sheet"
	WhichColumn      Question = "column"
	WhichDateOrder   Question = "date-order"
	WhichDecimalMark Question = "decimal-mark"
)

// Problem is what stops an import. One with no row concerns the whole file.
type Problem struct {
	Row     int    `json:"row"`
	Column  string `json:"column"`
	Message string `json:"message"`
	// Question is set if a choice would mend it, with no change to the file.
	Question Question `json:"question,omitzero"`
	// Field is what a question about a column is about.
	Field Field  `json:"field,omitzero"`
	Value string `json:"value,omitzero"`
}

// Line is one row, understood. What it leaves zero was empty, or has a problem.
type Line struct {
	Row         int
	OrderID     string
	Customer    billing.Customer // its phone is as typed
	Description string
	Currency    money.Currency
	Total       money.Amount
	Paid        money.Amount
	Instalment  money.Amount
	Frequency   string
	NextDue     calendar.Date
	Token       string
	// Passed says why the row is not a plan, if it is not.
	Passed   string
	Problems []Problem
}

// Reading is a file with its columns matched and its spellings worked out.
type Reading struct {
	// Problems concern the columns, or are questions.
	Problems []Problem

	source    *Source
	columns   map[Field]int
	matched   bool
	dateOrder merchant.DateOrder
	mark      Mark
	frequency string // of every row, if no column has it
	// currency is that of a row which names none. It is empty if rows differ.
	currency money.Currency
}

var amountFields = []Field{Total, PaidSoFar, Instalment}

// Read settles how the file is to be read. The currency is the merchant's own.
func (s *Source) Read(choices Choices, currency money.Currency) *Reading {
	r := &Reading{source: s, columns: map[Field]int{}, dateOrder: choices.DateOrder, mark: choices.DecimalMark, currency: currency}
	r.frequency = choices.Frequency
	if s.guessedSheet {
		r.Problems = []Problem{{Question: WhichSheet, Message: "Which sheet holds the plans? The workbook has: " + strings.Join(s.Sheets, ", ") + "."}}
		return r
	}
	r.matchColumns(choices.Columns)
	if r.matched = len(r.Problems) == 0; r.matched {
		r.survey()
		r.ask()
	}
	return r
}

// Layout is how a file's table was understood. It is a stored format.
type Layout struct {
	Sheet  string   `json:"sheet,omitzero"`
	Sheets []string `json:"sheets,omitzero"`
	Rows   int      `json:"rows"`
	// Headers name the columns, and Samples has the first value of each.
	Headers []string      `json:"headers"`
	Samples []string      `json:"samples"`
	Columns map[Field]int `json:"columns"`
	// Doubts are what keeps the sheet or the columns from being settled.
	Doubts []Problem `json:"doubts,omitzero"`
}

// Layout says which column was taken for each field.
func (r *Reading) Layout() Layout {
	s := r.source
	l := Layout{Sheet: s.Sheet, Sheets: s.Sheets, Rows: s.Rows, Headers: s.Headers, Samples: s.samples(), Columns: r.columns}
	if !r.matched {
		l.Doubts = r.Problems
	}
	return l
}

func (r *Reading) has(f Field) bool { _, ok := r.columns[f]; return ok }

func (r *Reading) cell(rec record, f Field) cell {
	if column, ok := r.columns[f]; ok {
		return rec.at(column)
	}
	return cell{}
}

// Column is the file's own name for a field's column.
func (r *Reading) Column(f Field) string {
	if column, ok := r.columns[f]; ok {
		return r.source.Headers[column]
	}
	return string(f)
}

// survey learns the file's habits from the values that can be read only one way.
func (r *Reading) survey() {
	orders, marks, currencies := map[merchant.DateOrder]bool{}, map[Mark]bool{}, map[money.Currency]bool{}
	for _, f := range amountFields {
		currencies[signedCurrency(aside.FindString(r.Column(f)))] = true
	}
	for rec := range r.source.body {
		if date, err := readDate(r.cell(rec, NextDue).text, r.source.date1904); err == nil {
			orders[date.proves()] = true
		}
		for _, f := range amountFields {
			marks[provenMark(r.cell(rec, f))] = true
		}
		named, _ := r.namedCurrency(rec) // Lines reports it
		currencies[named] = true
	}
	if r.dateOrder == "" {
		r.dateOrder, _ = sole(orders)
	}
	if r.mark == "" {
		r.mark, _ = sole(marks)
	}
	if one, n := sole(currencies); n > 0 && one != r.currency {
		// An empty cell in a column of euros is more likely a slip than dollars.
		if r.currency = one; r.has(Currency) {
			r.currency = ""
		}
	}
}

// sole counts the values that were seen, and returns the value if there is just one.
func sole[T comparable](seen map[T]bool) (one T, n int) {
	var zero T
	if delete(seen, zero); len(seen) == 1 {
		for value := range seen {
			one = value
		}
	}
	return one, len(seen)
}

// ask puts each open question once, at the first value that raises it.
func (r *Reading) ask() {
	dates, amounts := r.dateOrder == "", r.mark == ""
	for rec := range r.source.body {
		if !dates && !amounts {
			return
		}
		raise := func(q Question, f Field, format string, args ...any) {
			r.Problems = append(r.Problems, Problem{
				Row: rec.row, Column: r.Column(f), Message: fmt.Sprintf(format, args...), Question: q, Value: excerpt(r.cell(rec, f).text),
			})
		}
		if text := r.cell(rec, NextDue).text; dates {
			if date, err := readDate(text, r.source.date1904); err == nil && date.ambiguous() {
				dates = false
				raise(WhichDateOrder, NextDue, "The date order is ambiguous: %s could be %s or %s. Does the day come first, or the month?",
					excerpt(text), date.dayFirst.Human(), date.monthFirst.Human())
			}
		}
		for _, f := range amountFields {
			if currency, err := r.rowCurrency(rec); amounts && err == nil && doubtful(r.cell(rec, f), currency) {
				amounts = false
				raise(WhichDecimalMark, f, "The decimal mark is ambiguous: %s could have thousands or decimals. Are decimals written with a point, or a comma?",
					excerpt(r.cell(rec, f).text))
			}
		}
	}
}

func (r *Reading) namedCurrency(rec record) (money.Currency, error) {
	if text := r.cell(rec, Currency).text; text == "$" {
		return r.dollars()
	} else if text != "" {
		return readCurrency(text)
	}
	for _, f := range amountFields {
		if c := signedCurrency(r.cell(rec, f).display()); c != "" {
			return c, nil
		}
	}
	return "", nil
}

// dollars are the merchant's own, if it has them.
func (r *Reading) dollars() (money.Currency, error) {
	if strings.HasSuffix(r.currency.Symbol(), "$") {
		return r.currency, nil
	}
	return "", fault.New(fault.Invalid, "Many currencies use this sign. Write the code, such as USD.")
}

func (r *Reading) rowCurrency(rec record) (money.Currency, error) {
	switch named, err := r.namedCurrency(rec); {
	case err != nil || named != "":
		return named, err
	case r.currency == "":
		return "", fault.New(fault.Invalid, "Is required, since other rows name a currency that is not your default.")
	}
	return r.currency, nil
}

// Lines reads the rows after one, each time that it is called. There are none if the columns could not be matched.
func (r *Reading) Lines(afterRow int) iter.Seq[Line] {
	return func(yield func(Line) bool) {
		for rec := range r.source.body {
			if !r.matched || (rec.row > afterRow && !yield(r.line(rec))) {
				return
			}
		}
	}
}

// Fail adds a problem with one of the line's fields, unless that has one already.
func (r *Reading) Fail(l *Line, f Field, message string) {
	if column := r.Column(f); !slices.ContainsFunc(l.Problems, func(p Problem) bool { return p.Column == column }) {
		l.Problems = append(l.Problems, Problem{Row: l.Row, Column: column, Message: message})
	}
}
