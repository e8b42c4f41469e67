package simulation

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/database/dbtest"
	"duebook/internal/fault"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/gateway/stripe"
	"duebook/internal/ids"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/outbox"
	"duebook/internal/service"
	"duebook/internal/store"
)

const (
	day       = 24 * time.Hour
	publicURL = "http://duebook.test"
	secret    = "a secret for the simulation and nothing else"
)

// site is an installation that many stories share, each with a merchant of its own.
type site struct {
	ctx     context.Context
	store   *store.Store
	outbox  *outbox.Outbox
	sandbox *sandbox.Sandbox
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func install(t *testing.T) *site {
	ctx := t.Context()
	open := func(source string) *database.DB {
		db := must(database.Open(ctx, source))
		t.Cleanup(func() { _ = db.Close() })
		if !db.Postgres() { // a simulated crash loses no page cache
			must(db.Write.ExecContext(ctx, "PRAGMA synchronous = OFF"))
		}
		return db
	}
	ours, theirs := open(dbtest.Source(t)), filepath.Join(t.TempDir(), "sandbox.db")
	if ours.Postgres() {
		theirs = ours.Source
	}
	ours.Write = ours.Write.WithQueryHook(fuse{})
	s := &site{ctx: ctx, store: must(store.New(ctx, ours)), sandbox: must(sandbox.New(ctx, open(theirs), publicURL, nil))}
	s.outbox = must(outbox.New(ctx, s.store, outbox.Config{Secret: secret, Links: links.New(publicURL, secret)}))
	t.Cleanup(func() { _ = s.outbox.Stop(context.WithoutCancel(ctx)) })
	return s
}

// failer is a *testing.T or a *rapid.T.
type failer interface{ Fatalf(string, ...any) }

// world is one story being played.
type world struct {
	*site
	t      failer
	counts *counts
	owner  merchant.Actor
	zone   *time.Location
	now    time.Time
	// orders begin with the crowd, which no step picks.
	orders []*tracked
	crowd  int
	net    network
	// frozen is the node that stands still in the middle of a call, if one does.
	frozen *node
	told   told
	// at is the step being played, and counted the instant up to which order-days are.
	at      string
	counted time.Time
}

// tracked is an order as it was last checked.
type tracked struct {
	*billing.Order
	// model is set for a plain order, which nobody touches and no bank declines.
	model *model
}

func (s *site) newWorld(t failer, st story, c *counts) *world {
	now := must(time.Parse(time.RFC3339, st.begins))
	m := &merchant.Merchant{
		ID: ids.New("mer"), Name: "Harbour Dental", Test: true, Zone: st.zone, BillingHour: st.hour, Currency: "USD", Clock: now, CreatedAt: time.Now(),
	}
	w := &world{
		site: s, t: t, counts: c, now: now, counted: now, zone: must(time.LoadLocation(string(st.zone))),
		owner: merchant.Actor{MerchantID: m.ID, Kind: merchant.ByKey, ID: "key", Name: "A key", Role: merchant.Owner},
	}
	w.net.faults, w.told.times = map[string][]netFault{}, map[saying]int{}
	w.ok(s.store.InTx(s.ctx, func(tx *store.Tx) error { return tx.InsertMerchant(s.ctx, m) }))
	return w
}

func (s *site) play(t failer, st story, c *counts) *world {
	w := s.newWorld(t, st, c)
	defer func() { _ = w.release() }() // the story has failed already
	for ; w.crowd < st.crowd; w.crowd++ {
		plain := schedule{each: 3000, total: money.Amount(w.crowd%2) * 50000, frequency: "MONTHLY", payOnStart: w.crowd%3 > 0, policy: billing.CarryOver}
		w.ok(plain.plain().play(w.newNode(trouble{}), nil))
	}
	for i, p := range st.steps {
		w.at = fmt.Sprintf("step %d (%s)", i+1, p)
		w.take(p)
	}
	w.at = "the end"
	w.finish()
	c.stories++
	c.netFaults += w.net.failed
	return w
}

func (w *world) failf(format string, args ...any) {
	w.t.Fatalf("after %s, at %s: %s", w.at, w.now.Format(time.RFC3339), fmt.Sprintf(format, args...))
}

func (w *world) ok(err error) {
	if err != nil {
		w.failf("%v", err)
	}
}

// node is one process. Each step gets a new one, so nothing is remembered but the database.
type node struct {
	*world
	*service.Service
	ctx  context.Context
	fate *fate
	log  strings.Builder
	done chan error
}

func (w *world) newNode(tr trouble) *node {
	n := &node{world: w, fate: newFate(tr), done: make(chan error, 1)}
	n.ctx = context.WithValue(w.site.ctx, fateKey{}, n.fate)
	n.Service = service.New(service.Config{
		Store: w.store, Outbox: w.outbox, Sandbox: w.sandbox, Stripe: stripe.New("", publicURL), Secret: secret, Intercept: n.connect,
		Log: slog.New(slog.NewTextHandler(&n.log, &slog.HandlerOptions{Level: slog.LevelWarn})),
	})
	return n
}

// take plays a step and checks the books.
func (w *world) take(p step) {
	w.counts.steps++
	if w.frozen != nil {
		if w.frozen.fate.steps--; w.frozen.fate.steps < 0 || p.trouble.freeze != "" || p.alone {
			w.thaw()
		}
	}
	var o *tracked
	if cast := w.orders[w.crowd:]; len(cast) > 0 {
		o = cast[p.order%len(cast)]
	}
	if p.touches && o.model != nil {
		return
	}
	if p.alone {
		p.trouble.freeze = ""
	}
	n := w.newNode(p.trouble)
	if p.trouble.freeze == "" {
		w.ended(n, p.play(n, o))
	} else {
		go func() { n.done <- p.play(n, o) }()
		select {
		case err := <-n.done:
			w.ended(n, err)
		case <-n.fate.reached:
			w.frozen, n.fate.since = n, w.now
			w.counts.freezes++
			w.disturb()
		}
	}
	if p.twice && p.touches { // as a caller does who got no answer
		again := w.newNode(trouble{})
		w.ended(again, p.play(again, o))
	}
	if p.touches || p.harmless {
		w.check(o)
	} else {
		w.check(w.orders...)
	}
}

// ended lets a refusal pass. Any other error needs a crash to excuse it.
func (w *world) ended(n *node, err error) {
	switch {
	case n.fate.crashed():
		w.counts.crashes++
		w.disturb()
		w.ok(w.newNode(trouble{}).Prepare(w.ctx))
	case err != nil && fault.Is(err, fault.Internal):
		w.failf("%v", err)
	case n.log.Len() > 0:
		w.failf("logged %s", &n.log)
	}
}

// disturb tells the models that charges may now come late, or joined.
func (w *world) disturb() {
	for _, o := range w.orders {
		if o.model != nil {
			o.model.disturbed = true
		}
	}
}

func (w *world) thaw() {
	if n := w.frozen; n != nil {
		w.ended(n, w.release())
		w.check(w.orders...)
	}
}

func (w *world) release() error {
	n := w.frozen
	if n == nil {
		return nil
	}
	w.frozen = nil
	close(n.fate.thawed)
	return <-n.done
}

// setClock lets time pass, which no crash prevents.
func (w *world) setClock(to time.Time) error {
	if n := w.frozen; n != nil && n.fate.freeze == beforeSending && to.Sub(n.fate.since) > longestDelay {
		w.thaw()
	}
	if !to.After(w.now) {
		return nil
	}
	w.now = to
	return w.store.InTx(w.ctx, func(tx *store.Tx) error { return tx.SetClock(w.ctx, w.owner.MerchantID, to) })
}

// cycle does what the billing pool does while real time passes. Unlike a move
// of the test clock, it hurries nothing.
func (n *node) cycle(until time.Time) error {
	for idle := 0; !n.fate.woken(); idle++ {
		if _, err := n.RunBatch(n.ctx, n.owner.MerchantID); err != nil || n.fate.crashed() || n.fate.woken() {
			return err
		}
		next, err := n.store.NextActionAt(n.ctx, n.owner.MerchantID)
		switch {
		case err != nil:
			return err
		case idle > 20:
			return errors.New("an order stays due however many turns it takes")
		case next.IsZero() || next.After(until):
			return n.setClock(until)
		case next.After(n.now):
			if idle, err = 0, n.setClock(next); err != nil {
				return err
			}
		}
	}
	return nil
}
