package hosted

import (
	"cmp"
	"fmt"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/views/ui"
)

func (v Invoice) date(d calendar.Date) string { return v.Parties.Date(d) }

func (v Invoice) on(d calendar.Date) string {
	if d == v.Parties.Today {
		return "today"
	}
	return "on " + v.date(d)
}

func (v Invoice) noun() string {
	switch v.Order.Type() {
	case billing.PaymentPlan:
		return "plan"
	case billing.Subscription:
		return "subscription"
	default:
		return "invoice"
	}
}

// subtitle says whom the order is for.
func (v Invoice) subtitle() string {
	if c := v.Order.Customers; len(c) > 0 && c[0].Name() != "" {
		return "For " + c[0].Name()
	}
	return ""
}

func (v Invoice) status() (ui.Tone, string) {
	o := v.Order
	switch state := o.Schedule.State; {
	case o.Status == billing.StatusRefunded:
		return ui.Neutral, "Refunded"
	case o.Status == billing.StatusPartiallyRefunded:
		return ui.Neutral, "Partly refunded"
	case o.Status == billing.StatusPaid && o.Books.WrittenOff > 0:
		return ui.Neutral, "Closed"
	case o.Status == billing.StatusPaid:
		return ui.Good, "Paid"
	case v.busy():
		return ui.Warn, "Pending"
	case state == billing.Errored:
		return ui.Bad, "Suspended"
	case o.Schedule.Ended():
		return ui.Neutral, "Cancelled"
	case o.PastDue() > 0:
		return ui.Bad, "Past due " + ui.Plural(max(1, v.Parties.Today.DaysSince(o.PastDueSince())), "day")
	case o.Attempt() != nil:
		return ui.Warn, "Action needed"
	case state == billing.Paused:
		return ui.Warn, "Paused"
	case o.Dunning.Failure != "":
		return ui.Bad, "Payment failed"
	case v.Offers(AcceptQuote):
		return ui.Info, "Quote"
	case v.unstarted():
		return ui.Neutral, "Not started"
	case o.Terms == nil && o.Books.Paid > 0:
		return ui.Info, "Partly paid"
	case o.Terms == nil:
		return ui.Neutral, "Unpaid"
	case !o.Terms.Cancellation.At.IsZero():
		return ui.Warn, "Ends " + v.date(o.Date(o.Terms.Cancellation.At))
	case state == billing.Trialing:
		return ui.Info, "Free trial"
	}
	return ui.Good, "Active"
}

// headline is the one figure at the top of the page.
type headline struct{ label, figure, note string }

func (v Invoice) headline() headline {
	o := v.Order
	switch attempt := o.Attempt(); {
	case v.busy():
		return headline{"Payment in progress", v.money(attempt.Amount), ""}
	case attempt != nil:
		return headline{"Waiting for you to confirm", v.money(attempt.Amount), ""}
	case v.over():
		return v.closingHeadline()
	case v.unstarted():
		return v.openingHeadline()
	case o.Terms == nil && o.DueDate == "":
		return headline{"Amount due", v.money(o.Remaining()), ""}
	case o.Terms == nil && o.PastDue() > 0:
		return headline{"Amount due", v.money(o.Remaining()), "Was due " + v.on(o.DueDate)}
	case o.Terms == nil:
		return headline{"Amount due", v.money(o.Remaining()), "Due " + v.on(o.DueDate)}
	case v.Offer.Waiting && v.collectsItself():
		return headline{"Due today", v.money(v.Offer.Amount), "It will be charged to " + o.Method.Label() + "."}
	case v.Offer.Waiting && o.PastDue() > 0:
		return headline{"Amount due", v.money(v.Offer.Amount), "Unpaid since " + v.date(o.PastDueSince())}
	case v.Offer.Waiting:
		return headline{"Due today", v.money(v.Offer.Amount), ""}
	case o.Schedule.Ended():
		return headline{"Left to pay", v.money(o.Remaining()), ""}
	case len(v.Outlook.Dues) == 0 && o.HasTotal():
		return headline{"Left to pay", v.money(o.Remaining()), "Nothing is due now."}
	case len(v.Outlook.Dues) == 0:
		return headline{"Due now", v.money(0), "No more payments are scheduled."}
	}
	next := v.Outlook.Dues[0]
	if o.Autopay() && next.Amount > 0 {
		return headline{"Next payment", v.money(next.Amount), "Charged automatically " + v.on(next.Date)}
	}
	return headline{"Next payment", v.money(next.Amount), "Due " + v.on(next.Date)}
}

