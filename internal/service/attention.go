package service

import (
	"context"
	"errors"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
)

// Standing is what a merchant has yet to set up, and what it should look at.
type Standing struct {
	CanCharge, HasOrders, HasCollected bool
	// Orders are a few with each concern, most urgent first. More says that there are others.
	Orders []*billing.Order
	More   bool
}

// Standing returns what the Overview shows beside its figures, with up to limit orders.
func (s *Service) Standing(ctx context.Context, actor merchant.Actor, limit int) (Standing, error) {
	return read(ctx, s, actor, func(q store.Queries) (st Standing, err error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return st, err
		}
		orders, err := q.CountOrders(ctx, actor.MerchantID, 1)
		if err != nil {
			return st, err
		}
		st.CanCharge, st.HasOrders = w.CanCharge(), orders > 0
		if st.HasCollected, err = q.HasCollected(ctx, actor.MerchantID); err != nil {
			return st, err
		}
		counts, err := q.CountConcerns(ctx, actor.MerchantID, limit+1)
		if err != nil {
			return st, err
		}
		shares := share(counts, limit)
		for _, concern := range billing.Concerns() {
			if st.More = st.More || counts[concern] > shares[concern]; shares[concern] == 0 {
				continue
			}
			filter := store.OrderFilter{Concerns: []billing.Concern{concern}, Paging: store.Paging{Limit: shares[concern]}}
			page, err := q.ListOrders(ctx, actor.MerchantID, filter)
			if err != nil {
				return st, err
			}
			st.Orders = append(st.Orders, page.Items...)
		}
		return st, nil
	})
}

// share deals places out in turns, so that a hundred failed payments hide no draft.
func share(counts map[billing.Concern]int, places int) map[billing.Concern]int {
	shares := map[billing.Concern]int{}
	for range places {
		for _, concern := range billing.Concerns() {
			if places > 0 && shares[concern] < counts[concern] {
				shares[concern]++
				places--
			}
		}
	}
	return shares
}

// KeepDigests sends the morning emails as they fall due, until ctx ends. Their
// button leads to overview.
func (s *Service) KeepDigests(ctx context.Context, overview string) {
	ticker := time.NewTicker(time.Minute)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			if err := s.SendDigests(context.WithoutCancel(ctx), overview); err != nil {
				s.log.WarnContext(ctx, "could not send a morning email", "error", err)
			}
		}
	}
}

// digestHour follows the day's billing, where that leaves it in the morning.
func digestHour(m *merchant.Merchant) int { return min(max(m.BillingHour+1, 7), 11) }

// SendDigests tells each merchant's owners what needs attention, once a day.
func (s *Service) SendDigests(ctx context.Context, overview string) error {
	merchants, err := s.store.Merchants(ctx)
	for _, m := range merchants {
		now := m.Now(s.wall())
		if day := calendar.DateOf(now, m.Zone); !m.Settings.NoDigest && s.outbox.Delivers(m) && !now.Before(day.At(digestHour(m), m.Zone)) {
			err = errors.Join(err, s.sendDigest(ctx, m, day, overview))
		}
	}
	return err
}

// sendDigest uses the day up even if all is well, so that no digest comes in the afternoon.
func (s *Service) sendDigest(ctx context.Context, m *merchant.Merchant, day calendar.Date, overview string) error {
	if last, err := s.store.DigestDay(ctx, m.ID); err != nil || last >= day {
		return err
	}
	return s.store.InTx(ctx, func(tx *store.Tx) error {
		if mine, err := tx.ClaimDigest(ctx, m.ID, day); err != nil || !mine {
			return err
		}
		counts, err := tx.CountConcerns(ctx, m.ID, message.DigestCap+1)
		if err != nil {
			return err
		}
		bounced, err := tx.Messages(ctx, m.ID, message.Filter{Undelivered: true, Limit: 1, Counted: true})
		if err != nil || len(counts)+bounced.Count == 0 {
			return err
		}
		members, err := tx.Members(ctx, m.ID)
		mail := message.Digest(m, counts, bounced.Count)
		mail.URL, mail.Expires = overview, s.wall().Add(20*time.Hour)
		for _, member := range members {
			if mail.To = member.Email; err == nil && member.Role == merchant.Owner {
				err = s.outbox.SendAccountMail(ctx, tx, mail)
			}
		}
		return err
	})
}
