package calendar

import (
	"cmp"
	"time"
)

// OnDate is the instant on a date, as the zone counts days, at the time of day
// at which the cycle steps. So a due date becomes its period's exact boundary.
// A cycle with no anchor takes the time of day of fallback.
func (c Cycle) OnDate(date Date, zone Zone, fallback time.Time) time.Time {
	days := Cycle{Anchor: cmp.Or(c.Anchor, fallback), Zone: c.Zone, Every: Interval{Unit: Day, Count: 1}}
	n := date.DaysSince(DateOf(days.Anchor, zone))
	// Daylight saving can move that time of day across midnight.
	return days.At(n + date.DaysSince(DateOf(days.At(n), zone)))
}