func (v Invoice) openingHeadline() headline {
	o, dues := v.Order, v.Outlook.Dues
	if len(dues) == 0 {
		return headline{"Due now", v.money(0), ""}
	}
	later := slices.IndexFunc(dues, func(d billing.Due) bool { return d.Date > v.Parties.Today })
	h := headline{"Due today", v.money(v.dueAtStart()), ""}
	switch {
	case !o.Terms.ByDay && o.Terms.Activation == billing.Manually:
		h = headline{"First payment", v.money(dues[0].Amount), ""}
	case later == 0 && v.trial() != "":
		h.note = v.trial() + ", then " + v.money(dues[0].Amount) + " " + v.on(dues[0].Date)
	case later == 0:
		h = headline{"First payment", v.money(dues[0].Amount), "Due " + v.on(dues[0].Date)}
	case later > 0 && o.HasTotal() && !v.Outlook.Endless:
		h.note = fmt.Sprintf("Then %s, ending %s", ui.Plural(len(dues)-later, "more payment"), v.date(v.Outlook.Last()))
	case later > 0:
		h.note = "Then " + v.money(dues[later].Amount) + " " + v.on(dues[later].Date)
	}
	return h
}

// trial reads "14 days free" on an order that has one ahead.
func (v Invoice) trial() string {
	switch terms := v.Order.Terms; {
	case terms.TrialEnd.After(v.Env.Now):
		return "Free until " + v.date(v.Order.Date(terms.TrialEnd))
	case terms.TrialEnd.IsZero() && terms.TrialDays > 0:
		return ui.Plural(terms.TrialDays, "day") + " free"
	}
	return ""
}

func (v Invoice) closingHeadline() headline {
	o := v.Order
	switch {
	case !o.HasTotal():
		return headline{"Due now", v.money(0), "This subscription ended " + v.on(o.Date(o.Schedule.EndedAt)) + "."}
	case o.Books.Refunded > 0:
		return headline{"Paid", v.money(o.Books.Paid), v.money(o.Books.Refunded) + " has been refunded."}
	case o.Books.WrittenOff > 0:
		return headline{"Paid", v.money(o.Books.Paid), "Nothing more is due."}
	}
	return headline{"Paid in full", v.money(o.Books.Paid), "Thank you. Nothing more is due."}
}

// notice is something about the order that the payer should know before they act.
type notice struct {
	tone        ui.Tone
	title, text string
}

func (v Invoice) notices() (list []notice) {
	o, payee := v.Order, v.Parties.Payee
	add := func(tone ui.Tone, title, text string) { list = append(list, notice{tone, title, text}) }
	switch p := o.Attempt(); {
	case p == nil:
		if n := v.trouble(); n.title != "" {
			list = append(list, n)
		}
	case p.Status == billing.PaymentNeedsPayer:
		add(ui.Warn, "Your bank needs you to confirm this payment", p.Method.Label()+" is not charged until you do.")
	case p.Status == billing.PaymentPending:
		add(ui.Info, "Your payment is on its way", "It is being collected from "+p.Method.Label()+", which can take a few working days. There is nothing more to do.")
	default:
		add(ui.Info, "We are checking this payment", "The bank has not answered yet for "+p.Method.Label()+". Please do not pay again: you will not be charged twice.")
	}
	switch s := o.Schedule; {
	case s.State == billing.NotStarted && !o.Terms.ByDay && !v.waitingFor(billing.OnCheckout) && !v.waitingFor(billing.OnQuote):
		if o.Terms.Activation == billing.Manually || o.Terms.Contract.Start.IsZero() {
			add(ui.Info, "Not started yet", payee+" will start this subscription. Nothing is charged before then.")
		} else {
			add(ui.Info, "Starts "+v.on(o.Date(o.Terms.Contract.Start)), "Nothing is charged before then.")
		}
	case s.State == billing.Paused && s.ReactivateAt.IsZero():
		add(ui.Info, "This "+v.noun()+" is paused", "Nothing new is billed until "+payee+" resumes it.")
	case s.State == billing.Paused:
		add(ui.Info, "Paused until "+v.date(o.Date(s.ReactivateAt)), "Nothing new is billed before then.")
	case s.State == billing.Errored && o.Owed() == 0:
		add(ui.Warn, "This "+v.noun()+" is suspended", "Nothing is owed. Ask "+payee+" to resume it.")
	case s.State == billing.Trialing && o.Terms.Cancellation.At.IsZero():
		add(ui.Info, "Your free trial ends "+v.on(o.Date(o.Terms.TrialEnd)), "Nothing is charged before then.")
	case s.Ended() && !v.over():
		add(ui.Info, "This "+v.noun()+" was cancelled "+v.on(o.Date(s.EndedAt)), v.money(o.Remaining())+" is still to be paid.")
	}
	if o.Schedule.Running() && !o.Terms.Cancellation.At.IsZero() {
		add(ui.Info, "This "+v.noun()+" ends "+v.on(o.Date(o.Terms.Cancellation.At)), "To keep it, contact "+payee+" before then.")
	}
	return list
}

