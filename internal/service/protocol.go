package service

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// The charge protocol. Step one is any turn that stores an attempt and returns
// a call. Step two, ask, makes the calls outside any transaction. Step three,
// settle, records what came back, and may itself return calls.

// callTimeout ends a call well before its attempt is first looked up.
const callTimeout = 75 * time.Second

// maxRounds bounds the calls that one piece of work may lead to, such as a
// look-up, a withdrawal and a new charge. Anything left has its own next action.
const maxRounds = 6

// Report is the processor's word on a payment of one order.
type Report struct {
	OrderUUID string
	billing.Report
	// unresolved says that the attempt was unresolved when we asked about it.
	unresolved bool
}

// follow carries a committed transaction's calls through to their settlement.
// It outlives the request that asked, since money may move either way.
func (s *Service) follow(ctx context.Context, w *work) error {
	ctx = context.WithoutCancel(ctx)
	var errs []error
	for round, pending := 0, []*work{w}; round < maxRounds && len(pending) > 0; round++ {
		var next []*work
		for _, w := range pending {
			settled, err := s.settleEach(ctx, w.actor, s.ask(ctx, w))
			next, errs = append(next, settled...), append(errs, err)
		}
		pending = next
	}
	return errors.Join(errs...)
}

// ask makes a transaction's calls side by side.
func (s *Service) ask(ctx context.Context, w *work) []Report {
	var (
		mu      sync.Mutex
		wg      sync.WaitGroup
		reports []Report
	)
	for _, c := range w.changes {
		if len(c.Result.Calls) == 0 {
			continue
		}
		wg.Go(func() {
			for _, call := range c.Result.Calls {
				outcome := s.call(ctx, w.World, c.Order, call)
				mu.Lock()
				reports = append(reports, Report{
					OrderUUID: c.Order.UUID, unresolved: true,
					Report: billing.Report{Outcome: outcome, Reference: call.Payment.Reference, Refund: call.Payment.Refund, Final: call.Final},
				})
				mu.Unlock()
			}
		})
	}
	wg.Wait()
	return reports
}

func (s *Service) call(ctx context.Context, w *World, o *billing.Order, call billing.Call) billing.Outcome {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	p := &call.Payment
	g, attempt := w.processors.named(p.Method.Processor), describeAttempt(o, p)
	attempt.ChargeID = call.ChargeID

	var outcome billing.Outcome
	switch {
	case g == nil:
		outcome = billing.Outcome{Verdict: billing.NotSent, BadKey: true}
	case call.Kind == billing.CallWithdraw:
		outcome = g.CancelCharge(ctx, attempt)
	case call.Kind == billing.CallLookUp && p.Refund:
		outcome = g.FindRefund(ctx, attempt)
	case call.Kind == billing.CallLookUp:
		outcome = g.FindCharge(ctx, attempt)
	case p.TooOldToSend(w.Merchant.Now(s.wall()), s.wall()):
		// This process was frozen for a day. The attempt is another's to close.
		outcome.Verdict = billing.Unknown
	case p.Refund:
		outcome = g.Refund(ctx, attempt)
	default:
		outcome = g.Charge(ctx, attempt)
	}
	// A question that went unanswered says nothing about the attempt itself.
	if call.Kind != billing.CallSend && outcome.Verdict == billing.NotSent {
		outcome.Verdict = billing.Unknown
	}
	return outcome
}

func describeAttempt(o *billing.Order, p *billing.Payment) gateway.Attempt {
	return gateway.Attempt{
		Reference: p.Reference, ProcessorID: p.ProcessorID, OrderUUID: o.UUID, OrderID: o.ID, PaymentID: p.ID,
		Description: o.Title(), Amount: p.Amount, Currency: o.Currency, Method: p.Method,
		PayerPresent: p.PayerPresent, FirstSent: p.FirstSent,
	}
}

