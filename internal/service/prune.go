package service

import (
	"context"
	"time"

	"duebook/internal/store"
)

// Prune deletes the pay sessions and idempotency keys that need no longer be
// remembered at the real time now.
func (s *Service) Prune(ctx context.Context, now time.Time) (err error) {
	for more := true; more && err == nil; {
		err = s.store.InTx(ctx, func(tx *store.Tx) (err error) {
			more, err = tx.PruneRequests(ctx, now.Add(-sessionMemory), now.Add(-KeyMemory))
			return err
		})
	}
	return err
}
