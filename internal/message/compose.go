package message

import (
	"cmp"
	"fmt"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

// Compose words a notice for a payer. Its button leads to link.
func Compose(m *merchant.Merchant, c Content, link string) Letter {
	w := &writer{Notice: c.Notice, merchant: m, firstName: c.FirstName}
	w.amount, w.date = w.money(w.Amount), m.FormatDate(w.Date)
	w.title = shorten(w.Title, 60)
	w.l = Letter{URL: link, Figure: w.amount}
	w.row("For", shorten(w.Title, 300))

	switch w.Kind {
	case billing.NoticeWelcome:
		w.welcome()
	case billing.NoticeStarted:
		w.started()
	case billing.NoticeInvoice:
		w.invoice()
	case billing.NoticeReminder:
		w.reminder()
	case billing.NoticeReceipt:
		w.receipt()
	case billing.NoticeAutopayFailed:
		w.failed()
	case billing.NoticePastDue:
		w.pastDue()
	case billing.NoticeCompleted:
		w.completed()
	case billing.NoticeCancelled:
		w.cancelled()
	case billing.NoticeCancelScheduled:
		w.cancelScheduled()
	case billing.NoticeActionRequired:
		w.actionRequired()
	case billing.NoticeRefund:
		w.refund()
	case billing.NoticeTrialEnding:
		w.trialEnding()
	case billing.NoticeCardExpiring:
		w.cardExpiring()
	case billing.NoticeAmount:
		w.amountChanging()
	case billing.NoticeAddMethod:
		w.addMethod()
	default:
		w.link()
	}
	w.l.Sentence = cmp.Or(w.l.Sentence, w.l.Subject+".")
	return w.l
}

// TextOf is the letter as a text message: the sender, one sentence and the link.
func TextOf(m *merchant.Merchant, l Letter) string {
	// One character outside the GSM alphabet more than halves what a paid segment holds.
	plain := strings.NewReplacer("\u00a0", " ", " ···· ", " ending ", "…", "...")
	return plain.Replace(shorten(m.Name, 60)+": "+l.Sentence) + " " + l.URL
}

// writer builds one letter. The wording itself is in wording.go and collection.go.
type writer struct {
	billing.Notice
	merchant            *merchant.Merchant
	firstName           string
	amount, date, title string
	l                   Letter
}

func (w *writer) money(a money.Amount) string { return w.Currency.Format(a) }

func (w *writer) day(d calendar.Date) string { return w.merchant.FormatDate(d) }

func (w *writer) head(heading, caption, button string) {
	w.l.Heading, w.l.Caption, w.l.Button = heading, caption, button
}

func (w *writer) subject(format string, args ...any) { w.l.Subject = fmt.Sprintf(format, args...) }

// say adds a paragraph, which the greeting precedes if it is the first.
func (w *writer) say(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if len(w.l.Paragraphs) == 0 && w.firstName != "" {
		text = "Hi " + shorten(w.firstName, 60) + ",\n" + text
	}
	w.l.Paragraphs = append(w.l.Paragraphs, text)
}

func (w *writer) row(label, value string) {
	if value != "" {
		w.l.Rows = append(w.l.Rows, Row{label, value})
	}
}

// when is the date after a preposition, or nothing if there is no date.
func (w *writer) when(preposition string) string {
	if w.date == "" {
		return ""
	}
	return " " + preposition + " " + w.date
}

func (w *writer) noun() string {
	switch w.OrderType {
	case billing.PaymentPlan:
		return "payment plan"
	case billing.Subscription:
		return "subscription"
	default:
		return "invoice"
	}
}

// view is the button of a letter that asks for nothing.
func (w *writer) view() string { return "View " + w.noun() }

func (w *writer) method() string { return cmp.Or(w.Method, "your saved payment method") }

func (w *writer) termsRows() {
	if w.Recurring > 0 {
		each := fmt.Sprintf("%s every %s", w.money(w.Recurring), w.Every)
		if w.Phased {
			each += " at first"
		}
		w.row("Schedule", each)
	}
	if w.Total > 0 {
		w.row("Total", w.money(w.Total))
	}
}

func (w *writer) sayCommitment() {
	if w.Commitment.Binds() {
		w.say("%s", w.Commitment.Describe(w.day))
	}
}

func (w *writer) balanceRow() {
	if w.Total > 0 {
		w.row("Remaining balance", w.money(w.Remaining))
	}
}

func (w *writer) nextRow() {
	if w.NextAmount > 0 && w.NextDate != "" {
		w.row("Next payment", w.money(w.NextAmount)+" on "+w.day(w.NextDate))
	}
}

func (w *writer) arrearsRow() {
	if w.PastDue > 0 {
		w.row("Past due", w.money(w.PastDue))
	}
}

// shorten puts text on one line of at most n characters.
func shorten(text string, n int) string {
	runes := []rune(strings.Join(strings.Fields(text), " "))
	if len(runes) > n {
		return strings.TrimSpace(string(runes[:n-1])) + "…"
	}
	return string(runes)
}
