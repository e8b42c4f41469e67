// Package message describes what Duebook sends, and holds the wording of each message to a payer.
package message

import (
	"time"

	"duebook/internal/billing"
)

// Channel is how a message travels.
type Channel string

// The channels.
const (
	Email Channel = "email"
	SMS   Channel = "sms"
)

// Message is one email or text to one recipient.
type Message struct {
	Progress
	ID         string
	MerchantID string // empty for account mail
	OrderID    string
	OrderUUID  string
	Kind       billing.NoticeKind
	Channel    Channel
	To         string
	Name       string // the recipient's, if known
	Content    Content
	Superseded bool      // it has been sent again, as another message
	CreatedAt  time.Time // the merchant's time

	// Subject and Text are filled in where a use case says so.
	Subject string
	Text    string
}

// Content is what a message is rendered from, whenever it is sent or viewed. It is a stored format.
type Content struct {
	Notice     billing.Notice `json:"notice,omitzero"`
	CustomerID string         `json:"customerId,omitzero"`
	FirstName  string         `json:"firstName,omitzero"`
	// From and Version are kept for the order's log of sends.
	From    string `json:"from,omitzero"`
	Version int64  `json:"version,omitzero"`
	// Sealed is an AccountMail, in place of all the above.
	Sealed string `json:"sealed,omitzero"`
}

// CanGoStale reports whether the order must be asked if a message of the kind is still true.
func CanGoStale(kind billing.NoticeKind) bool {
	return kind == billing.NoticeReminder || kind == billing.NoticePastDue
}

// KindName is a kind of message and what people call it.
type KindName struct {
	Kind billing.NoticeKind
	Name string
}

// Kinds lists every kind, in the order of an order's life.
func Kinds() []KindName {
	return []KindName{
		{billing.NoticeWelcome, "Welcome"},
		{billing.NoticeStarted, "Schedule started"},
		{billing.NoticeInvoice, "Invoice"},
		{billing.NoticeReminder, "Reminder"},
		{billing.NoticeReceipt, "Receipt"},
		{billing.NoticeAutopayFailed, "Payment failed"},
		{billing.NoticePastDue, "Past due"},
		{billing.NoticeActionRequired, "Confirm payment"},
		{billing.NoticeRefund, "Refund"},
		{billing.NoticeCompleted, "Paid in full"},
		{billing.NoticeCancelScheduled, "Cancellation confirmed"},
		{billing.NoticeCancelled, "Cancelled"},
		{billing.NoticeTrialEnding, "Trial ending"},
		{billing.NoticeCardExpiring, "Card expiring"},
		{billing.NoticeAmount, "Amount changing"},
		{billing.NoticeAddMethod, "Add a card"},
		{billing.NoticeLink, "New link"},
	}
}

// NameOf is what people call the kind.
func NameOf(kind billing.NoticeKind) string {
	for _, k := range Kinds() {
		if k.Kind == kind {
			return k.Name
		}
	}
	return string(kind)
}

// EventTypes lists the names that an endpoint can subscribe to.
func EventTypes() []string {
	var names []string
	for _, t := range billing.EventTypes() {
		names = append(names, string(t))
	}
	return names
}
