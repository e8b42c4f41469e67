package billing

import (
	"encoding/json"
	"strings"
	"testing"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

func saveCard(t *Turn) error    { return t.SaveMethod(card("card"), nil) }
func acceptQuote(t *Turn) error { return t.AcceptQuote(Consent{Name: "A Payer"}) }

func TestActivation(t *testing.T) {
	may1 := Some(midnight("May 1"))
	for _, c := range []struct {
		name    string
		terms   SubscriptionEdit
		onApr10 command
		started string
		byMay15 string
	}{
		{"at once", SubscriptionEdit{}, idle, "Apr 1", "Apr 1: 30; May 1: 30"},
		{"at the contract's start", SubscriptionEdit{ContractStart: may1}, idle, "May 1", "May 1: 30"},
		{"by the call", SubscriptionEdit{Activation: Some(Manually)}, (*Turn).Activate, "Apr 10", "Apr 10: 30; May 10: 30"},
		{"by the call, before the start", SubscriptionEdit{ContractStart: may1}, (*Turn).Activate, "Apr 10", "May 1: 30"},
		{"by the call, instead of a quote", SubscriptionEdit{Activation: Some(OnQuote)}, (*Turn).Activate, "Apr 10", "Apr 10: 30; May 10: 30"},
		{"by checkout", SubscriptionEdit{Activation: Some(OnCheckout), Method: Some[*Method](nil)}, saveCard, "Apr 10", "Apr 10: 30; May 10: 30"},
		{"by checkout, once the start has come", SubscriptionEdit{Activation: Some(OnCheckout), ContractStart: may1}, saveCard, "May 1", "May 1: 30"},
		{"by a quote", SubscriptionEdit{Activation: Some(OnQuote)}, acceptQuote, "Apr 10", "Apr 10: 30; May 10: 30"},
		{"by a quote, once the start has come", SubscriptionEdit{Activation: Some(OnQuote), ContractStart: may1}, acceptQuote, "May 1", "May 1: 30"},
		{"by finishing a draft", SubscriptionEdit{Draft: Some(true)}, amend(SubscriptionEdit{Draft: Some(false)}), "Apr 10", "Apr 10: 30; May 10: 30"},
		{"billing later", SubscriptionEdit{InitialBillingAt: Some(midnight("May 5")), TrialDays: Some(7)}, idle, "Apr 1", "May 5: 30"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := subscribed(t, c.terms).until("Apr 10").do(c.onApr10).until("May 15").wantCharges(c.byMay15)
			s.wantEventsOf("subscription.activated", c.started+": subscription.activated").refuse(fault.Conflict, "is active", (*Turn).Activate)
		})
	}
	for _, waits := range []Activation{Manually, OnCheckout, OnQuote} {
		s := subscribed(t, SubscriptionEdit{Activation: Some(waits), ContractStart: may1}).until("Dec 1").wantCharges("")
		s.wantStanding("SUBSCRIPTION_NOT_STARTED, pending, 0 left, due none")
	}
	s := subscribed(t, SubscriptionEdit{Activation: Some(OnQuote)})
	s.refuse(fault.Invalid, "name", func(t *Turn) error { return t.AcceptQuote(Consent{Name: " "}) })
}

func TestStartInThePastBillsEachPeriodInOneCharge(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{ContractStart: Some(midnight("Jan 15"))})
	s.wantCharges("Apr 1: 90").wantInvoices("30 paid, 30 paid, 30 paid").wantStanding("SUBSCRIPTION_ACTIVE, active, 0 left, due Apr 15")
	s.wantEventsOf("SUBSCRIPTION_ACTIVE>", "")

	s = newStory(t, "Apr 1 00:00")
	s.refuse(fault.Invalid, "366 days", subscribe(SubscriptionEdit{ContractStart: Some(midnight("2025 Mar 30"))}))
	s.do(subscribe(SubscriptionEdit{ContractStart: Some(midnight("2025 Mar 31")), Activation: Some(Manually)})).wantPreview(1, "Apr 1: 390")
}

func TestTrial(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{Items: items(membership(1000), setup(5000)), TrialEnd: Some(midnight("Apr 15"))})
	s.wantStanding("SUBSCRIPTION_ACTIVE, trialing, 0 left, due Apr 15").until("May 15").wantCharges("Apr 15: 60; May 15: 10")
	s.wantNoticesOf(NoticeTrialEnding, "Apr 8: trial_ending 60")
	s.wantEventsOf("subscription", "Apr 1: subscription.activated; Apr 15: subscription.trial_ended")
}

