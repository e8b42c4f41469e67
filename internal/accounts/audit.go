package accounts

import (
	"context"

	"duebook/internal/merchant"
	"duebook/internal/store"
)

// Audit shows an owner who did what.
func (a *Accounts) Audit(ctx context.Context, actor merchant.Actor, filter store.AuditFilter) (none store.Page[merchant.AuditEntry], err error) {
	if err := actor.Require(merchant.Owner); err != nil {
		return none, err
	}
	var f form
	if filter.Search = f.line("q", filter.Search, 200); f.Err() != nil {
		return none, f.Err()
	}
	return a.store.AuditEntries(ctx, actor.MerchantID, filter)
}
