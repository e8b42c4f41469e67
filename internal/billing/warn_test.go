package billing

import (
	"fmt"
	"testing"
)

func TestCardExpiringIsSentOnceBeforeTheDateItWillMiss(t *testing.T) {
	old := card("old")
	old.ExpMonth, old.ExpYear = 6, 2026
	s := running(t, "", "50", using(old)).until("Sep 1").wantNoticesOf(NoticeCardExpiring, "Jun 26: card_expiring 50")
	s.wantConcern(ConcernCardExpiring).do(change(using(card("new")))).wantConcern("")

	running(t, "150", "50", using(old)).until("Dec 1").wantNoticesOf(NoticeCardExpiring, "")
}

func TestAmountNoticeComesBeforeADebitThatDiffers(t *testing.T) {
	running(t, "500", "150", byDebit).until("Dec 1").wantNoticesOf(NoticeAmount, "Jun 30: amount_notice 50")
	running(t, "500", "150").until("Dec 1").wantNoticesOf(NoticeAmount, "")

	s := running(t, "", "50")
	s.env.NoticeCardAmounts = true
	s.do(change(recurring("60"))).until("Dec 1").wantNoticesOf(NoticeAmount, "Apr 30: amount_notice 60")
}

func TestNamedRecipientsWin(t *testing.T) {
	s := running(t, "500", "150")
	s.do(func(t *Turn) error {
		return t.Send(Recipients{CustomerEmails: true, CustomerPhones: true, Emails: []string{"a@example.com"}})
	})
	n := s.wantNotices("Apr 10: invoice 150").lastNotices[0]
	s.same("recipients", fmt.Sprint(n.Email, n.Emails, n.SMS, n.Requested), "false [a@example.com] true true")
}

func TestAReminderThatFellBeforeThePreviousPaymentIsNotSentLate(t *testing.T) {
	s := running(t, "500", "150").until("Apr 20")
	s.do(s.postpone("Jun 5")).until("Jun 9").wantNoticesOf(NoticeReminder, "May 29: reminder 150; Jun 2: reminder 150; Jun 7: reminder 150")
}

func TestDailyDebitsThatAreCollectedTogetherBringOnlyRealChanges(t *testing.T) {
	daily := func(total Decimal) *story {
		return newStory(t, "Apr 1").always(pending).do(create(total, "10", every("DAILY"), byDebit)).do(payNow)
	}
	s := daily("").until("Apr 20").wantNoticesOf(NoticeAmount, "")
	s.do(change(recurring("12"))).until("May 20").wantNoticesOf(NoticeAmount, "Apr 20: amount_notice 12")

	daily("205").until("May 20").wantNoticesOf(NoticeAmount, "Apr 11: amount_notice 5")
}

func TestAReminderToReplaceACardIsDroppedOnceItIsReplaced(t *testing.T) {
	old := card("old")
	old.Last4, old.ExpMonth, old.ExpYear = "0069", 4, 2026
	s := running(t, "", "50", using(old)).until("May 4")
	waiting := s.lastNotices[len(s.lastNotices)-1]
	s.same("trouble", string(waiting.Trouble), string(MethodExpired))
	if !s.o.StillTrue(waiting) || s.do(change(using(card("new")))).o.StillTrue(waiting) {
		t.Error("the reminder does not follow the card")
	}
}
