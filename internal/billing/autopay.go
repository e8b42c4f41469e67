package billing

// keep makes a method the order's, and turns autopay on if the payer agreed to it.
func (t *Turn) keep(m *Method, consent *Consent) {
	if consent != nil && t.Terms != nil {
		t.Consent = consent
		t.setAutopay(true)
	}
	if m == nil || (t.Method != nil && t.Method.Token == m.Token) {
		return
	}
	t.Method = new(*m)
	t.log("Payment method set to %s", m.Label())
	if t.Terms != nil && t.Terms.PayBy != "" {
		t.Terms.PayBy = m.Kind
	}
	for _, inv := range t.OpenInvoices() {
		inv.Returns = 0
	}
	t.tryArrearsSoon()
}

func (t *Turn) setAutopay(on bool) {
	if t.Terms.Autopay == on {
		return
	}
	t.Terms.Autopay = on
	if !on {
		t.log("Autopay turned off")
		return
	}
	t.log("Autopay turned on")
	t.tryArrearsSoon()
}

func (t *Turn) tryArrearsSoon() {
	if d := &t.Dunning; !d.Due.IsZero() && t.Autopay() && (d.RetryAt.IsZero() || d.RetryAt.After(t.nextBillingHour())) {
		d.RetryAt = t.nextBillingHour()
	}
}

// SaveMethod is the payer changing their method or, with consent, turning autopay on.
// It completes a checkout.
func (t *Turn) SaveMethod(m *Method, consent *Consent) error {
	if t.Terms == nil || (t.Schedule.Ended() && t.Remaining() == 0) {
		return conflict("This order has no more payments to make.")
	}
	if m == nil && t.Method == nil {
		return conflict("Add a payment method first.")
	}
	t.keep(m, consent)
	if t.Schedule.State == NotStarted && t.Terms.Activation == OnCheckout {
		t.Schedule.ReadyAt = firstSet(t.Schedule.ReadyAt, t.Now)
	}
	return nil
}

// StopAutopay turns autopay off, which a payer may always do.
func (t *Turn) StopAutopay() {
	if t.Terms != nil {
		t.setAutopay(false)
	}
}
