package stripetest

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const (
	pageStart    = `<!DOCTYPE html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Fake Stripe</title><main>`
	checkoutPage = pageStart + `<h1>Fake Checkout</h1><form method="post"><label>Card or account number <input name="number" required></label> <button>Save</button></form></main></html>`
	bankPage     = pageStart + `<h1>Fake 3D Secure</h1><form method="post"><button name="answer" value="approve">Approve</button> <button name="answer" value="fail">Fail</button></form></main></html>`
)

func (f *Fake) createSession(r *http.Request) reply {
	form := r.Form
	expires, _ := strconv.ParseInt(form.Get("expires_at"), 10, 64)
	switch left := time.Until(time.Unix(expires, 0)); {
	case form.Get("mode") != "setup":
		return invalid("", "mode")
	case !strings.HasPrefix(form.Get("success_url"), "http"):
		return invalid("url_invalid", "success_url")
	case left < 30*time.Minute || left > 24*time.Hour:
		return invalid("", "expires_at")
	case form.Get("customer_creation") != "always":
		return invalid("", "customer_creation") // without a customer, the method could be charged only once
	}
	session := f.add("cs", "checkout.session", object{
		"mode": "setup", "status": "open", "expires_at": expires, "success_url": form.Get("success_url"),
		"client_reference_id": form.Get("client_reference_id"), "metadata": metadata(form), "debit": form.Get("payment_method_types[1]"),
	})
	session["url"] = "http://" + r.Host + "/checkout/" + session.text("id")
	return ok(session)
}

func (f *Fake) serveCheckout(w http.ResponseWriter, r *http.Request) {
	number := strings.ReplaceAll(r.PostFormValue("number"), " ", "")
	f.mu.Lock()
	defer f.mu.Unlock()
	switch session := f.get("checkout.session", r.PathValue("id")); {
	case session["status"] != "open":
		http.Error(w, "This session is not open.", http.StatusGone)
	case r.Method != http.MethodPost:
		_, _ = fmt.Fprint(w, checkoutPage)
	case len(number) < 12 || isAccount(number) && session["debit"] == "":
		http.Error(w, "This session does not take that number.", http.StatusBadRequest)
	default:
		saved := f.save(number, session.text("debit"))
		session["status"], session["url"], session["customer"], session["setup_intent"] = "complete", nil, saved.Customer, saved.setup
		f.emit("checkout.session.completed", session)
		http.Redirect(w, r, session.text("success_url"), http.StatusSeeOther)
	}
}

func (f *Fake) serveChallenge(w http.ResponseWriter, r *http.Request) {
	answer := r.PostFormValue("answer")
	f.mu.Lock()
	defer f.mu.Unlock()
	intent := f.get("payment_intent", r.PathValue("id"))
	switch {
	case intent == nil:
		http.NotFound(w, r)
		return
	case intent["status"] != "requires_action":
	case r.Method != http.MethodPost:
		_, _ = fmt.Fprint(w, bankPage)
		return
	case answer == "approve":
		if intent["setup_future_usage"] == "off_session" {
			delete(f.behaviour, intent.text("payment_method"))
		}
		f.finish(intent, "")
	default:
		f.finish(intent, "payment_intent_authentication_failure")
	}
	// Stripe adds the payment to the address that it was given.
	back, joint := intent.text("return_url"), "?"
	if strings.Contains(back, "?") {
		joint = "&"
	}
	http.Redirect(w, r, back+joint+"payment_intent="+intent.text("id")+"&payment_intent_client_secret=secret", http.StatusSeeOther)
}
