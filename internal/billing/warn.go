package billing

import (
	"cmp"
	"fmt"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// How many days ahead each warning goes out.
const (
	trialWarning  = 7
	cardWarning   = 14
	amountWarning = 10
)

// warn sends the notices that look ahead, and asks for a turn when the next is due.
func (t *Turn) warn() {
	t.NextReminder = ""
	if t.Schedule.billing() || (t.Terms == nil && !t.SentAt.IsZero()) {
		t.remind()
	}
	t.Schedule.Noticed.RemindedAt = t.Now
	if !t.Schedule.billing() || t.Held {
		return
	}
	t.warnOfTrialEnd()
	if t.chargeable() && !t.Upcoming.At.IsZero() {
		t.warnOfExpiry()
		t.warnOfAmount()
	}
}

func (t *Turn) remind() {
	next := t.Upcoming
	if next.Amount == 0 {
		return
	}
	days := oneOffReminders
	if t.Terms != nil {
		days = t.Terms.ReminderDays.List
	}
	var due bool
	for _, n := range days {
		at := t.daysAfter(next.At, -n)
		due = due || (t.reached(at) && at.After(t.Schedule.Noticed.RemindedAt))
		if date := t.Date(at); at.After(t.Now) && (t.NextReminder == "" || date < t.NextReminder) {
			t.NextReminder = date
			t.wakeAt(at)
		}
	}
	if due {
		t.notify(Notice{Kind: NoticeReminder, Amount: next.Amount, Date: next.Date})
	}
}

// timeToWarn reports whether a warning is due, and else asks for a turn when it is.
func (t *Turn) timeToWarn(of time.Time, days int) bool {
	at := t.daysAfter(of, -days)
	if t.imported {
		at = latest(at, t.nextBillingHour()) // an import itself sends nothing
	}
	t.wakeAt(at)
	return t.reached(at)
}

func (t *Turn) warnOfTrialEnd() {
	noticed := &t.Schedule.Noticed
	if t.Schedule.State != Trialing || noticed.Trial || t.Upcoming.At.IsZero() {
		return
	}
	if t.timeToWarn(t.Terms.TrialEnd, trialWarning) {
		noticed.Trial = true
		t.notify(Notice{Kind: NoticeTrialEnding, Amount: t.Upcoming.Amount, Date: t.Date(t.Terms.TrialEnd)})
	}
}

func (m *Method) expiryKey() string { return fmt.Sprintf("%s/%d/%d", m.Token, m.ExpYear, m.ExpMonth) }

func (t *Turn) warnOfExpiry() {
	expiry := t.Method.Expiry()
	// The turn on the next due date is early enough for a card that lasts longer.
	if expiry.IsZero() || expiry.After(t.Upcoming.At.AddDate(0, 0, cardWarning+1)) ||
		t.Schedule.Noticed.Card == t.Method.expiryKey() {
		return
	}
	for due := range t.Forecast(t.Env) {
		if !due.scheduled() || due.Amount == 0 || due.At.Before(expiry) {
			if due.At.After(expiry.AddDate(1, 1, 0)) {
				return
			}
			continue
		}
		if t.timeToWarn(due.At, cardWarning) {
			t.Schedule.Noticed.Card = t.Method.expiryKey()
			t.notify(Notice{Kind: NoticeCardExpiring, Amount: due.Amount, Date: due.Date})
		}
		return
	}
}

// clearingDays is about the longest that a bank debit stays pending.
const clearingDays = 7

// groupsDebits reports whether due dates come while a debit is still clearing.
// They wait and are collected together, at a time that only the bank knows.
func (t *Turn) groupsDebits() bool {
	if !t.Autopay() || !t.Method.Kind.IsDebit() {
		return false
	}
	if every := t.Every(); every.Unit == calendar.Day && every.Count < clearingDays {
		return true
	}
	p := t.Attempt()
	return p != nil && t.sum(chased) > p.Amount
}

// latestPeriodTotal is what the newest open period was billed, or zero.
func (t *Turn) latestPeriodTotal() (total money.Amount) {
	for _, inv := range t.OpenInvoices() {
		if inv.Kind == ForPeriod && inv.Presented {
			total = inv.Total
		}
	}
	return total
}

func (t *Turn) warnOfAmount() {
	if !t.Method.Kind.IsDebit() && !t.NoticeCardAmounts {
		return
	}
	noticed, last := &t.Schedule.Noticed, t.Schedule.LastCharged
	// The size of a grouped debit cannot be foretold, so one due date is compared with the one before.
	grouped := t.groupsDebits()
	if grouped {
		last = cmp.Or(t.latestPeriodTotal(), last)
	}
	for due := range t.Forecast(t.Env) {
		ahead := due.scheduled() && due.At.After(t.Now)
		if ahead && !t.timeToWarn(due.At, amountWarning) {
			return
		}
		if due.Amount == 0 || (grouped && !ahead) {
			continue
		}
		told := due.At.Before(noticed.AmountAt) || (due.At.Equal(noticed.AmountAt) && due.Amount == noticed.Amount)
		if ahead && last > 0 && due.Amount != last && !told {
			noticed.AmountAt, noticed.Amount = due.At, due.Amount
			t.notify(Notice{Kind: NoticeAmount, Amount: due.Amount, Date: due.Date, Previous: last})
		}
		last = due.Amount
	}
}
