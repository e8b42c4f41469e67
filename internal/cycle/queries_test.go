package cycle_test

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/store"
)

// recorder keeps the statements that reach Duebook's own tables.
type recorder struct {
	mu         sync.Mutex
	statements []string
}

func (*recorder) BeforeQuery(ctx context.Context, _ *bun.QueryEvent) context.Context { return ctx }

func (rec *recorder) AfterQuery(_ context.Context, e *bun.QueryEvent) {
	rec.mu.Lock()
	defer rec.mu.Unlock()
	if !strings.Contains(e.Query, "sandbox_") && strings.Contains(e.Query, " ") {
		rec.statements = append(rec.statements, e.Query)
	}
}

func (r rig) record() *recorder {
	rec := &recorder{}
	r.Store.DB.Write.AddQueryHook(rec) //nolint:staticcheck // the store already holds this handle
	if !r.Store.DB.Postgres() {
		r.Store.DB.Read.AddQueryHook(rec) //nolint:staticcheck // likewise
	}
	return rec
}

func (rec *recorder) during(fn func()) []string {
	rec.statements = nil
	fn()
	return rec.statements
}

func TestABatchTakesTheSameStatementsWhateverItsSize(t *testing.T) {
	t.Parallel()
	r := open(t)
	rec, counts := r.record(), map[int]int{}
	for _, size := range []int{1, 25} {
		owner := r.gym(size)
		must(r.Outbox.CreateEndpoint(t.Context(), owner, "http://127.0.0.1:1/", nil))
		r.setClock(owner, renewal)
		counts[size] = len(rec.during(func() { must(r.Service.RunBatch(t.Context(), owner.MerchantID)) }))
		r.wantCharges(owner, "", 2*size)
	}
	t.Logf("statements for a batch: %v", counts)
	if counts[1] != counts[25] || counts[1] == 0 {
		t.Errorf("a batch of 1 takes %d statements and one of 25 takes %d", counts[1], counts[25])
	}
}

// plan is the database's plan for a statement. On tables this small a scan is
// cheapest, so PostgreSQL is asked what it would do on large ones.
func (r rig) plan(statement string) string {
	return r.planWith("SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off", statement)
}

func (r rig) planWith(postgresSetUp, statement string) string {
	ctx, db := r.t.Context(), r.Store.DB
	tx := must(db.Write.DB.BeginTx(ctx, nil))
	defer func() { r.check(tx.Rollback()) }()
	explain := "EXPLAIN QUERY PLAN "
	if db.Postgres() {
		must(tx.ExecContext(ctx, postgresSetUp))
		explain = "EXPLAIN "
	}
	rows, err := tx.QueryContext(ctx, explain+statement)
	r.check(err)
	defer func() { r.check(rows.Close()) }()
	var plan strings.Builder
	for rows.Next() {
		var line string
		columns := []any{new(int), new(int), new(int), &line}
		if db.Postgres() {
			columns = columns[3:]
		}
		r.check(rows.Scan(columns...))
		plan.WriteString(line + "\n")
	}
	r.check(rows.Err())
	return plan.String()
}

var (
	// walks matches a step that reads a whole table that grows.
	walks = regexp.MustCompile(`(?m)^SCAN (o|i|p|c|oc|t|orders|invoices|payments|methods|customers|search_terms|order_customers)\b|` +
		`Seq Scan on (orders|invoices|payments|methods|customers|search_terms|order_customers)`)
	// walksMerchant matches one that reads all of a merchant's rows.
	walksMerchant = regexp.MustCompile(`SEARCH (o|orders|invoices|payments|methods|c) USING (COVERING )?INDEX \w+ \(merchant_id=\?\)`)
)

func TestBillingQueriesUseTheirIndexes(t *testing.T) {
	t.Parallel()
	r := open(t)
	owner, rec := r.gym(25), r.record()
	r.setClock(owner, renewal)
	var all string
	for _, statement := range rec.during(func() { r.runOnce() }) {
		if strings.HasPrefix(statement, "INSERT") {
			continue
		}
		plan := r.plan(statement)
		if all += plan; walks.MatchString(plan) || walksMerchant.MatchString(plan) {
			t.Errorf("%.300s\nreads too much:\n%s", statement, plan)
		}
	}
	for _, index := range []string{"orders_due", "invoices_open", "payments_unresolved", "payments_strikes"} {
		if !strings.Contains(all, index) {
			t.Errorf("no query of a renewal uses %s:\n%s", index, all)
		}
	}
}

