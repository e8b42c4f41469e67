package service

import (
	"context"
	"errors"
	"fmt"
	"time"

	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/sheets"
)

// FileImport is an import from start to end, with every choice made beforehand.
type FileImport struct {
	Name    string
	Content []byte
	Choices sheets.Choices
	// Columns adds to the choices: it gives fields their columns by name or letter, or "" for none.
	Columns map[sheets.Field]string
	DryRun  bool
	Watch   ImportWatcher
	// Waiting, if set, is told of an earlier import that must finish first.
	Waiting func(*imports.Import)
}

// ImportFile checks a file and, if it has no problem, imports it. The watcher
// hears of the problems, or else of the orders and skips.
func (s *Service) ImportFile(ctx context.Context, actor merchant.Actor, in FileImport) (*imports.Import, error) {
	if err := errors.Join(actor.Require(merchant.Staff), in.Choices.Check()); err != nil {
		return nil, err
	}
	w, err := s.World(ctx, actor)
	if err != nil {
		return nil, err
	}
	source, err := sheets.Open(in.Content, in.Choices.Sheet)
	if err != nil {
		return nil, err
	}
	im := w.newImport(ids.New("imp"), in.Name)
	im.Choices = in.Choices
	if im.Choices.Columns, err = source.FindColumns(in.Columns); err != nil {
		return nil, err
	}
	reading := im.readFrom(source)
	if !in.DryRun {
		if err := s.awaitImports(ctx, actor.MerchantID, in.Waiting); err != nil {
			return nil, err
		}
	}
	if im.Report, err = s.checkImport(ctx, actor, reading, ImportWatcher{Problem: in.Watch.Problem}); err != nil || im.Report.Problems.Count > 0 {
		return im.Import, err
	}
	if in.DryRun || im.Report.Orders == 0 {
		people := newImportCustomers()
		return im.Import, s.newImportPass(actor, reading).each(ctx, 0, func(w *World, rows []importRow) error {
			_, err := people.assign(ctx, s.store.Queries, w, rows)
			if err == nil {
				in.Watch.tell(rows)
			}
			return err
		})
	}
	// With the file stored, any server can finish what this process begins.
	if err := s.storeFile(ctx, im, in.Content); err != nil {
		return nil, err
	}
	run := &importRun{Service: s, im: im, runner: ids.UUID(), reading: reading, watch: in.Watch}
	if err := run.begin(ctx, actor, in.Waiting); err != nil {
		return nil, err
	}
	err = run.finish(ctx)
	return run.im.Import, err
}

// begin stores the import as running, with this run's lease on it.
func (r *importRun) begin(ctx context.Context, actor merchant.Actor, waiting func(*imports.Import)) error {
	for {
		_, err := r.write(ctx, actor, func(w *work) error {
			if err := r.im.begin(ctx, w); err != nil {
				return err
			}
			r.hold(w, r.im)
			return r.im.save(ctx, w.tx)
		})
		if !database.IsDuplicate(err) {
			return err
		}
		if err := r.awaitImports(ctx, actor.MerchantID, waiting); err != nil {
			return err
		}
	}
}

// awaitImports returns when the merchant has no import running. One whose runner has died is finished here.
func (s *Service) awaitImports(ctx context.Context, merchantID string, waiting func(*imports.Import)) error {
	for told := ""; ; {
		id, err := s.store.RunningImport(ctx, merchantID)
		if fault.Is(err, fault.NotFound) {
			return nil
		} else if err != nil {
			return err
		}
		run, err := s.claimImport(ctx, merchantID, id)
		if run.im != nil && waiting != nil && told != id {
			waiting(run.im.Import)
			told = id
		}
		if err == nil {
			err = run.finish(ctx)
		}
		if errors.Is(err, errNotMine) {
			err = sleep(ctx, 250*time.Millisecond)
		}
		if err != nil {
			return fmt.Errorf("finish the earlier import: %w", err)
		}
	}
}
