package service

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"

	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/sheets"
	"duebook/internal/store"
	"duebook/internal/words"
)

var errNotADraft = fault.New(fault.Conflict, "This import has been confirmed, so it can no longer be changed.")

// changeImport runs fn on the locked import, and stores what it leaves.
func (s *Service) changeImport(ctx context.Context, actor merchant.Actor, id string, fn func(*work, *storedImport) error) (w *work, im *storedImport, err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	w, err = s.write(ctx, actor, func(w *work) (err error) {
		if im, err = decodeImport(w.tx.LockImport(ctx, actor.MerchantID, id)); err != nil {
			return err
		}
		if err := fn(w, im); err != nil {
			return err
		}
		return im.save(ctx, w.tx)
	})
	return w, im, err
}

// audit records a step of the import, from the command line too.
func (im *storedImport) audit(ctx context.Context, w *work, action, text string) error {
	return w.tx.InsertAudit(ctx, w.actor, w.wall, "import."+action, im.ID, text+" "+im.FileName)
}

func (s *Service) draft(ctx context.Context, actor merchant.Actor, id string) (*storedImport, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	im, err := decodeImport(s.store.Import(ctx, actor.MerchantID, id))
	if err == nil && im.State != imports.Draft {
		return nil, errNotADraft
	}
	return im, err
}

// Upload is a file to import.
type Upload struct {
	Name    string
	Content []byte
	// Replaces is a draft of which this is the corrected file. If their columns
	// are the same, its choices are kept and the file is checked at once.
	Replaces string
}

