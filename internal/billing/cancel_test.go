package billing

import (
	"testing"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

func TestCancelSchedule(t *testing.T) {
	t.Run("a subscription", func(t *testing.T) {
		s := running(t, "", "50").until("Apr 20").do((*Turn).CancelSchedule).until("Dec 1")
		s.wantEvents("Apr 20: cancelled, SUBSCRIPTION_ACTIVE>SUBSCRIPTION_CANCELLED").wantNotices("Apr 20: cancelled 0").wantCharges("")
		s.wantStanding("SUBSCRIPTION_CANCELLED, cancelled, 0 left, due none").wantDate("reminder", s.o.NextReminder, "none")
		s.refuse(fault.Conflict, "not active", (*Turn).CancelSchedule)
	})
	t.Run("a plan keeps its status and stays payable", func(t *testing.T) {
		s := running(t, "500", "150").do((*Turn).CancelSchedule).until("Dec 1").wantEvents("Apr 10: cancelled")
		s.wantStanding("PARTIALLY_PAID, cancelled, 350 left, due none").do(s.byCard("350", "")).wantStanding("PAID, completed, 0 left, due none")
	})
	t.Run("on the day of a failure ends the attempts", func(t *testing.T) {
		s := running(t, "500", "150").always(decline).until("May 10").do((*Turn).CancelSchedule).forget().until("Dec 1")
		s.wantCharges("").wantNotices("").wantInvoices("150 paid, 150 voided").wantStanding("PARTIALLY_PAID, cancelled, 350 left, due none")
	})
	t.Run("is refused while past due, until that is written off", func(t *testing.T) {
		s := running(t, "", "50", byHand).until("May 11").refuse(fault.Conflict, "past due", (*Turn).CancelSchedule)
		s.do(writeOff).do((*Turn).CancelSchedule).wantInvoices("50 paid, 50 uncollectible")
	})
	t.Run("is refused from midnight, before the day's work has marked it past due", func(t *testing.T) {
		s := newStory(t, "Apr 10").do(create("", "50", byHand)).do(inArrears).until("May 11 00:00")
		s.refuse(fault.Conflict, "$50.00 is past due", (*Turn).CancelSchedule)
	})
	t.Run("is refused while a retry of the arrears is pending", func(t *testing.T) {
		running(t, "500", "100").script(decline, pending).until("May 12").refuse(fault.Conflict, "past due", (*Turn).CancelSchedule)
	})
	t.Run("where it is allowed to owe, keeps yesterday's debt", func(t *testing.T) {
		s := running(t, "", "50", byHand, func(e *ScheduleEdit) { e.Policy = Some(Suspend) }).until("May 11 01:00")
		s.do((*Turn).CancelSchedule).wantInvoices("50 paid, 50 to_pay")
	})
	t.Run("leaves a refund that is to be collected again to be paid by hand", func(t *testing.T) {
		s := running(t, "", "50")
		s.do(s.refund(1, "0", true)).until("Apr 16").do((*Turn).CancelSchedule).forget().until("Jul 1")
		s.wantCharges("").wantNotices("").wantInvoices("50 paid, 50 to_pay")
	})
	t.Run("in arrears voids the running period", func(t *testing.T) {
		s := newStory(t, "Apr 10").do(create("", "50")).do(inArrears).until("Apr 20").do((*Turn).CancelSchedule).until("Jul 1")
		s.wantCharges("").wantInvoices("50 voided")
	})
}

func TestPayersCancellation(t *testing.T) {
	leave := (*Turn).CancelAsPayer
	t.Run("waits for the period's end and refunds nothing", func(t *testing.T) {
		s := running(t, "", "50").until("Apr 20").do(leave).until("Jul 1").wantCharges("").wantNotices("May 10: cancelled 0")
		s.wantEvents("May 10: cancelled, SUBSCRIPTION_ACTIVE>SUBSCRIPTION_CANCELLED")
	})
	t.Run("or for the contract's", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{ContractEnd: Some(midnight("Jul 1")), Renews: Some(true), RenewFor: Some(yearly)}).forget()
		s.do(leave).until("Dec 1").wantCharges("May 1: 30; Jun 1: 30").wantEventsOf("subscription", "Jul 1: subscription.cancelled")
	})
	t.Run("in arrears pays for the last period", func(t *testing.T) {
		newStory(t, "Apr 10").do(create("", "50")).do(inArrears).do(leave).until("Dec 1").wantCharges("May 10: 50")
	})
	t.Run("in a trial pays nothing", func(t *testing.T) {
		subscribed(t, SubscriptionEdit{TrialDays: Some(14)}).do(leave).until("Dec 1").wantInvoices("").wantNoticesOf(NoticeTrialEnding, "")
	})
	t.Run("is not put off by a postponed date", func(t *testing.T) {
		s := running(t, "", "50")
		s.do(s.postpone("May 20")).do(leave).until("Jul 1").wantCharges("").wantNoticesOf(NoticeCancelled, "May 10: cancelled 0")
	})
	t.Run("or by an earlier billing hour", func(t *testing.T) {
		s := running(t, "", "50").do(leave)
		s.env.BillingHour = 6
		s.do(idle).until("Jul 1").wantCharges("").wantNoticesOf(NoticeCancelled, "May 10: cancelled 0")
	})
	running(t, "500", "150").refuse(fault.Conflict, "subscription", leave)
}

