package dashboard

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/service"
	views "duebook/views/dashboard"
)

// termsReader turns the phase editor into an edit. It records what it cannot read on the form.
type termsReader struct {
	views.SubscriptionForm
	merchant *merchant.Merchant
	now      time.Time
	was      billing.Terms // the order's, if there is one
	zone     calendar.Zone
	running  bool
	// cycle is where periods begin. A date becomes an instant at its time of day,
	// so that a due date typed as a phase's end is that period's boundary.
	cycle calendar.Cycle
	start time.Time
	// trialEnd is set for a subscription that has not begun.
	trialEnd time.Time
	names    renames
}

func readSubscription(v views.SubscriptionForm, m *merchant.Merchant) (service.SubscriptionInput, renames) {
	r := termsReader{SubscriptionForm: v, merchant: m, now: businessNow(m).Truncate(time.Second), zone: m.Zone, names: renames{
		"name", "title", "minimum_invoice_fee", "minimum", "activation_strategy", "activation", "contract_start", "start",
		"phases[0].start_date", "start", "initial_billing_at", "bill_from", "commitment_interval", "commitment",
		"crm_opportunity_id", "crm", "dunning_policy", "policy", "end_behavior", "end", "payment_method_type", "collect", "phases", "", "plan_id", "", "coupons", "",
	}}
	if o := v.Order; o != nil {
		r.was, r.zone, r.running = *o.Terms, o.Zone, o.Schedule.Running()
	}
	f := v.Form
	e := billing.SubscriptionEdit{
		Name: billing.Some(f.Get("title")), PlanID: billing.Some(f.Get("plan")),
		PurchaseOrder: billing.Some(f.Get("purchase_order")), CRMOpportunityID: billing.Some(f.Get("crm")),
		MinimumFee: billing.Some(f.OptionalAmount("minimum", v.Currency)), Policy: billing.Some(billing.Policy(f.Get("policy"))),
		DraftInvoices: billing.Some(f.Checked("drafts")), SendEmail: billing.Some(f.Checked("by_email")), SendSMS: billing.Some(f.Checked("by_sms")),
	}
	if v.Order == nil {
		e.Currency = billing.Some(string(v.Currency))
	}
	// The form has one choice for several kinds of method, so only a change of it is sent.
	if collect := f.Get("collect"); v.Order == nil || collect != collectValue(v.Order) {
		e.Autopay, e.PayBy = billing.Some(collect == "autopay"), billing.Some(billing.MethodKind(""))
		if collect == "transfer" {
			e.PayBy.Value = billing.Transfer
		}
	}
	if r.running {
		r.continueCycle(&e)
	} else {
		r.readStart(&e)
	}
	r.readPhases(&e)
	r.readContract(&e)
	in := service.SubscriptionInput{SubscriptionEdit: e, Coupons: billing.Some(r.coupons())}
	return in, r.names
}

// instant reads a date field. A date that has not changed keeps its instant.
func (r *termsReader) instant(name string, was ...time.Time) time.Time {
	date := r.Form.Date(name)
	for _, at := range was {
		if calendar.DateOf(at, r.zone) == date {
			return at
		}
	}
	if date == "" {
		return time.Time{}
	}
	return r.cycle.OnDate(date, r.zone, r.now)
}

func (r *termsReader) continueCycle(e *billing.SubscriptionEdit) {
	o := r.Order
	r.cycle, r.start = o.Schedule.Cycle, cmp.Or(r.was.Phases[o.Schedule.Phase].Start, r.was.Contract.Start)
	r.cycle.Anchor = cmp.Or(r.cycle.Anchor, r.start)
	if o.Schedule.State == billing.Trialing && views.Phased(o) && r.Form.Get("trial_end") != "" {
		r.names.add("phases[0].trial_end", "trial_end")
		if end := r.instant("trial_end", r.was.TrialEnd); !end.Equal(r.was.TrialEnd) {
			e.Phasing, r.cycle.Anchor = &billing.PhasingEdit{TrialEnd: billing.Some(end)}, end
		}
	}
}

