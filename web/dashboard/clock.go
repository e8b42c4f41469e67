package dashboard

import (
	"strconv"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

// maxClockYears stops a mistyped year, since the clock cannot come back.
const maxClockYears = 5

func (d *Dashboard) moveClock(c *fiber.Ctx) error {
	ctx, actor, f := c.UserContext(), httpx.Actor(c), httpx.Form(c)
	back := httpx.LocalPath(f.Get("back"), paths.Home)
	clock, err := d.Service.Clock(ctx, actor)
	if err != nil {
		return err
	}
	if from := f.Get("from"); clock.Frozen && from != "" && from != strconv.FormatInt(clock.Now.UnixMilli(), 10) {
		return httpx.Tell(c, back, ui.Info, "The clock had already moved, so it was left where it is.")
	}
	to, err := clockTarget(httpx.Merchant(c), clock, f)
	if err == nil {
		clock, err = d.Service.MoveClock(ctx, actor, to, false)
	}
	switch {
	case fault.Is(err, fault.Invalid):
		return httpx.Tell(c, back, ui.Warn, err.Error())
	case err != nil:
		return err
	}
	return httpx.Done(c, back, "It is now "+ui.Page{Merchant: httpx.Merchant(c)}.Time(clock.Now)+".")
}

func clockTarget(m *merchant.Merchant, clock service.Clock, f *ui.Form) (time.Time, error) {
	now := clock.Now
	if !clock.Frozen {
		now = now.Truncate(time.Minute) // so that two clicks at once agree
	}
	step := func(unit calendar.Unit, n int) time.Time {
		return calendar.Cycle{Anchor: now, Zone: m.Zone, Every: calendar.Interval{Unit: unit, Count: 1}}.At(n)
	}
	switch f.Get("move") {
	case "day":
		return step(calendar.Day, 1), nil
	case "month":
		return step(calendar.Month, 1), nil
	case "next":
		if clock.Next.IsZero() {
			return now, fault.New(fault.Invalid, "Nothing is scheduled, so the clock has not moved. Start an order first.")
		}
		return latest(clock.Next, clock.Now), nil
	}
	today, day := calendar.DateOf(now, m.Zone), f.Date("to")
	switch {
	case day <= today:
		return now, fault.New(fault.Invalid, "The clock only moves forward. Choose a date after %s.", m.FormatDate(today))
	case day > calendar.DateOf(step(calendar.Year, maxClockYears), m.Zone):
		return now, fault.New(fault.Invalid, "Move the clock at most %d years at a time, as it cannot go back.", maxClockYears)
	}
	// Whoever asks for a day expects to see that day's billing done.
	return latest(step(calendar.Day, day.DaysSince(today)), day.At(m.BillingHour, m.Zone)), nil
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
