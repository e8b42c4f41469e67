package calendar

import (
	"fmt"
	"sort"
	"time"
)

// Unit is what an interval counts.
type Unit string

// The units.
const (
	Day   Unit = "day"
	Week  Unit = "week"
	Month Unit = "month"
	Year  Unit = "year"
)

// Interval is a length of calendar time. The zero Interval means "once".
type Interval struct {
	Unit  Unit `json:"unit"`
	Count int  `json:"count"`
}

// IsZero reports whether the interval never repeats.
func (i Interval) IsZero() bool { return i.Count == 0 }

// PerYear is how many of the unit make a year, for annual figures.
func (u Unit) PerYear() int {
	switch u {
	case Day:
		return 365
	case Week:
		return 52
	case Month:
		return 12
	case Year:
		return 1
	}
	return 0
}

// MinDays is the fewest days that the interval can span.
func (i Interval) MinDays() int {
	if i.Unit == Month {
		return 28 * i.Count
	}
	return 365 / max(1, i.Unit.PerYear()) * i.Count
}

// String reads "month" or "2 weeks", to follow "every".
func (i Interval) String() string {
	if i.Count == 1 {
		return string(i.Unit)
	}
	return fmt.Sprintf("%d %ss", i.Count, i.Unit)
}

// Cycle is a series of instants, each counted from the anchor so that a short
// month never shifts the later ones.
type Cycle struct {
	Anchor time.Time `json:"anchor"`
	Zone   Zone      `json:"zone,omitzero"`
	Every  Interval  `json:"every,omitzero"`
	// Day is the day of the month to aim for, if not the anchor's own.
	Day int `json:"day,omitzero"`
}

// At returns the anchor plus n intervals, at the anchor's time of day.
func (c Cycle) At(n int) time.Time {
	a := c.Anchor.In(c.Zone.Location())
	y, m, d := a.Date()
	steps := n * c.Every.Count
	switch c.Every.Unit {
	case Day:
		d += steps
	case Week:
		d += 7 * steps
	case Month, Year:
		m += time.Month(steps * 12 / c.Every.Unit.PerYear())
		if c.Day > 0 {
			d = c.Day
		}
		d = min(d, time.Date(y, m+1, 0, 0, 0, 0, 0, time.UTC).Day())
	}
	return wallClock(y, m, d, a.Hour(), a.Minute(), a.Second(), a.Nanosecond(), a.Location())
}

// IndexFrom returns the first n ≥ 0 whose instant is not before t.
func (c Cycle) IndexFrom(t time.Time) int {
	if c.Every.IsZero() {
		return 0
	}
	days := int((t.Unix() - c.Anchor.Unix()) / 86400)
	most := max(0, days)/c.Every.MinDays() + 2
	return sort.Search(most, func(n int) bool { return !c.At(n).Before(t) })
}

// After returns t plus n of the interval, stepping in UTC.
func (i Interval) After(t time.Time, n int) time.Time { return Cycle{Anchor: t, Every: i}.At(n) }

// DaysBetween counts the days from one instant to another, rounded up.
func DaysBetween(from, to time.Time) int64 {
	return max(0, (to.Unix()-from.Unix()+86399)/86400)
}
