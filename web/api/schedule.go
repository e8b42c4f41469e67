package api

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

const scheduleExample = `{"customer": "cus_…", "default_settings": {"default_payment_method": "tok_…"}, "phases": [
	{"start_date": "2027-03-01T00:00:00Z", "items": [{"price": "Set-up", "unit_amount": 5000, "currency": "usd"},
		{"price": "Introductory rate", "unit_amount": 1000, "currency": "usd", "recurring": {"interval": "monthly"}}]},
	{"start_date": "2027-06-01T00:00:00Z", "items": [{"price": "Membership", "unit_amount": 2500, "currency": "usd", "recurring": {"interval": "monthly"}}]}]}`

func (a *API) scheduleRoutes() group {
	const all, one = "/v1/subscription-schedules", "/v1/subscription-schedules/{id}"
	read := a.readSchedule
	update := post(one, about{id: "updateSubscriptionSchedule", summary: "Update a schedule", example: `{"metadata": {"campaign": "spring"}}`,
		detail: "Phases replace the current and future ones; past ones cannot change."}, a.updateSchedule, read)
	return group{"Subscription schedules", "A subscription whose items change on set dates. It has the same id as the subscription that its first phase starts.", []route{
		post(all, about{id: "createSubscriptionSchedule", summary: "Create a schedule", statuses: created(), example: scheduleExample,
			detail: "It needs a customer and 1 to 20 phases, back to back and in one currency. A start in the past bills each elapsed period."}, a.createSchedule, read),
		get(all, about{id: "listSubscriptionSchedules", summary: "List schedules"}, a.listSchedules),
		get(one, about{id: "getSubscriptionSchedule", summary: "Get a schedule"}, byID(read)),
		update, update.also(http.MethodPut, "putSubscriptionSchedule"),
		post(one+"/cancel", about{id: "cancelSubscriptionSchedule", summary: "Cancel a schedule"}, a.cancelSchedule, read),
		post(one+"/release", about{id: "releaseSubscriptionSchedule", summary: "Release a schedule", detail: "Its subscription bills on with the items that it has."},
			func(c *call, _ none) (wire.SubscriptionSchedule, error) {
				return a.onSchedule(c, func(id string) (*service.View, error) { return a.Service.ReleasePhases(c.ctx, c.actor, id) })
			}, read),
	}}
}

type scheduleInput struct {
	Customer    opt[ref]                 `json:"customer" doc:"A customer's id. Required at first."`
	Phases      opt[[]phaseInput]        `json:"phases" doc:"1 to 20, in order. Required at first."`
	EndBehavior opt[billing.EndBehavior] `json:"end_behavior" enum:"RELEASE CANCEL NONE" doc:"What happens at the last phase's end_date. RELEASE unless given."`
	Settings    scheduleSettingsInput    `json:"default_settings"`
	Livemode    *bool                    `json:"livemode" doc:"If given, it must agree with the key."`
	Metadata    opt[json.RawMessage]     `json:"metadata" doc:"At most 16 KiB."`
	BillingMode opt[json.RawMessage]     `json:"billing_mode" doc:"Stored, with no effect on billing."`
}

type scheduleSettingsInput struct {
	PaymentMethod    opt[ref]          `json:"default_payment_method" doc:"A token. Without one, invoices are sent and not charged."`
	CollectionMethod string            `json:"collection_method" enum:"charge_automatically send_invoice"`
	Anchor           opt[*anchorInput] `json:"billing_cycle_anchor_config" doc:"Gives a prorated first period, up to a day of the month."`
	CycleAnchor      string            `json:"billing_cycle_anchor" enum:"phase_start automatic" doc:"For the phases of this request that name none."`
}

type anchorInput struct {
	DayOfMonth int `json:"day_of_month" required:"yes"`
}

