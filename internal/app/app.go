// Package app reads the settings, wires the parts together, starts them and
// stops them in order. Commands and tests boot Duebook through it.
package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/database"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/gateway/stripe"
	"duebook/internal/links"
	"duebook/internal/outbox"
	"duebook/internal/service"
	"duebook/internal/store"
)

// App is an open installation. It serves nothing and runs nothing in the
// background, so a command can use it beside a running Server.
type App struct {
	// Settings have their defaults filled in, the secret too.
	Settings Settings
	Log      *slog.Logger
	Store    *store.Store
	Links    *links.Links
	Sandbox  *sandbox.Sandbox
	Outbox   *outbox.Outbox
	Accounts *accounts.Accounts
	Service  *service.Service

	databases []*database.DB
}

// Open checks the settings, migrates the database and wires the use cases.
func Open(ctx context.Context, settings Settings, log *slog.Logger) (*App, error) {
	if err := settings.resolve(); err != nil {
		return nil, err
	}
	a := &App{Settings: settings, Log: log}
	err := a.openStore(ctx)
	if err == nil {
		err = a.wire(ctx)
	}
	if err == nil {
		return a, nil
	}
	if !database.IsPostgresURL(settings.DatabaseURL) && (database.IsFull(err) || database.IsDiskFault(err)) {
		err = fmt.Errorf("cannot write in %s; see that its disk has room: %w", filepath.Dir(settings.DatabaseURL), err)
	}
	return nil, errors.Join(err, a.Close())
}

func (a *App) openStore(ctx context.Context) error {
	if err := prepareDataDir(a.Settings.DataDir); err != nil {
		return err
	}
	db, err := a.openDatabase(ctx, a.Settings.DatabaseURL)
	if err != nil {
		return err
	}
	if a.Store, err = store.New(ctx, db); err != nil {
		return err
	}
	a.Settings.Secret, err = settleSecret(ctx, a.Store, a.Settings.Secret, a.Settings.DataDir)
	return err
}

func (a *App) wire(ctx context.Context) (err error) {
	s := a.Settings
	a.Links = links.New(s.PublicURL, s.Secret)
	if a.Sandbox, err = a.openSandbox(ctx); err != nil {
		return err
	}
	a.Outbox, err = outbox.New(ctx, a.Store, outbox.Config{
		SMTPURL: s.SMTPURL, MailFrom: s.MailFrom, DeliverTestMessages: s.DeliverTestMessages,
		AllowPrivateWebhooks: s.AllowPrivateWebhooks, TwilioURL: s.TwilioURL, Secret: s.Secret, Links: a.Links, Log: a.Log,
	})
	if err != nil {
		return err
	}
	a.Service = service.New(service.Config{
		Store: a.Store, Outbox: a.Outbox, Sandbox: a.Sandbox, Stripe: stripe.New(s.StripeURL, s.PublicURL),
		Secret: s.Secret, Log: a.Log, Workers: s.Workers,
	})
	a.Accounts = accounts.New(accounts.Config{
		Store: a.Store, Links: a.Links, Secret: s.Secret, Send: a.Outbox.SendAccountMail, Now: time.Now, Cost: s.PasswordCost,
	})
	return nil
}

// openSandbox gives the sandbox a SQLite file of its own, so that restoring
// ours leaves its records alone, as it would a real processor's.
func (a *App) openSandbox(ctx context.Context) (*sandbox.Sandbox, error) {
	db := a.Store.DB
	if !db.Postgres() {
		var err error
		if db, err = a.openDatabase(ctx, filepath.Join(a.Settings.DataDir, "sandbox.db")); err != nil {
			return nil, err
		}
	}
	return sandbox.New(ctx, db, a.Settings.PublicURL, func(ctx context.Context, merchantID string) (time.Time, error) {
		m, err := a.Store.Merchant(ctx, merchantID)
		if err != nil {
			return time.Time{}, err
		}
		return m.Now(time.Now()), nil
	})
}

func (a *App) openDatabase(ctx context.Context, source string) (*database.DB, error) {
	db, err := openDatabase(ctx, source)
	if err == nil {
		a.databases = append(a.databases, db)
	}
	return db, err
}

// Close closes the databases.
func (a *App) Close() error {
	var err error
	if a.Outbox != nil { // a Flush may have left a send under way
		err = drain(context.Background(), "deliveries", a.Outbox.Stop)
	}
	for _, db := range a.databases {
		err = errors.Join(err, db.Close())
	}
	a.databases = nil
	return err
}
