// Package sandbox is a pretend payment processor for test merchants. It stands
// for an outside party: it has its own tables, transactions and pages, and is
// the only part of Duebook that sees a card number.
package sandbox

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/gateway"
	"duebook/internal/money"
)

// Name is stored with the methods and payments that the sandbox holds.
const Name = "sandbox"

const (
	minimum       money.Amount = 50
	keyMemory                  = 24 * time.Hour
	clearingTime               = 5 * 24 * time.Hour
	sessionLength              = 30 * time.Minute
)

//go:embed schema/*.sql
var schema embed.FS

// Clock tells a merchant's business time. Only the sandbox's pages use it;
// every other caller passes the instant in.
type Clock func(ctx context.Context, merchantID string) (time.Time, error)

// Sandbox is the processor, shared by all test merchants.
type Sandbox struct {
	db        *database.DB
	publicURL string
	clock     Clock
	queue     queue
	throttle  atomic.Pointer[throttle]
	refused   atomic.Int64
}

// New creates the sandbox's tables in db if they are missing.
func New(ctx context.Context, db *database.DB, publicURL string, clock Clock) (*Sandbox, error) {
	files, err := fs.Sub(schema, "schema")
	if err != nil {
		return nil, err
	}
	if err := db.Migrate(ctx, "sandbox_migrations", files); err != nil {
		return nil, fmt.Errorf("prepare the sandbox: %w", err)
	}
	return &Sandbox{db: db, publicURL: strings.TrimRight(publicURL, "/"), clock: clock}, nil
}

// For returns a merchant's account as it stands at the business instant now.
// It costs nothing, so ask again whenever the clock may have moved.
func (s *Sandbox) For(merchantID string, now time.Time) gateway.Gateway {
	return account{sandbox: s, merchantID: merchantID, now: now}
}

type account struct {
	sandbox    *Sandbox
	merchantID string
	now        time.Time
}

func (account) Name() string { return Name }

func (account) Minimum(money.Currency) money.Amount { return minimum }

// locked makes a query hold its rows until the transaction ends. On SQLite a
// write transaction already holds the whole file.
func (s *Sandbox) locked(q *bun.SelectQuery) *bun.SelectQuery {
	if s.db.Postgres() {
		return q.For("UPDATE")
	}
	return q
}

// text removes what PostgreSQL refuses, so that one caller's odd bytes cannot
// fail a commit that others share.
func text(s string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(s, "\x00", "\uFFFD"), "\uFFFD")
}
