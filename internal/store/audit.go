package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/merchant"
)

type auditRow struct {
	bun.BaseModel `bun:"table:audit_entries,alias:a"`

	Seq        int64 `bun:",pk,autoincrement"`
	MerchantID string
	At         database.Instant
	ActorKind  merchant.ActorKind
	ActorID    string
	ActorName  string
	Address    string
	Action     string
	Subject    string
	Text       string
}

func (r *auditRow) entry() merchant.AuditEntry {
	return merchant.AuditEntry{
		Seq: r.Seq, At: r.At.Time(), Action: r.Action, Subject: r.Subject, Text: r.Text,
		Actor: merchant.Actor{MerchantID: r.MerchantID, Kind: r.ActorKind, ID: r.ActorID, Name: r.ActorName, Address: r.Address},
	}
}

// InsertAudit adds to the log of the actor's merchant. Action is a name such as
// "order.cancelled", subject the id of what was acted on, and text a sentence.
func (tx *Tx) InsertAudit(ctx context.Context, actor merchant.Actor, at time.Time, action, subject, text string) error {
	_, err := tx.db.NewInsert().Model(&auditRow{
		MerchantID: actor.MerchantID, At: database.At(at), ActorKind: actor.Kind, ActorID: actor.ID,
		ActorName: actor.Name, Address: actor.Address, Action: action, Subject: subject, Text: text,
	}).Returning("NULL").Exec(ctx)
	return err
}

// AuditFilter chooses a page of the audit log.
type AuditFilter struct {
	Search string // in the text, the actor's name or the subject
	Kind   merchant.ActorKind
	Paging
}

// AuditEntries returns a page of the merchant's audit log.
func (q Queries) AuditEntries(ctx context.Context, merchantID string, f AuditFilter) (Page[merchant.AuditEntry], error) {
	query := q.db.NewSelect().Model((*auditRow)(nil)).Where("merchant_id = ?", merchantID)
	whereSet(query, "actor_kind", string(f.Kind))
	whereContains(query, "text || ' ' || actor_name || ' ' || subject", f.Search)
	page, err := listing[auditRow]{query: query, alias: "a", seq: func(r *auditRow) int64 { return r.Seq }}.page(ctx, q.db, f.Paging)
	return withItems(page, convert(page.Items, (*auditRow).entry)), err
}
