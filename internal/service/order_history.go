package service

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
	"duebook/internal/wire"
)

// Histories returns, for each order, the payments and sends that its JSON shows,
// as they stood at the order's version.
func (s *Service) Histories(ctx context.Context, actor merchant.Actor, orders ...*billing.Order) ([]wire.History, error) {
	return read(ctx, s, actor, func(q store.Queries) ([]wire.History, error) {
		sends, err := q.Sends(ctx, actor.MerchantID, wire.Each(orders, func(o *billing.Order) string { return o.UUID }))
		histories := make([]wire.History, len(orders))
		for i := 0; i < len(orders) && err == nil; i++ {
			o, h := orders[i], &histories[i]
			for _, m := range sends[o.UUID] {
				send := wire.Send{ID: m.ID, To: m.To, From: m.Content.From, SentAt: wire.NewTimestamp(m.CreatedAt)}
				switch {
				case m.Content.Version > o.Version:
				case m.Channel == message.SMS:
					h.Texts = append(h.Texts, send)
				default:
					h.Emails = append(h.Emails, send)
				}
			}
			if h.Payments = o.Payments; len(o.Payments) < o.PaymentSeq { // it was loaded without them
				h.Payments, err = q.OrderPayments(ctx, actor.MerchantID, o.UUID, o.Version, wire.MaxPayments)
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
