package billing

import (
	"fmt"
	"testing"
	"time"

	"duebook/internal/fault"
)

func TestDueDatesCountFromTheAnchor(t *testing.T) {
	for _, c := range []struct{ start, frequency, until, want string }{
		{"2027 Jan 31", "MONTHLY", "2027 May 31", "Feb 28: 10; Mar 31: 10; Apr 30: 10; May 31: 10"},
		{"2028 Feb 29", "YEARLY", "2032 Mar 1", "2029 Feb 28: 10; 2030 Feb 28: 10; 2031 Feb 28: 10; 2032 Feb 29: 10"},
		{"2026 Dec 24", "WEEKLY", "2027 Jan 8", "Dec 31: 10; 2027 Jan 7: 10"},
		{"2026 Feb 20", "BI_WEEKLY", "2026 Mar 21", "Mar 6: 10; Mar 20: 10"},
		{"2028 Feb 27", "DAILY", "2028 Mar 1", "Feb 28: 10; Feb 29: 10; Mar 1: 10"},
	} {
		newStory(t, c.start).do(create("", "10", every(c.frequency))).do(payNow).forget().until(c.until).wantCharges(c.want)
	}
}

func TestDailyAutopayForFortyDays(t *testing.T) {
	s := running(t, "", "5", every("DAILY")).until("May 19")
	if n := len(s.bank.records); n != 40 {
		t.Errorf("%d charges, want 40", n)
	}
}

func TestScheduleKeepsTheZoneItStartedIn(t *testing.T) {
	s := newStory(t, "2027 Mar 2 07:30")
	s.env.MerchantZone = "America/Los_Angeles"
	s.do(create("", "50")).do(payNow).wantDate("start", s.o.Schedule.StartDate, "Mar 1").wantDate("due", s.o.CurrentDue, "Apr 1")
	s.env.MerchantZone = "Asia/Tokyo"
	s.forget().until("Apr 1 15:59").wantCharges("").until("Apr 1 16:00").wantCharges("Apr 1: 50") // 09:00 in summer time
}

func TestWorkHappensAtTheBillingHour(t *testing.T) {
	s := running(t, "", "50")
	s.until("May 10 08:59").wantCharges("").until("May 10 09:00").wantCharges("May 10: 50")
	s.env.BillingHour = 17
	s.until("Jun 10 16:59").wantCharges("").until("Jun 10 17:00").wantCharges("Jun 10: 50")
}

func TestActivationKeepsItsTimeOfDayInUTC(t *testing.T) {
	s := newStory(t, "Mar 1 18:45")
	s.env.MerchantZone, s.env.Now = "America/New_York", s.env.Now.Add(678*time.Millisecond)
	s.do(subscribe(SubscriptionEdit{})).same("next", s.o.Next.At.Format(time.RFC3339Nano), "2026-04-01T18:45:00Z")
	s.forget().until("Apr 1 18:44").wantCharges("").until("Apr 1 18:45").wantCharges("Apr 1: 30")
}

func TestDowntime(t *testing.T) {
	t.Run("a day late", func(t *testing.T) {
		s := newStory(t, "Apr 1").do(create("", "50")).do(payNow).until("Apr 30").forget().downUntil("May 2").until("May 20")
		s.wantCharges("May 2: 50").wantEvents("May 2: fulfilled May 1-May 31").wantStanding("SUBSCRIPTION_ACTIVE, active, 0 left, due Jun 1")
	})
	t.Run("two periods missed", func(t *testing.T) {
		s := running(t, "1000", "150").until("Apr 11").downUntil("Jun 20")
		s.wantCharges("Jun 20: 300").wantEvents("Jun 20: fulfilled May 10-Jun 9, fulfilled Jun 10-Jul 9").wantNotices("Jun 20: receipt 300")
	})
	t.Run("missed retries become one", func(t *testing.T) {
		s := running(t, "1000", "150").always(decline).until("May 10").downUntil("May 15").until("Jun 1")
		s.wantCharges("May 10: 150 declined; May 15: 150 declined; May 17: 150 declined")
	})
	t.Run("missed reminders become one while the date is ahead", func(t *testing.T) {
		running(t, "1000", "150").downUntil("May 8").until("May 9").wantNotices("May 8: reminder 150")
	})
}

func TestClockSteppingBackRepeatsNothing(t *testing.T) {
	s := running(t, "", "50").until("May 10").forget()
	s.env.Now = s.instant("May 2")
	s.do(idle).until("May 20").wantCharges("").wantNotices("")
}