func (r *termsReader) readStart(e *billing.SubscriptionEdit) {
	f := r.Form
	e.Activation = billing.Some(billing.Activation(f.Get("activation")))
	switch date := f.Date("start"); date {
	case "":
	case calendar.DateOf(r.was.Contract.Start, r.zone):
		r.start = r.was.Contract.Start
	case calendar.DateOf(r.now, r.zone):
		r.start = r.now
	default:
		r.start = date.At(r.merchant.BillingHour, r.zone)
	}
	e.ContractStart = billing.Some(r.start)

	days, trialEnd := readTrialDays(f), r.was.TrialEnd
	if r.Order == nil || trialEnd.IsZero() || days != trialDays(r.Order) || !r.start.Equal(r.was.Contract.Start) {
		e.TrialDays, e.TrialEnd = billing.Some(days), billing.Some(time.Time{})
		trialEnd = cmp.Or(r.start, r.now).AddDate(0, 0, days)
	}
	r.names.add("phases[0].trial_end", "trial_days")
	r.cycle.Anchor, r.trialEnd = trialEnd, trialEnd
	e.InitialBillingAt = billing.Some(r.instant("bill_from", r.was.InitialBillingAt))
	if at := e.InitialBillingAt.Value; days > 0 && !at.IsZero() && at.Before(trialEnd) {
		f.Problems.Add("bill_from", "Must not be before the trial ends.")
	}
	r.cycle.Anchor = cmp.Or(e.InitialBillingAt.Value, trialEnd)
}

func (r *termsReader) readPhases(e *billing.SubscriptionEdit) {
	f, keys := r.Form, views.RowKeys(r.Form, "phase")
	var before []billing.Phase
	var ends []time.Time
	if r.Order != nil {
		before = views.PhasesAhead(r.Order)
	}
	for _, phase := range before {
		ends = append(ends, phase.End)
	}
	phases, dated := make([]billing.Phase, len(keys)), r.running
	for i, key := range keys {
		p := &phases[i]
		p.Items, p.End = readItems(f, key, i, r.Currency, &r.names), r.instant(key+".until", ends...)
		p.KeepCycle, p.NoProration = f.Get(key+".join") == joinNextPeriod, f.Get(key+".join") == joinWithoutCredit
		if n := slices.IndexFunc(before, func(b billing.Phase) bool { return b.End.Equal(p.End) }); n >= 0 {
			p.Metadata = before[n].Metadata
		}
		p.Periods = r.periods(key, *p, i == len(keys)-1, i == 0 && r.running)
		dated = dated || !p.End.IsZero()
		r.names.add(fmt.Sprintf("phases[%d].iterations", i), key+".periods")
		r.names.add(fmt.Sprintf("phases[%d].end_date", i), key+".until")
		r.names.add(fmt.Sprintf("phases[%d].start_date", i+1), key+".until")
	}
	last := phases[len(phases)-1]
	endless := last.End.IsZero() && last.Periods == 0
	if len(phases) == 1 && endless && (r.Order == nil || !views.Phased(r.Order)) {
		e.Items = billing.Some(last.Items)
		return
	}
	if dated || (len(before) > 0 && !before[0].Start.IsZero() && !r.start.IsZero()) {
		r.date(keys, phases, e.Activation.Value)
	}
	e.Phasing = cmp.Or(e.Phasing, &billing.PhasingEdit{})
	e.Phasing.Attach = r.Order != nil && !views.Phased(r.Order)
	e.Phasing.Phases, e.Phasing.EndBehavior = billing.Some(phases), billing.Some(billing.EndBehavior(f.Get("end")))
	if endless && e.Phasing.EndBehavior.Value == billing.EndCancel {
		e.Phasing.EndBehavior.Value = billing.EndRelease
		if r.was.Phasing.EndBehavior == billing.EndNone {
			e.Phasing.EndBehavior.Value = billing.EndNone
		}
	}
}

