package billing

import (
	"slices"
	"testing"

	"duebook/internal/fault"
	"duebook/internal/money"
)

func (s *story) wantPhasing(want PhasingStatus) *story {
	s.t.Helper()
	return s.same("schedule", string(s.o.Terms.Phasing.Status), string(want))
}

func rephase(list ...Phase) command { return amend(phases("", list...)) }

func TestSetUpFeeThenMonthly(t *testing.T) {
	s := newStory(t, "Feb 28").do(subscribe(phases(EndRelease, phase("Mar 1", setup(5000), membership(1000)), phase("Apr 1", membership(1000)))))
	s.wantPhasing(PhasingNotStarted).wantDate("first phase's end", s.o.Date(s.o.Terms.Phases[0].End), "Apr 1")
	s.wantDate("next action", s.o.Date(s.o.NextPhasingAction()), "Mar 1").wantPreview(3, "Mar 1: 60; Apr 1: 10; May 1: 10")
	s.until("May 15").wantCharges("Mar 1: 60; Apr 1: 10; May 1: 10").wantPhasing(PhasingActive)
	s.wantEventsOf("subscription", "Mar 1: subscription.activated; Apr 1: subscription.phase_activated")
}

func TestEndBehavior(t *testing.T) {
	for _, c := range []struct {
		end             EndBehavior
		status          PhasingStatus
		charges, events string
	}{
		{EndCancel, PhasingCompleted, "", "Jul 1: subscription_schedule.completed, subscription.cancelled"},
		{EndRelease, PhasingReleased, "Jul 1: 10; Aug 1: 10", "Jul 1: subscription_schedule.released"},
		{"", PhasingReleased, "Jul 1: 10; Aug 1: 10", "Jul 1: subscription_schedule.released"},
		{EndNone, PhasingActive, "Jul 1: 10; Aug 1: 10", ""},
	} {
		s := subscribed(t, phases(c.end, phase("Apr 1", membership(1000)).ending("Jul 1"))).until("Jun 30")
		s.wantCharges("Apr 1: 10; May 1: 10; Jun 1: 10").forget().until("Aug 1").wantCharges(c.charges).wantEventsOf("subscription", c.events)
		s.until("2027 Apr 1").wantPhasing(c.status)
	}
	s := subscribed(t, phases(EndCancel, phase("Apr 1", membership(1000)).ending("Jul 1"))).downUntil("2027 Apr 1")
	s.wantCharges("Apr 1: 10; 2027 Apr 1: 20").wantPhasing(PhasingCompleted)
}

func TestPhaseTrialBecomesTheAnchor(t *testing.T) {
	e := phases(EndRelease, Phase{Items: []Item{setup(5000), membership(1000)}, Periods: 3}, Phase{Items: []Item{membership(2500)}})
	e.TrialDays = Some(14)
	subscribed(t, e).until("Aug 20").wantCharges("Apr 15: 60; May 15: 10; Jun 15: 10; Jul 15: 25; Aug 15: 25")

	e = phases(EndRelease, phase("Apr 1", setup(5000), membership(1000)))
	e.Phasing.TrialEnd = Some(midnight("Apr 20"))
	subscribed(t, e).wantStanding("SUBSCRIPTION_ACTIVE, trialing, 0 left, due Apr 20").until("May 20").wantCharges("Apr 20: 60; May 20: 10")
}

func TestScheduleStartedInThePastBillsEachPhasesPrices(t *testing.T) {
	s := subscribed(t, phases(EndRelease, phase("Jan 1", setup(5000), membership(1000)), phase("Mar 1", membership(2500))))
	s.wantCharges("Apr 1: 120").wantInvoices("60 paid, 10 paid, 25 paid, 25 paid")
}

func TestScheduleWithNoMethodSendsItsInvoices(t *testing.T) {
	e := phases(EndRelease, phase("Apr 1", membership(1000)))
	e.Method = Some[*Method](nil)
	subscribed(t, e).until("May 1").wantCharges("").wantNoticesOf(NoticeInvoice, "Apr 1: invoice 10; May 1: invoice 20")
}

