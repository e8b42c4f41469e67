// Package pdf writes invoices, receipts, statements and agreements.
package pdf

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"

	"duebook/internal/calendar"
	"duebook/internal/merchant"
)

// Issuer is who a document is from, and when.
type Issuer struct {
	Merchant *merchant.Merchant
	Logo     []byte // a PNG, or empty
	Now      time.Time
	// Online says that the merchant has a processor, so that the invoice page takes payments.
	Online bool
}

func (i Issuer) date(d calendar.Date) string { return i.Merchant.FormatDate(d) }

func (i Issuer) today() calendar.Date { return calendar.DateOf(i.Now, i.Merchant.Zone) }

// File is a finished document. Its name is safe in a header.
type File struct {
	Name string
	Body []byte
}

// Lengths are in points.
const (
	margin     = 48.0
	footHeight = 64.0
	gutter     = 14.0
	family     = "Inter"
)

type colour uint32

const (
	ink     colour = 0x1a1f2b
	grey    colour = 0x5d6677
	hair    colour = 0xe4e7ec
	ownBlue colour = 0x4353e0
	amber   colour = 0x874a00
)

func (c colour) rgb() (r, g, b int) { return int(c >> 16), int(c >> 8 & 0xff), int(c & 0xff) }

type style struct {
	size   float64
	bold   bool
	colour colour
}

func (s style) leading() float64 { return s.size * 1.45 }

var (
	titleStyle   = style{22, true, ink}
	leadStyle    = style{15, true, ink}
	headingStyle = style{11, true, ink}
	bodyStyle    = style{9.5, false, ink}
	strongStyle  = style{9.5, true, ink}
	mutedStyle   = style{9.5, false, grey}
	smallStyle   = style{8, false, grey}
)

// line is text that fits its column.
type line struct {
	text string
	style
}

// column is lines at one place across the page.
type column struct {
	x, width float64
	right    bool
	lines    []line
}

// sheet lays text out from the top of a page down, and turns pages as needed.
type sheet struct {
	Issuer
	pdf           *fpdf.Fpdf
	width, bottom float64
	y             float64
	// onTurn redraws what each new page of a table starts with.
	onTurn  func()
	missing bool
}

func newSheet(from Issuer) *sheet {
	size := "A4"
	if c := from.Merchant.Currency; c == "USD" || c == "CAD" || c == "MXN" {
		size = "Letter"
	}
	s := &sheet{Issuer: from, pdf: fpdf.New("P", "pt", size, "")}
	// Copies, as fpdf writes into the bytes of a font when it cuts it down.
	s.pdf.AddUTF8FontFromBytes(family, "", slices.Clone(regularFont))
	s.pdf.AddUTF8FontFromBytes(family, "B", slices.Clone(boldFont))
	s.pdf.SetAutoPageBreak(false, 0)
	width, height := s.pdf.GetPageSize()
	s.width, s.bottom = width-2*margin, height-footHeight
	s.turn()
	return s
}

func (s *sheet) turn() {
	s.pdf.AddPage()
	brand := ownBlue
	if own, err := strconv.ParseUint(strings.TrimPrefix(s.Merchant.Settings.Colour, "#"), 16, 24); err == nil {
		brand = colour(own)
	}
	s.pdf.SetFillColor(brand.rgb())
	s.pdf.Rect(0, 0, s.width+2*margin, 5, "F")
	s.y = margin
	if s.onTurn != nil {
		s.onTurn()
	}
}

// need turns the page unless so much room is left on it.
func (s *sheet) need(height float64) {
	if s.y+height > s.bottom {
		s.turn()
	}
}

func (s *sheet) use(st style) {
	weight := ""
	if st.bold {
		weight = "B"
	}
	s.pdf.SetFont(family, weight, st.size)
	s.pdf.SetTextColor(st.colour.rgb())
}

