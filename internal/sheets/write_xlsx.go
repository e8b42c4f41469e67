package sheets

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"duebook/internal/calendar"
)

// WriteXLSX writes a workbook whose numbers and dates are real ones. Text is
// stored as text, which no spreadsheet runs. Rows go to a temporary file, not to
// memory, and go on in a further sheet when one is full.
func (e Export) WriteXLSX(w io.Writer) (err error) {
	out := &workbookWriter{Export: e, file: excelize.NewFile(), styles: map[string]int{}}
	defer func() { err = errors.Join(err, out.file.Close()) }()
	if err := out.addSheet(); err != nil {
		return err
	}
	for row, err := range e.Rows {
		if err == nil {
			err = out.addRow(row)
		}
		if err != nil {
			return err
		}
	}
	if err := out.sheet.Flush(); err != nil {
		return err
	}
	return out.file.Write(w)
}

type workbookWriter struct {
	Export
	file   *excelize.File
	sheet  *excelize.StreamWriter
	rows   int            // in this sheet
	styles map[string]int // by number format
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
	bold, err := w.file.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}})
	headings := make([]any, len(w.Headings))
	for i, heading := range w.Headings {
		headings[i] = excelize.Cell{StyleID: bold, Value: heading}
	}
	w.rows = 1
	return errors.Join(err,
		w.sheet.SetColWidth(1, len(headings), 22),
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
		w.styles[format], err = w.file.NewStyle(&excelize.Style{CustomNumFmt: &format})
	}
	c.StyleID = w.styles[format]
	return c, err
}
