package calendar_test

import (
	"testing"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
)

func FuzzParseDate(f *testing.F) {
	for _, seed := range []string{"2026-05-10", "2028-02-29", "2027-02-29", "1970-01-01", "2999-12-31", "2026-5-1", "+026-05-10", "2026-05-10 ", "2018-11-04"} {
		f.Add(seed, int16(31), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, days int16, hour uint8) {
		d, err := calendar.ParseDate(text)
		if err != nil {
			if d != "" || !fault.Is(err, fault.Invalid) {
				t.Fatalf("%q = %q, %v", text, d, err)
			}
			return
		}
		// Dates are compared as text, so each must have one spelling.
		if d.Time().Format(time.DateOnly) != text {
			t.Fatalf("%q is another spelling of %s", text, d.Time())
		}
		if later := d.AddDays(int(days)); later.DaysSince(d) != int(days) || (later > d) != (days > 0) {
			t.Fatalf("%s plus %d days is %s", d, days, later)
		}
		// These zones have skipped midnight, or moved by half an hour.
		for _, zone := range []calendar.Zone{"UTC", "America/Sao_Paulo", "America/Havana", "Asia/Beirut", "Australia/Lord_Howe"} {
			if at := d.At(int(hour%24), zone); calendar.DateOf(at, zone) != d {
				t.Fatalf("hour %d of %s in %s is %s", hour%24, d, zone, at.In(zone.Location()))
			}
		}
	})
}
