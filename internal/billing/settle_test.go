package billing

import (
	"testing"
	"time"

	"duebook/internal/fault"
	"duebook/internal/money"
)

func TestLostReplyIsLookedUpNotChargedAgain(t *testing.T) {
	s := running(t, "500", "150").script(lostReply).until("May 10 09:00").downUntil("May 11 10:00").until("May 31")
	s.wantCharges("May 10: 150 lost reply").wantEvents("May 11: fulfilled May 10-Jun 9")
}

func TestLostRequest(t *testing.T) {
	t.Run("is sent again under the same reference", func(t *testing.T) {
		s := running(t, "500", "150").script(lostRequest).until("May 10 09:00")
		reference := s.o.Attempt().Reference
		s.until("May 10 09:05").wantCharges("May 10: 150").same("reference", s.bank.records[1].Reference, reference)
	})
	t.Run("is shown to the merchant after an hour", func(t *testing.T) {
		s := running(t, "500", "150").always(lostRequest).until("May 10 09:59").wantConcern("").until("May 10 10:30")
		s.wantConcern(ConcernUnknown).wantEvents("")
	})
	t.Run("is not sent after 23 hours, and is replaced after 24", func(t *testing.T) {
		s := running(t, "500", "150").script(lostRequest).until("May 10 09:00")
		reference := s.o.Attempt().Reference
		s.downUntil("May 11 08:00").until("May 11 08:59").wantCharges("")
		s.until("May 11 09:30").wantCharges("May 11: 150").wantEvents("May 11: fulfilled May 10-Jun 9")
		if s.bank.records[1].Reference == reference || !s.o.Payments[1].Withdrawn {
			t.Error("a reference that the processor may have forgotten was sent again")
		}
	})
}

func TestRepeatedAndStaleNewsChangesNothing(t *testing.T) {
	s := running(t, "500", "150").until("May 10").forget()
	version := s.o.Version
	for _, v := range []Verdict{Succeeded, Pending, NeedsPayer, Unknown, Declined, NotSent, Absent, Withdrawn, Succeeded} {
		s.news(2, becomes(v))
	}
	s.wantEventsOf("", "").wantNotices("").wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10")
	if s.o.Version != version {
		t.Error("the order was written")
	}
}

func TestSuccessOfAClosedAttemptIsRecordedAndShown(t *testing.T) {
	t.Run("it pays what is still owed", func(t *testing.T) {
		s := running(t, "500", "150").script(decline).until("May 10").news(2, becomes(Succeeded)).wantConcern(ConcernLateSuccess)
		s.until("May 31").wantCharges("May 10: 150 declined").wantInvoices("150 paid, 150 paid")
	})
	t.Run("even while a later attempt is under way, which then fails", func(t *testing.T) {
		s := running(t, "300", "150").script(decline, pendingReturn).until("May 12").news(2, becomes(Succeeded))
		s.until("Jul 1").wantStanding("PAID, completed, 0 left, due none").wantAmount("credit", s.o.Books.Credit, "0")
	})
	t.Run("or becomes credit for the next invoice", func(t *testing.T) {
		s := running(t, "", "50").script(decline).until("May 12").news(2, becomes(Succeeded)).forget()
		s.until("Jul 10").wantCharges("Jul 10: 50")
	})
	t.Run("unless it is refunded", func(t *testing.T) {
		s := running(t, "", "50").script(decline).until("May 12").news(2, becomes(Succeeded)).forget()
		s.do(s.refund(2, "0", false)).until("Jun 10").wantCharges("May 12: refund 50; Jun 10: 50")
	})
}

