package hosted_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"duebook/internal/accounts"
	"duebook/internal/billing"
	"duebook/internal/service"
)

const planTerms = "I authorise Harbour Dental to charge my payment method $150.00 today, then $150.00 every month from 10 May 2026, " +
	"then $50.00 on 10 Jul 2026, $500.00 in all. I can turn autopay off on this page at any time."

func TestStartingStoresTheConsentThatWasShown(t *testing.T) {
	r := newRig(t).plan()
	f := r.open("")
	f.WantText("Orthodontic treatment", "Pay $150.00 and start", "10 Jun 2026", planTerms)
	f.withCard(goodCard, "agree", "on").Want(http.StatusOK).WantText("your plan has started", "Remaining balance", "$350.00", "Visa ···· 4242")
	r.wantCharged(15000)
	if c := r.order().Consent; c.Text != planTerms || c.Address != "127.0.0.1" || c.At.Format("2006-01-02 15:04") != "2026-04-10 12:00" {
		t.Errorf("consent is %+v", c)
	}
}

func TestAutopayNeedsConsent(t *testing.T) {
	r := newRig(t).plan()
	r.open("").withCard(goodCard).Want(http.StatusBadRequest).WantText("Tick the box")
	r.wantCharged()
}

func TestTermsThatChangedAreNotAgreedTo(t *testing.T) {
	r := newRig(t).plan()
	f := r.open("")
	var in service.OrderInput
	in.Amount = billing.Some(billing.Decimal("900"))
	r.use(r.app.Service.UpdateOrder(t.Context(), r.m.Owner, r.id, in))
	again := f.withCard(goodCard, "agree", "on").Want(http.StatusBadRequest).WantText("have changed", "$900.00 in all")
	if again.Fields().Has("agree") {
		t.Error("the new terms are ticked already")
	}
	r.wantCharged()
}

func TestAPlanWithoutAutopayAsksNoConsent(t *testing.T) {
	r := newRig(t).bill(&billing.ScheduleEdit{})
	f := r.open("")
	f.WantNoText("I authorise")
	f.withCard(goodCard).Want(http.StatusOK)
	if o := r.order(); o.Terms.Autopay || o.Consent != nil || !o.Schedule.Running() {
		t.Errorf("autopay %v, consent %v, state %s", o.Terms.Autopay, o.Consent, o.Schedule.State)
	}
	r.open("autopay-on").send("agree", "on").WantText("Autopay is on.")
	r.moveTo("2026-05-10")
	r.wantCharged(15000, 15000)
	r.open("autopay-off").send().WantText("Autopay is off.")
	r.moveTo("2026-06-13")
	r.wantCharged(15000, 15000)
	r.page().WantText("Past due 3 days")
}

func TestADeclineKeepsTheFormAndFiveStopIt(t *testing.T) {
	r := newRig(t).plan()
	for range 5 {
		again := r.open("").withCard(poorCard, "agree", "on").Want(http.StatusPaymentRequired).WantText("Visa ···· 9995 was declined: insufficient funds.")
		if !again.Fields().Has("agree") {
			t.Fatal("the tick was lost")
		}
	}
	r.open("").withCard(goodCard, "agree", "on").Want(http.StatusTooManyRequests).WantText("5 cards have been declined")
	r.wantCharged()
}

func TestAFormSentTwicePaysOnce(t *testing.T) {
	r := newRig(t).runningPlan()
	f := r.open("extra")
	var both sync.WaitGroup
	for range 2 {
		both.Go(func() { f.send("amount", "100").Want(http.StatusOK) })
	}
	both.Wait()
	f.send("amount", "100").WantText("You paid $100.00")
	r.wantCharged(15000, 10000)
}

func TestADueDateThatWasPaidMeanwhileIsNotCharged(t *testing.T) {
	r := newRig(t).runningPlan()
	r.moveTo("2026-05-08")
	first, second := r.open("pay"), r.open("pay")
	first.WantText("due on 10 May 2026")
	first.send().WantText("You paid $150.00")
	second.send().WantText("10 May 2026 has already been paid. Nothing was charged.")
	r.moveTo("2026-05-11")
	r.wantCharged(15000, 15000)
}

func TestExtraAmountAndPayOff(t *testing.T) {
	r := newRig(t).runningPlan()
	r.open("extra&amount=100").WantText("your plan ends on 10 Jun 2026 instead of 10 Jul 2026", "Pay $100.00")
	for typed, problem := range map[string]string{"351": "at most your remaining balance, $350.00", "0.10": "at least $0.50"} {
		r.open("extra").send("amount", typed).Want(http.StatusBadRequest).WantText(problem)
	}
	stale := r.open("pay-off")
	r.open("extra").send("amount", " $100 ").WantText("$250.00")
	stale.send().Want(http.StatusBadRequest).WantText("have changed", "Pay $250.00")
	r.open("pay-off").send().WantText("Paid in full", "Download statement").WantNoText("Turn off autopay")
	r.wantCharged(15000, 10000, 25000)
}

