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

	NoticeCancelScheduled NoticeKind = "cancellation_scheduled" // all that is left to pay, and the end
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
	Title     string            `json:"title"`
	OrderType Type              `json:"orderType"`
	Total     money.Amount      `json:"total,omitzero"`
	Remaining money.Amount      `json:"remaining,omitzero"`
	PastDue   money.Amount      `json:"pastDue,omitzero"`
	Recurring money.Amount      `json:"recurring,omitzero"`
	Every     calendar.Interval `json:"every,omitzero"`
	Autopay   bool              `json:"autopay,omitzero"`
	Transfer  bool              `json:"transfer,omitzero"` // show bank details and Reference
	// Offline marks a refund that the merchant handed back.
	Offline    bool          `json:"offline,omitzero"`
	Reference  string        `json:"reference,omitzero"`
	Activation Activation    `json:"activation,omitzero"`
	NextAmount money.Amount  `json:"nextAmount,omitzero"`
	NextDate   calendar.Date `json:"nextDate,omitzero"`
	RetryDate  calendar.Date `json:"retryDate,omitzero"`
	TrialEnd   calendar.Date `json:"trialEnd,omitzero"`
	Today      calendar.Date `json:"today,omitzero"`
	Commitment Commitment    `json:"commitment,omitzero"`
	Trouble    Trouble       `json:"trouble,omitzero"`
	Suspended  bool          `json:"suspended,omitzero"`
	Ending     bool          `json:"ending,omitzero"`   // a cancellation is scheduled
	Phased     bool          `json:"phased,omitzero"`   // a later phase has prices of its own
	Drafts     bool          `json:"drafts,omitzero"`   // each invoice waits for the merchant
	Grouped    bool          `json:"grouped,omitzero"`  // one debit may collect several due dates
	TooSmall   bool          `json:"tooSmall,omitzero"` // Remaining cannot be charged

	// DueNow is unpaid as a schedule starts. Collecting says that a charge for it has no answer yet.
	DueNow     money.Amount `json:"dueNow,omitzero"`
	Collecting bool         `json:"collecting,omitzero"`
	// NotYetPayable marks a reminder of a payment that cannot be made ahead.
	NotYetPayable bool `json:"notYetPayable,omitzero"`
	// Count is how many payments make up Amount: those missed, or those left
	// after cancelling. Uncounted says that more are left than Horizon.
	Count     int  `json:"count,omitzero"`
	Uncounted bool `json:"uncounted,omitzero"`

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
		if n.Trouble != "" && (o.Method == nil || o.Method.Label() != n.Method) {
			return false // it asks for a new method, which has since been given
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
