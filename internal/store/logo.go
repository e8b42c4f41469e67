package store

import "context"

// Logo returns the merchant's logo as a PNG.
func (q Queries) Logo(ctx context.Context, merchantID string) ([]byte, error) {
	var row struct{ PNG []byte }
	err := q.db.NewRaw("SELECT png FROM logos WHERE merchant_id = ?", merchantID).Scan(ctx, &row)
	return row.PNG, found(err, "logo")
}

// SaveLogo sets or replaces the merchant's logo.
func (tx *Tx) SaveLogo(ctx context.Context, merchantID string, png []byte) error {
	_, err := tx.db.ExecContext(ctx,
		"INSERT INTO logos (merchant_id, png) VALUES (?, ?) ON CONFLICT (merchant_id) DO UPDATE SET png = excluded.png", merchantID, png)
	return err
}

// DeleteLogo removes the merchant's logo.
func (tx *Tx) DeleteLogo(ctx context.Context, merchantID string) error {
	_, err := tx.db.ExecContext(ctx, "DELETE FROM logos WHERE merchant_id = ?", merchantID)
	return err
}