func TestPhaseInMidPeriod(t *testing.T) {
	upgrade := func(shape func(*Phase)) SubscriptionEdit {
		next := phase("Apr 11", membership(6000))
		shape(&next)
		return phases(EndRelease, phase("Apr 1", membership(3000)), next)
	}
	plain := func(*Phase) {}
	t.Run("credits the unused days", func(t *testing.T) {
		s := subscribed(t, upgrade(plain)).until("May 11").wantCharges("Apr 1: 30; Apr 11: 40; May 11: 60")
		s.wantLines(2, "recurring 60, credit -20")
	})
	t.Run("unless told not to", func(t *testing.T) {
		subscribed(t, upgrade(func(p *Phase) { p.NoProration = true })).until("May 11").wantCharges("Apr 1: 30; Apr 11: 60; May 11: 60")
	})
	t.Run("or waits for the next period", func(t *testing.T) {
		subscribed(t, upgrade(func(p *Phase) { p.KeepCycle = true })).until("Jun 1").wantCharges("Apr 1: 30; May 1: 60; Jun 1: 60")
	})
	t.Run("reduces an unpaid invoice instead", func(t *testing.T) {
		e := upgrade(plain)
		e.PayBy = Some(Transfer)
		subscribed(t, e).until("Apr 11").wantInvoices("10 to_pay, 60 to_pay")
	})
	t.Run("credits only what was paid, after the minimum fee", func(t *testing.T) {
		e := upgrade(func(p *Phase) { p.Items = []Item{membership(1000)} })
		e.Discounts, e.MinimumFee = coupons(Discount{Amount: 900, Repeat: Once}), Some[money.Amount](1500)
		subscribed(t, e).until("Apr 11").wantLines(2, "recurring 10, minimum_fee 5, credit -14")
	})
	t.Run("carries the rest forward, and offers it at the end", func(t *testing.T) {
		s := subscribed(t, phases(EndRelease, phase("Apr 1", product("year", 120000, yearly)), phase("May 1", membership(1000)))).forget()
		s.until("Jul 2").wantCharges("").wantInvoices("1200 paid, 0 paid, 0 paid, 0 paid").wantAmount("credit", s.o.Books.Credit, "1071.37")
		s.refuse(fault.Conflict, "no credit to refund", (*Turn).RefundCredit).do(cancel(Cancellation{})).wantConcern(ConcernCredit)
		s.do((*Turn).RefundCredit).wantCharges("Jul 2: refund 1071.37").wantConcern("")
	})
}

func TestCreditGoesWithARefundOfTheMoneyBehindIt(t *testing.T) {
	credited := func() *story {
		return subscribed(t, phases(EndRelease, phase("Apr 1", product("year", 120000, yearly)), phase("May 1", membership(1000)))).until("May 5")
	}
	for refund, left := range map[string]string{"0": "0", "1091.37": "0", "91.37": "1000"} {
		s := credited()
		s.do(s.refund(1, refund, false)).wantAmount("credit after refunding "+refund, s.o.Books.Credit, left)
	}
	twice := subscribed(t, phases(EndRelease, phase("Apr 1", product("year", 120000, yearly)), phase("May 1", membership(1000))))
	twice.do(twice.refund(1, "600", false)).until("May 5").wantAmount("credit", twice.o.Books.Credit, "540.68")
	twice.do(twice.refund(1, "0", false)).wantAmount("credit", twice.o.Books.Credit, "0")
	s := credited().forget().do(cancel(Cancellation{Strategy: RefundCustom, Amount: 109137}))
	s.wantCharges("May 5: refund 1091.37").wantAmount("credit", s.o.Books.Credit, "0")
}

func TestCreditForADebitUnderWayStandsOnlyIfItArrives(t *testing.T) {
	debited := func(a answer) *story {
		e := phases(EndRelease, phase("Apr 1", product("year", 120000, yearly)), phase("Apr 3", membership(1000)))
		e.Method = Some(bankAccount())
		return newStory(t, "Apr 1 00:00").script(a).always(decline).do(subscribe(e)).until("Apr 20")
	}
	s := debited(pending).wantInvoices("1200 paid, 0 paid")
	s.wantAmount("credit", s.o.Books.Credit, "1183.42")
	// Two days of the year, and the month that the credit had already paid.
	s = debited(pendingReturn).wantInvoices("16.58 to_pay, 0 paid")
	s.wantAmount("credit", s.o.Books.Credit, "0")
}

func TestPhaseOnABoundaryKeepsTheAnchor(t *testing.T) {
	s := newStory(t, "Jan 31 00:00").do(subscribe(phases(EndRelease, phase("Jan 31", membership(1000)), phase("Feb 28", membership(2000)))))
	s.until("Apr 1").wantCharges("Jan 31: 10; Feb 28: 20; Mar 31: 20")
}

func TestAnchorDayGivesAShortFirstPeriod(t *testing.T) {
	for item, want := range map[Item]string{
		membership(3000):        "Apr 21: 10; May 1: 30; Jun 1: 30",
		atEnd(membership(3000)): "May 1: 10; Jun 1: 30",
	} {
		e := phases(EndRelease, phase("Apr 21", item))
		e.Phasing.AnchorDay = Some(1)
		subscribed(t, e).until("Jun 1").wantCharges(want)
	}
	e := phases(EndRelease, phase("Apr 30", membership(3000)))
	e.Phasing.AnchorDay = Some(31)
	subscribed(t, e).until("Jun 1").wantCharges("Apr 30: 30; May 31: 30")
}

