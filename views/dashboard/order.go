package dashboard

import (
	"cmp"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/money"
	"duebook/views/ui"
)

// OrderPage is an order with its history, and what lies ahead of it.
type OrderPage struct {
	Order    *billing.Order
	Env      billing.Env
	Dues     []billing.Due
	More     bool // there are payments after Dues
	Timeline []OrderMoment
	// MoreMessages says that the timeline leaves the oldest messages out.
	MoreMessages bool
	Link         string // the payer's page
	CanText      bool   // SMS is set up
	CanCharge    bool   // a processor is connected
	Messages     []message.Message
	// Open is the verb of the dialog to open, and Failed its form if that was refused or is to be confirmed.
	Open   string
	Failed *ui.Form
}

// Form is a dialog's form: as it was refused, or else with first values given
// as name and value in turn.
func (v OrderPage) Form(verb string, pairs ...string) *ui.Form {
	if v.Open == verb && v.Failed != nil {
		v.Failed.ID = verb
		return v.Failed
	}
	return ui.FormOf(verb, pairs...)
}

// Modal describes the dialog of a verb.
func (v OrderPage) Modal(verb, title string) ui.Modal {
	return ui.Modal{ID: verb, Title: title, Open: v.Open == verb}
}

func (v OrderPage) money(a money.Amount) string { return v.Order.Currency.Format(a) }

// dueNow includes a payment of today's whose billing hour has not come, as a retry would.
func (v OrderPage) dueNow() money.Amount {
	if offer := v.Order.Offer(v.Env); offer.Waiting {
		return offer.Amount
	}
	return 0
}

// writable is what a write-off would give up, found by making one on a copy.
func (v OrderPage) writable() money.Amount {
	trial := billing.Begin(v.Order.Clone(), v.Env)
	if trial.WriteOff("", "trial") != nil {
		return v.dueNow()
	}
	return trial.Books.WrittenOff - v.Order.Books.WrittenOff
}

func (v OrderPage) noun() string {
	switch v.Order.Type() {
	case billing.PaymentPlan:
		return "plan"
	case billing.Subscription:
		return "subscription"
	default:
		return "order"
	}
}

// restarts reports whether the plan has run before, and was cancelled.
func (v OrderPage) restarts() bool {
	return v.Order.Schedule.State == billing.Cancelled && !v.Order.Schedule.StartedAt.IsZero()
}

func (v OrderPage) startVerb() string {
	if v.restarts() {
		return "Restart"
	}
	return "Start"
}

// pageEnv is enough of the world for a page that has only its merchant.
func pageEnv(p ui.Page) billing.Env {
	return billing.Env{Now: p.Now, MerchantZone: p.Merchant.Zone, BillingHour: p.Merchant.BillingHour}
}

// payable is the most that a payment can be now.
func (v OrderPage) payable() money.Amount {
	switch o := v.Order; {
	case o.HasTotal():
		return o.Remaining()
	case o.Schedule.State == billing.NotStarted:
		return o.StartsWith(v.Env).Amount
	case v.dueNow() > 0 || o.Terms.Autopay:
		return v.dueNow()
	default:
		return o.Offer(v.Env).Amount
	}
}

func (v OrderPage) refundable() (charges []*billing.Payment) {
	for _, pay := range slices.Backward(v.Order.Payments) {
		if pay.Source != billing.FromImport && v.Order.Refundable(pay) > 0 {
			charges = append(charges, pay)
		}
	}
	return charges
}

// refunded counts the refunds that are collected again too, as the schedule's rows do.
func (v OrderPage) refunded() (sum money.Amount) {
	for _, pay := range v.Order.Payments {
		if pay.Refund && pay.Arrived() {
			sum += pay.Amount - pay.Surplus
		}
	}
	return sum
}

// Offers reports whether the order's state allows the verb. The use case has the last word.
func (v OrderPage) Offers(p ui.Page, verb string) bool {
	o, s := v.Order, &v.Order.Schedule
	billed := s.State == billing.Active || s.State == billing.Trialing
	if !p.Can(merchant.Staff) {
		return false
	}
	switch verb {
	case "send":
		return s.State != billing.Draft && (o.Remaining() > 0 || (!o.HasTotal() && !s.Ended()))
	case "start":
		return o.CanStart() == nil && o.Terms.ByDay && o.Attempt() == nil
	case "edit":
		return o.HasTotal() || !s.Ended()
	case "pay":
		return v.payable() > 0
	case "retry":
		return v.dueNow() > 0 && o.Method != nil && o.Method.Blocked == "" && o.Attempt() == nil && (o.Dunning.Failure != "" || (o.Autopay() && o.PastDue() > 0))
	case "pause":
		return billed
	case "resume":
		return s.State == billing.Paused || s.State == billing.Errored
	case "postpone":
		due, _ := o.Postponable(v.Env)
		return due != ""
	case "refund":
		return len(v.refundable()) > 0
	case "refund-credit":
		return o.Concern() == billing.ConcernCredit
	case "write-off":
		return v.writable() > 0
	case "cancel":
		return s.Running() && !Itemised(o)
	case "release":
		return o.Held
	case "invite":
		return s.Running() && o.Method == nil && !o.PaysByTransfer()
	case "undo":
		return slices.ContainsFunc(o.Payments, (*billing.Payment).Undoable)
	case "end-links":
		return s.State != billing.Draft
	case "delete":
		return o.Deletable()
	}
	return v.offersSubscription(verb)
}