func TestInstalments(t *testing.T) {
	for _, c := range []struct {
		name   string
		create command
		want   string
	}{
		{"a tiny last one joins the one before", create("100.20", "50"), "Apr 10: 50; May 10: 50.20"},
		{"the processor's minimum stands alone", create("100.50", "50"), "Apr 10: 50; May 10: 50; Jun 10: 0.50"},
		{"a deposit", create("1000", "", deposit("200"), inPayments(4)), "Apr 10: 200; May 10: 200; Jun 10: 200; Jul 10: 200; Aug 10: 200"},
		{"a large deposit", create("500", "100", deposit("350")), "Apr 10: 350; May 10: 100; Jun 10: 50"},
		{"a number of payments rounds up", create("100", "", inPayments(3)), "Apr 10: 33.34; May 10: 33.34; Jun 10: 33.32"},
		{"more than the total", create("100", "150"), "Apr 10: 100"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStory(t, "Apr 10").do(c.create).wantPreview(9, c.want)
			s.do(payNow).until("Dec 31").wantCharges(c.want).wantStanding("PAID, completed, 0 left, due none")
		})
	}
	if dues := newStory(t, "Apr 10").do(create("100.20", "50")).preview(nil, 9); !dues[1].Has(LineRemainder) || dues[0].Has(LineRemainder) {
		t.Errorf("the schedule does not say which payment took in the last one: %v", dues)
	}
	newStory(t, "Apr 10").do(create("500", "100", deposit("350"))).do(inArrears).until("May 10").wantCharges("Apr 10: 350; May 10: 100")
}

func TestTinyRestThatArisesLaterJoinsTheOpenInstalment(t *testing.T) {
	begun := func() *story { return newStory(t, "Apr 10").do(create("500", "150")).do(inArrears) }
	cashed := begun()
	for _, s := range []*story{begun().do(setTotal("150.20")), cashed.do(cashed.cash("349.80", ToBalance))} {
		s.wantPreview(9, "May 10: 150.20").until("Dec 1").wantCharges("May 10: 150.20").wantStanding("PAID, completed, 0 left, due none")
	}
	late := running(t, "500", "150").script(decline).until("May 10").forget().do(setTotal("300.20")).until("Dec 1")
	late.wantCharges("May 11: 150.20").wantStanding("PAID, completed, 0 left, due none")
}

func TestDepositPaidBeforeTheStartKeepsTheDates(t *testing.T) {
	for _, begin := range []command{payNow, inArrears} {
		s := newStory(t, "Apr 10").do(create("500", "100", deposit("350")))
		s.do(s.cash("350", "")).wantPreview(9, "May 10: 100; Jun 10: 50").do(begin).until("Dec 1").wantCharges("May 10: 100; Jun 10: 50")
	}
	prepaid := func(options ...scheduleOption) *story {
		s := newStory(t, "Apr 10").do(create("500", "100", append(options, deposit("350"))...))
		return s.do(s.cash("350", ""))
	}
	t.Run("also after a restart", func(t *testing.T) {
		prepaid().do(payNow).until("Apr 20").do((*Turn).CancelSchedule).do(payNow).until("Dec 1").wantCharges("Apr 20: 100; May 20: 50")
	})
	t.Run("and lets the first be paid ahead", func(t *testing.T) {
		s := prepaid(byHand)
		s.do(start(StartTerms{PayOnStart: true, StartOn: s.date("Apr 20")})).do(s.cash("100", "")).wantPreview(9, "Jun 20: 50")
	})
}

func TestEachCurrencyHasItsOwnDigits(t *testing.T) {
	for _, c := range [][3]string{{"JPY", "100", "100"}, {"KWD", "1.250", "1250"}, {"usd", "19.99", "1999"}} {
		s := newStory(t, "Apr 10").do(func(t *Turn) error {
			return t.Edit(Edit{Currency: Some(c[0]), Schedule: Some(&ScheduleEdit{
				RecurringAmount: Some(Decimal(c[1])), Frequency: Some("MONTHLY"), Method: Some(card("card")),
			})})
		})
		s.do(payNow).same("minor units", fmt.Sprint(s.bank.records[0].Amount), c[2])
	}
}

func TestWithoutAutopayEachPeriodIsInvoicedRemindedAndChased(t *testing.T) {
	s := running(t, "500", "150", byHand).until("May 10").wantStanding("PARTIALLY_PAID, active, 350 left, due May 10")
	s.until("May 16").wantStanding("PAST_DUE, active, 350 left, due May 10")
	s.until("Jun 10").wantCharges("").wantEvents("May 11: PARTIALLY_PAID>PAST_DUE")
	s.wantNotices(`May 3: reminder 150; May 7: reminder 150; May 10: invoice 150;
		May 11: past_due 150; May 13: past_due 150; May 17: past_due 150;
		Jun 3: reminder 150; Jun 7: reminder 150; Jun 10: invoice 300`)
	s.do(s.cash("300", "")).wantEvents("Jun 10: fulfilled May 10-Jun 9, fulfilled Jun 10-Jul 9, PAST_DUE>PARTIALLY_PAID")
}

