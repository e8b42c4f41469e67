package dashboard

import (
	"context"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/service"
	"duebook/views/ui"
)

func (d *Dashboard) startOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, err := d.Service.Order(ctx, r.actor, r.id)
	if err != nil {
		return ui.Flash{}, err
	}
	o, f := v.Order, r.form
	in := service.StartInput{PaymentID: r.paymentID(), Invoiced: true, CarryOn: f.Get("first") == "carry-on"}
	if !in.CarryOn {
		in.StartTerms = readStartTerms(f, r.merchant, v.Env.Now)
	}
	// "On a set date" says that no card is charged today.
	if f.Get("first") == "on-date" && in.StartOn == "" && o.Method != nil && !o.PaysByTransfer() {
		f.Problems.Add("start_on", "Choose a later day, or choose “Today” to charge %s now.", o.Method.Label())
	}
	if f.Failed() {
		return ui.Flash{}, nil
	}
	v, pay, err := d.Service.Start(ctx, r.actor, r.id, in)
	if pay == nil {
		return good("Started."), err
	}
	return paid(v, pay, err)
}

func (d *Dashboard) payOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, err := d.Service.Order(ctx, r.actor, r.id)
	if err != nil {
		return ui.Flash{}, err
	}
	f, currency := r.form, v.Order.Currency
	amount := f.Amount("amount", currency)
	in := service.PayInput{
		ID: r.paymentID(), OrderID: r.id, Amount: decimal(currency, amount).Value,
		ApplyTo: billing.ApplyTo(f.Get("apply")), Note: f.Get("note"),
	}
	if in.ApplyTo == billing.ToNextDue {
		in.ForDue = calendar.Date(f.Get("due"))
	}
	switch kind := billing.MethodKind(f.Get("method")); {
	case slices.Contains([]billing.MethodKind{billing.Cash, billing.Check, billing.Transfer}, kind):
		in.Offline = kind
	case kind != "saved" || v.Order.Method == nil:
		f.Problems.Add("method", "Choose how it is paid.")
	}
	tooMuch := v.Order.HasTotal() && amount > v.Order.Remaining() // the use case refuses it
	switch {
	case f.Failed():
		return ui.Flash{}, nil
	case f.Values.Has("stated") && f.Get("stated") != string(in.Amount) && !tooMuch && !outdated(f, v.Order):
		return ui.Flash{}, errRestate
	case !f.Checked("start"):
		return paid(d.Service.Pay(ctx, r.actor, in))
	}
	v, pay, err := d.Service.StartWithPayment(ctx, r.actor, in)
	flash, err := paid(v, pay, err)
	if err == nil && v.Order.Schedule.Running() {
		flash.Text += " The schedule has started."
	}
	return flash, err
}

func (d *Dashboard) retryOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	return paid(d.Service.RetryNow(ctx, r.actor, r.id, r.paymentID()))
}

// paid says how a charge ended. Only one that has succeeded is good news.
func paid(v *service.View, pay *billing.Payment, err error) (ui.Flash, error) {
	if err != nil {
		return ui.Flash{}, err
	}
	amount := v.Order.Currency.Format(pay.Amount)
	switch {
	case pay.Status == billing.PaymentNeedsPayer:
		return ui.Flash{Tone: ui.Warn, Text: amount + " is not paid yet: the customer must confirm it with their bank."}, nil
	case pay.Unresolved():
		return ui.Flash{Tone: ui.Warn, Text: amount + " is not confirmed yet. Do not take it again; this page will show how it ends."}, nil
	case pay.Method.Kind.Chargeable():
		return good("Charged " + amount + " to " + pay.Method.Label() + "."), nil
	}
	return good("Recorded a payment of " + amount + "."), nil
}

func (d *Dashboard) refundOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	v, err := d.Service.Order(ctx, r.actor, r.id)
	if err != nil {
		return ui.Flash{}, err
	}
	f, currency := r.form, v.Order.Currency
	in := service.RefundInput{ID: r.paymentID(), PaymentID: f.Get("payment"), CollectAgain: f.Checked("again"), Note: f.Get("note")}
	if v.Order.Charge(in.PaymentID) == nil {
		return ui.Flash{}, fault.Field("payment", "Choose the payment to refund.")
	}
	if f.Get("amount") != "" { // an empty amount is all of it, and a typed zero must not be
		in.Amount = decimal(currency, f.Amount("amount", currency)).Value
	}
	if f.Failed() {
		return ui.Flash{}, nil
	}
	_, refund, err := d.Service.Refund(ctx, r.actor, in)
	if err != nil {
		return ui.Flash{}, err
	}
	if refund.Unresolved() {
		return ui.Flash{Tone: ui.Warn, Text: "The refund of " + currency.Format(refund.Amount) + " is on its way, and is not confirmed yet."}, nil
	}
	return good("Refunded " + currency.Format(refund.Amount) + "."), nil
}

func (d *Dashboard) undoPayment(ctx context.Context, r orderRequest) (ui.Flash, error) {
	id := r.form.Get("payment")
	if id == "" {
		return ui.Flash{}, fault.Field("payment", "Choose the payment to undo.")
	}
	v, err := d.Service.UndoPayment(ctx, r.actor, r.id, id, r.form.Get("why") == "bounced")
	if err != nil {
		return ui.Flash{}, err
	}
	return good("The payment of " + v.Order.Currency.Format(v.Order.Charge(id).Amount) + " is undone."), nil
}

func (d *Dashboard) refundCredit(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.RefundCredit(ctx, r.actor, r.id)
	return good("The refund is under Payments."), err
}

func (d *Dashboard) writeOffOrder(ctx context.Context, r orderRequest) (ui.Flash, error) {
	_, err := d.Service.WriteOff(ctx, r.actor, r.id, "", r.form.Get("reason"))
	return good("Written off."), err
}
