package billing

import "time"

// LogEntry is a line of an order's timeline.
type LogEntry struct {
	// Version is the order's, once the entry was made.
	Version int64
	At      time.Time
	Actor   string
	Text    string
	// Note marks the merchant's own words.
	Note bool
}
