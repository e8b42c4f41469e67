package hosted

import (
	"cmp"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/words"
)

// name is what an action is called, in a list and at the top of its page.
func (v Invoice) name(a Action) string {
	switch a {
	case Start:
		return "Start your " + v.noun()
	case Checkout:
		return "Subscribe"
	case AcceptQuote:
		return "Accept this quote"
	case PayDue:
		if v.Offer.Waiting {
			return "Pay what is due"
		}
		return "Make the next payment now"
	case PayExtra:
		if !v.Order.Schedule.Running() {
			return "Pay part of the balance"
		}
		return "Pay an extra amount"
	case PayOff:
		return "Pay off the balance"
	case SaveMethod:
		if v.Order.Method == nil {
			return "Add a payment method"
		}
		return "Change payment method"
	case AutopayOn:
		return "Turn on autopay"
	case AutopayOff:
		return "Turn off autopay"
	default:
		return "Cancel subscription"
	}
}

// submit is what a form's button says.
func (v Invoice) submit(f Form) string {
	amount := v.Amount(f.Action)
	if f.Action == PayExtra {
		amount = v.extra(f)
	}
	switch {
	case f.Action == Start && amount > 0:
		return "Pay " + v.money(amount) + " and start"
	case f.Action == Checkout && amount > 0:
		return "Pay " + v.money(amount) + " and subscribe"
	case f.Action == Checkout && v.trial() != "":
		return "Start free trial"
	case amount > 0:
		return "Pay " + v.money(amount)
	case f.Action == PayExtra:
		return "Pay"
	case f.Action == SaveMethod:
		return "Save payment method"
	case f.Action == AcceptQuote:
		return "Accept quote"
	}
	return v.name(f.Action)
}

// extra is the extra amount that has been typed, or zero if it is not one that can be paid.
func (v Invoice) extra(f Form) money.Amount {
	amount, err := v.Order.Currency.ParseTyped(f.Get(AmountField))
	if err != nil || v.Order.CheckExtra(amount, v.Env.Minimum) != nil {
		return 0
	}
	return amount
}

// leavesTooLittle is why the typed amount is refused, if it falls just short of the balance.
func (v Invoice) leavesTooLittle(f Form) string {
	amount, err := v.Order.Currency.ParseTyped(f.Get(AmountField))
	if err != nil || amount < v.Env.Minimum || amount >= v.Order.Remaining() || f.Problem(AmountField) != "" {
		return ""
	}
	var problems fault.Fields
	if problems.Check(AmountField, v.Order.CheckExtra(amount, v.Env.Minimum)); len(problems) == 0 {
		return ""
	}
	return problems[0].Message
}

// consequence says what follows from an action, before it is taken.
func (v Invoice) consequence(f Form) string {
	o := v.Order
	switch f.Action {
	case PayDue:
		if v.Offer.Waiting {
			return "This pays everything that is due so far."
		}
		text := "This is the payment due " + v.on(v.Offer.Date) + "."
		if o.Autopay() {
			text += " Autopay will not charge it again."
		}
		return text
	case PayExtra:
		return cmp.Or(v.leavesTooLittle(f), v.afterExtra(v.extra(f)))
	case PayOff:
		if last := v.Outlook.Last(); o.Schedule.Running() && last > v.Parties.Today {
			return "Your plan ends today instead of " + v.date(last) + ", and nothing more is charged."
		}
		return "Nothing more will be due."
	case SaveMethod, AutopayOn:
		if v.Offer.Waiting && (f.Action == AutopayOn || o.Terms.Autopay) {
			return "Nothing is charged now. The " + v.money(v.Offer.Amount) + " that is due may be collected within a day."
		}
		return "Nothing is charged now."
	case AutopayOff:
		return o.Method.Label() + " will no longer be charged automatically. Payments are still due on their dates, and you make each one on this page."
	case Cancel:
		return v.afterCancel()
	default:
		return ""
	}
}

