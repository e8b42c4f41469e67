// Package outbox records events and messages in the transaction that causes
// them, and delivers them afterwards. Its own rows are the record of what has
// gone out. A River job only wakes the lane that they wait in.
package outbox

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"

	"duebook/internal/links"
	"duebook/internal/outbox/email"
	"duebook/internal/outbox/sms"
	"duebook/internal/outbox/webhook"
	"duebook/internal/secrets"
	"duebook/internal/store"
)

// Config holds the installation's settings of the same names.
type Config struct {
	SMTPURL              string
	MailFrom             string
	DeliverTestMessages  bool
	AllowPrivateWebhooks bool
	TwilioURL            string
	Secret               string
	Links                *links.Links
	Log                  *slog.Logger
}

// Outbox is safe for concurrent use. Without Start it queues, and sends only on Flush.
type Outbox struct {
	store       *store.Store
	links       *links.Links
	box         *secrets.Box
	log         *slog.Logger
	deliverTest bool

	mailer *email.Sender
	texter *sms.Sender
	poster *webhook.Sender

	river    *river.Client[*sql.Tx]
	listener *pgxpool.Pool // nil on SQLite

	mu       sync.Mutex
	lanes    map[wake]*lane
	started  bool
	warnedAt time.Time // when a mail outage was last logged

	// Once stopping is set no send begins; ending alive cuts those under way.
	stopping   atomic.Bool
	stop       chan struct{}
	alive      context.Context
	abort      context.CancelFunc
	background sync.WaitGroup
}

// New checks the settings and migrates River's tables. Call Stop when done, started or not.
func New(ctx context.Context, st *store.Store, config Config) (*Outbox, error) {
	mailer, err := email.New(config.SMTPURL, config.MailFrom)
	if err != nil {
		return nil, err
	}
	o := &Outbox{
		store: st, links: config.Links, box: secrets.NewBox(config.Secret, "outbox"),
		log: cmp.Or(config.Log, slog.Default()), deliverTest: config.DeliverTestMessages,
		mailer: mailer, texter: sms.New(config.TwilioURL), poster: webhook.New(config.AllowPrivateWebhooks),
		lanes: map[wake]*lane{}, stop: make(chan struct{}),
	}
	o.alive, o.abort = context.WithCancel(context.WithoutCancel(ctx))
	if err := o.openRiver(ctx); err != nil {
		return nil, errors.Join(err, o.Stop(ctx))
	}
	return o, nil
}

// Start delivers in the background until Stop.
func (o *Outbox) Start(ctx context.Context) error {
	if err := o.river.Start(context.WithoutCancel(ctx)); err != nil {
		return err
	}
	o.mu.Lock()
	o.started = true
	o.mu.Unlock()
	o.spawn(o.sweepUntilStopped)
	return nil
}

// Stop lets the sends under way finish and records them. If ctx ends first they
// are cut, and stay queued.
func (o *Outbox) Stop(ctx context.Context) error {
	o.mu.Lock()
	again, started := o.stopping.Swap(true), o.started
	o.mu.Unlock()
	if again {
		return nil
	}
	close(o.stop)
	defer o.abort()
	defer context.AfterFunc(ctx, o.abort)()

	var err error
	if started {
		err = o.river.Stop(context.WithoutCancel(ctx))
	}
	o.background.Wait()
	o.mailer.CloseIdle(0)
	o.texter.Close()
	o.poster.Close()
	if o.listener != nil {
		o.listener.Close()
	}
	return err
}

// spawn runs fn in a goroutine that Stop waits for. It reports false if it is too late.
func (o *Outbox) spawn(fn func()) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.stopping.Load() {
		return false
	}
	o.background.Go(fn)
	return true
}
