package service

import (
	"context"
	"errors"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
)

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
		waiting, err := attention(ctx, tx.Queries, m, m.Now(s.wall()))
		if err != nil || waiting.Count() == 0 {
			return err
		}
		members, err := tx.Members(ctx, m.ID)
		mail := message.Digest(m, waiting)
		mail.URL, mail.Expires = overview, s.wall().Add(20*time.Hour)
		for _, member := range members {
			if mail.To = member.Email; err == nil && member.Role == merchant.Owner {
				err = s.outbox.SendAccountMail(ctx, tx, mail)
			}
		}
		return err
	})
}
