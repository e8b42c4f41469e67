package simulation

import (
	"errors"
	"fmt"
	"time"

	"pgregory.net/rapid"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
)

var (
	weekly  = calendar.Interval{Unit: calendar.Week, Count: 1}
	monthly = calendar.Interval{Unit: calendar.Month, Count: 1}
	yearly  = calendar.Interval{Unit: calendar.Year, Count: 1}
)

func anyAmount(t *rapid.T) money.Amount {
	return oneOf[money.Amount](t, 5000, 1000, 15000, 3333, 70, 30, 10020)
}

func anyFrequency(t *rapid.T) string {
	if upTo(t, 32) == 32 {
		return "DAILY"
	}
	return oneOf(t, "MONTHLY", "MONTHLY", "MONTHLY", "MONTHLY", "WEEKLY", "BI_WEEKLY", "YEARLY")
}

func decimal(a money.Amount) billing.Decimal {
	return billing.Decimal(money.Currency("USD").Decimal(a))
}

func (n *node) newMethod(debit bool) (string, error) {
	calm := n.site.ctx // the payer is at the processor's page, not at our node
	session, err := n.SandboxCard(calm, n.owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 1, ExpYear: 2045, CVC: "123"})
	if debit {
		session, err = n.SandboxBankAccount(calm, n.owner, sandbox.BankInput{AccountNumber: "000123456789"})
	}
	if err != nil {
		return "", err
	}
	return session.Token, nil
}

var payer = service.CustomerInput{FirstName: "Maria", Email: "maria@example.com"}

// opening is a step that makes an order and sets it going. Only the second part meets trouble.
func opening(name string, debit bool, create func(n *node, id, token string) error, begin func(*node, *tracked) error) step {
	return step{name: name, opens: true, play: func(n *node, _ *tracked) error {
		id, calm := fmt.Sprint("order-", len(n.orders)), n.newNode(trouble{})
		token, err := calm.newMethod(debit)
		if err == nil {
			err = create(calm, id, token)
		}
		o := new(tracked)
		if err == nil {
			o.Order, err = n.store.WholeOrder(calm.ctx, n.owner.MerchantID, store.OrderKey{ID: id})
		}
		if err != nil {
			return errors.New("create: " + err.Error()) // not to pass for a refusal
		}
		n.orders = append(n.orders, o)
		n.counts.orders++
		return begin(n, o)
	}}
}

func anyOpening(t *rapid.T) step {
	var p step
	switch upTo(t, 8) {
	case 1, 2:
		return anyPlainOrder(t)
	case 3, 4:
		p = anySchedule(t)
	case 5, 6, 7:
		p = anySubscription(t)
	default:
		p = oneOff(anyAmount(t), upTo(t, 30))
	}
	p.trouble = anyTrouble(t)
	return p
}

func oneOff(total money.Amount, days int) step {
	return opening(fmt.Sprintf("bill %d, due in %d days", total, days), false, func(n *node, id, _ string) error {
		in := service.OrderInput{Customers: billing.Some([]service.CustomerInput{payer})}
		in.Amount, in.DueDate = billing.Some(decimal(total)), billing.Some(n.now.AddDate(0, 0, days).Format(time.DateOnly))
		_, _, err := n.SaveOrder(n.ctx, n.owner, id, in)
		return err
	}, func(n *node, o *tracked) error { return errOf(n.Send(n.ctx, n.owner, o.ID, billing.Recipients{})) })
}

// schedule is a plan, or without a total a subscription.
type schedule struct {
	total, each, deposit      money.Amount
	frequency                 string
	payOnStart, byHand, debit bool
	startIn                   int
	policy                    billing.Policy
}

func anyTerms(t *rapid.T, each money.Amount) schedule {
	s := schedule{each: each, frequency: anyFrequency(t), payOnStart: coin(t), policy: oneOf(t, billing.CarryOver, billing.Suspend)}
	if coin(t) {
		s.total = each*money.Amount(upTo(t, oneOf(t, 4, 24))) + oneOf[money.Amount](t, 0, 20, 50, 999)
		if sometimes(t) {
			s.deposit = each / 2
		}
	}
	if sometimes(t) {
		s.startIn = upTo(t, 40)
	}
	return s
}

func anySchedule(t *rapid.T) step {
	s := anyTerms(t, anyAmount(t))
	s.byHand, s.debit = sometimes(t), sometimes(t)
	return s.opening()
}

func (s schedule) opening() step {
	return opening(fmt.Sprintf("start %+v", s), s.debit, func(n *node, id, token string) error {
		edit := &billing.ScheduleEdit{
			RecurringAmount: billing.Some(decimal(s.each)), Frequency: billing.Some(s.frequency),
			Autopay: billing.Some(!s.byHand), Policy: billing.Some(s.policy),
		}
		in := service.OrderInput{Customers: billing.Some([]service.CustomerInput{payer}), Token: billing.Some(token)}
		if in.Schedule = billing.Some(edit); s.total > 0 {
			in.Amount = billing.Some(decimal(s.total))
		}
		if s.deposit > 0 {
			edit.Deposit = billing.Some(decimal(s.deposit))
		}
		_, _, err := n.SaveOrder(n.ctx, n.owner, id, in)
		return err
	}, func(n *node, o *tracked) error {
		terms := billing.StartTerms{PayOnStart: s.payOnStart}
		if s.startIn > 0 {
			terms.StartOn = o.Date(n.now).AddDays(s.startIn)
		}
		return errOf2(n.Start(n.ctx, n.owner, o.ID, service.StartInput{StartTerms: terms}))
	})
}

