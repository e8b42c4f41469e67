package service

import (
	"context"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/wire"
)

// Histories returns, for each order, the payments and sends that its JSON shows,
// as they stood at the order's version.
func (s *Service) Histories(ctx context.Context, actor merchant.Actor, orders ...*billing.Order) ([]wire.History, error) {
	return read(ctx, s, actor, func(q store.Queries) ([]wire.History, error) {
		sends, err := q.Sends(ctx, actor.MerchantID, wire.Each(orders, func(o *billing.Order) string { return o.UUID }))
		if err != nil {
			return nil, err
		}
		var partial []string
		for _, o := range orders {
			if len(o.Payments) < o.PaymentSeq { // it was loaded without them
				partial = append(partial, o.UUID)
			}
		}
		charges, err := q.LatestCharges(ctx, actor.MerchantID, partial, wire.MaxPayments)
		histories := make([]wire.History, len(orders))
		for i := 0; i < len(orders) && err == nil; i++ {
			o, h := orders[i], &histories[i]
			h.AddSends(o, sends[o.UUID])
			if h.Payments = o.Payments; slices.Contains(partial, o.UUID) {
				h.Payments, err = charges.AsOf(ctx, o.UUID, o.Version)
			}
		}
		return histories, err
	})
}

// Charges lists charges by the filters of /n1.
func (s *Service) Charges(ctx context.Context, actor merchant.Actor, f store.ChargeFilter) (store.Page[store.OrderPayment], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[store.OrderPayment], error) {
		return q.ListCharges(ctx, actor.MerchantID, f)
	})
}
