package billing

import (
	"strings"
	"testing"

	"duebook/internal/fault"
)

func TestDeclineThenRecovery(t *testing.T) {
	s := running(t, "500", "150").script(decline, decline).until("May 9").forget()
	s.until("May 10").wantStanding("PARTIALLY_PAID, active, 350 left, due May 10").wantConcern(ConcernFailed)
	s.until("May 11").wantStanding("PAST_DUE, active, 350 left, due May 10").wantDate("retry", s.o.Date(s.o.Dunning.NextTry), "May 13")
	s.until("May 31").wantCharges("May 10: 150 declined; May 11: 150 declined; May 13: 150").wantConcern("")
	s.wantEvents(`May 10: autopay.failed; May 11: PARTIALLY_PAID>PAST_DUE, autopay.failed;
		May 13: fulfilled May 10-Jun 9, PAST_DUE>PARTIALLY_PAID`)
	s.wantNotices("May 10: autopay_failed 150; May 11: autopay_failed 150; May 13: receipt 150")
}

func TestArrearsJoinTheNextCharge(t *testing.T) {
	s := running(t, "500", "150").script(decline, decline, decline, decline)
	s.until("May 16").wantStanding("PAST_DUE, active, 350 left, due May 10")
	s.until("May 17").wantStanding("PAST_DUE, active, 350 left, due Jun 10").wantPreview(9, "Jun 10: 300; Jul 10: 50")
	s.until("Jun 10").wantCharges("May 10: 150 declined; May 11: 150 declined; May 13: 150 declined; May 17: 150 declined; Jun 10: 300")
	s.wantNoticesOf(NoticeReminder, "May 3: reminder 150; May 7: reminder 150; Jun 3: reminder 300; Jun 7: reminder 300")
	s.wantStanding("PARTIALLY_PAID, active, 50 left, due Jul 10")
}

func TestLastInstalmentIsTriedAgainEachPeriod(t *testing.T) {
	s := running(t, "200", "150", retries()).script(decline, decline).until("Dec 1")
	s.wantCharges("May 10: 50 declined; Jun 10: 50 declined; Jul 10: 50").wantStanding("PAID, completed, 0 left, due none")
}

func TestDefaultRemindersAndRetries(t *testing.T) {
	for _, c := range []struct{ frequency, until, reminders, attempts string }{
		{"DAILY", "Apr 11", "", "Apr 11"},
		{"WEEKLY", "Apr 20", "Apr 14", "Apr 17; Apr 18; Apr 20"},
		{"BI_WEEKLY", "May 2", "Apr 19", "Apr 24; Apr 25; Apr 27; May 1"},
		{"MONTHLY", "Jun 1", "May 3; May 7", "May 10; May 11; May 13; May 17"},
		{"YEARLY", "2027 Dec 1", "2027 Mar 11; 2027 Apr 3; 2027 Apr 7", "2027 Apr 10; 2027 Apr 11; 2027 Apr 17; 2027 May 10"},
	} {
		s := running(t, "", "9", every(c.frequency)).always(decline).until(c.until)
		told := s.tell(&s.notices, func(text string) bool { return strings.HasPrefix(text, "reminder") })
		s.same("reminders", strings.ReplaceAll(told, ": reminder 9", ""), c.reminders)
		s.same("attempts", strings.ReplaceAll(s.tell(&s.charges, nil), ": 9 declined", ""), c.attempts)
	}
}

func TestRemindersAndRetriesSetByHand(t *testing.T) {
	s := running(t, "", "9", reminders(10, 5), retries(4, 2)).always(decline).until("May 20")
	s.wantNoticesOf(NoticeReminder, "Apr 30: reminder 9; May 5: reminder 9")
	s.wantCharges("May 10: 9 declined; May 12: 9 declined; May 14: 9 declined")

	running(t, "", "9", reminders(), retries()).always(decline).until("Jun 9").wantNotices("May 10: autopay_failed 9")
}

func TestPayersOwnFailuresUseUpNoRetry(t *testing.T) {
	s := running(t, "500", "150").always(decline).until("May 10").forget()
	for range 3 {
		s.do(s.payForm(card("other")))
	}
	s.wantEvents("").forget().until("May 31").wantCharges("May 11: 150 declined; May 13: 150 declined; May 17: 150 declined")
}

