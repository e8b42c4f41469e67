package billing

import (
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// NoticeKind is which message a payer gets.
type NoticeKind string

// The kinds, each with what its Amount and Date mean.
const (
	NoticeWelcome        NoticeKind = "welcome"         // the first payment
	NoticeStarted        NoticeKind = "started"         // the next payment
	NoticeInvoice        NoticeKind = "invoice"         // what to pay; Date may be empty
	NoticeReminder       NoticeKind = "reminder"        // the coming payment
	NoticeReceipt        NoticeKind = "receipt"         // what was paid, and when
	NoticeAutopayFailed  NoticeKind = "autopay_failed"  // the charge, and its due date
	NoticePastDue        NoticeKind = "past_due"        // the arrears, and the oldest missed date
	NoticeCompleted      NoticeKind = "completed"       // all that was paid, and today
	NoticeCancelled      NoticeKind = "cancelled"       // what is still owed, and today
	NoticeActionRequired NoticeKind = "action_required" // the charge, and today
	NoticeRefund         NoticeKind = "refund"          // the refund, and today
	NoticeTrialEnding    NoticeKind = "trial_ending"    // the first payment, and the trial's end
	NoticeCardExpiring   NoticeKind = "card_expiring"   // the payment that the card will not reach
	NoticeAmount         NoticeKind = "amount_notice"   // the coming charge that differs
	NoticeLink           NoticeKind = "link"            // a fresh link; no amount
	NoticeAddMethod      NoticeKind = "add_method"      // an invitation to save a card; the next payment
)

// Notice is a message to send, with every fact that its text needs, so that it
// reads the same whenever it is rendered.
type Notice struct {
	Kind      NoticeKind     `json:"kind"`
	Amount    money.Amount   `json:"amount,omitzero"`
	Date      calendar.Date  `json:"date,omitzero"`
	InvoiceID string         `json:"invoiceId,omitzero"`
	PaymentID string         `json:"paymentId,omitzero"`
	Method    string         `json:"method,omitzero"` // "Visa ···· 4242"
	Reason    string         `json:"reason,omitzero"` // follows "was declined: "
	Returned  bool           `json:"returned,omitzero"`
	Previous  money.Amount   `json:"previous,omitzero"` // the last charge, for NoticeAmount
	Currency  money.Currency `json:"currency"`

	// The rest is the order as the turn left it.
	Title      string            `json:"title"`
	OrderType  Type              `json:"orderType"`
	Total      money.Amount      `json:"total,omitzero"`
	Remaining  money.Amount      `json:"remaining,omitzero"`
	PastDue    money.Amount      `json:"pastDue,omitzero"`
	Recurring  money.Amount      `json:"recurring,omitzero"`
	Every      calendar.Interval `json:"every,omitzero"`
	Autopay    bool              `json:"autopay,omitzero"`
	Transfer   bool              `json:"transfer,omitzero"` // show bank details and Reference
	Reference  string            `json:"reference,omitzero"`
	Activation Activation        `json:"activation,omitzero"`
	NextAmount money.Amount      `json:"nextAmount,omitzero"`
	NextDate   calendar.Date     `json:"nextDate,omitzero"`
	RetryDate  calendar.Date     `json:"retryDate,omitzero"`
	TrialEnd   calendar.Date     `json:"trialEnd,omitzero"`

	// Email and SMS send it to every customer of the order on that channel.
	// Emails and Phones are further recipients, named by the sender.
	Email  bool     `json:"-"`
	SMS    bool     `json:"-"`
	Emails []string `json:"-"`
	Phones []string `json:"-"`
	// Requested marks a message that the merchant sent with "send".
	Requested bool `json:"requested,omitzero"`
	// Prompt marks an answer to what a person just did, which quiet hours do not hold.
	Prompt bool `json:"prompt,omitzero"`
}

// Noticed remembers which warnings have gone out.
type Noticed struct {
	// RemindedAt is the instant up to which reminders have been dealt with.
	RemindedAt time.Time    `json:"remindedAt,omitzero"`
	Trial      bool         `json:"trial,omitzero"`
	Card       string       `json:"card,omitzero"`
	AmountAt   time.Time    `json:"amountAt,omitzero"`
	Amount     money.Amount `json:"amount,omitzero"`
}

// StillTrue reports whether a waiting notice should still go out. Only the open
// invoices and unresolved payments need be loaded.
func (o *Order) StillTrue(n Notice) bool {
	switch n.Kind {
	case NoticeReminder:
		if p := o.Attempt(); p != nil && p.Intent.ForDue == n.Date {
			return false
		}
		return o.Upcoming.Date == n.Date && o.Upcoming.Amount == n.Amount && o.Schedule.State != Paused
	case NoticePastDue:
		return o.sum(func(i *Invoice) bool { return i.Overdue && !i.Quiet }) >= n.Amount && !o.charging()
	default:
		return true
	}
}

func (t *Turn) notify(n Notice) {
	if t.forecasting || (t.Held && n.Kind != NoticeReceipt && n.Kind != NoticeRefund) {
		return
	}
	n.Email, n.SMS = t.SendEmail, t.SendSMS
	t.result.Notices = append(t.result.Notices, n)
}

// describe fills in the order's facts, once the turn has settled them.
func (t *Turn) describe(n *Notice) {
	n.Currency, n.Title, n.OrderType, n.Prompt = t.Currency, t.Title(), t.Type(), t.ByPerson
	n.Total, n.Remaining, n.PastDue = t.Total, t.Remaining(), t.PastDue()
	n.NextAmount, n.NextDate = t.Upcoming.Amount, t.Upcoming.Date
	n.RetryDate, n.Transfer = t.Date(t.Dunning.NextTry), t.PaysByTransfer()
	if n.Method == "" && t.Method != nil {
		n.Method = t.Method.Label()
	}
	if t.Terms != nil {
		n.Recurring, n.Every, n.Activation = t.RecurringAmount(), t.Every(), t.Terms.Activation
		n.Autopay = t.Terms.Autopay && (!t.Schedule.Running() || (t.Method != nil && t.Method.Blocked == ""))
		if !t.Schedule.TrialEnded {
			n.TrialEnd = t.Date(t.Terms.TrialEnd)
		}
	}
	if open := t.OpenInvoices(); n.InvoiceID == "" && len(open) > 0 {
		n.InvoiceID = open[0].ID
	}
	switch n.Kind {
	case NoticeStarted, NoticeAddMethod:
		n.Amount, n.Date = n.NextAmount, n.NextDate
	case NoticeInvoice:
		n.Amount, n.Date = t.asked()
	case NoticeCancelled:
		n.Amount = n.Remaining
	case NoticeWelcome:
		if first, _ := t.Preview(t.Env, nil, 1); len(first) > 0 {
			n.Amount, n.Date = first[0].Amount, first[0].Date
		}
	default:
	}
}

// asked is what an invoice message asks for: what is due, or else what comes next.
func (t *Turn) asked() (money.Amount, calendar.Date) {
	var date calendar.Date
	for _, inv := range t.OpenInvoices() {
		if d := t.Date(inv.DueAt); d <= t.today() {
			date = d
		}
	}
	switch due := t.DueBy(t.today()); {
	case due > 0:
		return due, date
	case t.Upcoming.Amount > 0:
		return t.Upcoming.Amount, t.Upcoming.Date
	}
	return t.Remaining(), ""
}
