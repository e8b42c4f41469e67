package service

import (
	"context"
	"time"

	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// processors are the gateways that a merchant can reach. The first takes new
// methods; a method or payment stays with the one that holds it.
type processors []gateway.Gateway

// processors is the one place that decides which gateways a merchant has.
func (s *Service) processors(ctx context.Context, q store.Queries, m *merchant.Merchant, now time.Time) (processors, error) {
	account, _, err := s.stripeAccount(ctx, q, m.ID)
	if err != nil {
		return nil, err
	}
	var all processors
	if account != nil {
		all = append(all, account)
	}
	if m.Test {
		all = append(all, s.sandbox.For(m.ID, now))
	}
	for i := 0; i < len(all) && s.intercept != nil; i++ {
		all[i] = s.intercept(all[i])
	}
	return all, nil
}

func (p processors) preferred() gateway.Gateway {
	if len(p) == 0 {
		return nil
	}
	return p[0]
}

// named returns nil if the merchant can no longer reach that processor.
func (p processors) named(name string) gateway.Gateway {
	for _, g := range p {
		if g.Name() == name {
			return g
		}
	}
	return nil
}

func (p processors) minimum(currency money.Currency) money.Amount {
	if g := p.preferred(); g != nil {
		return g.Minimum(currency)
	}
	return 1
}

// batch is how many due orders to claim at once: no more than a second's worth
// of charges, so that none waits long at the processor while marked as sent.
func (p processors) batch() int {
	if g := p.preferred(); g != nil && g.Rate() > 0 {
		return min(batchSize, g.Rate())
	}
	return batchSize
}

func errNoProcessor() error {
	return fault.New(fault.Conflict, "No payment processor is connected, so cards cannot be taken yet. The business can connect one in Settings.")
}