type phaseInput struct {
	StartDate        instant          `json:"start_date" doc:"The end of the phase before, unless given."`
	EndDate          instant          `json:"end_date" doc:"The start of the next phase, unless given."`
	Iterations       int              `json:"iterations" doc:"A number of periods, for a schedule that starts now and has no dates."`
	TrialEnd         instant          `json:"trial_end" doc:"On the first phase only. Nothing is charged before it."`
	Items            []phaseItemInput `json:"items" required:"yes" doc:"1 to 50."`
	CycleAnchor      string           `json:"billing_cycle_anchor" enum:"phase_start automatic" doc:"In mid-period, phase_start begins a new period and automatic waits for the next."`
	Proration        string           `json:"proration_behavior" enum:"create_prorations always_invoice none" doc:"none gives no credit for the unused days."`
	CollectionMethod string           `json:"collection_method" enum:"charge_automatically send_invoice" doc:"The same for every phase."`
	Metadata         json.RawMessage  `json:"metadata"`
}

type phaseItemInput struct {
	Price      ref             `json:"price" doc:"The id of a price in the catalogue. With unit_amount, any name for the item."`
	Name       string          `json:"name"`
	UnitAmount *money.Amount   `json:"unit_amount"`
	Quantity   *int64          `json:"quantity" doc:"1 unless given."`
	Currency   string          `json:"currency"`
	Recurring  *recurringInput `json:"recurring" doc:"Without it the item is charged once, unless its price recurs."`
}

func (in phaseItemInput) item() service.ItemInput {
	item := service.ItemInput{Price: string(in.Price), Name: in.Name, UnitAmount: ifSet(in.UnitAmount), Quantity: ifSet(in.Quantity), Currency: in.Currency}
	if in.Recurring != nil {
		item.Every = billing.Some(in.Recurring.interval())
	}
	return item
}

// input reads the request for a schedule whose collection method is now the one given, if it exists.
func (in scheduleInput) input(live bool, collectsBy string) (service.SubscriptionInput, error) {
	var problems fault.Fields
	if in.Livemode != nil && *in.Livemode != live {
		problems.Add("livemode", "Must be %t for this key.", live)
	}
	settings := in.Settings
	if day := settings.Anchor.Value; day != nil && day.DayOfMonth == 0 {
		problems.Add("default_settings.billing_cycle_anchor_config.day_of_month", "Must be from 1 to 31.")
	}
	out := service.SubscriptionInput{Customer: convert(convert(in.Customer, text), customerWithID), Token: convert(settings.PaymentMethod, text)}
	out.Phasing = &billing.PhasingEdit{
		EndBehavior: in.EndBehavior, Metadata: in.Metadata, BillingMode: in.BillingMode,
		AnchorDay: convert(settings.Anchor, func(a *anchorInput) int { return cmp.Or(a, &anchorInput{}).DayOfMonth }),
	}
	out.Phases.Given = in.Phases.Given || collectsBy == ""
	collection := settings.CollectionMethod
	for i, p := range in.Phases.Value {
		at := func(field string) string { return fmt.Sprintf("phases[%d].%s", i, field) }
		if p.CollectionMethod != "" && p.CollectionMethod != collectsBy {
			if collection = cmp.Or(collection, p.CollectionMethod); collection != p.CollectionMethod {
				problems.Add(at("collection_method"), "Must be the same for every phase and in default_settings.")
			}
		}
		switch dated := !in.Phases.Value[0].StartDate.at.IsZero(); {
		case dated && p.Iterations != 0:
			problems.Add(at("iterations"), "Cannot be used with a start_date. Give an end_date instead.")
		case !dated && i == 0 && p.Iterations == 0 && collectsBy == "":
			problems.Add(at("start_date"), "Is required.")
		}
		if i == 0 {
			out.Phasing.TrialEnd = billing.Some(p.TrialEnd.time())
		} else if !p.TrialEnd.at.IsZero() {
			problems.Add(at("trial_end"), "Only the first phase can have a trial.")
		}
		out.Phases.Value = append(out.Phases.Value, service.PhaseInput{Products: wire.Each(p.Items, phaseItemInput.item), Phase: billing.Phase{
			Start: p.StartDate.time(), End: p.EndDate.time(), Periods: p.Iterations, Metadata: p.Metadata,
			KeepCycle: cmp.Or(p.CycleAnchor, settings.CycleAnchor) == "automatic", NoProration: p.Proration == "none",
		}})
	}
	// A phase that names no method takes the default, and not another phase's.
	if settings.CollectionMethod == "" && collection != "" && collection != cmp.Or(collectsBy, "charge_automatically") {
		if i := slices.IndexFunc(in.Phases.Value, func(p phaseInput) bool { return p.CollectionMethod == "" }); i >= 0 {
			problems.Add(fmt.Sprintf("phases[%d].collection_method", i), "Must be the same for every phase. Set it in default_settings.")
		}
	}
	if collection != "" {
		out.Autopay = billing.Some(collection == "charge_automatically")
	}
	return out, problems.Err()
}

