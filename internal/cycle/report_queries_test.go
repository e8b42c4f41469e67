package cycle_test

import (
	"regexp"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/figures"
	"duebook/internal/service"
	"duebook/internal/store"
)

// walksAll matches a step of SQLite's that reads all of a merchant's rows.
var walksAll = regexp.MustCompile(`INDEX (\w+_by_merchant|\w+_by_status) \(merchant_id=\?\)|SCAN (messages|x)\b|Seq Scan on messages`)

func TestAttentionSearchAndFiguresUseTheirIndexes(t *testing.T) {
	t.Parallel()
	r := open(t)
	ctx, svc, owner := t.Context(), r.Service, r.gym(3)
	r.check(svc.SandboxScript(ctx, owner, must(svc.Order(ctx, owner, "gym-0")).Order.Method.Token, []string{"decline"}))
	r.setClock(owner, renewal)
	r.runOnce()
	rec, first := r.record(), store.Paging{Limit: 5, Descending: true}
	payments := func(text string) func() {
		return func() {
			must(svc.Payments(ctx, owner, store.PaymentFilter{OfOrder: store.OfOrder{Search: text}, Both: true, Paging: first}))
		}
	}
	invoices := func(text string) func() {
		return func() {
			must(svc.Invoices(ctx, owner, store.InvoiceFilter{OfOrder: store.OfOrder{Search: text}, Paging: first}))
		}
	}
	orders := func(f store.OrderFilter) func() {
		f.Paging = first
		return func() { must(svc.Orders(ctx, owner, f)) }
	}
	for name, c := range map[string]struct {
		run     func()
		indexes string
	}{
		"needs attention": {func() { must(svc.Standing(ctx, owner, 8)) }, "orders_of_concern messages_undelivered"},
		"mail that waits": {func() { must(r.Outbox.Backlog(ctx, owner)) }, "messages_waiting"},
		"one concern":     {orders(store.OrderFilter{Concerns: []billing.Concern{billing.ConcernFailed}}), "orders_of_concern"},
		"an order's id":   {orders(store.OrderFilter{IDs: []string{"gym-1", "GYM-1"}}), "id=?"},
		"a customer":      {func() { must(svc.Customers(ctx, owner, store.CustomerFilter{Search: "member", Paging: first})) }, "search_terms_by_term"},
		"customers by name": {func() {
			must(svc.Customers(ctx, owner, store.CustomerFilter{ByName: true, Archived: new(false), Paging: store.Paging{Limit: 5, After: "m_1"}}))
		}, "customers_by_name"},
		"last four digits":  {payments("4242"), "search_terms_by_term"},
		"payments by name":  {payments("member"), "search_terms_by_term"},
		"an invoice number": {invoices("INV-000002"), "invoices_by_number"},
		"a bare number":     {invoices("2"), "invoices_by_number invoices_by_order"},
		"money collected": {func() {
			must(svc.FigureEntries(ctx, owner, service.EntryQuery{Figure: figures.Collected, Scope: store.Scope{Currency: "USD"}, Span: figures.Span{From: "2026-05-01", To: "2026-05-31"}, Limit: 5}))
		}, "payments_by_settlement"},
		"a batch of figures": {func() {
			some := []*billing.Order{{UUID: "a"}, {UUID: "b"}}
			must(r.Store.SourceOrders(ctx, owner.MerchantID, figures.AllOrders, store.Scope{}, store.Paging{Limit: 100, After: "0_1"}))
			must(r.Store.Cash(ctx, owner.MerchantID, some, figures.New(renewal, "UTC", "USD").MonthStarts()))
			must(r.Store.DeclinedSince(ctx, owner.MerchantID, some, started))
		}, "orders_by_merchant order_uuid=?"},
	} {
		var all string
		for _, statement := range rec.during(c.run) {
			all += r.plan(statement)
		}
		wrong := walks.MatchString(all) || walksAll.MatchString(all)
		for index := range strings.FieldsSeq(c.indexes) {
			wrong = wrong || (!r.Store.DB.Postgres() && !strings.Contains(all, index))
		}
		if wrong {
			t.Errorf("%s should use %s and walk nothing:\n%s", name, c.indexes, all)
		}
	}
}
