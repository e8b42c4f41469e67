package sheets

import (
	"archive/zip"
	"bytes"
	"errors"
	"iter"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"duebook/internal/fault"
)

// maxSheetText bounds a sheet's text once its shared strings are written out.
const maxSheetText = 2 * MaxBytes

func openWorkbook(content []byte, sheet string) (s *Source, err error) {
	if err := checkArchive(content); err != nil {
		return nil, err
	}
	defer func() {
		// excelize indexes by numbers that the file gives it.
		if recover() != nil || fault.Is(err, fault.Internal) {
			s, err = nil, damagedWorkbook()
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(content), excelize.Options{UnzipSizeLimit: MaxUnpacked, ShortDatePattern: "yyyy-mm-dd"})
	if err != nil {
		return nil, err
	}
	defer func() { _ = book.Close() }() // it only removes temporary files
	s = &Source{}
	if props, err := book.GetWorkbookProps(); err == nil && props.Date1904 != nil {
		s.date1904 = *props.Date1904
	}
	if err := s.chooseSheet(book, sheet); err != nil {
		return nil, err
	}
	s.records, err = readSheet(book, s.Sheet, MaxRows+headerSearch+2)
	return s, err
}

func damagedWorkbook() error {
	return fault.New(fault.Invalid, "This .xlsx file is damaged or cut short. Open it in a spreadsheet program and save it again.")
}

// checkArchive goes by the sizes that the archive declares, to which archive/zip holds it.
func checkArchive(content []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return damagedWorkbook()
	}
	var unpacked uint64
	for _, f := range archive.File {
		if unpacked += min(f.UncompressedSize64, MaxUnpacked+1); unpacked > MaxUnpacked {
			return fault.New(fault.TooLarge, "The file unpacks to more than 500 MiB, the limit for an import. Split it into smaller files.")
		}
	}
	has := func(suffix string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), suffix) })
	}
	switch {
	case has("workbook.xml"):
		return nil
	case has("content.xml"):
		return notASpreadsheet("an OpenDocument file")
	case has("document.xml"):
		return notASpreadsheet("a Word document")
	}
	return notASpreadsheet("a zip archive with no .xlsx workbook in it")
}

// chooseSheet takes the sheet that was asked for, or the one that looks like plans.
func (s *Source) chooseSheet(book *excelize.File, wanted string) error {
	var likely []string
	for _, name := range book.GetSheetList() {
		if visible, err := book.GetSheetVisible(name); err != nil || !visible {
			continue
		}
		// A chart has a sheet of its own, which has no rows to read.
		records, err := readSheet(book, name, headerSearch+1)
		if err != nil {
			if fault.Is(err, fault.TooLarge) {
				return err
			}
			continue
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
		return fault.New(fault.Invalid, "The workbook has no sheet with rows that can be read.")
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

// XML cannot hold these two, and pack drops any that come escaped.
const cellMark, shownMark = "\x01", "\x02"

// readSheet reads up to limit rows that have text. It goes through them twice
// over: the stored value is exact, and the shown one has the zeros of an id and
// the sign of a currency.
func readSheet(book *excelize.File, name string, limit int) (records iter.Seq[record], err error) {
	stored, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, stored.Close()) }()
	shown, err := book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, shown.Close()) }()

	var rows []packedRow
	for row, size := 1, 0; len(rows) < limit && stored.Next() && shown.Next(); row++ {
		values, err := stored.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		displays, err := shown.Columns(excelize.Options{ShortDatePattern: "yyyy-mm-dd"})
		if err != nil {
			return nil, err
		}
		if row > excelize.TotalRows {
			return nil, tooManyRows()
		}
		if packed := pack(values, displays); packed != "" {
			rows, size = append(rows, packedRow{row, packed}), size+len(packed)
		}
		if size > maxSheetText {
			return nil, fault.New(fault.TooLarge, "The sheet holds more than 100 MiB of text, the limit for an import. Split it into smaller files.")
		}
	}
	return unpack(rows), stored.Error()
}

func pack(values, displays []string) string {
	plain := func(s string) string {
		return tidy(strings.ReplaceAll(strings.ReplaceAll(s, cellMark, ""), shownMark, ""))
	}
	var b strings.Builder
	for i, value := range values {
		value = plain(value)
		if i < len(displays) && value != "" && plain(displays[i]) != value {
			if display := plain(displays[i]); storedNumber.MatchString(value) {
				value = asExcelShows(value) + shownMark + display
			}
		}
		b.WriteString(value + cellMark)
	}
	return strings.Clone(strings.TrimRight(b.String(), cellMark))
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

var storedNumber = regexp.MustCompile(`^-?\d{1,40}(\.\d{1,40})?([eE][+-]?\d{1,2})?$`)

// asExcelShows keeps the 15 digits that a spreadsheet works with: it stores
// 49.99 as 49.990000000000002.
func asExcelShows(number string) string {
	if len(number) <= 15 && !strings.ContainsAny(number, "eE") {
		return number
	}
	exact, _, err := big.ParseFloat(number, 10, 200, big.ToNearestEven)
	if err != nil {
		return number
	}
	rounded, ok := new(big.Rat).SetString(exact.Text('e', 14))
	if !ok {
		return number
	}
	places, _ := rounded.FloatPrec()
	return rounded.FloatString(places)
}
