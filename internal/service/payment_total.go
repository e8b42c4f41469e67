package service

import (
	"context"

	"duebook/internal/merchant"
	"duebook/internal/store"
)

// PaymentTotals adds up the money that stands among the payments that a filter finds.
func (s *Service) PaymentTotals(ctx context.Context, actor merchant.Actor, f store.PaymentFilter) ([]store.PaymentTotal, error) {
	return read(ctx, s, actor, func(q store.Queries) ([]store.PaymentTotal, error) {
		return q.TotalPayments(ctx, actor.MerchantID, f)
	})
}
