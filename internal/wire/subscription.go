package wire

import (
	"encoding/json"
	"fmt"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/ids"
	"duebook/internal/links"
	"duebook/internal/money"
)

// Subscription is an order with no total, as /v1 shows it. Every key is present.
type Subscription struct {
	ID                     string              `json:"id" doc:"The same id as the order's under /n1."`
	Currency               money.Currency      `json:"currency"`
	Status                 billing.State       `json:"status" enum:"draft pending trialing active paused errored cancelled voided"`
	PurchaseOrder          *string             `json:"purchase_order"`
	CustomerID             *string             `json:"customer_id"`
	PlanID                 *string             `json:"plan_id"`
	InvoicingEntityID      string              `json:"invoicing_entity_id" doc:"The merchant."`
	CheckoutSessionID      *string             `json:"checkout_session_id"`
	CRMOpportunityID       *string             `json:"crm_opportunity_id"`
	MinimumInvoiceFee      *money.Amount       `json:"minimum_invoice_fee"`
	CommitmentInterval     *Interval           `json:"commitment_interval"`
	RenewAutomatically     bool                `json:"renew_automatically"`
	RenewFor               *Interval           `json:"renew_for"`
	ActivationStrategy     billing.Activation  `json:"activation_strategy" enum:"start_date manually checkout quote"`
	StartsAt               *Instant            `json:"starts_at" doc:"The same as contract_start."`
	ContractStart          *Instant            `json:"contract_start"`
	ContractEnd            *Instant            `json:"contract_end"`
	InitialBillingAt       *Instant            `json:"initial_billing_at"`
	PausedAt               *Instant            `json:"paused_at"`
	ReactivateAt           *Instant            `json:"reactivate_at"`
	CancelAt               *Instant            `json:"cancel_at"`
	CancellationStrategy   *billing.Strategy   `json:"cancellation_strategy" enum:"do_nothing end_of_period refund_prorata refund_custom charge_prorata charge_custom"`
	CancellationAmount     *money.Amount       `json:"cancellation_amount"`
	EstimatedARR           money.Amount        `json:"estimated_arr" doc:"A period's recurring total, with lasting coupons and the minimum fee, over a year."`
	CurrentPeriodStartedAt *Instant            `json:"current_period_started_at"`
	CurrentPeriodEndsAt    *Instant            `json:"current_period_ends_at"`
	NextPaymentAt          *Instant            `json:"next_payment_at"`
	NextPaymentAmount      *money.Amount       `json:"next_payment_amount"`
	RenewsAt               *Instant            `json:"renews_at"`
	TrialEndsAt            *Instant            `json:"trial_ends_at"`
	Properties             json.RawMessage     `json:"properties"`
	CustomProperties       json.RawMessage     `json:"custom_properties"`
	CreatedAt              Instant             `json:"created_at"`
	UpdatedAt              Instant             `json:"updated_at"`
	Products               []Product           `json:"products"`
	Coupons                []AppliedCoupon     `json:"coupons"`
	CheckoutSession        *CheckoutSession    `json:"checkout_session" doc:"Set when the payer activates it, by checkout or by accepting a quote."`
	PaymentMethodType      *billing.MethodKind `json:"payment_method_type" enum:"card direct_debit direct_debit_ach direct_debit_bacs transfer transfer_automated external"`
	PaymentMethod          *PaymentMethod      `json:"payment_method"`
	GenerateDraftInvoices  bool                `json:"generate_draft_invoices"`

	Name          *string        `json:"name"`
	TrialDays     *int           `json:"trial_days"`
	Autopay       bool           `json:"autopay"`
	DunningPolicy billing.Policy `json:"dunning_policy" enum:"carry_over suspend"`
	SendEmail     bool           `json:"send_email"`
	SendSMS       bool           `json:"send_sms"`
	CreditBalance money.Amount   `json:"credit_balance" doc:"Owed to the payer. Later invoices absorb it."`
	InvoiceURL    string         `json:"invoice_url" doc:"The payer's page. Signed afresh on each read, for 60 days."`
}

// Interval is a length of time, or "once".
type Interval struct {
	Period string `json:"period" enum:"days weeks months years once"`
	Count  int    `json:"count,omitzero"`
}

// NewInterval renders an interval.
func NewInterval(i calendar.Interval) Interval {
	if i.IsZero() {
		return Interval{Period: "once"}
	}
	return Interval{string(i.Unit) + "s", i.Count}
}

func intervalOrNull(i calendar.Interval) *Interval {
	if i.IsZero() {
		return nil
	}
	return new(NewInterval(i))
}

// Product is one item of a subscription or a plan.
type Product struct {
	ID              string   `json:"id"`
	Name            string   `json:"name"`
	Description     *string  `json:"description"`
	Count           int64    `json:"count"`
	Price           Fee      `json:"price"`
	PaymentInterval Interval `json:"payment_interval"`
	PaymentSchedule string   `json:"payment_schedule" enum:"start end"`
}

// Fee is the price of one unit.
type Fee struct {
	Type   string       `json:"type" enum:"fee"`
	Amount money.Amount `json:"amount"`
}

func newProduct(i billing.Item) Product {
	out := Product{i.ID, i.Name, orNull(i.Description), i.Quantity, Fee{"fee", i.UnitAmount}, NewInterval(i.Every), "start"}
	if i.AtEnd {
		out.PaymentSchedule = "end"
	}
	return out
}