func TestStolenCardIsTriedOnce(t *testing.T) {
	s := running(t, "500", "150").always(stolen).until("May 9").forget().until("Jun 10").wantCharges("May 10: 150 stolen")
	s.wantNotices(`May 10: autopay_failed 150; May 11: past_due 150; May 13: past_due 150; May 17: past_due 150;
		Jun 3: reminder 150; Jun 7: reminder 150; Jun 10: invoice 300`)
	s.refuse(fault.Conflict, "can no longer be charged", func(t *Turn) error { _, err := t.RetryNow("r"); return err })
	s.always(approve).do(change(using(card("new")))).until("Jun 20").wantCharges("Jun 11: 300")
}

func TestNewCardIsTriedAtTheNextBillingHour(t *testing.T) {
	s := running(t, "500", "150").always(decline).until("May 20").always(approve).forget()
	s.do(func(t *Turn) error { return t.SaveMethod(card("new"), nil) }).until("May 21 08:59").wantCharges("")
	s.until("Jun 9").wantCharges("May 21: 150").same("card", s.bank.records[len(s.bank.records)-1].Method.Token, "new")
}

func TestMerchantsRetryUsesUpNone(t *testing.T) {
	s := running(t, "500", "150").always(decline).until("May 12").forget()
	s.do(func(t *Turn) error { _, err := t.RetryNow("r"); return err }).until("May 31")
	s.wantCharges("May 12: 150 declined; May 13: 150 declined; May 17: 150 declined")
}

func TestCardGetsAtMostFifteenDeclinesInThirtyDays(t *testing.T) {
	s := running(t, "", "5", every("DAILY")).always(decline).until("May 10")
	if n := len(s.charges); n != MaxDeclines {
		t.Errorf("%d attempts in 30 days", n)
	}
	s.forget().always(approve).until("May 12").wantCharges("May 11: 155; May 12: 5")
}

func TestEarlierDeclineDoesNotShortenAPreview(t *testing.T) {
	s := running(t, "3000", "100").script(decline).until("May 12")
	if dues := s.preview(nil, 99); len(dues) != 28 || dues[27].Remaining != 0 {
		t.Errorf("the preview has %d payments, want 28", len(dues))
	}
}

func TestChargeThatNeedsThePayer(t *testing.T) {
	waiting := func() *story {
		return running(t, "500", "150").until("May 9").forget().script(authenticate).until("May 14")
	}
	t.Run("is chased but not retried", func(t *testing.T) {
		s := waiting().wantConcern(ConcernNeedsPayer).until("Jun 10").wantCharges("May 10: 150 needs payer; Jun 10: withdrawn, 300")
		s.wantNoticesOf(NoticePastDue, "May 11: past_due 150; May 13: past_due 150; May 17: past_due 150")
	})
	t.Run("is paid when they confirm, and the next needs nobody", func(t *testing.T) {
		s := waiting().wantNoticesOf(NoticeActionRequired, "May 10: action_required 150").news(2, becomes(Succeeded))
		s.wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10").until("Jun 10").wantCharges("May 10: 150 needs payer; Jun 10: 150")
	})
	t.Run("is withdrawn before another card pays", func(t *testing.T) {
		s := waiting()
		s.do(s.payForm(card("other"))).until("Jun 1").wantCharges("May 10: 150 needs payer; May 14: withdrawn, 150")
	})
	t.Run("is settled instead if it has succeeded", func(t *testing.T) {
		s := waiting()
		s.bank.records[1].Verdict = Succeeded
		s.refuse(fault.Conflict, "already been paid", s.payForm(card("other"))).wantCharges("May 10: 150 needs payer")
	})
}

func TestPendingDebitIsNotDunned(t *testing.T) {
	s := running(t, "500", "150", byDebit).until("May 9").forget().script(pending).until("May 12")
	s.do(stopAutopay).do(change(func(e *ScheduleEdit) { e.Autopay = Some(true) })).until("May 31")
	s.wantCharges("May 10: 150 pending").wantNotices("May 15: receipt 150").wantEvents("May 15: fulfilled May 10-Jun 9")
}

func TestReturnedDebitGetsTwoRetries(t *testing.T) {
	s := running(t, "500", "150", byDebit, retries(6, 12, 18, 24)).always(pendingReturn).until("Jun 9")
	s.wantCharges("May 10: 150 pending return; May 16: 150 pending return; May 22: 150 pending return").wantConcern(ConcernReturned)
	s.always(approve).until("Jun 10").wantCharges("Jun 10: 150")
}

