package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
)

// Import is the row of an import, whose Doc is the caller's to read.
type Import struct {
	bun.BaseModel `bun:"table:imports"`

	Seq        int64 `bun:",pk,autoincrement"`
	ID         string
	MerchantID string
	FileName   string
	State      string
	Runner     string
	WorkAt     database.Instant
	CreatedAt  database.Instant
	Doc        string
}

func (q Queries) selectImport(row *Import, merchantID, id string) *bun.SelectQuery {
	return q.db.NewSelect().Model(row).Where("merchant_id = ? AND id = ?", merchantID, storable(id))
}

// Import returns one of the merchant's imports.
func (q Queries) Import(ctx context.Context, merchantID, id string) (row Import, err error) {
	err = q.selectImport(&row, merchantID, id).Scan(ctx)
	return row, found(err, "import")
}

// LockImport is Import, locked until the transaction ends.
func (tx *Tx) LockImport(ctx context.Context, merchantID, id string) (row Import, err error) {
	err = tx.forUpdate(tx.selectImport(&row, merchantID, id)).Scan(ctx)
	return row, found(err, "import")
}

// ImportFilter chooses imports.
type ImportFilter struct {
	Search string // in the file's name
	State  string
	Paging
}

// Imports returns a page of the merchant's imports.
func (q Queries) Imports(ctx context.Context, merchantID string, f ImportFilter) (Page[Import], error) {
	query := q.db.NewSelect().Model((*Import)(nil)).Where("merchant_id = ?", merchantID)
	whereSet(query, "state", f.State)
	whereContains(query, "file_name", f.Search)
	return listing[Import]{query: query, alias: "import", seq: func(r *Import) int64 { return r.Seq }}.page(ctx, q.db, f.Paging)
}

// RunningImport returns the id of the merchant's import that is adding orders.
func (q Queries) RunningImport(ctx context.Context, merchantID string) (id string, err error) {
	err = q.db.NewRaw("SELECT id FROM imports WHERE merchant_id = ? AND state = 'running'", merchantID).Scan(ctx, &id)
	return id, found(err, "import")
}

// DueImport names the import, of any merchant, that has waited longest for a runner.
func (q Queries) DueImport(ctx context.Context, now time.Time) (merchantID, id string, err error) {
	err = q.db.NewRaw("SELECT merchant_id, id FROM imports WHERE work_at > 0 AND work_at <= ? ORDER BY work_at LIMIT 1",
		database.At(now)).Scan(ctx, &merchantID, &id)
	return merchantID, id, found(err, "import")
}

// SaveImport adds the import, or updates one that was read.
func (tx *Tx) SaveImport(ctx context.Context, row Import) error {
	if row.Seq == 0 {
		return insertAll(ctx, tx.db, []Import{row})
	}
	_, err := tx.db.NewUpdate().Model(&row).Column("state", "runner", "work_at", "doc").
		Where("merchant_id = ? AND id = ?", row.MerchantID, row.ID).Exec(ctx)
	return err
}

// DeleteImport removes a draft and its file.
func (tx *Tx) DeleteImport(ctx context.Context, merchantID, id string) error {
	if _, err := tx.db.ExecContext(ctx, "DELETE FROM imports WHERE merchant_id = ? AND id = ?", merchantID, id); err != nil {
		return err
	}
	return tx.DeleteImportFile(ctx, merchantID, id)
}

// SaveImportPart stores a part of a file, unless it is there.
func (tx *Tx) SaveImportPart(ctx context.Context, merchantID, id string, part int, sealed string, now time.Time) error {
	// Not through bun, which would write a megabyte into the statement's text.
	_, err := tx.SQL.ExecContext(ctx, `INSERT INTO import_files (import_id, part, merchant_id, created_at, sealed)
		VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING`, id, part, merchantID, int64(database.At(now)), sealed)
	return err
}

// ImportPart returns a part of a file.
func (q Queries) ImportPart(ctx context.Context, merchantID, id string, part int) (sealed string, err error) {
	err = q.db.NewRaw("SELECT sealed FROM import_files WHERE merchant_id = ? AND import_id = ? AND part = ?", merchantID, id, part).Scan(ctx, &sealed)
	return sealed, found(err, "file")
}

// DeleteImportFile removes a file that is no longer needed.
func (tx *Tx) DeleteImportFile(ctx context.Context, merchantID, id string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM import_files WHERE merchant_id = ? AND import_id = ?", merchantID, id)
	return err
}

// PruneImports removes every merchant's old drafts, and the old files that no import needs.
func (tx *Tx) PruneImports(ctx context.Context, before time.Time) error {
	if _, err := tx.db.ExecContext(ctx, "DELETE FROM imports WHERE state = 'draft' AND created_at < ?", database.At(before)); err != nil {
		return err
	}
	_, err := tx.db.ExecContext(ctx, `DELETE FROM import_files WHERE created_at < ?
		AND import_id NOT IN (SELECT id FROM imports WHERE state IN ('draft', 'running'))`, database.At(before))
	return err
}
