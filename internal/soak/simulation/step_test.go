package simulation

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"pgregory.net/rapid"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/service"
)

// step is one thing that a merchant, a payer, a bank or time does.
type step struct {
	name string
	play func(*node, *tracked) error
	// order picks among those that exist by then.
	order int
	// touches says that it changes what one order is billed; twice, that it is then asked for again.
	touches, twice bool
	// opens says that it makes an order.
	opens bool
	// harmless says that it changes nothing in the database.
	harmless bool
	// alone says that no node may be frozen meanwhile.
	alone   bool
	trouble trouble
}

func (p step) String() string {
	text := p.name
	if p.order > 0 {
		text = fmt.Sprintf("order %d: %s", p.order, text)
	}
	if p.touches && p.twice {
		text += ", twice"
	}
	return text + p.trouble.String()
}

func (p step) with(tr trouble) step {
	p.trouble = tr
	return p
}

func anyStep(t *rapid.T) step {
	var p step
	switch n := upTo(t, 32); {
	case n <= 10:
		p = anyTime(t)
	case n <= 13:
		return calls(anyNetFaults(t)...)
	case n <= 15:
		return anyBank(t)
	case n <= 18:
		p = anyNews(t)
	case n <= 24:
		p = anyPayment(t)
	case n <= 31:
		p = anyChange(t)
	default:
		return anyOpening(t)
	}
	p.trouble, p.twice = anyTrouble(t), sometimes(t)
	return p
}

func anyTime(t *rapid.T) step {
	span := time.Duration(upTo(t, 24)) * oneOf(t, 2*time.Minute, time.Hour+time.Minute, 13*time.Hour, 3*day, 6*day)
	switch upTo(t, 8) {
	case 5, 6:
		return untilDue()
	case 7:
		return down(span)
	case 8:
		return moveClock(span, sometimes(t))
	}
	return wait(span)
}

func wait(span time.Duration) step {
	return step{name: fmt.Sprint("wait ", span), play: func(n *node, _ *tracked) error { return n.cycle(n.now.Add(span)) }}
}

// untilDue aims a step's trouble at the moment of a charge.
func untilDue() step {
	return step{name: "wait for the next payment", play: func(n *node, o *tracked) error {
		if at := o.Next.At; at.After(n.now) && at.Before(n.now.Add(40*day)) {
			calm := n.newNode(trouble{})
			if err := calm.cycle(at.Add(-time.Millisecond)); err != nil || calm.log.Len() > 0 {
				return errors.Join(err, errors.New(calm.log.String()))
			}
			if err := n.setClock(at); err != nil {
				return err
			}
		}
		return n.cycle(n.now)
	}}
}

// down stops every node, and starts one afterwards.
func down(span time.Duration) step {
	return step{name: fmt.Sprint("be down for ", span), play: func(n *node, _ *tracked) error {
		n.disturb()
		if err := errors.Join(n.setClock(n.now.Add(span)), n.Prepare(n.ctx)); err != nil {
			return err
		}
		return n.cycle(n.now)
	}}
}

func moveClock(span time.Duration, outage bool) step {
	return step{name: fmt.Sprintf("move the clock by %s (outage: %t)", span, outage), alone: true, play: func(n *node, _ *tracked) error {
		if outage {
			n.disturb()
		}
		_, moveErr := n.MoveClock(n.ctx, n.owner, n.now.Add(span), outage)
		clock, err := n.Clock(n.site.ctx, n.owner)
		n.now = clock.Now
		return errors.Join(moveErr, err)
	}}
}

func anyNetFaults(t *rapid.T) (faults []netFault) {
	for range upTo(t, 4) {
		faults = append(faults, oneOf(t, lostReply, lostRequest, refused, doubled, delivered))
	}
	// So many outlast the day for which the processor remembers a reference.
	return slices.Repeat(faults, oneOf(t, 1, 1, 1, 1, 1, 2, 2, 30))
}

// calls sets what becomes of the order's next calls to the processor.
func calls(faults ...netFault) step {
	name := fmt.Sprintf("the next %d calls go %q", len(faults), faults[:min(4, len(faults))])
	return step{name: name, harmless: true, play: func(n *node, o *tracked) error {
		if n.net.set(o.ID, faults); o.model != nil {
			o.model.disturbed = true
		}
		return nil
	}}
}

func on(name string, play func(*node, *tracked) error) step {
	return step{name: name, play: play, touches: true}
}

func anyBank(t *rapid.T) step {
	answer := oneOf(t, "approve", "decline", "hard_decline", "authenticate", "pending", "pending_return", "lost_reply", "unavailable")
	return bank(slices.Repeat([]string{answer}, upTo(t, 4))...)
}

func bank(answers ...string) step {
	return on(fmt.Sprint("the bank will answer ", answers), func(n *node, o *tracked) error {
		if o.Method == nil {
			return nil
		}
		return n.SandboxScript(n.ctx, n.owner, o.Method.Token, answers)
	})
}

// latest returns the nth from the end, going round.
func latest[T any](all []T, nth int) (T, bool) {
	if len(all) == 0 {
		return *new(T), false
	}
	return all[len(all)-1-(nth-1)%len(all)], true
}

