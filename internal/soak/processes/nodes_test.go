//go:build unix

package processes

import (
	"encoding/json"
	"flag"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os/exec"
	"regexp"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/app"
	"duebook/internal/database"
	"duebook/views/paths"
)

var (
	orders          = flag.Int("orders", 30, "how many orders the nodes bill")
	defaultTimeouts = flag.Bool("default-timeouts", false, "wait as long for a frozen transaction as an installation does")
	restartPostgres = flag.String("restart-postgres", "", "a `JSON` array: the command that restarts the server (default: end the nodes' connections)")
)

// cluster is three nodes on one PostgreSQL, and the test's own view of it.
type cluster struct {
	*rig
	app   *app.App
	nodes []*node
	now   time.Time
	dates []string
}

func TestNodesBillEachOrderOnceThroughAKillAFreezeAndARestart(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	if !database.IsPostgresURL(r.settings.DatabaseURL) {
		t.Skip("several nodes need PostgreSQL; npm run test:postgres runs this")
	}
	r.addMerchant()
	r.addOrders(*orders, "MONTHLY")
	r.with(func(a *app.App) {
		if !*defaultTimeouts {
			r.settings.DatabaseURL += "&idle_in_transaction_session_timeout=3s"
		}
		c := &cluster{rig: r, app: a, nodes: r.threeNodes()}

		// Each of these is caught with attempts stored, on its way to the processor.
		c.trap("sandbox_entries", func(n *node) {
			n.kill()
			c.nodes[slices.Index(c.nodes, n)] = r.launch().ready()
		})
		var frozen *node
		c.trap("sandbox_entries", func(n *node) {
			frozen = n
			n.signal(syscall.SIGSTOP)
		})
		c.restart()
		c.finish()
		frozen.signal(syscall.SIGCONT)

		// This one holds a batch of orders and the invoice counter, which every other needs.
		c.trap("invoices", func(n *node) {
			frozen = n
			n.signal(syscall.SIGSTOP)
		})
		began := time.Now()
		c.finish()
		t.Logf("with a node frozen inside a transaction, the others finished in %s", time.Since(began).Round(time.Second))
		frozen.signal(syscall.SIGCONT)

		// A node that stops in good order has first settled all that it had begun.
		for _, n := range c.nodes {
			n.want(http.StatusOK, http.DefaultClient, http.MethodGet, "/readyz", "")
			n.signal(syscall.SIGTERM)
			r.ok(n.wait())
		}
		r.wantEachCharged(*orders, c.dates)
		t.Logf("%d orders were charged once on each of %v", *orders, c.dates)
	})
}

// threeNodes start at the same moment.
func (r *rig) threeNodes() []*node {
	nodes := []*node{r.launch(), r.launch(), r.launch()}
	for _, n := range nodes {
		n.ready()
	}
	return nodes
}

func (c *cluster) unbilled() int {
	return c.count(c.app, "SELECT COUNT(*) FROM orders WHERE next_action_at <= ?", c.now.UnixMilli())
}

// trap blocks writes to a table until a node is waiting for it, and lets strike
// deal with that node. It begins another month if this one has nothing left to bill.
func (c *cluster) trap(table string, strike func(*node)) {
	ctx, db := c.Context(), c.app.Store.DB.Write
	if len(c.dates) > 0 && c.unbilled() == 0 {
		c.finish()
	}
	lock := must(db.BeginTx(ctx, nil))
	defer func() { _ = lock.Rollback() }() // a restart has ended it already
	must(lock.ExecContext(ctx, "SET LOCAL idle_in_transaction_session_timeout = 0"))
	must(lock.ExecContext(ctx, "LOCK TABLE ? IN SHARE MODE", bun.Ident(table)))
	var holder int
	c.ok(lock.NewRaw("SELECT pg_backend_pid()").Scan(ctx, &holder))
	if *orders*len(c.dates) == c.count(c.app, "SELECT COUNT(*) FROM payments WHERE status = 'succeeded'") {
		c.now = firstDue.AddDate(0, len(c.dates), 0)
		c.dates = append(c.dates, c.now.Format(time.DateOnly))
		c.ok(c.setClock(c.app, c.now))
	}
	var caught *node
	c.await("a node to write to "+table, func() bool {
		var names []string
		c.ok(db.NewRaw("SELECT application_name FROM pg_stat_activity WHERE ? = ANY (pg_blocking_pids(pid))", holder).Scan(ctx, &names))
		if i := slices.IndexFunc(c.nodes, func(n *node) bool { return slices.Contains(names, n.name) }); i >= 0 {
			caught = c.nodes[i]
		}
		return caught != nil
	})
	strike(caught)
}

