package billing

import (
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Trouble is why autopay cannot be counted on for a payment.
type Trouble string

// The troubles.
const (
	MethodExpired  Trouble = "expired"  // by the date of the payment
	MethodDeclined Trouble = "declined" // last time, and it will be tried again
	MethodBlocked  Trouble = "blocked"  // it gets no more automatic attempts
)

// ExpiredBy reports whether the method is a card that no longer works at the instant.
func (m *Method) ExpiredBy(at time.Time) bool {
	return !m.Expiry().IsZero() && !at.Before(m.Expiry())
}

// TooSmall reports whether all that is left to pay is under the processor's minimum.
func (o *Order) TooSmall(minimum money.Amount) bool {
	left := o.Remaining()
	return left > 0 && left < minimum && !o.PaysByTransfer() && (o.HasTotal() || o.Schedule.Ended())
}

// describe fills in the order's facts, once the turn has settled them.
func (t *Turn) describe(n *Notice) {
	n.Currency, n.Title, n.OrderType, n.Prompt = t.Currency, t.Title(), t.Type(), t.ByPerson
	n.Total, n.Remaining, n.PastDue = t.Total, t.Remaining(), t.PastDue()
	n.NextAmount, n.NextDate = t.Upcoming.Amount, t.Upcoming.Date
	n.RetryDate, n.Transfer = t.Date(t.Dunning.NextTry), t.PaysByTransfer()
	n.Today, n.TooSmall = t.today(), t.TooSmall(t.Minimum)
	if n.Method == "" && t.Method != nil {
		n.Method = t.Method.Label()
	}
	if t.Terms != nil {
		t.describeTerms(n)
	}
	if open := t.OpenInvoices(); n.InvoiceID == "" && len(open) > 0 {
		n.InvoiceID = open[0].ID
	}
	switch n.Kind {
	case NoticeStarted:
		n.Amount, n.Date = n.NextAmount, n.NextDate
		if n.Drafts {
			n.Amount, n.Date = t.Next.Amount, t.Next.Date // today's draft may be issued at any time
		}
		n.DueNow, n.Collecting = t.dueOn(t.today()), t.Attempt() != nil
	case NoticeAddMethod:
		n.Amount, n.Date = n.NextAmount, n.NextDate
	case NoticeInvoice:
		if n.Amount, n.Date = t.asked(); n.PastDue > 0 && n.PastDue == n.Amount {
			n.Date = t.PastDueSince()
		}
		n.Autopay = n.Autopay && !t.Next.Waiting
	case NoticeReminder:
		n.NotYetPayable = t.Terms != nil && t.Owed() == 0 && !t.canOpenAhead()
	case NoticePastDue:
		n.Count = t.MissedDates()
	case NoticeCancelled:
		n.Amount = n.Remaining
	case NoticeCancelScheduled:
		left, _ := t.Outlook(t.Env) // only an order that has yet to start can fail to preview
		n.Count, n.Amount = left.Sum()
		n.Uncounted = left.Endless
	case NoticeWelcome:
		if first, _ := t.Preview(t.Env, nil, 1); len(first) > 0 {
			n.Amount, n.Date = first[0].Amount, first[0].Date
		}
	default:
	}
	n.Trouble = t.trouble(n.Date)
}

func (t *Turn) describeTerms(n *Notice) {
	s := &t.Schedule
	n.Recurring, n.Every, n.Activation = t.RecurringAmount(), t.Every(), t.Terms.Activation
	n.Phased = t.Terms.Phasing.open() && s.Phase < len(t.Terms.Phases)-1
	n.Commitment, n.Drafts, n.Suspended = t.Commitment(), t.Terms.DraftInvoices, s.State == Errored
	n.Grouped, n.Ending = t.groupsDebits(), s.Running() && !t.Terms.Cancellation.At.IsZero()
	switch {
	case s.Running():
		n.Autopay = t.chargeable() && !n.Suspended
	case s.Ended():
		n.Autopay = t.chargeable() && (t.charging() || (t.Next.Amount > 0 && !t.Next.Waiting))
	default:
		n.Autopay = t.Terms.Autopay
	}
	if !s.TrialEnded {
		n.TrialEnd = t.Date(t.Terms.TrialEnd)
	}
}

// trouble is what stands in the way of an automatic payment on the date.
func (t *Turn) trouble(on calendar.Date) Trouble {
	at := t.Now
	if on > t.today() {
		at = on.At(t.BillingHour, t.Zone)
	}
	if on != "" && on == t.Upcoming.Date {
		at = t.Upcoming.At
	}
	switch {
	case !t.Autopay() || t.PaysByTransfer() || !t.Schedule.Running():
		return ""
	case !t.chargeable():
		return MethodBlocked
	case t.Method.ExpiredBy(at):
		return MethodExpired
	case t.Dunning.Failure != "" && t.methodHasFailed() && !t.charging():
		return MethodDeclined
	}
	return ""
}

// methodHasFailed tells the method that failed from one that has replaced it, without the order's history.
func (o *Order) methodHasFailed() bool {
	return o.Method.RecentDeclines > 0 || o.sum(func(i *Invoice) bool { return i.Returns > 0 }) > 0
}

// dueOn is what is asked for by a day, leaving out what waits to join a later charge.
func (o *Order) dueOn(today calendar.Date) money.Amount {
	return o.sum(func(i *Invoice) bool { return !i.Deferred && o.Date(i.DueAt) <= today })
}

// MissedDates counts the due dates that are past due.
func (o *Order) MissedDates() int {
	dates := map[calendar.Date]bool{}
	for _, inv := range o.OpenInvoices() {
		if inv.Overdue {
			dates[o.Date(inv.DueAt)] = true
		}
	}
	return len(dates)
}

// asked is what an invoice message asks for: what is due, or else what comes next.
func (t *Turn) asked() (money.Amount, calendar.Date) {
	var date calendar.Date
	for _, inv := range t.OpenInvoices() {
		if d := t.Date(inv.DueAt); d <= t.today() {
			date = d
		}
	}
	switch due := t.DueBy(t.today()); {
	case due > 0:
		return due, date
	case t.Upcoming.Amount > 0:
		return t.Upcoming.Amount, t.Upcoming.Date
	}
	return t.Remaining(), ""
}
