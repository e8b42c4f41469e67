package billing

import (
	"slices"
	"time"

	"duebook/internal/calendar"
)

// Dunning is the round of attempts and notices for the latest due date. It is
// zero while nothing is being chased.
type Dunning struct {
	Due time.Time `json:"due,omitzero"`
	// Done is the instant up to which the round has been dealt with.
	Done time.Time `json:"done,omitzero"`
	// RetryAt is an attempt outside the retry days: after a new card, an outage
	// or a failure under Suspend.
	RetryAt time.Time `json:"retryAt,omitzero"`
	// NextTry is when the next automatic attempt comes, if before the next due date.
	NextTry  time.Time `json:"nextTry,omitzero"`
	Failures int       `json:"failures,omitzero"`
	Failure  string    `json:"failure,omitzero"` // why the last attempt failed

	// Unsent counts attempts in a row that never reached the processor. The days
	// that they cost are added to Shift, so that they use up no retry.
	Unsent      int       `json:"unsent,omitzero"`
	UnsentSince time.Time `json:"unsentSince,omitzero"`
	Shift       int       `json:"shift,omitzero"`
	BadKey      bool      `json:"badKey,omitzero"`
}

// suspendWaits are the gaps between attempts under Suspend.
var suspendWaits = [...]time.Duration{2 * time.Hour, 12 * time.Hour, 24 * time.Hour}

// maxDebitReturns is the first debit and the two retries that the banks allow.
const maxDebitReturns = 3

// A one-off order has no terms to set these, and uses them once it has been sent.
var oneOffReminders, oneOffRetries = []int{3}, []int{1, 3, 7}

// chased picks the invoices that attempts and notices are about.
func chased(i *Invoice) bool { return i.Presented && !i.Quiet && !i.Deferred }

func (t *Turn) automatic(i *Invoice) bool {
	return chased(i) && !i.ByHand && (i.Returns < maxDebitReturns || !t.Method.Kind.IsDebit())
}

// chargeable reports whether automatic attempts may be made on the order's method.
func (t *Turn) chargeable() bool {
	return t.Autopay() && !t.PaysByTransfer() && t.Method.Blocked == "" &&
		(t.Method.Kind != Card || t.Method.RecentDeclines < MaxDeclines)
}

// charging reports whether an attempt shields the order from dunning.
func (o *Order) charging() bool {
	p := o.Attempt()
	return p != nil && p.Status != PaymentNeedsPayer
}

// present starts a round for each invoice whose due moment has come.
func (t *Turn) present() {
	for _, inv := range t.OpenInvoices() {
		if inv.Presented || !t.reached(t.workAt(inv.DueAt)) {
			continue
		}
		inv.Presented = true
		if inv.Quiet {
			continue
		}
		t.newRound(inv.DueAt)
		for _, small := range t.OpenInvoices() {
			if small.Deferred {
				small.Deferred, small.DueAt = false, inv.DueAt
			}
		}
	}
	// Without autopay too, the payer could not pay so little by card.
	if t.Type() == Subscription && !t.PaysByTransfer() && t.PastDue() == 0 && t.sum(chased) < t.Minimum {
		t.putOff(chased)
	}
}

// putOff leaves amounts under the processor's minimum to join the next charge.
func (t *Turn) putOff(match func(*Invoice) bool) {
	for _, inv := range t.OpenInvoices() {
		if match(inv) {
			inv.Deferred, inv.Overdue = true, false
		}
	}
}

func (t *Turn) newRound(due time.Time) {
	d := &t.Dunning
	d.Due, d.Done, d.Shift = latest(d.Due, due), time.Time{}, 0
	if d.Unsent > 0 {
		d.UnsentSince = t.Now
	}
}

// nextRetryDay is the round's first retry day that has not been dealt with.
func (t *Turn) nextRetryDay() time.Time {
	days := oneOffRetries
	if t.Terms != nil {
		days = slices.Sorted(slices.Values(t.Terms.RetryDays.List))
	}
	for _, n := range days {
		if at := t.daysAfter(t.Dunning.Due, n+t.Dunning.Shift); at.After(t.Dunning.Done) {
			return at
		}
	}
	return time.Time{}
}

