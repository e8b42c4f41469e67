package dashboard_test

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"testing"

	"duebook/internal/accounts"
	"duebook/views/paths"
)

func TestOrdersAreFilteredAndSorted(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.started("hard_decline")
	d.create("name", "Ben Ito", "email", "ben@example.com", "kind", "one-off", "total", "900")
	d.create("name", "Cleo Park", "email", "cleo@example.com", "kind", "subscription", "price", "30")
	d.goTo("2026-05-12")
	names := regexp.MustCompile(`Maria|Ben|Cleo`)
	rows := regexp.MustCompile(`class="row-link"[^>]*>[^<]*`)
	for query, want := range map[string]string{
		"": "[Cleo Ben Maria]", "sort=oldest": "[Maria Ben Cleo]", "sort=balance": "[Ben Maria Cleo]", "kind=one-off": "[Ben]",
		"status=past-due": "[Maria]", "status=attention": "[Maria]", "status=not-started": "[Cleo]", "status=unpaid": "[Ben Maria]",
		"status=paid": "[]", "q=CLEO": "[Cleo]", "q=cleo&kind=plan": "[]", "after=nonsense&kind=plan": "[Maria]", "kind=x&sort=x": "[Cleo Ben Maria]",
	} {
		page := d.Get(paths.Orders + "?" + query).Want(http.StatusOK)
		if got := fmt.Sprint(names.FindAllString(fmt.Sprint(rows.FindAllString(page.Body, -1)), -1)); got != want {
			t.Errorf("?%s lists %s, want %s", query, got, want)
		}
	}
}

func TestOrdersArePagedByKey(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for i := range 26 {
		d.Post(paths.NewOrder, "kind", "one-off", "total", "5", "name", fmt.Sprintf("Customer %02d", i))
	}
	first := d.Get(paths.Orders+"?kind=one-off").WantText("26 results", "Customer 25", "Customer 01").WantNoText("Customer 00")
	next := regexp.MustCompile(`href="([^"]*after=[^"]*kind=one-off)"`).FindStringSubmatch(first.Body)
	if next == nil {
		t.Fatal("there is no link to the next page")
	}
	second := d.Get(html.UnescapeString(next[1])).WantText("Customer 00").WantNoText("Customer 01")
	d.Get(d.link(second, "Previous")).WantText("Customer 25", "Customer 01").WantNoText("Customer 00", "Previous")
	d.Get(paths.With(paths.Orders, "after", "0_0")).WantText("Customer 25")
}

func TestBulkSendReportsWhatItCouldNotSend(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	noEmail, plan := d.create("name", "Ben Ito", "email", ""), d.create()
	picks := []string{"order", "1 " + noEmail, "order", "1 " + plan}
	d.Post(paths.SendOrders, picks...).WantText("Sent 1 order. 1 could not be sent. " + noEmail + ": No customer has an email address.")
	d.Post(paths.SendOrders, picks...).WantText("Sent 0 orders.")
	d.Post(paths.SendOrders).WantText("Tick from 1 to 25 orders")
}

func TestTheBannerMovesTheClock(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	move := func(typed ...string) []string { return d.fill(d.Get(paths.Orders), paths.Clock, typed...) }
	d.Post(paths.Clock, move("move", "next")...).WantText("Nothing is scheduled")
	d.started()

	day := move("move", "day")
	wantPath(t, d.Post(paths.Clock, day...), paths.Orders).WantText("It is now 11 Apr 2026, 12:00.")
	d.Post(paths.Clock, day...).WantText("already moved", "11 Apr 2026, 12:00")
	d.Post(paths.Clock, move("move", "next")...).WantText("It is now 3 May 2026, 09:00.")
	d.Post(paths.Clock, move("move", "date", "to", "2026-05-01")...).WantText("only moves forward")
	d.Post(paths.Clock, move("move", "date", "to", "2206-05-01")...).WantText("at most 5 years")
	d.goTo("2026-05-31")
	d.Post(paths.Clock, move("move", "month")...).WantText("It is now 30 Jun 2026, 09:00.")

	live := d.app.NewMerchant(accounts.Signup{}).Browser()
	live.Get(paths.Orders).WantNoText("Test mode")
	live.Post(paths.Clock, "move", "day").Want(http.StatusNotFound)
}