func TestInvoiceLines(t *testing.T) {
	forever := func(d Discount) Discount { d.Repeat = Forever; return d }
	seats := membership(333)
	seats.Quantity = 3
	for _, c := range []struct {
		name                string
		terms               SubscriptionEdit
		lines, charges, arr string
	}{
		{"a one-time item", SubscriptionEdit{Items: items(membership(1000), setup(5000))},
			"recurring 10, one_time 50", "Apr 1: 60; May 1: 10; Jun 1: 10", "120"},
		{"the minimum fee", SubscriptionEdit{Items: items(membership(800), setup(500)), MinimumFee: Some[money.Amount](2000)},
			"recurring 8, one_time 5, minimum_fee 12", "Apr 1: 25; May 1: 20; Jun 1: 20", "240"},
		{"the minimum fee after coupons", SubscriptionEdit{Discounts: coupons(forever(Discount{Percent: 5000})), MinimumFee: Some[money.Amount](2000)},
			"recurring 30, discount -15, minimum_fee 5", "Apr 1: 20; May 1: 20; Jun 1: 20", "240"},
		{"percentages before amounts", SubscriptionEdit{Discounts: coupons(forever(Discount{Amount: 500}), forever(Discount{Percent: 1000}))},
			"recurring 30, discount -3, discount -5", "Apr 1: 22; May 1: 22; Jun 1: 22", "264"},
		{"rounding half up, once", SubscriptionEdit{Items: items(seats), Discounts: coupons(forever(Discount{Percent: 5000}))},
			"recurring 9.99, discount -5", "Apr 1: 4.99; May 1: 4.99; Jun 1: 4.99", "59.88"},
		{"a coupon used once", SubscriptionEdit{Discounts: coupons(Discount{Amount: 1000, Repeat: Once})},
			"recurring 30, discount -10", "Apr 1: 20; May 1: 30; Jun 1: 30", "360"},
		{"a coupon that expires", SubscriptionEdit{Discounts: coupons(Discount{Amount: 1000, Repeat: Custom, ExpiresAt: midnight("Jun 1")})},
			"recurring 30, discount -10", "Apr 1: 20; May 1: 20; Jun 1: 30", "360"},
		{"never below zero, nor off a one-time item", SubscriptionEdit{Items: items(membership(1000), setup(500)), Discounts: coupons(forever(Discount{Amount: 9900}))},
			"recurring 10, one_time 5, discount -10", "Apr 1: 5", "0"},
		{"off a named product", SubscriptionEdit{Items: items(membership(1000), setup(500)), Discounts: coupons(forever(Discount{Percent: 2000, ProductIDs: []string{"setup"}}))},
			"recurring 10, one_time 5, discount -1", "Apr 1: 14; May 1: 10; Jun 1: 10", "120"},
		{"billed at the end", SubscriptionEdit{Items: items(atEnd(membership(3000)), setup(500))},
			"recurring 30, one_time 5", "May 1: 35; Jun 1: 30", "360"},
		{"billed at both ends", SubscriptionEdit{Items: items(membership(1000), atEnd(product("support", 500, monthly)))},
			"recurring 10", "Apr 1: 10; May 1: 15; Jun 1: 15", "180"},
		{"under the processor's minimum", SubscriptionEdit{Items: items(membership(20))},
			"recurring 0.20", "Jun 1: 0.60", "2.40"},
		{"every four weeks", SubscriptionEdit{Items: items(product("box", 1000, calendar.Interval{Unit: calendar.Week, Count: 4}))},
			"recurring 10", "Apr 1: 10; Apr 29: 10; May 27: 10", "130"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := subscribed(t, c.terms).until("Jun 15").wantLines(1, c.lines).wantCharges(c.charges)
			s.wantAmount("ARR", s.o.ARR(), c.arr).wantAmount("owed", s.o.Owed(), "0")
		})
	}
}

func TestZeroInvoiceIsPaidWithoutTheProcessor(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{Discounts: coupons(Discount{Percent: HundredPercent, Repeat: Once})})
	s.wantInvoices("0 paid").wantCharges("").wantEventsOf("invoice", "Apr 1: invoice.ready, invoice.settled")
	s.do(amend(SubscriptionEdit{Discounts: coupons(Discount{Percent: HundredPercent, Repeat: Once})})).until("May 1").wantCharges("May 1: 30")
}

func TestTinyInvoiceWaitsWithoutAutopayToo(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{Items: items(membership(30)), Method: Some[*Method](nil)}).until("May 1")
	s.wantNoticesOf(NoticeInvoice, "May 1: invoice 0.60").wantEventsOf("SUBSCRIPTION_ACTIVE>", "")
}

func TestDraftInvoicesWaitToBeValidated(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{DraftInvoices: Some(true)}).wantNotices("Apr 1: started 30").until("May 10")
	s.wantInvoices("30 draft, 30 draft").wantCharges("").wantEventsOf("invoice", "").wantConcern(ConcernDraft).wantNoticesOf(NoticePastDue, "")
	s.do(s.validate(1)).do(s.voidInvoice(2)).wantCharges("May 10: 30").wantInvoices("30 paid, 30 voided").wantEventsOf("SUBSCRIPTION", "")
	s.refuse(fault.Conflict, "not a draft", s.validate(1)).refuse(fault.Conflict, "not a draft", s.validate(2))
}

