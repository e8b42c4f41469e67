package hosted_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/message"
	"duebook/internal/service"
)

// These hold what the page and the messages tell a payer to what billing then does.

type letter struct {
	t    *testing.T
	text string
}

// letter is the latest message of a kind.
func (r *rig) letter(kind billing.NoticeKind) letter {
	r.t.Helper()
	w, err := r.app.Service.World(r.t.Context(), r.m.Owner)
	r.must(err)
	for _, m := range slices.Backward(r.messages()) {
		if m.Kind == kind {
			return letter{r.t, fmt.Sprint(message.Compose(w.Merchant, m.Content, ""))}
		}
	}
	r.t.Fatalf("no %s message", kind)
	return letter{}
}

func (l letter) says(phrases ...string) letter {
	l.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(l.text, phrase) {
			l.t.Errorf("%q is not in %s", phrase, l.text)
		}
	}
	return l
}

func (l letter) omits(phrases ...string) {
	l.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(l.text, phrase) {
			l.t.Errorf("%q is in %s", phrase, l.text)
		}
	}
}

func (r *rig) send() {
	r.t.Helper()
	r.m.Call(http.MethodPost, "/n1/merchant/"+r.m.Owner.MerchantID+"/order/"+r.id+"/send", map[string]any{"emails": []string{"maria@example.com"}}).
		Want(http.StatusOK)
}

func forAYear(in *service.SubscriptionInput) {
	in.Commitment, in.Renews = billing.Some(calendar.Interval{Unit: calendar.Month, Count: 12}), billing.Some(true)
}

func TestAContractIsStatedBeforeItBindsAndOnCancelling(t *testing.T) {
	const renewal = " It then renews for 12 months at a time. Cancelling stops the next renewal, and payments are due until then."
	const before, after = "The contract runs for 12 months." + renewal, "The contract runs until 10 Apr 2027." + renewal
	r := newRig(t).subscription(billing.OnCheckout, forAYear)
	r.send()
	r.letter(billing.NoticeWelcome).says(before)
	f := r.open("")
	f.WantNoText("until I cancel")
	f.withCard(goodCard, "agree", "on").WantText(after)
	letter{t, r.order().Consent.Text}.says("from 10 May 2026, until the subscription ends. " + before)
	r.letter(billing.NoticeStarted).says(after)

	const left = "You still have 11 payments to make, $330.00 in all."
	f = r.open("cancel")
	f.WantText("ends on 10 Apr 2027", left)
	f.send().WantText("Your cancellation is confirmed. Your subscription ends on 10 Apr 2027.", left).WantNoText("is cancelled", "renews")
	r.letter(billing.NoticeCancelScheduled).says("Your subscription ends on 10 Apr 2027, with $330.00 still to pay", "11 payments left")
	r.moveTo("2027-06-01")
	if paid := r.order().Books.Paid; paid != 3000+33000 {
		t.Errorf("%d was paid", paid)
	}
}

func TestATrialUnderContractOffersNoWayOut(t *testing.T) {
	r := newRig(t).subscription(billing.OnCheckout, func(in *service.SubscriptionInput) {
		forAYear(in)
		in.TrialDays = billing.Some(14)
	})
	r.open("").withCard(goodCard, "agree", "on")
	r.moveTo("2026-04-20")
	r.letter(billing.NoticeTrialEnding).says("The contract runs until").omits("You can cancel before then")
}

func TestAReminderAsksToReplaceACardThatWillHaveExpired(t *testing.T) {
	r := newRig(t).plan()
	f := r.open("")
	r.Post(f.attribute(`title="Payment details" src`), "kind", "card", "number", goodCard, "expiry", "05/26", "cvc", "123")
	f.send("method", "new", "session", f.attribute("data-session"), "agree", "on")
	r.moveTo("2026-05-08")
	r.letter(billing.NoticeReminder).says("You do not need to do anything")
	r.moveTo("2026-05-11")
	r.page().WantText("expires before your next payment").WantNoText("Charged automatically")
	r.moveTo("2026-06-04")
	r.letter(billing.NoticeReminder).says("will have expired", "Update payment method").omits("do not need", "will be charged")
	r.page().WantText("has expired")
}

func TestAfterDeclinesTheCardIsAskedForUntilItIsReplaced(t *testing.T) {
	r := newRig(t).runningPlan()
	r.script("decline", "decline", "decline", "decline")
	r.moveTo("2026-06-04")
	r.letter(billing.NoticeReminder).says("was declined last time", "$150.00 is already past due", "Update payment method").omits("do not need")
	if got := r.open("").Fields().Get("method"); got != "new" {
		t.Errorf("the declined card's form chooses %q", got)
	}
	r.open("method").withCard(otherCard)
	if got := r.open("").Fields().Get("method"); got != "saved" {
		t.Errorf("the new card's form chooses %q", got)
	}
	r.moveTo("2026-06-08")
	r.letter(billing.NoticeReminder).says("You do not need to do anything. We will charge Mastercard")
}