func TestCancellationStrategies(t *testing.T) {
	lessCoupon := SubscriptionEdit{Discounts: coupons(Discount{Amount: 1000, Repeat: Forever})}
	afterwards := SubscriptionEdit{Items: items(atEnd(membership(3000)))}
	for _, c := range []struct {
		name           string
		terms          SubscriptionEdit
		at             string
		how            Cancellation
		charges, ended string
	}{
		{"nothing", SubscriptionEdit{}, "Apr 16 00:00", Cancellation{}, "", "Apr 16"},
		{"nothing, billed at the end", afterwards, "Apr 16 00:00", Cancellation{}, "", "Apr 16"},
		{"end of period", SubscriptionEdit{}, "Apr 16 00:00", Cancellation{Strategy: EndOfPeriod}, "", "May 1"},
		{"end of period, billed at the end", afterwards, "Apr 16 00:00", Cancellation{Strategy: EndOfPeriod}, "May 1: 30", "May 1"},
		{"end of a later period", SubscriptionEdit{}, "Apr 16 00:00", Cancellation{At: midnight("May 9"), Strategy: EndOfPeriod}, "May 1: 30", "Jun 1"},
		{"refund of what was really paid", lessCoupon, "Apr 16 00:00", Cancellation{Strategy: RefundProrata}, "Apr 16: refund 10", "Apr 16"},
		{"a started day is used", SubscriptionEdit{}, "Apr 16 00:01", Cancellation{Strategy: RefundProrata}, "Apr 16: refund 14", "Apr 16"},
		{"no refund of a one-time item", SubscriptionEdit{Items: items(membership(3000), setup(5000))}, "Apr 16 00:00",
			Cancellation{Strategy: RefundProrata}, "Apr 16: refund 15", "Apr 16"},
		{"refund later", SubscriptionEdit{}, "Apr 2", Cancellation{At: midnight("Jun 21"), Strategy: RefundProrata}, "May 1: 30; Jun 1: 30; Jun 21: refund 10", "Jun 21"},
		{"custom refund across payments", SubscriptionEdit{}, "May 2", Cancellation{Strategy: RefundCustom, Amount: 4000}, "May 2: refund 30, refund 10", "May 2"},
		{"charge for the days used", afterwards, "Apr 11 00:00", Cancellation{Strategy: ChargeProrata}, "Apr 11: 10", "Apr 11"},
		{"no charge for what was paid ahead", SubscriptionEdit{}, "Apr 11 00:00", Cancellation{Strategy: ChargeProrata}, "", "Apr 11"},
		{"custom charge", lessCoupon, "Apr 11", Cancellation{Strategy: ChargeCustom, Amount: 2500}, "Apr 11: 25", "Apr 11"},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := subscribed(t, c.terms).until(c.at).forget()
			quote, err := s.load(true).QuoteCancel(s.env, c.how)
			s.must(err)
			s.do(cancel(c.how)).until("Dec 1").wantCharges(c.charges).wantEventsOf("subscription", c.ended+": subscription.cancelled")

			billed := CancelQuote{At: s.o.Schedule.EndedAt, Refund: s.o.Books.Refunded}
			for _, inv := range s.o.Invoices {
				if inv.CreatedAt.Equal(billed.At) {
					billed.Charge, billed.Owed = inv.Total, inv.Total
				}
			}
			if quote != billed {
				t.Errorf("quoted %+v, billed %+v", quote, billed)
			}
		})
	}
}

