package billing

import "time"

// LogEntry is a line of an order's timeline.
type LogEntry struct {
	At    time.Time
	Actor string
	Text  string
	// Note marks the merchant's own words.
	Note bool
}
