package service

import (
	"context"
	"fmt"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// The two sides are read at different moments, so a mismatch is only a
// suspicion. It becomes a difference if it survives a second look.

const paymentsPerPage = 1000

// standing is what became of the money, in words that both sides share.
type standing string

const (
	standsOpen     standing = "under way"
	standsPaid     standing = "succeeded"
	standsFailed   standing = "failed"
	standsReturned standing = "returned"
	standsDisputed standing = "lost in a dispute"
)

func ourStanding(status billing.PaymentStatus) standing {
	switch status {
	case billing.PaymentSucceeded:
		return standsPaid
	case billing.PaymentDeclined:
		return standsFailed
	case billing.PaymentReturned:
		return standsReturned
	case billing.PaymentDisputed:
		return standsDisputed
	}
	return standsOpen
}

func theirStanding(o billing.Outcome) standing {
	switch {
	case o.Verdict == billing.Declined || o.Verdict == billing.Withdrawn:
		return standsFailed
	case o.Verdict != billing.Succeeded:
		return standsOpen
	case o.Reversal == billing.DisputeLost:
		return standsDisputed
	case o.Reversal != "":
		return standsReturned
	}
	return standsPaid
}

// agree reports whether both sides can be right. What we have not settled yet may have ended any way.
func agree(ours billing.PaymentStatus, theirs billing.Outcome) bool {
	return ourStanding(ours) == standsOpen || ourStanding(ours) == theirStanding(theirs)
}

// seqSet holds row numbers at a bit each.
type seqSet map[int64]uint64

func (s seqSet) add(seq int64)      { s[seq/64] |= 1 << (seq % 64) }
func (s seqSet) has(seq int64) bool { return s[seq/64]&(1<<(seq%64)) != 0 }

// againstProcessors finds our payment for each of their records, and then asks
// after each of ours that no record led to.
func (v verifier) againstProcessors(ctx context.Context) error {
	w, err := v.World(ctx, merchant.System(v.merchantID))
	if err != nil {
		return err
	}
	matched := seqSet{}
	for _, g := range w.processors {
		var page []gateway.Record
		for r, err := range g.AllRecords(ctx, reconcileFrom(w.Merchant, nil, false)) {
			if page = append(page, r); err == nil && len(page) == paymentsPerPage {
				page, err = page[:0], v.records(ctx, g.Name(), page, matched)
			}
			if err != nil {
				return fmt.Errorf("compare with %s: %w", g.Name(), err)
			}
		}
		if err := v.records(ctx, g.Name(), page, matched); err != nil {
			return err
		}
	}
	for after := int64(0); ; {
		page, err := v.store.PaymentsAfter(ctx, v.merchantID, after, paymentsPerPage)
		for _, p := range page {
			if after = p.Seq; err == nil && p.ProcessorID != "" && !matched.has(p.Seq) {
				err = v.unlisted(ctx, p)
			}
		}
		if err != nil || len(page) < paymentsPerPage {
			return err
		}
	}
}

func (v verifier) records(ctx context.Context, processor string, page []gateway.Record, matched seqSet) error {
	ids := make([]string, len(page))
	for i, r := range page {
		ids[i] = r.ProcessorID
	}
	briefs, err := v.store.PaymentsAtProcessor(ctx, v.merchantID, ids)
	if err != nil {
		return err
	}
	ours := make(map[string]store.PaymentBrief, len(briefs))
	for _, p := range briefs {
		ours[p.ProcessorID] = p
		matched.add(p.Seq)
	}
	v.tally.Records += len(page)
	for _, r := range page {
		p, ok := ours[r.ProcessorID]
		if ok && p.OrderUUID == r.OrderUUID && p.Refund == r.Refund && p.Amount == r.Amount && p.Currency == r.Currency && agree(p.Status, r.Outcome) {
			continue
		}
		if err := v.suspect(ctx, processor, r); err != nil {
			return err
		}
	}
	return nil
}

// suspect looks again at a record. An attempt is stored before it is sent, so
// whatever the processor listed is in any later reading of its order.
func (v verifier) suspect(ctx context.Context, processor string, r gateway.Record) error {
	o, err := v.history(ctx, r.OrderUUID)
	if err != nil {
		return err
	}
	var p *billing.Payment
	if o != nil {
		p = o.ByReference(r.Reference, r.ProcessorID)
	}
	theirs := fmt.Sprintf("%s %s of %s", paymentNoun(r.Refund), r.ProcessorID, r.Currency.Format(r.Amount))
	switch {
	case p == nil && theirStanding(r.Outcome) == standsFailed: // no money moved
	case o == nil:
		v.differ(r.OrderID, "%s has %s (%s), and there is no such order here", processor, theirs, theirStanding(r.Outcome))
	case p == nil:
		v.differ(o.ID, "%s has %s (%s), which is not recorded here", processor, theirs, theirStanding(r.Outcome))
	case p.Refund != r.Refund || p.Amount != r.Amount || o.Currency != r.Currency:
		v.differ(o.ID, "%s is %s at %s", describePayment(o, p), theirs, processor)
	case !agree(p.Status, r.Outcome):
		return v.lookAgain(ctx, o, p)
	}
	return nil
}

// unlisted asks after a payment that is newer than the listing, or that the processor lacks.
func (v verifier) unlisted(ctx context.Context, brief store.PaymentBrief) error {
	o, err := v.history(ctx, brief.OrderUUID)
	if err != nil || o == nil {
		return err
	}
	if p := o.ByReference("", brief.ProcessorID); p != nil {
		return v.lookAgain(ctx, o, p)
	}
	return nil // a stale column, which books has reported
}

// lookAgain asks the processor between two readings of our own record.
func (v verifier) lookAgain(ctx context.Context, o *billing.Order, p *billing.Payment) error {
	w, err := v.World(ctx, merchant.System(v.merchantID)) // a test clock may have moved
	if err != nil {
		return err
	}
	processor := p.Method.Processor
	if w.processors.named(processor) == nil {
		v.tally.Unreachable++
		return nil
	}
	call := billing.Call{Kind: billing.CallLookUp, Payment: *p}
	if charge := o.Charge(p.Of); p.Refund && charge != nil {
		call.ChargeID = charge.ProcessorID
	}
	theirs := v.call(ctx, w, o, call)
	later, err := v.history(ctx, o.UUID)
	if err != nil {
		return err
	}
	switch now := later.ByReference(p.Reference, p.ProcessorID); {
	case now == nil || now.Status != p.Status: // billing is at work on it
	case theirs.Verdict == billing.Absent || theirs.Verdict == billing.Unknown:
		v.differ(o.ID, "%s is recorded as %s, but %s does not show it", describePayment(o, p), p.Status, processor)
	case !agree(p.Status, theirs):
		v.differ(o.ID, "%s is recorded as %s, but at %s it is %s", describePayment(o, p), p.Status, processor, theirStanding(theirs))
	}
	return nil
}

// history returns nil if there is no such order.
func (v verifier) history(ctx context.Context, uuid string) (o *billing.Order, err error) {
	err = v.store.Snapshot(ctx, func(q store.Queries) error {
		orders, err := q.Orders(ctx, v.merchantID, []string{uuid}, store.History)
		if len(orders) > 0 {
			o = orders[0]
		}
		return err
	})
	return o, err
}

func paymentNoun(refund bool) string {
	if refund {
		return "refund"
	}
	return "charge"
}

func describePayment(o *billing.Order, p *billing.Payment) string {
	return fmt.Sprintf("%s %s of %s", paymentNoun(p.Refund), p.ID, o.Currency.Format(p.Amount))
}
