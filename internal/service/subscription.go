package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// SubscriptionInput creates or changes a subscription, with or without phases.
// Its fields name customers, tokens and catalogue entries, and fill in the
// embedded edit's Items, Discounts, Method and Phasing.Phases.
type SubscriptionInput struct {
	billing.SubscriptionEdit
	// Customer is required for a new subscription.
	Customer billing.Optional[CustomerInput]
	// Customers replaces the whole list, in place of Customer.
	Customers billing.Optional[[]CustomerInput]
	Token     billing.Optional[string]
	// Products come from PlanID if that is given and they are not.
	Products billing.Optional[[]ItemInput]
	Coupons  billing.Optional[[]CouponInput]
	// Phases make it a subscription schedule.
	Phases billing.Optional[[]PhaseInput]
}

// ItemInput is a product. Price is a catalogue id, or just a label if UnitAmount
// is given; whatever else is given overrides the catalogue.
type ItemInput struct {
	Price       string
	Name        string
	Description string
	UnitAmount  billing.Optional[money.Amount]
	Currency    string
	Quantity    billing.Optional[int64]
	Every       billing.Optional[calendar.Interval]
	AtEnd       bool
}

// PhaseInput is a phase whose items are still to be looked up.
type PhaseInput struct {
	billing.Phase
	Products []ItemInput
}

// CouponInput puts a coupon on a subscription.
type CouponInput struct {
	ID         string
	Repeat     billing.Repeat // once, if empty
	ExpiresAt  time.Time
	ProductIDs []string
}

// CreateSubscription makes a subscription or, with Phases, a subscription
// schedule. If id is given and that order exists, it is returned as it is.
func (s *Service) CreateSubscription(ctx context.Context, actor merchant.Actor, id string, in SubscriptionInput) (*View, error) {
	c := subscriptionCommand(ctx, id, in)
	edit := c.do
	c.create = func(w *work) *billing.Order { return w.newOrder(id) }
	c.do = func(w *work, t *billing.Turn) error {
		if t.Version > 0 {
			return errRepeat
		}
		return edit(w, t)
	}
	return s.staff(ctx, actor, c)
}

// UpdateSubscription changes a subscription or its schedule.
func (s *Service) UpdateSubscription(ctx context.Context, actor merchant.Actor, id string, in SubscriptionInput) (*View, error) {
	return s.staff(ctx, actor, subscriptionCommand(ctx, id, in))
}

// TrySubscription is TryOrder for a subscription.
func (s *Service) TrySubscription(ctx context.Context, actor merchant.Actor, id string, in SubscriptionInput) (*View, error) {
	return s.try(ctx, actor, id, func(q store.Queries, t *billing.Turn) error { return editSubscription(ctx, q, t, in) })
}

func subscriptionCommand(ctx context.Context, id string, in SubscriptionInput) command {
	return command{
		key: store.OrderKey{ID: id}, action: "order.changed", summary: "Changed", described: true,
		do: func(w *work, t *billing.Turn) error {
			var f fault.Fields
			if in.Customer.Given || in.Customers.Given || t.Version == 0 {
				if err := collect(&f, w.setSubscriber(ctx, t.Order, in)); err != nil {
					return err
				}
			}
			t.NoteCustomers()
			if err := collect(&f, editSubscription(ctx, w.tx.Queries, t, in)); err != nil {
				return err
			}
			return f.Err()
		},
	}
}

func (in SubscriptionInput) phased() bool { return in.Phases.Given || in.Phasing != nil }

func (w *work) setSubscriber(ctx context.Context, o *billing.Order, in SubscriptionInput) error {
	if len(in.Customers.Value) > 0 {
		return w.setCustomers(ctx, o, in.Customers.Value)
	}
	field, given := "customer_id", in.Customer.Value
	if in.phased() {
		field = "customer"
	}
	if given == (CustomerInput{}) {
		return fault.Field(field, "Is required.")
	}
	if given != (CustomerInput{ID: given.ID}) {
		return w.setCustomers(ctx, o, []CustomerInput{given})
	}
	if len(o.Customers) > 0 && o.Customers[0].ID == given.ID {
		return nil
	}
	c, err := w.tx.Customer(ctx, w.Merchant.ID, given.ID)
	if err == nil && c.Archived {
		return fault.Field(field, "This customer is archived.")
	}
	o.Customers = []billing.Customer{c}
	return named(field, err)
}

// resolver looks up what a subscription's input names, and collects its problems.
type resolver struct {
	q     store.Queries
	order *billing.Order
	// currency is the first that the request gave or implied.
	currency money.Currency
	problems fault.Fields
	err      error
}

func (r *resolver) ok(err error) bool {
	r.err = cmp.Or(r.err, collect(&r.problems, err))
	return err == nil
}

func (r *resolver) inCurrency(field, code string) {
	if code == "" {
		return
	}
	currency, err := money.ParseCurrency(code)
	if r.problems.Check(field, err); err != nil {
		return
	}
	if r.currency = cmp.Or(r.currency, currency); currency != r.currency {
		r.problems.Add(field, "Is in %s, but the subscription is in %s. It bills in one currency.", currency, r.currency)
	}
}

