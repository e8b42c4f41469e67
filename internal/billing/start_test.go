package billing

import (
	"fmt"
	"testing"
	"time"

	"duebook/internal/fault"
)

func TestPlanFromFirstPaymentToLast(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150"))
	s.wantStanding("PENDING, pending, 500 left, due none").wantEvents("").wantNotices("")
	s.wantPreview(9, "Apr 10: 150; May 10: 150; Jun 10: 150; Jul 10: 50")

	s.do(func(t *Turn) error { return t.Send(Recipients{CustomerEmails: true}) }).wantNotices("Apr 10: welcome 150")
	s.do(payNow).wantStanding("PARTIALLY_PAID, active, 350 left, due May 10")
	s.wantDate("start", s.o.Schedule.StartDate, "Apr 10").wantDate("reminder", s.o.NextReminder, "May 3")
	s.wantEvents("Apr 10: started, fulfilled Apr 10-May 9, PENDING>PARTIALLY_PAID")
	s.wantNotices("Apr 10: started 150, receipt 150")

	s.until("May 10").wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10")
	s.until("Jun 10").wantStanding("PARTIALLY_PAID, active, 50 left, due Jul 10")
	s.until("Dec 31").wantStanding("PAID, completed, 0 left, due none")
	s.wantCharges("Apr 10: 150; May 10: 150; Jun 10: 150; Jul 10: 50")
	s.wantEvents(`May 10: fulfilled May 10-Jun 9; Jun 10: fulfilled Jun 10-Jul 9;
		Jul 10: fulfilled Jul 10-Aug 9, PARTIALLY_PAID>PAID`)
	s.wantNotices(`May 3: reminder 150; May 7: reminder 150; May 10: receipt 150;
		Jun 3: reminder 150; Jun 7: reminder 150; Jun 10: receipt 150;
		Jul 3: reminder 50; Jul 7: reminder 50; Jul 10: receipt 50, completed 500`)
	if !s.o.NextActionAt.IsZero() {
		t.Errorf("a paid plan asks to be woken at %s", s.o.NextActionAt)
	}
	s.refuse(fault.Conflict, "paid in full", payNow).wantCharges("")
}

func TestTypeFollowsFromTotalAndSchedule(t *testing.T) {
	plan := newStory(t, "Apr 1").do(create("1200", "200")).do(payNow).until("Dec 31")
	plan.same("type", string(plan.o.Type()), "PAYMENT_PLAN")
	plan.wantCharges("Apr 1: 200; May 1: 200; Jun 1: 200; Jul 1: 200; Aug 1: 200; Sep 1: 200")

	gym := newStory(t, "Apr 1").do(create("", "49.99")).wantStanding("SUBSCRIPTION_NOT_STARTED, pending, 0 left, due none")
	gym.same("type", string(gym.o.Type()), "SUBSCRIPTION")
	gym.until("May 1").wantCharges("").do(payNow).until("Jul 1").wantCharges("May 1: 49.99; Jun 1: 49.99; Jul 1: 49.99")
	gym.wantStanding("SUBSCRIPTION_ACTIVE, active, 0 left, due Aug 1")
}

func TestEightWaysToStart(t *testing.T) {
	for _, c := range []struct {
		autopay, later, payOnStart bool
		now, from, due, notices    string
		byMay20                    string
	}{
		{true, true, true, "", "Apr 14", "Apr 14", "invoice 150", "Apr 14: 150; May 14: 150"},
		{true, true, false, "", "Apr 14", "May 14", "invoice 150", "May 14: 150"},
		{true, false, true, "Apr 7: 150", "Apr 7", "May 7", "receipt 150", "May 7: 150"},
		{true, false, false, "", "Apr 7", "May 7", "invoice 150", "May 7: 150"},
		{false, true, true, "", "Apr 14", "Apr 14", "invoice 150", ""},
		{false, true, false, "", "Apr 14", "May 14", "invoice 150", ""},
		{false, false, true, "Apr 7: 150", "Apr 7", "May 7", "receipt 150", ""},
		{false, false, false, "", "Apr 7", "May 7", "invoice 150", ""},
	} {
		for _, total := range []Decimal{"500", ""} {
			for _, hour := range []string{"03:00", "12:00"} {
				t.Run(fmt.Sprint(c.autopay, c.later, c.payOnStart, total, hour), func(t *testing.T) {
					s := newStory(t, "Apr 7 "+hour).do(create(total, "150", func(e *ScheduleEdit) { e.Autopay = Some(c.autopay) }))
					terms := StartTerms{PayOnStart: c.payOnStart}
					if c.later {
						terms.StartOn = s.date("Apr 14")
					}
					s.do(start(terms)).wantDate("start", s.o.Schedule.StartDate, c.from).wantDate("due", s.o.CurrentDue, c.due)
					s.wantNotices("Apr 7: started 150, " + c.notices).until("Apr 7 23:00").wantCharges(c.now)
					s.until("May 20").wantCharges(c.byMay20)
					if late := s.o.PastDue() > 0; late == c.autopay {
						t.Errorf("past due is %v with autopay %v", late, c.autopay)
					}
				})
			}
		}
	}
}

