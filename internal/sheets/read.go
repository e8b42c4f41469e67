// Package sheets reads and writes CSV and xlsx files.
package sheets

import (
	"bytes"
	"iter"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"duebook/internal/fault"
)

// Limits on a file that is read.
const (
	MaxBytes    = 50 << 20
	MaxUnpacked = 500 << 20
	MaxRows     = 200_000
	MaxColumns  = 500
	// headerSearch is how many rows with text may stand above the header.
	headerSearch = 50
)

// cell is a value as the file holds it.
type cell struct {
	text string
	// shown is set only for a workbook's numbers, and has the zeros or currency sign of their format.
	shown string
}

// display is what a person sees in the cell.
func (c cell) display() string {
	if c.shown != "" {
		return c.shown
	}
	return c.text
}

// record is a row that has something in it. Its cells are valid until the next is read.
type record struct {
	row   int // as a spreadsheet program numbers it
	cells []cell
	// broken says why the row could not be split into cells.
	broken string
}

func (r record) at(column int) cell {
	if column < 0 || column >= len(r.cells) {
		return cell{}
	}
	return r.cells[column]
}

// Source is a table of plans in a file.
type Source struct {
	// Headers name the columns. An unnamed one goes by its letter.
	Headers []string
	// Sheet is the sheet of a workbook that is read, and Sheets are all that could be.
	Sheet  string
	Sheets []string
	// Rows is how many rows with text lie below the header.
	Rows int

	records   iter.Seq[record]
	headerRow int
	// guessedSheet is set if several sheets look like plans and none was chosen.
	guessedSheet bool
	date1904     bool
}

// Open finds the table in a file, whatever its name says of its format. The
// sheet may be empty.
func Open(content []byte, sheet string) (*Source, error) {
	if err := CheckSize(int64(len(content))); err != nil {
		return nil, err
	}
	if err := refuseOtherFormats(content); err != nil {
		return nil, err
	}
	open := openText
	if bytes.HasPrefix(content, []byte("PK\x03\x04")) {
		open = func(content []byte) (*Source, error) { return openWorkbook(content, sheet) }
	}
	s, err := open(content)
	if err != nil {
		return nil, err
	}
	return s, s.measure()
}

// CheckSize refuses a file that is too large, before it is read.
func CheckSize(size int64) error {
	if size > MaxBytes {
		return fault.New(fault.TooLarge, "The file is larger than 50 MiB, the limit for an import. Split it into smaller files.")
	}
	return nil
}

func refuseOtherFormats(content []byte) error {
	start := bytes.TrimLeft(content[:min(len(content), 64)], "\xEF\xBB\xBF \t\r\n")
	for _, format := range []struct{ magic, name string }{
		{"\xD0\xCF\x11\xE0", "an old .xls workbook, or one with a password"}, {"%PDF", "a PDF"}, {"\x89PNG", "a picture"},
		{"\xFF\xD8\xFF", "a picture"}, {"GIF8", "a picture"}, {"\x1F\x8B", "a gzip archive"}, {"{", "JSON or RTF"}, {"[{", "JSON"},
		{"<?xml", "XML"}, {"<!", "a web page"}, {"<html", "a web page"}, {"<table", "a web page"}, {"SQLite format", "a database"},
	} {
		if bytes.HasPrefix(start, []byte(format.magic)) {
			return notASpreadsheet(format.name)
		}
	}
	return nil
}

func notASpreadsheet(what string) error {
	return fault.New(fault.Invalid, "This file is %s, not a spreadsheet that can be imported. Save the table as CSV or .xlsx.", what)
}

func tooManyRows() error {
	return fault.New(fault.TooLarge, "The file has more than 200,000 rows, the limit for an import. Split it into smaller files.")
}

func tooManyColumns() error {
	return fault.New(fault.TooLarge, "The file has more than %d columns, the limit for an import.", MaxColumns)
}

