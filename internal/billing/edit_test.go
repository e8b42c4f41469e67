package billing

import (
	"fmt"
	"strings"
	"testing"

	"duebook/internal/fault"
)

func TestNewAmountAppliesFromTheNextPeriod(t *testing.T) {
	s := newStory(t, "Apr 1").do(create("", "200")).do(payNow).until("Apr 15").do(change(recurring("250"))).until("Jun 1")
	s.wantCharges("Apr 1: 200; May 1: 250; Jun 1: 250")

	s = newStory(t, "Apr 1").do(create("", "200")).do(inArrears).until("Apr 15").do(change(recurring("250"))).until("Jun 1")
	s.wantCharges("May 1: 200; Jun 1: 250")

	s = running(t, "900", "150")
	s.do(s.cash("40", ToNextDue)).do(change(recurring("200"))).until("Jun 10").wantCharges("May 10: 160; Jun 10: 200")
}

func TestNewFrequencyAnchorsOnTheNextPeriod(t *testing.T) {
	s := running(t, "", "50").until("Apr 15").do(change(every("WEEKLY"))).until("May 24")
	s.wantCharges("May 10: 50; May 17: 50; May 24: 50")

	s = newStory(t, "Jan 24").do(create("", "50", every("WEEKLY"))).do(payNow).do(change(every("MONTHLY"))).until("Mar 31")
	s.wantCharges("Jan 24: 50; Jan 31: 50; Feb 28: 50; Mar 31: 50")
}

func TestDaysFollowANewFrequencyUnlessSetByHandAndStillFitting(t *testing.T) {
	days := func(s *story) string { return fmt.Sprint(s.o.Terms.ReminderDays.List, s.o.Terms.RetryDays.List) }
	s := running(t, "", "50")
	s.same("days", days(s), "[7 3] [1 3 7]").do(change(every("YEARLY"))).same("days", days(s), "[30 7 3] [1 7 30]")
	s.do(change(reminders(10), retries(2))).do(change(every("WEEKLY"))).same("days", days(s), "[3] [2]")
	s.do(change(reminders())).do(change(every("MONTHLY"))).same("days", days(s), "[] [2]")
}

func TestDaysStayInsideAPeriod(t *testing.T) {
	for frequency, most := range map[string]int{"WEEKLY": 6, "BI_WEEKLY": 13, "MONTHLY": 27, "YEARLY": 364} {
		s := newStory(t, "Apr 10").do(create("", "50", every(frequency), reminders(most), retries(most)))
		s.refuse(fault.Invalid, "reminderBeforeDueDays", change(reminders(most+1))).refuse(fault.Invalid, "retryAfterDueDays", change(retries(0)))
	}
	newStory(t, "Apr 10").refuse(fault.Invalid, "daily", create("", "50", every("DAILY"), retries(1)))
}

func TestMethodAutopayChannelsAndRemindersApplyAtOnce(t *testing.T) {
	s := running(t, "", "50", byHand).until("May 4").forget()
	s.do(change(using(card("new")), reminders(20, 1), func(e *ScheduleEdit) {
		e.Autopay, e.SendEmail, e.SendSMS = Some(true), Some(false), Some(true)
	}))
	s.until("May 10").wantNotices("May 9: reminder 50; May 10: receipt 50").same("card", s.bank.records[1].Method.Token, "new")
	if n := s.lastNotices[0]; n.Email || !n.SMS {
		t.Errorf("email %v, SMS %v", n.Email, n.SMS)
	}
}

func TestChangingTheTotal(t *testing.T) {
	t.Run("to what was paid completes the plan", func(t *testing.T) {
		s := running(t, "100", "95").refuse(fault.Invalid, "$95.00 already paid", setTotal("94.99"))
		s.do(setTotal("95")).wantStanding("PAID, completed, 0 left, due none").until("Jul 1").wantCharges("")
	})
	t.Run("trims what is past due", func(t *testing.T) {
		s := running(t, "500", "150").script(decline, decline).until("May 12").forget()
		s.do(setTotal("200")).until("Jul 1").wantCharges("May 13: 50").wantStanding("PAID, completed, 0 left, due none")
	})
	t.Run("trims the newest invoice first", func(t *testing.T) {
		s := running(t, "900", "150", byHand).until("Jul 12").do(setTotal("400"))
		s.wantInvoices("150 paid, 150 to_pay, 100 to_pay, 150 voided")
	})
	t.Run("upwards lengthens a running plan, and does not restart a finished one", func(t *testing.T) {
		s := running(t, "200", "150").do(setTotal("350")).until("Aug 1").wantCharges("May 10: 150; Jun 10: 50")
		s.do(setTotal("400")).until("Dec 1").wantCharges("").wantStanding("PARTIALLY_PAID, pending, 50 left, due none")
	})
}

func TestTypeAndCurrencyAreFixedOnceStartedOrPaid(t *testing.T) {
	inEuros, noSchedule := edit(Edit{Currency: Some("EUR")}), edit(Edit{Schedule: Some[*ScheduleEdit](nil)})
	fresh := func() *story { return newStory(t, "Apr 10").do(create("500", "150")) }
	paid := fresh()
	for _, s := range []*story{fresh().do(inArrears), paid.do(paid.cash("5", ""))} {
		s.refuse(fault.Conflict, "currency is fixed", inEuros).refuse(fault.Conflict, "type", setTotal("")).refuse(fault.Conflict, "type", noSchedule)
	}
	s := fresh().do(edit(Edit{Currency: Some("JPY")}))
	s.same("yen", fmt.Sprint(s.o.Total, s.o.RecurringAmount()), "500 150").do(noSchedule).same("type", string(s.o.Type()), "UNSCHEDULED")
}

func TestBadInputNamesItsField(t *testing.T) {
	s := newStory(t, "Apr 10")
	for _, amount := range []Decimal{"10.005", "0", "-5", "1e30", "ten"} {
		s.refuse(fault.Invalid, "amount: ", setTotal(amount)).refuse(fault.Invalid, "paySchedule.recurringAmount: ", create("500", amount))
	}
	for field, c := range map[string]command{
		"amount: JPY":                  edit(Edit{Currency: Some("JPY"), Amount: Some[Decimal]("100.5")}),
		"amount: Is required":          edit(Edit{}),
		"currency":                     edit(Edit{Currency: Some("ABC"), Amount: Some[Decimal]("1")}),
		"dueDate: Must be a real":      edit(Edit{DueDate: Some("2027-02-31"), Amount: Some[Decimal]("1")}),
		"dueDate: An order with":       edit(Edit{DueDate: Some("2027-02-01"), Schedule: Some(&ScheduleEdit{})}),
		"description":                  edit(Edit{Description: Some("a\x00b"), Amount: Some[Decimal]("1")}),
		"name":                         edit(Edit{Name: Some(strings.Repeat("é", MaxName+1)), Amount: Some[Decimal]("1")}),
		"paySchedule.frequency: Must":  create("500", "150", every("HOURLY")),
		"paySchedule.frequency: Is":    create("500", "150", every("")),
		"paySchedule.deposit: Must":    create("500", "150", deposit("500")),
		"paySchedule.deposit: Needs":   create("", "150", deposit("5")),
		"paySchedule.numberOfPayments": create("500", "150", inPayments(3)),
	} {
		s.refuse(fault.Invalid, field, c)
	}
	running(t, "500", "150").refuse(fault.Invalid, "paySchedule.billing", change(noCard))
}
