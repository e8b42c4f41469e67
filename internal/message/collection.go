package message

import (
	"duebook/internal/billing"
	"duebook/internal/money"
)

// These say how a payment will be collected. Every kind shares them, so that
// none promises a charge that the order's facts rule out.

// automatic reports whether autopay will attempt the payment.
func (w *writer) automatic() bool { return w.Autopay && !w.Transfer && !w.TooSmall && w.Method != "" }

// carefree reports whether the payer can be told that they need do nothing.
func (w *writer) carefree() bool { return w.automatic() && w.Trouble == "" && w.PastDue == 0 }

// due is the date of a coming payment, which a draft invoice may put off.
func (w *writer) due() string {
	if w.Drafts {
		return w.when("on or after")
	}
	return w.when("on")
}

// askForMethod says what is wrong with the saved method, if anything is, and sets the button.
func (w *writer) askForMethod() {
	switch w.Trouble {
	case billing.MethodExpired:
		w.say("%s will have expired by the time of this payment. Please add a new card so that it goes through.", w.method())
	case billing.MethodDeclined:
		w.say("%s was declined last time. Please add a new card or bank account, or we will try it again.", w.method())
	case billing.MethodBlocked:
		w.say("%s can no longer be charged automatically. Please add a new card or bank account.", w.method())
	default:
		return
	}
	w.l.Button, w.l.Alarm = "Update payment method", true
}

// askFor sets the button, and for a transfer says where to send the money.
func (w *writer) askFor(amount money.Amount) {
	switch {
	case w.Transfer:
		w.l.Button = "View invoice"
		w.row("Pay by transfer to", w.merchant.Settings.BankDetails)
		w.row("Reference", w.Reference)
	case w.TooSmall:
		w.l.Button = w.view()
		w.sayTooSmall()
	default:
		w.l.Button = "Pay " + w.money(amount)
	}
}

func (w *writer) sayArrears() {
	if w.PastDue > 0 {
		w.say("%s is already past due, and you can pay that now.", w.money(w.PastDue))
	}
}

func (w *writer) sayTooSmall() {
	if w.TooSmall {
		w.say("The %s that is left is too small to charge to a card or bank account. Please contact %s to settle it.",
			w.money(w.Remaining), w.merchant.Name)
	}
}

func (w *writer) sayGrouping() {
	if w.Grouped {
		w.say("A bank debit takes a few days to clear. Payments that fall due meanwhile are collected together in the next one.")
	}
}
