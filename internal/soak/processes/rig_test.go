//go:build unix

package processes

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/database"
	"duebook/internal/database/dbtest"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/store"
)

const (
	email    = "owner@example.com"
	password = "tulip anchor window seven"
	day      = 24 * time.Hour
	// patience only ends a test that would otherwise hang.
	patience = 10 * time.Minute
)

// firstDue is when every order is first charged.
var firstDue = time.Date(2026, time.May, 10, 9, 0, 0, 0, time.UTC)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "duebook-binary-")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary = filepath.Join(dir, "duebook")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s", "-o", binary, "duebook/cmd/duebook").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("build the binary: %v\n%s", err, out))
	}
	m.Run()
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// rig is an installation. Only the processes that a test starts do any billing.
type rig struct {
	*testing.T
	settings app.Settings
	owner    merchant.Actor
	key      string
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, settings: app.DefaultSettings()}
	r.settings.DataDir, r.settings.DatabaseURL, r.settings.Secret = t.TempDir(), dbtest.Source(t), strings.Repeat("test", 8)
	r.settings.PasswordCost = accounts.Cost{MemoryKiB: 8, Passes: 1}
	return r
}

func (r *rig) ok(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// with opens the installation for as long as fn runs.
func (r *rig) with(fn func(*app.App)) {
	a := must(app.Open(r.Context(), r.settings, slog.New(slog.DiscardHandler)))
	defer func() { r.ok(a.Close()) }()
	fn(a)
}

func (r *rig) addMerchant() {
	r.with(func(a *app.App) {
		created := must(a.Accounts.CreateMerchant(r.Context(), accounts.Signup{
			Name: "Gym", Email: email, Password: password, Test: true, Clock: firstDue.Add(-time.Hour),
		}))
		r.owner, r.key = created.Owner, created.APIKey
	})
}

// addOrders takes over running schedules of $30, as an import does. Every other one is a plan.
func (r *rig) addOrders(n int, frequency string) {
	r.with(func(a *app.App) {
		ctx := r.Context()
		w := must(a.Service.World(ctx, r.owner))
		for first := 0; first < n; first += 100 {
			card := must(a.Service.SandboxCard(ctx, r.owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2045, CVC: "123"}))
			var changes []store.Change
			var customers []billing.Customer
			for i := first; i < min(n, first+100); i++ {
				o := billing.NewOrder(r.owner.MerchantID, ids.UUID(), fmt.Sprint("order-", i), "USD", w.Now)
				o.Customers = []billing.Customer{{ID: ids.New("cus"), FirstName: "Member", Email: o.ID + "@example.com"}}
				t := billing.Begin(o, w.Env(o.Currency))
				r.ok(t.Edit(billing.Edit{Amount: billing.Optional[billing.Decimal]{Value: "300000", Given: i%2 == 0}, Schedule: billing.Some(&billing.ScheduleEdit{
					RecurringAmount: billing.Some[billing.Decimal]("30"), Frequency: billing.Some(frequency),
					Autopay: billing.Some(true), Method: billing.Some(card.Method),
				})}))
				r.ok(t.TakeOver(calendar.DateOf(firstDue, "UTC"), 0))
				changes, customers = append(changes, store.Change{Order: o, Result: t.Finish(), Described: true}), append(customers, o.Customers...)
			}
			r.ok(a.Store.InTx(ctx, func(tx *store.Tx) error {
				return cmp.Or(tx.SaveCustomers(ctx, r.owner.MerchantID, customers), tx.SaveOrders(ctx, r.owner.MerchantID, "", w.Now, changes))
			}))
		}
	})
}

// setClock lets time pass, and leaves the work to the nodes' pools.
func (r *rig) setClock(a *app.App, now time.Time) error {
	return a.Store.InTx(r.Context(), func(tx *store.Tx) error { return tx.SetClock(r.Context(), r.owner.MerchantID, now) })
}

func (r *rig) count(a *app.App, query string, args ...any) (n int) {
	r.Helper()
	r.ok(a.Store.DB.Read.NewRaw(query, args...).Scan(r.Context(), &n))
	return n
}