// UploadImport keeps a file as a draft, with its columns guessed.
func (s *Service) UploadImport(ctx context.Context, actor merchant.Actor, up Upload) (*imports.Import, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	leave, err := s.imports.admit(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	w, err := s.World(ctx, actor)
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(up.Content) // the same form may be sent again with another file
	im := w.newImport("imp_"+ids.Digest(24, w.newID(ctx, "imp"), string(sum[:])), up.Name)
	if same, err := decodeImport(s.store.Import(ctx, actor.MerchantID, im.ID)); err == nil {
		return same.Import, nil
	}
	if err := s.readUpload(ctx, actor, im, up); err != nil {
		return nil, err
	}
	if err := s.storeFile(ctx, im, up.Content); err != nil {
		return nil, err
	}
	_, err = s.write(ctx, actor, func(w *work) error {
		switch old, err := w.tx.LockImport(ctx, actor.MerchantID, up.Replaces); {
		case err != nil && !fault.Is(err, fault.NotFound):
			return err
		case old.State == string(imports.Draft):
			if err := w.tx.DeleteImport(ctx, actor.MerchantID, old.ID); err != nil {
				return err
			}
		}
		return im.save(ctx, w.tx)
	})
	if database.IsDuplicate(err) { // a double click
		err = nil
	}
	return im.Import, err
}

func (s *Service) readUpload(ctx context.Context, actor merchant.Actor, im *storedImport, up Upload) error {
	if old, err := s.draft(ctx, actor, up.Replaces); err == nil && old.Report != nil {
		// Answers about dates and decimals are not kept: this file may have come from elsewhere.
		im.Choices = sheets.Choices{Sheet: old.Choices.Sheet, Columns: old.Choices.Columns, Frequency: old.Choices.Frequency}
		if reading, err := im.read(up.Content); err == nil && slices.Equal(im.Layout.Headers, old.Layout.Headers) {
			return s.report(ctx, actor, im, reading)
		}
		im.Choices = sheets.Choices{}
	}
	_, err := im.read(up.Content)
	return err
}

// report checks the file, if its columns are settled.
func (s *Service) report(ctx context.Context, actor merchant.Actor, im *storedImport, reading *sheets.Reading) (err error) {
	if im.Report = nil; len(im.Layout.Doubts) == 0 {
		im.Report, err = s.checkImport(ctx, actor, reading, ImportWatcher{})
	}
	return err
}

// ChooseImport adds to what the merchant has said about a draft, and checks its
// file. Choosing a sheet starts afresh, with that sheet's columns to be matched.
func (s *Service) ChooseImport(ctx context.Context, actor merchant.Actor, id string, c sheets.Choices) (*imports.Import, error) {
	im, err := s.draft(ctx, actor, id)
	if err != nil {
		return nil, err
	}
	if err := c.Check(); err != nil {
		return nil, err
	}
	leave, err := s.imports.admit(ctx)
	if err != nil {
		return nil, err
	}
	defer leave()
	if c.Sheet != "" {
		im.Choices = sheets.Choices{Sheet: c.Sheet}
	}
	if c.Columns != nil {
		im.Choices.Columns, im.Choices.DateOrder, im.Choices.DecimalMark = maps.Clone(c.Columns), "", ""
		im.Choices.Frequency = c.Frequency
	}
	if c.DateOrder != "" {
		im.Choices.DateOrder = c.DateOrder
	}
	if c.DecimalMark != "" {
		im.Choices.DecimalMark = c.DecimalMark
	}
	reading, err := s.reread(ctx, im)
	if im.Report = nil; err == nil && c.Sheet == "" {
		err = s.report(ctx, actor, im, reading)
	}
	if err != nil {
		return nil, err
	}
	_, saved, err := s.changeImport(ctx, actor, id, func(_ *work, now *storedImport) error {
		if now.State != imports.Draft {
			return errNotADraft
		}
		now.Choices, now.Layout, now.Report, now.Version = im.Choices, im.Layout, im.Report, now.Version+1
		return nil
	})
	if err != nil {
		return nil, err
	}
	return saved.Import, nil
}

// RecheckImport tells of every problem and skip in a draft, where its report has only the first.
func (s *Service) RecheckImport(ctx context.Context, actor merchant.Actor, id string, watch ImportWatcher) error {
	im, err := s.draft(ctx, actor, id)
	if err != nil {
		return err
	}
	leave, err := s.imports.admit(ctx)
	if err != nil {
		return err
	}
	reading, err := s.reread(ctx, im)
	if leave(); err == nil { // a slow download must not keep others waiting
		_, err = s.checkImport(ctx, actor, reading, watch)
	}
	return err
}

// ConfirmImport starts the import whose report was seen at that version. Asking again changes nothing.
func (s *Service) ConfirmImport(ctx context.Context, actor merchant.Actor, id string, version int) error {
	_, _, err := s.changeImport(ctx, actor, id, func(w *work, im *storedImport) error {
		switch {
		case im.State != imports.Draft:
			return nil
		case im.Version != version:
			return fault.New(fault.Conflict, "This import has changed since you saw it. Look at it again before you confirm.")
		case !im.Report.Ready():
			return fault.New(fault.Conflict, "This file has nothing that can be imported yet.")
		}
		return im.begin(ctx, w)
	})
	if database.IsDuplicate(err) {
		return fault.New(fault.Conflict, "Another import is running. Confirm this one when that has finished.")
	}
	s.imports.nudge()
	return err
}

func (im *storedImport) begin(ctx context.Context, w *work) error {
	im.State, im.row.WorkAt = imports.Running, database.At(w.wall)
	im.Job = imports.Job{Task: imports.Write, By: w.actor, Of: im.Layout.Rows}
	return im.audit(ctx, w, "started", "Began importing "+words.Plural(im.Report.Orders, "order")+" from")
}

// DiscardImport removes a draft and its file.
func (s *Service) DiscardImport(ctx context.Context, actor merchant.Actor, id string) error {
	_, _, err := s.changeImport(ctx, actor, id, func(w *work, im *storedImport) error {
		if im.State != imports.Draft {
			return errNotADraft
		}
		return w.tx.DeleteImport(ctx, actor.MerchantID, id)
	})
	return err
}

// StopImport ends the task under way. What it has done stays done.
func (s *Service) StopImport(ctx context.Context, actor merchant.Actor, id string) error {
	_, _, err := s.changeImport(ctx, actor, id, func(w *work, im *storedImport) error {
		task := im.Job.Task
		switch im.Job = (imports.Job{}); task {
		case imports.Write:
			im.State = imports.Stopped
			if err := w.tx.DeleteImportFile(ctx, actor.MerchantID, id); err != nil {
				return err
			}
			return im.audit(ctx, w, "stopped", "Stopped after "+words.Plural(im.Imported, "order")+" from")
		case imports.Invite:
			return im.audit(ctx, w, "stopped", "Stopped inviting the payers from")
		case imports.Release:
			return im.audit(ctx, w, "stopped", "Stopped releasing the orders from")
		}
		return nil
	})
	return err
}

// Import returns an import and, once it is over, how its orders stand.
func (s *Service) Import(ctx context.Context, actor merchant.Actor, id string) (im *imports.Import, st imports.Standing, err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, st, err
	}
	im, err = read(ctx, s, actor, func(q store.Queries) (*imports.Import, error) {
		im, err := decodeImport(q.Import(ctx, actor.MerchantID, id))
		if err != nil {
			return nil, err
		}
		if im.Imported > 0 && !im.Busy() {
			st, err = importStanding(ctx, q, im)
		}
		return im.Import, err
	})
	return im, st, err
}

// Imports returns a page of the merchant's imports.
func (s *Service) Imports(ctx context.Context, actor merchant.Actor, f store.ImportFilter) (none store.Page[*imports.Import], err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return none, err
	}
	rows, err := s.store.Imports(ctx, actor.MerchantID, f)
	page := store.Page[*imports.Import]{Previous: rows.Previous, Next: rows.Next, Total: rows.Total, Capped: rows.Capped}
	for _, row := range rows.Items {
		im, err := decodeImport(row, nil)
		if err != nil {
			return none, err
		}
		page.Items = append(page.Items, im.Import)
	}
	return page, err
}
