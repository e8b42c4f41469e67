package sheets

import (
	"cmp"
	"encoding/xml"
	"iter"
	"slices"
	"strconv"
	"strings"

	"duebook/internal/fault"
)

func openWorkbook(content []byte, sheet string) (*Source, error) {
	book, err := newWorkbook(content)
	if err != nil {
		return nil, err
	}
	s := &Source{date1904: book.date1904}
	if err := s.chooseSheet(book, sheet); err != nil {
		return nil, err
	}
	s.records, err = book.rows(s.Sheet, MaxRows+headerSearch+2)
	return s, err
}

// chooseSheet takes the sheet that was asked for, or the one that looks like plans.
func (s *Source) chooseSheet(book *workbook, wanted string) error {
	var likely []string
	for _, name := range book.sheets {
		records, err := book.rows(name, headerSearch+1)
		if err != nil {
			return err
		}
		h := findHeader(records)
		if h.row > 0 {
			s.Sheets = append(s.Sheets, name)
		}
		if _, ok := guessColumns(texts(h.cells))[Instalment]; ok && h.known > 0 {
			likely = append(likely, name)
		}
	}
	if len(likely) == 0 {
		likely = s.Sheets
	}
	switch i := slices.IndexFunc(s.Sheets, func(name string) bool { return strings.EqualFold(name, wanted) }); {
	case len(s.Sheets) == 0:
		return fault.New(fault.Invalid, "The workbook is empty.")
	case i >= 0:
		s.Sheet = s.Sheets[i]
	case wanted != "":
		return fault.New(fault.Invalid, "The workbook has no sheet %q. Its sheets are: %s.", excerpt(wanted), strings.Join(s.Sheets, ", "))
	default:
		s.Sheet, s.guessedSheet = likely[0], len(likely) > 1
	}
	return nil
}

// packedRow holds a row's cells in one string, which takes a fraction of the memory.
type packedRow struct {
	row   int
	cells string
}

// XML cannot hold these two, and cellText drops any that come escaped.
const cellMark, shownMark = "\x01", "\x02"

// storedCell is a <c> element.
type storedCell struct {
	kind, style    string
	value, formula []byte
}

// rows reads up to limit of a sheet's rows that have text.
func (b *workbook) rows(sheet string, limit int) (iter.Seq[record], error) {
	var (
		rows              []packedRow
		packed            []byte
		c                 storedCell
		into              *[]byte
		phonetic          bool
		row, column, size int
		marks             int // how many cell marks packed holds
	)
	err := b.walk(b.sheetParts[sheet], func(token xml.Token) error {
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "row":
				n, _ := strconv.Atoi(attr(t, "r")) // it may be left out
				row, column, marks, packed = max(row+1, min(n, 1<<30)), -1, 0, packed[:0]
			case "c":
				column = min(max(column+1, columnOf(attr(t, "r"))), MaxColumns)
				c = storedCell{kind: attr(t, "t"), style: attr(t, "s"), value: c.value[:0], formula: c.formula[:0]}
			case "v", "t":
				into = &c.value
			case "f":
				into, c.formula = &c.formula, append(c.formula[:0], '=')
			case "rPh":
				phonetic = true
			}
		case xml.CharData:
			if into != nil && !phonetic {
				if *into = append(*into, t...); len(*into) > maxToken {
					return damagedWorkbook()
				}
			}
		case xml.EndElement:
			switch into = nil; t.Name.Local {
			case "rPh":
				phonetic = false
			case "c":
				value, err := b.read(c)
				if err != nil || value.text == "" {
					return err
				}
				if column == MaxColumns {
					return tooManyColumns()
				}
				for ; marks < column; marks++ {
					packed = append(packed, cellMark...)
				}
				if packed = append(packed, value.text...); value.shown != "" {
					packed = append(append(packed, shownMark...), value.shown...)
				}
				if size+len(packed) > maxSheetText {
					return tooMuchText()
				}
			case "row":
				if len(packed) > 0 {
					rows, size, packed = append(rows, packedRow{row, string(packed)}), size+len(packed), packed[:0]
				}
				if len(rows) == limit {
					return errEnough
				}
			}
		}
		return nil
	})
	return unpack(rows), err
}

// columnOf counts the letters of a reference such as "AB12" from 0. With none it is -1.
func columnOf(reference string) int {
	n := 0
	for _, r := range reference {
		if r < 'A' || r > 'Z' || n > MaxColumns {
			break
		}
		n = n*26 + int(r-'A') + 1
	}
	return n - 1
}

func (b *workbook) read(c storedCell) (cell, error) {
	switch value := string(c.value); {
	case value == "" && c.kind != "str":
		// A formula that no program has worked out must not pass for an empty cell.
		return cell{text: cellText(string(c.formula))}, nil
	case c.kind == "s":
		i, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || i < 0 || i >= len(b.stringEnds)-1 {
			return cell{}, damagedWorkbook()
		}
		return cell{text: b.strings[b.stringEnds[i]:b.stringEnds[i+1]]}, nil
	case c.kind == "b" && value == "0":
		return cell{text: "FALSE"}, nil
	case c.kind == "b":
		return cell{text: "TRUE"}, nil
	case cmp.Or(c.kind, "n") == "n" && storedNumber.MatchString(value):
		var format numberFormat
		if i, _ := strconv.Atoi(c.style); i >= 0 && i < len(b.formats) { // no style is the first
			format = b.formats[i]
		}
		return format.apply(asExcelShows(value), b.date1904), nil
	default:
		return cell{text: cellText(value)}, nil
	}
}

func unpack(rows []packedRow) iter.Seq[record] {
	return func(yield func(record) bool) {
		var r record
		for _, packed := range rows {
			r = record{row: packed.row, cells: r.cells[:0]}
			for value := range strings.SplitSeq(packed.cells, cellMark) {
				text, shown, _ := strings.Cut(value, shownMark)
				r.cells = append(r.cells, cell{text, shown})
			}
			if !yield(r) {
				return
			}
		}
	}
}