func TestPastDueIsPaidWithANewCardInOneStep(t *testing.T) {
	r := newRig(t).runningPlan()
	r.script("decline", "decline")
	r.moveTo("2026-05-12")
	f := r.open("")
	f.WantText("Past due 2 days", "Visa ···· 4242 was declined", "on 13 May 2026")
	f.withCard(otherCard).WantText("You paid $150.00").WantNoText("Past due")
	if o := r.order(); o.Method.Last4 != "4444" || !strings.Contains(o.Consent.Text, "until the total of $500.00 is paid") {
		t.Errorf("method %s, consent %q", o.Method.Label(), o.Consent.Text)
	}
}

func TestChangingTheCardChargesNothing(t *testing.T) {
	r := newRig(t).runningPlan()
	r.open("method").withCard(otherCard).WantText("Mastercard ···· 4444 is saved.")
	r.wantCharged(15000)
}

func TestAOneOffIsPaidOnce(t *testing.T) {
	r := newRig(t).bill(nil)
	first, second := r.open(""), r.open("")
	first.WantText("Pay $500.00").WantNoText("autopay", "Payment schedule")
	first.withCard(goodCard).WantText("Paid in full")
	second.withCard(goodCard).WantText("already been paid")
	r.wantCharged(50000)
}

func TestWithoutAFrameThePayerGoesAwayAndBack(t *testing.T) {
	r := newRig(t).plan()
	away := r.open("").send("agree", "on").WantText("Add a payment method")
	back := r.enterCard(away.Request.URL.String(), poorCard).WantText("insufficient funds")
	away = form{back, r}.send()
	r.enterCard(away.Request.URL.String(), goodCard).WantText("your plan has started")
	r.wantCharged(15000)
}

func TestAuthentication(t *testing.T) {
	r := newRig(t).plan()
	bank := r.open("").withCard(cautiousCard, "agree", "on").WantText("Approve")
	r.page().WantText("Confirm with your bank", "Pay another way")
	r.Post(bank.Request.URL.String(), "answer", "fail").WantText("was not charged", "Not started")

	r.open("").withCard(cautiousCard, "agree", "on")
	bank = r.open("").send()
	r.Post(bank.Request.URL.String(), "answer", "approve").WantText("You paid $150.00", "$350.00")
	r.wantCharged(15000)
}

func TestAPendingPaymentTakesNoOther(t *testing.T) {
	r := newRig(t).runningPlan()
	f := r.open("extra")
	r.script("pending")
	r.moveTo("2026-05-11")
	r.page().WantText("Your payment is on its way").WantNoText("Past due", "Pay an extra amount")
	f.send("amount", "20").WantText("already in progress")
}

func TestCheckoutTrialAndCancellation(t *testing.T) {
	r := newRig(t).subscription(billing.OnCheckout, func(in *service.SubscriptionInput) { in.TrialDays = billing.Some(14) })
	f := r.open("")
	f.WantText("14 days free", "Start free trial", "$30.00 every month from 24 Apr 2026, until I cancel")
	f.withCard(goodCard, "agree", "on").WantText("Your free trial ends on 24 Apr 2026").WantNoText("extra amount")
	r.moveTo("2026-05-01")
	f = r.open("cancel")
	f.WantText("ends on 24 May 2026")
	f.send().WantText("This subscription ends on 24 May 2026").WantNoText("Cancel subscription")
	r.moveTo("2026-07-01")
	r.page().WantText("Cancelled", "Statement")
	r.wantCharged(3000)
}

func TestAQuoteIsSignedByName(t *testing.T) {
	r := newRig(t).subscription(billing.OnQuote, nil)
	r.open("").send().Want(http.StatusBadRequest).WantText("Type your full name")
	r.open("").send("name", "<b>Maria</b>").WantText("The quote is accepted", "Pay $30.00")
	if got := r.order().Schedule.Acceptance; got.Name != "<b>Maria</b>" || !strings.Contains(got.Text, "$30.00 today, then $30.00 every month") {
		t.Errorf("acceptance is %+v", got)
	}
}

func TestATransferShowsTheBankAndAReference(t *testing.T) {
	r := newRig(t)
	r.must(r.app.Accounts.UpdateBilling(t.Context(), r.m.Owner,
		accounts.Billing{Zone: "UTC", Hour: 9, Currency: "USD", Frequency: "MONTHLY", DateOrder: "dmy", BankDetails: "Account 000123456789"}))
	r.subscription(billing.OnStartDate, func(in *service.SubscriptionInput) { in.PayBy = billing.Some(billing.Transfer) })
	r.page().WantText("Account 000123456789", "With the reference INV-000001").WantNoText("Pay $30.00")
}

func TestASuspendedSubscriptionStaysPayable(t *testing.T) {
	r := newRig(t).subscription(billing.OnCheckout, nil)
	r.open("").withCard(goodCard, "agree", "on").WantText("You are subscribed")
	r.script("hard_decline")
	r.moveTo("2026-05-11")
	f := r.open("")
	f.WantText("Suspended", "lost or stolen")
	f.withCard(otherCard).WantText("You paid $30.00", "Nothing is owed")
}

func TestWithoutAProcessorThePageSaysWhomToAsk(t *testing.T) {
	r := newRig(t)
	r.m = r.app.NewMerchant(accounts.Signup{})
	r.plan().page().WantText("cannot be paid online").WantNoText("and start")
}
