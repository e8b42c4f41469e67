package service

import (
	"context"
	"maps"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
)

// unreachedFor is how long a message that did not arrive needs attention. Some can never be sent again.
const unreachedFor = 7 * 24 * time.Hour

// Standing is what a merchant should look at.
type Standing struct {
	message.Attention
	CanCharge bool
	// Orders are a few with each concern, most urgent first.
	Orders []*billing.Order
}

// Standing returns what needs attention, with up to limit of the orders. A
// refused key is one fault for all of its orders, so none of those is among them.
func (s *Service) Standing(ctx context.Context, actor merchant.Actor, limit int) (Standing, error) {
	return read(ctx, s, actor, func(q store.Queries) (st Standing, err error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return st, err
		}
		st.CanCharge = w.CanCharge()
		if st.Attention, err = attention(ctx, q, w.Merchant, w.Now); err != nil {
			return st, err
		}
		counts := maps.Clone(st.Concerns)
		delete(counts, billing.ConcernBadKey)
		shares := share(counts, limit)
		var uuids []string
		for _, concern := range billing.Concerns() {
			if shares[concern] == 0 {
				continue
			}
			oldest, err := q.OrdersOfConcern(ctx, actor.MerchantID, concern, shares[concern])
			if err != nil {
				return st, err
			}
			uuids = append(uuids, oldest...)
		}
		if len(uuids) == 0 {
			return st, nil
		}
		st.Orders, err = q.Orders(ctx, actor.MerchantID, uuids, store.Live)
		slices.SortFunc(st.Orders, func(a, b *billing.Order) int { return slices.Index(uuids, a.UUID) - slices.Index(uuids, b.UUID) })
		return st, err
	})
}

func attention(ctx context.Context, q store.Queries, m *merchant.Merchant, now time.Time) (a message.Attention, err error) {
	if a.Concerns, err = q.CountConcerns(ctx, m.ID, message.AttentionCap+1); err != nil {
		return a, err
	}
	if a.Unreached, err = q.Unreached(ctx, m.ID, now.Add(-unreachedFor), message.AttentionCap+1); err != nil {
		return a, err
	}
	twilio, err := q.SMSAccount(ctx, m.ID)
	if twilio != nil {
		a.SMSTrouble = twilio.Trouble
	}
	return a, err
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
