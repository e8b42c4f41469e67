package wire

import (
	"encoding/json"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
)

// SubscriptionSchedule is an order that was made with phases.
type SubscriptionSchedule struct {
	ID                   string                `json:"id" doc:"The same id as its order and its subscription."`
	Account              string                `json:"account" doc:"The merchant."`
	Customer             *string               `json:"customer"`
	Status               billing.PhasingStatus `json:"status" enum:"NOT_STARTED ACTIVE COMPLETED RELEASED CANCELED"`
	EndBehavior          billing.EndBehavior   `json:"end_behavior" enum:"RELEASE CANCEL NONE"`
	Subscription         *string               `json:"subscription" doc:"Set once the first phase has started."`
	ReleasedSubscription *string               `json:"released_subscription"`
	DefaultSettings      ScheduleSettings      `json:"default_settings"`
	Metadata             json.RawMessage       `json:"metadata"`
	Livemode             bool                  `json:"livemode"`
	StartDate            *Instant              `json:"start_date"`
	CurrentPhaseIndex    int                   `json:"current_phase_index"`
	CurrentPhase         *CurrentPhase         `json:"current_phase"`
	NextActionAt         *Instant              `json:"next_action_at" doc:"When the next phase starts or the last one ends."`
	CanceledAt           *Instant              `json:"canceled_at"`
	CompletedAt          *Instant              `json:"completed_at"`
	ReleasedAt           *Instant              `json:"released_at"`
	Phases               []Phase               `json:"phases"`
	Application          *string               `json:"application" doc:"Null: Duebook has no platform applications."`
	CustomerAccount      *string               `json:"customer_account" doc:"Null: customers have no accounts of their own."`
	BillingMode          json.RawMessage       `json:"billing_mode" doc:"Stored, with no effect on billing."`
	Created              Instant               `json:"created"`
	UpdatedAt            Instant               `json:"updated_at"`
}

// ScheduleSettings apply to every phase.
type ScheduleSettings struct {
	DefaultPaymentMethod     *string       `json:"default_payment_method" doc:"A token. Without one, invoices are sent and not charged."`
	CollectionMethod         string        `json:"collection_method" enum:"charge_automatically send_invoice"`
	BillingCycleAnchorConfig *AnchorConfig `json:"billing_cycle_anchor_config"`
}

// AnchorConfig gives a prorated first period.
type AnchorConfig struct {
	DayOfMonth int `json:"day_of_month"`
}

// CurrentPhase is the phase that an active schedule is in.
type CurrentPhase struct {
	PhaseIndex int      `json:"phase_index"`
	StartDate  Instant  `json:"start_date"`
	EndAt      *Instant `json:"end_at"`
}

// Phase is a stretch of time with its own items.
type Phase struct {
	StartDate          Instant         `json:"start_date,omitzero" doc:"Left out until activation if the phases are counted in iterations."`
	EndDate            Instant         `json:"end_date,omitzero"`
	Iterations         int             `json:"iterations,omitzero"`
	TrialEnd           Instant         `json:"trial_end,omitzero"`
	PhaseIndex         int             `json:"phase_index"`
	CollectionMethod   string          `json:"collection_method" enum:"charge_automatically send_invoice"`
	BillingCycleAnchor string          `json:"billing_cycle_anchor,omitzero" enum:"phase_start automatic" doc:"Left out for phase_start, the default."`
	ProrationBehavior  string          `json:"proration_behavior,omitzero" enum:"create_prorations none" doc:"Left out for create_prorations, the default."`
	Items              []PhaseItem     `json:"items"`
	Metadata           json.RawMessage `json:"metadata,omitzero"`
}

