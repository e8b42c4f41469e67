package hosted

import (
	"cmp"
	"fmt"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/words"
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
		return ui.Bad, "Past due " + words.Plural(max(1, v.Parties.Today.DaysSince(o.PastDueSince())), "day")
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
	return ui.Info, "Active"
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
	case v.tooSmall():
		return headline{"Left to pay", v.money(o.Remaining()), ""}
	case v.Offer.Waiting && v.collectsItself():
		return headline{"Due today", v.money(v.Offer.Amount), "It will be charged to " + o.Method.Label() + "."}
	case v.Offer.Waiting && o.MissedDates() > 1:
		return headline{"Amount due", v.money(v.Offer.Amount),
			words.Plural(o.MissedDates(), "missed payment") + ", the first due " + v.on(o.PastDueSince())}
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
	h := headline{"Next payment", v.money(next.Amount), "Due " + v.on(next.Date)}
	switch {
	case v.drafts():
		h.note = v.onceIssued(next.Date)
	case o.Autopay() && next.Amount > 0 && o.Method.Blocked == "" && !o.Method.ExpiredBy(next.At):
		h.note = "Charged automatically " + v.on(next.Date)
	}
	return h
}

func (v Invoice) onceIssued(from calendar.Date) string {
	text := "Due once " + v.Parties.Payee + " issues the invoice"
	if from > v.Parties.Today {
		text += ", on or after " + v.date(from)
	}
	return text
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
	case later != 0 && v.drafts():
		h = headline{"First payment", v.money(v.dueAtStart()), v.onceIssued(dues[0].Date)}
	case later == 0 && v.trial() != "":
		h.note = v.trial() + ", then " + v.money(dues[0].Amount) + " " + v.on(dues[0].Date)
	case later == 0:
		h = headline{"First payment", v.money(dues[0].Amount), "Due " + v.on(dues[0].Date)}
	case later > 0 && o.HasTotal() && !v.Outlook.Endless:
		h.note = fmt.Sprintf("Then %s, ending %s", words.Plural(len(dues)-later, "more payment"), v.date(v.Outlook.Last()))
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
		return words.Plural(terms.TrialDays, "day") + " free"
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

// linesTitle names no date for an invoice that the merchant has yet to issue.
func (v Invoice) linesTitle() string {
	if next := v.Outlook.Dues[0]; !v.drafts() {
		return "What you pay " + v.on(next.Date)
	}
	return "What you pay next"
}
