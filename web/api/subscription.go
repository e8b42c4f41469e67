package api

import (
	"cmp"
	"encoding/json"
	"net/http"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

const subscriptionExample = `{"customer_id": "cus_…", "currency": "USD", "activation_strategy": "manually", "payment_method": "tok_…",
	"products": [{"name": "Membership", "count": 1, "price": {"type": "fee", "amount": 3000},
	"payment_interval": {"period": "months", "count": 1}, "payment_schedule": "start"}]}`

func (a *API) subscriptionRoutes() group {
	const all, one = "/v1/subscriptions", "/v1/subscriptions/{id}"
	read := a.readSubscription
	return group{"Subscriptions", "Orders with no total, priced by their products. Amounts are minor units. " +
		"If an action leads to an invoice, a charge or a refund, that is done before the answer.", []route{
		post(all, about{id: "createSubscription", summary: "Create a subscription", statuses: created(), example: subscriptionExample,
			detail: "It needs a customer_id, and products or a plan_id."}, a.createSubscription, read),
		get(all, about{id: "listSubscriptions", summary: "List subscriptions"}, a.listSubscriptions),
		get(one, about{id: "getSubscription", summary: "Get a subscription"}, byID(read)),
		write(http.MethodPut, one, about{id: "updateSubscription", summary: "Update a subscription", example: `{"purchase_order": "PO-1042"}`,
			detail: "New products apply from the next period."}, a.updateSubscription, read),
		post(one+"/activate", about{id: "activateSubscription", summary: "Activate a pending subscription"}, a.subscriptionAction(a.Service.Activate), read),
		post(one+"/pause", about{id: "pauseSubscription", summary: "Pause a subscription", example: `{"reactivate_at": "2026-08-01T00:00:00Z"}`}, a.pauseSubscription, read),
		post(one+"/reactivate", about{id: "reactivateSubscription", summary: "Resume a paused or errored subscription"}, a.subscriptionAction(a.Service.Reactivate), read),
		post(one+"/cancel", about{id: "cancelSubscription", summary: "Cancel a subscription", example: `{"cancellation_strategy": "refund_prorata"}`,
			detail: "What is left out is taken from the subscription. One that has not started is voided."}, a.cancelSubscription, read),
		post(one+"/reinstate", about{id: "reinstateSubscription", summary: "Withdraw a scheduled cancellation"}, a.subscriptionAction(a.Service.Reinstate), read),
	}}
}

type subscriptionInput struct {
	CustomerID opt[string]               `json:"customer_id" doc:"Required at first."`
	Name       opt[string]               `json:"name"`
	Currency   opt[string]               `json:"currency" doc:"Fixed once created."`
	Status     opt[string]               `json:"status" doc:"draft keeps it from starting, and pending finishes a draft. The others are reached by actions."`
	PlanID     opt[string]               `json:"plan_id" doc:"Stands for products."`
	Products   opt[[]productInput]       `json:"products" doc:"1 to 50. A change applies from the next period."`
	Coupons    opt[[]appliedCouponInput] `json:"coupons" doc:"Replaces the list."`
	MinimumFee opt[money.Amount]         `json:"minimum_invoice_fee" doc:"Tops up the recurring part of each invoice."`

	Activation       opt[billing.Activation] `json:"activation_strategy" enum:"start_date manually checkout quote" doc:"start_date unless given."`
	ContractStart    opt[instant]            `json:"contract_start" doc:"At most 366 days in the past."`
	StartsAt         opt[instant]            `json:"starts_at" doc:"An older name for contract_start."`
	ContractEnd      opt[instant]            `json:"contract_end" doc:"It ends then, unless it renews."`
	Commitment       opt[*intervalInput]     `json:"commitment_interval" doc:"Sets contract_end at activation, if there is none."`
	Renews           opt[bool]               `json:"renew_automatically" doc:"Extends contract_end by renew_for, each time that it comes."`
	RenewFor         opt[*intervalInput]     `json:"renew_for"`
	InitialBillingAt opt[instant]            `json:"initial_billing_at" doc:"When the first period starts. Else the end of the trial, else contract_start."`
	TrialEndsAt      opt[instant]            `json:"trial_ends_at" doc:"Nothing is charged before it."`
	TrialDays        opt[int]                `json:"trial_days" doc:"Sets trial_ends_at at activation."`
	ReactivateAt     opt[instant]            `json:"reactivate_at" doc:"While paused."`
	cancelInput

	PaymentMethod opt[ref]                `json:"payment_method" doc:"A token."`
	PayBy         opt[billing.MethodKind] `json:"payment_method_type" enum:"card direct_debit direct_debit_ach direct_debit_bacs transfer transfer_automated external" doc:"The last three are never charged."`
	Autopay       opt[*bool]              `json:"autopay" doc:"True unless given."`
	Policy        opt[billing.Policy]     `json:"dunning_policy" enum:"suspend carry_over" doc:"After the last retry, suspend stops billing and carry_over adds the arrears to the next charge. suspend unless given."`
	DraftInvoices opt[bool]               `json:"generate_draft_invoices" doc:"Each invoice waits to be validated before it is sent or charged."`
	SendEmail     opt[*bool]              `json:"send_email" doc:"True unless given."`
	SendSMS       opt[bool]               `json:"send_sms"`

	PurchaseOrder    opt[string]          `json:"purchase_order"`
	CRMOpportunityID opt[string]          `json:"crm_opportunity_id"`
	Properties       opt[json.RawMessage] `json:"properties" doc:"At most 16 KiB."`
	CustomProperties opt[json.RawMessage] `json:"custom_properties" doc:"At most 16 KiB."`
}

type cancelInput struct {
	CancelAt opt[instant]          `json:"cancel_at" doc:"When it ends. The cancel call means now without it."`
	Strategy opt[billing.Strategy] `json:"cancellation_strategy" enum:"do_nothing end_of_period refund_prorata refund_custom charge_prorata charge_custom"`
	Amount   opt[money.Amount]     `json:"cancellation_amount" doc:"For refund_custom and charge_custom."`
}

type appliedCouponInput struct {
	ID         string         `json:"id" required:"yes"`
	Repeat     billing.Repeat `json:"repeat" enum:"once forever custom" doc:"once unless given. custom lasts until expires_at."`
	ExpiresAt  instant        `json:"expires_at"`
	ProductIDs []string       `json:"product_ids" doc:"Without them it comes off the recurring lines."`
}

func (in subscriptionInput) input() service.SubscriptionInput {
	at := func(v opt[instant]) opt[time.Time] { return convert(v, instant.time) }
	out := service.SubscriptionInput{
		SubscriptionEdit: billing.SubscriptionEdit{
			Name: in.Name, MinimumFee: in.MinimumFee, PlanID: in.PlanID,
			Activation: in.Activation, ContractStart: at(either(in.ContractStart, in.StartsAt)), ContractEnd: at(in.ContractEnd),
			Commitment: convert(in.Commitment, (*intervalInput).interval), Renews: in.Renews, RenewFor: convert(in.RenewFor, (*intervalInput).interval),
			InitialBillingAt: at(in.InitialBillingAt), TrialEnd: at(in.TrialEndsAt), TrialDays: in.TrialDays, ReactivateAt: at(in.ReactivateAt),
			CancelAt: at(in.CancelAt), CancelStrategy: in.Strategy, CancelAmount: in.Amount,
			PayBy: in.PayBy, Autopay: orDefault(in.Autopay, true), Policy: in.Policy, DraftInvoices: in.DraftInvoices,
			SendEmail: orDefault(in.SendEmail, true), SendSMS: in.SendSMS,
			PurchaseOrder: in.PurchaseOrder, CRMOpportunityID: in.CRMOpportunityID, Properties: in.Properties, CustomProperties: in.CustomProperties,
		},
		Customer: convert(in.CustomerID, customerWithID), Token: convert(in.PaymentMethod, text),
		Coupons: convert(in.Coupons, func(all []appliedCouponInput) []service.CouponInput {
			return wire.Each(all, func(c appliedCouponInput) service.CouponInput {
				return service.CouponInput{ID: c.ID, Repeat: c.Repeat, ExpiresAt: c.ExpiresAt.time(), ProductIDs: c.ProductIDs}
			})
		}),
	}
	if len(in.Products.Value) > 0 || in.PlanID.Value == "" {
		out.Products = convert(in.Products, products)
	}
	if in.Currency.Value != "" {
		out.Currency = in.Currency
	}
	if state := billing.State(in.Status.Value); state == billing.Draft || state == billing.NotStarted {
		out.Draft = billing.Some(state == billing.Draft)
	}
	return out
}

func customerWithID(id string) service.CustomerInput { return service.CustomerInput{ID: id} }

func (a *API) createSubscription(c *call, in subscriptionInput) (wire.Subscription, error) {
	return a.subscription(a.Service.CreateSubscription(c.ctx, c.actor, "", in.input()))
}

func (a *API) updateSubscription(c *call, in subscriptionInput) (wire.Subscription, error) {
	current, err := a.readSubscription(c, c.param("id"))
	if err = cmp.Or(err, dropUnchanged(&in, current)); err != nil {
		return current, err
	}
	if state := billing.State(in.Status.Value); state != "" && state != billing.Draft && (state != billing.NotStarted || current.Status != billing.Draft) {
		return current, fault.Field("status", "Is %s now. Use the activate, pause, reactivate or cancel call to change it.", current.Status)
	}
	return a.subscription(a.Service.UpdateSubscription(c.ctx, c.actor, current.ID, in.input()))
}

func (a *API) readSubscription(c *call, id string) (wire.Subscription, error) {
	v, err := a.Service.Order(c.ctx, c.actor, id)
	switch {
	case fault.Is(err, fault.NotFound), err == nil && v.Order.Type() != billing.Subscription:
		err = notFound("subscription")
	case err == nil && v.Order.Terms.Phasing.Status != "" && v.Order.Schedule.StartedAt.IsZero():
		err = fault.New(fault.NotFound, "This is a schedule whose first phase has not started, so it has no subscription.")
	}
	if err != nil {
		return wire.Subscription{}, err
	}
	return wire.NewSubscription(v.Order, v.Env.Now, a.Links.For(c.actor)), nil
}

// subscription answers a write, which no read-only key can make.
func (a *API) subscription(v *service.View, err error) (wire.Subscription, error) {
	if err != nil {
		return wire.Subscription{}, err
	}
	return wire.NewSubscription(v.Order, v.Env.Now, a.Links), nil
}

// onSubscription keeps /v1's actions away from orders that it does not show.
func (a *API) onSubscription(c *call, do func(id string) (*service.View, error)) (wire.Subscription, error) {
	if current, err := a.readSubscription(c, c.param("id")); err != nil {
		return current, err
	}
	return a.subscription(do(c.param("id")))
}

func (a *API) subscriptionAction(do action) func(*call, none) (wire.Subscription, error) {
	return func(c *call, _ none) (wire.Subscription, error) {
		return a.onSubscription(c, func(id string) (*service.View, error) { return do(c.ctx, c.actor, id) })
	}
}

type pauseSubscriptionInput struct {
	ReactivateAt instant `json:"reactivate_at" doc:"Without it, it waits to be reactivated."`
}

func (a *API) pauseSubscription(c *call, in pauseSubscriptionInput) (wire.Subscription, error) {
	return a.onSubscription(c, func(id string) (*service.View, error) {
		return a.Service.Pause(c.ctx, c.actor, id, in.ReactivateAt.time())
	})
}

func (a *API) cancelSubscription(c *call, in cancelInput) (wire.Subscription, error) {
	return a.onSubscription(c, func(id string) (*service.View, error) {
		return a.Service.Cancel(c.ctx, c.actor, id, billing.Cancellation{At: in.CancelAt.Value.time(), Strategy: in.Strategy.Value, Amount: in.Amount.Value})
	})
}

type subscriptionQuery struct {
	Statuses   []billing.State `json:"status" enum:"draft pending trialing active paused errored cancelled voided"`
	CustomerID string          `json:"customer_id"`
	keyQuery
}

func (a *API) listSubscriptions(c *call, q subscriptionQuery) (keyPage[wire.Subscription], error) {
	world, err := a.Service.World(c.ctx, c.actor)
	if err != nil {
		return keyPage[wire.Subscription]{}, err
	}
	return listByKey(q.keyQuery, func(p store.Paging) (store.Page[*billing.Order], error) {
		return a.Service.Orders(c.ctx, c.actor, store.OrderFilter{
			Types: []billing.Type{billing.Subscription}, Subscribed: true, States: q.Statuses, CustomerID: q.CustomerID, Paging: p,
		})
	}, func(o *billing.Order) wire.Subscription {
		return wire.NewSubscription(o, world.Now, a.Links.For(c.actor))
	})
}