// PhaseItem is one product of a phase.
type PhaseItem struct {
	Price      string       `json:"price" doc:"A catalogue id, or a label."`
	Name       string       `json:"name,omitzero" doc:"Left out when it is the same as price."`
	UnitAmount money.Amount `json:"unit_amount"`
	Quantity   int64        `json:"quantity,omitzero" doc:"Left out when it is 1."`
	Currency   string       `json:"currency" doc:"In lower case."`
	Recurring  *Recurring   `json:"recurring,omitzero" doc:"An item without it is charged once."`
}

// Recurring is how often a price is billed.
type Recurring struct {
	Interval      string `json:"interval" enum:"daily weekly monthly yearly"`
	IntervalCount int    `json:"interval_count"`
	UsageType     string `json:"usage_type" enum:"licensed"`
}

func newRecurring(i calendar.Interval) *Recurring {
	switch {
	case i.IsZero():
		return nil
	case i.Unit == calendar.Day:
		return &Recurring{"daily", i.Count, "licensed"}
	}
	return &Recurring{string(i.Unit) + "ly", i.Count, "licensed"}
}

// NewSubscriptionSchedule renders an order that has phasing.
func NewSubscriptionSchedule(o *billing.Order, live bool) SubscriptionSchedule {
	terms, s := o.Terms, &o.Schedule
	phasing, collection := terms.Phasing, "send_invoice"
	if terms.Autopay {
		collection = "charge_automatically"
	}
	out := SubscriptionSchedule{
		ID: o.ID, Account: o.MerchantID, Customer: orNull(customerID(o)), Status: phasing.Status, EndBehavior: phasing.EndBehavior,
		DefaultSettings: ScheduleSettings{CollectionMethod: collection, BillingCycleAnchorConfig: orNull(AnchorConfig{phasing.AnchorDay})},
		Metadata:        phasing.Metadata, BillingMode: phasing.BillingMode, Livemode: live,
		StartDate: instantOrNull(terms.Phases[0].Start), CurrentPhaseIndex: s.Phase, NextActionAt: instantOrNull(o.NextPhasingAction()),
		Created: NewInstant(o.CreatedAt), UpdatedAt: NewInstant(o.UpdatedAt),
	}
	if o.Method != nil {
		out.DefaultSettings.DefaultPaymentMethod = &o.Method.Token
	}
	if !s.StartedAt.IsZero() {
		out.Subscription = &o.ID
	}
	switch closed := instantOrNull(phasing.ClosedAt); phasing.Status {
	case billing.PhasingActive:
		p := terms.Phases[s.Phase]
		out.CurrentPhase = &CurrentPhase{s.Phase, NewInstant(p.Start), instantOrNull(p.End)}
	case billing.PhasingCanceled:
		out.CanceledAt = closed
	case billing.PhasingCompleted:
		out.CompletedAt = closed
	case billing.PhasingReleased:
		out.ReleasedAt, out.ReleasedSubscription = closed, out.Subscription
	default:
	}
	for i, p := range terms.Phases {
		out.Phases = append(out.Phases, newPhase(p, i, collection, o.Currency))
	}
	out.Phases[0].TrialEnd = NewInstant(terms.TrialEnd)
	return out
}

func newPhase(p billing.Phase, index int, collection string, currency money.Currency) Phase {
	out := Phase{
		StartDate: NewInstant(p.Start), EndDate: NewInstant(p.End), PhaseIndex: index, CollectionMethod: collection, Metadata: p.Metadata,
		Items: Each(p.Items, func(i billing.Item) PhaseItem {
			item := PhaseItem{Price: i.ID, UnitAmount: i.UnitAmount, Currency: strings.ToLower(string(currency)), Recurring: newRecurring(i.Every)}
			if i.Name != i.ID {
				item.Name = i.Name
			}
			if i.Quantity != 1 {
				item.Quantity = i.Quantity
			}
			return item
		}),
	}
	if p.Start.IsZero() {
		out.Iterations = p.Periods
	}
	if p.KeepCycle {
		out.BillingCycleAnchor = "automatic"
	}
	if p.NoProration {
		out.ProrationBehavior = "none"
	}
	return out
}
