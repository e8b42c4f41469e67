package api

import (
	"cmp"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

// entry is how one kind of catalogue entry meets the API.
type entry[E store.Entry, In, Out any] struct {
	// blank is a new one, in the merchant's currency.
	blank func(money.Currency) E
	// change does any looking up, and returns what to do to the entry inside its transaction.
	change func(*call, In) (func(E) error, error)
	render func(E) Out
}

func (e entry[E, In, Out]) routes(a *API, r resource[In, Out]) []route {
	rendered := func(found E, err error) (out Out, _ error) {
		if err != nil {
			return out, err
		}
		return e.render(found), nil
	}
	r.read = func(c *call, id string) (Out, error) {
		return rendered(service.Entry[E](c.ctx, a.Service, c.actor, id))
	}
	r.save = func(c *call, id string, in In) (out Out, err error) {
		change, err := e.change(c, in)
		if err != nil {
			return out, err
		}
		if id != "" {
			return rendered(service.UpdateEntry(c.ctx, a.Service, c.actor, id, change))
		}
		world, err := a.Service.World(c.ctx, c.actor)
		if err != nil {
			return out, err
		}
		made := e.blank(world.Merchant.Currency)
		if err := change(made); err != nil {
			return out, err
		}
		return rendered(made, service.CreateEntry(c.ctx, a.Service, c.actor, made))
	}
	words := about{id: "list" + strings.ToUpper(r.noun[:1]) + r.noun[1:] + "s", summary: "List " + r.noun + "s"}
	return r.routes(get("/v1/"+r.noun+"s", words, func(c *call, q archiveQuery) (keyPage[Out], error) {
		return listByKey(q.keyQuery, func(p store.Paging) (store.Page[E], error) {
			return service.Entries[E](c.ctx, a.Service, c.actor, store.EntryFilter{Search: q.Search, Archived: &q.Archived, Paging: p})
		}, e.render)
	}))
}

type listingInput struct {
	Name     opt[string]    `json:"name" doc:"Required at first."`
	Currency money.Currency `json:"currency" doc:"The merchant's own unless given."`
	Archived opt[bool]      `json:"archived"`
}

func (in listingInput) apply(l *billing.Listing, currency *money.Currency) {
	in.Name.Apply(&l.Name)
	in.Archived.Apply(&l.Archived)
	*currency = cmp.Or(in.Currency, *currency)
}

func archivedListing() listingInput { return listingInput{Archived: billing.Some(true)} }

type priceInput struct {
	listingInput
	UnitAmount *money.Amount        `json:"unit_amount" doc:"In minor units. Required at first."`
	Recurring  opt[*recurringInput] `json:"recurring" doc:"Without it the price is charged once."`
}

func (a *API) priceRoutes() group {
	prices := entry[*billing.Price, priceInput, wire.Price]{
		blank:  func(c money.Currency) *billing.Price { return &billing.Price{Currency: c} },
		render: wire.NewPrice,
		change: func(_ *call, in priceInput) (func(*billing.Price) error, error) {
			return func(p *billing.Price) error {
				if p.ID == "" && in.UnitAmount == nil {
					return fault.Field("unit_amount", "Is required.")
				}
				in.apply(&p.Listing, &p.Currency)
				ifSet(in.UnitAmount).Apply(&p.UnitAmount)
				convert(in.Recurring, (*recurringInput).interval).Apply(&p.Every)
				return nil
			}, nil
		},
	}
	return group{"Prices", "One product at one price. An order copies what it takes, so later changes do not reach it.",
		prices.routes(a, resource[priceInput, wire.Price]{
			noun: "price", archived: priceInput{listingInput: archivedListing()}, update: `{"unit_amount": 3500}`,
			example: `{"name": "Membership", "currency": "USD", "unit_amount": 3000, "recurring": {"interval": "monthly"}}`,
		})}
}

type planInput struct {
	listingInput
	Description opt[string]    `json:"description"`
	Products    []productInput `json:"products" doc:"Required at first."`
	TrialDays   opt[int]       `json:"trial_days"`
}

func (a *API) planRoutes() group {
	plans := entry[*billing.Plan, planInput, wire.Plan]{
		blank:  func(c money.Currency) *billing.Plan { return &billing.Plan{Currency: c} },
		render: wire.NewPlan,
		change: func(c *call, in planInput) (func(*billing.Plan) error, error) {
			items, currency, err := a.Service.PlanItems(c.ctx, c.actor, string(in.Currency), products(in.Products))
			return func(p *billing.Plan) error {
				in.Currency = currency
				in.apply(&p.Listing, &p.Currency)
				in.Description.Apply(&p.Description)
				if in.TrialDays.Apply(&p.TrialDays); in.Products != nil {
					p.Items = items
				}
				return nil
			}, err
		},
	}
	return group{"Plans", "A set of products that a subscription can be made from.",
		plans.routes(a, resource[planInput, wire.Plan]{
			noun: "plan", archived: planInput{listingInput: archivedListing()}, update: `{"trial_days": 14}`,
			example: `{"name": "Standard", "currency": "USD", "products": [{"name": "Membership", "price": {"type": "fee", "amount": 3000},
				"payment_interval": {"period": "months", "count": 1}}]}`,
		})}
}

type couponInput struct {
	listingInput
	Type    string        `json:"type" enum:"amount percent" doc:"Follows from the discount unless given."`
	Amount  *money.Amount `json:"discount_amount" doc:"In minor units."`
	Percent decimal       `json:"discount_percent" doc:"Up to 100, with at most two decimals."`
}

func (in couponInput) change(c *billing.Coupon) (err error) {
	amount, percent := in.Amount != nil && *in.Amount != 0, in.Percent != "" && in.Percent != "0"
	switch {
	case amount && (percent || in.Type == "percent"):
		return fault.Field("discount_amount", "A percent coupon takes no amount.")
	case percent && in.Type == "amount":
		return fault.Field("discount_percent", "An amount coupon takes no percentage.")
	case in.Type == "amount" || amount || (in.Amount != nil && in.Type == "" && !percent):
		c.Percent = 0
		ifSet(in.Amount).Apply(&c.Amount)
	case in.Percent != "" || (in.Type == "percent" && c.Percent == 0):
		if c.Percent, err = billing.ParsePercent(string(in.Percent)); err != nil {
			return fault.Field("discount_percent", "%s", err)
		}
	}
	if in.apply(&c.Listing, &c.Currency); c.Percent > 0 {
		c.Amount, c.Currency = 0, ""
	}
	return nil
}

func (a *API) couponRoutes() group {
	coupons := entry[*billing.Coupon, couponInput, wire.Coupon]{
		blank:  func(c money.Currency) *billing.Coupon { return &billing.Coupon{Currency: c} },
		render: wire.NewCoupon,
		change: func(_ *call, in couponInput) (func(*billing.Coupon) error, error) { return in.change, nil },
	}
	return group{"Coupons", "A percentage, or an amount in one currency. A subscription says how long it lasts.",
		coupons.routes(a, resource[couponInput, wire.Coupon]{
			noun: "coupon", archived: couponInput{listingInput: archivedListing()}, update: `{"name": "Friends and family"}`,
			example: `{"name": "Friends", "type": "percent", "discount_percent": 12.5}`,
		})}
}
