package dashboard_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/views/paths"
)

func wantInOrder(t *testing.T, text, first, second string) {
	t.Helper()
	if _, rest, found := strings.Cut(text, first); !found || !strings.Contains(rest, second) {
		t.Errorf("%q does not come before %q in %s", first, second, text)
	}
}

func TestTheSmallerListsAreSearchedAndSortedToo(t *testing.T) {
	t.Parallel()
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	d := newDesk(t, func(s *app.Settings) { s.AllowPrivateWebhooks = true })
	endpoint := d.Post(paths.Webhooks, "url", receiver.URL).Path()
	maria := d.started("hard_decline")
	ben := d.create("name", "Ben Ito", "email", "ben@example.com", "total", "900")
	d.saveCard(ben, "approve", "hard_decline")
	d.act(ben, "start")
	d.goTo("2026-06-15")

	wantInOrder(t, d.Get(paths.Attention).Text(), "Ben Ito", "Maria")
	wantInOrder(t, d.Get(paths.Attention+"?sort=oldest").Text(), "Maria", "Ben Ito")
	d.Get(paths.Attention+"?q=ben").WantText("Ben Ito", "1 result").WantNoText("Maria")
	d.Get(paths.Attention + "?q=nobody").WantText("No orders match")

	for _, figure := range []string{"outstanding", "collected"} {
		rows := paths.ReportRows(figure) + "?from=2026-04-01&to=2026-06-15"
		d.Get(rows).WantText("Ben Ito", "Maria")
		d.Get(rows+"&q=ben").WantText("Ben Ito", "Total of the matches").WantNoText("Maria")
		d.Get(rows + "&q=nobody%3F").WantText("No rows match")
		d.Get(paths.Export(rows+"&q=ben", "csv")).WantText("Ben Ito").WantNoText("Maria")
	}

	d.Get(endpoint + "?q=" + ben).WantText("Order " + ben).WantNoText("Order " + maria)
	d.Get(endpoint + "?q=" + ben + "&kind=" + string(billing.EventPeriodFulfilled)).WantText("1 result")
	d.Get(endpoint + "?q=nothing").WantText("No deliveries match")

	wantInOrder(t, d.Get(paths.Audit+"?sort=oldest").Text(), maria, ben)
	wantInOrder(t, d.Get(paths.Audit).Text(), ben, maria)
	wantInOrder(t, d.Get(paths.Customers+"?sort=name").Text(), "Ben Ito", "Maria")
}
