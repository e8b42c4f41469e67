package wire

import (
	"encoding/json"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/links"
	"duebook/internal/message"
	"duebook/internal/money"
)

// MaxPayments is how many of its latest payments an order shows.
const MaxPayments = 100

// Order is an order as /n1 shows it.
type Order struct {
	ID                string          `json:"id"`
	MerchantID        string          `json:"merchantId"`
	Name              string          `json:"name,omitzero"`
	Description       string          `json:"description,omitzero"`
	Amount            json.Number     `json:"amount,omitzero" doc:"The total. A subscription has none."`
	RemainingBalance  json.Number     `json:"remainingBalance,omitzero" doc:"What is neither paid nor written off. A subscription has none."`
	WrittenOffAmount  json.Number     `json:"writtenOffAmount,omitzero"`
	Currency          money.Currency  `json:"currency"`
	Type              billing.Type    `json:"type" enum:"UNSCHEDULED PAYMENT_PLAN SUBSCRIPTION"`
	Status            billing.Status  `json:"status" enum:"PENDING PARTIALLY_PAID PAST_DUE PAID PARTIALLY_REFUNDED REFUNDED SUBSCRIPTION_NOT_STARTED SUBSCRIPTION_ACTIVE SUBSCRIPTION_PAST_DUE SUBSCRIPTION_CANCELLED"`
	PastDue           bool            `json:"pastDue" doc:"Whether a due date has been missed and is still unpaid."`
	PastDueAmount     json.Number     `json:"pastDueAmount,omitzero"`
	DueDate           calendar.Date   `json:"dueDate,omitzero" doc:"Only on an order with no pay schedule."`
	Held              bool            `json:"held,omitzero" doc:"Imported past due: nothing is charged or sent until it is released."`
	PaySchedule       *PaySchedule    `json:"paySchedule,omitzero"`
	Customers         []OrderCustomer `json:"customers"`
	Payments          []Payment       `json:"payments" doc:"The latest 100, oldest first, declined ones too."`
	InvoiceEmailSends []Send          `json:"invoiceEmailSends"`
	InvoiceSMSSends   []Send          `json:"invoiceSmsSends"`
	CreationTime      Timestamp       `json:"creationTime"`
	LastUpdatedTime   Timestamp       `json:"lastUpdatedTime"`
	InvoiceURL        string          `json:"invoiceUrl" doc:"The payer's page. Signed afresh on each read, for 60 days."`
	InvoicePDFURL     string          `json:"invoicePdfUrl"`
}

// PaySchedule is the recurring part of an Order.
type PaySchedule struct {
	RecurringAmount       json.Number    `json:"recurringAmount"`
	Deposit               json.Number    `json:"deposit,omitzero"`
	Currency              money.Currency `json:"currency"`
	Frequency             string         `json:"frequency,omitzero" enum:"DAILY WEEKLY BI_WEEKLY MONTHLY YEARLY" doc:"Left out when a /v1 subscription bills at another interval."`
	Interval              *Interval      `json:"interval,omitzero" doc:"Stands for frequency when none fits."`
	IsActive              bool           `json:"isActive"`
	Autopay               bool           `json:"autopay"`
	StartDate             calendar.Date  `json:"startDate,omitzero"`
	CurrentDueDate        calendar.Date  `json:"currentDueDate,omitzero" doc:"Stays on a missed date while retries remain."`
	NextReminderDate      calendar.Date  `json:"nextReminderDate,omitzero"`
	NextRetryDate         calendar.Date  `json:"nextRetryDate,omitzero"`
	PausedAt              Timestamp      `json:"pausedAt,omitzero"`
	ResumeDate            calendar.Date  `json:"resumeDate,omitzero"`
	Billing               *Billing       `json:"billing,omitzero"`
	ReminderBeforeDueDays []int          `json:"reminderBeforeDueDays"`
	RetryAfterDueDays     []int          `json:"retryAfterDueDays"`
	SendSMS               bool           `json:"sendSms"`
	SendEmail             bool           `json:"sendEmail"`
	DunningPolicy         billing.Policy `json:"dunningPolicy,omitzero" enum:"carry_over suspend" doc:"Left out for carry_over, the default."`
	PayOnStart            *bool          `json:"payOnStart,omitzero" doc:"Saved terms on which the invoice page starts the schedule."`
	StartOn               calendar.Date  `json:"startOn,omitzero"`
}

// OrderCustomer is a customer as an Order shows one.
type OrderCustomer struct {
	ID              string    `json:"id,omitzero" doc:"The same id as under /v1/customers."`
	FirstName       string    `json:"firstName,omitzero"`
	LastName        string    `json:"lastName,omitzero"`
	Email           string    `json:"email,omitzero"`
	Phone           string    `json:"phone,omitzero"`
	CreationTime    Timestamp `json:"creationTime"`
	LastUpdatedTime Timestamp `json:"lastUpdatedTime"`
}

