package dashboard

import (
	"cmp"
	"slices"
	"strconv"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/ui"
)

// How a phase's row says what happens if it begins in mid-period.
const (
	joinWithoutCredit = "no-credit"
	joinNextPeriod    = "keep-cycle"
)

// blankSubscriptionForm starts from the customer and the plan that a link has asked for.
func blankSubscriptionForm(m *merchant.Merchant, asked *ui.Form) *ui.Form {
	f := ui.FormOf("", "currency", string(m.Currency), "activation", string(billing.OnCheckout), "collect", "autopay",
		"policy", string(billing.Suspend), "end", string(billing.EndCancel), "by_email", "on", "use_plan", asked.Get("use_plan"))
	if id := asked.Get("customer"); id != "" {
		f.Set("customer", id)
	}
	addPhase(f, nil, m.Currency)
	return f
}

// subscriptionFormOf holds an order's terms, from its present phase on.
func subscriptionFormOf(o *billing.Order) *ui.Form {
	t, day := o.Terms, func(at time.Time) string { return string(o.Date(at)) }
	f := ui.FormOf("", "title", o.Name, "plan", o.Details.PlanID, "activation", string(t.Activation), "start", day(t.Contract.Start),
		"bill_from", day(t.InitialBillingAt), "trial_days", numberValue(trialDays(o)), "trial_end", day(t.TrialEnd),
		"collect", collectValue(o), "policy", string(t.Policy), "end", string(billing.EndCancel),
		"commitment", views.IntervalValue(t.Contract.Commitment), "contract_end", day(t.Contract.End),
		"purchase_order", o.Details.PurchaseOrder, "crm", o.Details.CRMOpportunityID)
	f.SetChecked("drafts", t.DraftInvoices)
	f.SetChecked("by_email", o.SendEmail)
	f.SetChecked("by_sms", o.SendSMS)
	if t.Contract.Renews {
		f.Set("renew_for", views.IntervalValue(t.Contract.RenewFor))
	}
	if t.MinimumFee > 0 {
		f.Set("minimum", o.Currency.Decimal(t.MinimumFee))
	}
	setCustomerFields(f, o)
	for _, d := range t.Discounts {
		addRow(f, "coupon", "id", d.CouponID, "repeat", string(d.Repeat), "until", day(d.ExpiresAt))
	}
	phases := views.PhasesAhead(o)
	for _, phase := range phases {
		key := addPhase(f, phase.Items, o.Currency)
		switch {
		case !views.Phased(o):
		case phase.End.IsZero():
			f.Set(key+".periods", numberValue(phase.Periods))
		default:
			f.Set(key+".until", day(phase.End))
		}
		if phase.KeepCycle {
			f.Set(key+".join", joinNextPeriod)
		} else if phase.NoProration {
			f.Set(key+".join", joinWithoutCredit)
		}
	}
	if last := phases[len(phases)-1]; views.Phased(o) && (!last.End.IsZero() || last.Periods > 0) {
		f.Set("end", string(t.Phasing.EndBehavior))
	}
	return f
}

func numberValue(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}

func collectValue(o *billing.Order) string {
	switch {
	case o.PaysByTransfer():
		return "transfer"
	case o.Terms.Autopay:
		return "autopay"
	}
	return "link"
}

// trialDays is the length of a trial, however it was given.
func trialDays(o *billing.Order) int {
	if t := o.Terms; !t.TrialEnd.IsZero() {
		return int(calendar.DaysBetween(cmp.Or(t.Contract.Start, o.CreatedAt), t.TrialEnd))
	}
	return o.Terms.TrialDays
}

// rearrangeSubscription does what the form asks of its phases, coupons and plan.
func rearrangeSubscription(v *views.SubscriptionForm) {
	f := v.Form
	if i := slices.IndexFunc(v.Plans, func(p *billing.Plan) bool { return p.ID == f.Get("use_plan") }); i >= 0 && v.Order == nil {
		plan := v.Plans[i]
		for _, phase := range views.RowKeys(f, "phase") {
			removeRow(f, phase)
		}
		addPhase(f, plan.Items, plan.Currency)
		v.Currency = plan.Currency
		for name, value := range map[string]string{"plan": plan.ID, "title": plan.Name, "currency": string(plan.Currency), "trial_days": numberValue(plan.TrialDays)} {
			f.Set(name, value)
		}
	}
	f.Values.Del("use_plan")
	rearrange(&v.Editor)
	switch phases := views.RowKeys(f, "phase"); {
	case len(phases) == 0:
		addPhase(f, nil, v.Currency)
	case f.Get("intent") == "add-phase":
		followPhase(v, phases[len(phases)-1], len(phases) == 1)
	case f.Get("intent") == "add-coupon" && len(v.CouponOptions()) > 0:
		v.Focus = addRow(f, "coupon", "id", v.CouponOptions()[0].Value, "repeat", string(billing.Once)) + ".id"
	}
}

// followPhase adds a phase with the last one's recurring items, and asks for
// what is missing: first how long the last one is, then the new price.
func followPhase(v *views.SubscriptionForm, last string, first bool) {
	f := v.Form
	next := addRow(f, "phase", "every", f.Get(last+".every"))
	for _, item := range views.RowKeys(f, last+".item") {
		if f.Get(item+".bills") != billsOnce {
			key := addRow(f, next+".item")
			for _, name := range []string{".id", ".name", ".description", ".quantity", ".price", ".bills"} {
				f.Set(key+name, f.Get(item+name))
			}
		}
	}
	if len(f.Values[next+".item"]) == 0 {
		addRow(f, next+".item", "bills", billsAtStart)
	}
	switch v.Focus = next + ".item1.price"; {
	case f.Get(last+".periods")+f.Get(last+".until") != "":
	case first && v.Order != nil && v.Order.Schedule.Running():
		f.Set(last+".until", string(v.Order.Date(v.Order.Schedule.NextStart())))
	default:
		v.Focus = last + ".periods"
	}
}
