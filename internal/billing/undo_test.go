package billing

import (
	"testing"

	"duebook/internal/fault"
)

// undo takes back the nth payment, from 1. Its invoices may then be settled a second time.
func (s *story) undo(n int) command {
	return func(t *Turn) error {
		p := t.Payments[n-1]
		if p.Undoable() {
			for _, a := range p.Allocations {
				delete(s.fulfilled, a.InvoiceID)
			}
		}
		return t.UndoPayment(p.ID, false)
	}
}

func TestUndonePaymentIsOwedFromItsOwnDueDate(t *testing.T) {
	s := running(t, "500", "150", byHand).until("May 12")
	s.do(s.cash("150", "")).forget().do(s.undo(2)).wantNotices("").wantEvents("May 12: PARTIALLY_PAID>PAST_DUE")
	s.wantInvoices("150 paid, 150 to_pay").wantDate("past due since", s.o.PastDueSince(), "May 10")
	s.refuse(fault.Conflict, "already off the books", s.undo(2)).refuse(fault.Conflict, "recorded by hand", s.undo(1))
	s.until("May 14").wantNotices("May 13: past_due 150")
	s.do(s.cash("15", "")).wantAmount("left", s.o.Remaining(), "335")
}

func TestUndoingAPayOffPutsThePlanBack(t *testing.T) {
	for _, c := range []struct {
		name           string
		before         command
		standing, then string
	}{
		{"running", idle, "PARTIALLY_PAID, active, 350 left, due May 10", "May 10: 150; Jun 10: 150; Jul 10: 50"},
		{"paused", pause, "PARTIALLY_PAID, paused, 350 left, due none", ""},
		{"cancelled", (*Turn).CancelSchedule, "PARTIALLY_PAID, cancelled, 350 left, due none", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := running(t, "500", "150").until("Apr 20").do(c.before)
			s.do(s.cash("350", "")).do(s.undo(2)).wantStanding(c.standing).until("Dec 1").wantCharges(c.then)
		})
	}
}

func TestUndoChargesNoCardThatDay(t *testing.T) {
	s := running(t, "500", "150").until("Apr 20")
	s.do(s.cash("350", "")).until("May 20").do(s.undo(2)).until("May 20 23:00").wantCharges("")
	s.until("Dec 1").wantCharges("May 21: 150; Jun 10: 150; Jul 10: 50")
}

func TestUndoBringsBackTheDeclines(t *testing.T) {
	s := running(t, "500", "150").script(decline, decline, decline).until("May 14")
	before := s.o.Dunning.Failure
	s.do(s.cash("350", "")).wantConcern("").do(s.undo(5)).wantConcern(ConcernFailed).same("failure", s.o.Dunning.Failure, before)
}