func TestCancellationRefundsOnlyWhatWasPaidAndKept(t *testing.T) {
	prorata := cancel(Cancellation{Strategy: RefundProrata})
	t.Run("not more than that", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{})
		s.do(s.refund(1, "20", false)).refuse(fault.Invalid, "At most $10.00", cancel(Cancellation{Strategy: RefundCustom, Amount: 1001}))
		s.until("Apr 16 00:00").forget().do(prorata).wantCharges("Apr 16: refund 5")
	})
	t.Run("an unpaid invoice is reduced instead", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{}).do(cancel(Cancellation{At: midnight("Jun 16"), Strategy: RefundProrata}))
		s.until("May 20").forget().downUntil("Jun 20").wantCharges("Jun 20: 15")
	})
	t.Run("not a debit that came back", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{Method: Some(bankAccount())}).until("May 8").news(2, reversed(ReturnedUnauthorised))
		s.forget().do(prorata).wantCharges("")
	})
	t.Run("a transfer is left for the merchant to return", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{PayBy: Some(Transfer)})
		s.do(s.cash("30", "")).until("Apr 16 00:00").do(prorata).wantCharges("").wantConcern(ConcernCredit).wantAmount("credit", s.o.Books.Credit, "15")
		s.do(s.refund(1, "15", false)).wantConcern("")
	})
	t.Run("a refund that fails is not forgotten", func(t *testing.T) {
		s := subscribed(t, SubscriptionEdit{}).until("Apr 16 00:00").forget().script(decline).do(prorata).do((*Turn).RefundCredit)
		s.wantCharges("Apr 16: refund 15 declined, refund 15").wantAmount("credit", s.o.Books.Credit, "0")
	})
}

func TestProratedRefundWaitsForTheChargeUnderWay(t *testing.T) {
	prorata := Cancellation{Strategy: RefundProrata}
	debited := func(a answer) *story {
		return newStory(t, "Apr 1 00:00").script(a).do(subscribe(SubscriptionEdit{Method: Some(bankAccount())})).until("Apr 4 00:00").forget()
	}
	t.Run("and is made when it succeeds", func(t *testing.T) {
		s := debited(pending)
		quote, err := s.load(true).QuoteCancel(s.env, prorata)
		s.must(err)
		s.wantAmount("quoted refund", quote.Refund, "27").wantAmount("quoted debt", quote.Owed, "0")
		s.do(cancel(prorata)).until("Jun 1").wantCharges("Apr 6: refund 27").wantInvoices("30 paid")
	})
	t.Run("or comes off the invoice when it fails", func(t *testing.T) {
		debited(pendingReturn).do(cancel(prorata)).until("Jun 1").wantCharges("").wantInvoices("3 to_pay")
	})
}

func TestProratedRefundCutsADebitThatIsOwedAgain(t *testing.T) {
	prorata := cancel(Cancellation{Strategy: RefundProrata})
	returned := func() *story {
		return subscribed(t, SubscriptionEdit{Method: Some(bankAccount())}).until("Apr 7 00:00").news(1, reversed(Returned)).forget()
	}
	returned().do(prorata).until("Jun 1").wantCharges("").wantInvoices("30 paid, 6 to_pay")
	returned().script(pending).until("Apr 11 00:00").do(prorata).until("Jun 1").wantCharges("Apr 8: 30 pending; Apr 13: refund 20")
}