func editSubscription(ctx context.Context, q store.Queries, t *billing.Turn, in SubscriptionInput) error {
	r, e := &resolver{q: q, order: t.Order}, in.SubscriptionEdit
	if t.Version > 0 {
		r.currency = t.Currency
	} else {
		r.inCurrency("currency", e.Currency.Value)
	}
	if in.Token.Given {
		field := "payment_method"
		if in.phased() {
			field = "default_settings.default_payment_method"
		}
		method, err := findMethod(ctx, q, t.MerchantID, field, in.Token.Value)
		r.ok(err)
		e.Method = billing.Some(method)
	}
	if id := e.PlanID.Value; id != "" && id != t.Details.PlanID {
		r.plan(ctx, id, &e, t.Version == 0 && !in.phased(), !in.Products.Given && !e.Items.Given && !in.phased())
	}
	if in.Products.Given {
		e.Items = billing.Some(r.items(ctx, "products", "price.id", "price.amount", in.Products.Value))
	}
	if in.Phases.Given {
		phasing := *cmp.Or(e.Phasing, &billing.PhasingEdit{})
		phasing.Phases = billing.Some(r.phases(ctx, in.Phases.Value))
		e.Phasing = &phasing
	}
	if t.Version == 0 {
		r.currency = cmp.Or(r.currency, t.Currency)
		e.Currency = billing.Some(string(r.currency))
	}
	if in.Coupons.Given {
		e.Discounts = billing.Some(r.discounts(ctx, in.Coupons.Value))
	}
	if err := cmp.Or(r.err, r.problems.Err()); err != nil {
		return err
	}
	return t.EditSubscription(e)
}

func (r *resolver) plan(ctx context.Context, id string, e *billing.SubscriptionEdit, takeTrial, takeItems bool) {
	plan, err := liveEntry[*billing.Plan](ctx, r.q, r.order.MerchantID, "plan_id", id)
	if !r.ok(err) {
		return
	}
	r.inCurrency("plan_id", string(plan.Currency))
	if takeItems {
		e.Items = billing.Some(plan.Items)
	}
	if takeTrial && !e.TrialDays.Given && !e.TrialEnd.Given {
		e.TrialDays = billing.Some(plan.TrialDays)
	}
}

func (r *resolver) phases(ctx context.Context, inputs []PhaseInput) []billing.Phase {
	if len(inputs) > billing.MaxPhases {
		return make([]billing.Phase, len(inputs)) // the core refuses them by their number
	}
	phases := make([]billing.Phase, len(inputs))
	for i, in := range inputs {
		phases[i] = in.Phase
		phases[i].Items = r.items(ctx, fmt.Sprintf("phases[%d].items", i), "price", "unit_amount", in.Products)
	}
	return phases
}

func (r *resolver) items(ctx context.Context, list, priceField, amountField string, inputs []ItemInput) []billing.Item {
	items := make([]billing.Item, len(inputs))
	if len(inputs) > billing.MaxItems {
		return items // the core refuses them by their number
	}
	for i, in := range inputs {
		at := func(field string) string { return fmt.Sprintf("%s[%d].%s", list, i, field) }
		item := billing.Item{ID: in.Price, Name: in.Price, Quantity: 1}
		switch price, err := store.FindEntry[*billing.Price](ctx, r.q, r.order.MerchantID, in.Price); {
		case in.Price == "" && !in.UnitAmount.Given:
			r.problems.Add(at(amountField), "Is required, unless a price from the catalogue is named.")
		case fault.Is(err, fault.NotFound) && in.UnitAmount.Given: // a label
		case !r.ok(named(at(priceField), err)):
		case price.Archived && !r.hasItem(price.ID):
			r.problems.Add(at(priceField), "This price is archived.")
		default:
			item = price.Item()
			r.inCurrency(at(priceField), string(price.Currency))
		}
		r.inCurrency(at("currency"), in.Currency)
		item.Name, item.Description, item.AtEnd = cmp.Or(in.Name, item.Name), in.Description, in.AtEnd
		in.UnitAmount.Apply(&item.UnitAmount)
		in.Quantity.Apply(&item.Quantity)
		in.Every.Apply(&item.Every)
		items[i] = item
	}
	return items
}

func (r *resolver) hasItem(id string) bool {
	return r.order.Terms != nil && slices.ContainsFunc(r.order.Terms.Phases, func(p billing.Phase) bool {
		return slices.ContainsFunc(p.Items, func(item billing.Item) bool { return item.ID == id })
	})
}

// maxCoupons is more than any invoice could sensibly show.
const maxCoupons = 20

func (r *resolver) discounts(ctx context.Context, inputs []CouponInput) (discounts []billing.Discount) {
	if len(inputs) > maxCoupons {
		r.problems.Add("coupons", "A subscription has at most %d coupons.", maxCoupons)
		return nil
	}
	var held []billing.Discount
	if r.order.Terms != nil {
		held = r.order.Terms.Discounts
	}
	for i, in := range inputs {
		field := fmt.Sprintf("coupons[%d].id", i)
		var d billing.Discount
		if j := slices.IndexFunc(held, func(d billing.Discount) bool { return d.CouponID == in.ID }); j >= 0 {
			d = held[j] // as it was when it was granted
		} else if c, err := liveEntry[*billing.Coupon](ctx, r.q, r.order.MerchantID, field, in.ID); r.ok(err) {
			if d = (billing.Discount{CouponID: c.ID, Name: c.Name, Percent: c.Percent, Amount: c.Amount}); c.Amount > 0 {
				r.inCurrency(field, string(c.Currency))
			}
		}
		d.Repeat, d.ExpiresAt, d.ProductIDs = cmp.Or(in.Repeat, billing.Once), in.ExpiresAt, in.ProductIDs
		discounts = append(discounts, d)
	}
	return discounts
}
