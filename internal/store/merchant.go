package store

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/calendar"
	"duebook/internal/database"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

type merchantRow struct {
	bun.BaseModel `bun:"table:merchants,alias:m"`

	ID          string `bun:",pk"`
	Name        string
	Test        bool
	Zone        calendar.Zone
	BillingHour int
	Currency    money.Currency
	Clock       database.Instant
	Reconciling bool
	Settings    merchant.Settings `bun:"type:json"`
	CreatedAt   database.Instant
}

func newMerchantRow(m *merchant.Merchant) *merchantRow {
	return &merchantRow{
		ID: m.ID, Name: m.Name, Test: m.Test, Zone: m.Zone, BillingHour: m.BillingHour, Currency: m.Currency,
		Clock: database.At(m.Clock), Settings: m.Settings, CreatedAt: database.At(m.CreatedAt),
	}
}

func (r *merchantRow) merchant() *merchant.Merchant {
	return &merchant.Merchant{
		ID: r.ID, Name: r.Name, Test: r.Test, Zone: r.Zone, BillingHour: r.BillingHour, Currency: r.Currency,
		Clock: r.Clock.Time(), Reconciling: r.Reconciling, Settings: r.Settings, CreatedAt: r.CreatedAt.Time(),
	}
}

// Merchant returns the merchant with the id.
func (q Queries) Merchant(ctx context.Context, id string) (*merchant.Merchant, error) {
	var row merchantRow
	if err := q.db.NewSelect().Model(&row).Where("id = ?", id).Scan(ctx); err != nil {
		return nil, found(err, "merchant")
	}
	return row.merchant(), nil
}

// Merchants returns every merchant, oldest first.
func (q Queries) Merchants(ctx context.Context) ([]*merchant.Merchant, error) {
	var rows []merchantRow
	err := q.db.NewSelect().Model(&rows).Order("created_at", "id").Scan(ctx)
	return convert(rows, (*merchantRow).merchant), err
}

// InsertMerchant adds a merchant.
func (tx *Tx) InsertMerchant(ctx context.Context, m *merchant.Merchant) error {
	_, err := tx.db.NewInsert().Model(newMerchantRow(m)).Exec(ctx)
	return err
}

// UpdateMerchant saves the settings. The mode never changes, and the clock
// moves only through SetClock.
func (tx *Tx) UpdateMerchant(ctx context.Context, m *merchant.Merchant) error {
	_, err := tx.db.NewUpdate().Model(newMerchantRow(m)).
		Column("name", "zone", "billing_hour", "currency", "settings").WherePK().Exec(ctx)
	return err
}

// SetClock moves a test merchant's clock, unless it is already further on.
func (tx *Tx) SetClock(ctx context.Context, merchantID string, now time.Time) error {
	_, err := tx.db.NewUpdate().Table("merchants").Set("clock = ?", database.At(now)).
		Where("id = ? AND clock < ?", merchantID, database.At(now)).Exec(ctx)
	return err
}

// SetReconciling stops or allows the merchant's charges.
func (tx *Tx) SetReconciling(ctx context.Context, merchantID string, on bool) error {
	_, err := tx.db.ExecContext(ctx, "UPDATE merchants SET reconciling = ? WHERE id = ?", on, merchantID)
	return err
}

// convert maps rows to the values that they stand for.
func convert[Row, Value any](rows []Row, to func(*Row) Value) []Value {
	values := make([]Value, len(rows))
	for i := range rows {
		values[i] = to(&rows[i])
	}
	return values
}