func anyNews(t *rapid.T) step {
	nth := upTo(t, oneOf(t, 1, 4))
	switch upTo(t, 4) {
	case 1:
		return webhook(nth)
	case 2:
		return on(fmt.Sprintf("a stale webhook says that record -%d is pending", nth), func(n *node, o *tracked) error {
			r, ok := latest(n.records()[o.UUID], nth)
			if p := o.ByReference("", r.ProcessorID); !ok || p == nil || p.Unresolved() {
				return nil
			}
			r.Outcome = billing.Outcome{Verdict: billing.Pending, ProcessorID: r.ProcessorID}
			return errOf(n.Settle(n.ctx, n.owner.MerchantID, r))
		})
	case 3:
		return reversal(nth, oneOf(t, billing.Returned, billing.ReturnedUnauthorised, billing.DisputeLost))
	}
	return authentication(!sometimes(t), coin(t))
}

func webhook(nth int) step {
	return on(fmt.Sprintf("a webhook tells of record -%d", nth), func(n *node, o *tracked) error {
		if r, ok := latest(n.records()[o.UUID], nth); ok {
			return errOf(n.Settle(n.ctx, n.owner.MerchantID, r))
		}
		return nil
	})
}

func reversal(nth int, how billing.Reversal) step {
	return on(fmt.Sprintf("record -%d is %s", nth, how), func(n *node, o *tracked) error {
		r, ok := latest(n.records()[o.UUID], nth)
		if !ok || r.Refund {
			return nil
		}
		return errOf(n.SandboxReverse(n.ctx, n.owner, r.ProcessorID, how))
	})
}

func authentication(approve, heard bool) step {
	return on(fmt.Sprintf("the payer authenticates (approved: %t, with a webhook: %t)", approve, heard), func(n *node, o *tracked) error {
		waiting := slices.DeleteFunc(n.records()[o.UUID], func(r gateway.Record) bool { return r.Outcome.Verdict != billing.NeedsPayer })
		r, ok := latest(waiting, 1)
		switch {
		case !ok:
			return nil
		case heard:
			return errOf(n.SandboxAuthenticate(n.ctx, n.owner, r.ProcessorID, approve))
		}
		return errOf(n.sandbox.Authenticate(n.ctx, n.owner.MerchantID, n.now, r.ProcessorID, approve))
	})
}

// stepID is the same when a step is asked for twice.
func (n *node) stepID() string { return fmt.Sprint("step-", n.counts.steps) }

func (n *node) asPayer(o *tracked, req service.PayerRequest) error {
	payer, err := n.Payer(n.ctx, o.UUID, "")
	if err != nil {
		return err
	}
	req.Once = n.stepID()
	return errOf2(n.PayerAct(n.ctx, payer, req))
}

func anyPayment(t *rapid.T) step {
	amount, to := anyAmount(t), oneOf(t, "", billing.ToNextDue, billing.ToBalance)
	switch upTo(t, 8) {
	case 1:
		return pay(amount, to, billing.Cash)
	case 2:
		return pay(amount, to, "")
	case 3, 4:
		return payForm()
	case 5:
		return on("pay it off", func(n *node, o *tracked) error {
			return n.asPayer(o, service.PayerRequest{Action: service.PayerPayExtra, Amount: o.Remaining()})
		})
	case 6:
		return on("retry now", func(n *node, o *tracked) error { return errOf2(n.RetryNow(n.ctx, n.owner, o.ID, n.stepID())) })
	}
	return refund(upTo(t, 3), oneOf(t, 0, amount), coin(t))
}

func payForm() step {
	return on("pay the form", func(n *node, o *tracked) error {
		v, err := n.Order(n.site.ctx, n.owner, o.ID)
		if err != nil {
			return err
		}
		offer := v.Order.Offer(v.Env)
		return n.asPayer(o, service.PayerRequest{Action: service.PayerPayDue, Amount: offer.Amount, ForDue: offer.Date})
	})
}

func pay(amount money.Amount, to billing.ApplyTo, offline billing.MethodKind) step {
	return on(fmt.Sprintf("pay %d to %q %s", amount, to, offline), func(n *node, o *tracked) error {
		in := service.PayInput{ID: n.stepID(), OrderID: o.ID, Amount: decimal(amount), ApplyTo: to, Offline: offline}
		if o.Method == nil && offline == "" {
			var err error
			if in.Token, err = n.newMethod(false); err != nil {
				return err
			}
		}
		return errOf2(n.Pay(n.ctx, n.owner, in))
	})
}

func refund(nth int, amount money.Amount, again bool) step {
	return on(fmt.Sprintf("refund %d of payment -%d (collect again: %t)", amount, nth, again), func(n *node, o *tracked) error {
		p, ok := latest(o.Payments, nth)
		if !ok || p.Refund {
			return nil
		}
		in := service.RefundInput{ID: n.stepID(), PaymentID: p.ID, CollectAgain: again}
		if amount > 0 {
			in.Amount = decimal(amount)
		}
		return errOf2(n.Refund(n.ctx, n.owner, in))
	})
}