func (v Invoice) afterExtra(amount money.Amount) string {
	o, was := v.Order, v.Outlook.Last()
	after, err := o.OutlookAfter(v.Env, amount)
	left := "Your balance goes down to " + v.money(o.Remaining()-amount)
	switch last := after.Last(); {
	case amount == 0:
		return "Up to your balance of " + v.money(o.Remaining()) + "."
	case amount == o.Remaining():
		return "This pays off your plan. Nothing more will be due."
	case err != nil || last == "" || !o.Schedule.Running():
		return left + "."
	case last == was || was == "":
		return left + ". Your last payment will be " + v.money(after.Dues[len(after.Dues)-1].Amount) + " " + v.on(last) + "."
	default:
		return left + ", and your plan ends " + v.on(last) + " instead of " + v.date(was) + "."
	}
}

func (v Invoice) afterCancel() string {
	o := v.Order
	at := o.PayerCancelAt(v.Env)
	text := "Your subscription ends " + v.on(o.Date(at))
	switch {
	case at.Equal(o.Terms.Contract.End):
		text += ", when your contract does."
		if left, err := o.OutlookAfterLeaving(v.Env); err == nil {
			return text + " " + v.leftToPay(left) + " Nothing is refunded."
		}
	case o.Schedule.InArrears || len(o.Schedule.Accrual.Items) > 0:
		text += ". The present period is still billed, and nothing after it."
	default:
		text += " and does not renew."
	}
	if v.Offer.Waiting {
		text += " The " + v.money(v.Offer.Amount) + " that is due must still be paid."
	}
	if o.Books.Paid > 0 {
		text += " Nothing is refunded."
	}
	return text
}

// leftToPay sums up the payments before a subscription's end.
func (v Invoice) leftToPay(left billing.Outlook) string {
	switch count, sum := left.Sum(); {
	case left.Endless:
		return "Payments up to then are still due."
	case count == 0:
		return "No more payments are scheduled."
	case count == 1:
		return "You still have 1 payment of " + v.money(sum) + " to make."
	default:
		return "You still have " + words.Plural(count, "payment") + " to make, " + v.money(sum) + " in all."
	}
}

// Confirmation is the good news after an action. It is empty where the page itself has other news.
func (v Invoice) Confirmation(a Action, p *billing.Payment) string {
	o := v.Order
	switch {
	case p != nil && p.Status != billing.PaymentSucceeded:
		return ""
	case p != nil && a == Start:
		return "Thank you. You paid " + v.money(p.Amount) + ", and your " + v.noun() + " has started."
	case p != nil:
		return "Thank you. You paid " + v.money(p.Amount) + "."
	case a == Start:
		return "Your " + v.noun() + " has started."
	case a == Checkout && o.Dunning.Failure == "" && o.Schedule.State != billing.Errored:
		return "Thank you. You are subscribed."
	case a == AcceptQuote:
		return "Thank you. The quote is accepted."
	case a == SaveMethod && o.Method != nil:
		return o.Method.Label() + " is saved."
	case a == AutopayOn:
		return "Autopay is on."
	case a == AutopayOff:
		return "Autopay is off."
	case a == Cancel && o.Schedule.Running():
		return "Your cancellation is confirmed. Your subscription ends " + v.on(o.Date(o.Terms.Cancellation.At)) + "."
	case a == Cancel:
		return "Your subscription is cancelled."
	}
	return ""
}

// Outdated answers a link to pay a due date that is no longer the one on offer.
func (v Invoice) Outdated(due calendar.Date) string {
	o := v.Order
	paid := func(inv *billing.Invoice) bool {
		return o.Date(inv.DueAt) == due && inv.Status() == billing.InvoicePaid
	}
	switch {
	case v.busy():
		return v.Unavailable(PayDue)
	case slices.ContainsFunc(o.Invoices, paid) && o.DueBy(due) == 0:
		return "The payment due on " + v.date(due) + " has already been paid. Nothing more was charged."
	}
	return "What is due has changed since you opened that form. Nothing was charged."
}

// Unavailable answers a form that the order has moved on from.
func (v Invoice) Unavailable(a Action) string {
	pays := a == PayDue || a == PayExtra || a == PayOff
	switch {
	case v.busy():
		return "A payment is already in progress. Nothing more was charged."
	case pays && v.Offer.Amount == 0 && v.Order.Remaining() == 0 && !v.unstarted():
		return "This has already been paid. Nothing was charged."
	case a == Start && v.Order.Schedule.Running():
		return "Your " + v.noun() + " has already started. Nothing more was charged."
	}
	return "That has been done already, or is no longer possible. Nothing was charged or changed."
}
