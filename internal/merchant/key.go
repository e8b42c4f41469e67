package merchant

import "time"

// Key is what is remembered of an API key. The key itself is only stored hashed.
type Key struct {
	ID         string
	MerchantID string
	Name       string
	Hint       string // "sk_test_…a1b2"
	Role       Role   // Owner or ReadOnly
	CreatedBy  string // a name
	CreatedAt  time.Time
	UsedAt     time.Time // to the hour
	RevokedAt  time.Time
}