// Send is one email or text that the merchant asked for.
type Send struct {
	ID     string    `json:"id"`
	To     string    `json:"to"`
	From   string    `json:"from"`
	SentAt Timestamp `json:"sentAt"`
}

// History is the part of an order's JSON that billing does not load.
type History struct {
	// Payments are oldest first. Refunds among them are not shown.
	Payments []*billing.Payment
	Emails   []Send
	Texts    []Send
}

// AddSends adds the merchant's sends up to the order's version.
func (h *History) AddSends(o *billing.Order, sends []message.Message) {
	for _, m := range sends {
		send := Send{ID: m.ID, To: m.To, From: m.Content.From, SentAt: NewTimestamp(m.CreatedAt)}
		switch {
		case m.Content.Version > o.Version:
		case m.Channel == message.SMS:
			h.Texts = append(h.Texts, send)
		default:
			h.Emails = append(h.Emails, send)
		}
	}
}

// NewOrder renders an order.
func NewOrder(o *billing.Order, h History, l *links.Links) Order {
	charges := slices.DeleteFunc(slices.Clone(h.Payments), func(p *billing.Payment) bool { return p == nil || p.Refund })
	out := Order{
		ID: o.ID, MerchantID: o.MerchantID, Name: o.Name, Description: o.Description,
		WrittenOffAmount: decimalIfAny(o.Currency, o.Books.WrittenOff),
		Currency:         o.Currency, Type: o.Type(), Status: o.Status,
		PastDue:       o.PastDue() > 0 || o.Status == billing.SubscriptionPastDue,
		PastDueAmount: decimalIfAny(o.Currency, o.PastDue()),
		DueDate:       o.DueDate, Held: o.Held, PaySchedule: newPaySchedule(o),
		Customers: Each(o.Customers, func(c billing.Customer) OrderCustomer {
			return OrderCustomer{c.ID, c.FirstName, c.LastName, c.Email, c.Phone, NewTimestamp(c.CreatedAt), NewTimestamp(c.UpdatedAt)}
		}),
		Payments:          Each(charges[max(0, len(charges)-MaxPayments):], func(p *billing.Payment) Payment { return NewPayment(o, p) }),
		InvoiceEmailSends: list(h.Emails), InvoiceSMSSends: list(h.Texts),
		CreationTime: NewTimestamp(o.CreatedAt), LastUpdatedTime: NewTimestamp(o.UpdatedAt),
		InvoiceURL: l.Invoice(o.UUID, o.Terms != nil), InvoicePDFURL: l.InvoicePDF(o.UUID),
	}
	if o.HasTotal() {
		out.Amount, out.RemainingBalance = Decimal(o.Currency, o.Total), Decimal(o.Currency, o.Remaining())
	}
	return out
}

func newPaySchedule(o *billing.Order) *PaySchedule {
	terms, s := o.Terms, &o.Schedule
	if terms == nil {
		return nil
	}
	out := &PaySchedule{
		RecurringAmount: Decimal(o.Currency, o.RecurringAmount()), Deposit: decimalIfAny(o.Currency, terms.Deposit),
		Currency: o.Currency, IsActive: s.Running(), Autopay: terms.Autopay, StartDate: s.StartDate,
		PausedAt: NewTimestamp(s.PausedAt), ResumeDate: o.Date(s.ReactivateAt),
		ReminderBeforeDueDays: list(terms.ReminderDays.List), RetryAfterDueDays: list(terms.RetryDays.List),
		SendSMS: o.SendSMS, SendEmail: o.SendEmail,
	}
	if f := billing.FrequencyOf(o.Every()); f.Every == o.Every() {
		out.Frequency = f.Name
	} else {
		out.Interval = new(NewInterval(o.Every()))
	}
	if s.Running() {
		out.CurrentDueDate, out.NextReminderDate, out.NextRetryDate = o.CurrentDue, o.NextReminder, o.Date(o.Dunning.NextTry)
	}
	switch {
	case o.Method != nil:
		out.Billing = new(NewBilling(*o.Method))
	case o.PaysByTransfer():
		out.Billing = new(NewBilling(billing.Method{Kind: terms.PayBy}))
	}
	if terms.Policy != billing.CarryOver {
		out.DunningPolicy = terms.Policy
	}
	if start := terms.Start; start != nil && !s.Running() {
		out.PayOnStart, out.StartOn = new(start.PayOnStart), start.StartOn
	}
	return out
}

// Due is one coming payment of a preview.
type Due struct {
	Date   calendar.Date `json:"date"`
	Amount json.Number   `json:"amount"`
}

// NewDues renders a preview.
func NewDues(c money.Currency, dues []billing.Due) []Due {
	return Each(dues, func(d billing.Due) Due { return Due{d.Date, Decimal(c, d.Amount)} })
}
