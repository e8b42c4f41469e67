package dashboard

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"duebook/internal/figures"
	"duebook/internal/money"
	"duebook/internal/sheets"
	"duebook/internal/words"
	"duebook/views/paths"
	"duebook/views/ui"
)

// Figures are a merchant's figures, as far as they are known.
type Figures struct {
	Summary  *figures.Summary // nil until it has first been worked out
	Updating bool
	Age      time.Duration // of a summary that was worked out in the background
}

// FiguresHeader is how a page that waits for newer figures says which it has.
const FiguresHeader = "Duebook-Figures"

// Edition tells one working-out of the figures from the next.
func (v Figures) Edition() string {
	if v.Summary == nil {
		return "none"
	}
	return strconv.FormatInt(v.Summary.ComputedAt.UnixMilli(), 10)
}

// book is the currency that the address asks for, or else the first that has any business.
func (v Figures) book(p ui.Page) *figures.Book {
	books := v.books()
	if i := slices.IndexFunc(books, func(b *figures.Book) bool { return string(b.Currency) == p.Query().Get("currency") }); i >= 0 {
		return books[i]
	}
	return books[0]
}

func (v Figures) books() []*figures.Book {
	books := v.Summary.Books
	if len(books) > 1 && books[0].Orders == 0 {
		return books[1:]
	}
	return books
}

func (v Figures) currencyTabs(p ui.Page) (tabs []ui.Tab) {
	for _, b := range v.books() {
		tabs = append(tabs, ui.Tab{Label: string(b.Currency), URL: p.With("currency", string(b.Currency)), Current: b == v.book(p)})
	}
	return tabs
}

func (v Figures) ageLine() string {
	switch {
	case v.Age < time.Minute:
		return "Worked out less than a minute ago."
	case v.Age < time.Hour:
		return "Worked out " + words.Plural(int(v.Age.Minutes()), "minute") + " ago."
	case v.Age < 48*time.Hour:
		return "Worked out " + words.Plural(int(v.Age.Hours()), "hour") + " ago."
	}
	return "Worked out " + words.Plural(int(v.Age.Hours()/24), "day") + " ago."
}

func rowsURL(b *figures.Book, figure figures.Figure, span figures.Span) string {
	return paths.With(paths.ReportRows(string(figure)), "currency", string(b.Currency), "from", string(span.From), "to", string(span.To))
}

func reportURL(b *figures.Book, name string) string {
	return paths.With(paths.Report(name), "currency", string(b.Currency))
}

// cashChart draws the twelve months behind and the twelve ahead.
func cashChart(b *figures.Book) ui.BarChart {
	chart := ui.BarChart{Title: "Collected and forecast, by month", Heading: "Month", Series: []ui.Series{{Name: "Collected"}, {Name: "Forecast", Look: ui.Outlined}}, Currency: b.Currency}
	for _, m := range b.Months {
		chart.Bars = append(chart.Bars, ui.Bar{
			Label: monthCell(m).text, Tick: m.From.Time().Format("Jan ’06"), // each month comes twice
			Values: []int64{int64(m.Collected()), int64(m.Forecast.Amount)},
			URLs:   []string{rowsURL(b, figures.Collected, m.Span), rowsURL(b, figures.Forecast, m.Span)},
		})
	}
	return chart
}

// Report is one tab of Reports. Its page and its export show the same table.
type Report struct {
	Name, Title, About string
	Headings           []string
	build              func(*figures.Summary, *figures.Book) reportBody
}

type reportBody struct {
	chart ui.BarChart
	rows  [][]reportCell
	total []reportCell // not exported, so that a column can be summed
}

// plot adds a row of the table, and a bar of some of its cells.
func (r *reportBody) plot(row []reportCell, tick string, columns ...int) {
	bar := ui.Bar{Label: row[0].text, Tick: tick}
	for _, i := range columns {
		bar.Values, bar.URLs = append(bar.Values, int64(row[i].amount)), append(bar.URLs, row[i].url)
	}
	r.rows, r.chart.Bars = append(r.rows, row), append(r.chart.Bars, bar)
}

type reportCell struct {
	text   string
	value  sheets.Value
	amount money.Amount
	url    string // the rows behind it
	muted  bool
}

func labelCell(text string) reportCell { return reportCell{text: text, value: sheets.TextValue(text)} }

func monthCell(m figures.Month) reportCell {
	return reportCell{text: m.From.Time().Format("Jan 2006"), value: sheets.MonthValue(m.From)}
}

// cells makes the cells of one book and span.
type cells struct {
	book *figures.Book
	span figures.Span
}

func (c cells) link(cell reportCell, figure figures.Figure) reportCell {
	if !cell.muted {
		cell.url = rowsURL(c.book, figure, c.span)
	}
	return cell
}

func (c cells) amount(a money.Amount, figure figures.Figure) reportCell {
	currency := c.book.Currency
	return c.link(reportCell{text: currency.Format(a), value: sheets.AmountValue(currency, a), amount: a, muted: a == 0}, figure)
}

func (c cells) count(n int, figure figures.Figure) reportCell { return c.link(countCell(n), figure) }

func countCell(n int) reportCell {
	return reportCell{text: words.Number(n), value: sheets.CountValue(n), muted: n == 0}
}

func percentCell(part, whole int64) reportCell {
	if whole == 0 {
		return reportCell{text: "—", muted: true}
	}
	tenths := int64(money.Amount(part).Share(1000, whole))
	return reportCell{text: fmt.Sprintf("%d.%d%%", tenths/10, tenths%10), value: sheets.TenthsValue(tenths), muted: part == 0}
}

// Export is the report's table for every currency.
func (r Report) Export(v Figures) sheets.Export {
	return sheets.Export{Title: r.Title, Headings: append([]string{"Currency"}, r.Headings...), Rows: func(yield func([]sheets.Value, error) bool) {
		for _, b := range v.books() {
			for _, row := range r.build(v.Summary, b).rows {
				values := []sheets.Value{sheets.TextValue(string(b.Currency))}
				for _, cell := range row {
					values = append(values, cell.value)
				}
				if !yield(values, nil) {
					return
				}
			}
		}
	}}
}