func TestRestoredOrderAdoptsWhatTheProcessorRemembers(t *testing.T) {
	restored := func(s *story, meanwhile func(), back string) *story {
		restore := s.backup()
		meanwhile()
		restore()
		s.env.Now = s.instant(back)
		return s.forget().reconcile().reconcile()
	}
	t.Run("two instalments and a refund", func(t *testing.T) {
		s := running(t, "500", "150")
		restored(s, func() { s.until("Jun 12").do(s.refund(2, "20", false)) }, "Jun 13").until("Jul 10")
		s.wantCharges("Jul 10: 50").wantStanding("PARTIALLY_REFUNDED, completed, 0 left, due none")
	})
	t.Run("a later due date that was never charged is charged", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{})
		restored(s, func() { s.until("May 2") }, "Jun 20").wantCharges("Jun 20: 30").wantInvoices("30 paid, 30 paid, 30 paid")
	})
	t.Run("a date that was paid ahead on the page", func(t *testing.T) {
		s := running(t, "500", "150")
		restored(s, func() { s.until("May 8").do(s.payForm(card("card"))) }, "May 9").until("Jun 10").wantCharges("Jun 10: 150")
	})
	t.Run("the first payment", func(t *testing.T) {
		s := newStory(t, "Apr 10").do(create("500", "150"))
		restored(s, func() { s.do(payNow).until("May 10") }, "May 20").wantCharges("")
		s.wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10")
	})
	t.Run("a first payment that was made before its date", func(t *testing.T) {
		s := newStory(t, "Apr 3")
		s.do(create("900", "150", func(e *ScheduleEdit) { e.Start = Some(&StartTerms{PayOnStart: true, StartOn: s.date("Apr 25")}) }))
		restored(s, func() { s.do(s.startWith("150", *card("card"))).until("Jun 20") }, "Jun 20").until("Jun 30").wantCharges("Jun 25: 150")
	})
	t.Run("a debit that is still pending", func(t *testing.T) {
		s := running(t, "500", "150", byDebit).script(pending)
		restored(s, func() { s.until("May 11") }, "May 12").until("May 31").wantCharges("").wantInvoices("150 paid, 150 paid")
	})
	t.Run("the refund of a scheduled cancellation", func(t *testing.T) {
		for _, c := range []Cancellation{{Strategy: RefundProrata}, {Strategy: RefundCustom, Amount: 1500}} {
			for _, c.At = range []time.Time{midnight("Apr 16"), midnight("Jun 16")} {
				s := subscribed(t, SubscriptionEdit{}).do(cancel(c))
				restored(s, func() { s.until("Jun 20") }, "Jun 21").until("Aug 1").wantCharges("").wantAmount("credit", s.o.Books.Credit, "0")
				var refunded money.Amount
				for _, p := range s.o.Payments {
					refunded += p.Refunded
				}
				s.wantAmount("refunded", refunded, "15")
			}
		}
	})
	t.Run("a refund that waited for a debit", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{}).script(pending).until("May 4 00:00").do(cancel(Cancellation{Strategy: RefundProrata}))
		restored(s, func() { s.until("May 20") }, "May 21").until("Aug 1").wantCharges("").wantAmount("refunded", s.o.Books.Refunded, "27.10")
	})
	t.Run("a decline", func(t *testing.T) {
		s := running(t, "500", "150").script(decline)
		restored(s, func() { s.until("May 10") }, "May 10 13:00").until("May 31").wantCharges("May 11: 150")
	})
}