// collect makes the attempt or sends the notice that is due. Whatever was
// missed during downtime becomes one of them.
func (t *Turn) collect() {
	d := &t.Dunning
	if t.sum(chased) == 0 {
		*d = Dunning{}
	}
	switch {
	case t.charging():
		return
	case d.Due.IsZero() || t.Held || t.Schedule.State == Errored:
		t.markOverdue()
		return
	}
	paused := t.Schedule.State == Paused
	first := d.Done.IsZero()
	retryDay := !paused && d.Unsent == 0 && t.reached(t.nextRetryDay())
	extra := !paused && t.reached(d.RetryAt)
	canTry := t.chargeable() && t.sum(t.automatic) > 0
	if !canTry {
		d.RetryAt, d.Unsent, d.BadKey = time.Time{}, 0, false
	}
	if t.blockedElsewhere() {
		d.Failure = t.Method.Blocked
		t.suspend()
	}
	// A charge that waits for the payer is given up only for a new due date or card.
	try := canTry && (first || extra || (retryDay && t.Terms.Policy == CarryOver && t.Attempt() == nil))

	// Nobody is late for a charge that we have not managed to make.
	if d.Unsent == 0 && (!try || !first) {
		t.markOverdue()
	}
	switch {
	case try:
		t.tryCharge()
		return
	case retryDay && d.RetryAt.IsZero() && (t.Terms != nil || !t.SentAt.IsZero()) && t.PastDue() > 0:
		t.notify(Notice{Kind: NoticePastDue, Amount: t.PastDue(), Date: t.PastDueSince(), Reason: d.Failure})
	}
	if first || retryDay || paused {
		d.Done = t.Now
	}
}

func (t *Turn) markOverdue() {
	for _, inv := range t.OpenInvoices() {
		if !inv.Deferred && t.reached(t.overdueAt(inv.DueAt)) {
			inv.Overdue = true
		}
	}
}

// tryCharge begins an automatic attempt for all that is due.
func (t *Turn) tryCharge() {
	if waiting := t.Attempt(); waiting != nil {
		if !t.reached(waiting.WithdrawAt) && !waiting.WithdrawAt.IsZero() {
			t.wakeAt(waiting.WithdrawAt)
			return
		}
		waiting.WithdrawAt = t.Now.Add(time.Hour) // again then, if this fails
		t.wakeAt(waiting.WithdrawAt)
		t.call(CallWithdraw, waiting)
		return
	}
	if m := t.Method; !t.forecasting && m.Kind == Card && m.RecentDeclines > 0 && m.RecentDeclines+m.inFlight >= MaxDeclines {
		t.wake = t.Now // other orders on this card may use up what is left
		return
	}
	amount := t.sum(t.automatic)
	if amount < t.Minimum {
		t.putOff(t.automatic)
		t.collect()
		return
	}
	p := &Payment{Source: FromAutopay, Amount: amount, Method: *t.Method}
	for _, inv := range t.OpenInvoices() {
		if t.automatic(inv) {
			p.Allocations = append(p.Allocations, Allocation{inv.ID, inv.Outstanding()})
		}
	}
	t.Method.inFlight++
	t.Dunning.Done, t.Dunning.RetryAt = t.Now, time.Time{}
	t.attempt(p, string(t.Date(t.Dunning.Due)))
}

// failed follows an automatic attempt that was declined.
func (t *Turn) failed(p *Payment, hard bool) {
	d := &t.Dunning
	t.reachedProcessor()
	d.Failures, d.Failure = d.Failures+1, p.Reason
	if !d.Done.IsZero() {
		d.Done = t.Now // retry days that passed while it was pending are gone
	}
	if t.Method != nil && t.Method.Token == p.Method.Token {
		t.Method.RecentDeclines++
	}
	for _, a := range p.Allocations {
		if inv := t.Invoice(a.InvoiceID); inv != nil && p.Method.Kind.IsDebit() {
			inv.Returns++
		}
	}
	t.emit(Event{Type: EventAutopayFailed, PaymentID: p.ID})
	t.notify(Notice{
		Kind: NoticeAutopayFailed, Amount: p.Amount, Date: t.Date(firstSet(d.Due, p.CreatedAt)),
		PaymentID: p.ID, Method: p.Method.Label(), Reason: p.Reason,
	})
	switch {
	case t.Terms.Policy != Suspend:
	case !hard && d.Failures <= len(suspendWaits):
		d.RetryAt = t.Now.Add(suspendWaits[d.Failures-1])
	case t.Schedule.Running():
		t.suspend()
	}
}

