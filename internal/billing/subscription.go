package billing

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// SubscriptionEdit creates or changes a subscription that is priced by its
// products. Problems are named as /v1 names its fields.
type SubscriptionEdit struct {
	Name     Optional[string]
	Currency Optional[string]
	// Draft keeps a new subscription from being sent or activated. False finishes it.
	Draft      Optional[bool]
	Items      Optional[[]Item]
	Discounts  Optional[[]Discount]
	MinimumFee Optional[money.Amount]

	Activation       Optional[Activation]
	ContractStart    Optional[time.Time]
	ContractEnd      Optional[time.Time]
	Commitment       Optional[calendar.Interval]
	Renews           Optional[bool]
	RenewFor         Optional[calendar.Interval]
	InitialBillingAt Optional[time.Time]
	TrialEnd         Optional[time.Time]
	TrialDays        Optional[int]
	ReactivateAt     Optional[time.Time]
	CancelAt         Optional[time.Time]
	CancelStrategy   Optional[Strategy]
	CancelAmount     Optional[money.Amount]

	Method Optional[*Method]
	PayBy  Optional[MethodKind]
	// Autopay is on unless this or PayBy says otherwise.
	Autopay       Optional[bool]
	Policy        Optional[Policy]
	DraftInvoices Optional[bool]
	SendEmail     Optional[bool]
	SendSMS       Optional[bool]

	PurchaseOrder    Optional[string]
	CRMOpportunityID Optional[string]
	PlanID           Optional[string]
	Properties       Optional[json.RawMessage]
	CustomProperties Optional[json.RawMessage]

	// Phasing makes or changes a subscription schedule, in place of Items.
	Phasing *PhasingEdit
}

// EditSubscription applies the change, or says all that is wrong with it.
func (t *Turn) EditSubscription(e SubscriptionEdit) error {
	isNew := t.Terms == nil
	if isNew {
		t.Terms = &Terms{Policy: Suspend, Autopay: true, Activation: OnStartDate, Phases: []Phase{{}}}
		t.Schedule.State = NotStarted
	}
	old := t.Clone()
	if err := t.checkEditable(e, isNew); err != nil {
		return err
	}
	var f fault.Fields
	if e.Currency.Given {
		t.Currency = money.Currency(e.Currency.Value)
		if checkCurrency(&f, "currency", &t.Currency); !isNew && len(f) == 0 && t.Currency != old.Currency {
			return conflict("The currency of a subscription is fixed. Create a new one.")
		}
	}
	t.editDetails(&f, e)
	t.editCollection(&f, e)
	t.editDates(&f, e)
	if e.Phasing != nil {
		t.editPhasing(&f, *e.Phasing, isNew)
	} else if e.Items.Given || isNew {
		t.editProducts(&f, e.Items.Value)
	}
	t.editPricing(&f, e)
	t.checkDates(&f, old)
	t.editCancellation(&f, e)
	if err := f.Err(); err != nil {
		return err
	}
	if e.Draft.Value {
		t.Schedule.State = Draft
	} else if e.Draft.Given && t.Schedule.State == Draft {
		t.Schedule.State = NotStarted
	}
	if isNew {
		t.result.Log = []string{"Created"}
	} else {
		t.log("Changed the terms")
	}
	return nil
}

func (t *Turn) checkEditable(e SubscriptionEdit, isNew bool) error {
	terms, s := t.Terms, &t.Schedule
	changes := func(in Optional[time.Time], was time.Time) bool { return in.Given && !in.Value.Equal(was) }
	startChanges := changes(e.ContractStart, terms.Contract.Start) || changes(e.InitialBillingAt, terms.InitialBillingAt) ||
		changes(e.TrialEnd, terms.TrialEnd) || (e.TrialDays.Given && e.TrialDays.Value != terms.TrialDays) ||
		(e.Activation.Given && e.Activation.Value != terms.Activation)
	billingChanges := startChanges || e.Items.Given || e.Discounts.Given || e.MinimumFee.Given || e.Phasing != nil ||
		e.ContractEnd.Given || e.Renews.Given || e.CancelAt.Given || e.CancelStrategy.Given || e.DraftInvoices.Given ||
		e.Draft.Value
	switch {
	case t.HasTotal():
		return conflict("This order is a payment plan, not a subscription.")
	case s.Ended() && billingChanges:
		return t.wrongState("Only a pending or running subscription can have its terms changed")
	case terms.ByDay && (startChanges || e.Items.Given || e.Phasing != nil || e.DraftInvoices.Value || e.Draft.Value):
		return conflict("This subscription is a pay schedule. Change its amount and dates through /n1.")
	case s.Running() && (startChanges || e.Draft.Value):
		return conflict("This subscription has started, so its start, trial and activation can no longer change.")
	case e.Items.Given && terms.Phasing.open():
		return conflict("This subscription takes its products from a schedule. Change the schedule's phases, or release it.")
	case e.ReactivateAt.Given && !e.ReactivateAt.Value.IsZero() && s.State != Paused:
		return t.wrongState("Only a paused subscription has a reactivation date")
	case e.Phasing != nil && !isNew && !e.Phasing.Attach:
		return t.requireOpenPhasing()
	}
	return nil
}