// header is the row that reads most like column names.
type header struct {
	record
	known int // how many of its cells name a field
	width int // how many have text
}

// findHeader looks past titles and notes. If no name is familiar it takes the
// first widest row, for the merchant to match by hand.
func findHeader(records iter.Seq[record]) (best header) {
	seen := 0
	for r := range records {
		h := header{record: r, known: len(guessColumns(texts(r.cells)))}
		for _, c := range r.cells {
			if c.text != "" {
				h.width++
			}
		}
		if h.known < 3 {
			h.known = 0 // a note such as "Currency, EUR" is no header
		}
		if h.known > best.known || (best.known == 0 && h.width > best.width) {
			best = h
			best.cells = append([]cell(nil), r.cells...)
		}
		if seen++; seen > headerSearch {
			break
		}
	}
	return best
}

func texts(cells []cell) []string {
	out := make([]string, len(cells))
	for i, c := range cells {
		out[i] = c.text
	}
	return out
}

// measure finds the header and counts the rows below it.
func (s *Source) measure() error {
	h := findHeader(s.records)
	switch {
	case h.row == 0:
		return fault.New(fault.Invalid, "The file is empty.")
	case h.width < 2:
		return notASpreadsheet("text with no columns")
	}
	s.headerRow = h.row
	for h.cells[len(h.cells)-1].text == "" {
		h.cells = h.cells[:len(h.cells)-1]
	}
	for i, c := range h.cells {
		if s.Headers = append(s.Headers, excerpt(c.text)); c.text == "" {
			s.Headers[i] = "Column " + letter(i)
		}
	}
	for r := range s.records {
		if len(r.cells) > MaxColumns {
			return tooManyColumns()
		}
		if r.row > h.row {
			s.Rows++
		}
		if s.Rows > MaxRows {
			return tooManyRows()
		}
	}
	if s.Rows == 0 {
		return fault.New(fault.Invalid, "The file has column names but no rows below them.")
	}
	return nil
}

func (s *Source) body(yield func(record) bool) {
	for r := range s.records {
		if r.row > s.headerRow && !yield(r) {
			return
		}
	}
}

// samples returns each column's first value.
func (s *Source) samples() []string {
	samples, seen := make([]string, len(s.Headers)), 0
	for r := range s.body {
		for i := range samples {
			if samples[i] == "" {
				samples[i] = excerpt(r.at(i).display())
			}
		}
		if seen++; seen == 100 {
			break
		}
	}
	return samples
}

func letter(column int) string {
	if column < 26 {
		return string(rune('A' + column))
	}
	return letter(column/26-1) + letter(column%26)
}

// tidy undoes what pasting and exporting leave in a cell, so that equal texts compare equal.
func tidy(s string) string {
	if strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII || r == '\r' }) {
		s = norm.NFC.String(strings.Map(func(r rune) rune {
			switch r {
			case '\u00A0', '\u202F', '\u2009', '\u2007':
				return ' '
			case '\uFEFF', '\u200B', '\u00AD', '\u202A', '\u202C', '\u202D':
				return -1
			case '\r':
				return '\n'
			}
			return r
		}, strings.ReplaceAll(s, "\r\n", "\n")))
	}
	return strings.TrimFunc(s, func(r rune) bool { return r == 0 || unicode.IsSpace(r) })
}

// longNumber may be a card's, in a column that was never meant for us.
var longNumber = regexp.MustCompile(`\b[2-6](?:[ -]?\d){8,14}[ -]?(\d{4})\b`)

// excerpt is a cell's text cut down to stand in a message, which may be stored.
func excerpt(s string) string {
	var out []rune
	s = longNumber.ReplaceAllString(s[:min(len(s), 400)], "···· $1")
	for _, r := range s {
		if len(out) == 60 {
			return string(out) + "…"
		}
		if unicode.IsControl(r) {
			r = ' '
		}
		out = append(out, r)
	}
	return string(out)
}
