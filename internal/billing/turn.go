package billing

import (
	"fmt"
	"reflect"
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Env is all that the rules need to know of the world.
type Env struct {
	Now  time.Time // the merchant's clock
	Wall time.Time // real time
	// MerchantZone is taken by a schedule when it starts.
	MerchantZone calendar.Zone
	BillingHour  int
	// Minimum is the processor's smallest charge in the order's currency.
	Minimum           money.Amount
	NoticeCardAmounts bool
	// Actor names who is acting; ByPerson says that someone is waiting for it.
	Actor    string
	ByPerson bool
}

// Turn is one transaction's work on one order: Begin, any commands, Finish.
// It changes the order in place. After an error, throw the order away.
type Turn struct {
	*Order
	Env

	before      *Order
	result      Result
	forecasting bool
	toSend      bool // an invoice has opened that the payer may need to be sent
	toRefund    money.Amount
	wroteOff    bool
	imported    bool
	wake        time.Time
}

// Result is what a turn leaves to be stored and done.
type Result struct {
	Events  []Event
	Notices []Notice
	// Calls go to the processor after the commit, and come back through Settle.
	Calls []Call
	// Log is for the order's timeline. Payments and messages speak for themselves.
	Log []string
	// Invoices and Payments are the new and changed ones.
	Invoices []*Invoice
	Payments []*Payment
	// Discarded attempts certainly never reached the processor.
	Discarded []*Payment
	// BlockedMethods have had a hard decline.
	BlockedMethods []Method
	// NewLastFour says that the order's LastFours have changed.
	NewLastFour bool
	// Changed is false if the turn left the order's records as they were.
	Changed bool
}

// CallKind is what to ask of the processor.
type CallKind string

// The calls.
const (
	CallSend     CallKind = "send"
	CallLookUp   CallKind = "look_up"
	CallWithdraw CallKind = "withdraw"
)

// Call is a request to the processor about a stored attempt.
type Call struct {
	Kind    CallKind
	Payment Payment
	// ChargeID is, for a refund, the processor's id of its charge.
	ChargeID string
	// Final says that no node's request for the attempt can still be on its way.
	Final bool
}

// NewOrder returns an empty order, to be given its terms by a first turn.
func NewOrder(merchantID, uuid, id string, currency money.Currency, now time.Time) *Order {
	return &Order{MerchantID: merchantID, UUID: uuid, ID: id, Currency: currency, SendEmail: true, CreatedAt: now}
}

// Begin starts a turn, and first does what the calendar has brought due.
func Begin(o *Order, env Env) *Turn {
	// A clock that steps back must not undo or repeat what was done.
	env.Now = latest(env.Now, o.UpdatedAt)
	t := &Turn{Order: o, Env: env, before: o.Clone()}
	if o.Schedule.StartedAt.IsZero() {
		o.Zone = env.MerchantZone
	}
	if o.NextActionAt.IsZero() || o.NextActionAt.After(env.Now) {
		// Nothing was missed, so a change made now brings no reminder from the past.
		o.Schedule.Noticed.RemindedAt = env.Now
	} else if o.SetAside == "" {
		// Nor was anything missed before the action that is due, however long the order has slept.
		o.Schedule.Noticed.RemindedAt = latest(o.Schedule.Noticed.RemindedAt, o.NextActionAt.Add(-time.Millisecond))
	}
	t.catchUp()
	return t
}

// Finish does the work that is now due, derives the order's status and next
// action, and returns what to store.
func (t *Turn) Finish() Result {
	t.work()
	t.lookUp()
	t.Next, t.Upcoming = t.nextPayments()
	t.warn()
	t.Dunning.NextTry, t.CurrentDue = t.nextTry(), t.currentDue()
	t.NextActionAt, t.SetAside = t.nextAction(), ""

	if status := t.deriveStatus(); status != t.Status {
		if t.Status != "" {
			t.emit(Event{Type: EventStatusChanged, Extra: map[string]string{
				"previousStatus": string(t.Status), "newStatus": string(status),
			}})
		}
		t.Status = status
	}
	for i := range t.result.Notices {
		t.describe(&t.result.Notices[i])
	}
	t.noteRate()
	t.noteLastFours()
	t.compare()
	return t.result
}

// work is the part of a turn that a forecast runs too.
func (t *Turn) work() {
	t.catchUp()
	t.payBack()
	t.complete()
	t.joinRemainder()
	t.present()
	t.collect()
	payable := t.sum(func(i *Invoice) bool { return !i.Deferred })
	if t.toSend && payable > 0 && !t.charging() && !t.chargeable() && !t.noticed(NoticeInvoice) {
		t.notify(Notice{Kind: NoticeInvoice})
	}
	t.toSend = false
}

func (t *Turn) noticed(kind NoticeKind) bool {
	return slices.ContainsFunc(t.result.Notices, func(n Notice) bool { return n.Kind == kind })
}

// complete ends a plan that has nothing left to pay.
func (t *Turn) complete() {
	s := &t.Schedule
	switch {
	case t.Type() != PaymentPlan:
	case t.Remaining() == 0 && s.State != Completed:
		s.CompletedFrom = s.State
		s.State, s.EndedAt, s.PausedAt, s.ReactivateAt = Completed, t.Now, time.Time{}, time.Time{}
		t.log("The plan is complete")
		if !t.wroteOff {
			t.notify(Notice{Kind: NoticeCompleted, Amount: t.Books.Paid, Date: t.today()})
		}
	case s.State == Completed && t.uninvoiced() > 0:
		// Its total was raised.
		s.State, s.EndedAt, t.Terms.Cancellation = NotStarted, time.Time{}, Cancellation{}
	}
}

// compare finds what the turn changed.
func (t *Turn) compare() {
	r, old := &t.result, t.before
	version := old.Version + 1
	for i, inv := range t.Invoices {
		if i >= len(old.Invoices) || !reflect.DeepEqual(inv, old.Invoices[i]) {
			r.Invoices = append(r.Invoices, inv)
		}
	}
	was := make(map[int]*Payment, len(old.Payments))
	for _, p := range old.Payments {
		was[p.Seq] = p
	}
	for _, p := range t.Payments {
		before := was[p.Seq]
		if before == nil || before.Status != p.Status || before.Refunded != p.Refunded {
			p.UpdatedAt = t.Now
			p.History = with(p.History, Revision{version, p.Status, p.Refunded, t.Now})
		}
		if !reflect.DeepEqual(p, before) {
			r.Payments = append(r.Payments, p)
		}
	}
	old.Schedule.Noticed.RemindedAt, old.NextActionAt = t.Schedule.Noticed.RemindedAt, t.NextActionAt
	r.Changed = len(r.Events)+len(r.Notices)+len(r.Log) > 0 || !reflect.DeepEqual(t.Order, old)
	if r.Changed {
		t.Version, t.UpdatedAt = version, t.Now
	}
}

// nextAction is the first instant after now at which a turn would have work.
func (t *Turn) nextAction() time.Time {
	for _, m := range t.moments() {
		if !m.idle {
			t.wakeAt(m.at)
		}
	}
	for _, inv := range t.OpenInvoices() {
		switch {
		case inv.DueAt.IsZero() || inv.Deferred:
		case !inv.Presented:
			t.wakeAt(t.workAt(inv.DueAt))
		case !inv.Overdue:
			t.wakeAt(t.overdueAt(inv.DueAt))
		}
	}
	if !t.Held && t.Schedule.State != Paused && t.Schedule.State != Errored {
		t.wakeAt(t.nextRetryDay())
		t.wakeAt(t.Dunning.RetryAt)
	}
	for _, p := range t.Payments {
		if p.Unresolved() {
			t.wakeAt(p.LookAt)
		}
	}
	return t.wake
}

// wakeAt asks for a turn at an instant, if that is still to come.
func (t *Turn) wakeAt(at time.Time) {
	if at.After(t.Now) && (t.wake.IsZero() || at.Before(t.wake)) {
		t.wake = at
	}
}

func (t *Turn) byDay() bool { return t.Terms == nil || t.Terms.ByDay }

// workAt is when the work for an instant is done: for a pay schedule, at the
// billing hour of its day.
func (t *Turn) workAt(at time.Time) time.Time { return t.daysAfter(at, 0) }

func (t *Turn) daysAfter(at time.Time, days int) time.Time {
	if at.IsZero() {
		return at
	}
	if t.byDay() {
		return t.Date(at).AddDays(days).At(t.BillingHour, t.Zone)
	}
	return at.AddDate(0, 0, days)
}

func (t *Turn) overdueAt(due time.Time) time.Time { return t.daysAfter(due, 1) }

func (t *Turn) nextBillingHour() time.Time {
	if at := t.today().At(t.BillingHour, t.Zone); at.After(t.Now) {
		return at
	}
	return t.today().AddDays(1).At(t.BillingHour, t.Zone)
}

// reached reports whether there is such an instant and it has come.
func (t *Turn) reached(at time.Time) bool { return !at.IsZero() && !at.After(t.Now) }

func (t *Turn) today() calendar.Date { return t.Date(t.Now) }

func (t *Turn) money(a money.Amount) string { return t.Currency.Format(a) }

func (t *Turn) log(format string, args ...any) {
	if !t.forecasting {
		t.result.Log = append(t.result.Log, fmt.Sprintf(format, args...))
	}
}

// Note adds the merchant's own words to the timeline.
func (t *Turn) Note(text string) { t.log("%s", text) }

// Dismiss clears the order's alert.
func (t *Turn) Dismiss() { t.Schedule.Alert = "" }

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

// firstSet returns the first instant that is not zero.
func firstSet(times ...time.Time) time.Time {
	for _, at := range times {
		if !at.IsZero() {
			return at
		}
	}
	return time.Time{}
}
