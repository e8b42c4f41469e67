package service

import (
	"cmp"
	"context"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway/stripe"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// sampledMethods is how many saved methods a new key is asked about.
const sampledMethods = 5

// stripeAccount returns nil for a merchant that has not connected Stripe.
func (s *Service) stripeAccount(ctx context.Context, q store.Queries, merchantID string) (*stripe.Account, *store.StripeAccount, error) {
	saved, err := q.StripeAccount(ctx, merchantID)
	if err != nil || saved == nil {
		return nil, nil, err
	}
	credentials, err := s.unseal(saved)
	if err != nil {
		return nil, nil, err
	}
	return s.stripe.For(merchantID, credentials), saved, nil
}

func (s *Service) unseal(saved *store.StripeAccount) (c stripe.Credentials, err error) {
	c.AccountID, c.Debits = saved.AccountID, saved.Debits
	if c.SecretKey, err = s.stripeBox.Open(saved.SealedKey); err == nil {
		c.WebhookSecret, err = s.stripeBox.Open(saved.SealedWebhookSecret)
	}
	return c, err
}

func errNoStripe() error {
	return fault.New(fault.Conflict, "Stripe is not connected. An owner can connect it in Settings.")
}

// StripeSettings is all that may be shown of a merchant's connection.
type StripeSettings struct {
	Connected        bool
	AccountID        string
	AccountName      string
	HasWebhookSecret bool
	// HeardAt is the real time of the last webhook, to within a minute.
	HeardAt time.Time
	Debits  []billing.MethodKind
	// Refusing says that charges are waiting for the key or the account to be mended.
	Refusing bool
}

// StripeSettings describes the merchant's connection.
func (s *Service) StripeSettings(ctx context.Context, actor merchant.Actor) (StripeSettings, error) {
	return read(ctx, s, actor, func(q store.Queries) (settings StripeSettings, err error) {
		saved, err := q.StripeAccount(ctx, actor.MerchantID)
		if err != nil {
			return settings, err
		}
		if saved != nil {
			settings = StripeSettings{
				Connected: true, AccountID: saved.AccountID, AccountName: saved.AccountName,
				HasWebhookSecret: saved.SealedWebhookSecret != "", HeardAt: saved.HeardAt, Debits: saved.Debits,
			}
		}
		waiting, err := q.OrdersOfConcern(ctx, actor.MerchantID, billing.ConcernBadKey, 1)
		settings.Refusing = len(waiting) > 0
		return settings, err
	})
}

// StripeInput connects Stripe or changes the connection. An empty secret keeps the saved one.
type StripeInput struct {
	SecretKey     string
	WebhookSecret string
	Debits        []billing.MethodKind
}

func (in StripeInput) check(live, connected bool) error {
	var problems fault.Fields
	if in.SecretKey != "" || !connected {
		problems.Check("secretKey", stripe.CheckKey(in.SecretKey, live))
	}
	if in.WebhookSecret != "" {
		problems.Check("webhookSecret", stripe.CheckWebhookSecret(in.WebhookSecret))
	}
	for _, kind := range in.Debits {
		if !kind.IsDebit() {
			problems.Add("debits", "Choose from the kinds of bank debit that are listed.")
		}
	}
	return problems.Err()
}

// ConnectStripe saves the connection once Stripe has accepted it, and resumes
// the billing that a bad key had stopped.
func (s *Service) ConnectStripe(ctx context.Context, actor merchant.Actor, in StripeInput) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	m, err := s.store.Merchant(ctx, actor.MerchantID)
	if err != nil {
		return err
	}
	saved, err := s.store.StripeAccount(ctx, m.ID)
	if err != nil {
		return err
	}
	if err := in.check(!m.Test, saved != nil); err != nil {
		return err
	}
	next := *cmp.Or(saved, new(store.StripeAccount))
	next.SealedKey = cmp.Or(s.stripeBox.Seal(in.SecretKey), next.SealedKey)
	next.Debits = slices.Compact(slices.Sorted(slices.Values(in.Debits)))
	if in.WebhookSecret != "" {
		next.SealedWebhookSecret, next.HeardAt = s.stripeBox.Seal(in.WebhookSecret), time.Time{}
	}
	if err := s.vetStripe(ctx, m.ID, &next, saved != nil && in.SecretKey != ""); fault.Is(err, fault.Invalid) {
		return fault.Field("secretKey", "%s", err)
	} else if err != nil {
		return err
	}
	_, err = s.write(ctx, actor, func(w *work) error {
		if err := w.tx.SaveStripeAccount(ctx, m.ID, &next); err != nil {
			return err
		}
		text := "Changed the Stripe settings"
		if in.SecretKey != "" {
			text = "Saved a Stripe key"
		}
		return w.audit(ctx, "stripe.connected", next.AccountID, "%s", text)
	})
	if err == nil {
		s.resumeAfterBadKey(ctx, m.ID)
	}
	return err
}