func TestDeferredStartBillsNothingWhileWaiting(t *testing.T) {
	s := newStory(t, "Apr 7").do(create("", "200"))
	s.do(start(StartTerms{PayOnStart: true, StartOn: "2026-05-01"})).until("May 1 08:59").wantInvoices("").forget()
	s.until("Jun 1").wantEvents("May 1: fulfilled May 1-May 31; Jun 1: fulfilled Jun 1-Jun 30")
}

func TestInArrearsEachPaymentIsForThePeriodJustEnded(t *testing.T) {
	s := newStory(t, "Apr 1").do(create("500", "200")).do(inArrears).wantEvents("Apr 1: started")
	s.wantPreview(9, "May 1: 200; Jun 1: 200; Jul 1: 100").until("Aug 1").wantCharges("May 1: 200; Jun 1: 200; Jul 1: 100")
	s.wantEvents(`May 1: fulfilled Apr 1-Apr 30, PENDING>PARTIALLY_PAID; Jun 1: fulfilled May 1-May 31;
		Jul 1: fulfilled Jun 1-Jun 30, PARTIALLY_PAID>PAID`)
}

func TestStartIsRefused(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150", noCard))
	s.refuse(fault.Invalid, "paySchedule.billing", payNow).refuse(fault.Invalid, "paySchedule.billing", inArrears)
	s.do(change(byHand)).refuse(fault.Invalid, "paySchedule.billing", payNow)
	s.refuse(fault.Invalid, "startOn", start(StartTerms{StartOn: "2026-04-10"}))
	s.do(start(StartTerms{PayOnStart: true, StartOn: "2026-04-11"})).refuse(fault.Conflict, "already active", inArrears)

	newStory(t, "Apr 10").do(setTotal("80")).refuse(fault.Conflict, "no pay schedule", payNow)
	running(t, "", "50").do((*Turn).CancelSchedule).refuse(fault.Conflict, "cancelled subscription", payNow)
}

func TestDeclinedFirstChargeStartsNothing(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150")).script(decline).do(payNow)
	s.wantStanding("PENDING, pending, 500 left, due none").wantInvoices("").wantEvents("").wantNotices("")
	s.same("payment", string(s.o.Payments[0].Status), "declined")
	s.until("Apr 20").do(payNow).wantCharges("Apr 10: 150 declined; Apr 20: 150")
	s.wantStanding("PARTIALLY_PAID, active, 350 left, due May 20")
}

func TestPendingFirstDebitStartsTheSchedule(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150", byDebit)).script(pending).do(payNow)
	s.wantEvents("Apr 10: started").wantNotices("Apr 10: started 150").refuse(fault.Conflict, "in progress", s.voidInvoice(1))
	s.until("Apr 16").wantEvents("Apr 15: fulfilled Apr 10-May 9, PENDING>PARTIALLY_PAID").wantNotices("Apr 15: receipt 150")

	s = newStory(t, "Apr 10").do(create("500", "150", byDebit)).script(pendingReturn).do(payNow).until("Apr 20")
	s.wantCharges("Apr 10: 150 pending return; Apr 17: 150").wantStanding("PARTIALLY_PAID, active, 350 left, due May 10")
}