func (a *API) createSchedule(c *call, in scheduleInput) (out wire.SubscriptionSchedule, err error) {
	world, err := a.Service.World(c.ctx, c.actor)
	if err != nil {
		return out, err
	}
	edit, err := in.input(!world.Merchant.Test, "")
	if err != nil {
		return out, err
	}
	return schedule(a.Service.CreateSubscription(c.ctx, c.actor, "", edit))
}

func (a *API) updateSchedule(c *call, in scheduleInput) (wire.SubscriptionSchedule, error) {
	current, err := a.readSchedule(c, c.param("id"))
	if err = cmp.Or(err, dropUnchanged(&in, current)); err != nil {
		return current, err
	}
	edit, err := in.input(current.Livemode, current.DefaultSettings.CollectionMethod)
	if err != nil {
		return current, err
	}
	return schedule(a.Service.UpdateSubscription(c.ctx, c.actor, current.ID, edit))
}

func (a *API) readSchedule(c *call, id string) (wire.SubscriptionSchedule, error) {
	v, err := a.Service.Order(c.ctx, c.actor, id)
	if fault.Is(err, fault.NotFound) || (err == nil && (v.Order.Terms == nil || v.Order.Terms.Phasing.Status == "")) {
		err = notFound("subscription schedule")
	}
	return schedule(v, err)
}

func schedule(v *service.View, err error) (wire.SubscriptionSchedule, error) {
	if err != nil {
		return wire.SubscriptionSchedule{}, err
	}
	return wire.NewSubscriptionSchedule(v.Order, !v.Merchant.Test), nil
}

func (a *API) onSchedule(c *call, do func(id string) (*service.View, error)) (wire.SubscriptionSchedule, error) {
	if current, err := a.readSchedule(c, c.param("id")); err != nil {
		return current, err
	}
	return schedule(do(c.param("id")))
}

type cancelScheduleInput struct {
	CancelSubscription bool `json:"cancel_subscription" doc:"Without it, the subscription bills on."`
}

func (a *API) cancelSchedule(c *call, in cancelScheduleInput) (wire.SubscriptionSchedule, error) {
	return a.onSchedule(c, func(id string) (*service.View, error) {
		return a.Service.CancelPhases(c.ctx, c.actor, id, in.CancelSubscription)
	})
}

type scheduleQuery struct {
	Statuses []billing.PhasingStatus `json:"status" enum:"NOT_STARTED ACTIVE COMPLETED RELEASED CANCELED"`
	Customer string                  `json:"customer"`
	keyQuery
}

func (a *API) listSchedules(c *call, q scheduleQuery) (keyPage[wire.SubscriptionSchedule], error) {
	world, err := a.Service.World(c.ctx, c.actor)
	if err != nil {
		return keyPage[wire.SubscriptionSchedule]{}, err
	}
	return listByKey(q.keyQuery, func(p store.Paging) (store.Page[*billing.Order], error) {
		return a.Service.Orders(c.ctx, c.actor, store.OrderFilter{Phased: true, Phasing: q.Statuses, CustomerID: q.Customer, Paging: p})
	}, func(o *billing.Order) wire.SubscriptionSchedule {
		return wire.NewSubscriptionSchedule(o, !world.Merchant.Test)
	})
}
