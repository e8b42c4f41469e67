package billing

import (
	"encoding/json"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Terms say what an order bills and when. A pay schedule is the case of one
// phase with one item.
type Terms struct {
	Phases []Phase `json:"phases"`
	// ByDay marks a pay schedule: it steps in the order's zone and works at the
	// billing hour. Other terms keep their instants and step in UTC.
	ByDay   bool         `json:"byDay,omitzero"`
	Deposit money.Amount `json:"deposit,omitzero"`
	// Start is how the invoice page starts a pay schedule, if not at once.
	Start *StartTerms `json:"start,omitzero"`

	Autopay bool `json:"autopay,omitzero"`
	// PayBy is the kind of method that the merchant asked for, if any.
	PayBy        MethodKind `json:"payBy,omitzero"`
	Policy       Policy     `json:"policy"`
	ReminderDays Days       `json:"reminderDays"`
	RetryDays    Days       `json:"retryDays"`

	Activation       Activation `json:"activation,omitzero"`
	Contract         Contract   `json:"contract,omitzero"`
	InitialBillingAt time.Time  `json:"initialBillingAt,omitzero"`
	TrialEnd         time.Time  `json:"trialEnd,omitzero"`
	// TrialDays sets TrialEnd at activation.
	TrialDays     int          `json:"trialDays,omitzero"`
	Discounts     []Discount   `json:"discounts,omitzero"`
	MinimumFee    money.Amount `json:"minimumFee,omitzero"`
	DraftInvoices bool         `json:"draftInvoices,omitzero"`
	Cancellation  Cancellation `json:"cancellation,omitzero"`
	// UsualCancellation is the strategy that the terms name, to go back to when a cancellation is withdrawn.
	UsualCancellation Cancellation `json:"usualCancellation,omitzero"`
	// Phasing is set on an order that was made as a subscription schedule.
	Phasing Phasing `json:"phasing,omitzero"`
}

// Phase is a stretch of time with its own items.
type Phase struct {
	Start time.Time `json:"start,omitzero"`
	End   time.Time `json:"end,omitzero"`
	// Periods stands for End until the order is activated and its dates are known.
	Periods int    `json:"periods,omitzero"`
	Items   []Item `json:"items"`
	// KeepCycle is billing_cycle_anchor "automatic": a start in mid-period waits
	// for the next period.
	KeepCycle   bool            `json:"keepCycle,omitzero"`
	NoProration bool            `json:"noProration,omitzero"`
	Metadata    json.RawMessage `json:"metadata,omitzero"`
}

// Every is the interval that the phase's recurring items share, if it has any.
func (p Phase) Every() calendar.Interval {
	for _, item := range p.Items {
		if item.Recurs() {
			return item.Every
		}
	}
	return calendar.Interval{}
}

// Item is a product, billed each period or once.
type Item struct {
	// ID is what a discount's ProductIDs name: a catalogue price, a label, or
	// an id made for the item.
	ID          string            `json:"id,omitzero"`
	Name        string            `json:"name,omitzero"`
	Description string            `json:"description,omitzero"`
	UnitAmount  money.Amount      `json:"unitAmount"`
	Quantity    int64             `json:"quantity"`
	Every       calendar.Interval `json:"every,omitzero"`
	AtEnd       bool              `json:"atEnd,omitzero"` // billed when its period ends
}

// Recurs reports whether the item is billed each period.
func (i Item) Recurs() bool { return !i.Every.IsZero() }

// Amount is the item's price for a whole period.
func (i Item) Amount() money.Amount { return i.UnitAmount * money.Amount(i.Quantity) }

// Policy is what happens when a charge fails.
type Policy string

// The policies.
const (
	// CarryOver retries on set days, then adds the arrears to the next charge.
	CarryOver Policy = "carry_over"
	// Suspend retries three times within two days, then stops billing.
	Suspend Policy = "suspend"
)

// Days are offsets from a due date. ByHand keeps them through a change of frequency.
type Days struct {
	List   []int `json:"list"`
	ByHand bool  `json:"byHand,omitzero"`
}

// StartTerms say when a pay schedule begins and whether it bills in advance.
type StartTerms struct {
	PayOnStart bool          `json:"payOnStart,omitzero"`
	StartOn    calendar.Date `json:"startOn,omitzero"`
}

// Activation is what starts a subscription.
type Activation string

// The strategies.
const (
	OnStartDate Activation = "start_date"
	Manually    Activation = "manually"
	OnCheckout  Activation = "checkout"
	OnQuote     Activation = "quote"
)

// Contract is the span that the payer has committed to.
type Contract struct {
	Start    time.Time         `json:"start,omitzero"`
	End      time.Time         `json:"end,omitzero"`
	Renews   bool              `json:"renews,omitzero"`
	RenewFor calendar.Interval `json:"renewFor,omitzero"`
	// Commitment sets End at activation, if there is none.
	Commitment calendar.Interval `json:"commitment,omitzero"`
	// Renewals count from FirstEnd, so that a short month shifts no later end.
	FirstEnd time.Time `json:"firstEnd,omitzero"`
	Renewals int       `json:"renewals,omitzero"`
}

// Repeat is how long a discount lasts.
type Repeat string

// The durations.
const (
	Once    Repeat = "once"
	Forever Repeat = "forever"
	Custom  Repeat = "custom" // until ExpiresAt
)

// Discount is a coupon as it was when it was put on the order.
type Discount struct {
	CouponID   string       `json:"couponId"`
	Name       string       `json:"name"`
	Percent    Percent      `json:"percent,omitzero"`
	Amount     money.Amount `json:"amount,omitzero"`
	Repeat     Repeat       `json:"repeat"`
	ExpiresAt  time.Time    `json:"expiresAt,omitzero"`
	ProductIDs []string     `json:"productIds,omitzero"`
	Used       bool         `json:"used,omitzero"`
}

// Items are those of the phase that the order is in.
func (o *Order) Items() []Item { return o.Terms.Phases[o.Schedule.Phase].Items }

// Every is the interval of the phase that the order is in.
func (o *Order) Every() calendar.Interval { return o.Terms.Phases[o.Schedule.Phase].Every() }

// RecurringAmount is what a period of the present phase costs, with its
// lasting coupons and the minimum fee.
func (o *Order) RecurringAmount() money.Amount {
	if o.Terms == nil {
		return 0
	}
	var lasting []Discount
	for _, d := range o.Terms.Discounts {
		if d.Repeat == Forever {
			lasting = append(lasting, d)
		}
	}
	var lines []Line
	for _, item := range o.Items() {
		if item.Recurs() {
			lines = append(lines, itemLine(item, whole))
		}
	}
	return total(price(lines, lasting, o.Terms.MinimumFee, whole).lines)
}

// ARR is the recurring amount over a year.
func (o *Order) ARR() money.Amount {
	if o.Terms == nil || o.Every().IsZero() {
		return 0
	}
	return o.RecurringAmount().Share(int64(o.Every().Unit.PerYear()), int64(o.Every().Count))
}

// Autopay reports whether the order is set to be charged and has a method for it.
func (o *Order) Autopay() bool { return o.Terms != nil && o.Terms.Autopay && o.Method != nil }

// PaysByTransfer reports whether the payer sends the money themselves.
func (o *Order) PaysByTransfer() bool {
	return o.Terms != nil && o.Terms.PayBy != "" && !o.Terms.PayBy.Chargeable()
}