// restart hits the database while a node is writing to it.
func (c *cluster) restart() {
	c.trap("sandbox_entries", func(*node) {
		if *restartPostgres == "" {
			for _, n := range c.nodes {
				must(c.app.Store.DB.Write.ExecContext(c.Context(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = ?", n.name))
			}
			return
		}
		var command []string
		c.ok(json.Unmarshal([]byte(*restartPostgres), &command))
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			c.Fatalf("restart PostgreSQL: %v\n%s", err, out)
		}
		c.app.Store.DB.Write.SetMaxIdleConns(0) // ours are dead too
		c.app.Store.DB.Write.SetMaxIdleConns(2)
	})
}

// finish waits until the month is billed. Whenever only look-ups are left, it
// lets five minutes pass, which is more than an attempt's lease.
func (c *cluster) finish() {
	c.await("the month's billing", func() bool {
		time.Sleep(min(time.Duration(*orders)*50*time.Microsecond, time.Second))
		if c.unbilled() > 0 {
			return false
		}
		if c.count(c.app, "SELECT COUNT(*) FROM payments WHERE status = 'succeeded'") >= *orders*len(c.dates) {
			return true
		}
		if c.now = c.now.Add(5 * time.Minute); c.now.Hour() == 23 {
			c.Fatal("the day is over, and some orders have not been charged")
		}
		c.ok(c.setClock(c.app, c.now))
		return false
	})
}

var csrfField = regexp.MustCompile(`name="_csrf" value="([^"]+)"`)

func TestNodesShareMigrationsLoginsLimitsAndKeys(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	nodes := r.threeNodes() // on an empty database, which all three migrate at once
	r.addMerchant()

	browser := &http.Client{Jar: must(cookiejar.New(nil)), CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	submit := func(shown, posted *node, page, path, password string) int {
		token := csrfField.FindStringSubmatch(shown.want(http.StatusOK, browser, http.MethodGet, page, ""))[1]
		form := url.Values{"_csrf": {token}, "email": {email}, "password": {password}}
		status, _, err := posted.send(browser, http.MethodPost, path, form.Encode(), "Content-Type", "application/x-www-form-urlencoded")
		r.ok(err)
		return status
	}
	submit(nodes[0], nodes[1], paths.Login, paths.Login, password)
	session := browser.Jar.Cookies(must(url.Parse(nodes[0].url)))
	submit(nodes[2], nodes[0], paths.Account, paths.Logout, "")
	stale := &http.Client{Jar: must(cookiejar.New(nil)), CheckRedirect: browser.CheckRedirect}
	stale.Jar.SetCookies(must(url.Parse(nodes[0].url)), session)
	nodes[2].want(http.StatusSeeOther, stale, http.MethodGet, paths.Account, "")

	for i := range 11 {
		status := submit(nodes[i%3], nodes[i%3], paths.Login, paths.Login, "not the password")
		if (status == http.StatusTooManyRequests) != (i == 10) {
			t.Errorf("failed sign-in %d: status %d; only the eleventh is over the limit", i+1, status)
		}
	}

	answers := make([]string, 6)
	var repeats sync.WaitGroup
	for i := range answers {
		repeats.Go(func() {
			var err error
			answers[i], err = nodes[i%3].post("/n1/merchant/"+r.owner.MerchantID+"/order", `{"amount": 50, "description": "Towels"}`, "Idempotency-Key", "once")
			if err != nil {
				t.Error(err)
			}
		})
	}
	repeats.Wait()
	r.with(func(a *app.App) {
		if made := r.count(a, "SELECT COUNT(*) FROM orders"); made != 1 || len(slices.Compact(answers)) != 1 {
			t.Errorf("six requests with one key made %d orders, and were answered %q", made, answers)
		}
	})
}
