package service

import (
	"context"
	"errors"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/words"
)

func importStanding(ctx context.Context, q store.Queries, im *storedImport) (st imports.Standing, err error) {
	held, err := q.SumImportedOrders(ctx, im.row, store.ImportedHeld)
	if err != nil {
		return st, err
	}
	for _, sum := range held {
		st.Held += sum.Orders
		st.Arrears = append(st.Arrears, imports.Arrears{Currency: sum.Currency, Due: sum.Due, Autopay: sum.WithMethod})
	}
	cardless, err := q.SumImportedOrders(ctx, im.row, store.ImportedCardless)
	for _, sum := range cardless {
		st.Cardless += sum.Orders
	}
	return st, err
}

// InviteImported emails each of an import's payers who has no saved method, once.
func (s *Service) InviteImported(ctx context.Context, actor merchant.Actor, id string) error {
	return s.beginFollowUp(ctx, actor, id, imports.Invite, func(w *work, im *storedImport, st imports.Standing) error {
		switch {
		case !im.InvitedAt.IsZero() || st.Cardless == 0:
			return nil
		case !w.CanCharge():
			return errNoProcessor()
		}
		im.Job = imports.Job{Task: imports.Invite, By: actor, Row: im.InvitedRow, Done: im.Invited, Of: st.Cardless}
		return im.audit(ctx, w, "invited", "Asked for a card on "+words.Plural(st.Cardless, "order")+" from")
	})
}

// ReleaseImported lets all of an import's held orders be charged and chased.
func (s *Service) ReleaseImported(ctx context.Context, actor merchant.Actor, id string) error {
	return s.beginFollowUp(ctx, actor, id, imports.Release, func(w *work, im *storedImport, st imports.Standing) error {
		if st.Held == 0 {
			return nil
		}
		im.Job = imports.Job{Task: imports.Release, By: actor, Of: st.Held}
		return im.audit(ctx, w, "released", "Released "+words.Plural(st.Held, "order")+" from")
	})
}

func (s *Service) beginFollowUp(ctx context.Context, actor merchant.Actor, id string, task imports.Task,
	begin func(*work, *storedImport, imports.Standing) error,
) error {
	_, st, err := s.Import(ctx, actor, id) // adds up every order, so it stays outside the transaction
	if err != nil {
		return err
	}
	defer s.imports.nudge()
	_, _, err = s.changeImport(ctx, actor, id, func(w *work, im *storedImport) error {
		switch {
		case im.Job.Task == task:
			return nil
		case im.Busy() || im.State == imports.Draft:
			return fault.New(fault.Conflict, "This import has not finished what it is doing. Try again when it has.")
		}
		im.row.WorkAt = database.At(w.wall)
		return begin(w, im, st)
	})
	return err
}

// followUp invites or releases the next batch of the import's orders.
func (r *importRun) followUp(ctx context.Context) error {
	task, merchantID := r.im.Job.Task, r.im.row.MerchantID
	kind, do := store.ImportedCardless, invite
	if task == imports.Release {
		kind, do = store.ImportedHeld, (*billing.Turn).Release
	}
	world, err := r.World(ctx, r.im.Job.By)
	if err != nil {
		return err
	}
	next, err := r.store.ImportedOrders(ctx, r.im.row, kind, r.im.Job.Row, world.processors.batch())
	if err != nil {
		return err
	}
	uuids := make([]string, len(next))
	for i, o := range next {
		uuids[i] = o.OrderUUID
	}
	w, err := r.commit(ctx, func(ctx context.Context, w *work, im *storedImport) error {
		if len(next) == 0 {
			if im.Job = (imports.Job{}); task == imports.Invite {
				im.InvitedAt = w.wall
			}
			return nil
		}
		orders, err := w.tx.LockOrders(ctx, merchantID, uuids, store.Live)
		if err != nil {
			return err
		}
		done := 0
		err = w.turns(ctx, orders, func(t *billing.Turn) error {
			t.ByPerson = false // nobody is waiting for it, so texts keep to their hours
			if do(t) == nil {  // a refusal means that the order has moved on meanwhile
				done++
			}
			return nil
		})
		im.Job.Row, im.Job.Done = next[len(next)-1].RowNumber, im.Job.Done+len(next)
		if task == imports.Invite {
			im.Invited, im.InvitedRow = im.Invited+done, im.Job.Row
		} else {
			im.Released += done
		}
		if w.Merchant.Reconciling && w.sends() {
			return errReconciling
		}
		return err
	})
	if errors.Is(err, errReconciling) {
		return r.Reconcile(ctx, merchantID)
	} else if err != nil {
		return err
	}
	if err := r.follow(ctx, w); err != nil {
		// The attempts are stored, and the cycle will settle them.
		r.log.ErrorContext(ctx, "could not settle a payment", "merchant", merchantID, "error", err)
	}
	return nil
}

// invite asks for a card. A schedule that has not started is sent its link, where the payer enters one to start it.
func invite(t *billing.Turn) error {
	if t.Schedule.State == billing.NotStarted && t.Method == nil {
		return t.Send(billing.Recipients{CustomerEmails: true})
	}
	return t.InviteToAddMethod()
}
