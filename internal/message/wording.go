package message

import (
	"fmt"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/words"
)

func (w *writer) welcome() {
	w.head("Set up your "+w.noun(), "First payment"+w.due(), "Review and start")
	w.subject("Set up your %s: first payment of %s%s", w.noun(), w.amount, w.due())
	if w.Amount == 0 {
		w.l.Figure, w.l.Caption = "", ""
		w.subject("Set up your %s for %s", w.noun(), w.title)
	}
	switch w.Activation {
	case billing.OnQuote:
		w.l.Button = "Review and accept"
		w.say("%s has sent you the terms of a subscription. Nothing is charged until you accept them.", w.merchant.Name)
	case billing.OnStartDate, billing.Manually:
		w.l.Heading, w.l.Button = "Your "+w.noun(), w.view()
		w.say("%s has set up a %s for you. You can read every date and amount, and choose how to pay.", w.merchant.Name, w.noun())
	default:
		w.say("%s has prepared a %s for you. You can read every date and amount before you start.", w.merchant.Name, w.noun())
	}
	w.sayCommitment()
	w.termsRows()
	w.row("Free trial until", w.day(w.TrialEnd))
}

func (w *writer) started() {
	if w.DueNow > 0 {
		w.startedUnpaid()
	} else {
		w.startedClear()
	}
	if w.automatic() && w.Trouble == "" && w.Amount > 0 {
		w.l.Note = "You can change how you pay, or turn autopay off, at any time."
	}
	w.sayGrouping()
	w.sayCommitment()
	w.termsRows()
	w.balanceRow()
	w.row("Free trial until", w.day(w.TrialEnd))
}

// startedUnpaid leads with today's payment. It is written before any charge for
// that has an answer, and so must stay true if the charge fails.
func (w *writer) startedUnpaid() {
	amount, today := w.money(w.DueNow), w.day(w.Today)
	w.l.Figure = amount
	w.head("Your "+w.noun()+" has started", "First payment, due on "+today, w.view())
	w.subject("Your %s has started: first payment of %s due on %s", w.noun(), amount, today)
	switch {
	case w.Collecting:
		w.say("We have asked for your first payment from %s. You will get a receipt if it goes through, and we will tell you if it does not.", w.method())
	case w.automatic():
		w.say("Your first payment is due today, and we will try to collect it from %s.", w.Method)
	default:
		w.say("Your first payment is due today, and has not been made yet.")
		w.askFor(w.DueNow)
	}
	w.nextRow()
}

func (w *writer) startedClear() {
	w.head("Your "+w.noun()+" has started", "Next payment"+w.due(), w.view())
	w.subject("Your %s has started: next payment of %s%s", w.noun(), w.amount, w.due())
	switch {
	case w.Amount == 0:
		w.l.Figure, w.l.Caption = "", ""
		w.subject("Your %s for %s has started", w.noun(), w.title)
		w.say("You are all set. Nothing is due now.")
	case w.Trouble != "":
		w.askForMethod()
	case w.automatic() && w.Drafts:
		w.say("You are all set. We will charge %s when %s issues each invoice, and send you a receipt.", w.Method, w.merchant.Name)
	case w.automatic():
		w.say("You are all set. We will charge %s on each due date, and send you a receipt.", w.Method)
	default:
		w.say("Nothing is due yet. The button below is where you pay and see what is due.")
	}
}

func (w *writer) invoice() {
	w.head("Invoice", "Due"+w.when("on"), w.view())
	w.subject("Invoice for %s, due%s", w.amount, w.when("on"))
	if w.date == "" {
		w.l.Caption = "Due now"
		w.subject("Invoice for %s: %s", w.amount, w.title)
	} else if w.PastDue > 0 && w.PastDue == w.Amount {
		w.l.Caption = "Past due" + w.when("since")
		w.subject("Invoice for %s, past due%s", w.amount, w.when("since"))
	}
	w.arrearsRow()
	w.balanceRow()
	switch {
	case w.Amount == 0:
		w.l.Caption = "Nothing is due"
		w.subject("Nothing is due on %s", w.title)
		w.say("There is nothing to pay at the moment.")
	case w.Drafts && w.Date > w.Today:
		w.awaitingIssue("Your")
	case w.carefree():
		w.say("You do not need to do anything. We will charge %s%s.", w.Method, w.when("on"))
	default:
		w.say("Here is your invoice from %s.", w.merchant.Name)
		w.askForMethod()
		w.askFor(w.Amount)
	}
}

// awaitingIssue is for a payment whose invoice the merchant has yet to validate.
func (w *writer) awaitingIssue(lead string) {
	w.head("Upcoming invoice", "Expected"+w.due(), w.view())
	w.subject("%s next invoice, for %s, is expected%s", lead, w.amount, w.due())
	w.say("%s checks each invoice before issuing it. This one is not due or charged until then.", w.merchant.Name)
	if w.askForMethod(); w.automatic() && w.Trouble == "" {
		w.say("Once it is issued, we will charge %s.", w.Method)
	}
	w.sayArrears()
}