func TestPhasesGoOnDuringAPause(t *testing.T) {
	s := subscribed(t, phases(EndCancel, phase("Apr 1", membership(1000)), phase("Jun 1", membership(2000), setup(500)).ending("Sep 1"))).forget()
	s.do(s.pauseUntil("Jun 20")).until("Dec 1").wantCharges("Jul 1: 25; Aug 1: 20").wantPhasing(PhasingCompleted)
}

func TestUpdateReplacesCurrentAndFuturePhases(t *testing.T) {
	first, second := phase("Apr 1", membership(1000), setup(500)), phase("May 1", membership(2000), setup(700))
	s := subscribed(t, phases(EndRelease, first, second, phase("Aug 1", membership(3000)))).until("May 10").forget()
	s.refuse(fault.Invalid, "past phases cannot change", rephase(phase("Apr 1", membership(900)), second))
	s.refuse(fault.Invalid, "phases[0].start_date", rephase(phase("May 5", membership(900))))
	s.do(rephase(first, phase("May 1", membership(2200), setup(700)), phase("Jul 1", membership(4000)))).until("Jul 1")
	s.wantCharges("Jun 1: 22; Jul 1: 40")
	s.do(rephase(phase("Sep 1", membership(5000)))).until("Sep 1").wantCharges("Aug 1: 40; Sep 1: 50")
}

func TestCancellingOrReleasingASchedule(t *testing.T) {
	terms := phases(EndRelease, phase("Apr 1", membership(1000)), phase("Jun 1", membership(2000)))
	stop := func(andSubscription bool) command {
		return func(t *Turn) error { return t.CancelPhasing(andSubscription) }
	}
	s := subscribed(t, terms).forget().do(stop(false)).until("Jun 1").wantCharges("May 1: 10; Jun 1: 10").wantPhasing(PhasingCanceled)
	s.refuse(fault.Conflict, "CANCELED", (*Turn).ReleasePhasing).refuse(fault.Conflict, "CANCELED", amend(terms))
	subscribed(t, terms).forget().do((*Turn).ReleasePhasing).until("Jun 1").wantCharges("May 1: 10; Jun 1: 10").wantPhasing(PhasingReleased)
	subscribed(t, terms).forget().do(stop(true)).until("Jun 1").wantCharges("").wantPhasing(PhasingCanceled)
	newStory(t, "Mar 1").do(subscribe(terms)).do(stop(false)).until("Jun 1").wantCharges("")
}

func TestScheduleCanBeAttachedLater(t *testing.T) {
	attach := func(list ...Phase) command {
		return amend(SubscriptionEdit{Phasing: &PhasingEdit{Attach: true, Phases: Some(list)}})
	}
	s := subscribed(t, SubscriptionEdit{Items: items(membership(1000), setup(500))}).until("May 10").forget()
	s.do(attach(phase("Apr 1", membership(1000), setup(500)), phase("Jul 1", membership(1200)).ending("Aug 1"))).until("Aug 10")
	s.wantCharges("Jun 1: 10; Jul 1: 12; Aug 1: 12").wantPhasing(PhasingReleased)
	s.do(attach(phase("Jul 1", membership(1200)), phase("Oct 1", membership(1500)))).until("Oct 1").wantCharges("Sep 1: 12; Oct 1: 15")
}

func TestPhaseInputNamesItsPlace(t *testing.T) {
	m := membership(1000)
	lateTrial := phases("", phase("Apr 1", m), phase("May 1", m))
	lateTrial.Phasing.TrialEnd = Some(midnight("May 2"))
	for field, e := range map[string]SubscriptionEdit{
		"phases: Must have 1 to 20":          phases(""),
		"phases: Must have 1 to 20 phases":   phases("", slices.Repeat([]Phase{phase("Apr 1", m)}, 21)...),
		"phases[1].start_date: Overlaps":     phases("", phase("Apr 1", m).ending("May 2"), phase("May 1", m)),
		"phases[1].start_date: Leaves a gap": phases("", phase("Apr 1", m).ending("Apr 30"), phase("May 1", m)),
		"phases[1].start_date: Must be":      phases("", phase("May 1", m), phase("Apr 1", m)),
		"phases[0].end_date: The last":       phases(EndCancel, phase("Apr 1", m)),
		"phases[0].items: Must have 1 to 50": phases("", phase("Apr 1", slices.Repeat([]Item{m}, 51)...)),
		"phases[0].start_date: Must be at":   phases("", phase("2025 Jan 1", m)),
		"phases[0].trial_end":                lateTrial,
		"end_behavior":                       phases("STOP", phase("Apr 1", m)),
	} {
		newStory(t, "Apr 1").refuse(fault.Invalid, field, subscribe(e))
	}
}
