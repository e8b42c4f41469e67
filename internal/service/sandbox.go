package service

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// SandboxCard enters a card as a payer would. Both the session and its method's token can be used.
func (s *Service) SandboxCard(ctx context.Context, actor merchant.Actor, card sandbox.CardInput) (*Session, error) {
	return s.sandboxMethod(ctx, actor, func(w *World, id string) (gateway.Session, error) {
		return s.sandbox.SaveCard(ctx, actor.MerchantID, w.Now, id, card)
	})
}

// SandboxBankAccount is SandboxCard for a bank account.
func (s *Service) SandboxBankAccount(ctx context.Context, actor merchant.Actor, bank sandbox.BankInput) (*Session, error) {
	return s.sandboxMethod(ctx, actor, func(w *World, id string) (gateway.Session, error) {
		if bank.Currency == "" {
			bank.Currency = w.Merchant.Currency
		}
		return s.sandbox.SaveBankAccount(ctx, actor.MerchantID, w.Now, id, bank)
	})
}

func (s *Service) sandboxMethod(ctx context.Context, actor merchant.Actor, enter func(*World, string) (gateway.Session, error)) (*Session, error) {
	w, err := s.testWorld(ctx, actor, merchant.Staff)
	if err != nil {
		return nil, err
	}
	entered, err := enter(w, ids.Secret("ses"))
	if err != nil {
		return nil, err
	}
	return s.recordSession(ctx, actor, sandbox.Name, entered, store.PaySession{})
}

// SandboxScript sets the outcomes of a token's next charges.
func (s *Service) SandboxScript(ctx context.Context, actor merchant.Actor, token string, outcomes []string) error {
	if _, err := s.testWorld(ctx, actor, merchant.Staff); err != nil {
		return err
	}
	return s.sandbox.Script(ctx, actor.MerchantID, token, outcomes)
}

// SandboxCharges is the sandbox's own record, for one order or for all.
func (s *Service) SandboxCharges(ctx context.Context, actor merchant.Actor, orderID string) ([]sandbox.Charge, error) {
	w, err := s.testWorld(ctx, actor, merchant.ReadOnly)
	if err != nil {
		return nil, err
	}
	return s.sandbox.Charges(ctx, actor.MerchantID, w.Now, orderID)
}

// SandboxChargePage is a page of SandboxCharges. Its key is a charge's id.
func (s *Service) SandboxChargePage(ctx context.Context, actor merchant.Actor, orderID string, p store.Paging) (page store.Page[sandbox.Charge], err error) {
	w, err := s.testWorld(ctx, actor, merchant.ReadOnly)
	if err != nil {
		return page, err
	}
	page.Items, err = s.sandbox.ChargesAfter(ctx, actor.MerchantID, w.Now, orderID, p.After, p.Limit+1)
	if len(page.Items) > p.Limit {
		page.Items, page.Next = page.Items[:p.Limit], page.Items[p.Limit-1].ID
	}
	return page, err
}

// SandboxReverse has the sandbox take a charge back, and tell us as a webhook would.
func (s *Service) SandboxReverse(ctx context.Context, actor merchant.Actor, chargeID string, how billing.Reversal) (gateway.Record, error) {
	return s.sandboxNews(ctx, actor, func(w *World) (gateway.Record, error) {
		return s.sandbox.Reverse(ctx, actor.MerchantID, w.Now, chargeID, how)
	})
}

// SandboxAuthenticate answers a charge's challenge as its payer, and tells us as a webhook would.
func (s *Service) SandboxAuthenticate(ctx context.Context, actor merchant.Actor, chargeID string, approve bool) (gateway.Record, error) {
	return s.sandboxNews(ctx, actor, func(w *World) (gateway.Record, error) {
		return s.sandbox.Authenticate(ctx, actor.MerchantID, w.Now, chargeID, approve)
	})
}

func (s *Service) sandboxNews(ctx context.Context, actor merchant.Actor, happen func(*World) (gateway.Record, error)) (gateway.Record, error) {
	w, err := s.testWorld(ctx, actor, merchant.Staff)
	if err != nil {
		return gateway.Record{}, err
	}
	record, err := happen(w)
	if err == nil {
		_, err = s.Settle(ctx, actor.MerchantID, record)
	}
	return record, err
}