// wantEachCharged checks by the processor's own record that every order paid $30
// once on each date, and that Duebook says the same.
func (r *rig) wantEachCharged(orders int, dates []string) {
	r.Helper()
	r.with(func(a *app.App) {
		charged := map[string][]string{}
		now := must(a.Service.World(r.Context(), r.owner)).Now
		for _, c := range must(a.Sandbox.For(r.owner.MerchantID, now).Records(r.Context(), time.Time{})) {
			if c.Amount != 3000 || c.Outcome.Verdict != billing.Succeeded {
				r.Fatalf("the processor has %+v", c)
			}
			charged[c.OrderID] = append(charged[c.OrderID], c.CreatedAt.Format(time.DateOnly))
		}
		for i := range orders {
			if got := charged[fmt.Sprint("order-", i)]; !slices.Equal(got, dates) {
				r.Fatalf("order-%d was charged on %v, want %v", i, got, dates)
			}
		}
		for _, rows := range []string{
			"payments WHERE status = 'succeeded'", "payments", "invoices WHERE status = 'paid'",
			"messages WHERE kind = 'receipt'", "events WHERE type = '" + string(billing.EventPeriodFulfilled) + "'",
		} {
			if got := r.count(a, "SELECT COUNT(*) FROM "+rows); got != orders*len(dates) {
				r.Errorf("%d %s, want %d", got, rows, orders*len(dates))
			}
		}
		if n := r.count(a, "SELECT COUNT(*) FROM orders WHERE concern <> ''"); n > 0 {
			r.Errorf("%d orders need the merchant's attention", n)
		}
		must(a.Service.Verify(r.Context(), func(d service.Difference) { r.Error(d) }))
	})
	printed, err := r.command("", "verify").CombinedOutput()
	r.Logf("duebook verify: %s", printed)
	r.ok(err)
}

// command runs the binary. On PostgreSQL, name is its connections' application_name.
func (r *rig) command(name string, args ...string) *exec.Cmd {
	source := r.settings.DatabaseURL
	if database.IsPostgresURL(source) {
		source += "&" + url.Values{"application_name": {name}}.Encode()
	}
	cmd := exec.Command(binary, args...)
	cmd.Env = []string{"DUEBOOK_DATA_DIR=" + r.settings.DataDir, "DUEBOOK_DATABASE_URL=" + source, "DUEBOOK_SECRET=" + r.settings.Secret}
	return cmd
}

// node is a running `duebook serve`.
type node struct {
	*rig
	name, url string
	cmd       *exec.Cmd
	out       *bufio.Reader
	wait      func() error
}

// launch starts a node without waiting for it. What it logs is shown if the test fails.
func (r *rig) launch() *node {
	n := &node{rig: r, name: ids.New("node")}
	n.cmd = r.command(n.name, "serve", "--addr", "127.0.0.1:0", "--log-level", "warn")
	var log strings.Builder
	n.out, n.cmd.Stderr = bufio.NewReader(must(n.cmd.StdoutPipe())), &log
	r.ok(n.cmd.Start())
	n.wait = sync.OnceValue(n.cmd.Wait)
	r.Cleanup(func() {
		if n.kill(); r.Failed() && log.Len() > 0 {
			r.Logf("%s logged:\n%.4000s", n.name, log.String())
		}
	})
	return n
}

func (n *node) ready() *node {
	n.Helper()
	line, err := n.out.ReadString('\n')
	if err != nil {
		n.Fatalf("%s did not start: %v", n.name, err)
	}
	n.url = strings.TrimSpace(strings.TrimPrefix(line, "Duebook is running at "))
	n.want(http.StatusOK, http.DefaultClient, http.MethodGet, "/readyz", "")
	return n
}

func (n *node) kill() {
	_ = n.cmd.Process.Kill() // it may have ended already
	_ = n.wait()
}

func (n *node) signal(s syscall.Signal) { n.ok(n.cmd.Process.Signal(s)) }

// send takes headers as names and values in turn.
func (n *node) send(client *http.Client, method, path, body string, headers ...string) (status int, answer string, err error) {
	ctx, cancel := context.WithTimeout(n.Context(), patience)
	defer cancel()
	req := must(http.NewRequestWithContext(ctx, method, n.url+path, strings.NewReader(body)))
	for pair := range slices.Chunk(headers, 2) {
		req.Header.Set(pair[0], pair[1])
	}
	res, err := client.Do(req)
	if err != nil {
		return 0, "", err
	}
	defer res.Body.Close()
	content, err := io.ReadAll(res.Body)
	return res.StatusCode, string(content), err
}

func (n *node) want(status int, client *http.Client, method, path, body string, headers ...string) string {
	n.Helper()
	got, answer, err := n.send(client, method, path, body, headers...)
	if err != nil || got != status {
		n.Fatalf("%s %s: status %d, want %d: %v\n%.300s", method, path, got, status, err, answer)
	}
	return answer
}

// post calls the API, and takes any answer but a success for an error.
func (n *node) post(path, body string, headers ...string) (string, error) {
	headers = append(headers, "Authorization", "Bearer "+n.key, "Content-Type", "application/json")
	status, answer, err := n.send(http.DefaultClient, http.MethodPost, path, body, headers...)
	if err == nil && status >= 300 {
		err = refusal(fmt.Sprintf("POST %s: status %d: %s", path, status, answer))
	}
	return answer, err
}

// refusal is an answer, where other errors are the lack of one.
type refusal string

func (r refusal) Error() string { return string(r) }

func (n *node) moveClock(to time.Time) error {
	_, err := n.post("/v1/sandbox/clock", fmt.Sprintf(`{"now": %q}`, to.Format(time.RFC3339Nano)))
	return err
}

func (r *rig) await(what string, done func() bool) {
	r.Helper()
	for end := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(end) {
			r.Fatalf("gave up waiting for %s", what)
		}
	}
}