// AppliedCoupon is a coupon as it was when it was put on a subscription.
type AppliedCoupon struct {
	ID              string         `json:"id"`
	Name            string         `json:"name"`
	Type            string         `json:"type" enum:"amount percent"`
	DiscountAmount  *money.Amount  `json:"discount_amount"`
	DiscountPercent *json.Number   `json:"discount_percent"`
	Repeat          billing.Repeat `json:"repeat" enum:"once forever custom"`
	ExpiresAt       *Instant       `json:"expires_at"`
	ProductIDs      []string       `json:"product_ids"`
}

func newAppliedCoupon(d billing.Discount) AppliedCoupon {
	kind, percent := couponType(d.Percent)
	return AppliedCoupon{d.CouponID, d.Name, kind, orNull(d.Amount), percent, d.Repeat, instantOrNull(d.ExpiresAt), list(d.ProductIDs)}
}

// CheckoutSession is the page on which the payer activates a subscription.
type CheckoutSession struct {
	ID     string `json:"id"`
	Status string `json:"status" enum:"opened completed cancelled"`
	URL    string `json:"url"`
}

// PaymentMethod is a saved card or bank account, as /v1 shows it.
type PaymentMethod struct {
	ID             string             `json:"id" doc:"The token."`
	Type           billing.MethodKind `json:"type" enum:"card direct_debit direct_debit_ach direct_debit_bacs"`
	Brand          *string            `json:"brand"`
	Last4          string             `json:"last_4_digits"`
	ExpirationDate *string            `json:"expiration_date" doc:"YYYY-MM."`
}

// NewSubscription renders an order that has terms, at the merchant's now.
func NewSubscription(o *billing.Order, now time.Time, l *links.Links) Subscription {
	terms, s, d := o.Terms, &o.Schedule, &o.Details
	contract, period := terms.Contract, billing.Period{}
	if p, running := o.CurrentPeriod(now); running {
		period = p
	}
	if terms.ByDay && contract.Start.IsZero() && s.StartDate != "" {
		contract.Start = s.StartDate.At(0, o.Zone)
	}
	out := Subscription{
		ID: o.ID, Currency: o.Currency, Status: s.State, PurchaseOrder: orNull(d.PurchaseOrder),
		CustomerID: orNull(customerID(o)), PlanID: orNull(d.PlanID), InvoicingEntityID: o.MerchantID,
		CRMOpportunityID: orNull(d.CRMOpportunityID), MinimumInvoiceFee: orNull(terms.MinimumFee),
		CommitmentInterval: intervalOrNull(contract.Commitment),
		RenewAutomatically: contract.Renews, RenewFor: intervalOrNull(contract.RenewFor), ActivationStrategy: terms.Activation,
		StartsAt: instantOrNull(contract.Start), ContractStart: instantOrNull(contract.Start), ContractEnd: instantOrNull(contract.End),
		InitialBillingAt: instantOrNull(terms.InitialBillingAt), TrialEndsAt: instantOrNull(terms.TrialEnd),
		PausedAt: instantOrNull(s.PausedAt), ReactivateAt: instantOrNull(s.ReactivateAt),
		CancelAt: instantOrNull(terms.Cancellation.At), CancellationStrategy: orNull(terms.Cancellation.Strategy),
		CancellationAmount: orNull(terms.Cancellation.Amount), EstimatedARR: o.ARR(),
		CurrentPeriodStartedAt: instantOrNull(period.Start), CurrentPeriodEndsAt: instantOrNull(period.End),
		Properties: d.Properties, CustomProperties: d.CustomProperties,
		CreatedAt: NewInstant(o.CreatedAt), UpdatedAt: NewInstant(o.UpdatedAt),
		Products: Each(o.Items(), newProduct), Coupons: Each(terms.Discounts, newAppliedCoupon),
		PaymentMethodType: orNull(terms.PayBy), GenerateDraftInvoices: terms.DraftInvoices,
		Name: orNull(o.Name), TrialDays: orNull(terms.TrialDays), Autopay: terms.Autopay, DunningPolicy: terms.Policy,
		SendEmail: o.SendEmail, SendSMS: o.SendSMS, CreditBalance: o.Books.Credit, InvoiceURL: l.Invoice(o.UUID, true),
	}
	if terms.Activation == "" {
		out.ActivationStrategy = billing.Manually // a pay schedule waits to be started
	}
	if next := o.Upcoming; !next.At.IsZero() {
		out.NextPaymentAt, out.NextPaymentAmount = instantOrNull(next.At), &next.Amount
	}
	if leaves := terms.Cancellation.At; contract.Renews && !s.Ended() && (leaves.IsZero() || leaves.After(contract.End)) {
		out.RenewsAt = instantOrNull(contract.End)
	}
	if terms.Activation == billing.OnCheckout || terms.Activation == billing.OnQuote {
		out.CheckoutSession = &CheckoutSession{"chk_" + ids.Digest(24, o.UUID), checkoutStatus(s), out.InvoiceURL}
		out.CheckoutSessionID = &out.CheckoutSession.ID
	}
	if m := o.Method; m != nil {
		out.PaymentMethodType = &m.Kind
		out.PaymentMethod = &PaymentMethod{ID: m.Token, Type: m.Kind, Brand: orNull(m.Brand), Last4: m.Last4}
		if m.ExpYear > 0 {
			out.PaymentMethod.ExpirationDate = new(fmt.Sprintf("%d-%02d", m.ExpYear, m.ExpMonth))
		}
	}
	return out
}

func checkoutStatus(s *billing.Schedule) string {
	switch {
	case !s.ReadyAt.IsZero():
		return "completed"
	case s.Running() || s.Ended():
		return "cancelled"
	}
	return "opened"
}

func customerID(o *billing.Order) string {
	if len(o.Customers) == 0 {
		return ""
	}
	return o.Customers[0].ID
}
