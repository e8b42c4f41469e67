package dashboard_test

import (
	"net/http"
	"path"
	"testing"

	"duebook/internal/merchant"
	"duebook/views/paths"
)

// list adds to the catalogue, and returns the entry's page.
func (d *desk) list(kind, name string, typed ...string) string {
	d.t.Helper()
	return d.link(d.press(d.Get(paths.NewListing(kind)), "save", append(typed, "name", name)...).Want(http.StatusOK), name)
}

func TestAPriceIsAddedOnceChangedAndArchived(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	form := d.Get(paths.Prices).WantText("No prices yet")
	form = d.Get(d.link(form, "Add price"))
	d.press(form, "save", "amount", "1.200").Want(http.StatusBadRequest).WantText("Give it a name.", "Do you mean 1200?")
	d.press(form, "save", "name", "Cleaning", "amount", "$1,200")
	price := d.link(d.press(form, "save", "name", "Cleaning", "amount", "$1,200").WantText("$1,200.00 every month", "1 result"), "Cleaning")

	d.press(d.Get(price), "save", "currency", "JPY", "amount", "900", "every", "").WantText("¥900 once")
	d.submit(price, price+"/archive", "archived", "on").WantText("The price is archived.").WantNoText("Cleaning")
	d.press(d.Get(price), "save", "name", "Deep cleaning").WantNoText("Deep cleaning")
	d.Get(paths.With(paths.Prices, "status", "archived", "q", "DEEP")).WantText("Deep cleaning Archived")
	d.submit(price, price+"/archive").WantText("The price is restored.", "Deep cleaning")

	reader, other := d.merchant.BrowserAs(merchant.ReadOnly), d.app.TestMerchant("").Browser()
	reader.Get(paths.Prices).WantText("Deep cleaning").WantNoText("Add price")
	for _, action := range []string{price, price + "/archive"} {
		reader.Post(action).Want(http.StatusForbidden)
		other.Post(action).Want(http.StatusNotFound)
	}
}

func TestACouponIsAPercentageOrAnAmount(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for _, percent := range []string{"", "0", "101", "ten"} {
		d.press(d.Get(paths.NewListing("coupon")), "save", "name", "Odd", "percent", percent).Want(http.StatusBadRequest).WantNoText("discount_")
	}
	coupon := d.list("coupon", "Loyalty", "percent", "12,5 %")
	d.Get(paths.Coupons).WantText("12.5% off")
	d.press(d.Get(coupon), "save", "off", "by-amount", "amount", "5").WantText("$5.00 off")
}

func TestASubscriptionStartsFromAPlanWithACoupon(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	monthly, yearly := d.list("price", "Adult care", "amount", "40"), d.list("price", "Yearly care", "amount", "400", "every", "1 year")
	d.list("coupon", "Welcome", "percent", "25")
	form := d.press(d.Get(paths.NewListing("plan")), "preview", "name", "Care", "trial_days", "7", "phase1.pick", path.Base(monthly))
	d.press(form, "preview", "phase1.pick", path.Base(yearly)).WantText("Recurring items share one interval.")
	plan := d.link(d.press(form, "save").WantText("7 days free · Adult care", "$40.00 every month"), "Care")

	editor := d.press(d.Get(d.link(d.Get(plan), "Subscribe a customer")), "add-coupon", "name", "Cleo Park", "activation", "manually")
	id := d.activate(orderID(d.press(editor, "save").WantText("Welcome Coupon One invoice 25% off")))
	d.press(d.Get(plan), "save", "phase1.item1.price", "99").WantText("$99.00")
	d.submit(plan, plan+"/archive", "archived", "on")
	d.press(d.Get(paths.EditSubscription(id)), "save").Want(http.StatusOK)
	d.goTo("2026-05-20")
	d.wantInvoices(id, "30.00 paid, 40.00 paid")
}