// vetStripe tests a connection and fills in whose account it is. A key that
// replaces another must be for the same account: under any other, each saved
// card would look removed, and its payer would be told so.
func (s *Service) vetStripe(ctx context.Context, merchantID string, next *store.StripeAccount, replacing bool) error {
	credentials, err := s.unseal(next)
	if err != nil {
		return err
	}
	account := s.stripe.For(merchantID, credentials)
	found, err := account.Test(ctx)
	if err != nil {
		return err
	}
	sameID := found.ID != "" && found.ID == next.AccountID
	next.AccountID, next.AccountName = found.ID, found.Name
	if !replacing || sameID {
		return nil
	}
	methods, err := s.store.StripeMethodIDs(ctx, merchantID, sampledMethods)
	if err != nil || len(methods) == 0 {
		return err
	}
	for _, id := range methods {
		if held, err := account.Holds(ctx, id); err != nil || held {
			return err
		}
	}
	return fault.New(fault.Invalid, "This key is for another Stripe account, which does not have your customers' saved cards. "+
		"To move to it anyway, disconnect Stripe first.")
}

// TestStripe checks the saved connection. If it works, billing that a bad key had stopped resumes.
func (s *Service) TestStripe(ctx context.Context, actor merchant.Actor) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	account, _, err := s.stripeAccount(ctx, s.store.Queries, actor.MerchantID)
	if err != nil {
		return err
	}
	if account == nil {
		return errNoStripe()
	}
	if _, err := account.Test(ctx); err != nil {
		return err
	}
	s.resumeAfterBadKey(ctx, actor.MerchantID)
	return nil
}

// resumeAfterBadKey charges one batch while the merchant watches. Every waiting
// order tries again by itself within the hour, so a failure here loses nothing.
func (s *Service) resumeAfterBadKey(ctx context.Context, merchantID string) {
	uuids, err := s.store.OrdersOfConcern(ctx, merchantID, billing.ConcernBadKey, batchSize)
	if err == nil {
		err = s.hurry(ctx, merchantID, uuids, true)
	}
	if err != nil {
		s.log.WarnContext(ctx, "could not resume billing at once", "merchant", merchantID, "error", err)
	}
}

// DisconnectStripe forgets the merchant's keys. Orders with a method at Stripe
// then wait, as with a bad key.
func (s *Service) DisconnectStripe(ctx context.Context, actor merchant.Actor) error {
	return s.writeAs(ctx, actor, merchant.Owner, func(w *work) error {
		n, err := w.tx.CountUnresolvedAtStripe(ctx, actor.MerchantID)
		if err != nil {
			return err
		}
		if n > 0 {
			return fault.New(fault.Conflict, "Stripe still has payments in progress (%d), and only it can say how they end. Disconnect when they have settled.", n)
		}
		if err := w.tx.DeleteStripeAccount(ctx, actor.MerchantID); err != nil {
			return err
		}
		return w.audit(ctx, "stripe.disconnected", "", "Disconnected Stripe")
	})
}

// ImportStripeToken makes a token of a method that is already saved to a Stripe
// customer. The same method always gets the same token.
func (s *Service) ImportStripeToken(ctx context.Context, actor merchant.Actor, customerID, methodID string) (*billing.Method, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	account, _, err := s.stripeAccount(ctx, s.store.Queries, actor.MerchantID)
	if err != nil {
		return nil, err
	}
	if account == nil {
		return nil, errNoStripe()
	}
	method, err := account.Import(ctx, customerID, methodID)
	if err != nil {
		return nil, err
	}
	_, err = s.write(ctx, actor, func(w *work) error {
		if err := w.tx.SaveMethod(ctx, actor.MerchantID, method); err != nil {
			return err
		}
		if err := w.tx.RestoreMethod(ctx, actor.MerchantID, method.Token); err != nil {
			return err
		}
		return w.audit(ctx, "token.imported", method.Token, "Added %s from Stripe", method.Label())
	})
	return method, err
}
