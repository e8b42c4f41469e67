package dashboard

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/a-h/templ"

	"duebook/internal/billing"
	"duebook/internal/words"
	"duebook/views/ui"
)

// OrderStatus is an order's standing in people's words.
func OrderStatus(p ui.Page, o *billing.Order) (ui.Tone, string) {
	state := o.Schedule.State
	switch {
	case o.Status == billing.StatusRefunded:
		return ui.Neutral, "Refunded"
	case o.Status == billing.StatusPartiallyRefunded:
		return ui.Neutral, "Partly refunded"
	case o.Status == billing.StatusPaid && o.Books.Paid == 0:
		return ui.Neutral, "Written off"
	case o.Status == billing.StatusPaid:
		return ui.Good, "Paid"
	case o.Held:
		return ui.Warn, "On hold"
	case state == billing.Errored:
		return ui.Bad, "Suspended"
	case o.PastDue() > 0 && !o.Schedule.Ended():
		return ui.Bad, "Past due " + words.Plural(max(1, o.Date(p.Now).DaysSince(o.PastDueSince())), "day")
	case o.Schedule.Ended():
		return ui.Neutral, "Cancelled"
	case state == billing.Paused:
		return ui.Warn, "Paused"
	case o.Dunning.Failure != "" && o.Attempt() == nil:
		return ui.Bad, "Payment failed"
	case state == billing.Draft:
		return ui.Neutral, "Draft"
	case state == billing.NotStarted && o.Terms.Activation == billing.OnQuote && o.Schedule.ReadyAt.IsZero():
		return ui.Neutral, "Quote"
	case state == billing.NotStarted:
		return ui.Neutral, "Not started"
	case o.Terms == nil && o.Books.Paid > 0:
		return ui.Info, "Partly paid"
	case o.Terms == nil:
		return ui.Neutral, "Unpaid"
	case !o.Terms.Cancellation.At.IsZero():
		return ui.Warn, "Ends " + p.Date(o.Date(o.Terms.Cancellation.At))
	case state == billing.Trialing:
		return ui.Info, "In trial"
	case o.Schedule.StartDate > o.Date(p.Now) && o.Books.Paid == 0:
		return ui.Info, "Starts " + p.Date(o.Schedule.StartDate)
	}
	return ui.Info, "Active"
}

// OrderBadge shows OrderStatus.
func OrderBadge(p ui.Page, o *billing.Order) templ.Component { return ui.Badge(OrderStatus(p, o)) }

// PaymentStatus is a charge's or refund's standing in people's words.
func PaymentStatus(pay *billing.Payment) (ui.Tone, string) {
	switch s := pay.Status; {
	case s == billing.PaymentUnknown:
		return ui.Warn, "No answer yet"
	case s == billing.PaymentNeedsPayer:
		return ui.Warn, "Waiting for payer"
	case pay.Unresolved() && pay.Refund:
		return ui.Warn, "Refund pending"
	case pay.Unresolved():
		return ui.Warn, "Pending"
	case pay.Refund && s == billing.PaymentSucceeded:
		return ui.Neutral, "Refund"
	case pay.Refund:
		return ui.Bad, "Refund failed"
	case pay.Withdrawn:
		return ui.Neutral, "Withdrawn"
	case s == billing.PaymentDeclined:
		return ui.Bad, "Declined"
	case pay.Mistaken():
		return ui.Neutral, "Undone"
	case s == billing.PaymentReturned:
		return ui.Bad, "Returned"
	case s == billing.PaymentDisputed:
		return ui.Bad, "Dispute lost"
	case pay.InDispute:
		return ui.Warn, "In dispute"
	case pay.Refunded == pay.Amount:
		return ui.Neutral, "Refunded"
	case pay.Refunded > 0:
		return ui.Neutral, "Partly refunded"
	}
	return ui.Good, "Paid"
}

// PaymentBadge shows PaymentStatus.
func PaymentBadge(pay *billing.Payment) templ.Component { return ui.Badge(PaymentStatus(pay)) }

// TermsLine reads "$150.00 every month", or "One-off".
func TermsLine(o *billing.Order) string {
	if o.Terms == nil || o.Every().IsZero() {
		return o.Type().Label()
	}
	return o.Currency.Format(o.RecurringAmount()) + " every " + o.Every().String()
}

// CustomerLine names an order's first customer and counts the others.
func CustomerLine(o *billing.Order) string {
	switch n := len(o.Customers); n {
	case 0:
		return "No customer"
	case 1:
		return o.Customers[0].Label()
	default:
		return o.Customers[0].Label() + " and " + words.Plural(n-1, "other")
	}
}