func TestPeriodsQueuedBehindADebitAreCollectedAfterThePeriodsEnd(t *testing.T) {
	daily := SubscriptionEdit{Method: Some(bankAccount()), Items: items(product("day", 1000, calendar.Interval{Unit: calendar.Day, Count: 1}))}
	s := newStory(t, "Apr 1 00:00").always(pending).do(subscribe(daily)).until("Apr 4").do(cancel(Cancellation{Strategy: EndOfPeriod}))
	s.until("May 1").wantCharges("Apr 1: 10 pending; Apr 6: 30 pending").wantAmount("owed", s.o.Owed(), "0")
}

func TestEndingBillsTheOneTimeItemsThatWereWaiting(t *testing.T) {
	t.Run("of a last phase that kept the cycle", func(t *testing.T) {
		last := phase("Apr 16", membership(1000), setup(700)).ending("May 1")
		last.KeepCycle = true
		subscribed(t, phases(EndCancel, phase("Apr 1", membership(1000)), last)).until("Jul 1").wantCharges("Apr 1: 10; May 1: 7")
	})
	added := func() *story {
		return subscribed(t, SubscriptionEdit{}).forget().do(amend(SubscriptionEdit{Items: items(membership(3000), setup(700))}))
	}
	t.Run("at the period's end", func(t *testing.T) {
		added().do(cancel(Cancellation{Strategy: EndOfPeriod})).until("Jul 1").wantCharges("May 1: 7")
	})
	t.Run("but not when told to do nothing", func(t *testing.T) {
		added().do(cancel(Cancellation{})).until("Jul 1").wantCharges("")
	})
}

func TestCancelUsesWhatTheSubscriptionHolds(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{CancelStrategy: Some(ChargeCustom), CancelAmount: Some[money.Amount](900)}).forget()
	s.do(cancel(Cancellation{})).wantCharges("Apr 1: 9")
	s = subscribed(t, SubscriptionEdit{})
	s.refuse(fault.Invalid, "cancellation_amount", cancel(Cancellation{Strategy: ChargeCustom}))
	s.refuse(fault.Invalid, "cancellation_strategy", cancel(Cancellation{Strategy: "later"}))
}

func TestScheduledCancellationCanBeWithdrawn(t *testing.T) {
	s := subscribed(t, SubscriptionEdit{}).do(cancel(Cancellation{Strategy: EndOfPeriod})).wantPreview(3, "").forget()
	s.until("Apr 30").do((*Turn).Reinstate).until("Jun 1").wantCharges("May 1: 30; Jun 1: 30")

	s = subscribed(t, SubscriptionEdit{CancelStrategy: Some(RefundProrata)}).forget().do((*Turn).CancelAsPayer).do((*Turn).Reinstate)
	s.until("Apr 16 00:00").do(cancel(Cancellation{})).wantCharges("Apr 16: refund 15")
}

func TestWithdrawnCancellationLeavesNoAmountBehind(t *testing.T) {
	scheduled := func(strategy Strategy) *story {
		return subscribed(t, SubscriptionEdit{}).forget().do(cancel(Cancellation{At: midnight("Apr 20"), Strategy: strategy, Amount: 2000}))
	}
	scheduled(RefundCustom).do(amend(SubscriptionEdit{CancelAt: Some(time.Time{})})).do(cancel(Cancellation{})).wantCharges("")
	s := scheduled(ChargeCustom).do(amend(SubscriptionEdit{CancelAmount: Some[money.Amount](2500)}))
	s.do((*Turn).Reinstate).do(cancel(Cancellation{})).wantCharges("")
}

func TestCancellingBeforeTheStartVoids(t *testing.T) {
	later := cancel(Cancellation{At: midnight("Apr 20")})
	for _, created := range []command{
		subscribe(SubscriptionEdit{ContractStart: Some(midnight("May 1"))}), subscribe(SubscriptionEdit{Draft: Some(true)}), create("", "50"),
	} {
		s := newStory(t, "Apr 1").do(created).do(later).until("Jul 1").wantEventsOf("subscription", "Apr 20: subscription.voided")
		s.wantStanding("SUBSCRIPTION_CANCELLED, voided, 0 left, due none").wantCharges("").wantNotices("")
	}
}
