package dashboard

import (
	"fmt"
	"slices"
	"time"

	"duebook/internal/figures"
	"duebook/internal/money"
	"duebook/internal/sheets"
	"duebook/views/paths"
	"duebook/views/ui"
)

// Figures are a merchant's figures, as far as they are known.
type Figures struct {
	Summary  *figures.Summary // nil until it has first been worked out
	Updating bool
	Age      time.Duration // of a summary that was not worked out for this page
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
	s := v.Summary
	if empty := figures.New(s.At, s.Zone, s.Books[0].Currency); len(s.Books) > 1 && *s.Books[0] == *empty.Books[0] {
		return s.Books[1:]
	}
	return s.Books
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
		return "Worked out " + ui.Plural(int(v.Age.Minutes()), "minute") + " ago."
	case v.Age < 48*time.Hour:
		return "Worked out " + ui.Plural(int(v.Age.Hours()), "hour") + " ago."
	}
	return "Worked out " + ui.Plural(int(v.Age.Hours()/24), "day") + " ago."
}

func listURL(path string, c money.Currency, span figures.Span) string {
	return paths.With(path, "currency", string(c), "from", string(span.From), "to", string(span.To))
}

func paymentsURL(c money.Currency, status string, span figures.Span) string {
	return paths.With(listURL(paths.Payments, c, span), "status", status)
}

func invoicesURL(c money.Currency, status string, due figures.Span) string {
	return paths.With(listURL(paths.Invoices, c, due), "status", status)
}

func rowsURL(c money.Currency, figure string, span figures.Span) string {
	return listURL(paths.ReportRows(figure), c, span)
}

func reportURL(b *figures.Book, name string) string {
	return paths.With(paths.Report(name), "currency", string(b.Currency))
}

func monthBar(m figures.Month, url string, values ...money.Amount) ui.Bar {
	bar := ui.Bar{Label: m.From.Time().Format("Jan 2006"), Tick: m.From.Time().Format("Jan"), URL: url}
	for _, v := range values {
		bar.Values = append(bar.Values, int64(v))
	}
	return bar
}

// cashChart draws the months from one index until before another.
func cashChart(b *figures.Book, from, before int) ui.BarChart {
	chart := ui.BarChart{Title: "Collected and forecast, by month", Heading: "Month", Series: []string{"Collected", "Forecast"}, Currency: b.Currency}
	for i := from; i < before; i++ {
		m := b.Months[i]
		bar := monthBar(m, paymentsURL(b.Currency, "collected", m.Span), m.Collected(), m.Forecast.Amount)
		if i > figures.ThisMonth {
			bar.URL = rowsURL(b.Currency, "forecast", m.Span)
		}
		if before-from > 13 { // the same month comes twice
			bar.Tick = m.From.Time().Format("Jan ’06")
		}
		chart.Bars = append(chart.Bars, bar)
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

type reportCell struct {
	text  string
	value sheets.Value
	url   string // the rows behind it
}

func labelCell(text string) reportCell { return reportCell{text: text, value: sheets.TextValue(text)} }

func monthCell(m figures.Month) reportCell {
	return reportCell{text: m.From.Time().Format("Jan 2006"), value: sheets.DateValue(m.From)}
}

func amountCell(b *figures.Book, a money.Amount, url string) reportCell {
	if a == 0 {
		url = ""
	}
	return reportCell{b.Currency.Format(a), sheets.AmountValue(b.Currency, a), url}
}

func countCell(n int, url string) reportCell {
	if n == 0 {
		url = ""
	}
	return reportCell{ui.Number(n), sheets.CountValue(n), url}
}

func percentCell(part, whole int64) reportCell {
	if whole == 0 {
		return reportCell{text: "—"}
	}
	tenths := int64(money.Amount(part).Share(1000, whole))
	return reportCell{text: fmt.Sprintf("%d.%d%%", tenths/10, tenths%10), value: sheets.TenthsValue(tenths)}
}

// Reports lists the reports, in the order of their tabs.
func Reports() []Report {
	return []Report{
		{"collected", "Collected", "Money that arrived, less money that went back. Opening payments of imported orders and write-offs are not in it.",
			[]string{"Month", "Received", "Refunded", "Returned", "Collected"}, collectedReport},
		{"ageing", "Ageing", "What open invoices still ask for, by how long ago they fell due.",
			[]string{"Past due by", "Invoices", "Share, %", "Amount"}, ageingReport},
		{"forecast", "Cash forecast", "What your orders bring in if every charge is approved and every invoice is paid when due. What is past due is expected at its next try, or today.",
			[]string{"Month", "Payments", "Expected"}, forecastReport},
		{"mrr", "MRR and churn", "Monthly recurring revenue: subscriptions at their monthly price, without trials, pauses and payment plans. Churn is the share of a month's opening subscriptions that ended in it.",
			[]string{"Month", "At start", "New", "Ended", "Churn, %", "MRR gained", "MRR lost", "MRR at end"}, mrrReport},
		{"recovery", "Recovery", "Invoices whose automatic charge was declined, in the month of the first decline, and what has become of them since.",
			[]string{"Month", "Invoices", "Failed", "Recovered", "Still owed", "Lost", "Recovered, %"}, recoveryReport},
	}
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

func collectedReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, cash figures.Cash) []reportCell {
		cell := func(a money.Amount, status string) reportCell {
			return amountCell(b, a, paymentsURL(b.Currency, status, span))
		}
		return []reportCell{first, cell(cash.Charged, "received"), cell(cash.Refunded, "refunds"), cell(cash.Reversed, "returned"), cell(cash.Collected(), "collected")}
	}
	var all figures.Cash
	body.chart.Series = []string{"Collected"}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		all = figures.Cash{Charged: all.Charged + m.Charged, Refunded: all.Refunded + m.Refunded, Reversed: all.Reversed + m.Reversed}
		body.rows = append(body.rows, row(monthCell(m), m.Span, m.Cash))
		body.chart.Bars = append(body.chart.Bars, monthBar(m, "", m.Collected()))
	}
	body.total = row(labelCell("Twelve months"), s.Past(), all)
	return body
}

func ageingReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	var all figures.Sum
	for _, sum := range b.Ageing {
		all = figures.Sum{Amount: all.Amount + sum.Amount, Count: all.Count + sum.Count}
	}
	row := func(label string, sum figures.Sum, url string) []reportCell {
		return []reportCell{labelCell(label), countCell(sum.Count, ""), percentCell(int64(sum.Amount), int64(all.Amount)), amountCell(b, sum.Amount, url)}
	}
	body.chart.Series = []string{"Owed"}
	for i, age := range [len(b.Ageing)][2]string{{"Not past due", "Not yet"}, {"1–30 days", "1–30"}, {"31–60 days", "31–60"}, {"61–90 days", "61–90"}, {"Over 90 days", "90+"}} {
		url := invoicesURL(b.Currency, "not-late", figures.Span{})
		if i > 0 {
			url = invoicesURL(b.Currency, "past-due", s.AgeSpan(i))
		}
		body.rows = append(body.rows, row(age[0], b.Ageing[i], url))
		body.chart.Bars = append(body.chart.Bars, ui.Bar{Label: age[0], Tick: age[1], Values: []int64{int64(b.Ageing[i].Amount)}})
	}
	body.total = row("All open invoices", all, invoicesURL(b.Currency, "open", figures.Span{}))
	return body
}

func forecastReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, sum figures.Sum) []reportCell {
		return []reportCell{first, countCell(sum.Count, ""), amountCell(b, sum.Amount, rowsURL(b.Currency, "forecast", span))}
	}
	var all figures.Sum
	for _, m := range b.Months[figures.ThisMonth:] {
		all = figures.Sum{Amount: all.Amount + m.Forecast.Amount, Count: all.Count + m.Forecast.Count}
		body.rows = append(body.rows, row(monthCell(m), m.Span, m.Forecast))
	}
	body.rows[0][0].text = "Rest of " + body.rows[0][0].text
	body.chart = cashChart(b, figures.ThisMonth, len(b.Months))
	body.total = row(labelCell("In all"), figures.Span{From: s.Today(), To: b.Months[len(b.Months)-1].To}, all)
	return body
}

func mrrReport(_ *figures.Summary, b *figures.Book) (body reportBody) {
	body.chart.Series = []string{"MRR"}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		started, ended := rowsURL(b.Currency, "started", m.Span), rowsURL(b.Currency, "ended", m.Span)
		body.rows = append(body.rows, []reportCell{
			monthCell(m), countCell(m.Opening, ""), countCell(m.Started.Count, started), countCell(m.Ended.Count, ended),
			percentCell(int64(m.Churned), int64(m.Opening)), amountCell(b, m.Started.Amount, started), amountCell(b, m.Ended.Amount, ended),
			amountCell(b, m.MRR, rowsURL(b.Currency, "mrr", m.Span)),
		})
		body.chart.Bars = append(body.chart.Bars, monthBar(m, "", m.MRR))
	}
	return body
}

func recoveryReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, r figures.Recovery) []reportCell {
		return []reportCell{
			first, countCell(r.Failed.Count, ""), amountCell(b, r.Failed.Amount, rowsURL(b.Currency, "failed", span)),
			amountCell(b, r.Recovered, ""), amountCell(b, r.Owed, ""), amountCell(b, r.Lost, ""), percentCell(int64(r.Recovered), int64(r.Failed.Amount)),
		}
	}
	var all figures.Recovery
	body.chart.Series = []string{"Recovered", "Still owed", "Lost"}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		all.Failed = figures.Sum{Amount: all.Failed.Amount + m.Failed.Amount, Count: all.Failed.Count + m.Failed.Count}
		all.Recovered, all.Owed, all.Lost = all.Recovered+m.Recovered, all.Owed+m.Owed, all.Lost+m.Lost
		body.rows = append(body.rows, row(monthCell(m), m.Span, m.Recovery))
		body.chart.Bars = append(body.chart.Bars, monthBar(m, "", m.Recovered, m.Owed, m.Lost))
	}
	body.total = row(labelCell("Twelve months"), s.Past(), all)
	return body
}
