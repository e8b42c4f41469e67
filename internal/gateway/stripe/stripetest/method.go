package stripetest

import "strings"

// Saved names a PaymentMethod and what belongs to it.
type Saved struct {
	Customer string
	Method   string
	Mandate  string
	setup    string
}

// Save attaches a test card, or an ACH account whose number begins with 000, to
// a new customer. Unlike Stripe, it also saves the cards that always decline.
func (f *Fake) Save(number string) Saved {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.save(number, "us_bank_account")
}

func isAccount(number string) bool { return strings.HasPrefix(number, "000") }

func (f *Fake) save(number, debitType string) Saved {
	customer := f.add("cus", "customer", object{})
	method := f.add("pm", "payment_method", object{"customer": customer["id"]})
	setup := f.add("seti", "setup_intent", object{"status": "succeeded", "customer": customer["id"], "payment_method": method["id"]})
	last4 := number[len(number)-4:]
	if isAccount(number) {
		method["type"], method[debitType] = debitType, object{"bank_name": "STRIPE TEST BANK", "last4": last4}
		setup["mandate"] = f.add("mandate", "mandate", object{"status": "active", "type": "multi_use", "payment_method": method["id"]})["id"]
	} else {
		method["type"], method["card"] = "card", object{"brand": "visa", "last4": last4, "exp_month": 12, "exp_year": f.now().Year() + 8}
	}
	f.behaviour[method.text("id")] = map[string]string{
		"4000000000000002": "generic_decline/try_again_later",
		"4000000000000069": "expired_card/confirm_card_data",
		"4000000000009995": "insufficient_funds/try_again_later",
		"4000000000009979": "stolen_card/do_not_try_again",
		"4000002500003155": needsAuthentication,
		"000222222227":     "insufficient_funds",
		"000111111113":     "account_closed",
	}[number]
	return Saved{Customer: customer.text("id"), Method: method.text("id"), Mandate: setup.text("mandate"), setup: setup.text("id")}
}

// Reissue has the card network replace a card's number and expiry.
func (f *Fake) Reissue(methodID, last4 string, year int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.objects[methodID]["card"] = object{"brand": "visa", "last4": last4, "exp_month": 6, "exp_year": year}
	delete(f.behaviour, methodID)
	f.emit("payment_method.automatically_updated", f.objects[methodID])
}

// Detach removes a method from its customer.
func (f *Fake) Detach(methodID string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.objects[methodID]["customer"] = nil
	f.emit("payment_method.detached", f.objects[methodID])
}

// DeleteCustomer forgets a customer, but not their payments.
func (f *Fake) DeleteCustomer(customerID string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.objects, customerID)
}

// Revoke has the payer cancel a mandate at their bank.
func (f *Fake) Revoke(mandateID string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.objects[mandateID]["status"] = "inactive"
	f.emit("mandate.updated", f.objects[mandateID])
}
