package dashboard_test

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"duebook/views/paths"
)

func TestAnOrderThatChangesHandsLosesItsCard(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	ruth := d.order(d.create("name", "Ruth Abrams", "email", "ruth@example.com")).Customers[0].ID
	handed, kept, shared := d.started(), d.started(), d.started()
	edit := paths.EditOrder(handed)
	caution := d.submit(edit, edit, "customer", ruth).WantText("Visa ···· 4242 was saved for Maria Gonzalez")
	d.confirm(caution).WantText("Customer changed from Maria Gonzalez (maria@example.com) to Ruth Abrams (ruth@example.com)", "Nothing has been sent to the new address")
	if o := d.order(handed); o.Method != nil || o.Consent != nil || o.Terms.Autopay || len(o.Customers) != 1 || o.LinksFrom.IsZero() {
		t.Errorf("the order is left with %v, %v and %v", o.Method, o.Terms, o.Customers)
	}
	edit = paths.EditOrder(kept)
	d.confirm(d.submit(edit, edit, "customer", "new", "name", "Maria Ito", "email", "ito@example.com"), "method", "keep").WantText("Maria Ito · $150.00")
	edit = paths.EditOrder(shared)
	d.submit(edit, edit, "customer", ruth, "keep", d.order(shared).Customers[0].ID).WantText("Customer added: Ruth Abrams", "Maria Gonzalez and 1 other")
	d.submit(edit, edit).WantText("Maria Gonzalez and 1 other")

	d.goTo("2026-05-10")
	d.wantCharges(handed, 1)
	d.wantCharges(kept, 2)
	d.wantCharges(shared, 2)
}

func TestASubscriptionThatChangesHandsLosesItsCard(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	maria := d.order(d.create()).Customers[0].ID
	id := d.merchant.Call("POST", "/v1/subscriptions", `{"customer_id": "`+maria+`", "currency": "USD", "activation_strategy": "manually",
		"products": [{"name": "Care", "count": 1, "price": {"type": "fee", "amount": 3000}, "payment_interval": {"period": "months", "count": 1}}]}`).Get("id").String()
	d.saveCard(id)
	edit := paths.EditSubscription(id)
	d.confirm(d.submit(edit, edit, "customer", "new", "name", "Ruth Abrams", "intent", "save")).WantText("to Ruth Abrams", "Removed Visa ···· 4242")
}

func TestTheAPIsChangeOfCustomerKeepsTheCardAndIsOnTheTimeline(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	d.merchant.Call("PUT", "/n1/merchant/"+d.merchant.Owner.MerchantID+"/order/"+id, `{"customers": [{"email": "ruth@example.com"}]}`).Want(http.StatusOK)
	d.Get(paths.Order(id)).WantText("to ruth@example.com", "Collection Autopay Saved Visa")
}

func TestAWrongAddressIsCorrectedFromItsOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.create("email", "maria@exampel.com", "phone", "6025550179", "intent", "send")
	dialog, action := paths.With(paths.OrderDialog(id, "customer"), "customer", d.order(id).Customers[0].ID), paths.OrderAction(id, "customer")
	d.submit(dialog, action, "email", "maria@").Want(http.StatusBadRequest).WantText("Must be an email address")
	page := d.submit(dialog, action, "email", "maria@example.com").WantText("Nothing has been sent to the new address", "maria@example.com +1 602-555-0179")
	if !regexp.MustCompile(`<dialog id="send"[^>]* open`).MatchString(page.Body) {
		t.Error("the Send dialog is not open")
	}
	d.Get(paths.Customers).WantText("1 result")
}

func TestOldLinksAreEndedFromTheOrder(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	id := d.started()
	old := d.app.Links.WithClock(func() time.Time { return time.Now().Add(-time.Minute) }).Invoice(d.order(id).UUID, true)
	d.Get(old).Want(http.StatusOK)
	d.act(id, "end-links").WantText("The old links have stopped working.", "Ended the links given out so far")
	d.Get(old).Want(http.StatusGone)
}

func TestASearchThatFindsNobodyNamesTheNewCustomer(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for field, find := range map[string]string{"name": "Ruth Abrams", "email": "ruth@example.com"} {
		if got := d.submit(paths.NewOrder, paths.NewOrder, "find", find, "intent", "preview").Fields().Get(field); got != find {
			t.Errorf("%s = %q", field, got)
		}
	}
}
