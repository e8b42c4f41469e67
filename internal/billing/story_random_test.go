package billing

import (
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

const aDay = 24 * time.Hour

func oneOf[T any](t *rapid.T, label string, choices ...T) T {
	return rapid.SampledFrom(choices).Draw(t, label)
}

func upTo(t *rapid.T, label string, most int) int { return rapid.IntRange(1, most).Draw(t, label) }

func sometimes(t *rapid.T, label string) bool { return upTo(t, label, 4) == 4 }

func anyAmount(t *rapid.T, label string) money.Amount {
	return oneOf[money.Amount](t, label, 5000, 1000, 15000, 3333, 70, 30, 10020)
}

func decimal(a money.Amount) Decimal { return Decimal(money.Currency("USD").Decimal(a)) }

func anyStory(t *rapid.T) *story {
	s := newStory(t, oneOf(t, "now", "Apr 10", "Jan 31 03:00", "2028 Feb 29 23:30", "Oct 30 09:00"))
	s.env.MerchantZone = oneOf[calendar.Zone](t, "zone", "UTC", "America/Los_Angeles", "Pacific/Auckland", "America/Santiago")
	s.env.BillingHour = oneOf(t, "hour", 9, 0, 2, 23)
	return s
}

// anySchedule creates a pay schedule, and returns how to start it.
func anySchedule(t *rapid.T, s *story, plan bool, options ...scheduleOption) StartTerms {
	each, total := anyAmount(t, "each"), Decimal("")
	options = append(options, every(oneOf(t, "frequency", "MONTHLY", "WEEKLY", "BI_WEEKLY", "DAILY", "YEARLY")))
	if plan {
		total = decimal(each*money.Amount(upTo(t, "payments", 6)) + oneOf[money.Amount](t, "rest", 0, 20, 50, 999))
		if sometimes(t, "deposit") {
			options = append(options, deposit(decimal(each/2)))
		}
	}
	s.do(create(total, decimal(each), options...))
	terms := StartTerms{PayOnStart: rapid.Bool().Draw(t, "payOnStart")}
	if sometimes(t, "later") {
		terms.StartOn = s.o.Date(s.env.Now).AddDays(upTo(t, "startOn", 40))
	}
	return terms
}

func anyItems(t *rapid.T) []Item {
	every := oneOf(t, "every", monthly, monthly, weekly, yearly, calendar.Interval{Unit: calendar.Day, Count: 10})
	var list []Item
	for i := range upTo(t, "items", 3) {
		item := product(fmt.Sprint("item", i), anyAmount(t, "price"), every)
		if item.AtEnd = sometimes(t, "at end"); sometimes(t, "once") {
			item.Every = calendar.Interval{}
		}
		list = append(list, item)
	}
	return list
}

// anySubscription has random phases, coupons, trial and contract, and waits to be activated.
func anySubscription(t *rapid.T, now time.Time) SubscriptionEdit {
	from := now.AddDate(0, 0, oneOf(t, "from", 0, 10, -45))
	e := SubscriptionEdit{Items: Some(anyItems(t)), ContractStart: Some(from)}
	trial := sometimes(t, "trial")
	if rapid.Bool().Draw(t, "phased") {
		var list []Phase
		at := from
		for range upTo(t, "phases", 4) {
			end := oneOf(t, "length", at.AddDate(0, 1, 0), at.AddDate(0, 2, 0), at.AddDate(0, 0, 17), at.Add(40*aDay+time.Hour))
			list = append(list, Phase{Start: at, End: end, Items: anyItems(t), KeepCycle: sometimes(t, "keep"), NoProration: sometimes(t, "whole")})
			at = end
		}
		e = phases(oneOf(t, "end", EndRelease, EndCancel, EndNone), list...)
		if unit := list[0].Every().Unit; unit == calendar.Month && sometimes(t, "anchored") {
			e.Phasing.AnchorDay = Some(upTo(t, "day", 31))
		}
		if trial {
			e.Phasing.TrialEnd = Some(from.AddDate(0, 0, 14))
		}
	} else if trial {
		e.TrialDays = Some(upTo(t, "trial days", 40))
	}
	var discounts []Discount
	for range upTo(t, "coupons", 3) - 1 {
		d := oneOf(t, "off", Discount{Percent: 1250}, Discount{Amount: 990}, Discount{Percent: HundredPercent}, Discount{Amount: 6000})
		if d.Repeat = oneOf(t, "repeat", Once, Forever, Custom); d.Repeat == Custom {
			d.ExpiresAt = now.AddDate(0, 0, 50)
		}
		discounts = append(discounts, d)
	}
	e.Discounts, e.Activation = coupons(discounts...), Some(OnQuote)
	if sometimes(t, "minimum") {
		e.MinimumFee = Some(anyAmount(t, "fee"))
	}
	if sometimes(t, "contract") {
		e.ContractEnd, e.Renews, e.RenewFor = Some(now.AddDate(0, 0, 10+upTo(t, "days", 90))), Some(sometimes(t, "renews")), Some(monthly)
	}
	return e
}

// anyOrder creates an order of any kind, and returns the command that starts it.
func anyOrder(t *rapid.T, s *story) command {
	policy := Some(oneOf(t, "policy", CarryOver, Suspend))
	method, autopay := oneOf(t, "method", card("card"), bankAccount()), Some(!sometimes(t, "by hand"))
	switch kind := oneOf(t, "kind", "plan", "plan", "subscription", "products", "products", "one-off"); kind {
	case "products":
		e := anySubscription(t, s.env.Now)
		e.Policy, e.Method, e.Autopay, e.DraftInvoices = policy, Some(method), autopay, Some(upTo(t, "drafts", 10) == 10)
		s.do(subscribe(e))
		return acceptQuote
	case "one-off":
		s.do(edit(Edit{Amount: Some(decimal(anyAmount(t, "total"))), DueDate: Some(string(s.o.Date(s.env.Now).AddDays(9)))}))
		return func(t *Turn) error { return t.Send(Recipients{}) }
	default:
		return start(anySchedule(t, s, kind == "plan", using(method), func(e *ScheduleEdit) { e.Policy, e.Autopay = policy, autopay }))
	}
}

// step is one thing that a merchant, a payer or the world does. It reads the
// story only when it is played, so that it can be played in two.
type step struct {
	name string
	play func(*story)
}

func (p step) GoString() string { return p.name }

func anyStep(t *rapid.T) step {
	amount, n := string(decimal(anyAmount(t, "amount"))), upTo(t, "n", 20)
	to, flag := oneOf(t, "to", "", ToNextDue, ToBalance), rapid.Bool().Draw(t, "flag")
	next, strategy := oneOf(t, "answer", decline, stolen, authenticate, pending, pendingReturn, lostReply, lostRequest, unavailable), oneOf(t, "strategy", Strategies()...)
	ask := func(make func(*story) command) func(*story) {
		return func(s *story) {
			if err := s.try(make(s)); fault.Is(err, fault.Internal) {
				s.must(err)
			}
		}
	}
	just := func(c command) func(*story) { return ask(func(*story) command { return c }) }
	nth := func(count func(*story) int, play func(*story, int)) func(*story) {
		return func(s *story) {
			if count(s) > 0 {
				play(s, count(s)-(n-1)%count(s))
			}
		}
	}
	payments, invoices := func(s *story) int { return len(s.o.Payments) }, func(s *story) int { return len(s.o.Invoices) }
	records := func(s *story) int { return len(s.bank.records) }
	wait := step{"wait", func(s *story) { s.advance(s.env.Now.Add(time.Duration(n) * 37 * time.Hour)) }}
	script := step{"script", func(s *story) { s.script(slices.Repeat([]answer{next}, 1+n%4)...) }}
	p := oneOf(t, "step", wait, wait, wait, wait, wait, wait, script, script, script,
		step{"cash", ask(func(s *story) command { return s.cash(amount, to) })},
		step{"card", ask(func(s *story) command { return s.byCard(amount, to) })},
		step{"form", ask(func(s *story) command { return s.payForm(card("other")) })},
		step{"total", ask(func(s *story) command { return setTotal(decimal(s.o.Books.Paid + s.minor(amount))) })},
		step{"instalment", just(change(recurring(Decimal(amount))))},
		step{"frequency", just(change(every(Frequencies()[n%5].Name)))},
		step{"autopay", just(change(func(e *ScheduleEdit) { e.Autopay = Some(flag) }))},
		step{"new card", just(func(t *Turn) error { return t.SaveMethod(card(fmt.Sprint("new", n)), nil) })},
		step{"products", just(func(t *Turn) error {
			return amend(SubscriptionEdit{Items: items(product("new", 700, []calendar.Interval{monthly, weekly, {}}[n%3]))})(t)
		})},
		step{"pause", just(func(t *Turn) error { return t.Pause([]time.Time{{}, t.Now.AddDate(0, 0, 3*n)}[n%2]) })},
		step{"reactivate", just((*Turn).Reactivate)},
		step{"postpone", just(func(t *Turn) error { return t.Postpone(max(t.CurrentDue, t.today()).AddDays(1 + n%5)) })},
		step{"cancel", just(func(t *Turn) error {
			return t.Cancel(Cancellation{At: t.Now.AddDate(0, 0, n%2*n), Strategy: strategy, Amount: 900})
		})},
		step{"cancel schedule", just((*Turn).CancelSchedule)},
		step{"leave", just((*Turn).CancelAsPayer)},
		step{"reinstate", just((*Turn).Reinstate)},
		step{"release", just((*Turn).ReleasePhasing)},
		step{"start", just(start(StartTerms{PayOnStart: flag}))},
		step{"carry on", just(starting(StartRequest{CarryOn: true}))},
		step{"write off", just(writeOff)},
		step{"refund credit", just((*Turn).RefundCredit)},
		step{"void", nth(invoices, func(s *story, i int) { just(s.voidInvoice(i))(s) })},
		step{"validate", nth(invoices, func(s *story, i int) { just(s.validate(i))(s) })},
		step{"refund", nth(payments, func(s *story, i int) { just(s.refund(i, []string{"0", amount}[n%2], flag))(s) })},
		step{"undo", nth(payments, func(s *story, i int) { just(s.undo(i))(s) })},
		step{"cash and undo", func(s *story) {
			if s.try(s.cash(amount, to)) == nil {
				just(s.undo(len(s.o.Payments)))(s)
			}
		}},
		step{"news", nth(records, func(s *story, i int) {
			switch r := s.bank.records[i-1]; {
			case r.Verdict == NeedsPayer:
				s.news(i, becomes([]Verdict{Succeeded, Declined}[n%2]))
			case r.Verdict == Succeeded && !r.Refund && r.Reversal == "":
				s.news(i, reversed([]Reversal{Returned, ReturnedUnauthorised, DisputeLost}[n%3]))
			}
		})},
	)
	p.name = fmt.Sprint(p.name, " ", amount, " ", n, " ", to, " ", flag, " ", next, " ", strategy)
	return p
}

func anySteps(t *rapid.T) []step {
	return rapid.SliceOfN(rapid.Custom(anyStep), 8, 30).Draw(t, "steps")
}
