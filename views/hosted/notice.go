package hosted

import (
	"duebook/internal/billing"
	"duebook/views/ui"
)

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
		add(ui.Info, "This "+v.noun()+" ends "+v.on(o.Date(o.Terms.Cancellation.At)), v.leftBeforeEnd()+"To keep the "+v.noun()+", contact "+payee+" before then.")
	}
	if v.tooSmall() && !v.busy() {
		add(ui.Info, v.money(o.Remaining())+" is too small to charge",
			"The least that a card or bank account can be charged is "+v.money(v.Env.Minimum)+". Contact "+payee+" to settle it.")
	}
	return list
}

func (v Invoice) leftBeforeEnd() string {
	if v.Order.HasTotal() || v.busy() {
		return "" // a plan's balance outlasts its end, and an outlook leaves out a payment in progress
	}
	return v.leftToPay(v.Outlook) + " "
}

// methodWarning is for a saved method that will not make the next payment.
func (v Invoice) methodWarning() notice {
	o := v.Order
	const advice = "Change your payment method before the next payment."
	switch {
	case !o.Autopay() || !o.Schedule.Running() || !v.chargesAgain() || v.Offer.Waiting:
	case o.Method.Blocked != "":
		return notice{ui.Warn, o.Method.Label() + " can no longer be charged", advice}
	case o.Method.ExpiredBy(v.Env.Now):
		return notice{ui.Warn, o.Method.Label() + " has expired", advice}
	case o.Method.ExpiredBy(v.Outlook.Dues[0].At):
		return notice{ui.Warn, o.Method.Label() + " expires before your next payment", "Change your payment method so that it goes through."}
	case o.Concern() == billing.ConcernCardExpiring:
		return notice{ui.Warn, o.Method.Label() + " is about to expire", "Change your payment method so that later payments go through."}
	}
	return notice{}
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
	case !v.Offer.Waiting || failed == nil:
		return v.methodWarning()
	case failed.Status == billing.PaymentReturned || failed.Status == billing.PaymentDisputed:
		return notice{ui.Bad, "Your bank took back a payment", v.money(failed.Reversed) + " from " + failed.Method.Label() + " is due again. " + v.nextTry()}
	case o.Dunning.Failure == "":
		return notice{}
	}
	method := "Your payment"
	if failed.Status == billing.PaymentDeclined {
		method = failed.Method.Label()
	}
	why := method + " was declined: " + o.Dunning.Failure + "."
	if o.Schedule.Running() && !o.Books.Moved {
		return notice{ui.Bad, "Your " + v.noun() + " has started, but the first payment failed", why + " " + v.nextTry()}
	}
	return notice{ui.Bad, why, v.nextTry()}
}

func (v Invoice) nextTry() string {
	switch o := v.Order; {
	case o.Schedule.State == billing.Errored:
		return "The " + v.noun() + " is suspended. Pay what is due, and " + v.Parties.Payee + " can resume it."
	case o.Date(o.Dunning.NextTry) == v.Parties.Today && o.Method != nil:
		return "We will try " + o.Method.Label() + " later today, or you can pay now."
	case !o.Dunning.NextTry.IsZero() && o.Method != nil:
		return "We will try " + o.Method.Label() + " " + v.on(o.Date(o.Dunning.NextTry)) + ", or you can pay now."
	case o.Method != nil && o.Method.Blocked != "":
		return "It will not be tried again. Please pay another way."
	case o.Autopay() && o.Upcoming.Date != "":
		return "Unless you pay now, it is added to the payment " + v.on(o.Upcoming.Date) + "."
	}
	return "Please pay it now."
}
