package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/merchant"
	"duebook/internal/service"
)

const (
	ownerEmail = "owner@example.com"
	password   = "a password for benchmarks"
	price      = "49.99"
)

// due is when every order renews.
var due = time.Date(2026, time.June, 1, merchant.DefaultBillingHour, 0, 0, 0, time.UTC)

// dataset is a merchant whose subscriptions are all about to renew.
type dataset struct {
	*site
	copier
	owner merchant.Actor
	// original is the order that the others are copies of. It has already renewed.
	original *billing.Order
	// claim and settle are what a renewal's two transactions write.
	claim, settle []rows
}

// seed makes a merchant with so many monthly subscriptions, each with so many paid periods behind it.
func seed(ctx context.Context, server string, orders, periods int) (*dataset, error) {
	s, err := newSite(ctx, server, nil)
	if err != nil {
		return nil, err
	}
	d := &dataset{site: s, copier: copier{orders: orders, taken: periods + 1}}
	showOnly := func(s *app.Settings) { s.DeliverTestMessages = false }
	err = s.use(ctx, showOnly, func(a *app.App) (err error) {
		if d.owner, err = newMerchant(ctx, a, ownerEmail, due.AddDate(0, -periods, 0)); err != nil {
			return err
		}
		if d.original, err = subscribe(ctx, a, d.owner, "zzorder", "zzfirst", "zzlast"); err != nil {
			return err
		}
		_, err = a.Service.MoveClock(ctx, d.owner, due.Add(-time.Minute), false)
		return err
	})
	if err == nil {
		err = s.use(ctx, nil, func(a *app.App) error { return d.multiply(ctx, a) })
	}
	return d, err
}

func newMerchant(ctx context.Context, a *app.App, email string, clock time.Time) (merchant.Actor, error) {
	created, err := a.Accounts.CreateMerchant(ctx, accounts.Signup{Name: "Harbour Gym", Email: email, Password: password, Test: true, Clock: clock})
	if err != nil {
		return merchant.Actor{}, err
	}
	return created.Owner, nil
}

func subscribe(ctx context.Context, a *app.App, owner merchant.Actor, id, first, last string) (*billing.Order, error) {
	card, err := a.Service.SandboxCard(ctx, owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 12, ExpYear: 2034, CVC: "123"})
	if err != nil {
		return nil, err
	}
	return subscribeWith(ctx, a, owner, card.Token, id, first, last, billing.StartTerms{PayOnStart: true})
}

func subscribeWith(ctx context.Context, a *app.App, owner merchant.Actor, token, id, first, last string, start billing.StartTerms) (*billing.Order, error) {
	_, _, err := a.Service.SaveOrder(ctx, owner, id, service.OrderInput{
		Edit: billing.Edit{Description: billing.Some("Monthly membership"), Schedule: billing.Some(&billing.ScheduleEdit{
			RecurringAmount: billing.Some[billing.Decimal](price), Frequency: billing.Some("MONTHLY"), Autopay: billing.Some(true),
		})},
		Customers: billing.Some([]service.CustomerInput{{FirstName: first, LastName: last, Email: last + "@example.com"}}),
		Token:     billing.Some(token),
	})
	if err != nil {
		return nil, err
	}
	v, _, err := a.Service.Start(ctx, owner, id, service.StartInput{StartTerms: start})
	if err != nil {
		return nil, err
	}
	return v.Order, nil
}

// multiply watches the original renew, then copies it as it was before.
func (d *dataset) multiply(ctx context.Context, a *app.App) error {
	db := a.Store.DB
	_, err := a.Outbox.CreateEndpoint(ctx, d.owner, "http://127.0.0.1:1/", []string{string(billing.EventPeriodFulfilled)})
	if err != nil {
		return err
	}
	before, err := readRows(ctx, db.Read.DB, seedTables)
	if err != nil {
		return err
	}
	if err := d.watchRenewal(ctx, a, before); err != nil {
		return err
	}
	if err := d.copyAll(ctx, db, before); err != nil {
		return err
	}
	if _, err := db.Write.ExecContext(ctx, "UPDATE invoice_numbers SET last = ?", d.number(int64(d.taken), -1)); err != nil {
		return err
	}
	if !db.Postgres() {
		if db, err = database.Open(ctx, filepath.Join(d.dir, "sandbox.db")); err != nil {
			return err
		}
		defer func() { _ = db.Close() }()
	}
	cards, err := readRows(ctx, db.Read.DB, sandboxTables)
	if err != nil {
		return err
	}
	if err := d.copyAll(ctx, db, cards); err != nil || !db.Postgres() {
		return err
	}
	_, err = db.Write.ExecContext(ctx, "VACUUM ANALYZE") // as autovacuum would have by now
	return err
}

func (d *dataset) copyAll(ctx context.Context, db *database.DB, all []rows) error {
	w, steps := d.writer(db), compile(all)
	each := max(1, 2000/d.taken)
	for from := 0; from < d.orders; from += each {
		if err := w.write(ctx, steps, from, min(from+each, d.orders), nil); err != nil {
			return err
		}
	}
	return nil
}

func (d *dataset) writer(db *database.DB) *writer {
	return &writer{copier: d.copier, db: db.Write.DB, postgres: db.Postgres(), prepared: map[string]*sql.Stmt{}}
}

// watchRenewal reads the tables while the original's charge is at the processor, and after.
func (d *dataset) watchRenewal(ctx context.Context, a *app.App, before []rows) error {
	if err := setClock(ctx, a, d.owner.MerchantID, due); err != nil {
		return err
	}
	a.Sandbox.Throttle(2*time.Second, 0)
	done := make(chan error, 1)
	go func() {
		_, err := a.Service.RunBatch(ctx, d.owner.MerchantID)
		done <- err
	}()
	err := await(ctx, func() (bool, error) {
		n, err := count(ctx, a, "SELECT COUNT(*) FROM invoices")
		return n == d.taken, err
	})
	claimed, readErr := readRows(ctx, a.Store.DB.Read.DB, seedTables)
	if err := errors.Join(err, readErr, <-done); err != nil {
		return err
	}
	settled, err := readRows(ctx, a.Store.DB.Read.DB, seedTables)
	d.claim, d.settle = compile(changes(before, claimed)), compile(changes(claimed, settled))
	if err == nil && (len(d.claim) == 0 || len(d.settle) == 0) {
		err = fmt.Errorf("saw %d and %d writes in a renewal's two transactions", len(d.claim), len(d.settle))
	}
	return err
}

// setClock goes round the service, so that the pool, or a baseline, finds the work.
func setClock(ctx context.Context, a *app.App, merchantID string, now time.Time) error {
	_, err := a.Store.DB.Write.ExecContext(ctx, "UPDATE merchants SET clock = ? WHERE id = ?", database.At(now), merchantID)
	return err
}

// scratch runs fn on a copy of the dataset.
func (d *dataset) scratch(ctx context.Context, fn func(*site) error) error {
	s, err := newSite(ctx, d.server, d.site)
	if err != nil {
		return err
	}
	return errors.Join(fn(s), s.remove(ctx))
}

// open is scratch with the copy opened.
func (d *dataset) open(ctx context.Context, fn func(*app.App) error) error {
	return d.scratch(ctx, func(s *site) error { return s.use(ctx, nil, fn) })
}

// await polls until done, for ten minutes at most.
func await(ctx context.Context, done func() (bool, error)) error {
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	for {
		if ok, err := done(); ok || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}
