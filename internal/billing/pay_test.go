package billing

import (
	"testing"

	"duebook/internal/fault"
)

func TestManualPaymentGoesWhereItIsTold(t *testing.T) {
	for _, c := range []struct {
		name, amount string
		to           ApplyTo
		option       scheduleOption
		events, then string
	}{
		{"with autopay, to the balance", "100", "", every("MONTHLY"), "", "May 10: 150; Jun 10: 100"},
		{"with autopay, to the next due", "100", ToNextDue, every("MONTHLY"), "", "May 10: 50; Jun 10: 150; Jul 10: 50"},
		{"without autopay, to the next due", "150", "", byHand, "Apr 20: fulfilled May 10-Jun 9", "Jun 10: 150; Jul 10: 50"},
		{"the next due, then the balance", "250", "", byHand, "Apr 20: fulfilled May 10-Jun 9", "Jun 10: 100"},
		{"without autopay, to the balance", "150", ToBalance, byHand, "", "May 10: 150; Jun 10: 50"},
		{"all of it", "350", "", every("MONTHLY"), "Apr 20: PARTIALLY_PAID>PAID", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := running(t, "500", "150", c.option).until("Apr 20")
			s.do(s.cash(c.amount, c.to)).wantEvents(c.events).wantPreview(9, c.then)
			if s.o.Autopay() {
				s.until("Dec 1").wantCharges(c.then)
			}
		})
	}
}

func TestManualPaymentClearsTheOldestFirst(t *testing.T) {
	s := running(t, "1000", "150", byHand).until("Jun 12").forget()
	s.do(s.cash("200", ToBalance)).wantInvoices("150 paid, 150 paid, 150 partially_paid").wantEvents("Jun 12: fulfilled May 10-Jun 9")
	s.wantAmount("past due", s.o.PastDue(), "100")
}

func TestPayingAheadSilencesTheDate(t *testing.T) {
	s := running(t, "500", "150", byHand).until("May 7 08:00").forget()
	waiting := Notice{Kind: NoticeReminder, Amount: 15000, Date: "2026-05-10"}
	if !s.o.StillTrue(waiting) {
		t.Fatal("the reminder is untrue before the payment")
	}
	s.do(s.byCard("150", "")).until("Jun 2").wantEvents("May 7: fulfilled May 10-Jun 9").wantNotices("May 7: receipt 150")
	s.wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10")
	if s.o.StillTrue(waiting) {
		t.Error("the reminder would still go out after the payment")
	}
}

func TestPlanTakesNoMoreThanItsBalance(t *testing.T) {
	s := running(t, "500", "150")
	s.refuse(fault.Invalid, "$350.00", s.cash("350.01", "")).refuse(fault.Invalid, "smallest", s.byCard("0.49", ""))
	s.refuse(fault.Invalid, "more than zero", s.cash("0", "")).refuse(fault.Invalid, "applyTo", s.cash("5", "LATER"))
	s.do(s.byCard("350", "")).wantNotices("Apr 10: receipt 350, completed 500").until("Dec 1").wantCharges("Apr 10: 350")
}

func TestSubscriptionTakesNoExtra(t *testing.T) {
	s := running(t, "", "50")
	s.refuse(fault.Conflict, "Nothing is due", s.cash("50", ""))
	s.script(decline).until("May 10").refuse(fault.Invalid, "At most $50.00", s.cash("51", "")).do(s.cash("50", ""))

	s = running(t, "", "50", byHand).until("May 12")
	s.refuse(fault.Invalid, "At most $100.00", s.cash("100.01", "")).do(s.cash("100", ToBalance)).wantInvoices("50 paid, 50 paid, 50 paid")
	s.refuse(fault.Conflict, "Nothing is due", s.cash("1", ""))
}

func TestPayFormPaysTheDateItNames(t *testing.T) {
	for _, total := range []Decimal{"500", ""} {
		s := running(t, total, "150").until("May 8").forget()
		first, second := s.payForm(card("card")), s.payForm(card("card"))
		s.do(first).refuse(fault.Conflict, "already been paid", second).until("Jun 10")
		s.wantCharges("May 8: 150; Jun 10: 150").wantEvents("May 8: fulfilled May 10-Jun 9; Jun 10: fulfilled Jun 10-Jul 9")

		s.until("Jul 9")
		stale := s.payForm(card("card"))
		s.until("Jul 10").refuse(fault.Conflict, "already been paid", stale)
	}
	s := running(t, "500", "150", byHand).until("May 20")
	stale := s.payForm(card("card"))
	s.until("Jun 10").refuse(fault.Conflict, "changed to $300.00", stale).wantCharges("")
}

