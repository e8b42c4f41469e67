package stripetest

import (
	"maps"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const needsAuthentication = "authentication_required"

// debit is a bank debit on its way.
type debit struct {
	clears  time.Time
	failure string
}

// Script sets how a PaymentMethod's next charges end: "" succeeds, and anything
// else is a decline code, with an advice code after a slash if it has one.
func (f *Fake) Script(methodID string, endings ...string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.script[methodID] = endings
}

func (f *Fake) createIntent(r *http.Request) reply {
	form := r.Form
	amount, _ := strconv.ParseInt(form.Get("amount"), 10, 64)
	currency, method := form.Get("currency"), f.get("payment_method", form.Get("payment_method"))
	mandate := f.get("mandate", form.Get("mandate"))
	switch {
	case f.get("customer", form.Get("customer")) == nil:
		return invalid("resource_missing", "customer")
	case method == nil:
		return invalid("resource_missing", "payment_method")
	case method["customer"] != form.Get("customer"), method["type"] != form.Get("payment_method_types[0]"):
		return invalid("", "payment_method")
	case method["type"] != "card" && mandate["status"] != "active":
		return invalid("payment_intent_mandate_invalid", "")
	case amount < 50:
		return invalid("amount_too_small", "amount")
	case (currency == "isk" || currency == "ugx") && amount%100 != 0:
		return invalid("parameter_invalid_integer", "amount")
	case form.Get("confirm") != "true":
		return invalid("parameter_missing", "confirm")
	}
	intent := f.add("pi", "payment_intent", object{
		"amount": amount, "currency": currency, "customer": method["customer"], "description": form.Get("description"),
		"payment_method_types": []string{method.text("type")}, "metadata": metadata(form),
	})
	id := method.text("id")
	ending := f.behaviour[id]
	if script := f.script[id]; len(script) > 0 {
		ending, f.script[id] = script[0], script[1:]
	}
	return f.confirm(r, intent, method, ending)
}

func (f *Fake) confirm(r *http.Request, intent, method object, ending string) reply {
	intent["payment_method"], intent["last_payment_error"] = method["id"], nil
	switch {
	case method["type"] != "card":
		f.clearing[intent.text("id")] = debit{f.now().Add(5 * 24 * time.Hour), ending}
		f.move(intent, "processing", "processing")
	case ending == needsAuthentication && r.Form.Get("off_session") != "true":
		intent["next_action"] = object{"type": "use_stripe_sdk"}
		if back := r.Form.Get("return_url"); back != "" {
			page := "http://" + r.Host + "/authenticate/" + intent.text("id")
			intent["return_url"] = back
			intent["next_action"] = object{"type": "redirect_to_url", "redirect_to_url": object{"url": page, "return_url": back}}
		}
		f.move(intent, "requires_action", "requires_action")
	default:
		if f.finish(intent, ending); ending != "" {
			refusal := maps.Clone(intent["last_payment_error"].(object))
			refusal["payment_intent"] = intent
			return reply{http.StatusPaymentRequired, object{"error": refusal}}
		}
	}
	return ok(intent)
}

// finish lets the intent succeed, or fail with the ending's codes.
func (f *Fake) finish(intent object, ending string) {
	declineCode, adviceCode, _ := strings.Cut(ending, "/")
	charge := f.add("ch", "charge", object{"payment_intent": intent["id"], "outcome": object{"reason": declineCode, "advice_code": adviceCode}})
	intent["latest_charge"], intent["next_action"] = charge["id"], nil
	if ending == "" {
		f.move(intent, "succeeded", "succeeded")
		return
	}
	refusal := object{"type": "card_error", "code": "card_declined", "decline_code": declineCode, "advice_code": adviceCode}
	if kind := f.objects[intent.text("payment_method")]["type"]; kind != "card" || declineCode == "expired_card" || strings.Contains(declineCode, "authentication") {
		refusal["code"], refusal["decline_code"] = declineCode, nil
	}
	intent["payment_method"], intent["last_payment_error"] = nil, refusal
	f.move(intent, "requires_payment_method", "payment_failed")
}

func (f *Fake) move(intent object, status, event string) {
	intent["status"] = status
	f.emit("payment_intent."+event, intent)
}

func open(intent object) bool { return strings.HasPrefix(intent.text("status"), "requires_") }

func (f *Fake) confirmAgain(r *http.Request, intent object) reply {
	method := f.get("payment_method", r.Form.Get("payment_method"))
	switch {
	case !open(intent):
		return invalid("payment_intent_unexpected_state", "")
	case method == nil:
		return invalid("parameter_missing", "payment_method")
	}
	intent["setup_future_usage"] = r.Form.Get("setup_future_usage")
	ending := needsAuthentication
	if script := f.script[method.text("id")]; len(script) > 0 {
		ending, f.script[method.text("id")] = script[0], script[1:]
	}
	return f.confirm(r, intent, method, ending)
}

func (f *Fake) cancel(_ *http.Request, intent object) reply {
	if !open(intent) {
		return invalid("payment_intent_unexpected_state", "")
	}
	intent["next_action"] = nil
	f.move(intent, "canceled", "canceled")
	return ok(intent)
}

// Advance moves the account's time on. Debits clear after five days, and
// idempotency keys are forgotten after one.
func (f *Fake) Advance(d time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.skew += d
	for id, pending := range f.clearing {
		if !f.now().Before(pending.clears) {
			delete(f.clearing, id)
			f.finish(f.objects[id], pending.failure)
		}
	}
}

// Edit changes a PaymentIntent in Stripe's dashboard, which clears its last error.
func (f *Fake) Edit(intentID string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.objects[intentID]["last_payment_error"] = nil
}

// Payment is a PaymentIntent, in Stripe's own units and words.
type Payment struct {
	ID       string `json:"id"`
	Amount   int64  `json:"amount"`
	Status   string `json:"status"`
	Refunded int64  `json:"refunded"`
}

// Payments lists the PaymentIntents, oldest first.
func (f *Fake) Payments() []Payment {
	f.mu.Lock()
	defer f.mu.Unlock()
	payments := []Payment{}
	for _, o := range f.order {
		if o["object"] == "payment_intent" {
			payments = append(payments, Payment{o.text("id"), o.number("amount"), o.text("status"), f.refunded(o)})
		}
	}
	return payments
}
