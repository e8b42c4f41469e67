package store

import (
	"context"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/merchant"
)

type auditRow struct {
	bun.BaseModel `bun:"table:audit_entries"`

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
	Before int64 // a Seq; zero starts at the newest
	Limit  int
}

// AuditEntries returns the merchant's entries, newest first.
func (q Queries) AuditEntries(ctx context.Context, merchantID string, f AuditFilter) ([]merchant.AuditEntry, error) {
	var rows []auditRow
	query := q.db.NewSelect().Model(&rows).Where("merchant_id = ?", merchantID).Order("seq DESC").Limit(int64(f.Limit))
	if f.Before > 0 {
		query.Where("seq < ?", f.Before)
	}
	if f.Kind != "" {
		query.Where("actor_kind = ?", f.Kind)
	}
	if f.Search != "" {
		pattern := "%" + strings.NewReplacer("!", "!!", "%", "!%", "_", "!_").Replace(f.Search) + "%"
		query.Where("lower(text || ' ' || actor_name || ' ' || subject) LIKE lower(?) ESCAPE '!'", pattern)
	}
	err := query.Scan(ctx)
	return convert(rows, (*auditRow).entry), err
}
