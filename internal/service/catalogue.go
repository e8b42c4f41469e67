package service

import (
	"context"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// CreateEntry adds a price, plan or coupon to the catalogue, and gives it an id.
func CreateEntry[E store.Entry](ctx context.Context, s *Service, actor merchant.Actor, entry E) error {
	return s.writeAs(ctx, actor, merchant.Staff, func(w *work) error {
		entry.Head().ID, entry.Head().CreatedAt = w.newID(ctx, store.EntryKind[E]()), w.Now
		return saveEntry(ctx, w, entry)
	})
}

// UpdateEntry changes or archives an entry. Orders keep what they took from it.
func UpdateEntry[E store.Entry](ctx context.Context, s *Service, actor merchant.Actor, id string, change func(E) error) (entry E, err error) {
	err = s.writeAs(ctx, actor, merchant.Staff, func(w *work) (err error) {
		if entry, err = store.FindEntry[E](ctx, w.tx.Queries, actor.MerchantID, id); err != nil {
			return err
		}
		created := entry.Head().CreatedAt
		if err := change(entry); err != nil {
			return err
		}
		entry.Head().ID, entry.Head().CreatedAt = id, created
		return saveEntry(ctx, w, entry)
	})
	return entry, err
}

func saveEntry[E store.Entry](ctx context.Context, w *work, entry E) error {
	if err := entry.Check(); err != nil {
		return err
	}
	head, kind := entry.Head(), store.EntryKind[E]()
	head.UpdatedAt = w.Now
	if err := store.SaveEntry(ctx, w.tx, w.Merchant.ID, entry); err != nil {
		return err
	}
	return w.audit(ctx, kind+".saved", head.ID, "Saved %s %s", kind, head.Name)
}

// Entry returns a price, plan or coupon.
func Entry[E store.Entry](ctx context.Context, s *Service, actor merchant.Actor, id string) (E, error) {
	return read(ctx, s, actor, func(q store.Queries) (E, error) { return store.FindEntry[E](ctx, q, actor.MerchantID, id) })
}

// Entries lists prices, plans or coupons.
func Entries[E store.Entry](ctx context.Context, s *Service, actor merchant.Actor, f store.EntryFilter) (store.Page[E], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[E], error) {
		return store.ListEntries[E](ctx, q, actor.MerchantID, f)
	})
}

// liveEntry finds an entry that a request has named in a field, for use on an order.
func liveEntry[E store.Entry](ctx context.Context, q store.Queries, merchantID, field, id string) (E, error) {
	entry, err := store.FindEntry[E](ctx, q, merchantID, id)
	if err == nil && entry.Head().Archived {
		return nil, fault.Field(field, "This %s is archived.", store.EntryKind[E]())
	}
	return entry, named(field, err)
}
