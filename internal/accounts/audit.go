package accounts

import (
	"context"

	"duebook/internal/merchant"
	"duebook/internal/store"
)

const auditPage = 50

// AuditQuery chooses a page of the audit log.
type AuditQuery struct {
	Search string
	Kind   merchant.ActorKind
	Before int64 // the Next of the page before
}

// AuditPage is part of the log, newest first.
type AuditPage struct {
	Entries []merchant.AuditEntry
	Next    int64 // zero on the last page
}

// Audit shows an owner who did what.
func (a *Accounts) Audit(ctx context.Context, actor merchant.Actor, q AuditQuery) (AuditPage, error) {
	if err := actor.Require(merchant.Owner); err != nil {
		return AuditPage{}, err
	}
	var f form
	filter := store.AuditFilter{Search: f.line("q", q.Search, 200), Kind: q.Kind, Before: q.Before, Limit: auditPage + 1}
	if err := f.Err(); err != nil {
		return AuditPage{}, err
	}
	entries, err := a.store.AuditEntries(ctx, actor.MerchantID, filter)
	if len(entries) > auditPage {
		return AuditPage{Entries: entries[:auditPage], Next: entries[auditPage-1].Seq}, err
	}
	return AuditPage{Entries: entries}, err
}
