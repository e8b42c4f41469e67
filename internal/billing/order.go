// Package billing holds the rules of what is billed, when, and what is sent.
//
// It does no I/O and reads no clock. A Turn takes an order and an instant, and
// gives back the changed order with its events, notices and processor calls.
// The JSON tags in this package are a stored format: add fields, never rename.
package billing

import (
	"encoding/json"
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Order is anything that is billed. Its terms make it a one-off, a plan or a subscription.
type Order struct {
	UUID        string         `json:"uuid"`
	ID          string         `json:"id"` // unique per merchant; the caller may pick it
	MerchantID  string         `json:"merchantId"`
	Name        string         `json:"name,omitzero"`
	Description string         `json:"description,omitzero"`
	Currency    money.Currency `json:"currency"`
	Total       money.Amount   `json:"total,omitzero"`   // zero for a subscription
	DueDate     calendar.Date  `json:"dueDate,omitzero"` // one-off orders only
	// Zone follows the merchant's until the schedule starts, and then stands.
	Zone      calendar.Zone `json:"zone"`
	SendEmail bool          `json:"sendEmail,omitzero"`
	SendSMS   bool          `json:"sendSms,omitzero"`
	Details   Details       `json:"details,omitzero"`

	Terms    *Terms   `json:"terms,omitzero"` // nil for a one-off order
	Schedule Schedule `json:"schedule,omitzero"`
	Dunning  Dunning  `json:"dunning,omitzero"`
	Books    Books    `json:"books,omitzero"`
	Consent  *Consent `json:"consent,omitzero"`
	// Held stops charges and notices until the merchant releases an import.
	Held bool `json:"held,omitzero"`
	// Deleted orders are kept out of sight, so that invoice numbers have no gap.
	Deleted bool      `json:"deleted,omitzero"`
	SentAt  time.Time `json:"sentAt,omitzero"`
	// LinksFrom is real time. Links that were signed before it count as expired.
	LinksFrom time.Time `json:"linksFrom,omitzero"`

	// These counters never go back, so that no reference or id is used twice.
	Attempts   int `json:"attempts,omitzero"`
	InvoiceSeq int `json:"invoiceSeq,omitzero"`
	PaymentSeq int `json:"paymentSeq,omitzero"`

	// Finish derives these.
	Status       Status        `json:"status"`
	Next         Due           `json:"next,omitzero"`       // the next payment, a retry included
	Upcoming     Due           `json:"upcoming,omitzero"`   // the next due date that has not come
	CurrentDue   calendar.Date `json:"currentDue,omitzero"` // stays on a missed date while retries remain
	NextReminder calendar.Date `json:"nextReminder,omitzero"`
	NextActionAt time.Time     `json:"nextActionAt,omitzero"`
	Rates        []Rate        `json:"rates,omitzero"`     // oldest first
	LastFours    []string      `json:"lastFours,omitzero"` // of its cards and accounts, for search
	// SetAside is the error that last stopped the cycle from billing this order.
	SetAside  string    `json:"setAside,omitzero"`
	Version   int64     `json:"version"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`

	// These are stored as rows of their own. For billing, only the open invoices
	// and unresolved payments need be loaded, unless NeedsHistory.
	Customers []Customer `json:"customers,omitzero"`
	Method    *Method    `json:"method,omitzero"`
	Invoices  []*Invoice `json:"invoices,omitzero"` // oldest first
	Payments  []*Payment `json:"payments,omitzero"` // oldest first, refunds too
}

// Details are kept for the merchant and have no effect on billing.
type Details struct {
	PurchaseOrder    string          `json:"purchaseOrder,omitzero"`
	CRMOpportunityID string          `json:"crmOpportunityId,omitzero"`
	PlanID           string          `json:"planId,omitzero"`
	Properties       json.RawMessage `json:"properties,omitzero"`
	CustomProperties json.RawMessage `json:"customProperties,omitzero"`
}

// Books are running sums of the order's records, which Audit recomputes.
type Books struct {
	// Paid is net of returns, disputes and refunds that are collected again.
	Paid money.Amount `json:"paid,omitzero"`
	// Refunded is the part of Paid that went back for good.
	Refunded   money.Amount `json:"refunded,omitzero"`
	WrittenOff money.Amount `json:"writtenOff,omitzero"`
	// Credit is owed to the payer. Later invoices absorb it.
	Credit money.Amount `json:"credit,omitzero"`
	// Moved is set for good by the first payment.
	Moved bool `json:"moved,omitzero"`
}

// Consent records what a payer agreed to.
type Consent struct {
	Text    string    `json:"text"`
	Name    string    `json:"name,omitzero"` // as typed, to accept a quote
	Address string    `json:"address"`
	At      time.Time `json:"at"`
}

// Type follows from whether an order has a total and terms.
type Type string

// The types.
const (
	OneOff       Type = "UNSCHEDULED"
	PaymentPlan  Type = "PAYMENT_PLAN"
	Subscription Type = "SUBSCRIPTION"
)

// Label is what people call the type.
func (t Type) Label() string {
	switch t {
	case PaymentPlan:
		return "Payment plan"
	case Subscription:
		return "Subscription"
	default:
		return "One-off"
	}
}

// Type is the kind of order that this is.
func (o *Order) Type() Type {
	switch {
	case o.Terms == nil:
		return OneOff
	case o.Total > 0:
		return PaymentPlan
	}
	return Subscription
}

// HasTotal reports whether the order ends when a total is paid.
func (o *Order) HasTotal() bool { return o.Total > 0 }

// Title names the order for people.
func (o *Order) Title() string {
	switch {
	case o.Name != "":
		return o.Name
	case o.Description != "":
		return o.Description
	case o.Terms != nil && !o.Terms.ByDay:
		items := o.Items()
		if i := slices.IndexFunc(items, Item.Recurs); i >= 0 {
			return items[i].Name
		}
	}
	return "Order " + o.ID
}

// Remaining is what is left of the total. For a subscription it is what is owed.
func (o *Order) Remaining() money.Amount {
	if !o.HasTotal() {
		return o.Owed()
	}
	return o.Total - o.Books.Paid - o.Books.WrittenOff
}

// Owed is what the open invoices still ask for, due yet or not.
func (o *Order) Owed() money.Amount { return o.sum(anyInvoice) }

// PastDue is what is owed on missed due dates.
func (o *Order) PastDue() money.Amount { return o.sum(func(i *Invoice) bool { return i.Overdue }) }

// PastDueSince is the oldest missed due date, if there is one.
func (o *Order) PastDueSince() calendar.Date {
	for _, inv := range o.OpenInvoices() {
		if inv.Overdue {
			return o.Date(inv.DueAt)
		}
	}
	return ""
}

// DueBy is what is owed on or before the date.
func (o *Order) DueBy(d calendar.Date) money.Amount {
	return o.sum(func(i *Invoice) bool { return o.Date(i.DueAt) <= d })
}

// uninvoiced is the part of the total that no invoice or payment covers yet.
func (o *Order) uninvoiced() money.Amount { return o.Remaining() - o.Owed() }

// Date is the day on which t falls for this order.
func (o *Order) Date(t time.Time) calendar.Date { return calendar.DateOf(t, o.Zone) }

// NeedsHistory reports whether billing may need the order's closed invoices and
// settled payments, to credit or refund them.
func (o *Order) NeedsHistory() bool {
	if slices.ContainsFunc(o.Payments, func(p *Payment) bool { return p.Refund && p.Unresolved() }) {
		return true
	}
	if o.Terms == nil || o.Schedule.Ended() {
		return false
	}
	return (o.Terms.Phasing.open() && o.Schedule.Phase < len(o.Terms.Phases)-1) || o.Terms.Cancellation.Strategy.refunds()
}

// Clone returns a copy that shares nothing which a Turn changes. Turns replace
// the slices inside terms, invoices and payments and never write into them.
func (o *Order) Clone() *Order {
	c := *o
	c.Terms, c.Method = clonePointer(o.Terms), clonePointer(o.Method)
	c.Invoices, c.Payments = cloneAll(o.Invoices), cloneAll(o.Payments)
	return &c
}

func clonePointer[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

func cloneAll[T any](all []*T) []*T {
	out := slices.Clone(all)
	for i, p := range out {
		out[i] = new(*p)
	}
	return out
}

// with appends to a copy, because a clone may share the slice.
func with[T any](s []T, more ...T) []T { return append(slices.Clip(s), more...) }