// primary is the one action that the order most wants.
func (v OrderPage) primary(p ui.Page) string {
	verbs := []string{"finish", "release", "resume", "retry"}
	if o := v.Order; Itemised(o) && o.Terms.Activation == billing.Manually {
		verbs = append(verbs, "activate")
	}
	if o := v.Order; !o.Books.Moved && !o.Schedule.Running() && (o.Terms != nil || o.SentAt.IsZero()) {
		verbs = append(verbs, "send")
	}
	for _, verb := range append(verbs, "pay") {
		if v.Offers(p, verb) {
			return verb
		}
	}
	return ""
}

func (v OrderPage) button(verb string) ui.Btn {
	b := map[string]ui.Btn{
		"send":           {Label: "Send", Icon: "send"},
		"start":          {Label: v.startVerb() + " " + v.noun(), Icon: "play"},
		"pay":            {Label: "Take a payment", Icon: "banknote"},
		"retry":          {Label: "Retry now", Icon: "rotate-cw"},
		"pause":          {Label: "Pause", Icon: "pause"},
		"resume":         {Label: "Resume", Icon: "play"},
		"postpone":       {Label: "Postpone a payment", Icon: "calendar-clock"},
		"refund":         {Label: "Refund", Icon: "undo-2"},
		"undo":           {Label: "Undo a recorded payment", Icon: "circle-x"},
		"write-off":      {Label: "Write off", Icon: "eraser"},
		"release":        {Label: "Release", Icon: "play"},
		"cancel":         {Label: "Cancel " + v.noun(), Icon: "ban", Look: ui.Danger},
		"finish":         {Label: "Finish the draft", Icon: "check"},
		"activate":       {Label: "Activate now", Icon: "play"},
		"release-phases": {Label: "Release the schedule", Icon: "layers"},
		"end":            {Label: "Cancel subscription", Icon: "ban", Look: ui.Danger},
		"end-links":      {Label: "End old links", Icon: "link"},
		"delete":         {Label: "Delete", Icon: "trash", Look: ui.Danger},
	}[verb]
	if b.Opens = verb; verb == "send" && !v.Order.SentAt.IsZero() {
		b.Label = "Send again"
	}
	return b
}

// scheduleRow is a due date, past or to come.
type scheduleRow struct {
	date         calendar.Date
	amount       money.Amount
	tone         ui.Tone
	status, note string
}

// scheduleRows are the invoices whose day has come and the payments ahead,
// with those far from today set apart.
func (v OrderPage) scheduleRows(p ui.Page) (earlier, near, later []scheduleRow) {
	const shownPast, shownAhead = 6, 8
	if v.Order.Terms == nil {
		return nil, nil, nil
	}
	var rows []scheduleRow
	for _, inv := range v.Order.Invoices {
		if !inv.Void && (!inv.Open() || inv.Presented || inv.Draft) {
			rows = append(rows, v.invoiceRow(p, inv))
		}
	}
	past, carried := len(rows), v.Order.PastDue() > 0
	for _, due := range v.Dues {
		row := scheduleRow{date: due.Date, amount: due.Amount, status: "Scheduled", note: dueNote(due)}
		if carried && v.Order.Attempt() == nil {
			row.note = "Includes " + v.money(v.Order.PastDue()) + " past due"
		}
		if carried = false; !due.Retry && !due.Waiting {
			rows = append(rows, row)
		}
	}
	slices.SortStableFunc(rows, func(a, b scheduleRow) int { return cmp.Compare(a.date, b.date) })
	from, to := max(0, past-shownPast), min(len(rows), past+shownAhead)
	return rows[:from], rows[from:to], rows[to:]
}

func (v OrderPage) invoiceRow(p ui.Page, inv *billing.Invoice) scheduleRow {
	o := v.Order
	row := scheduleRow{date: cmp.Or(o.Date(inv.DueAt), o.Date(inv.CreatedAt)), amount: inv.Total}
	attempt := o.Attempt()
	switch {
	case inv.Draft:
		row.tone, row.status = ui.Warn, "Draft"
	case inv.WrittenOff > 0:
		row.status, row.note = "Written off", inv.Reason
		if inv.Paid > 0 {
			row.status, row.note = "Part written off", v.money(inv.WrittenOff)+": "+inv.Reason
		}
	case !inv.Open():
		row.tone, row.status = ui.Good, "Paid"
		if inv.Refunded > 0 {
			row.note = v.money(inv.Refunded) + " refunded"
		}
	case attempt != nil && slices.ContainsFunc(attempt.Allocations, func(a billing.Allocation) bool { return a.InvoiceID == inv.ID }):
		row.tone, row.status = PaymentStatus(attempt)
	case inv.Deferred:
		row.status, row.note = "Carried on", "Too small to charge alone, so it joins the next payment"
	case inv.Overdue:
		row.tone, row.status = ui.Bad, "Past due"
	default:
		row.tone, row.status = ui.Warn, "Due"
	}
	switch {
	case inv.Open() && inv.Paid > 0:
		row.note = v.money(inv.Outstanding()) + " left to pay"
	case inv.Open() && attempt == nil && !o.Dunning.NextTry.IsZero():
		row.note = "Next try " + p.Date(o.Date(o.Dunning.NextTry))
	case row.note == "" && inv.Kind == billing.Reopened:
		row.note = "Owed again"
	case row.note == "":
		row.note = dueNote(billing.Due{Lines: inv.Lines})
	}
	return row
}