func act(name string, do func(*service.Service, context.Context, merchant.Actor, string) (*service.View, error)) step {
	return on(name, func(n *node, o *tracked) error { return errOf(do(n.Service, n.ctx, n.owner, o.ID)) })
}

func editSchedule(name string, edit billing.ScheduleEdit) step {
	return on(name, func(n *node, o *tracked) error {
		return errOf(n.UpdateOrder(n.ctx, n.owner, o.ID, service.OrderInput{Edit: billing.Edit{Schedule: billing.Some(&edit)}}))
	})
}

func newMethod(debit bool) step {
	return on(fmt.Sprintf("save a new method (debit: %t)", debit), func(n *node, o *tracked) error {
		token, err := n.newMethod(debit)
		if err != nil {
			return err
		}
		return errOf(n.UpdateOrder(n.ctx, n.owner, o.ID, service.OrderInput{Token: billing.Some(token)}))
	})
}

func onInvoice(name string, nth int, do func(*service.Service, context.Context, merchant.Actor, string) (*service.View, *billing.Invoice, error)) step {
	return on(fmt.Sprintf("%s invoice -%d", name, nth), func(n *node, o *tracked) error {
		if inv, ok := latest(o.Invoices, nth); ok {
			return errOf2(do(n.Service, n.ctx, n.owner, inv.ID))
		}
		return nil
	})
}

func anyChange(t *rapid.T) step {
	amount, days, yes := anyAmount(t), upTo(t, 20), coin(t)
	frequency, strategy, next := anyFrequency(t), oneOf(t, billing.Strategies()...), anyPhase(t)
	later := func(n *node) time.Time {
		if yes {
			return n.now.AddDate(0, 0, days)
		}
		return time.Time{}
	}
	return oneOf(t,
		act("refresh", (*service.Service).Refresh),
		act("reactivate", (*service.Service).Reactivate),
		act("reactivate", (*service.Service).Reactivate),
		act("reinstate", (*service.Service).Reinstate),
		act("activate", (*service.Service).Activate),
		act("cancel the schedule", (*service.Service).CancelSchedule),
		act("release the phases", (*service.Service).ReleasePhases),
		act("refund the credit", (*service.Service).RefundCredit),
		newMethod(false), newMethod(yes),
		editSchedule(fmt.Sprint("set the instalment to ", amount), billing.ScheduleEdit{RecurringAmount: billing.Some(decimal(amount))}),
		editSchedule("bill "+frequency, billing.ScheduleEdit{Frequency: billing.Some(frequency)}),
		editSchedule(fmt.Sprint("set autopay to ", yes), billing.ScheduleEdit{Autopay: billing.Some(yes)}),
		onInvoice("void", 1+days%2, (*service.Service).VoidInvoice),
		onInvoice("validate", 1+days%2, (*service.Service).ValidateInvoice),
		on(fmt.Sprint("set the total to what is paid and ", amount), func(n *node, o *tracked) error {
			in := service.OrderInput{Edit: billing.Edit{Amount: billing.Some(decimal(o.Books.Paid + amount))}}
			return errOf(n.UpdateOrder(n.ctx, n.owner, o.ID, in))
		}),
		on(fmt.Sprintf("set the products to %+v", next), func(n *node, o *tracked) error {
			return errOf(n.UpdateSubscription(n.ctx, n.owner, o.ID, service.SubscriptionInput{Products: billing.Some(next.products())}))
		}),
		on(fmt.Sprintf("pause (for %d days: %t)", days, yes), func(n *node, o *tracked) error { return errOf(n.Pause(n.ctx, n.owner, o.ID, later(n))) }),
		on(fmt.Sprintf("cancel with %s (in %d days: %t)", strategy, days, yes), func(n *node, o *tracked) error {
			return errOf(n.Cancel(n.ctx, n.owner, o.ID, billing.Cancellation{At: later(n), Strategy: strategy, Amount: 900}))
		}),
		on(fmt.Sprintf("postpone by %d days", 1+days%5), func(n *node, o *tracked) error {
			return errOf(n.Postpone(n.ctx, n.owner, o.ID, max(o.CurrentDue, o.Date(n.now)).AddDays(1+days%5)))
		}),
		on(fmt.Sprintf("start (paying now: %t)", yes), func(n *node, o *tracked) error {
			return errOf2(n.Start(n.ctx, n.owner, o.ID, service.StartInput{StartTerms: billing.StartTerms{PayOnStart: yes}, PaymentID: n.stepID()}))
		}),
		on("write off", func(n *node, o *tracked) error { return errOf(n.WriteOff(n.ctx, n.owner, o.ID, "", "Hardship")) }),
		on("the payer leaves", func(n *node, o *tracked) error {
			return n.asPayer(o, service.PayerRequest{Action: service.PayerCancel})
		}),
		on("undo the last payment", func(n *node, o *tracked) error {
			if p, ok := latest(o.Payments, 1); ok {
				return errOf(n.UndoPayment(n.ctx, n.owner, o.ID, p.ID, yes))
			}
			return nil
		}),
		on("delete", func(n *node, o *tracked) error { return n.DeleteOrder(n.ctx, n.owner, o.ID) }),
	)
}