func anyPlainOrder(t *rapid.T) step {
	return anyTerms(t, oneOf[money.Amount](t, 5000, 1000, 3333, 10020)).plain()
}

func (s schedule) plain() step {
	p := s.opening()
	return step{name: p.name + ", and leave it alone", opens: true, play: func(n *node, _ *tracked) error {
		if err := p.play(n, nil); err != nil {
			return errors.New("start: " + err.Error())
		}
		n.counts.modelled++
		n.orders[len(n.orders)-1].model = &model{
			total: int64(s.total), each: int64(s.each), deposit: int64(s.deposit), frequency: s.frequency, payOnStart: s.payOnStart,
			start: dateIn(n.now, n.zone).AddDate(0, 0, s.startIn),
		}
		return nil
	}}
}

// products is a subscription that is priced by its items, with phases if it has several lists.
type products struct {
	phases                       []phase
	end                          billing.EndBehavior
	startIn, trial, contract     int
	coupon                       billing.Percent
	minimum                      money.Amount
	renews, drafts, byHand, bank bool
	policy                       billing.Policy
}

type phase struct {
	every            calendar.Interval
	items            []item
	days             int
	keepCycle, whole bool
}

type item struct {
	price       money.Amount
	atEnd, once bool
}

func anyPhase(t *rapid.T) phase {
	p := phase{every: oneOf(t, monthly, monthly, monthly, monthly, weekly, yearly), days: oneOf(t, 30, 61, 17, 90), keepCycle: sometimes(t), whole: sometimes(t)}
	for i := range upTo(t, 3) {
		p.items = append(p.items, item{price: anyAmount(t), atEnd: sometimes(t), once: i > 0 && sometimes(t)})
	}
	return p
}

func (p phase) products() (list []service.ItemInput) {
	for i, it := range p.items {
		in := service.ItemInput{Price: fmt.Sprint("item", i), UnitAmount: billing.Some(it.price)}
		if !it.once {
			in.Every, in.AtEnd = billing.Some(p.every), it.atEnd
		}
		list = append(list, in)
	}
	return list
}

func anySubscription(t *rapid.T) step {
	s := products{
		end: oneOf(t, billing.EndRelease, billing.EndCancel, billing.EndNone), startIn: oneOf(t, 0, 10, -45), trial: oneOf(t, 0, 0, 0, 14),
		coupon: oneOf[billing.Percent](t, 0, 0, 1250, billing.HundredPercent), minimum: oneOf[money.Amount](t, 0, 0, 0, 2000),
		contract: oneOf(t, 0, 0, 0, 100), renews: coin(t), drafts: upTo(t, 10) == 10, byHand: sometimes(t), bank: sometimes(t),
		policy: oneOf(t, billing.Suspend, billing.CarryOver),
	}
	for range oneOf(t, 1, 1, 2, 3) {
		s.phases = append(s.phases, anyPhase(t))
	}
	return opening(fmt.Sprintf("subscribe %+v", s), s.bank, s.create, func(n *node, o *tracked) error {
		payer, err := n.Payer(n.ctx, o.UUID, "")
		if err != nil {
			return err
		}
		return errOf2(n.PayerAct(n.ctx, payer, service.PayerRequest{Action: service.PayerAccept, Name: "Maria"}))
	})
}

func (s products) create(n *node, id, token string) error {
	from := n.now.AddDate(0, 0, s.startIn)
	in := service.SubscriptionInput{Customer: billing.Some(payer), Token: billing.Some(token)}
	in.Activation, in.Policy, in.Autopay = billing.Some(billing.OnQuote), billing.Some(s.policy), billing.Some(!s.byHand)
	in.DraftInvoices, in.MinimumFee = billing.Some(s.drafts), billing.Some(s.minimum)
	if len(s.phases) == 1 {
		in.Products, in.ContractStart, in.TrialDays = billing.Some(s.phases[0].products()), billing.Some(from), billing.Some(s.trial)
	} else {
		in.Phasing, in.Phases.Given = &billing.PhasingEdit{EndBehavior: billing.Some(s.end)}, true
		if s.trial > 0 {
			in.Phasing.TrialEnd = billing.Some(from.AddDate(0, 0, s.trial))
		}
		for _, p := range s.phases {
			dates := billing.Phase{Start: from, End: from.AddDate(0, 0, p.days), KeepCycle: p.keepCycle, NoProration: p.whole}
			in.Phases.Value, from = append(in.Phases.Value, service.PhaseInput{Phase: dates, Products: p.products()}), dates.End
		}
	}
	if s.contract > 0 {
		in.ContractEnd, in.Renews, in.RenewFor = billing.Some(n.now.AddDate(0, 0, s.contract)), billing.Some(s.renews), billing.Some(monthly)
	}
	if s.coupon > 0 {
		coupon := &billing.Coupon{Listing: billing.Listing{Name: ids.Code(8)}, Percent: s.coupon}
		if err := service.CreateEntry(n.ctx, n.Service, n.owner, coupon); err != nil {
			return err
		}
		in.Coupons = billing.Some([]service.CouponInput{{ID: coupon.ID, Repeat: billing.Custom, ExpiresAt: n.now.AddDate(0, 0, 50)}})
	}
	return errOf(n.CreateSubscription(n.ctx, n.owner, id, in))
}

func errOf[A any](_ A, err error) error { return err }

func errOf2[A, B any](_ A, _ B, err error) error { return err }
