package billing

import (
	"fmt"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

type command = func(*Turn) error

var (
	weekly  = calendar.Interval{Unit: calendar.Week, Count: 1}
	monthly = calendar.Interval{Unit: calendar.Month, Count: 1}
	yearly  = calendar.Interval{Unit: calendar.Year, Count: 1}
)

func card(token string) *Method {
	return &Method{Token: token, Kind: Card, Brand: "Visa", Last4: "4242", ExpMonth: 12, ExpYear: 2099, Processor: SandboxProcessor}
}

func bankAccount() *Method {
	return &Method{Token: "bank", Kind: DebitACH, Last4: "6789", Processor: SandboxProcessor}
}

type scheduleOption = func(*ScheduleEdit)

func byHand(e *ScheduleEdit)  { e.Autopay = Some(false) }
func noCard(e *ScheduleEdit)  { e.Method = Some[*Method](nil) }
func byDebit(e *ScheduleEdit) { e.Method = Some(bankAccount()) }

func every(frequency string) scheduleOption {
	return func(e *ScheduleEdit) { e.Frequency = Some(frequency) }
}

func recurring(amount Decimal) scheduleOption {
	return func(e *ScheduleEdit) { e.RecurringAmount = Some(amount) }
}

func using(m *Method) scheduleOption { return func(e *ScheduleEdit) { e.Method = Some(m) } }

func inPayments(n int) scheduleOption {
	return func(e *ScheduleEdit) { e.NumberOfPayments = Some(n) }
}

func deposit(amount Decimal) scheduleOption {
	return func(e *ScheduleEdit) { e.Deposit = Some(amount) }
}

func reminders(days ...int) scheduleOption {
	return func(e *ScheduleEdit) { e.ReminderDays = Some(append([]int{}, days...)) }
}

func retries(days ...int) scheduleOption {
	return func(e *ScheduleEdit) { e.RetryDays = Some(append([]int{}, days...)) }
}

// create is a monthly pay schedule with autopay on a card. With no total it is a subscription.
func create(total, each Decimal, options ...scheduleOption) command {
	e := ScheduleEdit{RecurringAmount: Some(each), Frequency: Some("MONTHLY"), Autopay: Some(true), Method: Some(card("card"))}
	for _, option := range options {
		option(&e)
	}
	return edit(Edit{Amount: Some(total), Schedule: Some(&e)})
}

func edit(e Edit) command { return func(t *Turn) error { return t.Edit(e) } }

func setTotal(total Decimal) command { return edit(Edit{Amount: Some(total)}) }

func change(options ...scheduleOption) command {
	var e ScheduleEdit
	for _, option := range options {
		option(&e)
	}
	return edit(Edit{Schedule: Some(&e)})
}

func start(terms StartTerms) command {
	return func(t *Turn) error {
		_, err := t.Start(StartRequest{StartTerms: terms})
		return err
	}
}

var payNow, inArrears = start(StartTerms{PayOnStart: true}), start(StartTerms{})

// running is a schedule that began at noon on April 10 with its first payment.
func running(t failer, total, each Decimal, options ...scheduleOption) *story {
	t.Helper()
	return newStory(t, "Apr 10").do(create(total, each, options...)).do(payNow).forget()
}

func (s *story) paying(req PayRequest) command {
	s.requests++
	req.ID = fmt.Sprintf("pay-%d", s.requests)
	return func(t *Turn) error {
		_, err := t.Pay(req)
		return err
	}
}

func (s *story) cash(amount string, to ApplyTo) command {
	return s.paying(PayRequest{Amount: s.minor(amount), Method: Method{Kind: Cash}, Source: FromMerchant, ApplyTo: to})
}

func (s *story) byCard(amount string, to ApplyTo) command {
	return s.paying(PayRequest{Amount: s.minor(amount), Method: *card("other"), Source: FromPayer, ApplyTo: to})
}

// payForm is the invoice page's form as it would be drawn now.
func (s *story) payForm(m *Method) command {
	offer := s.load(true).Offer(s.env)
	return s.paying(PayRequest{Amount: offer.Amount, ForDue: offer.Date, Method: *m, Source: FromPayer})
}

// refund returns part of the order's nth payment, from 1; "0" is all of it.
func (s *story) refund(n int, amount string, collectAgain bool) command {
	return func(t *Turn) error {
		_, err := t.Refund(RefundRequest{PaymentID: s.o.Payments[n-1].ID, Amount: s.minor(amount), CollectAgain: collectAgain})
		return err
	}
}

func writeOff(t *Turn) error    { return t.WriteOff("", "hardship") }
func pause(t *Turn) error       { return t.Pause(time.Time{}) }
func stopAutopay(t *Turn) error { t.StopAutopay(); return nil }

func (s *story) pauseUntil(at string) command {
	return func(t *Turn) error { return t.Pause(s.instant(at)) }
}

func (s *story) postpone(to string) command {
	return func(t *Turn) error { return t.Postpone(s.date(to)) }
}

func cancel(c Cancellation) command { return func(t *Turn) error { return t.Cancel(c) } }

func (s *story) voidInvoice(n int) command {
	return func(t *Turn) error { return t.VoidInvoice(s.o.Invoices[n-1].ID) }
}

func (s *story) validate(n int) command {
	return func(t *Turn) error { return t.ValidateInvoice(s.o.Invoices[n-1].ID) }
}

// The rest builds subscriptions as /v1 does. Amounts are minor units.

func product(name string, amount money.Amount, every calendar.Interval) Item {
	return Item{ID: name, Name: name, UnitAmount: amount, Quantity: 1, Every: every}
}

func membership(amount money.Amount) Item { return product("membership", amount, monthly) }
func setup(amount money.Amount) Item      { return product("setup", amount, calendar.Interval{}) }

func atEnd(item Item) Item {
	item.AtEnd = true
	return item
}

func items(list ...Item) Optional[[]Item] { return Some(list) }

func coupons(list ...Discount) Optional[[]Discount] {
	for i := range list {
		list[i].CouponID, list[i].Name = fmt.Sprint("coupon", i), "Coupon"
	}
	return Some(list)
}

// subscribe creates a subscription: $30 a month on a card, unless e says otherwise.
func subscribe(e SubscriptionEdit) command {
	if !e.Items.Given && e.Phasing == nil {
		e.Items = items(membership(3000))
	}
	if !e.Method.Given && !e.PayBy.Given {
		e.Method = Some(card("card"))
	}
	return amend(e)
}

func amend(e SubscriptionEdit) command { return func(t *Turn) error { return t.EditSubscription(e) } }

// subscribed is a subscription that was created at midnight on April 1.
func subscribed(t failer, e SubscriptionEdit) *story {
	t.Helper()
	return newStory(t, "Apr 1 00:00").do(subscribe(e))
}

// midnight reads a day of the stories' usual year, or of the one it names.
func midnight(day string) time.Time {
	return (&story{year: 2026}).instant(day + " 00:00")
}

func phase(from string, list ...Item) Phase { return Phase{Start: midnight(from), Items: list} }

func (p Phase) ending(on string) Phase {
	p.End = midnight(on)
	return p
}

func phases(end EndBehavior, list ...Phase) SubscriptionEdit {
	return SubscriptionEdit{Phasing: &PhasingEdit{Phases: Some(list), EndBehavior: Some(end)}}
}