func TestPayingBeforeTheBillingHour(t *testing.T) {
	s := running(t, "500", "150").until("May 10 07:00")
	s.do(s.byCard("150", "")).until("May 20").wantCharges("May 10: 150").wantEvents("May 10: fulfilled May 10-Jun 9")
}

func TestFailedEarlyVisitDoesNotSkipTheDaysAttempt(t *testing.T) {
	s := running(t, "300", "150").always(decline).until("Jun 10 07:00").forget()
	s.do(s.byCard("150", "")).always(approve).until("Jun 10").wantCharges("Jun 10: 150 declined, 150")
}

func TestUnresolvedChargeReservesItsAmount(t *testing.T) {
	s := running(t, "500", "150", byDebit).script(pending).until("May 12")
	for _, c := range []command{s.cash("10", ToNextDue), s.byCard("10", ToBalance), s.cash("201", ToBalance), setTotal("299"), writeOff, s.voidInvoice(2)} {
		s.refuse(fault.Conflict, "in progress", c)
	}
	s.do(s.cash("20", ToBalance)).do(setTotal("400")).do((*Turn).CancelSchedule).wantInvoices("150 paid, 150 to_pay")
	s.until("Jul 1").wantInvoices("150 paid, 150 paid").wantStanding("PARTIALLY_PAID, cancelled, 80 left, due none")
}

func TestCashTakesThePlaceOfAChargeThatWaitsForThePayer(t *testing.T) {
	s := running(t, "500", "150").script(authenticate).until("May 10").forget()
	s.do(s.cash("150", ToBalance)).wantInvoices("150 paid, 150 paid").until("Jun 1").wantCharges("May 10: withdrawn")
	s.wantStanding("PARTIALLY_PAID, active, 200 left, due Jun 10")
}

func TestDebitMadeAheadReservesTheInvoiceThatOpensMeanwhile(t *testing.T) {
	s := running(t, "", "50").until("May 8").script(pending)
	s.do(s.payForm(bankAccount())).until("May 11").refuse(fault.Conflict, "in progress", writeOff)
	s.do((*Turn).CancelSchedule).until("May 20").wantInvoices("50 paid, 50 paid").wantCharges("May 8: 50 pending")
}

func TestWriteOff(t *testing.T) {
	s := running(t, "450", "150", byHand).refuse(fault.Conflict, "Nothing is due", writeOff).until("May 12").forget()
	s.refuse(fault.Invalid, "reason", func(t *Turn) error { return t.WriteOff("", " ") })
	s.do(writeOff).wantInvoices("150 paid, 150 uncollectible").wantStanding("PARTIALLY_PAID, active, 150 left, due Jun 10")
	s.wantEvents("May 12: PAST_DUE>PARTIALLY_PAID").until("Jun 10").forget()
	s.do(writeOff).wantStanding("PAID, completed, 0 left, due none").wantNotices("").wantEvents("Jun 10: PARTIALLY_PAID>PAID")
	s.wantAmount("written off", s.o.Books.WrittenOff, "300").wantAmount("paid", s.o.Books.Paid, "150")

	running(t, "500", "150").do((*Turn).CancelSchedule).do(writeOff).wantStanding("PAID, completed, 0 left, due none")
}

func TestVoidingAnInstalmentBillsItLater(t *testing.T) {
	s := running(t, "450", "150", byHand).until("May 10")
	s.refuse(fault.Conflict, "already closed", s.voidInvoice(1)).do(s.voidInvoice(2)).wantPreview(9, "Jun 10: 150; Jul 10: 150")
	s.until("Jun 10").do(s.cash("10", "")).refuse(fault.Conflict, "partly paid", s.voidInvoice(3))
}

func TestOneOffPaidEarlyKeepsItsInvoice(t *testing.T) {
	s := newStory(t, "Apr 10").do(edit(Edit{Amount: Some[Decimal]("195"), DueDate: Some("2026-04-24")}))
	s.do(func(t *Turn) error { return t.Send(Recipients{}) })
	s.do(s.byCard("95", ToBalance)).wantInvoices("195 partially_paid").do(s.cash("100", ToBalance)).wantInvoices("195 paid")
}