// periods reads how many periods a phase lasts, or zero if it has an end date or none.
func (r *termsReader) periods(key string, p billing.Phase, last, current bool) int {
	f := r.Form
	switch counted, dated := f.Get(key+".periods") != "" && !current, f.Get(key+".until") != ""; {
	case counted && dated:
		f.Problems.Add(key+".until", "Give a number of periods or a date, not both.")
	case counted && p.Every().IsZero():
		f.Problems.Add(key+".periods", "Without a recurring item there are no periods. Give a date.")
	case counted:
		return f.Int(key+".periods", 1, 1000)
	case dated || last:
	case current:
		f.Problems.Add(key+".until", "Say when this phase ends, since another follows it.")
	default:
		f.Problems.Add(key+".periods", "Say how long this phase lasts, since another follows it.")
	}
	return 0
}

// date gives every phase its start and end. Phases of one interval count from
// one anchor for as long as each starts on a period's boundary.
func (r *termsReader) date(keys []string, phases []billing.Phase, activation billing.Activation) {
	if r.start.IsZero() && activation != billing.OnStartDate {
		r.Form.Problems.Add("start", "A phase that ends on a date needs a start date. Or give its number of periods.")
	}
	start, cycle := cmp.Or(r.start, r.now), r.cycle
	for i := range phases {
		p := &phases[i]
		n := cycle.IndexFrom(start)
		switch {
		case i == 0 && !r.running:
			cycle.Every, n = p.Every(), 0
		case i == 0:
		case p.KeepCycle && p.Every() != cycle.Every:
			cycle, n = calendar.Cycle{Anchor: cycle.At(n), Every: p.Every()}, 0
		case !p.KeepCycle && (p.Every() != cycle.Every || !cycle.At(n).Equal(start)):
			cycle, n = calendar.Cycle{Anchor: start, Every: p.Every()}, 0
		}
		if p.Periods > 0 {
			p.End = cycle.At(n + p.Periods)
		}
		switch {
		case p.End.IsZero():
		case !p.End.After(start):
			r.Form.Problems.Add(keys[i]+".until", "Must be after %s, when this phase starts.", r.merchant.FormatDate(calendar.DateOf(start, r.zone)))
		case i == 0 && r.trialEnd.After(p.End):
			r.Form.Problems.Add("trial_days", "The trial must be over by the end of the first phase.")
		}
		p.Start, start = start, p.End
	}
}

func (r *termsReader) readContract(e *billing.SubscriptionEdit) {
	f := r.Form
	e.ContractEnd = billing.Some(r.instant("contract_end", r.was.Contract.End))
	if !r.running {
		e.Commitment = billing.Some(views.ParseInterval(f.Get("commitment")))
	}
	renewFor := views.ParseInterval(f.Get("renew_for"))
	if e.Renews = billing.Some(!renewFor.IsZero()); e.Renews.Value {
		e.RenewFor = billing.Some(renewFor)
	}
	if e.Renews.Value && !r.was.Contract.Renews && e.ContractEnd.Value.IsZero() && e.Commitment.Value.IsZero() {
		f.Problems.Add("renew_for", "Only a contract can renew. Say how long it is.")
	}
}

func (r *termsReader) coupons() (coupons []service.CouponInput) {
	f := r.Form
	for i, key := range views.RowKeys(f, "coupon") {
		var held billing.Discount
		c := service.CouponInput{ID: f.Get(key + ".id"), Repeat: billing.Repeat(f.Get(key + ".repeat"))}
		if n := slices.IndexFunc(r.was.Discounts, func(d billing.Discount) bool { return d.CouponID == c.ID }); n >= 0 {
			held = r.was.Discounts[n]
		}
		if c.ProductIDs = held.ProductIDs; c.Repeat == billing.Custom {
			if c.ExpiresAt = r.instant(key+".until", held.ExpiresAt); c.ExpiresAt.IsZero() {
				f.Problems.Add(key+".until", "Say when the coupon expires.")
			}
		}
		coupons = append(coupons, c)
		for name, field := range map[string]string{"id": ".id", "product_ids": ".id", "repeat": ".repeat", "expires_at": ".until"} {
			r.names.add(fmt.Sprintf("coupons[%d].%s", i, name), key+field)
		}
	}
	return coupons
}

func businessNow(m *merchant.Merchant) time.Time { return m.Now(time.Now()) }
