package main

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/cycle"
	"duebook/internal/database"
	"duebook/internal/gateway"
)

// floorBatch is the engine's batch size.
const floorBatch = 200

// billed is what a run of the engine did.
type billed struct {
	perSecond float64
	bytesEach float64
}

// bill runs the pool until every order has renewed, and checks that each did.
func (d *dataset) bill(ctx context.Context, nodes ...*app.App) (billed, error) {
	a := nodes[0]
	sizeBefore, err := size(ctx, a)
	if err != nil {
		return billed{}, err
	}
	began := time.Now()
	var group errgroup.Group
	for _, node := range nodes {
		group.Go(func() error {
			_, err := cycle.New(node.Service, node.Settings.Workers, node.Log).RunOnce(ctx)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return billed{}, err
	}
	took := time.Since(began)
	if err := d.checkRenewed(ctx, a, d.orders); err != nil {
		return billed{}, err
	}
	sizeAfter, err := size(ctx, a)
	return billed{float64(d.orders) / took.Seconds(), float64(sizeAfter-sizeBefore) / float64(d.orders)}, err
}

func (d *dataset) checkRenewed(ctx context.Context, a *app.App, want int) error {
	for _, query := range []string{
		"SELECT COUNT(*) FROM payments WHERE merchant_id = ?0 AND settled_at > 0 AND settled_at >= ?1 AND status = 'succeeded'",
		"SELECT COUNT(*) FROM deliveries WHERE merchant_id = ?0",
	} {
		n, err := count(ctx, a, query, d.owner.MerchantID, database.At(due))
		if err != nil {
			return err
		}
		if n != want+1 { // the original too
			return fmt.Errorf("%d renewals, but %d from %s", want, n-1, query)
		}
	}
	return nil
}

func (d *dataset) engine(ctx context.Context) (b billed, err error) {
	err = d.open(ctx, func(a *app.App) error {
		b, err = d.bill(ctx, a)
		return err
	})
	return b, err
}

func (d *dataset) withWorkers(ctx context.Context, n int) (perSecond float64, err error) {
	err = d.open(ctx, func(a *app.App) error {
		a.Settings.Workers = n
		b, err := d.bill(ctx, a)
		perSecond = b.perSecond
		return err
	})
	return perSecond, err
}

// baseline writes the rows of so many renewals with no rules, in batches of a size.
func (d *dataset) baseline(ctx context.Context, renewals, batch int) (perSecond float64, err error) {
	err = d.open(ctx, func(a *app.App) error {
		workers := a.Settings.Workers
		if batch == 1 {
			workers = 1
		}
		var next atomic.Int64
		var group errgroup.Group
		began := time.Now()
		for range workers {
			w := d.writer(a.Store.DB)
			group.Go(func() error {
				for {
					from := int(next.Add(int64(batch))) - batch
					if from >= renewals {
						return nil
					}
					if err := d.renewBare(ctx, a, w, from, min(from+batch, renewals)); err != nil {
						return err
					}
				}
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		perSecond = float64(renewals) / time.Since(began).Seconds()
		return d.checkRenewed(ctx, a, renewals)
	})
	return perSecond, err
}

// rowsWritten says what one renewal adds and changes in Duebook's own tables.
func (d *dataset) rowsWritten() string {
	var added, changed int
	for _, r := range slices.Concat(d.claim, d.settle) {
		if len(r.update) == 0 {
			added += len(r.values)
		} else {
			changed += len(r.values)
		}
	}
	return fmt.Sprintf("%d new, %d changed", added, changed)
}

// renewBare takes the protocol's three steps, each with its commit.
func (d *dataset) renewBare(ctx context.Context, a *app.App, w *writer, from, to int) error {
	if err := w.write(ctx, d.claim, from, to, nil); err != nil {
		return err
	}
	g := a.Sandbox.For(d.owner.MerchantID, due)
	var charges sync.WaitGroup
	var refused atomic.Int64
	for i := from; i < to; i++ {
		charges.Go(func() {
			uuid, o := d.rename(d.original.UUID, i), d.original
			outcome := g.Charge(ctx, gateway.Attempt{
				Reference: uuid + ":2026-06-01:2", OrderUUID: uuid, OrderID: d.rename(o.ID, i), PaymentID: d.rename(o.Payments[0].ID, i),
				Amount: o.RecurringAmount(), Currency: o.Currency, Method: billing.Method{Token: d.rename(o.Method.Token, i)},
			})
			if outcome.Verdict != billing.Succeeded {
				refused.Add(1)
			}
		})
	}
	if charges.Wait(); refused.Load() > 0 {
		return fmt.Errorf("the sandbox refused %d of the baseline's charges", refused.Load())
	}
	return w.write(ctx, d.settle, from, to, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, fmt.Sprintf("UPDATE invoice_numbers SET last = last + %d", to-from))
		return err
	})
}

// idlePass is how long the pool takes to find that nothing is due.
func (d *dataset) idlePass(ctx context.Context) (seconds float64, err error) {
	const passes = 500
	err = d.use(ctx, nil, func(a *app.App) error {
		if err := setClock(ctx, a, d.owner.MerchantID, due.Add(-time.Minute)); err != nil {
			return err
		}
		pool, times := cycle.New(a.Service, a.Settings.Workers, a.Log), make([]float64, passes)
		for i := range times {
			began := time.Now()
			if n, err := pool.RunOnce(ctx); err != nil || n > 0 {
				return fmt.Errorf("an idle pass took %d turns: %w", n, err)
			}
			times[i] = time.Since(began).Seconds()
		}
		seconds = median(times)
		return setClock(ctx, a, d.owner.MerchantID, due)
	})
	return seconds, err
}

// slowProcessor is the latency against which nodes are compared.
const slowProcessor = 2 * time.Second

// nodes bills with several nodes, each with its own pool and connections.
func (d *dataset) nodes(ctx context.Context, n int) (perSecond float64, err error) {
	err = d.scratch(ctx, func(s *site) error {
		var open func(nodes []*app.App) error
		open = func(nodes []*app.App) error {
			if len(nodes) == n {
				b, err := d.bill(ctx, nodes...)
				perSecond = b.perSecond
				return err
			}
			return s.use(ctx, nil, func(a *app.App) error {
				a.Sandbox.Throttle(slowProcessor, 0)
				return open(append(nodes, a))
			})
		}
		return open(nil)
	})
	return perSecond, err
}

// limited bills against a processor that answers in 300 ms and takes 100 requests a second.
func (d *dataset) limited(ctx context.Context) (perSecond float64, err error) {
	err = d.open(ctx, func(a *app.App) error {
		a.Sandbox.Throttle(300*time.Millisecond, 100)
		b, err := d.bill(ctx, a) // which fails if any charge was lost
		perSecond = b.perSecond
		return err
	})
	return perSecond, err
}
