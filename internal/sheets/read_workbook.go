package sheets

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"duebook/internal/fault"
)

// Bounds on what a workbook may make us hold.
const (
	// maxSheetText is for a sheet with its shared strings written out, and for those strings.
	maxSheetText = 2 * MaxBytes
	// maxToken is for one tag or text. Excel's own cells hold 32,767 characters.
	maxToken = 1 << 20
	// maxListed is for parts, sheets and styles, of which Excel allows 65,490.
	maxListed = 1 << 17
)

// workbook streams the parts of an .xlsx file. excelize, which writes our
// exports, holds a workbook's styles whole whatever their size, spills sheets to
// disk, and needs two passes to give both a cell's value and its format.
type workbook struct {
	parts      map[string]*zip.File // by name in lower case
	sheets     []string             // the visible ones
	sheetParts map[string]string
	date1904   bool
	formats    []numberFormat // by style
	// Shared string i lies between stringEnds[i] and stringEnds[i+1].
	strings    string
	stringEnds []int32
	// unpacked counts all that has been read, since many sheets may name one part.
	unpacked int64
}

func damagedWorkbook() error {
	return fault.New(fault.Invalid, "This .xlsx file is damaged or cut short. Open it in a spreadsheet program and save it again.")
}

func unpacksTooFar() error {
	return fault.New(fault.TooLarge, "The file unpacks to more than 500 MiB, the limit for an import. Split it into smaller files.")
}

func tooMuchText() error {
	return fault.New(fault.TooLarge, "The workbook holds more than 100 MiB of text, the limit for an import. Split it into smaller files.")
}

func newWorkbook(content []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, damagedWorkbook()
	}
	b := &workbook{parts: map[string]*zip.File{}, sheetParts: map[string]string{}, stringEnds: []int32{0}}
	var main string
	var declared uint64 // archive/zip holds each part to its declared size
	for _, f := range archive.File {
		if declared += min(f.UncompressedSize64, MaxUnpacked+1); declared > MaxUnpacked {
			return nil, unpacksTooFar()
		}
		name := partName(f.Name)
		if b.parts[name] = f; path.Base(name) == "workbook.xml" {
			main = name
		}
	}
	switch {
	case main != "":
		return b, b.load(main)
	case b.parts["content.xml"] != nil:
		return nil, notASpreadsheet("an OpenDocument file")
	case b.parts["word/document.xml"] != nil:
		return nil, notASpreadsheet("a Word document")
	case b.parts["xl/workbook.bin"] != nil:
		return nil, notASpreadsheet("a binary .xlsb workbook")
	}
	return nil, notASpreadsheet("a zip archive with no .xlsx workbook in it")
}

