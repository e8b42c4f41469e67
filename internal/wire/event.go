package wire

import (
	"fmt"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/links"
)

// Event is a webhook's body or, without its data, an entry of /v1/events.
type Event struct {
	EventID   string            `json:"eventId"`
	EventType billing.EventType `json:"eventType"`
	OrderID   string            `json:"orderId"`
	CreatedAt Instant           `json:"createdAt"`
	Payload   Payload           `json:"payload"`
}

// Payload is what an event is about.
type Payload struct {
	Data            any    `json:"data,omitzero" doc:"Only in a webhook: the object as it stood when the event was written."`
	PreviousStatus  string `json:"previousStatus,omitzero"`
	NewStatus       string `json:"newStatus,omitzero"`
	PeriodStartDate string `json:"periodStartDate,omitzero"`
	PeriodEndDate   string `json:"periodEndDate,omitzero"`
	PaymentID       string `json:"paymentId,omitzero"`
	RefundID        string `json:"refundId,omitzero"`
	InvoiceID       string `json:"invoiceId,omitzero"`
}

// NewEvent renders an event without its data.
func NewEvent(id, orderID string, at time.Time, e billing.Event) Event {
	return Event{id, e.Type, orderID, NewInstant(at), Payload{
		PreviousStatus: e.Extra["previousStatus"], NewStatus: e.Extra["newStatus"],
		PeriodStartDate: e.Extra["periodStartDate"], PeriodEndDate: e.Extra["periodEndDate"],
		PaymentID: e.PaymentID, RefundID: e.Extra["refundId"], InvoiceID: e.InvoiceID,
	}}
}

// Subject is the kind of object that an event carries as its data.
type Subject string

// The subjects, each the first part of its events' names.
const (
	AboutOrder        Subject = "orders"
	AboutPayment      Subject = "payments"
	AboutSubscription Subject = "subscription"
	AboutSchedule     Subject = "subscription_schedule"
	AboutInvoice      Subject = "invoice"
)

// SubjectOf is what events of the type are about.
func SubjectOf(t billing.EventType) Subject {
	first, _, _ := strings.Cut(string(t), ".")
	return Subject(first)
}

// Snapshot is an order as a transaction left it.
type Snapshot struct {
	Order *billing.Order
	// History is read only for events AboutOrder.
	History History
	Now     time.Time // the merchant's
	Live    bool
	Links   *links.Links
}

// NewWebhook renders the body of a webhook.
func NewWebhook(id string, e billing.Event, s Snapshot) (Event, error) {
	o := s.Order
	out := NewEvent(id, o.ID, s.Now, e)
	switch data := &out.Payload.Data; SubjectOf(e.Type) {
	case AboutOrder:
		*data = NewOrder(o, s.History, s.Links)
	case AboutPayment:
		if p := o.Charge(e.PaymentID); p != nil {
			*data = NewPayment(o, p)
		}
	case AboutSubscription:
		*data = NewSubscription(o, s.Now, s.Links)
	case AboutSchedule:
		*data = NewSubscriptionSchedule(o, s.Live)
	case AboutInvoice:
		if inv := o.Invoice(e.InvoiceID); inv != nil {
			*data = NewInvoice(o, inv)
		}
	}
	if out.Payload.Data == nil {
		return out, fmt.Errorf("the snapshot of order %s lacks what its %s event is about", o.UUID, e.Type)
	}
	return out, nil
}