func (t *Turn) suspend() {
	s := &t.Schedule
	s.State, s.PausedAt, s.ReactivateAt = Errored, time.Time{}, time.Time{}
	t.emitSubscription(EventSubscriptionErrored)
	t.log("Billing stopped after a failed payment")
}

// blockedElsewhere reports whether a charge is due under Suspend on a method that
// has had its hard decline on another order, and so will not even be tried.
func (t *Turn) blockedElsewhere() bool {
	return t.Autopay() && !t.PaysByTransfer() && t.Terms.Policy == Suspend && t.Schedule.billing() &&
		t.Method.Blocked != "" && t.sum(t.automatic) > 0
}

// unsent follows an automatic attempt that never reached the processor.
func (t *Turn) unsent(badKey bool) {
	d := &t.Dunning
	d.RetryAt = t.Now.Add(backoff(d.Unsent, time.Minute, time.Hour))
	d.Unsent, d.UnsentSince, d.BadKey = d.Unsent+1, firstSet(d.UnsentSince, t.Now), badKey
}

func (t *Turn) reachedProcessor() {
	d := &t.Dunning
	if d.Unsent > 0 {
		d.Shift += t.today().DaysSince(t.Date(d.UnsentSince))
	}
	d.Unsent, d.UnsentSince, d.BadKey = 0, time.Time{}, false
}

func backoff(tries int, first, most time.Duration) time.Duration {
	return min(first<<min(tries, 16), most)
}

func (t *Turn) nextTry() time.Time {
	d := &t.Dunning
	stopped := t.Held || t.Schedule.State == Paused || t.Schedule.State == Errored
	if d.Due.IsZero() || stopped || !t.chargeable() || t.charging() || t.sum(t.automatic) == 0 {
		return time.Time{}
	}
	if t.Terms.Policy != CarryOver || d.Unsent > 0 || t.Attempt() != nil {
		return d.RetryAt
	}
	if day := t.nextRetryDay(); !day.IsZero() && (d.RetryAt.IsZero() || day.Before(d.RetryAt)) {
		return day
	}
	return d.RetryAt
}

func (t *Turn) currentDue() calendar.Date {
	if !t.Schedule.Running() {
		return ""
	}
	d := &t.Dunning
	if d.Due.IsZero() {
		return t.Upcoming.Date
	}
	dueToday := t.today() <= t.Date(d.Due) && d.Failure == ""
	if dueToday || t.charging() || t.Upcoming.Date == "" || !firstSet(t.nextRetryDay(), d.RetryAt).IsZero() {
		return t.Date(d.Due)
	}
	return t.Upcoming.Date
}

// RetryNow charges what is due at once, for a merchant who asks. It uses up no retry.
func (t *Turn) RetryNow(paymentID string) (*Payment, error) {
	t.openToday()
	due := t.sum(func(i *Invoice) bool { return t.Date(i.DueAt) <= t.today() })
	switch {
	case due == 0:
		return nil, conflict("Nothing is due on this order now.")
	case t.Method == nil:
		return nil, conflict("This order has no saved payment method. Send the payer their link to add one.")
	case t.Method.Blocked != "":
		return nil, conflict("%s can no longer be charged: %s. Ask the payer for another method.", t.Method.Label(), t.Method.Blocked)
	}
	return t.Pay(PayRequest{ID: paymentID, Amount: due, Method: *t.Method, Source: FromMerchant})
}

// Hurry brings forward what waits on the processor: look-ups, and attempts that
// it did not receive.
func (t *Turn) Hurry(unsentToo bool) {
	for _, p := range t.Payments {
		if p.Unresolved() {
			t.call(CallLookUp, p)
		}
	}
	if unsentToo && t.Dunning.Unsent > 0 {
		t.Dunning.RetryAt = t.Now
	}
}

// Release lets an imported order that was past due be charged and chased.
func (t *Turn) Release() error {
	if !t.Held {
		return conflict("This order is not being held.")
	}
	t.Held = false
	// Retry days count from today, since none was used while it was held.
	t.Dunning.Shift = max(0, t.today().DaysSince(t.Date(firstSet(t.Dunning.Due, t.Now))))
	t.toSend = true
	t.log("Released for billing")
	return nil
}