func TestProcessorOutageUsesUpNoRetry(t *testing.T) {
	s := running(t, "500", "150").until("May 9").forget().always(unavailable).until("May 14")
	s.wantEvents("").wantNotices("").always(decline).until("May 31")
	s.wantCharges("May 14: 150 declined; May 15: 150 declined; May 17: 150 declined; May 21: 150 declined")
}

func TestPayerCanAlwaysTurnAutopayOff(t *testing.T) {
	s := running(t, "500", "150").script(decline).until("May 10").do(stopAutopay).forget().until("May 31")
	s.wantCharges("").wantNotices("May 11: past_due 150; May 13: past_due 150; May 17: past_due 150")
}

func TestOverdueNoticeIsDroppedOncePaid(t *testing.T) {
	s := running(t, "500", "150", byHand).until("May 11")
	notice := s.lastNotices[len(s.lastNotices)-1]
	if !s.o.StillTrue(notice) || s.do(s.cash("150", "")).o.StillTrue(notice) {
		t.Errorf("%s should hold until the payment and not after", notice.Kind)
	}
}

func TestSuspend(t *testing.T) {
	failing := func() *story { return subscribed(t, SubscriptionEdit{}).until("Apr 30").forget().always(decline) }
	t.Run("tries after 2, 12 and 24 hours, then stops", func(t *testing.T) {
		s := failing().until("Aug 10")
		var at []string
		for _, c := range s.charges {
			at = append(at, c.at.Format("Jan 2 15:04"))
		}
		s.same("attempts", strings.Join(at, ", "), "May 1 00:00, May 1 02:00, May 1 14:00, May 2 14:00").wantConcern(ConcernErrored)
		s.wantEventsOf("subscription", "May 2: subscription.errored").wantInvoices("30 paid, 30 to_pay")
		s.wantStanding("SUBSCRIPTION_PAST_DUE, errored, 30 left, due May 1")
	})
	t.Run("reactivating tries once and resumes on the anchor", func(t *testing.T) {
		s := failing().until("Jun 10").forget().do((*Turn).Reactivate).until("Jul 10").wantCharges("Jun 10: 30 declined")
		s.always(approve).do((*Turn).Reactivate).until("Aug 1").wantCharges("Jul 10: 30; Aug 1: 30").wantInvoices("30 paid, 30 paid, 30 paid")
	})
	t.Run("a hard decline stops at once", func(t *testing.T) {
		s := failing().always(stolen).until("May 9").wantCharges("May 1: 30 stolen").refuse(fault.Conflict, "no longer", (*Turn).Reactivate)
		s.always(approve).do(amend(SubscriptionEdit{Method: Some(card("new"))})).until("May 20").wantCharges("")
		s.do((*Turn).Reactivate).wantCharges("May 20: 30")
	})
	t.Run("so does one that the card had on another order", func(t *testing.T) {
		blocked := card("shared")
		blocked.Blocked = "stolen"
		s := subscribed(t, SubscriptionEdit{}).do(amend(SubscriptionEdit{Method: Some(blocked)})).forget().until("Aug 10")
		s.wantCharges("").wantEventsOf("subscription", "May 1: subscription.errored").wantInvoices("30 paid, 30 to_pay")
		s.wantNoticesOf(NoticeInvoice, "May 1: invoice 30")
	})
	t.Run("the invoice stays payable, also after cancelling", func(t *testing.T) {
		s := failing().until("May 9").always(approve).do(cancel(Cancellation{})).forget().until("Jul 1").wantCharges("").wantNotices("")
		s.do(s.payForm(card("other"))).wantInvoices("30 paid, 30 paid")
	})
	t.Run("a success starts the count again", func(t *testing.T) {
		s := failing().always(approve).script(decline, decline, decline, approve, decline, decline, decline).until("Jun 9")
		s.wantStanding("SUBSCRIPTION_ACTIVE, active, 0 left, due Jul 1")
	})
	t.Run("either policy suits any order", func(t *testing.T) {
		plan := running(t, "500", "150", func(e *ScheduleEdit) { e.Policy = Some(Suspend) }).always(decline).until("Jul 1")
		plan.wantCharges("May 10: 150 declined, 150 declined, 150 declined; May 11: 150 declined")
		s := subscribed(t, SubscriptionEdit{Policy: Some(CarryOver)}).forget().script(decline, decline, decline, decline).until("Jun 1")
		s.wantCharges("May 1: 30 declined; May 2: 30 declined; May 4: 30 declined; May 8: 30 declined; Jun 1: 60")
	})
}
