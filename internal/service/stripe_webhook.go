package service

import (
	"cmp"
	"context"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// heardPrecision spares a billing run's webhooks a write each.
const heardPrecision = time.Minute

// StripeWebhook acts on one delivery, whose signature stands in for an actor.
// Stripe delivers it again after any error, and acting twice is harmless.
func (s *Service) StripeWebhook(ctx context.Context, merchantID string, body []byte, signature string) error {
	account, saved, err := s.stripeAccount(ctx, s.store.Queries, merchantID)
	if err != nil {
		return err
	}
	if account == nil {
		return fault.New(fault.NotFound, "No business here has connected Stripe at this address.")
	}
	news, err := account.Receive(ctx, body, signature)
	if err != nil {
		return err
	}
	if now := s.wall(); now.Sub(saved.HeardAt) >= heardPrecision {
		if err := s.store.InTx(ctx, func(tx *store.Tx) error { return tx.SetStripeHeard(ctx, merchantID, now) }); err != nil {
			return err
		}
	}
	switch {
	case news.Session != nil:
		return s.finishCheckout(ctx, merchantID, news.Session.ID)
	case news.Method != nil:
		return s.updateMethod(ctx, merchantID, news.Method)
	case len(news.Records) > 0:
		return s.settleNews(ctx, merchantID, news.Records)
	}
	return nil
}

func (s *Service) finishCheckout(ctx context.Context, merchantID, sessionID string) error {
	_, _, err := s.FinishSession(ctx, merchantID, sessionID)
	if fault.Is(err, fault.Internal) || fault.Is(err, fault.Unavailable) {
		return err
	}
	return nil // a decline or a refusal is the payer's answer, and would be the same next time
}

func (s *Service) settleNews(ctx context.Context, merchantID string, records []gateway.Record) error {
	m, err := s.store.Merchant(ctx, merchantID)
	if err != nil {
		return err
	}
	if !m.Clock.IsZero() { // Stripe's dates mean nothing beside a test clock
		for i := range records {
			records[i].CreatedAt = m.Clock
		}
	}
	strays, err := s.Settle(ctx, merchantID, records...)
	for _, r := range strays {
		s.log.WarnContext(ctx, "Stripe has a payment for an order that this database lacks",
			"merchant", merchantID, "order", r.OrderID, "processor_id", r.ProcessorID)
	}
	return err
}

// updateMethod follows a card that was reissued or removed, or a mandate that ended.
func (s *Service) updateMethod(ctx context.Context, merchantID string, now *billing.Method) error {
	w, err := s.write(ctx, merchant.System(merchantID), func(w *work) error {
		old, err := w.tx.MethodAtProcessor(ctx, merchantID, now.ProcessorID)
		if err != nil {
			return err
		}
		next, note := revisedMethod(*old, *now)
		if note == "" {
			return nil
		}
		// Orders are locked before their method, as in every other transaction.
		uuids, err := w.tx.OrdersWithMethod(ctx, merchantID, old.Token)
		if err != nil {
			return err
		}
		orders, err := w.tx.LockOrders(ctx, merchantID, uuids, store.Live)
		if err != nil {
			return err
		}
		if err := w.tx.SaveMethod(ctx, merchantID, &next); err != nil {
			return err
		}
		if err := w.tx.BlockMethod(ctx, merchantID, next.Token, next.Blocked); err != nil {
			return err
		}
		for _, o := range orders {
			if o.Method != nil && o.Method.Token == next.Token {
				o.Method = &next
			}
		}
		err = w.turns(ctx, orders, func(t *billing.Turn) error {
			t.Note(note)
			return nil
		})
		if err == nil && w.Merchant.Reconciling && w.sends() {
			return errReconciling
		}
		return err
	})
	if fault.Is(err, fault.NotFound) {
		return nil // one of the Stripe account's other methods
	} else if err != nil {
		return err
	}
	return s.follow(ctx, w)
}

// revisedMethod lays Stripe's word over a saved method. The note is for its
// orders' timelines, and is empty if nothing that matters has changed.
func revisedMethod(old, now billing.Method) (next billing.Method, note string) {
	next = old
	next.Brand, next.Last4, next.ExpMonth, next.ExpYear = now.Brand, now.Last4, now.ExpMonth, now.ExpYear
	otherMandate := now.Mandate != "" && now.Mandate != cmp.Or(old.Mandate, now.Mandate)
	switch {
	case otherMandate, now.Blocked != "" && old.Blocked != "":
		return old, ""
	case now.Blocked != "":
		next.Blocked = now.Blocked
		return next, old.Label() + " can no longer be charged: " + now.Blocked
	case next.Label() == old.Label() && next.Expiry().Equal(old.Expiry()):
		return old, ""
	}
	// A new number is a new card. A new date does not undo a theft or a revocation.
	if next.Last4 != old.Last4 {
		next.Blocked = ""
	}
	note = "Stripe updated " + old.Label() + " to " + next.Label()
	if !next.Expiry().IsZero() {
		note += ", valid through " + next.Expiry().AddDate(0, -1, 0).Format("01/2006")
	}
	return next, note
}