func (w *writer) reminder() {
	w.arrearsRow()
	w.balanceRow()
	w.head("Payment reminder", "Due"+w.when("on"), w.view())
	w.subject("Reminder: %s is due%s", w.amount, w.when("on"))
	switch {
	case w.Drafts:
		w.awaitingIssue("Reminder: your")
	case w.Trouble != "":
		w.subject("Reminder: %s is due%s, and your payment method needs updating", w.amount, w.when("on"))
		w.askForMethod()
		w.sayArrears()
	case w.automatic():
		w.head("Upcoming payment", "To be charged"+w.when("on"), w.view())
		w.subject("Reminder: %s will be charged%s", w.amount, w.when("on"))
		if w.carefree() {
			w.say("You do not need to do anything. We will charge %s%s.", w.Method, w.when("on"))
		} else {
			w.say("We will charge %s%s.", w.Method, w.when("on"))
			w.sayArrears()
		}
		w.l.Note = "You can change how you pay, or turn autopay off, before then."
	case w.NotYetPayable:
		w.say("Your next payment is due%s. We will send you the invoice then.", w.when("on"))
	case w.TooSmall:
		w.askFor(w.Amount)
	default:
		w.say("Your next payment is due%s. You can pay it at any time before then.", w.when("on"))
		w.sayArrears()
		w.askFor(w.Amount)
	}
}

func (w *writer) receipt() {
	w.head("Receipt", "Paid"+w.when("on"), "View receipt")
	w.subject("Receipt for %s, paid%s", w.amount, w.when("on"))
	w.l.Sentence = "We received your payment of " + w.amount + w.when("on") + "."
	w.say("Thank you. We have received your payment.")
	w.sayTooSmall()
	w.row("Paid with", w.Method)
	w.arrearsRow()
	w.balanceRow()
	w.nextRow()
}

func (w *writer) failed() {
	w.head("Payment failed", "Due"+w.when("on"), "Update payment method")
	w.subject("Your payment of %s due%s failed", w.amount, w.when("on"))
	w.l.Alarm = true
	what := "was declined"
	if w.Returned {
		what = "was returned by your bank"
		w.head("Payment returned", "Made"+w.when("on"), "Pay another way")
		w.subject("Your payment of %s%s was returned", w.amount, w.when("on"))
	}
	if reason := strings.TrimSuffix(w.Reason, "."); reason != "" {
		what += ": " + reason
	}
	w.say("The payment from %s %s.", w.method(), what)
	switch {
	case w.Suspended:
		w.l.Subject += ", and your " + w.noun() + " is suspended"
		w.l.Button = "Pay what is due"
		w.say("Your %s is now suspended, and we will not try again. Pay what is due, and %s can resume it.", w.noun(), w.merchant.Name)
	case w.RetryDate == "" || !w.automatic():
		w.say("Please pay with another payment method, or update this one.")
	case w.RetryDate == w.Today:
		w.say("We will try again later today. You can also pay now, or switch to another payment method.")
		w.row("Next try", "Later on "+w.day(w.RetryDate))
	default:
		w.say("We will try again on %s. You can also pay now, or switch to another payment method.", w.day(w.RetryDate))
		w.row("Next try", w.day(w.RetryDate))
	}
	w.balanceRow()
}

func (w *writer) pastDue() {
	w.l.Alarm = true
	if w.Count > 1 {
		w.head("Payments past due", fmt.Sprintf("%d payments, the first due%s", w.Count, w.when("on")), "")
		w.subject("%s is past due: %d payments, the first due%s", w.amount, w.Count, w.when("on"))
		w.say("We have not received %d payments, the first of which was due%s. Please pay them as soon as you can.", w.Count, w.when("on"))
	} else {
		w.head("Payment past due", "Was due"+w.when("on"), "")
		w.subject("%s is past due%s", w.amount, w.when("since"))
		w.say("We have not received the payment that was due%s. Please pay it as soon as you can.", w.when("on"))
	}
	w.balanceRow()
	w.askFor(w.Amount)
	w.l.Note = "If you have just paid, thank you, and please disregard this."
}

func (w *writer) completed() {
	w.head("Paid in full", "Completed"+w.when("on"), "View statement")
	w.subject("Your %s is complete: %s paid in full%s", w.noun(), w.amount, w.when("on"))
	w.say("That was your last payment. Nothing more is owed, and nothing more will be charged. Thank you.")
	w.balanceRow()
}

func (w *writer) cancelled() {
	w.head("Your "+w.noun()+" is cancelled", "Still to pay", w.view())
	if w.Amount == 0 {
		w.l.Figure, w.l.Caption = "", "Cancelled"+w.when("on")
		w.subject("Your %s was cancelled%s", w.noun(), w.when("on"))
		w.say("Nothing is owed, and nothing more will be charged.")
		return
	}
	w.subject("Your %s was cancelled%s, with %s still to pay", w.noun(), w.when("on"), w.amount)
	w.say("Your regular payments have stopped. The balance of %s is still payable.", w.amount)
	w.row("Cancelled on", w.date)
}

