// Package calendar does the arithmetic of dates, intervals and anchors.
package calendar

import (
	"sync"
	"time"
	_ "time/tzdata" // the host may have no zone database

	"duebook/internal/fault"
)

// Date is a day with no zone, written "2026-05-10". The empty Date is no date.
// Dates compare with < and ==.
type Date string

// ParseDate reads YYYY-MM-DD.
func ParseDate(s string) (Date, error) {
	t, err := time.Parse(time.DateOnly, s)
	if err != nil || t.Year() < 1970 || t.Year() > 2999 {
		return "", fault.New(fault.Invalid, "Must be a real date from 1970 to 2999, written as YYYY-MM-DD.")
	}
	return Date(s), nil
}

// DateOf is the day on which t falls in the zone. The zero time has no date.
func DateOf(t time.Time, zone Zone) Date {
	if t.IsZero() {
		return ""
	}
	return Date(t.In(zone.Location()).Format(time.DateOnly))
}

// Time is midnight UTC on the date, for formatting.
func (d Date) Time() time.Time {
	t, _ := time.Parse(time.DateOnly, string(d)) // no date is the zero time
	return t
}

// AddDays returns the date n days later.
func (d Date) AddDays(n int) Date { return Date(d.Time().AddDate(0, 0, n).Format(time.DateOnly)) }

// DaysSince is how many days d lies after other.
func (d Date) DaysSince(other Date) int {
	return int((d.Time().Unix() - other.Time().Unix()) / 86400)
}

// At is the instant at which the zone's clocks show the hour on this date.
func (d Date) At(hour int, zone Zone) time.Time {
	y, m, day := d.Time().Date()
	return wallClock(y, m, day, hour, 0, 0, 0, zone.Location())
}

// Human reads "10 May 2026".
func (d Date) Human() string {
	if d == "" {
		return ""
	}
	return d.Time().Format("2 Jan 2006")
}

// wallClock is time.Date, except that a time skipped by daylight saving never
// lands on the day before.
func wallClock(y int, m time.Month, d, hour, minute, sec, nsec int, loc *time.Location) time.Time {
	t := time.Date(y, m, d, hour, minute, sec, nsec, loc)
	if t.Hour() != hour && t.Hour() != (hour+1)%24 {
		t = t.Add(time.Hour)
	}
	return t.UTC()
}

// Zone is an IANA time zone name. The empty Zone is UTC.
type Zone string

// UTC is the zone in which instants step.
const UTC Zone = "UTC"

var locations sync.Map

// ParseZone accepts an IANA name.
func ParseZone(s string) (Zone, error) {
	if _, err := time.LoadLocation(s); err != nil || s == "" || s == "Local" {
		return "", fault.New(fault.Invalid, "Must be an IANA time zone, such as America/New_York.")
	}
	return Zone(s), nil
}

// Location returns the zone's rules. Loading them reads a file, so they are kept.
func (z Zone) Location() *time.Location {
	if z == "" || z == UTC {
		return time.UTC
	}
	if cached, ok := locations.Load(z); ok {
		if loc, ok := cached.(*time.Location); ok {
			return loc
		}
	}
	loc, err := time.LoadLocation(string(z))
	if err != nil {
		return time.UTC // ParseZone admits no such name
	}
	locations.Store(z, loc)
	return loc
}
