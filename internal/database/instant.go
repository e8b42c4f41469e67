package database

import "time"

// Instant is how a time is stored: Unix milliseconds, which sort and compare
// alike on both engines. Zero is no time.
type Instant int64

// At converts a time for storage.
func At(t time.Time) Instant {
	if t.IsZero() {
		return 0
	}
	return Instant(t.UnixMilli())
}

// Time converts a stored instant back, in UTC.
func (i Instant) Time() time.Time {
	if i == 0 {
		return time.Time{}
	}
	return time.UnixMilli(int64(i)).UTC()
}
