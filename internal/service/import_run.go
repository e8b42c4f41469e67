package service

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/sheets"
	"duebook/internal/store"
	"duebook/internal/words"
)

const (
	// importLease is how long after a runner's death another takes over.
	importLease = 12 * time.Second
	// importRetry is the pause after a task has failed.
	importRetry = 15 * time.Second
	importPoll  = 2 * time.Second
	// importRunners is how many tasks a server runs at once.
	importRunners = 2
	// importGap leaves SQLite's one writer free between batches, for longer than
	// the 100 ms that another process sleeps between its tries for the lock.
	importGap = 110 * time.Millisecond
	// draftLife is how long a file waits to be confirmed.
	draftLife = 7 * 24 * time.Hour
)

// errNotMine ends a run whose task has been stopped, or is another process's.
var errNotMine = fault.New(fault.Conflict, "This import was stopped, or another process has taken it over. The Import page shows how it stands.")

// KeepImports runs imports' tasks as they are asked for, or left by a process that died, until ctx ends.
func (s *Service) KeepImports(ctx context.Context) {
	var runners sync.WaitGroup
	defer runners.Wait()
	for range importRunners {
		runners.Go(func() {
			for ctx.Err() == nil {
				if found, err := s.RunImportTask(ctx); err != nil && ctx.Err() == nil {
					s.log.ErrorContext(ctx, "an import was interrupted, and will be tried again", "error", err)
				} else if found {
					continue
				}
				select {
				case <-ctx.Done():
				case <-s.imports.wake:
				case <-time.After(importPoll):
				}
			}
		})
	}
}

// RunImportTask runs one task that is waiting, and reports whether there was one.
func (s *Service) RunImportTask(ctx context.Context) (bool, error) {
	merchantID, id, err := s.store.DueImport(ctx, s.wall())
	if fault.Is(err, fault.NotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	run, err := s.claimImport(ctx, merchantID, id)
	if err == nil {
		err = run.finish(ctx)
	}
	if errors.Is(err, errNotMine) {
		err = nil
	}
	return true, err
}

// PruneImports forgets the drafts that nobody confirmed, with their files.
func (s *Service) PruneImports(ctx context.Context, now time.Time) error {
	return s.store.InTx(ctx, func(tx *store.Tx) error { return tx.PruneImports(ctx, now.Add(-draftLife)) })
}

// importRun is one process's lease on an import's task. Each of its commits
// checks the lease and moves the task's place in the file, so no row is done twice.
type importRun struct {
	*Service
	im     *storedImport // as of the last commit
	runner string
	// reading is set from the start if this process has just checked the file.
	reading *sheets.Reading
	watch   ImportWatcher
	// rested is when the writer has been left alone for long enough.
	rested time.Time
}

func (s *Service) claimImport(ctx context.Context, merchantID, id string) (*importRun, error) {
	r := &importRun{Service: s, runner: ids.UUID()}
	var err error
	_, r.im, err = s.changeImport(context.WithoutCancel(ctx), merchant.System(merchantID), id, func(w *work, im *storedImport) error {
		if !im.Busy() || im.row.WorkAt.Time().After(w.wall) {
			return errNotMine
		}
		r.hold(w, im)
		return nil
	})
	return r, err
}

func (r *importRun) hold(w *work, im *storedImport) {
	im.row.Runner, im.row.WorkAt = r.runner, database.At(w.wall.Add(importLease))
}

// leased runs fn if the lease is still this run's, and renews it.
func (r *importRun) leased(ctx context.Context, by merchant.Actor, id string, fn func(*work, *storedImport) error) (*work, *storedImport, error) {
	// Cancelling a transaction costs its connection, and these are short.
	return r.changeImport(context.WithoutCancel(ctx), by, id, func(w *work, im *storedImport) error {
		if im.row.Runner != r.runner {
			return errNotMine
		}
		r.hold(w, im)
		return fn(w, im)
	})
}

// commit takes one step of the task.
func (r *importRun) commit(ctx context.Context, fn func(context.Context, *work, *storedImport) error) (*work, error) {
	if err := sleep(ctx, time.Until(r.rested)); err != nil {
		return nil, err
	}
	w, im, err := r.leased(ctx, r.im.Job.By, r.im.ID, func(w *work, im *storedImport) error {
		im.Job.Failed = false
		return fn(context.WithoutCancel(ctx), w, im)
	})
	if err == nil {
		r.im = im
	}
	if !r.store.DB.Postgres() {
		r.rested = time.Now().Add(importGap)
	}
	return w, err
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return ctx.Err()
}

// finish runs the task to its end. If it cannot, it hands the task back.
func (r *importRun) finish(ctx context.Context) (err error) {
	by, id := r.im.Job.By, r.im.ID
	beating, stop := context.WithCancel(ctx)
	var heart sync.WaitGroup
	heart.Go(func() { // reading and checking a large file commit nothing
		for sleep(beating, importLease/3) == nil {
			_, _, _ = r.leased(ctx, by, id, func(*work, *storedImport) error { return nil }) // the next commit meets the same fault
		}
	})
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("import %s: %v\n%s", id, p, debug.Stack())
		}
		stop()
		if heart.Wait(); err == nil || errors.Is(err, errNotMine) {
			return
		}
		_, _, _ = r.leased(ctx, by, id, func(w *work, im *storedImport) error { // if this fails too, the lease runs out
			if im.row.Runner, im.row.WorkAt = "", database.At(w.wall); ctx.Err() == nil {
				im.Job.Failed, im.row.WorkAt = true, database.At(w.wall.Add(importRetry))
			}
			return nil
		})
	}()
	if r.im.Job.Task == imports.Write {
		return r.writeFile(ctx)
	}
	for r.im.Busy() && err == nil {
		err = r.followUp(ctx)
	}
	return err
}

