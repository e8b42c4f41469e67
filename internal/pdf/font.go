package pdf

import (
	_ "embed"
	"fmt"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/text/unicode/norm"
)

// Inter, under the licence in fonts/LICENSE. Both weights have the same characters.
var (
	//go:embed fonts/inter-regular.ttf
	regularFont []byte
	//go:embed fonts/inter-semibold.ttf
	boldFont []byte
)

var glyphs = sync.OnceValue(func() *sfnt.Font {
	font, err := sfnt.Parse(regularFont)
	if err != nil {
		panic(err) // the font is part of the binary
	}
	return font
})

const missingNote = "[U+…] stands for a character that this document's font lacks, by its Unicode number."

// printable writes each character that cannot be drawn as its Unicode number,
// and reports whether there was one.
func printable(text string) (string, bool) {
	var out strings.Builder
	var buffer sfnt.Buffer
	missing := false
	for _, r := range norm.NFC.String(strings.ReplaceAll(text, "\r\n", "\n")) {
		switch {
		case r == '\n' || r == '\u00a0' || (r >= ' ' && r <= '~'):
			out.WriteRune(r)
		case unicode.IsSpace(r):
			out.WriteByte(' ')
		default:
			// fpdf writes only the first 65,536 code points.
			if index, err := glyphs().GlyphIndex(&buffer, r); err == nil && index != 0 && r <= 0xffff && unicode.IsGraphic(r) {
				out.WriteRune(r)
			} else {
				fmt.Fprintf(&out, "[U+%04X]", r)
				missing = true
			}
		}
	}
	return out.String(), missing
}