func TestOrderListsUseTheirIndexes(t *testing.T) {
	t.Parallel()
	r := open(t)
	owner, rec := r.gym(3), r.record()
	for name, c := range map[string]struct {
		filter store.OrderFilter
		index  string
	}{
		"all":          {store.OrderFilter{}, "orders_by_merchant"},
		"a late page":  {store.OrderFilter{Paging: store.Paging{After: "0_2"}}, "orders_by_merchant"},
		"by status":    {store.OrderFilter{Statuses: []billing.Status{billing.StatusPastDue}}, "orders_by_status"},
		"by state":     {store.OrderFilter{States: []billing.State{billing.Paused}}, "orders_by_state"},
		"by type":      {store.OrderFilter{Types: []billing.Type{billing.OneOff}}, "orders_by_type"},
		"next payment": {store.OrderFilter{Sort: store.ByNextPayment}, "orders_by_next_payment"},
		"searched":     {store.OrderFilter{Search: "gym-1@example.com"}, "search_terms_by_term"},
		"by customer":  {store.OrderFilter{CustomerID: "cus_1"}, "order_customers_by_customer"},
	} {
		c.filter.Limit = 25
		var all string
		for _, statement := range rec.during(func() { must(r.Service.Orders(t.Context(), owner, c.filter)) }) {
			all += r.plan(statement)
		}
		// PostgreSQL picks among usable indexes by statistics, which three rows do not give it.
		if walks.MatchString(all) || (!r.Store.DB.Postgres() && !strings.Contains(all, c.index)) {
			t.Error(fmt.Sprintf("%s should use %s and scan nothing:\n", name, c.index), all)
		}
	}
}

func TestAListOfCommonValuesFollowsItsSortsIndex(t *testing.T) {
	t.Parallel()
	r := open(t)
	owner := r.gym(1)
	const same = `merchant_id, deleted, type, status, state, phasing, concern, set_aside, currency, total, remaining, past_due,
		arr, next_amount, next_at, method_token, next_action_at, started_at, ended_at, created_at, version, doc`
	must(r.Store.DB.Write.ExecContext(t.Context(), `
		WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < ?)
		INSERT INTO orders (uuid, id, `+same+`) SELECT uuid || n, id || n, `+same+` FROM orders, copies`, 2*store.CountCap))
	filter := store.OrderFilter{
		Types: []billing.Type{billing.Subscription}, States: []billing.State{billing.Active, billing.Trialing},
		Sort: store.ByNextPayment, Paging: store.Paging{Limit: 25},
	}
	var plan string
	for _, statement := range r.record().during(func() { must(r.Service.Orders(t.Context(), owner, filter)) }) {
		if strings.Contains(statement, "ORDER BY o.next_at") {
			plan = r.planWith("ANALYZE orders", statement)
		}
	}
	if !strings.Contains(plan, "orders_by_next_payment") || strings.Contains(plan, "Sort") || strings.Contains(plan, "TEMP B-TREE") {
		t.Errorf("the first page sorts every order:\n%s", plan)
	}
}

func TestChargesOfAnOldVersionAreFoundBehindLaterOnes(t *testing.T) {
	t.Parallel()
	r := open(t)
	owner := r.gym(2)
	move := func(months int) { must(r.Service.MoveClock(t.Context(), owner, renewal.AddDate(0, months, 0), false)) }
	move(1)
	orders := must(r.Service.Orders(t.Context(), owner, store.OrderFilter{Paging: store.Paging{Limit: 2}})).Items
	move(4)
	latest := must(r.Store.LatestCharges(t.Context(), owner.MerchantID, []string{orders[0].UUID, orders[1].UUID}, 2))
	for _, o := range orders {
		for version, want := range map[int64][2]int{o.Version: {2, 3}, 1 << 30: {5, 6}} {
			got := must(latest.AsOf(t.Context(), o.UUID, version))
			if len(got) != 2 || [2]int{got[0].Seq, got[1].Seq} != want {
				t.Errorf("at version %d, %s has the charges %+v, want numbers %v", version, o.ID, got, want)
			}
		}
	}
}