// settleEach settles the reports in one transaction or, if that fails, order by
// order. What still fails stays unresolved, and is looked up later.
func (s *Service) settleEach(ctx context.Context, actor merchant.Actor, reports []Report) ([]*work, error) {
	byOrder := map[string][]Report{}
	for _, r := range reports {
		byOrder[r.OrderUUID] = append(byOrder[r.OrderUUID], r)
	}
	if len(byOrder) == 0 {
		return nil, nil
	}
	w, err := s.settle(ctx, actor, byOrder)
	if err == nil {
		return []*work{w}, nil
	}
	if len(byOrder) == 1 {
		return nil, err
	}
	var done []*work
	var errs []error
	for uuid, own := range byOrder {
		if w, err := s.settle(ctx, actor, map[string][]Report{uuid: own}); err == nil {
			done = append(done, w)
		} else {
			errs = append(errs, err)
		}
	}
	return done, errors.Join(errs...)
}

func (s *Service) settle(ctx context.Context, actor merchant.Actor, byOrder map[string][]Report) (*work, error) {
	uuids := make([]string, 0, len(byOrder))
	for uuid := range byOrder {
		uuids = append(uuids, uuid)
	}
	return s.write(ctx, actor, func(w *work) error {
		orders, err := w.tx.LockOrders(ctx, actor.MerchantID, uuids, store.Live)
		if err != nil {
			return err
		}
		// News of anything but a live attempt may concern the order's history.
		var deeper []string
		orders = slices.DeleteFunc(orders, func(o *billing.Order) bool {
			live := !slices.ContainsFunc(byOrder[o.UUID], func(r Report) bool {
				return !r.unresolved || r.Reversal != "" || o.ByReference(r.Reference, r.ProcessorID) == nil
			})
			if !live {
				deeper = append(deeper, o.UUID)
			}
			return !live
		})
		if len(deeper) > 0 {
			whole, err := w.tx.LockOrders(ctx, actor.MerchantID, deeper, store.History)
			if err != nil {
				return err
			}
			orders = append(orders, whole...)
		}
		return w.turns(ctx, orders, func(t *billing.Turn) error {
			for _, r := range byOrder[t.UUID] {
				t.Settle(r.Report)
			}
			return nil
		})
	})
}

// Settle records what a processor has told us unasked: by webhook, or in its
// listing. Records of orders that we do not have are returned.
func (s *Service) Settle(ctx context.Context, merchantID string, records ...gateway.Record) (strays []gateway.Record, err error) {
	byOrder := map[string][]Report{}
	var uuids []string
	for _, r := range records {
		uuid, err := s.orderOfRecord(ctx, merchantID, r)
		if fault.Is(err, fault.NotFound) {
			strays = append(strays, r)
			continue
		} else if err != nil {
			return nil, err
		}
		if byOrder[uuid] == nil {
			uuids = append(uuids, uuid)
		}
		byOrder[uuid] = append(byOrder[uuid], Report{OrderUUID: uuid, Report: billing.Report{
			Outcome: r.Outcome, Reference: r.Reference, PaymentID: r.PaymentID, Refund: r.Refund, ChargeID: r.ChargeID,
			Amount: r.Amount, Method: r.Method, CreatedAt: r.CreatedAt,
		}})
	}
	// All of one order's records go in one turn, before it can decide to charge.
	for batch := range slices.Chunk(uuids, batchSize) {
		var reports []Report
		for _, uuid := range batch {
			reports = append(reports, byOrder[uuid]...)
		}
		done, err := s.settleEach(ctx, merchant.System(merchantID), reports)
		for _, w := range done {
			err = errors.Join(err, s.follow(ctx, w))
		}
		if err != nil {
			return nil, err
		}
	}
	return strays, nil
}

func (s *Service) orderOfRecord(ctx context.Context, merchantID string, r gateway.Record) (string, error) {
	if r.OrderUUID != "" {
		_, err := s.store.Order(ctx, merchantID, r.OrderUUID)
		return r.OrderUUID, err
	}
	if r.Refund {
		return s.store.ProcessorPaymentOrder(ctx, merchantID, r.ChargeID)
	}
	return s.store.ProcessorPaymentOrder(ctx, merchantID, r.Outcome.ProcessorID)
}
