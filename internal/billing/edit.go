package billing

import (
	"slices"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// Decimal is an amount in major units, as text. Only the order knows its currency.
type Decimal string

// Edit creates or changes a one-off order or a pay schedule. Problems are
// named as /n1 names its fields.
type Edit struct {
	Name        Optional[string]
	Description Optional[string]
	Currency    Optional[string]
	Amount      Optional[Decimal]
	DueDate     Optional[string]
	// Schedule given as nil removes the pay schedule.
	Schedule Optional[*ScheduleEdit]
}

// ScheduleEdit is the part of an Edit inside paySchedule.
type ScheduleEdit struct {
	RecurringAmount Optional[Decimal]
	// NumberOfPayments sets the recurring amount from what is left of the total.
	NumberOfPayments Optional[int]
	Deposit          Optional[Decimal]
	Frequency        Optional[string]
	Autopay          Optional[bool]
	Method           Optional[*Method]
	// ByTransfer shows bank details instead of charging.
	ByTransfer   Optional[bool]
	SendEmail    Optional[bool]
	SendSMS      Optional[bool]
	ReminderDays Optional[[]int] // nil returns to the defaults; empty means none
	RetryDays    Optional[[]int]
	Policy       Optional[Policy]
	Start        Optional[*StartTerms]
}

// Edit applies the change, or says all that is wrong with it.
func (t *Turn) Edit(e Edit) error {
	old := t.Clone()
	var f fault.Fields
	setText(&f, "name", e.Name, MaxName, &t.Name)
	setText(&f, "description", e.Description, MaxText, &t.Description)
	if e.Currency.Given {
		t.editCurrency(&f, e)
	}
	t.setAmount(&f, "amount", e.Amount, &t.Total)
	if e.DueDate.Given {
		var err error
		if t.DueDate = ""; e.DueDate.Value != "" {
			t.DueDate, err = calendar.ParseDate(e.DueDate.Value)
		}
		f.Check("dueDate", err)
	}
	switch {
	case !e.Schedule.Given:
	case e.Schedule.Value == nil:
		t.Terms, t.Schedule, t.Method, t.SendEmail = nil, Schedule{}, nil, true
	default:
		if err := t.editSchedule(&f, *e.Schedule.Value); err != nil {
			return err
		}
	}
	if err := old.checkFixed(t.Order); err != nil && len(f) == 0 {
		return err
	}
	t.checkOrder(&f)
	if err := f.Err(); err != nil {
		return err
	}
	return t.afterEdit(old)
}

// checkFixed refuses to change what money or a running schedule depends on.
func (o *Order) checkFixed(changed *Order) error {
	fixed := o.Books.Moved || o.Books.WrittenOff > 0 || !o.Schedule.StartedAt.IsZero() || o.Attempt() != nil ||
		(o.Terms != nil && !o.Terms.ByDay)
	switch {
	case fixed && o.Currency != changed.Currency:
		return conflict("This order has started or been paid, so its currency is fixed. Create a new order.")
	case fixed && o.Type() != changed.Type():
		return conflict("This order has started or been paid, so its type is fixed. Create a new order.")
	}
	return nil
}

// editCurrency keeps the amounts as they read, so that 500 dollars become 500 yen.
func (t *Turn) editCurrency(f *fault.Fields, e Edit) {
	was := t.Currency
	next, err := money.ParseCurrency(e.Currency.Value)
	if f.Check("currency", err); err != nil || next == was {
		return
	}
	t.Currency = next
	carry := func(name string, replaced bool, a *money.Amount) {
		if *a > 0 && !replaced {
			t.setAmount(f, name, Some(Decimal(was.Decimal(*a))), a)
		}
	}
	carry("amount", e.Amount.Given, &t.Total)
	if t.Terms != nil && t.Terms.ByDay {
		var s ScheduleEdit
		if e.Schedule.Value != nil {
			s = *e.Schedule.Value
		}
		item := t.Items()[0]
		carry("paySchedule.recurringAmount", s.RecurringAmount.Given || s.NumberOfPayments.Given, &item.UnitAmount)
		carry("paySchedule.deposit", s.Deposit.Given, &t.Terms.Deposit)
		t.Terms.Phases = []Phase{{Items: []Item{item}}}
	}
}

func (t *Turn) setAmount(f *fault.Fields, name string, in Optional[Decimal], to *money.Amount) {
	if !in.Given {
		return
	}
	if in.Value == "" {
		*to = 0
		return
	}
	a, err := t.Currency.ParseDecimal(string(in.Value))
	if err == nil {
		err = t.Currency.CheckPositive(a)
	}
	if f.Check(name, err); err == nil {
		*to = a
	}
}

func (t *Turn) editSchedule(f *fault.Fields, e ScheduleEdit) error {
	if t.Terms == nil {
		item := Item{ID: "recurring", Name: "Recurring payment", Quantity: 1}
		t.Terms = &Terms{ByDay: true, Policy: CarryOver, Phases: []Phase{{Items: []Item{item}}}}
		t.Schedule.State, t.DueDate = NotStarted, t.keptDueDate()
	}
	terms := t.Terms
	if e.RecurringAmount.Given || e.NumberOfPayments.Given || e.Frequency.Given || e.Deposit.Given || t.Every().IsZero() {
		if terms.ByDay {
			t.editInstalment(f, e)
		} else if e.RecurringAmount.Given || e.Frequency.Given {
			return conflict("This subscription is priced by its products. Change them through /v1/subscriptions.")
		}
	}
	t.editDays(f, "paySchedule.reminderBeforeDueDays", e.ReminderDays, &terms.ReminderDays)
	t.editDays(f, "paySchedule.retryAfterDueDays", e.RetryDays, &terms.RetryDays)
	terms.followInterval(t.Every())
	t.editPolicy(f, "paySchedule.dunningPolicy", e.Policy)
	e.SendEmail.Apply(&t.SendEmail)
	e.SendSMS.Apply(&t.SendSMS)
	if e.Start.Apply(&terms.Start); e.Start.Value != nil && t.checkStartOn(e.Start.Value.StartOn) != nil {
		f.Add("paySchedule.startOn", "Must be after today.")
	}
	if e.ByTransfer.Given && e.ByTransfer.Value != t.PaysByTransfer() {
		if terms.PayBy = ""; e.ByTransfer.Value {
			terms.PayBy = Transfer
		}
	}
	if e.Method.Given && e.Method.Value == nil {
		t.Method = nil
	}
	if e.Autopay.Given {
		t.setAutopay(e.Autopay.Value)
	}
	t.keep(e.Method.Value, nil)
	switch {
	case terms.Autopay && t.PaysByTransfer():
		f.Add("paySchedule.autopay", "An order that is paid by transfer cannot have autopay.")
	case terms.Autopay && t.Method == nil && t.Schedule.Running() && terms.ByDay && (e.Autopay.Given || e.Method.Given):
		f.Add("paySchedule.billing", "A running schedule with autopay needs a payment method. Set one, or turn autopay off.")
	}
	return nil
}

// keptDueDate drops a one-off order's old due date when it gains a schedule. One
// that came in the same request stays, to be refused.
func (t *Turn) keptDueDate() calendar.Date {
	if t.before != nil && t.DueDate == t.before.DueDate {
		return ""
	}
	return t.DueDate
}

func (t *Turn) editInstalment(f *fault.Fields, e ScheduleEdit) {
	item, problems := t.Items()[0], len(*f)
	t.setAmount(f, "paySchedule.recurringAmount", e.RecurringAmount, &item.UnitAmount)
	amountRefused := len(*f) > problems
	deposit := t.Terms.Deposit
	if t.setAmount(f, "paySchedule.deposit", e.Deposit, &t.Terms.Deposit); deposit != t.Terms.Deposit && t.Schedule.Running() {
		f.Add("paySchedule.deposit", "Cannot change once the plan has started.")
	}
	switch n := money.Amount(e.NumberOfPayments.Value); {
	case n == 0:
		if item.UnitAmount == 0 && !amountRefused {
			f.Add("paySchedule.recurringAmount", "Is required.")
		}
	case e.RecurringAmount.Value != "":
		f.Add("paySchedule.numberOfPayments", "Give either this or recurringAmount, not both.")
	case n < 0 || n > 10_000:
		f.Add("paySchedule.numberOfPayments", "Must be from 1 to 10000.")
	case !t.HasTotal():
		f.Add("paySchedule.numberOfPayments", "Needs the order's total amount.")
	default:
		left := t.Remaining() - max(0, t.Terms.Deposit-t.Books.Paid)
		if t.Schedule.Running() {
			left = t.uninvoiced()
		}
		item.UnitAmount = max(1, (left+n-1)/n)
	}
	if e.Frequency.Value != "" {
		frequency, err := ParseFrequency(e.Frequency.Value)
		if f.Check("paySchedule.frequency", err); err == nil {
			item.Every = frequency.Every
		}
	} else if e.Frequency.Given || !item.Recurs() {
		f.Add("paySchedule.frequency", "Is required.")
	}
	t.Terms.Phases = []Phase{{Items: []Item{item}}}
}

func (t *Turn) editDays(f *fault.Fields, name string, in Optional[[]int], to *Days) {
	if !in.Given {
		return
	}
	if !t.Every().IsZero() {
		f.Check(name, checkDays(in.Value, t.Every()))
	}
	*to = Days{List: slices.Clone(in.Value), ByHand: in.Value != nil}
}

func (t *Turn) editPolicy(f *fault.Fields, name string, in Optional[Policy]) {
	switch in.Value {
	case "":
	case CarryOver, Suspend:
		t.Terms.Policy = in.Value
	default:
		f.Add(name, "Must be carry_over or suspend.")
	}
}

func (t *Turn) checkOrder(f *fault.Fields) {
	amountRefused := slices.ContainsFunc(*f, func(p fault.Problem) bool { return p.Name == "amount" })
	switch settled := t.Books.Paid + t.Books.WrittenOff; {
	case amountRefused:
	case t.Terms == nil && t.Total == 0:
		f.Add("amount", "Is required for an order with no pay schedule.")
	case t.HasTotal() && t.Total < settled:
		f.Add("amount", "Cannot be less than the %s already paid or written off.", t.money(settled))
	case t.Terms != nil && t.Terms.Deposit > 0 && !t.HasTotal():
		f.Add("paySchedule.deposit", "Needs the order's total amount.")
	case t.Terms != nil && t.Terms.Deposit >= t.Total && t.HasTotal() && t.Schedule.StartedAt.IsZero():
		f.Add("paySchedule.deposit", "Must be less than the total.")
	}
	if t.Terms != nil && t.DueDate != "" {
		f.Add("dueDate", "An order with a pay schedule takes its due dates from the schedule.")
	}
}

// afterEdit brings the open invoices into line with the new terms.
func (t *Turn) afterEdit(old *Order) error {
	repriced := old.Terms != nil && t.Terms != nil && old.Items()[0] != t.Items()[0]
	if p := t.Attempt(); p != nil {
		lowered := t.HasTotal() && t.Remaining() < p.Amount
		if lowered || (repriced && (p.Intent.Start != nil && !p.Intent.Done || p.Intent.ForDue > t.today())) {
			return t.busy()
		}
	}
	t.logEdit(old, repriced)
	if old.Type() != t.Type() || old.Currency != t.Currency {
		for _, inv := range t.OpenInvoices() {
			t.void(inv)
		}
	}
	t.trim("Total lowered")
	for _, inv := range t.OpenInvoices() {
		switch {
		case t.Terms == nil && inv.Kind == ForOrder && t.DueDate != old.DueDate:
			inv.DueAt, inv.Presented, inv.Overdue = t.oneOffDue(), false, false
		case inv.Ahead && repriced && t.reserved(inv) == 0:
			t.reprice(inv)
		}
	}
	if t.InvoiceSeq > 0 {
		t.billOneOff()
	}
	return nil
}

// reprice gives new terms to a period that was opened ahead and is not yet paid.
func (t *Turn) reprice(inv *Invoice) {
	s := &t.Schedule
	last := len(s.Periods) - 1
	if s.Periods[last].InvoiceID == inv.ID && t.Every() != s.Cycle.Every {
		t.anchor(inv.Period.Start, t.Every())
		s.N = 1
		inv.Period.End = s.NextStart()
		s.Periods = with(s.Periods[:last], Period{inv.Period.Start, inv.Period.End, inv.ID})
		if s.InArrears || inv.DueAt.After(inv.Period.End) {
			inv.DueAt = inv.Period.End
		}
	}
	if inv.Lines[0].Kind == LineDeposit {
		return
	}
	change := total(t.instalment(t.uninvoiced()+inv.Total, false)) - inv.Total
	if !t.HasTotal() {
		change = t.RecurringAmount() - inv.Advance
	}
	if change > 0 {
		inv.Lines = with(inv.Lines, plainLine(LineAdjustment, "New amount", change))
		inv.Total, inv.Advance = inv.Total+change, inv.Advance+change
	}
	t.reduce(inv, min(-change, inv.Outstanding()), "New amount")
}

func (t *Turn) logEdit(old *Order, repriced bool) {
	if old.Version == 0 {
		t.result.Log = []string{"Created"}
		return
	}
	if old.Total != t.Total && t.HasTotal() {
		t.log("Total changed to %s", t.money(t.Total))
	}
	if repriced {
		t.log("Payments changed to %s every %s, from the next period", t.money(t.Items()[0].Amount()), t.Every())
	}
	if old.DueDate != t.DueDate && t.DueDate != "" {
		t.log("Due date changed to %s", t.DueDate.Human())
	}
}
