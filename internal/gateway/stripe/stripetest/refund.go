package stripetest

import (
	"net/http"
	"strconv"
)

func (f *Fake) createRefund(r *http.Request) reply {
	amount, _ := strconv.ParseInt(r.Form.Get("amount"), 10, 64)
	return f.refund(r.Form.Get("payment_intent"), amount, metadata(r.Form))
}

func (f *Fake) refund(intentID string, amount int64, meta object) reply {
	intent := f.get("payment_intent", intentID)
	switch {
	case intent == nil:
		return invalid("resource_missing", "payment_intent")
	case intent["status"] != "succeeded":
		return invalid("charge_not_refundable", "")
	case f.objects[intent.text("latest_charge")]["disputed"] == true:
		return invalid("charge_disputed", "")
	case f.refunded(intent) == intent.number("amount"):
		return invalid("charge_already_refunded", "")
	case amount < 1 || amount > intent.number("amount")-f.refunded(intent):
		return invalid("", "amount")
	}
	refund := f.add("re", "refund", object{"payment_intent": intentID, "amount": amount, "currency": intent["currency"], "status": "succeeded", "metadata": meta})
	f.emit("refund.created", refund)
	return ok(refund)
}

func (f *Fake) refunded(intent object) (sum int64) {
	for _, o := range f.order {
		if o["object"] == "refund" && o["payment_intent"] == intent["id"] && o["status"] != "failed" {
			sum += o.number("amount")
		}
	}
	return sum
}

// Refund makes a refund in Stripe's own dashboard. It returns its id, or "" if refused.
func (f *Fake) Refund(intentID string, amount int64) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.refund(intentID, amount, object{}).body.text("id")
}

// FailRefunds has the payer's bank send back every refund of a PaymentIntent.
func (f *Fake) FailRefunds(intentID string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, o := range f.order {
		if o["object"] == "refund" && o["payment_intent"] == intentID {
			o["status"], o["failure_reason"] = "failed", "expired_or_canceled_card"
			f.emit("refund.failed", o)
		}
	}
}

// Dispute opens a dispute of a successful PaymentIntent, or moves the one it has
// to the status. It reports whether there is such a payment. A bank debit that
// is returned after it succeeded is a dispute too.
func (f *Fake) Dispute(intentID, reason, status string) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	intent := f.get("payment_intent", intentID)
	if intent["status"] != "succeeded" {
		return false
	}
	for _, o := range f.order {
		if o["object"] == "dispute" && o["payment_intent"] == intentID {
			o["status"] = status
			f.emit("charge.dispute.closed", o)
			return true
		}
	}
	f.objects[intent.text("latest_charge")]["disputed"] = true
	f.emit("charge.dispute.created", f.add("dp", "dispute", object{"payment_intent": intentID, "amount": intent["amount"], "reason": reason, "status": status}))
	return true
}