func TestBillingAtPeriodEnd(t *testing.T) {
	terms := func(e SubscriptionEdit) SubscriptionEdit { e.Items = items(atEnd(membership(3000))); return e }
	s := subscribed(t, terms(SubscriptionEdit{})).until("Apr 10").do(pause).until("Jul 10").wantCharges("May 1: 30")
	s.do((*Turn).Reactivate).until("Sep 1").wantCharges("Sep 1: 30").wantEventsOf("fulfilled", "May 1: fulfilled Apr 1-Apr 30; Sep 1: fulfilled Aug 1-Aug 31")

	subscribed(t, terms(SubscriptionEdit{ContractEnd: Some(midnight("Jun 1"))})).until("Dec 1").wantCharges("May 1: 30; Jun 1: 30")
	subscribed(t, terms(SubscriptionEdit{ContractEnd: Some(midnight("Jun 11"))})).until("Dec 1").wantCharges("May 1: 30; Jun 1: 30; Jun 11: 10")
	subscribed(t, phases(EndCancel, phase("Apr 1", atEnd(membership(3000))).ending("Jun 1"))).until("Dec 1").wantCharges("May 1: 30; Jun 1: 30")
}

func TestContract(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{ContractEnd: Some(midnight("Jun 1"))}).until("Dec 1").wantCharges("Apr 1: 30; May 1: 30")
	s.wantStanding("SUBSCRIPTION_CANCELLED, cancelled, 0 left, due none")

	s = newStory(t, "2026 Dec 31 00:00").do(subscribe(SubscriptionEdit{Commitment: Some(monthly), Renews: Some(true)})).forget().until("2027 Apr 1")
	s.wantEventsOf("subscription", `2027 Jan 31: subscription.contract_renewed; 2027 Feb 28: subscription.contract_renewed;
		2027 Mar 31: subscription.contract_renewed`)
	s.do(amend(SubscriptionEdit{Renews: Some(false)})).forget().until("2027 Dec 1").wantCharges("")
}

func TestTransfersAreNeverCharged(t *testing.T) {
	for _, kind := range []MethodKind{Transfer, TransferAutomated, External} {
		s := subscribed(t, SubscriptionEdit{PayBy: Some(kind)}).wantNotices("Apr 1: started 30, invoice 30")
		if !s.lastNotices[1].Transfer {
			t.Errorf("the invoice for %s shows no bank details", kind)
		}
		s.until("Apr 3").wantStanding("SUBSCRIPTION_PAST_DUE, active, 30 left, due Apr 1").do(s.cash("30", "")).wantCharges("").wantInvoices("30 paid")
	}
}

func TestProductsChangeFromTheNextPeriod(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{Items: items(membership(1000), setup(5000))}).until("Apr 10").forget()
	s.do(amend(SubscriptionEdit{Items: items(membership(2000), setup(5000), product("key", 300, calendar.Interval{}))})).until("Jun 1")
	s.wantCharges("May 1: 23; Jun 1: 20")
}

func TestSubscriptionInputNamesItsField(t *testing.T) {
	for field, e := range map[string]SubscriptionEdit{
		"products: ":                   {Items: items()},
		"products[1].payment_interval": {Items: items(membership(1), product("b", 1, yearly))},
		"products[0].price.amount":     {Items: items(membership(-1))},
		"products: Must be at most":    {Items: items(membership(money.Max), membership(1))},
		"products[0].count":            {Items: items(Item{Name: "a"})},
		"currency":                     {Currency: Some("dollars")},
		"activation_strategy":          {Activation: Some[Activation]("soon")},
		"payment_method_type":          {PayBy: Some(Cash)},
		"payment_method: ":             {PayBy: Some(Transfer), Method: Some(card("card"))},
		"renew_for":                    {Renews: Some(true)},
		"contract_end":                 {ContractStart: Some(midnight("May 1")), ContractEnd: Some(midnight("May 1"))},
		"trial_ends_at":                {TrialEnd: Some(midnight("Mar 1"))},
		"initial_billing_at":           {TrialEnd: Some(midnight("May 1")), InitialBillingAt: Some(midnight("Apr 20"))},
		"cancel_at":                    {CancelAt: Some(midnight("Mar 1"))},
		"minimum_invoice_fee":          {MinimumFee: Some[money.Amount](-1)},
		"coupons[0].repeat":            {Discounts: coupons(Discount{Amount: 1})},
		"coupons[0].expires_at":        {Discounts: coupons(Discount{Amount: 1, Repeat: Custom})},
		"coupons[0].product_ids":       {Discounts: coupons(Discount{Amount: 1, Repeat: Once, ProductIDs: []string{"x"}})},
		"properties: Must be a JSON":   {Properties: Some(json.RawMessage(`[]`))},
		"properties: Must be at most":  {Properties: Some(json.RawMessage(`{"a":"` + strings.Repeat("x", MaxMetadata) + `"}`))},
	} {
		newStory(t, "Apr 1").refuse(fault.Invalid, field, subscribe(e))
	}
	s := subscribed(t, SubscriptionEdit{})
	s.refuse(fault.Conflict, "currency", amend(SubscriptionEdit{Currency: Some("EUR")}))
	s.refuse(fault.Conflict, "has started", amend(SubscriptionEdit{TrialDays: Some(3)}))
}
