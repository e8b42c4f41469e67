package billing

import (
	"slices"
	"strings"

	"duebook/internal/calendar"
	"duebook/internal/fault"
)

// Frequency is a pay schedule's named interval, with its default reminder and retry days.
type Frequency struct {
	Name      string // "MONTHLY"
	Label     string // "Monthly"
	Every     calendar.Interval
	Reminders []int
	Retries   []int
}

// Frequencies lists every frequency, shortest first.
func Frequencies() []Frequency {
	return []Frequency{
		{"DAILY", "Daily", calendar.Interval{Unit: calendar.Day, Count: 1}, []int{}, []int{}},
		{"WEEKLY", "Weekly", calendar.Interval{Unit: calendar.Week, Count: 1}, []int{3}, []int{1, 3}},
		{"BI_WEEKLY", "Every 2 weeks", calendar.Interval{Unit: calendar.Week, Count: 2}, []int{5}, []int{1, 3, 7}},
		{"MONTHLY", "Monthly", calendar.Interval{Unit: calendar.Month, Count: 1}, []int{7, 3}, []int{1, 3, 7}},
		{"YEARLY", "Yearly", calendar.Interval{Unit: calendar.Year, Count: 1}, []int{30, 7, 3}, []int{1, 7, 30}},
	}
}

// ParseFrequency finds a frequency by its name.
func ParseFrequency(name string) (Frequency, error) {
	var names []string
	for _, f := range Frequencies() {
		if f.Name == name {
			return f, nil
		}
		names = append(names, f.Name)
	}
	return Frequency{}, fault.New(fault.Invalid, "Must be one of %s.", strings.Join(names, ", "))
}

// FrequencyOf is the longest frequency that fits in the interval. It is exact
// when its Every equals the interval.
func FrequencyOf(every calendar.Interval) Frequency {
	all := Frequencies()
	for _, f := range slices.Backward(all) {
		if f.Every == every || f.Every.MinDays() <= every.MinDays() {
			return f
		}
	}
	return all[0]
}

// checkDays keeps reminders and retries inside one period.
func checkDays(days []int, every calendar.Interval) error {
	most := every.MinDays() - 1
	for i, d := range days {
		switch {
		case most < 1:
			return fault.New(fault.Invalid, "Must be empty: a daily schedule has no reminder or retry days.")
		case d < 1 || d > most:
			return fault.New(fault.Invalid, "Each day must be from 1 to %d when billing every %s.", most, every)
		case slices.Contains(days[:i], d):
			return fault.New(fault.Invalid, "Day %d is listed twice.", d)
		}
	}
	return nil
}

// follow keeps custom days that suit the new interval, and otherwise takes its defaults.
func (d Days) follow(every calendar.Interval, defaults []int) Days {
	if d.ByHand && checkDays(d.List, every) == nil {
		return d
	}
	return Days{List: defaults}
}

func (t *Terms) followInterval(every calendar.Interval) {
	f := FrequencyOf(every)
	t.ReminderDays = t.ReminderDays.follow(every, f.Reminders)
	t.RetryDays = t.RetryDays.follow(every, f.Retries)
}
