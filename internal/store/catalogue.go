package store

import (
	"context"
	"encoding/json"
	"strings"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
)

// Entry is a pointer to a price, plan or coupon.
type Entry interface {
	*billing.Price | *billing.Plan | *billing.Coupon
	Head() *billing.Listing
	Check() error
}

// EntryKind is "price", "plan" or "coupon".
func EntryKind[E Entry]() string {
	var e E
	switch any(e).(type) {
	case *billing.Price:
		return "price"
	case *billing.Plan:
		return "plan"
	}
	return "coupon"
}

type entryRow struct {
	bun.BaseModel `bun:"table:catalogue,alias:e"`

	Seq        int64 `bun:",pk,autoincrement"`
	MerchantID string
	Kind       string
	ID         string
	Name       string
	Archived   bool
	Doc        string
}

// FindEntry returns an entry of the merchant's catalogue.
func FindEntry[E Entry](ctx context.Context, q Queries, merchantID, id string) (entry E, err error) {
	var doc string
	err = q.db.NewRaw("SELECT doc FROM catalogue WHERE merchant_id = ? AND kind = ? AND id = ?",
		merchantID, EntryKind[E](), storable(id)).Scan(ctx, &doc)
	if err != nil {
		return nil, found(err, EntryKind[E]())
	}
	err = json.Unmarshal([]byte(doc), &entry)
	return entry, err
}

// SaveEntry adds or updates an entry.
func SaveEntry[E Entry](ctx context.Context, tx *Tx, merchantID string, entry E) error {
	doc, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	head := entry.Head()
	return upsert(ctx, tx.db, []entryRow{{
		MerchantID: merchantID, Kind: EntryKind[E](), ID: head.ID, Name: strings.ToLower(head.Name), Archived: head.Archived, Doc: string(doc),
	}}, "merchant_id, kind, id", "name archived doc")
}

// EntryFilter chooses entries of one kind.
type EntryFilter struct {
	Search   string
	Archived *bool
	Paging
}

// ListEntries returns a page of the merchant's prices, plans or coupons.
func ListEntries[E Entry](ctx context.Context, q Queries, merchantID string, f EntryFilter) (Page[E], error) {
	query := q.db.NewSelect().Model((*entryRow)(nil)).Where("merchant_id = ? AND kind = ?", merchantID, EntryKind[E]())
	if f.Archived != nil {
		query.Where("archived = ?", *f.Archived)
	}
	if text := storable(strings.ToLower(strings.TrimSpace(f.Search))); text != "" {
		query.Where("replace(name, ?, '') <> name", text)
	}
	l := listing[entryRow]{query: query, alias: "e", seq: func(r *entryRow) int64 { return r.Seq }}
	page, err := l.page(ctx, q.db, f.Paging)
	entries := make([]E, len(page.Items))
	for i := 0; i < len(entries) && err == nil; i++ {
		err = json.Unmarshal([]byte(page.Items[i].Doc), &entries[i])
	}
	return withItems(page, entries), err
}
