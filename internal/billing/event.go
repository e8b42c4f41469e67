package billing

import "slices"

// EventType names a webhook.
type EventType string

// The events.
const (
	EventStarted         EventType = "orders.pay_schedule.started"
	EventCancelled       EventType = "orders.pay_schedule.cancelled"
	EventPeriodFulfilled EventType = "orders.pay_schedule.period.fulfilled"
	EventAutopayFailed   EventType = "orders.pay_schedule.autopay.failed"
	EventStatusChanged   EventType = "orders.status_changed"

	EventPayment EventType = "payments.payment.transaction.pay"
	EventRefund  EventType = "payments.payment.transaction.refund"

	EventSubscriptionActivated   EventType = "subscription.activated"
	EventSubscriptionPaused      EventType = "subscription.paused"
	EventSubscriptionReactivated EventType = "subscription.reactivated"
	EventSubscriptionCancelled   EventType = "subscription.cancelled"
	EventSubscriptionVoided      EventType = "subscription.voided"
	EventSubscriptionErrored     EventType = "subscription.errored"
	EventTrialEnded              EventType = "subscription.trial_ended"
	EventPhaseActivated          EventType = "subscription.phase_activated"
	EventContractRenewed         EventType = "subscription.contract_renewed"

	EventPhasingReleased  EventType = "subscription_schedule.released"
	EventPhasingCompleted EventType = "subscription_schedule.completed"
	EventPhasingCanceled  EventType = "subscription_schedule.canceled"

	EventInvoiceReady   EventType = "invoice.ready"
	EventInvoiceSettled EventType = "invoice.settled"
	EventInvoiceVoided  EventType = "invoice.voided"
)

// EventTypes lists every event.
func EventTypes() []EventType {
	return []EventType{
		EventStarted, EventCancelled, EventPeriodFulfilled, EventAutopayFailed, EventStatusChanged,
		EventPayment, EventRefund,
		EventSubscriptionActivated, EventSubscriptionPaused, EventSubscriptionReactivated,
		EventSubscriptionCancelled, EventSubscriptionVoided, EventSubscriptionErrored,
		EventTrialEnded, EventPhaseActivated, EventContractRenewed,
		EventPhasingReleased, EventPhasingCompleted, EventPhasingCanceled,
		EventInvoiceReady, EventInvoiceSettled, EventInvoiceVoided,
	}
}

// Valid reports whether there is such an event.
func (e EventType) Valid() bool { return slices.Contains(EventTypes(), e) }

// Event is something that happened to an order. The invoice or payment that it
// names is among the order's loaded ones; for a refund, PaymentID is the charge.
type Event struct {
	Type      EventType `json:"type"`
	InvoiceID string    `json:"invoiceId,omitzero"`
	PaymentID string    `json:"paymentId,omitzero"`
	// Extra holds the payload's fields beside "data".
	Extra map[string]string `json:"extra,omitzero"`
}

func (t *Turn) emit(e Event) {
	if !t.forecasting {
		t.result.Events = append(t.result.Events, e)
	}
}

// emitSubscription emits an event that a plan does not have.
func (t *Turn) emitSubscription(e EventType) {
	if t.Type() == Subscription {
		t.emit(Event{Type: e})
	}
}
