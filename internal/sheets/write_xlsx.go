package sheets

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"iter"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"

	"duebook/internal/calendar"
)

// WriteXLSX writes a workbook whose numbers and dates are real ones. Text is
// stored as text, which no spreadsheet runs. Rows go to a temporary file, not to
// memory, and go on in a further sheet when one is full.
func (e Export) WriteXLSX(w io.Writer) (err error) {
	out := &workbookWriter{Export: e, file: excelize.NewFile(), styles: map[string]int{}}
	defer func() { err = errors.Join(err, out.file.Close()) }()
	next, stop := iter.Pull2(e.Rows)
	defer stop()
	var first [][]Value
	for len(first) < measuredRows {
		row, err, more := next()
		if err != nil {
			return err
		} else if !more {
			break
		}
		first = append(first, row)
	}
	out.columns = measureColumns(e.Headings, first)
	err = out.addSheet()
	for i := 0; i < len(first) && err == nil; i++ {
		err = out.addRow(first[i])
	}
	for more := true; more && err == nil; {
		var row []Value
		if row, err, more = next(); more && err == nil {
			err = out.addRow(row)
		}
	}
	if err == nil {
		err = out.sheet.Flush()
	}
	if err != nil {
		return err
	}
	// By itself, excelize would build the whole archive in memory first.
	_, err = out.file.SetZipWriter(func(io.Writer) excelize.ZipWriter { return zip.NewWriter(w) }).WriteToBuffer()
	return err
}

// measuredRows is how many rows decide the columns' widths, which a sheet states before any row.
const measuredRows = 200

type sheetColumn struct {
	width   int // in characters
	numbers bool
}

func measureColumns(headings []string, rows [][]Value) []sheetColumn {
	columns := make([]sheetColumn, len(headings))
	for i, heading := range headings {
		c := sheetColumn{width: max(10, len(heading))}
		for _, row := range rows {
			n := utf8.RuneCountInString(row[i].text)
			if row[i].kind == numberValue { // one that does not fit shows as "###", so it has room to spare
				n, c.numbers = n+5, true
			}
			c.width = max(c.width, min(n, 44))
		}
		columns[i] = c
	}
	return columns
}

// alignment keeps a number clear of the text in the next column.
func alignment(number bool) *excelize.Alignment {
	if number {
		return &excelize.Alignment{Horizontal: "right", Indent: 1}
	}
	return &excelize.Alignment{Horizontal: "left"}
}

type workbookWriter struct {
	Export
	file    *excelize.File
	sheet   *excelize.StreamWriter
	columns []sheetColumn
	rows    int            // in this sheet
	styles  map[string]int // by number format
}

func (w *workbookWriter) addSheet() (err error) {
	name := w.Title
	if w.sheet == nil {
		err = w.file.SetSheetName("Sheet1", name)
	} else if err = w.sheet.Flush(); err == nil {
		name = fmt.Sprintf("%s %d", name, w.file.SheetCount+1)
		_, err = w.file.NewSheet(name)
	}
	if err != nil {
		return err
	}
	if w.sheet, err = w.file.NewStreamWriter(name); err != nil {
		return err
	}
	headings := make([]any, len(w.Headings))
	for i, heading := range w.Headings {
		bold, failed := w.file.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true, Family: "Calibri"}, Alignment: alignment(w.columns[i].numbers)})
		headings[i] = excelize.Cell{StyleID: bold, Value: heading}
		err = errors.Join(err, failed, w.sheet.SetColWidth(i+1, i+1, float64(w.columns[i].width+4)))
	}
	w.rows = 1
	return errors.Join(err,
		w.sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}),
		w.sheet.SetRow("A1", headings))
}

func (w *workbookWriter) addRow(row []Value) (err error) {
	if w.rows == excelize.TotalRows {
		if err := w.addSheet(); err != nil {
			return err
		}
	}
	cells := make([]any, len(row))
	for i, v := range row {
		if cells[i], err = w.cell(v); err != nil {
			return err
		}
	}
	w.rows++
	return w.sheet.SetRow("A"+strconv.Itoa(w.rows), cells)
}

func (w *workbookWriter) cell(v Value) (c excelize.Cell, err error) {
	format := "@" // also keeps text from turning into a formula when its cell is edited
	switch v.kind {
	case dateValue:
		c.Value, format = calendar.Date(v.text).Time(), "yyyy-mm-dd"
	case monthValue:
		c.Value, format = calendar.Date(v.text).Time(), "mmm yyyy"
	case numberValue:
		// A spreadsheet has no other number. It holds 15 digits exactly, and an amount has at most 13.
		if c.Value, err = strconv.ParseFloat(v.text, 64); err != nil {
			return c, err
		}
		format = strings.TrimSuffix("#,##0."+strings.Repeat("0", v.digits), ".")
	case textValue:
		if v.text != "" {
			c.Value = v.text
		}
	}
	if _, known := w.styles[format]; !known {
		w.styles[format], err = w.file.NewStyle(&excelize.Style{CustomNumFmt: &format, Alignment: alignment(v.kind == numberValue)})
	}
	c.StyleID = w.styles[format]
	return c, err
}