func TestAnExtraAmountLeavesNothingTooSmallToCharge(t *testing.T) {
	const refusal = "That would leave $0.10, which is too small to charge. Pay the whole balance, $350.00, or leave at least $0.50."
	r := newRig(t).runningPlan()
	r.open("extra&amount=349.90").WantText(refusal).WantNoText("Pay $349.90")
	r.open("extra").send("amount", "349.90").Want(http.StatusBadRequest).WantText(refusal)
	r.open("extra").send("amount", "349.50").WantText("You paid $349.50").WantNoText("Pay an extra amount")
	r.moveTo("2026-05-10")
	r.wantCharged(15000, 34950, 50)
}

func TestARestThatIsTooSmallIsNotPromised(t *testing.T) {
	for _, autopay := range []bool{true, false} {
		t.Run(fmt.Sprint("autopay ", autopay), func(t *testing.T) {
			r := newRig(t).bill(&billing.ScheduleEdit{Autopay: billing.Some(autopay)})
			r.open("").withCard(goodCard, "agree", "on")
			var in service.OrderInput
			in.Amount = billing.Some(billing.Decimal("150.10"))
			r.use(r.app.Service.UpdateOrder(t.Context(), r.m.Owner, r.id, in))
			for _, day := range []calendar.Date{"2026-04-11", "2026-05-10", "2026-05-20"} {
				r.moveTo(day)
				r.page().WantText("Left to pay $0.10", "too small to charge").WantNoText("Charged automatically", "will be charged", "Payment schedule", "Pay $")
				r.send()
				r.letter(billing.NoticeInvoice).says("too small to charge").omits("We will charge", "Pay $")
			}
		})
	}
}

func TestACheckoutWhoseFirstPaymentFailsSaysSo(t *testing.T) {
	r := newRig(t).subscription(billing.OnCheckout, nil)
	r.open("").withCard(poorCard, "agree", "on").
		WantText("Your subscription has started, but the first payment failed", "Visa ···· 9995 was declined: insufficient funds.", "later today").
		WantNoText("You are subscribed")
	r.letter(billing.NoticeStarted).says("first payment of $30.00 due on 10 Apr 2026", "tell you if it does not").omits("all set", "We will charge")
	r.letter(billing.NoticeAutopayFailed).says("try again later today").omits("suspended")
	r.moveTo("2026-04-13")
	r.letter(billing.NoticeAutopayFailed).says("failed, and your subscription is suspended", "we will not try again")
}

func TestAnUnpaidStartLeadsWithTodaysPayment(t *testing.T) {
	r := newRig(t).subscription(billing.OnQuote, nil)
	r.open("").send("name", "Maria")
	r.letter(billing.NoticeStarted).says("first payment of $30.00 due on 10 Apr 2026", "Pay $30.00").omits("all set")

	r.subscription(billing.OnStartDate, func(in *service.SubscriptionInput) { in.PayBy = billing.Some(billing.Transfer) })
	r.letter(billing.NoticeStarted).says("has not been made yet", "Reference INV-000002").omits("all set")
}

func TestGoingBackToAPaidFormDoesNotOfferTheNextMonth(t *testing.T) {
	r := newRig(t).runningPlan()
	r.moveTo("2026-05-01")
	r.page().WantNoText("· Receipt")
	f := r.open("pay")
	f.send()
	back := r.Get(f.Request.URL.String()).WantText("The payment due on 10 May 2026 has already been paid.", "Paid $150.00 today · Receipt")
	if strings.Contains(back.Body, "data-payer") {
		t.Error("there is a form to pay with")
	}
	r.page().WantText("Paid $150.00 today · Receipt")
	r.open("pay").WantText("due on 10 Jun 2026")
	r.open("pay&due=<b>").WantText("What is due has changed").WantNoText("<b>")
	r.wantCharged(15000, 15000)
}

func TestSeveralMissedPaymentsAreNotCalledOne(t *testing.T) {
	r := newRig(t).bill(&billing.ScheduleEdit{})
	r.open("").withCard(goodCard)
	r.moveTo("2026-05-12")
	r.letter(billing.NoticePastDue).says("$150.00 is past due since 10 May 2026")
	r.moveTo("2026-06-12")
	r.letter(billing.NoticePastDue).says("$300.00 is past due: 2 payments, the first due on 10 May 2026").omits("the payment that was due")
	r.page().WantText("2 missed payments, the first due on 10 May 2026")
}

func TestADraftInvoiceIsPromisedForNoDate(t *testing.T) {
	r := newRig(t).subscription(billing.OnCheckout, func(in *service.SubscriptionInput) { in.DraftInvoices = billing.Some(true) })
	f := r.open("")
	f.WantNoText("Pay $30.00", "Due today")
	f.withCard(goodCard, "agree", "on").WantText("Due once Harbour Dental issues the invoice").WantNoText("Charged automatically")
	r.letter(billing.NoticeStarted).says("$30.00 on or after 10 Apr 2026", "when Harbour Dental issues each invoice")
	r.moveTo("2026-05-09")
	r.letter(billing.NoticeReminder).says("is expected on or after 10 May 2026").omits("will be charged")
	r.wantCharged()
}

func TestACancelledPlanPromisesNoCharge(t *testing.T) {
	r := newRig(t).runningPlan()
	r.use(r.app.Service.CancelSchedule(t.Context(), r.m.Owner, r.id))
	r.page().WantText("$350.00 is still to be paid", "Pay part of the balance").WantNoText("Autopay is on", "Finish sooner")
	r.send()
	r.letter(billing.NoticeInvoice).says("Pay $350.00").omits("We will charge")
}
