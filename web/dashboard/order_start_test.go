package dashboard_test

import (
	"net/http"
	"testing"

	"duebook/internal/accounts"
	"duebook/views/paths"
)

func TestCashAtTheDeskStartsAPlan(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("deposit", "100")
	d.Get(paths.Order(id)).WantText("From Maria Gonzalez", "$100.00 is the deposit.", "Take $100.00", "Autopay stays off")
	d.actTwice(id, "pay", "method", "cash").WantText("The schedule has started.", "Left to pay $400.00", "Next payment $150.00 on 10 May 2026", "By link")

	id = d.create()
	d.act(id, "pay", "method", "cash", "start", "").WantText("Not started", "Left to pay $350.00")
	id = d.create("kind", "subscription", "price", "30")
	d.act(id, "pay", "method", "check").WantText("Active", "Next payment $30.00 on 10 May 2026")
}

func TestAPlanWithNoCardStartsTodayWithAnInvoice(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for _, typed := range [][]string{nil, {"first", "on-date", "start_on", "2026-04-10"}} {
		id := d.create("collect", "link")
		d.act(id, "start", "first", "on-date", "start_on", "2026-04-09").Want(http.StatusBadRequest).WantText("Cannot be before today, 10 Apr 2026.")
		d.act(id, "start", typed...).Want(http.StatusOK).WantText("10 Apr 2026 Due $150.00")
	}
	id := d.create()
	d.saveCard(id)
	d.act(id, "start", "first", "on-date", "start_on", "2026-04-10").Want(http.StatusBadRequest).WantText("to charge Visa ···· 4242 now")
	d.wantCharges(id, 0)
}

func TestARestartedPlanCarriesOn(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.goTo("2026-04-20")
	d.act(id, "cancel").WantText("Restart plan", "Carry on from 10 May 2026")
	d.act(id, "start").WantText("Braces Active", "Next payment $150.00 on 10 May 2026")
	d.act(id, "cancel")
	d.goTo("2026-05-20")
	d.act(id, "start").Want(http.StatusBadRequest).WantNoText("Carry on")
	d.wantCharges(id, 1)
}

func TestATypedAmountIsStatedBeforeItIsTaken(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.act(id, "pay", "amount", "315", "method", "saved").Want(http.StatusOK).
		WantText("Take $315.00?", "$165.00 more than the $150.00 that is due on 10 May 2026. It leaves $35.00")
	d.wantCharges(id, 1)
}

func TestPostponingStatesAllThatItMoves(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("collect", "link")
	d.act(id, "start")
	d.goTo("2026-05-12")
	d.Get(paths.Order(id)).WantText("Due 10 Apr 2026 $150.00 Due 10 May 2026 $150.00", "Postpone $300.00")
	d.Get(paths.With(paths.ReportRows("past-due"), "currency", "USD")).WantText("Not paid from their link")
}

func TestUndoingCashKeepsTheDeclinesInSight(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started("decline", "decline", "decline")
	d.goTo("2026-05-14")
	d.take(id, "150", "cash").WantText("A receipt went to maria@example.com")
	d.act(id, "undo").WantText("Visa ···· 4242 was declined").WantNoText("Not charged yet")
	d.Get(paths.Attention).WantText("Failed payments", "Maria Gonzalez")
}

func TestSendingWithoutStripeSaysThatItCannotBePaidOnline(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.Browser = d.app.NewMerchant(accounts.Signup{}).Browser()
	d.submit(paths.NewOrder, paths.NewOrder, planFields("intent", "send")...).WantText("cannot pay online")
	d.Post(paths.SendOrders, "order", "1 "+d.create()).WantText("cannot pay online")
	d.Get(paths.Order(d.create("email", ""))).WantText("cannot pay online", "Email it to They have no email address")
}