// wrap breaks text at spaces, or inside a word that is wider than the column.
// Empty text takes no line.
func (s *sheet) wrap(text string, st style, width float64) (lines []line) {
	text, missing := printable(strings.TrimSpace(text))
	if s.missing = s.missing || missing; text == "" {
		return nil
	}
	s.use(st)
	for paragraph := range strings.SplitSeq(text, "\n") {
		for rest := []rune(paragraph); ; {
			end := s.fit(rest, width)
			lines = append(lines, line{strings.TrimRight(string(rest[:end]), " "), st})
			if rest = rest[end:]; len(rest) == 0 {
				break
			}
		}
	}
	return lines
}

// fit is how many characters go on one line.
func (s *sheet) fit(text []rune, width float64) int {
	used, lastBreak := 0.0, 0
	for i, r := range text {
		if r == '[' {
			lastBreak = i
		}
		if used += s.pdf.GetStringWidth(string(r)); r == ' ' {
			lastBreak = i + 1
		} else if used > width && lastBreak > 0 {
			return lastBreak
		} else if used > width {
			return max(i, 1)
		}
	}
	return len(text)
}

func (s *sheet) draw(c column, l line, top float64) {
	s.use(l.style)
	x := margin + c.x
	if c.right {
		x += c.width - s.pdf.GetStringWidth(l.text)
	}
	s.pdf.Text(x, top+l.size*1.08, l.text)
}

// rowHeight is the height of the columns' nth lines, or zero past their ends.
func rowHeight(columns []column, n int) (height float64) {
	for _, c := range columns {
		if n < len(c.lines) {
			height = max(height, c.lines[n].leading())
		}
	}
	return height
}

// put draws columns side by side, on one page unless they are very tall.
func (s *sheet) put(columns ...column) {
	total := 0.0
	for n := 0; rowHeight(columns, n) > 0; n++ {
		total += rowHeight(columns, n)
	}
	s.need(min(total, 160))
	for n := 0; rowHeight(columns, n) > 0; n++ {
		s.need(rowHeight(columns, n))
		for _, c := range columns {
			if n < len(c.lines) {
				s.draw(c, c.lines[n], s.y)
			}
		}
		s.y += rowHeight(columns, n)
	}
}

func (s *sheet) text(text string, st style) {
	s.put(column{width: s.width, lines: s.wrap(text, st, s.width)})
}

// heading keeps room for the start of what it heads.
func (s *sheet) heading(text string) {
	s.y += 22
	s.need(80)
	s.text(text, headingStyle)
	s.y += 3
}

func (s *sheet) rule(from float64, c colour) {
	s.pdf.SetDrawColor(c.rgb())
	s.pdf.SetLineWidth(0.6)
	s.pdf.Line(margin+from, s.y, margin+s.width, s.y)
}

// finish numbers the pages, now that they are counted.
func (s *sheet) finish(title string) (File, error) {
	label := s.wrap(title, smallStyle, s.width-100)[0]
	for page, pages := 1, s.pdf.PageCount(); page <= pages; page++ {
		s.pdf.SetPage(page)
		s.y = s.bottom + 14
		s.use(titleStyle) // fpdf skips a change to the font that it set last, on whatever page
		s.rule(0, hair)
		s.draw(column{}, label, s.y+6)
		s.draw(column{width: s.width, right: true}, line{fmt.Sprintf("Page %d of %d", page, pages), smallStyle}, s.y+6)
		if s.missing {
			s.draw(column{}, line{missingNote, smallStyle}, s.y+6+smallStyle.leading())
		}
	}
	author, _ := printable(s.Merchant.Name)
	s.pdf.SetTitle(label.text, true)
	s.pdf.SetAuthor(author, true)
	s.pdf.SetCreator("Duebook", false)
	s.pdf.SetLang("en")
	s.pdf.SetCreationDate(s.Now)
	s.pdf.SetModificationDate(s.Now)
	var body bytes.Buffer
	if err := s.pdf.Output(&body); err != nil {
		return File{}, fmt.Errorf("write a PDF: %w", err)
	}
	return File{Name: fileName(title), Body: body.Bytes()}, nil
}

func fileName(title string) string {
	words := strings.FieldsFunc(title, func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9')
	})
	return strings.Join(words, "-") + ".pdf"
}
