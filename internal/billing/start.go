package billing

import (
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// StartRequest starts a pay schedule.
type StartRequest struct {
	StartTerms
	// Method, if given, becomes the order's once any first charge is accepted.
	Method *Method
	// Consent is the payer's agreement to autopay.
	Consent *Consent
	// PaymentID names the first charge, so that asking twice makes one. Optional.
	PaymentID string
	ByPayer   bool
	// Invoiced lets a schedule with no saved method start with its first payment invoiced.
	Invoiced bool
	// CarryOn restarts a cancelled plan on its old due dates, in place of StartTerms.
	CarryOn bool
}

// PageStart is how the invoice page would start the schedule now.
func (o *Order) PageStart(now time.Time) StartTerms {
	if o.Terms.Start == nil {
		return StartTerms{PayOnStart: true}
	}
	terms := *o.Terms.Start
	if terms.StartOn <= o.Date(now) {
		terms.StartOn = ""
	}
	return terms
}

// CanStart says why the schedule cannot be started, if it cannot.
func (o *Order) CanStart() error {
	switch {
	case o.Terms == nil:
		return conflict("This order has no pay schedule. Add one first.")
	case o.Schedule.Running():
		return conflict("This pay schedule is already active.")
	case o.HasTotal() && o.Remaining() == 0:
		return conflict("This plan is paid in full, so it cannot be started.")
	case o.HasTotal() && o.uninvoiced() == 0:
		return conflict("All that is left of this plan is already invoiced. Take a payment instead.")
	case !o.HasTotal() && o.Schedule.Ended():
		return conflict("A cancelled subscription cannot be started again. Create a new order.")
	}
	return nil
}

// Start starts a pay schedule. If that takes a charge, it is returned, and the
// schedule starts when the charge is accepted.
func (t *Turn) Start(req StartRequest) (*Payment, error) {
	if err := t.CanStart(); err != nil {
		return nil, err
	}
	if t.Attempt() != nil {
		return nil, t.busy()
	}
	old, n := t.Schedule.Cycle, 0
	if req.CarryOn {
		if n, req.StartOn = t.carryOn(t.Now); req.StartOn == "" {
			return nil, conflict("This plan has no due date ahead to carry on from. Choose when its next payment is.")
		}
		req.PayOnStart = true
	}
	if err := t.checkStartOn(req.StartOn); err != nil {
		return nil, err
	}
	if !t.Terms.ByDay {
		return nil, t.activateInstead(req)
	}
	method := req.Method
	if method == nil {
		method = t.Method
	}
	chargeNow := req.StartOn == "" && t.inAdvance(req.StartTerms) && !t.PaysByTransfer()
	if method == nil && req.Invoiced {
		chargeNow = false
		t.setAutopay(false) // nobody has agreed to it
	}
	if method == nil && (chargeNow || t.Terms.Autopay) {
		return nil, fault.Field("paySchedule.billing",
			"A payment method is needed to start with autopay or with a payment now. Set paySchedule.billing.token or pass session.id.")
	}
	intent := Intent{Start: &req.StartTerms, KeepMethod: req.Method != nil, Consent: req.Consent}
	if amount := t.firstPayment(req.StartTerms); chargeNow && amount > 0 && amount >= t.Minimum {
		p := &Payment{ID: req.PaymentID, Source: FromStart, Amount: amount, Method: *method, Intent: intent}
		p.PayerPresent = req.ByPayer
		t.attempt(p, forStart)
		return p, nil
	}
	t.keep(req.Method, req.Consent)
	t.start(req.StartTerms, t.today())
	if req.CarryOn {
		t.rejoin(old, n)
	}
	t.notify(Notice{Kind: NoticeInvoice})
	return nil, nil
}

// activateInstead lets /n1 start an order that was made through /v1.
func (t *Turn) activateInstead(req StartRequest) error {
	if req.StartOn != "" {
		return fault.Field("startOn", "This subscription takes its dates from its contract. Set contract_start instead.")
	}
	if req.Method != nil {
		t.Terms.Autopay = true
	}
	t.keep(req.Method, req.Consent)
	return t.Activate()
}

func (t *Turn) checkStartOn(on calendar.Date) error {
	if today := calendar.DateOf(t.Now, t.MerchantZone); on != "" && on <= today {
		return fault.Field("startOn", "Must be after today, %s. Leave it out to start today.", today)
	}
	return nil
}

// inAdvance reports whether each period is paid at its start. A deposit always is.
func (t *Turn) inAdvance(terms StartTerms) bool {
	return terms.PayOnStart || t.Terms.Deposit > t.Books.Paid
}

// firstPayment is what would be due at once if the schedule started now.
func (t *Turn) firstPayment(terms StartTerms) money.Amount {
	trial := &Turn{Order: t.Clone(), Env: t.Env, forecasting: true}
	trial.Zone = t.MerchantZone
	trial.start(terms, trial.today())
	return trial.DueBy(trial.today())
}

// start anchors the schedule on today, or on the later day that the terms name.
func (t *Turn) start(terms StartTerms, today calendar.Date) {
	prepaid := t.Schedule.StartedAt.IsZero() && t.Terms.Deposit > 0 && t.Books.Paid >= t.Terms.Deposit
	t.run(max(terms.StartOn, today), !t.inAdvance(terms))
	if prepaid && !t.Schedule.InArrears {
		t.Schedule.N = 1 // the deposit was the first period's payment
	}
	t.announceStart()
	t.log("Started the schedule, from %s", t.Schedule.StartDate.Human())
	if t.Date(t.Schedule.NextStart()) <= t.today() {
		t.openPeriod(false)
	}
}

func (t *Turn) run(from calendar.Date, inArrears bool) {
	if !t.Schedule.StartedAt.IsZero() || t.Schedule.Ended() {
		t.Terms.Cancellation = Cancellation{} // it belonged to the earlier run
	}
	t.Zone = t.MerchantZone
	t.Schedule = Schedule{
		State: Active, StartedAt: t.Now, StartDate: from, InArrears: inArrears, AfterInvoice: t.InvoiceSeq,
		Noticed: Noticed{RemindedAt: t.Now}, Alert: t.Schedule.Alert, LastCharged: t.Schedule.LastCharged,
	}
	t.anchor(from.At(t.BillingHour, t.Zone), t.Every())
	for _, inv := range t.OpenInvoices() {
		inv.Quiet = false
	}
}

func (t *Turn) announceStart() {
	t.emit(Event{Type: EventStarted})
	t.emitSubscription(EventSubscriptionActivated)
	t.notify(Notice{Kind: NoticeStarted})
}

// TakeOver makes a new order a running schedule that was billed elsewhere until
// now. It sends and charges nothing; one whose date has passed is held.
func (t *Turn) TakeOver(nextDue calendar.Date, paidSoFar money.Amount) error {
	if t.HasTotal() && paidSoFar > t.Total {
		return fault.Field("paidSoFar", "Must not be more than the total, %s.", t.money(t.Total))
	}
	if paidSoFar > 0 {
		p := t.add(&Payment{Source: FromImport, Status: PaymentSucceeded, Amount: paidSoFar, Method: Method{Kind: External}})
		p.ID, p.SettledAt = t.paymentID("OPENING", "opening"), t.Now
		t.Books.Paid, t.Books.Moved = paidSoFar, true
	}
	t.imported = true
	t.log("Imported")
	switch {
	case t.HasTotal() && t.Remaining() == 0:
		t.Schedule.State, t.Schedule.EndedAt = Completed, t.Now
	case nextDue != "":
		t.run(nextDue, false)
		t.Held = nextDue < t.today()
		for !t.Held && t.reached(t.workAt(t.Schedule.NextStart())) {
			t.BillingHour++ // for this turn alone, which leaves today's payment to the cycle's next hour
		}
		t.catchUp()
		t.result.Events = nil
	}
	return nil
}