func partName(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// load reads all that the sheets depend on.
func (b *workbook) load(main string) error {
	var stringsPart, stylesPart string
	worksheets := map[string]string{}
	err := b.elements(path.Join(path.Dir(main), "_rels/workbook.xml.rels"), func(e xml.StartElement) {
		target := attr(e, "Target")
		if !strings.HasPrefix(target, "/") {
			target = path.Join(path.Dir(main), target)
		}
		switch target = partName(target); path.Base(attr(e, "Type")) {
		case "worksheet":
			worksheets[attr(e, "Id")] = target
		case "sharedStrings":
			stringsPart = target
		case "styles":
			stylesPart = target
		}
	})
	if err != nil {
		return err
	}
	err = b.elements(main, func(e xml.StartElement) {
		switch part := worksheets[attr(e, "id")]; {
		case e.Name.Local == "workbookPr" && attr(e, "date1904") != "":
			b.date1904, _ = strconv.ParseBool(attr(e, "date1904")) // anything else is false
		case e.Name.Local == "sheet" && part != "" && !strings.HasSuffix(attr(e, "state"), "idden"):
			if name := excerpt(attr(e, "name")); b.sheetParts[name] == "" {
				b.sheets, b.sheetParts[name] = append(b.sheets, name), part
			}
		}
	})
	if err == nil && b.parts[stylesPart] != nil {
		err = b.loadFormats(stylesPart)
	}
	if err == nil && b.parts[stringsPart] != nil {
		err = b.loadStrings(stringsPart)
	}
	return err
}

func (b *workbook) loadFormats(part string) error {
	custom, inCells := map[string]numberFormat{}, false
	return b.walk(part, func(token xml.Token) error {
		switch t := token.(type) {
		case xml.StartElement:
			switch id := attr(t, "numFmtId"); {
			case len(custom)+len(b.formats) > maxListed || len(id) > 10:
				return damagedWorkbook()
			case t.Name.Local == "numFmt":
				custom[id] = parseFormat(attr(t, "formatCode"))
			case t.Name.Local == "cellXfs":
				inCells = true
			case t.Name.Local == "xf" && inCells:
				format, ok := custom[id]
				if !ok {
					format = builtInFormat(id)
				}
				b.formats = append(b.formats, format)
			}
		case xml.EndElement:
			if t.Name.Local == "cellXfs" {
				return errEnough
			}
		}
		return nil
	})
}

func (b *workbook) loadStrings(part string) error {
	var all strings.Builder
	var one []byte
	var inText, phonetic bool
	err := b.walk(part, func(token xml.Token) error {
		switch t := token.(type) {
		case xml.StartElement:
			inText, phonetic = t.Name.Local == "t", phonetic || t.Name.Local == "rPh"
		case xml.CharData:
			if inText && !phonetic {
				one = append(one, t...)
			}
		case xml.EndElement:
			if inText, phonetic = false, phonetic && t.Name.Local != "rPh"; t.Name.Local == "si" {
				all.WriteString(cellText(string(one)))
				one, b.stringEnds = one[:0], append(b.stringEnds, int32(all.Len()))
			}
		}
		switch {
		case len(one) > maxToken:
			return damagedWorkbook()
		case all.Len()+16*len(b.stringEnds) > maxSheetText:
			return tooMuchText()
		}
		return nil
	})
	b.strings = all.String()
	return err
}

// escaped is how a workbook writes a character that XML cannot hold.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

func cellText(s string) string {
	if strings.Contains(s, "_x") {
		s = escaped.ReplaceAllStringFunc(s, func(code string) string {
			n, _ := strconv.ParseInt(code[2:6], 16, 32) // four hex digits
			return strings.Trim(string(rune(n)), cellMark+shownMark)
		})
	}
	return tidy(s)
}

func attr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// elements visits the start tags of a part that lists things, and so is small.
func (b *workbook) elements(part string, visit func(xml.StartElement)) error {
	if f := b.parts[part]; f != nil && f.UncompressedSize64 > 16*maxToken {
		return damagedWorkbook()
	}
	return b.walk(part, func(token xml.Token) error {
		if e, ok := token.(xml.StartElement); ok {
			visit(e)
		}
		return nil
	})
}

// errEnough ends a walk early.
var errEnough = errors.New("enough")

// walk visits a part's tokens, each valid until the next.
func (b *workbook) walk(part string, visit func(xml.Token) error) error {
	f := b.parts[part]
	if f == nil {
		return damagedWorkbook()
	}
	content, err := f.Open()
	if err != nil {
		return damagedWorkbook()
	}
	defer func() { _ = content.Close() }() // it is in memory
	limited := &io.LimitedReader{R: content}
	decoder := xml.NewDecoder(limited)
	for depth := 0; ; {
		limited.N = maxToken
		token, err := decoder.RawToken()
		if b.unpacked += maxToken - limited.N; b.unpacked > 2*MaxUnpacked {
			return unpacksTooFar()
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		switch {
		case limited.N == 0:
			return damagedWorkbook()
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case err != nil:
			return damagedWorkbook()
		}
		if err := visit(token); errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
			return err
		}
	}
}