func (w *writer) cancelScheduled() {
	w.head("Your cancellation is confirmed", "Your subscription ends"+w.when("on"), w.view())
	w.subject("Your subscription ends%s", w.when("on"))
	w.say("You have cancelled your subscription. It ends%s, and will not renew.", w.when("on"))
	switch {
	case w.Uncounted:
		w.l.Figure = ""
		w.say("Payments are still due until then.")
		w.nextRow()
	case w.Amount == 0:
		w.l.Figure = ""
		w.say("No more payments are scheduled.")
	default:
		w.l.Caption = "Still to pay"
		w.l.Subject += ", with " + w.amount + " still to pay"
		if w.automatic() && w.Trouble == "" {
			w.say("You have %s left, which we will charge to %s.", words.Plural(w.Count, "payment"), w.Method)
		} else {
			w.say("You have %s left to make.", words.Plural(w.Count, "payment"))
		}
		w.arrearsRow()
		w.nextRow()
	}
	w.row("Ends on", w.date)
	w.l.Note = "To keep your subscription, contact " + w.merchant.Name + " before it ends."
}

func (w *writer) actionRequired() {
	w.head("Confirm your payment", "Waiting for you"+w.when("since"), "Confirm payment")
	w.subject("Confirm your payment of %s%s", w.amount, w.when("from"))
	w.l.Alarm = true
	w.say("Your bank wants you to confirm this payment from %s. It is not taken until you do.", w.method())
	w.balanceRow()
}

func (w *writer) refund() {
	w.head("Refund", "Refunded"+w.when("on"), "View details")
	w.subject("Refund of %s, issued%s", w.amount, w.when("on"))
	if w.Offline {
		w.say("%s has refunded you.", w.merchant.Name)
	} else {
		w.say("%s has refunded you. It can take several working days to show on your statement.", w.merchant.Name)
	}
	w.row("Refunded to", w.Method)
	if w.Remaining > 0 {
		w.balanceRow()
	}
}

func (w *writer) trialEnding() {
	w.head("Your trial ends"+w.when("on"), "First payment", "Manage subscription")
	w.subject("Your trial ends%s, and the first payment is %s", w.when("on"), w.amount)
	// Under a contract, cancelling would not spare the payer that payment.
	wayOut := " You can cancel before then."
	if w.Commitment.Binds() || w.Ending {
		wayOut = ""
	}
	switch {
	case w.Trouble != "":
		w.say("Your subscription carries on after the trial.%s", wayOut)
		w.askForMethod()
	case w.automatic():
		w.say("Your subscription carries on by itself, and we will charge %s.%s", w.Method, wayOut)
	default:
		w.say("Your subscription carries on after the trial, and we will send you an invoice.%s", wayOut)
	}
	w.sayCommitment()
	w.termsRows()
	w.nextRow()
}

func (w *writer) cardExpiring() {
	w.head("Your card is expiring", "Due"+w.when("on"), "Update card")
	w.subject("Update your card before %s is due%s", w.amount, w.when("on"))
	w.say("The card on file, %s, expires before this payment. Please add a new one so that it goes through.", w.method())
	w.balanceRow()
}

func (w *writer) amountChanging() {
	w.head("An upcoming payment is different", "To be charged"+w.due(), w.view())
	w.subject("Your payment%s will be %s", w.due(), w.amount)
	switch {
	case w.Grouped:
		w.l.Caption = "Due" + w.due()
		w.subject("Your payment due%s will be %s", w.due(), w.amount)
		w.say("This differs from the payment due before it.")
		w.sayGrouping()
	case w.carefree():
		w.say("We will charge %s a different amount from the payment before it. You do not need to do anything.", w.method())
	default:
		w.say("This differs from the payment before it.")
		w.askForMethod()
		w.sayArrears()
	}
	w.row("Payment before it", w.money(w.Previous))
	w.balanceRow()
}

func (w *writer) addMethod() {
	w.head("Add a payment method", "Next payment"+w.when("on"), "Add payment method")
	w.subject("Add a payment method for %s due%s", w.amount, w.when("on"))
	if w.Amount == 0 {
		w.l.Figure, w.l.Caption = "", ""
		w.subject("Add a payment method for %s", w.title)
	}
	w.say("%s has no payment method on file for your %s. Adding one takes a minute.", w.merchant.Name, w.noun())
	w.termsRows()
	w.balanceRow()
}

func (w *writer) link() {
	w.l.Figure = ""
	w.head("Your new link", "", w.view())
	w.subject("Your new link for %s", w.title)
	w.say("Here is the link that you asked for.")
	w.l.Note = "If you did not ask for it, you can ignore this."
}
