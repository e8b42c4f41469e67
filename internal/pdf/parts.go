package pdf

import (
	"bytes"
	"strings"

	"codeberg.org/go-pdf/fpdf"

	"duebook/internal/billing"
)

// fact is a label and its value. One with no value is left out.
type fact struct{ label, value string }

const logoWidth, logoHeight = 140.0, 52.0

// head draws what every document starts with: its title and facts, the logo, and both parties.
func (s *sheet) head(title, toLabel string, to []billing.Customer, facts ...fact) {
	if len(s.Logo) > 0 {
		options := fpdf.ImageOptions{ImageType: "PNG"}
		if image := s.pdf.RegisterImageOptionsReader("logo", options, bytes.NewReader(s.Logo)); s.pdf.Ok() {
			scale := min(logoWidth/image.Width(), logoHeight/image.Height())
			width := image.Width() * scale
			s.pdf.ImageOptions("logo", margin+s.width-width, s.y, width, image.Height()*scale, false, options, 0, "")
		}
	}
	s.text(title, titleStyle)
	if s.Merchant.Test {
		s.text("Test mode. No real money moves.", style{9.5, true, amber})
	}
	s.y += 10
	s.facts(s.width-logoWidth-gutter, facts...)
	s.y += 20

	half := (s.width - gutter) / 2
	m := s.Merchant.Settings
	from := column{width: half, lines: s.wrap(s.Merchant.Name, strongStyle, half)}
	for _, text := range []string{m.Address, m.Email, m.Phone, strings.TrimPrefix(m.Website, "https://")} {
		from.lines = append(from.lines, s.wrap(text, bodyStyle, half)...)
	}
	payer := column{x: half + gutter, width: half}
	if len(to) > 0 {
		payer.lines = s.wrap(toLabel, strongStyle, half)
	}
	for _, c := range to {
		for _, text := range []string{c.Name(), c.Email, c.Phone} {
			payer.lines = append(payer.lines, s.wrap(text, bodyStyle, half)...)
		}
	}
	s.put(from, payer)
	s.y += 26
}

func (s *sheet) facts(width float64, facts ...fact) {
	const labels = 96.0
	for _, f := range facts {
		if f.value != "" {
			s.put(column{lines: s.wrap(f.label, mutedStyle, labels)}, column{x: labels, lines: s.wrap(f.value, bodyStyle, width-labels)})
		}
	}
}

// totals stand under a table's amounts. The last is the one that matters.
func (s *sheet) totals(facts ...fact) {
	half := s.width / 2
	s.need(float64(len(facts)) * 22)
	for i, f := range facts {
		st := bodyStyle
		if i == len(facts)-1 {
			st = strongStyle
		}
		if f.value == "" {
			continue
		}
		if i > 0 {
			s.rule(half, hair)
		}
		s.y += 4
		s.put(column{x: half, lines: s.wrap(f.label, st, half/2)}, column{x: half, width: half, right: true, lines: s.wrap(f.value, st, half/2)})
		s.y += 4
	}
}

// cell is a table's entry, with an optional second line.
type cell struct{ text, note string }

// table has one column, the wide one, that takes the room which the others leave.
// Those after it hold figures, and are right-aligned.
type table struct {
	labels []string
	wide   int
	rows   [][]cell
}

func (t *table) add(cells ...cell) { t.rows = append(t.rows, cells) }

func (s *sheet) table(t table) {
	places, body := s.measure(t)
	row := func(cells []cell, st style) []column {
		columns := make([]column, len(cells))
		for i, c := range cells {
			columns[i] = places[i]
			columns[i].lines = append(s.wrap(c.text, st, places[i].width), s.wrap(c.note, smallStyle, places[i].width)...)
		}
		return columns
	}
	labels := make([]cell, len(t.labels))
	for i, label := range t.labels {
		labels[i].text = label
	}
	header := func() {
		s.y += 4
		s.put(row(labels, smallStyle)...)
		s.y += 4
		s.rule(0, ink)
		s.y += 5
	}
	s.need(64)
	header()
	s.onTurn = header
	for _, cells := range t.rows {
		s.put(row(cells, body)...)
		s.y += 5
		s.rule(0, hair)
		s.y += 5
	}
	s.onTurn = nil
	s.y -= 5
}

// measure makes each narrow column as wide as its longest entry, so that no figure
// is broken. If that leaves the wide one too little, it takes a smaller type.
func (s *sheet) measure(t table) (places []column, body style) {
	const least, leastWide = 56.0, 110.0
	places = make([]column, len(t.labels))
	for body = bodyStyle; ; body.size -= 0.5 {
		s.use(body)
		left := s.width
		for i, label := range t.labels {
			if i == t.wide {
				continue
			}
			places[i].width = max(least, s.pdf.GetStringWidth(label))
			for _, cells := range t.rows {
				text, _ := printable(cells[i].text)
				places[i].width = max(places[i].width, s.pdf.GetStringWidth(text)+1)
			}
			left -= places[i].width + gutter
		}
		if places[t.wide].width = left; left >= leastWide || body.size <= 6 {
			break
		}
	}
	for i := 1; i < len(places); i++ {
		places[i].x, places[i].right = places[i-1].x+places[i-1].width+gutter, i > t.wide
	}
	return places, body
}

// subject says what an order is for.
func (s *sheet) subject(o *billing.Order, lead string) {
	s.text(lead, leadStyle)
	s.y += 2
	s.text(o.Title(), bodyStyle)
	if o.Name != "" {
		s.text(o.Description, mutedStyle)
	}
	s.y += 14
}
