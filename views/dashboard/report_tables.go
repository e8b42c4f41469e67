package dashboard

import (
	"duebook/internal/figures"
	"duebook/views/ui"
)

// Reports lists the reports, in the order of their tabs. Each has its main
// figure first, since a phone shows only the first columns.
func Reports() []Report {
	return []Report{
		{"collected", "Collected", "Money that arrived, less money that went back, on the day that it moved. Write-offs, and what imported orders had paid before, are left out.",
			[]string{"Month", "Collected", "Received", "Refunded", "Returned"}, collectedReport},
		{"ageing", "Ageing", "What open invoices still ask for, by how long ago they fell due.",
			[]string{"Past due by", "Amount", "Invoices", "Share, %"}, ageingReport},
		{"forecast", "Cash forecast", "What your orders bring in if every charge is approved and every invoice is paid when due. What is past due is expected at its next try, or today.",
			[]string{"Month", "Expected", "Payments"}, forecastReport},
		{"mrr", "MRR and churn", "Monthly recurring revenue: subscriptions at their monthly price, without trials or payment plans. Changes are new prices, pauses and suspensions. Churn is the share of a month's opening subscriptions that ended in it.",
			[]string{"Month", "MRR at end", "New MRR", "Changes", "Lost MRR", "Subscriptions at start", "New", "Ended", "Churn, %"}, mrrReport},
		{"recovery", "Recovery", "Invoices whose automatic charge was declined, in the month of the first decline, and what has become of them since.",
			[]string{"Month", "Invoices", "Failed", "Recovered", "Still owed", "Lost", "Recovery rate, %"}, recoveryReport},
	}
}

func monthTick(m figures.Month) string { return m.From.Time().Format("Jan") }

func collectedReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, cash figures.Cash) []reportCell {
		c := cells{b, span}
		return []reportCell{
			first, c.amount(cash.Collected(), figures.Collected), c.amount(cash.Charged, figures.Received),
			c.amount(cash.Refunded, figures.Refunded), c.amount(cash.Reversed, figures.Returned),
		}
	}
	var all figures.Cash
	body.chart.Series = []ui.Series{{Name: "Collected"}}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		all.Add(m.Cash)
		body.plot(row(monthCell(m), m.Span, m.Cash), monthTick(m), 1)
	}
	body.total = row(labelCell("Twelve months"), s.Past(), all)
	return body
}

// ageNames are those of figures.Ages, in full and under a bar.
var ageNames = [...]struct{ label, tick string }{
	{"Not past due", "Not yet"}, {"1–30 days", "1–30"}, {"31–60 days", "31–60"}, {"61–90 days", "61–90"}, {"Over 90 days", "90+"},
}

func ageingReport(_ *figures.Summary, b *figures.Book) (body reportBody) {
	var all figures.Sum
	for _, sum := range b.Ageing {
		all.Add(sum)
	}
	row := func(label string, sum figures.Sum, figure figures.Figure) []reportCell {
		return []reportCell{labelCell(label), cells{book: b}.amount(sum.Amount, figure), countCell(sum.Count), percentCell(int64(sum.Amount), int64(all.Amount))}
	}
	body.chart.Series = []ui.Series{{Name: "Owed"}}
	for i, figure := range figures.Ages() {
		body.plot(row(ageNames[i].label, b.Ageing[i], figure), ageNames[i].tick, 1)
	}
	body.total = row("All open invoices", all, figures.Open)
	return body
}

func forecastReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, sum figures.Sum) []reportCell {
		span.From = max(span.From, s.Today())
		return []reportCell{first, cells{b, span}.amount(sum.Amount, figures.Forecast), countCell(sum.Count)}
	}
	var all figures.Sum
	body.chart.Series = []ui.Series{{Name: "Expected", Look: ui.Outlined}}
	for i, m := range b.Months[figures.ThisMonth:] {
		first := monthCell(m)
		if all.Add(m.Forecast); i == 0 {
			first.text = "Rest of " + first.text
		}
		body.plot(row(first, m.Span, m.Forecast), monthTick(m), 1)
	}
	body.total = row(labelCell("In all"), figures.Span{To: b.Months[len(b.Months)-1].To}, all)
	return body
}

func mrrReport(_ *figures.Summary, b *figures.Book) (body reportBody) {
	body.chart.Series = []ui.Series{{Name: "MRR"}}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		c := cells{b, m.Span}
		body.plot([]reportCell{
			monthCell(m), c.amount(m.MRR, figures.MRR), c.amount(m.Started.Amount, figures.Started), c.amount(m.Changed, figures.Changed),
			c.amount(m.Ended.Amount, figures.Ended), c.count(m.Opening, figures.Opening), c.count(m.Started.Count, figures.Started),
			c.count(m.Ended.Count, figures.Ended), percentCell(int64(m.Churned), int64(m.Opening)),
		}, monthTick(m), 1)
	}
	return body
}

func recoveryReport(s *figures.Summary, b *figures.Book) (body reportBody) {
	row := func(first reportCell, span figures.Span, r figures.Recovery) []reportCell {
		c := cells{b, span}
		return []reportCell{
			first, countCell(r.Failed.Count), c.amount(r.Failed.Amount, figures.Failed), c.amount(r.Recovered, figures.Recovered),
			c.amount(r.Owed, figures.StillOwed), c.amount(r.Lost, figures.Lost), percentCell(int64(r.Recovered), int64(r.Failed.Amount)),
		}
	}
	var all figures.Recovery
	body.chart.Series = []ui.Series{{Name: "Recovered"}, {Name: "Still owed", Look: ui.Outlined}, {Name: "Lost", Look: ui.Grey}}
	for _, m := range b.Months[:figures.ThisMonth+1] {
		all.Add(m.Recovery)
		body.plot(row(monthCell(m), m.Span, m.Recovery), monthTick(m), 3, 4, 5)
	}
	body.total = row(labelCell("Twelve months"), s.Past(), all)
	return body
}
