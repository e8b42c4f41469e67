package outbox

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	"github.com/riverqueue/river/rivermigrate"

	"duebook/internal/store"
)

// wake is the one kind of job: look at a lane, and send what is due there.
type wake struct {
	Queue store.Queue `json:"queue"`
	Lane  string      `json:"lane"`
}

// Kind names the job for River.
func (wake) Kind() string { return "wake" }

func (o *Outbox) openRiver(ctx context.Context) error {
	db := o.store.DB
	var driver riverdriver.Driver[*sql.Tx] = riversqlite.New(db.Write.DB)
	if db.Postgres() {
		var err error
		if o.listener, err = pgxpool.New(ctx, db.Source); err != nil {
			return err
		}
		driver = riverdatabasesql.NewWithPgxListener(db.Write.DB, o.listener)
	}
	log := slog.New(warnings{o.log.Handler()})
	if err := o.migrateRiver(ctx, driver, log); err != nil {
		return fmt.Errorf("migrate the job queue: %w", err)
	}

	workers := river.NewWorkers()
	river.AddWorker(workers, river.WorkFunc(func(_ context.Context, job *river.Job[wake]) error { return o.drain(job.Args) }))
	var err error
	o.river, err = river.NewClient(driver, &river.Config{
		Workers: workers,
		Logger:  log,
		// A lane takes one worker at most, so there is room for every endpoint to hang at once.
		Queues:        map[string]river.QueueConfig{river.QueueDefault: {MaxWorkers: river.QueueNumWorkersMax}},
		FetchCooldown: 10 * time.Millisecond,
		// A job that fails or dies is not run again: the sweep wakes its lane.
		MaxAttempts:                 1,
		JobTimeout:                  2 * time.Minute,
		RescueStuckJobsAfter:        3 * time.Minute,
		CompletedJobRetentionPeriod: time.Minute,
		DiscardedJobRetentionPeriod: time.Hour,
	})
	return err
}

func (o *Outbox) migrateRiver(ctx context.Context, driver riverdriver.Driver[*sql.Tx], log *slog.Logger) error {
	migrator, err := rivermigrate.New(driver, &rivermigrate.Config{Logger: log})
	if err != nil {
		return err
	}
	return o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		if err := tx.LockQueueMigrations(ctx); err != nil {
			return err
		}
		if o.store.DB.Postgres() {
			// These need a transaction each. Ours only holds the lock.
			_, err = migrator.Migrate(ctx, rivermigrate.DirectionUp, nil)
		} else {
			_, err = migrator.MigrateTx(ctx, tx.SQL, rivermigrate.DirectionUp, nil) //nolint:staticcheck // deprecated for PostgreSQL's sake; on SQLite it keeps two processes apart
		}
		return err
	})
}

// wakeLanes has the lanes looked at once tx commits.
func (o *Outbox) wakeLanes(ctx context.Context, tx *store.Tx, lanes ...wake) error {
	var jobs []river.InsertManyParams
	seen := map[wake]bool{}
	for _, w := range lanes {
		if !seen[w] && !o.resting(w) {
			jobs = append(jobs, river.InsertManyParams{Args: w})
		}
		seen[w] = true
	}
	if len(jobs) == 0 {
		return nil
	}
	_, err := o.river.InsertManyFastTx(ctx, tx.SQL, jobs)
	return err
}

// warnings passes on River's problems without its running commentary.
type warnings struct{ slog.Handler }

func (w warnings) Enabled(ctx context.Context, level slog.Level) bool {
	return level >= slog.LevelWarn && w.Handler.Enabled(ctx, level)
}
