package simulation

import "time"

// model is what a plain pay schedule bills. It is written from the rules alone,
// and imports none of the code that it checks. Amounts are cents.
type model struct {
	total, each, deposit int64 // a subscription has no total
	frequency            string
	payOnStart           bool
	start                time.Time // a date, at midnight UTC
	// disturbed is set once a fault may have delayed a charge, or joined two.
	disturbed bool
}

type instalment struct {
	date   string
	amount int64
}

const smallestCharge = 50

// dueDate counts from the start, and clamps to a short month's last day.
func (m *model) dueDate(n int) time.Time {
	if days := map[string]int{"DAILY": 1, "WEEKLY": 7, "BI_WEEKLY": 14}[m.frequency]; days > 0 {
		return m.start.AddDate(0, 0, n*days)
	}
	if m.frequency == "YEARLY" {
		n *= 12
	}
	last := time.Date(m.start.Year(), m.start.Month()+time.Month(n)+1, 0, 0, 0, 0, 0, time.UTC)
	return last.AddDate(0, 0, min(0, m.start.Day()-last.Day()))
}

// dueBy lists the instalments up to and including a date.
func (m *model) dueBy(date time.Time) (list []instalment) {
	n, left := 1, m.total
	if m.payOnStart || m.deposit > 0 {
		n = 0
	}
	for ; !m.dueDate(n).After(date) && (m.total == 0 || left > 0); n++ {
		amount := m.each
		if n == 0 && m.deposit > 0 {
			amount = m.deposit
		}
		if m.total > 0 && left-amount < smallestCharge {
			amount = left
		}
		list, left = append(list, instalment{m.dueDate(n).Format(time.DateOnly), amount}), left-amount
	}
	return list
}

func sum(list []instalment) (total int64) {
	for _, i := range list {
		total += i.amount
	}
	return total
}

func dateIn(t time.Time, zone *time.Location) time.Time {
	y, m, d := t.In(zone).Date()
	return time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
}
