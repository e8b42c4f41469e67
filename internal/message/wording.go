package message

import (
	"strings"

	"duebook/internal/billing"
)

func (w *writer) welcome() {
	w.head("Set up your "+w.noun(), "First payment"+w.when("on"), "Review and start")
	w.subject("Set up your %s: first payment of %s%s", w.noun(), w.amount, w.when("on"))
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
	w.termsRows()
	w.row("Free trial until", w.day(w.TrialEnd))
}

func (w *writer) started() {
	w.head("Your "+w.noun()+" has started", "Next payment"+w.when("on"), w.view())
	w.subject("Your %s has started: next payment of %s%s", w.noun(), w.amount, w.when("on"))
	switch {
	case w.Amount == 0:
		w.l.Figure, w.l.Caption = "", ""
		w.subject("Your %s for %s has started", w.noun(), w.title)
		w.say("You are all set. No further payment is scheduled.")
	case w.automatic():
		w.say("You are all set. We will charge %s on each due date, and send you a receipt.", w.Method)
		w.l.Note = "You can change how you pay, or turn autopay off, at any time."
	default:
		w.say("You are all set. The button below is where you pay and see what is due.")
	}
	w.termsRows()
	w.balanceRow()
	w.row("Free trial until", w.day(w.TrialEnd))
}

func (w *writer) invoice() {
	w.head("Invoice", "Due"+w.when("on"), w.view())
	w.subject("Invoice for %s, due%s", w.amount, w.when("on"))
	if w.date == "" {
		w.l.Caption = "Due now"
		w.subject("Invoice for %s: %s", w.amount, w.title)
	}
	w.arrearsRow()
	w.balanceRow()
	switch {
	case w.Amount == 0:
		w.l.Caption = "Nothing is due"
		w.subject("Nothing is due on %s", w.title)
		w.say("There is nothing to pay at the moment.")
	case w.automatic() && w.PastDue == 0:
		w.say("You do not need to do anything. We will charge %s%s.", w.Method, w.when("on"))
	default:
		w.say("Here is your invoice from %s.", w.merchant.Name)
		w.askForPayment()
	}
}

func (w *writer) reminder() {
	w.arrearsRow()
	w.balanceRow()
	if w.automatic() {
		w.head("Upcoming payment", "To be charged"+w.when("on"), w.view())
		w.subject("Reminder: %s will be charged%s", w.amount, w.when("on"))
		w.say("You do not need to do anything. We will charge %s%s.", w.Method, w.when("on"))
		w.l.Note = "You can change how you pay, or turn autopay off, before then."
		return
	}
	w.head("Payment reminder", "Due"+w.when("on"), "")
	w.subject("Reminder: %s is due%s", w.amount, w.when("on"))
	w.say("Your next payment is due%s. You can pay it at any time before then.", w.when("on"))
	w.askForPayment()
}

func (w *writer) receipt() {
	w.head("Receipt", "Paid"+w.when("on"), "View receipt")
	w.subject("Receipt for %s, paid%s", w.amount, w.when("on"))
	w.l.Sentence = "We received your payment of " + w.amount + w.when("on") + "."
	w.say("Thank you. We have received your payment.")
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
	if w.RetryDate != "" && w.automatic() {
		w.say("We will try again on %s. You can also pay now, or switch to another payment method.", w.day(w.RetryDate))
		w.row("Next try", w.day(w.RetryDate))
	} else {
		w.say("Please pay with another payment method, or update this one.")
	}
	w.balanceRow()
}

func (w *writer) pastDue() {
	w.head("Payment past due", "Was due"+w.when("on"), "")
	w.subject("%s is past due%s", w.amount, w.when("since"))
	w.l.Alarm = true
	w.say("We have not received the payment that was due%s. Please pay it as soon as you can.", w.when("on"))
	w.balanceRow()
	w.askForPayment()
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
	w.say("%s has refunded you. It can take several working days to show on your statement.", w.merchant.Name)
	w.row("Refunded to", w.Method)
	if w.Remaining > 0 {
		w.balanceRow()
	}
}

func (w *writer) trialEnding() {
	w.head("Your trial ends"+w.when("on"), "First payment", "Manage subscription")
	w.subject("Your trial ends%s, and the first payment is %s", w.when("on"), w.amount)
	if w.automatic() {
		w.say("Your subscription carries on by itself, and we will charge %s. You can cancel before then.", w.Method)
	} else {
		w.say("Your subscription carries on after the trial, and we will send you an invoice. You can cancel before then.")
	}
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
	w.head("Your next payment is different", "To be charged"+w.when("on"), w.view())
	w.subject("Your payment%s will be %s", w.when("on"), w.amount)
	w.say("We will charge %s a different amount from last time. You do not need to do anything.", w.method())
	w.row("Last payment", w.money(w.Previous))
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
