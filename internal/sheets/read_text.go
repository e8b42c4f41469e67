package sheets

import (
	"bytes"
	"iter"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"duebook/internal/fault"
)

// separatorLine is the first line with which Excel is told the separator.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;|\t])"?[,;|\t ]*(\r\n|\r|\n)`)

func openText(content []byte) (*Source, error) {
	text, err := decodeText(content)
	if err != nil {
		return nil, err
	}
	separators := ",;\t|"
	if m := separatorLine.FindStringSubmatch(text[:min(len(text), 1024)]); m != nil {
		separators, text = m[1], text[len(m[0]):]
	}
	var best header
	separator := separators[0]
	for _, candidate := range []byte(separators) {
		h := findHeader(splitText(text[:min(len(text), 1<<20)], candidate))
		if h.known > best.known || (h.known == best.known && h.width > best.width) {
			best, separator = h, candidate
		}
	}
	return &Source{records: splitText(text, separator)}, nil
}

func decodeText(content []byte) (string, error) {
	if wide := wideEncoding(content); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(content)
		if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
			return "", fault.New(fault.Invalid, "The file's UTF-16 text is damaged or cut short. Save it again, as CSV UTF-8.")
		}
		content = decoded
	}
	content = bytes.TrimRight(bytes.TrimPrefix(content, []byte("\uFEFF")), "\x1A")
	start, controls := content[:min(len(content), 4096)], 0
	for _, b := range start {
		if b < '\t' || (b > '\r' && b < ' ') {
			controls++
		}
	}
	if controls*20 > len(start) {
		return "", notASpreadsheet("binary data")
	}
	if utf8.Valid(content) {
		return string(content), nil
	}
	return decodeWindows(content)
}

// wideEncoding goes by a byte-order mark, or else by the zero bytes of Latin letters.
func wideEncoding(content []byte) encoding.Encoding {
	has := func(mark string) bool { return bytes.HasPrefix(content, []byte(mark)) }
	zeros := func(from int) bool {
		return len(content) >= 8 && content[from]|content[from+2]|content[from+4]|content[from+6] == 0 && content[1-from] != 0
	}
	switch {
	case has("\xFF\xFE\x00\x00"), has("\x00\x00\xFE\xFF"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case has("\xFF\xFE"), has("\xFE\xFF"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// decodeWindows reads Windows-1252, keeping any UTF-8 that was pasted in beside it.
// Other code pages cannot be told apart, so they are refused and not guessed at.
func decodeWindows(content []byte) (string, error) {
	var out strings.Builder
	out.Grow(len(content) + len(content)/8)
	run := 0
	for i := 0; i < len(content); {
		r, size := utf8.DecodeRune(content[i:])
		switch {
		case r < utf8.RuneSelf:
			run = 0
		case size == 1, r >= 0x700 && r < 0x800: // "ß" before a sign is valid UTF-8 by accident
			r, size = charmap.Windows1252.DecodeByte(content[i]), 1
			// Western words have no four accented letters in a row; Cyrillic, Greek and Asian ones do.
			if run++; r == '\u00A0' {
				run = 0
			}
			if run == 4 || r == utf8.RuneError || (r >= 0x80 && r < 0xA0) {
				return "", fault.New(fault.Invalid, "Line %d is in an encoding other than UTF-8, UTF-16 or Windows-1252. Save the file again, as CSV UTF-8.",
					1+bytes.Count(content[:i], []byte("\n")))
			}
		}
		out.WriteRune(r)
		i += size
	}
	return out.String(), nil
}

// splitText reads separated values. encoding/csv either refuses a quote inside a
// plain cell or lets an unclosed one swallow the rows below; people's files need
// the first allowed and the second reported. It also knows no old Mac line ends.
func splitText(text string, separator byte) iter.Seq[record] {
	return func(yield func(record) bool) {
		var r record
		stops := string([]byte{separator, '\r', '\n'})
		for rest := text; rest != ""; {
			r = record{row: r.row + 1, cells: r.cells[:0]}
			for more, column := true, 0; more; column++ {
				var value string
				var closed bool
				if value, rest, closed = cutCell(rest, stops); !closed {
					r.broken = "A quotation mark opens a cell and is not closed where the cell ends."
				}
				if value = tidy(value); value != "" && len(r.cells) <= MaxColumns {
					r.cells = append(append(r.cells, make([]cell, min(column, MaxColumns)-len(r.cells))...), cell{text: value})
				}
				switch more = rest != "" && rest[0] == separator; {
				case strings.HasPrefix(rest, "\r\n"):
					rest = rest[2:]
				case rest != "":
					rest = rest[1:]
				}
			}
			if len(r.cells) > 0 && !yield(r) {
				return
			}
		}
	}
}

// cutCell takes one cell off the front, and leaves the separator or line end after it.
func cutCell(text, stops string) (value, rest string, closed bool) {
	closed = true
	if quoted, ok := strings.CutPrefix(strings.TrimLeft(text, " "), `"`); ok {
		end := closingQuote(quoted)
		if end >= 0 {
			rest = strings.TrimLeft(quoted[end+1:], " ")
			if rest == "" || strings.IndexByte(stops, rest[0]) >= 0 {
				return strings.ReplaceAll(quoted[:end], `""`, `"`), rest, true
			}
		}
		// What is left is a nickname in quotes at the start of a plain cell, or a fault.
		closed = end >= 0 && !strings.ContainsAny(quoted[:end], stops)
	}
	if end := strings.IndexAny(text, stops); end >= 0 {
		return text[:end], text[end:], closed
	}
	return text, "", closed
}

// maxQuoted bounds the search for a closing quote, which would otherwise read a
// faulty file once for each of its rows. Excel's own cells hold 32,767 characters.
const maxQuoted = 128 << 10

func closingQuote(text string) int {
	for i := 0; i < min(len(text), maxQuoted); i += 2 {
		next := strings.IndexByte(text[i:min(len(text), maxQuoted)], '"')
		if next < 0 {
			break
		}
		if i += next; i+1 == len(text) || text[i+1] != '"' {
			return i
		}
	}
	return -1
}