func TestPause(t *testing.T) {
	t.Run("skips a subscription's periods", func(t *testing.T) {
		s := newStory(t, "Jan 1").do(create("", "50")).do(payNow).until("Jan 15").forget()
		s.do(s.pauseUntil("Mar 20"))
		s.wantStanding("SUBSCRIPTION_ACTIVE, paused, 0 left, due Apr 1").until("Apr 1").wantCharges("Apr 1: 50")
		s.wantNotices("Mar 25: reminder 50; Mar 29: reminder 50; Apr 1: receipt 50")
		s.wantEventsOf("subscription", "Jan 15: subscription.paused; Mar 20: subscription.reactivated")
	})
	t.Run("moves a plan's instalments later", func(t *testing.T) {
		s := running(t, "500", "150").do(pause).until("Jul 15").wantNotices("").do((*Turn).Reactivate).until("Dec 31")
		s.wantCharges("Aug 10: 150; Sep 10: 150; Oct 10: 50")
	})
	t.Run("stops retries", func(t *testing.T) {
		s := running(t, "500", "150").script(decline).until("May 10").do(pause).until("May 14").do((*Turn).Reactivate).until("May 31")
		s.wantCharges("May 10: 150 declined; May 17: 150").wantNoticesOf(NoticePastDue, "")
	})
	t.Run("ending on an anchor date bills that date", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{}).until("Apr 5").forget()
		s.do(s.pauseUntil("Jun 1 00:00")).until("Jun 2").wantCharges("Jun 1: 30")
	})
	t.Run("an end date passes meanwhile", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{ContractEnd: Some(midnight("Jun 21"))}).until("Apr 5").do(pause).forget().until("Aug 18")
		s.refuse(fault.Conflict, "cancelled", (*Turn).Reactivate).wantCharges("").wantEventsOf("subscription", "Jun 21: subscription.cancelled")
	})
}

func TestPostpone(t *testing.T) {
	t.Run("moves one date and keeps the anchor", func(t *testing.T) {
		s := running(t, "500", "150").until("May 1")
		s.refuse(fault.Invalid, "before the next due date", s.postpone("Jun 10")).refuse(fault.Invalid, "after 10 May", s.postpone("May 10"))
		s.do(s.postpone("May 25")).wantStanding("PARTIALLY_PAID, active, 350 left, due May 25").until("Jun 10")
		s.wantCharges("May 25: 150; Jun 10: 150").wantEvents("May 25: fulfilled May 10-Jun 9; Jun 10: fulfilled Jun 10-Jul 9")
		s.wantNoticesOf(NoticeReminder, "May 18: reminder 150; May 22: reminder 150; Jun 3: reminder 150; Jun 7: reminder 150")
	})
	t.Run("a missed date is no longer late", func(t *testing.T) {
		s := running(t, "500", "150").script(decline, decline).until("May 12").forget()
		s.do(s.postpone("May 30")).wantEvents("May 12: PAST_DUE>PARTIALLY_PAID").until("Jun 1").wantCharges("May 30: 150")
	})
	t.Run("in arrears", func(t *testing.T) {
		s := newStory(t, "Apr 10").do(create("500", "150")).do(inArrears)
		s.refuse(fault.Invalid, "10 Jun", s.postpone("Jun 10")).do(s.postpone("Jun 9")).until("Jun 10").wantCharges("Jun 9: 150; Jun 10: 150")
	})
	t.Run("a postponed period that starts in a pause is not billed", func(t *testing.T) {
		s := running(t, "", "50")
		s.do(s.postpone("May 20")).do(s.pauseUntil("Jun 1")).until("Jun 10").wantCharges("Jun 10: 50")
	})
}

func TestOneOffOrder(t *testing.T) {
	s := newStory(t, "Apr 10").do(edit(Edit{Amount: Some[Decimal]("80"), DueDate: Some("2026-04-20")}))
	s.same("type", string(s.o.Type()), "UNSCHEDULED").wantStanding("PENDING, 80 left, due none").wantInvoices("")
	s.do(func(t *Turn) error { return t.Send(Recipients{CustomerEmails: true}) }).do(s.cash("30", "")).until("Apr 22")
	s.wantNotices("Apr 10: invoice 80, receipt 30; Apr 17: reminder 50; Apr 21: past_due 50")
	s.do(edit(Edit{DueDate: Some("2026-05-01")})).do(s.payForm(card("card"))).wantInvoices("80 paid")
	s.wantEvents("Apr 10: PENDING>PARTIALLY_PAID; Apr 21: PARTIALLY_PAID>PAST_DUE; Apr 22: PAST_DUE>PARTIALLY_PAID, PARTIALLY_PAID>PAID")
	s.refuse(fault.Conflict, "paid in full", s.cash("1", "")).refuse(fault.Conflict, "Money has moved", (*Turn).Delete)

	unsent := newStory(t, "Apr 10").do(edit(Edit{Amount: Some[Decimal]("80"), DueDate: Some("2026-04-20")})).until("Jun 1")
	unsent.wantNotices("").wantStanding("PAST_DUE, 80 left, due none").do((*Turn).Delete).wantInvoices("80 voided")
}
