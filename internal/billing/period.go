package billing

import (
	"slices"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// turnPeriod starts the next period. Arrears join whatever it brings due.
func (t *Turn) turnPeriod(time.Time) {
	start := t.Schedule.NextStart()
	t.openPeriod(false)
	if t.Schedule.billing() && t.sum(chased) > 0 {
		t.newRound(start)
	}
}

// openPeriod steps the cycle on and invoices the period, unless billing has stopped.
func (t *Turn) openPeriod(ahead bool) *Invoice {
	s := &t.Schedule
	index := t.phaseAt(s.NextStart())
	phase := t.Terms.Phases[index]
	first := len(s.Periods) == 0
	t.queueOneTime(index)
	period, part := t.step(phase.Every())

	var inv *Invoice
	switch {
	case s.State == Errored:
	case s.State == Paused:
		t.billAccrual(period.Start)
	case t.Terms.ByDay:
		inv = t.billInstalment(period, first, ahead)
	default:
		inv = t.billItems(period, phase, part, ahead)
	}
	if inv != nil && inv.Period == period {
		period.InvoiceID = inv.ID
	}
	live := slices.DeleteFunc(slices.Clone(s.Periods), func(p Period) bool { return t.reached(t.workAt(p.End)) })
	s.Periods = append(live, period)
	return inv
}

// step returns the next period and its share of a full one. A new interval
// makes that period's start the anchor.
func (t *Turn) step(every calendar.Interval) (Period, share) {
	s := &t.Schedule
	start := s.NextStart()
	if every != s.Cycle.Every {
		t.anchor(start, every)
	}
	switch {
	case every.IsZero():
		s.Cycle = calendar.Cycle{}
		return Period{Start: start, End: start}, whole
	case !s.Stub.IsZero():
		s.Stub = time.Time{}
		end := s.Cycle.At(0)
		return Period{Start: start, End: end}, t.partOfCycle(start, end)
	}
	s.N++
	return Period{Start: start, End: s.Cycle.At(s.N)}, whole
}

// partOfCycle is the share of a full period that a short first one has.
func (t *Turn) partOfCycle(start, end time.Time) share {
	return share{calendar.DaysBetween(start, end), calendar.DaysBetween(t.Schedule.Cycle.At(-1), end)}
}

func (t *Turn) anchor(at time.Time, every calendar.Interval) {
	s := &t.Schedule
	s.Cycle, s.N, s.Stub = calendar.Cycle{Anchor: at, Every: every}, 0, time.Time{}
	if t.Terms.ByDay {
		s.Cycle.Zone = t.Zone
	}
}

// billInstalment invoices a period of a pay schedule.
func (t *Turn) billInstalment(period Period, first, ahead bool) *Invoice {
	lines := t.instalment(t.uninvoiced(), first)
	if len(lines) == 0 {
		return nil
	}
	inv := &Invoice{Kind: ForPeriod, Period: period, DueAt: period.Start, Lines: lines, Ahead: ahead}
	if t.Schedule.InArrears {
		inv.DueAt = period.End
	}
	if !t.HasTotal() {
		bill := t.priceWithCredit(lines, period.Start, whole)
		inv.Lines, inv.Advance = bill.lines, bill.advance
	}
	return t.issue(inv)
}

// instalment is the recurring amount or the deposit, within what is left of a plan.
func (t *Turn) instalment(left money.Amount, first bool) []Line {
	line := plainLine(LineRecurring, t.Title(), t.Items()[0].Amount())
	line.ItemID = t.Items()[0].ID
	if !t.HasTotal() {
		return []Line{line}
	}
	if deposit := t.Terms.Deposit - t.Books.Paid; first && deposit > 0 {
		line = plainLine(LineDeposit, "Deposit", deposit)
	}
	switch rest := left - line.Amount; {
	case left <= 0:
		return nil
	case rest < 0:
		line.Amount, line.UnitAmount = left, left
	case rest > 0 && rest < t.Minimum:
		return []Line{line, remainderLine(rest)}
	}
	return []Line{line}
}

func remainderLine(rest money.Amount) Line {
	return plainLine(LineRemainder, "Last instalment, too small to charge alone", rest)
}

// joinRemainder adds to the newest open invoice a last instalment that a payment
// or a lower total has left too small to charge.
func (t *Turn) joinRemainder() {
	if t.Type() != PaymentPlan || !t.Schedule.Running() || t.Attempt() != nil {
		return
	}
	rest := t.uninvoiced()
	if rest <= 0 || rest >= t.Minimum {
		return
	}
	for _, inv := range slices.Backward(t.OpenInvoices()) {
		if inv.Kind == ForPeriod {
			inv.Lines, inv.Total = with(inv.Lines, remainderLine(rest)), inv.Total+rest
			return
		}
	}
}

// billItems invoices what the last period accrued and what this one bills in advance.
func (t *Turn) billItems(period Period, phase Phase, part share, ahead bool) *Invoice {
	s := &t.Schedule
	last := s.Accrual.Period
	lines, lastPart := t.takeAccrual(period.Start)
	inv := &Invoice{Kind: ForPeriod, Period: period, DueAt: period.Start, Ahead: ahead}

	accrued := len(lines)
	for _, item := range phase.Items {
		switch {
		case !item.Recurs():
		case item.AtEnd:
			s.Accrual = Accrual{Period: period, Items: with(s.Accrual.Items, item)}
			if part != whole {
				s.Accrual.FullDays = part.of
			}
		default:
			lines = append(lines, itemLine(item, part))
		}
	}
	switch {
	case len(lines) > accrued:
		if len(s.Accrual.Items) > 0 {
			s.Accrual.Period.InvoiceID = billedInAdvance
		}
	case accrued > 0:
		inv.Kind, inv.Period, part = last.accrualKind(), Period{Start: last.Start, End: last.End}, lastPart
	case phase.Every().IsZero() && len(s.Unbilled) > 0:
		inv.Kind, inv.Period = ForOrder, Period{}
	default:
		return nil
	}
	return t.issueItems(inv, lines, part)
}

// billedInAdvance marks an accrual whose period already has an invoice.
const billedInAdvance = "advance"

// accrualKind keeps a period from being fulfilled twice.
func (p Period) accrualKind() InvoiceKind {
	if p.InvoiceID == billedInAdvance {
		return ForEnding
	}
	return ForPeriod
}

// issueItems adds the waiting one-time items, prices the lines and issues the invoice.
func (t *Turn) issueItems(inv *Invoice, lines []Line, part share) *Invoice {
	for _, item := range t.Schedule.Unbilled {
		lines = append(lines, itemLine(item, whole))
	}
	t.Schedule.Unbilled = nil
	bill := t.priceWithCredit(lines, inv.DueAt, part)
	inv.Lines, inv.Advance = bill.lines, bill.advance
	return t.issue(inv)
}

// takeAccrual empties the accrual into lines for the days up to an instant.
func (t *Turn) takeAccrual(at time.Time) ([]Line, share) {
	accrual := t.Schedule.Accrual
	t.Schedule.Accrual = Accrual{}
	part := accrual.Period.used(at)
	if part.days == 0 {
		return nil, whole
	}
	span := Period{Start: accrual.Period.Start, End: accrual.Period.End}
	if part.days < part.of {
		span.End = at
	}
	part.of = max(part.of, accrual.FullDays)
	var lines []Line
	for _, item := range accrual.Items {
		line := itemLine(item, part)
		line.Period = span
		lines = append(lines, line)
	}
	return lines, part
}

// billAccrual invoices the accrual alone, when no period follows it.
func (t *Turn) billAccrual(at time.Time) *Invoice {
	kind := t.Schedule.Accrual.Period.accrualKind()
	lines, part := t.takeAccrual(at)
	if len(lines) == 0 {
		return nil
	}
	return t.issueItems(&Invoice{Kind: kind, Period: lines[0].Period, DueAt: at}, lines, part)
}

// queueOneTime puts the one-time items of each phase reached on the next invoice.
func (t *Turn) queueOneTime(phase int) {
	for s := &t.Schedule; s.Queued <= phase; s.Queued++ {
		s.Unbilled = with(s.Unbilled, oneTime(t.Terms.Phases[s.Queued].Items)...)
	}
}

func oneTime(items []Item) []Item { return slices.DeleteFunc(slices.Clone(items), Item.Recurs) }

// openAhead opens the next period before its time, to be paid or postponed. It
// declines if something before then could change what the period bills.
func (t *Turn) openAhead() *Invoice {
	if !t.canOpenAhead() {
		return nil
	}
	return t.openPeriod(true)
}

func (t *Turn) canOpenAhead() bool {
	s := &t.Schedule
	start := s.NextStart()
	if !s.billing() || start.IsZero() || len(s.Accrual.Items) > 0 || t.Terms.DraftInvoices {
		return false
	}
	if t.HasTotal() && t.uninvoiced() == 0 {
		return false // stepping past the due date would skip its attempt on the arrears
	}
	ends := []time.Time{t.Terms.Cancellation.At, t.phasingEnd()}
	if !t.Terms.Contract.Renews {
		ends = append(ends, t.Terms.Contract.End)
	}
	if slices.ContainsFunc(ends, func(end time.Time) bool { return !end.IsZero() && !end.After(t.workAt(start)) }) {
		return false
	}
	if next := t.nextPhaseStart(); !next.IsZero() && next.Before(start) {
		return false
	}
	return !slices.ContainsFunc(t.Terms.Phases[t.phaseAt(start)].Items, func(i Item) bool { return i.AtEnd })
}

// openToday brings a day's invoice forward for someone who comes before the billing hour.
func (t *Turn) openToday() {
	t.billOneOff()
	if t.byDay() && t.canOpenAhead() && t.Date(t.Schedule.NextStart()) <= t.today() {
		t.openAhead()
	}
}

// arrive is the start of a period that was opened ahead and is not yet paid.
func (t *Turn) arrive(inv *Invoice) {
	inv.Ahead = false
	if t.Schedule.billing() {
		t.toSend = true
		return
	}
	t.reduce(inv, inv.Outstanding()-t.reserved(inv), "Paused")
}

// billOneOff invoices a one-off order. That waits until the order is sent, paid
// or due, so that one which is edited or deleted first takes no number.
func (t *Turn) billOneOff() {
	if left := t.uninvoiced(); t.Terms == nil && left > 0 && !t.Deleted {
		t.issue(&Invoice{Kind: ForOrder, DueAt: t.oneOffDue(), Lines: []Line{plainLine(LineOneTime, t.Title(), left)}})
	}
}

func (t *Turn) oneOffDue() time.Time {
	if t.DueDate == "" {
		return time.Time{}
	}
	return t.DueDate.At(t.BillingHour, t.Zone)
}
