package sheets

import (
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// rowReader reads one record's cells into a Line.
type rowReader struct {
	*Reading
	rec  record
	line Line
}

func (r *rowReader) text(f Field) string { return r.cell(r.rec, f).text }

func (r *rowReader) check(f Field, err error) bool {
	if err != nil {
		r.line.Problems = append(r.line.Problems, Problem{
			Row: r.rec.row, Column: r.Column(f), Message: fault.From(err).Message, Value: excerpt(r.cell(r.rec, f).display()),
		})
	}
	return err == nil
}

func (r *rowReader) required(f Field) bool {
	return r.text(f) != "" || r.check(f, fault.New(fault.Invalid, "Is required."))
}

func (r *Reading) line(rec record) Line {
	row := &rowReader{Reading: r, rec: rec, line: Line{Row: rec.row}}
	switch width := len(r.source.Headers); {
	case rec.broken != "":
		quoted := slices.IndexFunc(rec.cells, func(c cell) bool { return strings.HasPrefix(c.text, `"`) })
		row.line.Problems = []Problem{{Row: rec.row, Column: r.source.Headers[min(max(quoted, 0), width-1)], Message: rec.broken}}
		return row.line
	case row.notAPlan() != "":
		return Line{Row: rec.row, Passed: row.notAPlan()}
	}
	row.readWho()
	row.readTerms()
	// On its own a cell beyond the last column is a note. Beside a fault it is the cause.
	if len(rec.cells) > len(r.source.Headers) && (len(row.line.Problems) > 0 || r.source.Sheet == "") {
		row.line.Problems = []Problem{{Row: rec.row, Column: "Column " + letter(len(rec.cells)-1),
			Message: "This row has more cells than there are column names. Name the column, or put a value that holds the separator in quotes."}}
	}
	return row.line
}

func (r *rowReader) notAPlan() string {
	if _, err := readFrequency(r.text(Frequency)); err == nil || strings.Contains(r.text(Email), "@") {
		return ""
	}
	first := r.rec.cells[slices.IndexFunc(r.rec.cells, func(c cell) bool { return c.text != "" })].text
	switch {
	case r.text(Email) == r.Column(Email) && (!r.has(Frequency) || r.text(Frequency) == r.Column(Frequency)):
		return "It repeats the column names."
	case slices.Contains([]string{"total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt"}, fold(first)):
		return "It is a row of totals."
	case fold(first) == "" && len(r.rec.cells) == 1:
		return "It holds no words or figures."
	case len(r.rec.cells) > len(r.source.Headers):
		return "" // it may be a plan whose cells have slipped
	}
	for f := range r.columns {
		if r.text(f) != "" {
			return ""
		}
	}
	return "It has nothing in the columns that are imported."
}

func (r *rowReader) readWho() {
	l, c := &r.line, &r.line.Customer
	var err error
	l.OrderID, err = readCode(r.cell(r.rec, OrderID))
	r.check(OrderID, err)
	c.Phone, err = readCode(r.cell(r.rec, Phone))
	r.check(Phone, err)

	named := FullName
	if c.FirstName, c.LastName = oneLine(r.text(FirstName)), oneLine(r.text(LastName)); c.Name() == "" {
		c.FirstName, c.LastName = billing.SplitName(r.text(FullName))
	}
	for _, f := range []Field{FullName, LastName, FirstName} {
		if r.check(f, billing.CheckText(r.text(f), billing.MaxName)); r.has(f) {
			named = f
		}
	}
	if c.Name() == "" {
		r.required(named)
	}
	if r.required(Email) {
		c.Email, err = billing.ParseEmail(strings.TrimPrefix(r.text(Email), "mailto:"))
		r.check(Email, err)
	}
	l.Description, l.Token = r.cell(r.rec, Description).display(), r.text(Token)
	r.check(Description, billing.CheckText(l.Description, billing.MaxText))
}

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

func (r *rowReader) readTerms() {
	l := &r.line
	var err error
	if l.Currency, err = r.rowCurrency(r.rec); r.check(Currency, err) {
		l.Total, l.Paid = r.amount(Total), r.amount(PaidSoFar)
		if r.required(Instalment) {
			l.Instalment = r.amount(Instalment)
		}
	}
	if !r.has(Frequency) {
		l.Frequency = r.frequency
	} else if r.required(Frequency) {
		l.Frequency, err = readFrequency(r.text(Frequency))
		r.check(Frequency, err)
	}
	if text := r.text(NextDue); text != "" {
		spelled, err := readDate(text, r.source.date1904)
		if err == nil {
			l.NextDue, err = spelled.in(r.dateOrder)
		}
		r.check(NextDue, err)
	}
}

func (r *rowReader) amount(f Field) money.Amount {
	c, currency := r.cell(r.rec, f), r.line.Currency
	if c.text == "" || (f != Instalment && isDash(c.text)) {
		return 0
	}
	mark := r.mark
	if mark == "" && doubtful(c, currency) {
		mark = Comma // the question stops the import; the row's other faults are still worth finding
	}
	a, err := readAmount(c, currency, mark)
	switch signed := signedCurrency(c.shown); {
	case err != nil:
	case signed != "" && signed != currency, strings.HasPrefix(c.shown, "$ ") && !writtenWith(currency, "$"):
		err = fault.New(fault.Invalid, "This amount is formatted as another currency, and the row is in %s.", currency)
	case a == 0 && f == Total:
		err = fault.New(fault.Invalid, "Must be more than zero. Leave it empty for a subscription.")
	case f != PaidSoFar:
		err = currency.CheckPositive(a)
	}
	if !r.check(f, err) {
		return 0
	}
	return a
}
