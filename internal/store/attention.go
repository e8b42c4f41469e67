package store

import (
	"context"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/database"
	"duebook/internal/message"
)

// CountConcerns counts the orders with each concern, up to a limit for each.
func (q Queries) CountConcerns(ctx context.Context, merchantID string, limit int) (map[billing.Concern]int, error) {
	var parts []string
	var args []any
	for _, concern := range billing.Concerns() {
		parts = append(parts, `SELECT ? AS concern, COUNT(*) AS n FROM
			(SELECT 1 FROM orders WHERE merchant_id = ? AND concern <> '' AND concern = ? LIMIT ?) AS counted`)
		args = append(args, concern, merchantID, concern, limit)
	}
	var rows []struct {
		Concern billing.Concern
		N       int
	}
	err := q.db.NewRaw(strings.Join(parts, " UNION ALL "), args...).Scan(ctx, &rows)
	counts := map[billing.Concern]int{}
	for _, row := range rows {
		if row.N > 0 {
			counts[row.Concern] = row.N
		}
	}
	return counts, err
}

// Unreached looks through so many of the latest messages that did not arrive.
// For each address it returns the newest, unless that is older than an instant
// or has been sent again. The messages lack their content.
func (q Queries) Unreached(ctx context.Context, merchantID string, since time.Time, limit int) (unreached []message.Message, err error) {
	var rows []messageRow
	err = q.db.NewSelect().Model(&rows).Column("id", "kind", "channel", "recipient", "recipient_name", "superseded", "created_at").
		Where("merchant_id = ? AND status IN ('bounced', 'failed')", merchantID).Order("seq DESC").Limit(int64(limit)).Scan(ctx)
	seen := map[string]bool{}
	for _, row := range rows {
		if !seen[row.Recipient] && !row.Superseded && row.CreatedAt >= database.At(since) {
			unreached = append(unreached, row.message())
		}
		seen[row.Recipient] = true
	}
	return unreached, err
}

// DigestDay is the last day whose morning email has been seen to, if there is one.
func (q Queries) DigestDay(ctx context.Context, merchantID string) (day calendar.Date, err error) {
	err = q.db.NewRaw("SELECT COALESCE(MAX(day), '') FROM digests WHERE merchant_id = ?", merchantID).Scan(ctx, &day)
	return day, err
}

// ClaimDigest takes on a day's morning email. Of all who try, on any node, one succeeds.
func (tx *Tx) ClaimDigest(ctx context.Context, merchantID string, day calendar.Date) (bool, error) {
	result, err := tx.db.ExecContext(ctx, `INSERT INTO digests (merchant_id, day) VALUES (?, ?)
		ON CONFLICT (merchant_id) DO UPDATE SET day = EXCLUDED.day WHERE digests.day < EXCLUDED.day`, merchantID, day)
	if err != nil {
		return false, err
	}
	n, err := result.RowsAffected()
	return n > 0, err
}
