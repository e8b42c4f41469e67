//go:build unix

package processes

import (
	"encoding/json"
	"errors"
	"flag"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/service"
)

var kills = flag.Int("kills", 4, "how many times to kill the binary")

func (n *node) clock() time.Time {
	var clock struct{ Now time.Time }
	answer := n.want(http.StatusOK, http.DefaultClient, http.MethodGet, "/v1/sandbox/clock", "", "Authorization", "Bearer "+n.key)
	n.ok(json.Unmarshal([]byte(answer), &clock))
	return clock.Now
}

// Three kills in four cut a move of the clock short, and the fourth hits the
// billing pool while it catches up after a start. The next run must finish the work.
func TestKilledWhileBillingChargesEachDayOnce(t *testing.T) {
	t.Parallel()
	const orders = 25
	r := newRig(t)
	r.addMerchant()
	r.addOrders(orders, "DAILY")

	// A kill falls anywhere within the time that a day's billing takes here.
	n, now := r.launch().ready(), firstDue.Add(3*day)
	began := time.Now()
	r.ok(n.moveClock(now))
	span := time.Since(began) / 4

	var inMove, inPool, unsettled, unheard int
	for i := 1; inMove+inPool < *kills; i++ {
		pool := i%4 == 0
		if pool {
			r.ok(n.moveClock(now))
			n.kill()
			// So late that the start also compares our records with the processor's.
			now = now.Truncate(day).Add(day + 11*time.Hour)
			r.with(func(a *app.App) { r.ok(r.setClock(a, now)) })
			n = r.launch().ready()
		}
		moved := make(chan error, 1)
		if !pool {
			go func(n *node, to time.Time) { moved <- n.moveClock(to) }(n, now.Add(30*day))
			// A new process is slow to answer, and most kills would come before any work.
			for len(moved) == 0 && !n.clock().After(now) {
				time.Sleep(time.Millisecond)
			}
		}
		time.Sleep(rand.N(span))
		n.kill()
		if !pool {
			err := <-moved
			if _, refused := errors.AsType[refusal](err); refused {
				t.Fatal(err)
			} else if err != nil {
				inMove++
			}
		}
		r.with(func(a *app.App) {
			clock := must(a.Service.Clock(t.Context(), r.owner))
			waiting := r.count(a, "SELECT COUNT(*) FROM payments WHERE unresolved")
			if now = clock.Now; pool && (waiting > 0 || !clock.Next.After(now)) {
				inPool++
			}
			if waiting > 0 {
				unsettled++
			}
			made := len(must(a.Sandbox.For(r.owner.MerchantID, now).Records(t.Context(), now.Truncate(day))))
			if made > r.count(a, "SELECT COUNT(*) FROM payments WHERE status = 'succeeded' AND created_at >= ?", now.Truncate(day).UnixMilli()) {
				unheard++
			}
			if i <= 4 || i%50 == 0 { // the books hold at the moment of a crash too
				must(a.Service.Verify(t.Context(), func(d service.Difference) { t.Error(d) }))
			}
		})
		n = r.launch().ready()
	}
	last := now.Truncate(day).Add(day + 12*time.Hour)
	r.ok(n.moveClock(last))

	var dates []string
	for due := firstDue; due.Before(last); due = due.Add(day) {
		dates = append(dates, due.Format(time.DateOnly))
	}
	r.wantEachCharged(orders, dates)
	t.Logf("%d kills with work under way (%d in a clock move, %d in the pool): %d left attempts unsettled, %d of them after the processor had charged; %d orders charged on each of %d days",
		inMove+inPool, inMove, inPool, unsettled, unheard, orders, len(dates))
}