func TestUnknownOrUnauthenticatedFirstChargeStartsWhenItSucceeds(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150")).script(lostReply).do(payNow)
	s.wantStanding("PENDING, pending, 500 left, due none").refuse(fault.Conflict, "in progress", payNow)
	s.until("Apr 10 13:00").wantStanding("PARTIALLY_PAID, active, 350 left, due May 10").wantCharges("Apr 10: 150 lost reply")

	s = newStory(t, "Apr 10").do(create("500", "150")).script(authenticate).do(payNow).until("Apr 12")
	s.wantStanding("PENDING, pending, 500 left, due none").wantNotices("Apr 10: action_required 150")
	s.news(1, becomes(Succeeded)).wantStanding("PARTIALLY_PAID, active, 350 left, due May 12")
}

func TestCancelledPlanStartsAgainFromANewAnchor(t *testing.T) {
	s := running(t, "500", "150").until("Apr 20").do((*Turn).CancelSchedule).until("Jun 3").do(payNow).until("Dec 1")
	s.wantCharges("Jun 3: 150; Jul 3: 150; Aug 3: 50").wantStanding("PAID, completed, 0 left, due none")
}

func starting(req StartRequest) command {
	return func(t *Turn) error {
		_, err := t.Start(req)
		return err
	}
}

func (s *story) startWith(amount string, m Method) command {
	return func(t *Turn) error {
		_, err := t.StartWithPayment(PayRequest{ID: "first", Amount: s.minor(amount), Method: m, Source: FromMerchant})
		return err
	}
}

func TestCashStartsAScheduleOnItsAgreedDates(t *testing.T) {
	agreed := func(terms StartTerms) scheduleOption { return func(e *ScheduleEdit) { e.Start = Some(&terms) } }
	for name, c := range map[string]struct {
		total      Decimal
		option     scheduleOption
		cash, then string
	}{
		"at the start": {"400", byHand, "150", "May 10: 150; Jun 10: 100"},
		"a deposit":    {"400", deposit("100"), "100", "May 10: 150; Jun 10: 150"},
		"a set date":   {"400", agreed(StartTerms{PayOnStart: true, StartOn: "2026-05-01"}), "150", "Jun 1: 150; Jul 1: 100"},
		"in arrears":   {"400", agreed(StartTerms{}), "150", "Jun 10: 150; Jul 10: 100"},
		"part of it":   {"400", byHand, "100", "Apr 10: 50; May 10: 150"},
		"subscription": {"", byHand, "150", "May 10: 150; Jun 10: 150"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStory(t, "Apr 10").do(create(c.total, "150", noCard, c.option))
			s.refuse(fault.Invalid, "most", s.startWith("401", Method{Kind: Cash}))
			s.do(s.startWith(c.cash, Method{Kind: Cash})).wantPreview(2, c.then).wantNoticesOf(NoticeReceipt, "Apr 10: receipt "+c.cash)
			s.refuse(fault.Conflict, "already active", s.startWith("1", Method{Kind: Cash}))
			// A card that is saved without consent is not charged.
			s.do(func(t *Turn) error { return t.SaveMethod(card("later"), nil) }).until("Aug 1").wantCharges("")
		})
	}
}

func TestASavedCardStartsAScheduleOnlyIfItPays(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150")).script(decline)
	s.do(s.startWith("200", *card("card"))).wantStanding("PENDING, pending, 500 left, due none")
	s = newStory(t, "Apr 10").do(create("500", "150"))
	s.do(s.startWith("200", *card("card"))).until("Dec 1").wantCharges("Apr 10: 200; May 10: 150; Jun 10: 150")
}

func TestAFirstDebitTakenAtTheDeskFailsAsAnyOtherDoes(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("150", "150", byDebit)).always(pendingReturn)
	usual := newStory(t, "Apr 10").do(create("150", "150", byDebit)).always(pendingReturn).do(payNow).until("Aug 1")
	s.do(s.startWith("150", *bankAccount())).until("Aug 1").wantCharges(usual.tell(&usual.charges, nil))
}

func TestARestartRemembersTheLastDebit(t *testing.T) {
	s := running(t, "1000", "150", byDebit).do((*Turn).CancelSchedule).do(change(recurring("400"))).do(starting(StartRequest{CarryOn: true}))
	s.until("May 10").wantNoticesOf("amount_notice", "Apr 30: amount_notice 400")
}