func (t *Turn) editDetails(f *fault.Fields, e SubscriptionEdit) {
	d := &t.Details
	setText(f, "name", e.Name, MaxName, &t.Name)
	setText(f, "purchase_order", e.PurchaseOrder, MaxName, &d.PurchaseOrder)
	setText(f, "crm_opportunity_id", e.CRMOpportunityID, MaxName, &d.CRMOpportunityID)
	setObject(f, "properties", e.Properties, &d.Properties)
	setObject(f, "custom_properties", e.CustomProperties, &d.CustomProperties)
	e.PlanID.Apply(&d.PlanID)
	e.SendEmail.Apply(&t.SendEmail)
	e.SendSMS.Apply(&t.SendSMS)
}

func (t *Turn) editCollection(f *fault.Fields, e SubscriptionEdit) {
	terms := t.Terms
	kinds := []MethodKind{"", Card, DebitSEPA, DebitACH, DebitBacs, Transfer, TransferAutomated, External}
	switch kind, method := e.PayBy.Value, e.Method.Value; {
	case !slices.Contains(kinds, kind):
		f.Add("payment_method_type",
			"Must be one of card, direct_debit, direct_debit_ach, direct_debit_bacs, transfer, transfer_automated, external.")
	case kind != "" && method != nil && !kind.Chargeable():
		f.Add("payment_method", "A subscription paid by %s is never charged, so it takes no payment method.", kind)
	}
	wasTransfer := t.PaysByTransfer()
	e.PayBy.Apply(&terms.PayBy)
	if (e.Method.Given && e.Method.Value == nil) || (e.PayBy.Given && t.PaysByTransfer()) {
		t.Method = nil
	}
	t.keep(e.Method.Value, nil)
	switch {
	case t.PaysByTransfer():
		t.setAutopay(false)
	case e.Autopay.Given:
		t.setAutopay(e.Autopay.Value)
	case wasTransfer:
		t.setAutopay(true)
	}
	t.editPolicy(f, "dunning_policy", e.Policy)
	e.DraftInvoices.Apply(&terms.DraftInvoices)
}

func (t *Turn) editDates(f *fault.Fields, e SubscriptionEdit) {
	terms := t.Terms
	c := &terms.Contract
	switch e.Activation.Value {
	case "":
	case OnStartDate, Manually, OnCheckout, OnQuote:
		terms.Activation = e.Activation.Value
	default:
		f.Add("activation_strategy", "Must be one of start_date, manually, checkout, quote.")
	}
	if terms.Activation == OnCheckout && t.PaysByTransfer() && !t.Schedule.Running() {
		f.Add("activation_strategy", "Checkout saves a card or bank account. Use quote for a subscription paid by %s.", terms.PayBy)
	}
	e.ContractStart.Apply(&c.Start)
	if e.ContractEnd.Given && !e.ContractEnd.Value.Equal(c.End) {
		c.End, c.FirstEnd, c.Renewals = e.ContractEnd.Value, time.Time{}, 0
	}
	if e.RenewFor.Given && e.RenewFor.Value != c.RenewFor {
		c.RenewFor, c.FirstEnd, c.Renewals = e.RenewFor.Value, time.Time{}, 0
	}
	e.Commitment.Apply(&c.Commitment)
	e.Renews.Apply(&c.Renews)
	e.InitialBillingAt.Apply(&terms.InitialBillingAt)
	e.TrialEnd.Apply(&terms.TrialEnd)
	e.TrialDays.Apply(&terms.TrialDays)
	checkTrialDays(f, terms.TrialDays)
	if e.ReactivateAt.Apply(&t.Schedule.ReactivateAt); t.reached(e.ReactivateAt.Value) {
		f.Add("reactivate_at", "Must be in the future.")
	}
	if c.Commitment != (calendar.Interval{}) {
		f.Check("commitment_interval", checkInterval(c.Commitment))
	}
	if c.Renews && c.RenewFor == (calendar.Interval{}) {
		c.RenewFor = c.Commitment
	}
	if c.RenewFor != (calendar.Interval{}) {
		f.Check("renew_for", checkInterval(c.RenewFor))
	} else if c.Renews {
		f.Add("renew_for", "Is required when renew_automatically is true.")
	}
}

