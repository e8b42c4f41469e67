package message

import (
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Sample makes up a message of the kind, for a merchant to preview.
func Sample(kind billing.NoticeKind, currency money.Currency, today calendar.Date) Content {
	const instalment, total money.Amount = 15000, 50000
	n := billing.Notice{
		Kind: kind, Amount: instalment, Date: today, Currency: currency, Method: "Visa ···· 4242", Autopay: true,
		Title: "Sample order", OrderType: billing.PaymentPlan, Total: total, Remaining: total - instalment,
		Recurring: instalment, Every: calendar.Interval{Unit: calendar.Month, Count: 1}, NextAmount: instalment, NextDate: today.AddDays(30),
	}
	switch kind {
	case billing.NoticeStarted, billing.NoticeAddMethod:
		n.Date = n.NextDate
	case billing.NoticeInvoice:
		n.Autopay = false
	case billing.NoticeReminder:
		n.Date = today.AddDays(7)
	case billing.NoticeCardExpiring:
		n.Date = today.AddDays(14)
	case billing.NoticeAutopayFailed:
		n.Reason, n.RetryDate = "insufficient funds", today.AddDays(1)
	case billing.NoticePastDue:
		n.Date, n.PastDue = today.AddDays(-3), instalment
	case billing.NoticeCompleted:
		n.Amount, n.Remaining = total, 0
	case billing.NoticeCancelled:
		n.Amount = n.Remaining
	case billing.NoticeCancelScheduled:
		n.OrderType, n.Total, n.Date, n.Count, n.Amount = billing.Subscription, 0, today.AddDays(90), 2, 2*instalment
	case billing.NoticeTrialEnding:
		n.OrderType, n.Total, n.Date, n.NextDate = billing.Subscription, 0, today.AddDays(7), today.AddDays(7)
	case billing.NoticeAmount:
		n.Previous, n.Amount, n.Remaining, n.Date = instalment, total-3*instalment, total-3*instalment, today.AddDays(10)
	default:
	}
	return Content{Notice: n, FirstName: "Alex"}
}
