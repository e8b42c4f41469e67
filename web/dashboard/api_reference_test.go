package dashboard_test

import (
	"regexp"
	"strings"
	"testing"

	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/views/paths"
	"duebook/web/api"
)

func TestTheAPIReferenceShowsEveryOperationAndLinksOnlyToWhatItShows(t *testing.T) {
	t.Parallel()
	m := apptest.Start(t).TestMerchant("")
	b := m.BrowserAs(merchant.ReadOnly)
	introduction := b.Get(paths.APIReference).Want(200).WantText("Idempotency-Key", "409", m.N1+"/orders")
	var all string
	for _, topic := range regexp.MustCompile(`href="([^"]+\?topic=[^"]+)"`).FindAllStringSubmatch(introduction.Body, -1) {
		page := b.Get(topic[1]).Want(200)
		for _, anchor := range regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(page.Body, -1) {
			if !strings.Contains(page.Body, `id="`+anchor[1]+`"`) {
				t.Errorf("%s links to #%s, which it lacks", topic[1], anchor[1])
			}
		}
		all += page.Text()
	}
	document := api.Describe("")
	for _, path := range append(document.Paths, document.Webhooks...) {
		for _, op := range path.Value {
			if route := strings.ToUpper(op.Key) + " " + path.Key + " "; !strings.Contains(all, route) {
				t.Errorf("%sis not shown", route)
			}
		}
	}
	b.Get(paths.APIReference+"?topic=orders").WantText("recurringAmount number", "BI_WEEKLY", "Answers 201 or 200 with OrderResponse", "The PaySchedule object")
	b.Get(paths.APIReference + "?topic=none").Want(404)
}
