// Package service holds the billing use cases and their transactions.
//
// Every change to an order is a billing.Turn inside one transaction, and every
// charge or refund that a turn asks for goes through protocol.go.
package service

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/gateway/stripe"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/outbox"
	"duebook/internal/secrets"
	"duebook/internal/store"
)

// Config is what a Service works with.
type Config struct {
	Store   *store.Store
	Outbox  *outbox.Outbox
	Sandbox *sandbox.Sandbox
	Stripe  *stripe.Stripe
	// Secret is the installation's, under which Stripe keys are stored.
	Secret string
	Log    *slog.Logger
	// Wall is real time. It defaults to time.Now.
	Wall func() time.Time
	// Workers is how many batches a move of a test clock runs at once.
	Workers int
	// Intercept, if set, stands between the service and each gateway, to simulate a network.
	Intercept func(gateway.Gateway) gateway.Gateway
}

// Service is safe for concurrent use, and any number may share a database.
type Service struct {
	store   *store.Store
	outbox  *outbox.Outbox
	sandbox *sandbox.Sandbox
	log     *slog.Logger
	wall    func() time.Time
	workers int

	intercept func(gateway.Gateway) gateway.Gateway

	stripe    *stripe.Stripe
	stripeBox *secrets.Box

	// clocks holds a *sync.RWMutex for each merchant. A move of its clock keeps
	// this process's cycle out, so that work is done at the instant it was due.
	clocks sync.Map

	summaries summaryQueue
	imports   importDesk
}

// New returns a service.
func New(c Config) *Service {
	s := &Service{store: c.Store, outbox: c.Outbox, sandbox: c.Sandbox, log: c.Log, wall: c.Wall, workers: max(1, c.Workers)}
	s.intercept = c.Intercept
	s.stripe, s.stripeBox = c.Stripe, secrets.NewBox(c.Secret, "stripe")
	s.imports = newImportDesk(c.Secret)
	s.summaries.next = make(chan string, summariesQueued)
	if s.wall == nil {
		s.wall = time.Now
	}
	if s.log == nil {
		s.log = slog.Default()
	}
	return s
}

// View is an order with its whole history, and what is needed to preview it.
type View struct {
	Order    *billing.Order
	Merchant *merchant.Merchant
	Env      billing.Env
}

// World is a merchant at one instant of its clock.
type World struct {
	Merchant *merchant.Merchant
	Now      time.Time

	wall       time.Time
	actor      merchant.Actor
	processors processors
}

// World returns the actor's merchant as it stands now.
func (s *Service) World(ctx context.Context, actor merchant.Actor) (*World, error) {
	return s.world(ctx, s.store.Queries, actor)
}

func (s *Service) world(ctx context.Context, q store.Queries, actor merchant.Actor) (*World, error) {
	s.attend(actor)
	m, err := q.Merchant(ctx, actor.MerchantID)
	if err != nil {
		return nil, err
	}
	w := &World{Merchant: m, wall: s.wall().UTC().Truncate(time.Millisecond), actor: actor}
	w.Now = m.Now(w.wall)
	w.processors, err = s.processors(ctx, q, m, w.Now)
	return w, err
}

// attend has billing make room for whoever is waiting.
func (s *Service) attend(actor merchant.Actor) {
	if actor.Kind != merchant.BySystem {
		s.store.NoteRequest()
	}
}

// Env is the world as the rules see it, for an order in the currency.
func (w *World) Env(currency money.Currency) billing.Env {
	m := w.Merchant
	return billing.Env{
		Now: w.Now, Wall: w.wall, MerchantZone: m.Zone, BillingHour: m.BillingHour,
		Minimum: w.processors.minimum(currency), NoticeCardAmounts: m.Settings.NoticeCardAmounts,
		Actor: w.actor.Name, ByPerson: w.actor.Kind != merchant.BySystem,
	}
}

// CanCharge reports whether the merchant has a processor to take new methods.
func (w *World) CanCharge() bool { return w.processors.preferred() != nil }

// View puts an order in this world.
func (w *World) View(o *billing.Order) *View {
	return &View{Order: o, Merchant: w.Merchant, Env: w.Env(o.Currency)}
}

func (s *Service) view(ctx context.Context, actor merchant.Actor, key store.OrderKey) (v *View, err error) {
	err = s.store.Snapshot(ctx, func(q store.Queries) error {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return err
		}
		o, err := q.WholeOrder(ctx, actor.MerchantID, key)
		if err == nil {
			v = w.View(o)
		}
		return err
	})
	return v, err
}

// read runs a query for any member of the merchant's team, on one snapshot.
func read[T any](ctx context.Context, s *Service, actor merchant.Actor, query func(store.Queries) (T, error)) (result T, err error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return result, err
	}
	s.attend(actor)
	err = s.store.Snapshot(ctx, func(q store.Queries) error {
		result, err = query(q)
		return err
	})
	return result, err
}