func TestAScheduleWithNoMethodStartsWithAnInvoice(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150", noCard)).do(starting(StartRequest{StartTerms: StartTerms{PayOnStart: true}, Invoiced: true}))
	s.wantNotices("Apr 10: started 150, invoice 150").wantInvoices("150 to_pay").until("Apr 11").wantNotices("Apr 11: past_due 150").wantConcern(ConcernLate)
	s.do(func(t *Turn) error { return t.SaveMethod(card("later"), nil) }).until("Aug 1").wantCharges("").wantConcern(ConcernLate)
}

func TestCancelledPlanCarriesOnAtItsOldDueDates(t *testing.T) {
	carryOn := starting(StartRequest{CarryOn: true})
	restart := func(s *story, want string) {
		t.Helper()
		s.do((*Turn).CancelSchedule).forget().do(carryOn).until("Dec 1").wantCharges(want)
	}
	restart(running(t, "500", "150").until("Apr 20"), "May 10: 150; Jun 10: 150; Jul 10: 50")
	restart(newStory(t, "Jan 31").do(create("450", "150")).do(payNow).until("Feb 3"), "Feb 28: 150; Mar 31: 150")
	restart(newStory(t, "Apr 10").do(create("300", "150")).do(inArrears).until("Apr 20"), "May 10: 150; Jun 10: 150")
	s := running(t, "450", "150").until("Apr 20")
	restart(s.do(s.postpone("May 20")), "May 20: 150; Jun 10: 150")
	s = running(t, "450", "150").until("Apr 20")
	restart(s.do(s.postpone("May 20")).until("May 15"), "May 20: 150; Jun 10: 150")
	s = running(t, "450", "150").until("Apr 20")
	restart(s.do(s.cash("150", ToNextDue)), "Jun 10: 150")
	running(t, "500", "150").do((*Turn).CancelSchedule).until("May 10").refuse(fault.Conflict, "no due date ahead", carryOn)
}

func TestInvoicePageStartsOnTheMerchantsTerms(t *testing.T) {
	s := newStory(t, "Apr 10").do(create("500", "150"))
	s.same("terms", fmt.Sprint(s.o.PageStart(s.env.Now)), "{true }")
	s.do(change(func(e *ScheduleEdit) { e.Start = Some(&StartTerms{StartOn: "2026-05-01"}) }))
	s.wantPreview(2, "Jun 1: 150; Jul 1: 150")
	s.until("May 5").wantPreview(2, "Jun 5: 150; Jul 5: 150")
}

func takeOver(s *story, nextDue, paid string) command {
	return func(t *Turn) error {
		if err := create("500", "150", using(&Method{Token: "old", Kind: Card, ExpMonth: 4, ExpYear: 2026}))(t); err != nil {
			return err
		}
		return t.TakeOver(s.date(nextDue), s.minor(paid))
	}
}

func TestImportSendsAndChargesNothing(t *testing.T) {
	s := newStory(t, "May 5")
	s.do(takeOver(s, "May 10", "200")).wantNotices("").wantEventsOf("", "").wantStanding("PARTIALLY_PAID, active, 300 left, due May 10")
	s.until("May 9").wantNotices("May 6: card_expiring 150; May 7: reminder 150")
	s.until("Dec 1").wantCharges("May 10: 150; Jun 10: 150")
}

func TestImportThatIsLateIsHeld(t *testing.T) {
	s := newStory(t, "May 20")
	s.do(takeOver(s, "May 10", "0")).until("Jun 15").wantNotices("").wantCharges("").wantConcern(ConcernHeld)
	s.same("status", string(s.o.Status), "PAST_DUE")
	s.script(decline).do((*Turn).Release).until("Jun 20").wantCharges("Jun 15: 300 declined; Jun 16: 300")
	s.refuse(fault.Conflict, "not being held", (*Turn).Release)
}

func TestImportDueTodayIsLeftToTheCycle(t *testing.T) {
	for _, now := range []string{"May 10 08:00", "May 10 09:00", "May 10 15:30", "May 10 23:30"} {
		s := newStory(t, now)
		s.do(takeOver(s, "May 10", "0")).wantNotices("").wantCharges("").wantEventsOf("", "").wantConcern("")
		s.advance(s.env.Now.Add(90 * time.Minute)).wantInvoices("150 paid").forget().until("Jun 10 09:00").wantCharges("Jun 10: 150")
	}
}