func TestRefunds(t *testing.T) {
	t.Run("change the status only of a paid order, and make nothing due", func(t *testing.T) {
		s := running(t, "500", "250")
		s.do(s.refund(1, "150", false)).wantStanding("PARTIALLY_PAID, active, 250 left, due May 10").wantNotices("Apr 10: refund 150")
		s.until("Dec 1").wantCharges("Apr 10: refund 150; May 10: 250").wantStanding("PARTIALLY_REFUNDED, completed, 0 left, due none")
		s.refuse(fault.Invalid, "$100.00", s.refund(1, "100.01", false)).do(s.refund(1, "0", false)).do(s.refund(3, "0", false))
		s.wantStanding("REFUNDED, completed, 0 left, due none").refuse(fault.Conflict, "in full", s.refund(1, "0", false))
	})
	t.Run("count while under way", func(t *testing.T) {
		s := running(t, "500", "150").script(lostReply)
		s.do(s.refund(1, "100", false)).refuse(fault.Invalid, "$50.00", s.refund(1, "100", false)).until("Apr 11")
		s.wantCharges("Apr 10: refund 100 lost reply").wantAmount("refunded", s.o.Books.Refunded, "100")
	})
	t.Run("are collected again if the merchant asks", func(t *testing.T) {
		s := running(t, "300", "150")
		s.do(s.refund(1, "50", true)).until("Jul 1").wantCharges("Apr 10: refund 50; May 10: 150; Jun 10: 50")
		s.do(s.refund(1, "40", true)).until("Aug 1").wantCharges("Jul 1: refund 40; Jul 2: 40").wantStanding("PAID, completed, 0 left, due none")

		s = running(t, "", "50")
		s.do(s.refund(1, "20", true)).until("May 10").wantCharges("Apr 10: refund 20; May 10: 70")
	})
	t.Run("of cash need no processor", func(t *testing.T) {
		s := newStory(t, "Apr 10").do(setTotal("80"))
		s.do(s.cash("80", "")).do(s.refund(1, "0", false)).wantCharges("").wantStanding("REFUNDED, 0 left, due none")
	})
	t.Run("that fail are shown, and can be made again", func(t *testing.T) {
		s := running(t, "150", "150").script(decline)
		s.do(s.refund(1, "0", false)).wantConcern(ConcernRefundFailed).wantStanding("PAID, completed, 0 left, due none")
		s.do(s.refund(1, "0", false)).wantStanding("REFUNDED, completed, 0 left, due none")
		s.news(3, becomes(Declined)).wantStanding("PAID, completed, 0 left, due none")
	})
	t.Run("are refused for what did not arrive", func(t *testing.T) {
		s := running(t, "500", "150").script(decline, pending).until("May 11")
		s.refuse(fault.Conflict, "declined", s.refund(2, "0", false)).refuse(fault.Conflict, "not settled", s.refund(3, "0", false))
	})
}

func TestReturnedDebitReopensTheBalanceOnce(t *testing.T) {
	s := running(t, "300", "150", byDebit).until("May 17").forget().news(2, reversed(Returned)).news(2, reversed(Returned))
	s.wantStanding("PARTIALLY_PAID, completed, 150 left, due none").wantConcern(ConcernReturned).wantAmount("due", s.o.DueBy("2026-05-17"), "150")
	s.wantNotices("May 17: autopay_failed 150").until("Jul 1").wantCharges("May 18: 150").wantStanding("PAID, completed, 0 left, due none")
	s.wantEventsOf("fulfilled", "")
}

func TestDisputedMoneyIsNeverChargedAutomatically(t *testing.T) {
	for _, how := range []Reversal{DisputeLost, ReturnedUnauthorised} {
		s := running(t, "500", "150").until("Apr 20").news(1, reversed(how)).until("Apr 25")
		if s.wantStanding("PAST_DUE, active, 500 left, due Apr 20"); s.o.Terms.Autopay {
			t.Errorf("autopay is on after %s", how)
		}
		s.do(change(using(card("new")), func(e *ScheduleEdit) { e.Autopay = Some(true) })).until("Dec 1")
		s.wantCharges("May 10: 150; Jun 10: 150; Jul 10: 50").wantAmount("left", s.o.Remaining(), "150")
	}
}

func TestOpenDisputeHoldsRefundsUntilWon(t *testing.T) {
	s := running(t, "500", "150").news(1, func(o *Outcome) { o.Disputed = true }).wantConcern(ConcernDisputed)
	s.refuse(fault.Conflict, "dispute", s.refund(1, "0", false)).wantAmount("left", s.o.Remaining(), "350")
	s.news(1, func(o *Outcome) { o.Disputed, o.DisputeWon = false, true }).do(s.refund(1, "0", false))
}