// trouble says why money is owed that should have been collected, and what comes next.
func (v Invoice) trouble() notice {
	o := v.Order
	var failed *billing.Payment
	for _, p := range o.Payments {
		if !p.Refund && !p.Withdrawn && !p.Mistaken() && (p.Source != billing.FromPayer || p.Status != billing.PaymentDeclined) {
			failed = p
		}
	}
	switch {
	case !v.Offer.Waiting && o.Concern() == billing.ConcernCardExpiring:
		return notice{ui.Warn, o.Method.Label() + " is about to expire", "Change your payment method before the next payment."}
	case !v.Offer.Waiting || failed == nil:
		return notice{}
	case failed.Status == billing.PaymentReturned || failed.Status == billing.PaymentDisputed:
		return notice{ui.Bad, "Your bank took back a payment", v.money(failed.Reversed) + " from " + failed.Method.Label() + " is due again. " + v.nextTry()}
	case o.Dunning.Failure == "":
		return notice{}
	}
	method := "Your payment"
	if failed.Status == billing.PaymentDeclined {
		method = failed.Method.Label()
	}
	return notice{ui.Bad, method + " was declined: " + o.Dunning.Failure + ".", v.nextTry()}
}

func (v Invoice) nextTry() string {
	switch o := v.Order; {
	case o.Schedule.State == billing.Errored:
		return "The " + v.noun() + " is suspended. Pay what is due, and " + v.Parties.Payee + " can resume it."
	case !o.Dunning.NextTry.IsZero() && o.Method != nil:
		return "We will try " + o.Method.Label() + " " + v.on(o.Date(o.Dunning.NextTry)) + ", or you can pay now."
	case o.Method != nil && o.Method.Blocked != "":
		return "It will not be tried again. Please pay another way."
	case o.Autopay() && o.Upcoming.Date != "":
		return "Unless you pay now, it is added to the payment " + v.on(o.Upcoming.Date) + "."
	}
	return "Please pay it now."
}

func paymentStatus(p *billing.Payment) (ui.Tone, string) {
	switch {
	case p.Refund && p.Unresolved():
		return ui.Warn, "Refund pending"
	case p.Refund:
		return ui.Neutral, "Refund"
	case p.Status == billing.PaymentNeedsPayer:
		return ui.Warn, "To confirm"
	case p.Unresolved():
		return ui.Warn, "Pending"
	case p.Status == billing.PaymentDeclined:
		return ui.Bad, "Declined"
	case p.Mistaken():
		return ui.Neutral, "Recorded by mistake"
	case p.Status == billing.PaymentReturned:
		return ui.Bad, "Returned"
	case p.Status == billing.PaymentDisputed:
		return ui.Bad, "Disputed"
	}
	return ui.Good, "Paid"
}

func invoiceStatus(inv *billing.Invoice) string {
	switch {
	case inv.Status() == billing.InvoicePaid:
		return "Paid"
	case !inv.Open():
		return "Closed"
	case inv.Overdue:
		return "Past due"
	}
	return "Open"
}

// dueNote explains a coming payment that is not an ordinary one.
func (v Invoice) dueNote(due billing.Due) string {
	switch {
	case due.Retry:
		return "Another try"
	case due.Has(billing.LineDeposit):
		return "Deposit"
	case due.Has(billing.LineRemainder):
		return "Includes the small amount left over"
	case due.Amount == 0:
		return "Nothing to pay"
	}
	for _, l := range due.Lines {
		if l.Kind == billing.LineOneTime {
			return "Includes " + cmp.Or(l.Name, "a one-time charge")
		}
	}
	return ""
}

// lines itemise the next payment of a subscription that is made of products.
func (v Invoice) lines() []billing.Line {
	if o := v.Order; o.Terms == nil || o.Terms.ByDay || len(v.Outlook.Dues) == 0 {
		return nil
	}
	return v.Outlook.Dues[0].Lines
}
