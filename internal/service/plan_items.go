package service

import (
	"cmp"
	"context"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// PlanItems looks up a plan's products as a subscription's are. It returns the
// currency that was given or that their prices imply, if there is one.
func (s *Service) PlanItems(ctx context.Context, actor merchant.Actor, currency string, products []ItemInput) ([]billing.Item, money.Currency, error) {
	r := &resolver{order: &billing.Order{MerchantID: actor.MerchantID}}
	items, err := read(ctx, s, actor, func(q store.Queries) ([]billing.Item, error) {
		r.q = q
		r.inCurrency("currency", currency)
		items := r.items(ctx, "products", "price.id", "price.amount", products)
		return items, cmp.Or(r.err, r.problems.Err())
	})
	return items, r.currency, err
}