// ConcernText says why an order needs a look, and what follows. The title is empty if it needs none.
func ConcernText(p ui.Page, o *billing.Order) (tone ui.Tone, title, text string) {
	method := "The payment method"
	if o.Method != nil {
		method = o.Method.Label()
	}
	declined := fmt.Sprintf("%s was declined: %s.", lastDeclined(o, method), cmp.Or(o.Dunning.Failure, "no reason was given"))
	switch o.Concern() {
	case billing.ConcernSetAside:
		return ui.Bad, "Billing has set this order aside", "It stopped on an error: " + o.SetAside
	case billing.ConcernBadKey:
		return ui.Bad, "The processor refused your key", "Nothing can be charged until the key in Settings is mended. No retry is used up meanwhile."
	case billing.ConcernUnknown:
		return ui.Warn, "The processor has not answered", "We keep asking whether the payment went through, and will not charge it twice."
	case billing.ConcernLateSuccess:
		return ui.Warn, "A payment went through late", "It had been given up, and is now recorded. Check that the customer has not paid twice."
	case billing.ConcernDisputed:
		return ui.Bad, "The customer disputed a payment", "Answer the dispute at your processor. If it is lost, the amount is owed again and is never charged automatically."
	case billing.ConcernReturned:
		return ui.Bad, "The bank returned a payment", "The amount is owed again."
	case billing.ConcernRefundFailed:
		return ui.Bad, "A refund failed", "The customer has not had the money. Refund it again, or repay it another way."
	case billing.ConcernErrored:
		return ui.Bad, "Billing is suspended", declined + " Nothing more is billed until you resume."
	case billing.ConcernNeedsPayer:
		return ui.Warn, "The customer must confirm a payment", "Their bank asks them to approve it, which they do from their link."
	case billing.ConcernFailed:
		return ui.Bad, "A payment failed", declined + " " + nextTry(p, o)
	case billing.ConcernHeld:
		return ui.Warn, "This imported order is on hold", "It was already past due, so nothing is charged or sent until you release it."
	case billing.ConcernDraft:
		return ui.Warn, "An invoice is waiting as a draft", "It is not sent or charged until you validate it."
	case billing.ConcernLate:
		return ui.Warn, o.Currency.Format(o.PastDue()) + " has been due since " + p.Date(o.PastDueSince()), strings.TrimSpace(lateReason(o) + ". " + nextAttempt(p, o))
	case billing.ConcernCredit:
		return ui.Warn, "You owe the customer " + o.Currency.Format(o.Books.Credit), "The order ended with credit that no invoice used."
	case billing.ConcernTooSmall:
		return ui.Warn, "What is left is too small to charge", o.Currency.Format(o.Owed()) + " is under the processor's minimum. Record it as paid, or write it off."
	case billing.ConcernCardExpiring:
		return ui.Warn, method + " is about to expire", "It will not reach the next payment. The customer can save a new card from their link."
	}
	return ui.Neutral, "", ""
}

// statusNote is what an order in a list is waiting for, if that is the customer or the merchant.
func statusNote(p ui.Page, o *billing.Order) string {
	switch {
	case o.PastDue() > 0 || (o.Dunning.Failure != "" && o.Attempt() == nil):
		return lateReason(o)
	case o.Concern() != "":
		_, title, _ := ConcernText(p, o)
		return title
	case o.Books.Paid > 0 || (o.Schedule.State != billing.NotStarted && (o.Terms != nil || o.Remaining() == 0)):
		return ""
	case o.SentAt.IsZero():
		return "Not sent yet"
	}
	return "Sent " + p.Day(o.SentAt)
}

// lateReason says in a few words why an order is past due.
func lateReason(o *billing.Order) string {
	switch attempt := o.Attempt(); {
	case o.Held:
		return "On hold since the import"
	case attempt != nil && attempt.Status == billing.PaymentNeedsPayer:
		return "Not confirmed with their bank"
	case attempt != nil:
		return "A payment is on its way"
	case o.Dunning.Failure != "":
		return "Declined: " + o.Dunning.Failure
	case o.Terms == nil && o.SentAt.IsZero():
		return "The bill was never sent"
	case o.PaysByTransfer():
		return "No transfer is recorded"
	case o.Terms != nil && o.Terms.Autopay && o.Method == nil:
		return "No card is saved"
	case o.Autopay() && o.Method.Blocked != "":
		return "Declined: " + o.Method.Blocked
	case o.Autopay():
		return "Not charged yet"
	}
	return "Not paid from their link"
}

// lastDeclined names the method that failed, which may since have been replaced.
func lastDeclined(o *billing.Order, method string) string {
	for _, pay := range o.Payments {
		if !pay.Refund && pay.Status == billing.PaymentDeclined && pay.Source == billing.FromAutopay {
			method = pay.Method.Label()
		}
	}
	return method
}

// nextAttempt is empty unless the saved method will be tried by itself.
func nextAttempt(p ui.Page, o *billing.Order) string {
	if o.Dunning.NextTry.IsZero() || o.Method == nil {
		return ""
	}
	return o.Method.Label() + " is charged on " + p.Date(o.Date(o.Dunning.NextTry)) + "."
}

func nextTry(p ui.Page, o *billing.Order) string {
	switch {
	case !o.Dunning.NextTry.IsZero():
		return "Next try " + p.Date(o.Date(o.Dunning.NextTry)) + "."
	case o.Method != nil && o.Method.Blocked != "":
		return "It will not be tried again; the customer needs to give another."
	case o.Autopay() && o.Upcoming.Date != "":
		return "The amount joins the payment on " + p.Date(o.Upcoming.Date) + "."
	}
	return "No automatic tries are left."
}

// sentence gives a phrase its capital letter.
func sentence(phrase string) string {
	for _, first := range phrase {
		return strings.ToUpper(string(first)) + strings.TrimPrefix(phrase, string(first))
	}
	return ""
}