func (t *Turn) checkDates(f *fault.Fields, old *Order) {
	terms, was := t.Terms, old.Terms
	c := terms.Contract
	if terms.Phasing.Status == "" || terms.Phases[0].Start.IsZero() { // a dated phase has checked its own start
		t.checkBackdate(f, "contract_start", c.Start, was.Contract.Start)
	}
	if terms.Phasing.Status == "" {
		if !terms.TrialEnd.Equal(was.TrialEnd) && !terms.TrialEnd.IsZero() && !terms.TrialEnd.After(firstSet(c.Start, t.Now)) {
			f.Add("trial_ends_at", "Must be after the subscription starts.")
		}
	}
	t.checkBackdate(f, "initial_billing_at", terms.InitialBillingAt, was.InitialBillingAt)
	if billing := terms.InitialBillingAt; !billing.IsZero() && billing.Before(terms.TrialEnd) {
		f.Add("initial_billing_at", "Must not be before the trial ends.")
	}
	if c.End.IsZero() || (c.End.Equal(was.Contract.End) && c.Start.Equal(was.Contract.Start)) {
		return
	}
	switch {
	case !c.End.After(firstSet(c.Start, t.Now)):
		f.Add("contract_end", "Must be after the contract starts.")
	case t.reached(c.End) && (t.Schedule.Running() || terms.Activation != OnStartDate):
		f.Add("contract_end", "Must be in the future.")
	}
}

func (t *Turn) checkBackdate(f *fault.Fields, name string, at, was time.Time) {
	if !at.IsZero() && !at.Equal(was) && at.Before(t.Now.AddDate(0, 0, -maxBackdate)) {
		f.Add(name, "Must be at most %d days in the past.", maxBackdate)
	}
}

func (t *Turn) editProducts(f *fault.Fields, items []Item) {
	old := t.Items()
	phases := slices.Clone(t.Terms.Phases)
	phases[t.Schedule.Phase].Items = checkItems(f, productNames, items, t.Currency)
	if t.Terms.Phases = phases; len(*f) == 0 {
		t.replaceItems(old, t.Items())
	}
}

func (t *Turn) editPricing(f *fault.Fields, e SubscriptionEdit) {
	terms := t.Terms
	e.MinimumFee.Apply(&terms.MinimumFee)
	f.Check("minimum_invoice_fee", checkAmount(t.Currency, terms.MinimumFee))
	if !e.Discounts.Given {
		return
	}
	discounts := slices.Clone(e.Discounts.Value)
	for i := range discounts {
		d := &discounts[i]
		at := func(field string) string { return fmt.Sprintf("coupons[%d].%s", i, field) }
		same := func(other Discount) bool { return other.CouponID == d.CouponID }
		switch {
		case slices.ContainsFunc(discounts[:i], same):
			f.Add(at("id"), "This coupon is listed twice.")
		case d.Repeat != Once && d.Repeat != Forever && d.Repeat != Custom:
			f.Add(at("repeat"), "Must be once, forever or custom.")
		case (d.Repeat == Custom) == d.ExpiresAt.IsZero():
			f.Add(at("expires_at"), "Is required when repeat is custom, and only then.")
		}
		for _, id := range d.ProductIDs {
			has := func(p Phase) bool { return slices.ContainsFunc(p.Items, func(i Item) bool { return i.ID == id }) }
			if !slices.ContainsFunc(terms.Phases, has) {
				f.Add(at("product_ids"), "The subscription has no product with the id %q.", id)
			}
		}
		if j := slices.IndexFunc(terms.Discounts, same); j >= 0 {
			d.Used = terms.Discounts[j].Used // sending the list again does not grant it again
		}
	}
	terms.Discounts = discounts
}

func (t *Turn) editCancellation(f *fault.Fields, e SubscriptionEdit) {
	c, usual := &t.Terms.Cancellation, &t.Terms.UsualCancellation
	if e.CancelAt.Given && e.CancelAt.Value.IsZero() && !c.At.IsZero() {
		*c = *usual
	}
	e.CancelAt.Apply(&c.At)
	e.CancelStrategy.Apply(&c.Strategy)
	e.CancelAmount.Apply(&c.Amount)
	c.check(f, t.Currency)
	if e.CancelStrategy.Given {
		usual.Strategy = c.Strategy
	}
	if usual.Strategy == c.Strategy {
		usual.Amount = c.Amount
	}
	if t.reached(e.CancelAt.Value) {
		f.Add("cancel_at", "Must be in the future. To cancel now, use the cancel call.")
	}
}
