package dashboard_test

import (
	"log/slog"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/views/paths"
)

func TestAPlanRunsToItsEnd(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create()
	d.Get(paths.Order(id)).WantText("Not started", "A card is needed to start")
	d.saveCard(id)
	d.actTwice(id, "start").Want(http.StatusOK).WantText("Left to pay $350.00", "10 Apr 2026 Paid $150.00 10 May 2026 Scheduled $150.00")
	d.wantCharges(id, 1)
	d.goTo("2026-07-10")
	d.Get(paths.Order(id)).WantText("Left to pay $0.00", "10 Jul 2026 Paid $50.00", "The plan is complete", "$50.00 paid: Visa ···· 4242 10 Jul 2026, 09:00 · Autopay")
	d.wantCharges(id, 4)
}

func TestTheTimelineKeepsItsOrderWhileTheClockStands(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create()
	d.act(id, "note", "note", "Rang <b>twice</b>")
	d.take(id, "20", "cash")
	text := d.act(id, "note", "note", "All settled").Text()
	if !regexp.MustCompile(`Timeline.*All settled.*\$20\.00 paid: Cash.*Rang <b>twice</b>.*Created`).MatchString(text) {
		t.Errorf("the timeline is out of order:\n%s", text)
	}
	d.act(id, "note", "note", " ").Want(http.StatusBadRequest).WantText("Write the note first.")
}

func TestAReceiptFollowsItsPaymentOnTheTimeline(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.take(id, "20", "cash")
	text := d.act(id, "cancel").Text()
	if !regexp.MustCompile(`Timeline.*cancelled.*Cancelled.*Receipt for \$20.*\$20\.00 paid.*Receipt for \$150.*Started the schedule.*\$150\.00 paid.*Created`).MatchString(text) {
		t.Errorf("the timeline is out of order:\n%s", text)
	}
}

func TestAFailedPaymentIsExplainedAndRetried(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started("decline", "decline", "decline")
	d.goTo("2026-05-12")
	d.Get(paths.Order(id)).WantText("Past due 2 days", "Visa ···· 4242 was declined", "Next try 13 May 2026.", "Charge $150.00", "Settle what is past due first")
	d.actTwice(id, "retry").Want(http.StatusPaymentRequired).WantText("was declined")
	d.wantCharges(id, 4)
	d.actTwice(id, "retry").Want(http.StatusOK).WantText("Charged $150.00", "Left to pay $200.00").WantNoText("Past due")
	d.wantCharges(id, 5)
}

func TestAnUnsettledChargeIsNotCalledPaid(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for outcome, want := range map[string]string{"pending": "is not confirmed yet", "authenticate": "must confirm it with their bank"} {
		d.act(d.started(outcome), "pay", "method", "saved").WantText(want, "Left to pay $350.00").WantNoText("Charged $")
	}
}

func TestAPaymentIsRecordedOnceAndRefundedOnce(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.act(id, "pay").Want(http.StatusBadRequest).WantText("Choose how it is paid.")
	d.act(id, "pay", "amount", "351", "method", "cash").Want(http.StatusBadRequest).WantText("at most the remaining balance, $350.00")
	pay := paths.OrderAction(id, "pay")
	confirmed := d.fill(d.act(id, "pay", "amount", "$100", "method", "cash"), pay)
	d.Post(pay, confirmed...)
	d.Post(pay, confirmed...).WantText("Recorded a payment of $100.00.", "Left to pay $250.00")
	d.wantCharges(id, 1)

	card := d.order(id).Payments[0].ID
	d.act(id, "refund", "payment", card, "amount", "0").Want(http.StatusBadRequest).WantText("Must be more than zero.")
	d.act(id, "refund", "payment", d.order(d.started()).Payments[0].ID).Want(http.StatusBadRequest).WantText("Choose the payment")
	d.actTwice(id, "refund", "payment", card, "amount", "40").WantText("Refunded $40.00.", "Paid $210.00 after $40.00 refunded", "Left to pay $250.00")
}

func TestADialogThatIsOutOfDateDoesNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started("hard_decline")
	d.goTo("2026-05-12")
	writeOff := paths.OrderAction(id, "write-off")
	stale := d.fill(d.Get(paths.Order(id)).WantText("Write off $150.00"), writeOff, "reason", "Moved away")
	d.goTo("2026-06-12")
	again := d.Post(writeOff, stale...).Want(http.StatusConflict).WantText("has changed since you opened it", "Write off $300.00")
	if got := d.order(id).Books.WrittenOff; got != 0 {
		t.Fatalf("%d was written off", got)
	}
	d.Post(writeOff, d.fill(again, writeOff)...).WantText("Written off $300.00", "Moved away")
	d.actTwice(id, "cancel").Want(http.StatusConflict).WantText("Cancelled", "Nothing was done", "Left to pay $50.00", "Write off $50.00")
	d.act(id, "write-off", "reason", "The rest").WantText("Left to pay $0.00", "Written off $350.00")
}

func TestARetryBeforeTheBillingHourStatesWhatItCharges(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started("decline", "decline", "decline", "decline")
	if _, err := d.app.Service.MoveClock(t.Context(), d.merchant.Owner, time.Date(2026, 6, 10, 7, 0, 0, 0, time.UTC), false); err != nil {
		t.Fatal(err)
	}
	d.Get(paths.Order(id)).WantText("Charge $300.00")
	d.act(id, "retry").WantText("Charged $300.00")
}

func TestAPlanIsPostponedPausedAndResumed(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.act(id, "postpone", "date", "2026-06-10").Want(http.StatusBadRequest).WantText("Must be before the next due date")
	d.act(id, "postpone", "date", "2026-05-20").WantText("20 May 2026 Scheduled $150.00 10 Jun 2026 Scheduled $150.00")
	d.goTo("2026-05-21")
	d.act(id, "pause", "until", "2026-01-01").Want(http.StatusBadRequest).WantText("Must be in the future.")
	d.act(id, "pause").WantText("Paused since 21 May 2026")
	d.goTo("2026-06-15")
	d.act(id, "resume").WantText("Next payment $150.00 on 10 Jul 2026")
	d.wantCharges(id, 2)
}

func TestAnOrderIsSentAndDeleted(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("kind", "one-off")
	d.act(id, "send", "to", "nobody").Want(http.StatusBadRequest).WantText("Must be an email address")
	if n := strings.Count(d.actTwice(id, "send").Text(), "To maria@example.com"); n != 1 {
		t.Errorf("%d messages were sent", n)
	}
	wantPath(t, d.act(id, "delete"), paths.Orders).WantText("The order is deleted.", "No orders yet")
	d.Get(paths.Order(id)).Want(http.StatusNotFound)
}

func TestAnOrderIsReachedWhateverItsID(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for _, id := range []string{"new", "send", "a.b_c-1", "a:b@c+d=e"} {
		in := service.OrderInput{Edit: billing.Edit{Amount: billing.Some[billing.Decimal]("5")}}
		if _, _, err := d.app.Service.SaveOrder(t.Context(), d.merchant.Owner, id, in); err != nil {
			t.Fatal(err)
		}
		d.act(id, "note", "note", "Found").Want(http.StatusOK).WantText("Order "+id, "Found")
	}
}

func TestOnlyStaffOfTheMerchantChangeAnOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	reader := d.merchant.BrowserAs(merchant.ReadOnly)
	reader.Get(paths.Order(id)).Want(http.StatusOK).WantText("Left to pay").WantNoText("Take a payment", "Add note", "+1 day", "Copy link")
	reader.Get(paths.NewOrder).Want(http.StatusForbidden)
	other := d.app.TestMerchant("").Browser()
	other.Get(paths.Order(id)).Want(http.StatusNotFound)
	for _, verb := range []string{"pay", "refund", "undo", "cancel", "pause", "edit", "customer", "end-links", "delete"} {
		reader.Post(paths.OrderAction(id, verb)).Want(http.StatusForbidden)
		other.Post(paths.OrderAction(id, verb)).Want(http.StatusNotFound)
	}
}

func TestAFormThatAnswers503LogsItsCause(t *testing.T) {
	t.Parallel()
	var log strings.Builder
	a := apptest.StartLogging(t, slog.New(slog.NewTextHandler(&log, nil)))
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	d := &desk{Browser: m.Browser(), t: t, app: a, merchant: m}
	id := d.create()
	d.saveCard(id, "unavailable")
	d.act(id, "start").Want(http.StatusServiceUnavailable)
	a.Stop()
	if !regexp.MustCompile(`status=503 .* error=".+processor`).MatchString(log.String()) {
		t.Errorf("the log is %s", log.String())
	}
}