func (r *importRun) writeFile(ctx context.Context) (err error) {
	if r.reading == nil {
		if r.reading, err = r.reread(ctx, r.im); err != nil {
			return err
		}
		if r.im.Job.Row == 0 {
			if err := r.checkAgain(ctx); err != nil || !r.im.Busy() {
				return err
			}
		}
	}
	// An order made meanwhile may take a row's id. The next pass sees it.
	for range 5 {
		if err = r.writeRows(ctx); !database.IsDuplicate(err) {
			break
		}
	}
	if err != nil {
		return err
	}
	r.rested = time.Time{}
	_, err = r.commit(ctx, func(ctx context.Context, w *work, im *storedImport) error {
		im.State, im.Job = imports.Done, imports.Job{}
		if err := w.tx.DeleteImportFile(ctx, w.Merchant.ID, im.ID); err != nil {
			return err
		}
		return im.audit(ctx, w, "finished", "Imported "+words.Plural(im.Imported, "order")+" from")
	})
	return err
}

// checkAgain sends a file back to its draft if it has gone wrong since its preview.
func (r *importRun) checkAgain(ctx context.Context) error {
	report, err := r.checkImport(ctx, r.im.Job.By, r.reading, ImportWatcher{})
	if err != nil {
		return err
	}
	_, err = r.commit(ctx, func(ctx context.Context, w *work, im *storedImport) error {
		if im.Report, im.Version = report, im.Version+1; report.Problems.Count == 0 {
			return nil
		}
		im.State, im.Job = imports.Draft, imports.Job{}
		return im.audit(ctx, w, "refused", "Imported nothing, because of errors in")
	})
	r.rested = time.Time{}
	return err
}

func (r *importRun) writeRows(ctx context.Context) error {
	people := newImportCustomers()
	return r.newImportPass(r.im.Job.By, r.reading).each(ctx, r.im.Job.Row, func(world *World, rows []importRow) error {
		customers, err := people.assign(ctx, r.store.Queries, world, rows)
		if err != nil {
			return err
		}
		_, err = r.commit(ctx, func(ctx context.Context, w *work, im *storedImport) error {
			var changes []store.Change
			var links []store.ImportedOrder
			for i := range rows {
				if c := rows[i].change; c.Order != nil {
					changes = append(changes, c)
					links = append(links, store.ImportedOrder{ImportSeq: im.row.Seq, RowNumber: rows[i].Row, OrderUUID: c.Order.UUID})
				}
			}
			ImportWatcher{Problem: im.LeftOut.Add}.tell(rows)
			im.Job.Row, im.Job.Done, im.Imported = rows[len(rows)-1].Row, im.Job.Done+len(rows), im.Imported+len(changes)
			if err := w.tx.SaveCustomers(ctx, w.Merchant.ID, customers); err != nil {
				return err
			}
			// Not as w's own changes, whose events and notices would go to the outbox.
			if err := w.tx.SaveOrders(ctx, w.Merchant.ID, w.actor.Name, world.Now, changes); err != nil {
				return err
			}
			return w.tx.InsertImportedOrders(ctx, links)
		})
		if err == nil {
			r.watch.tell(rows)
		}
		return err
	})
}
