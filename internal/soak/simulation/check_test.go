package simulation

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/gateway"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
)

// records is the processor's own account of each order, by uuid.
func (w *world) records() map[string][]gateway.Record {
	byOrder := map[string][]gateway.Record{}
	for _, r := range must(w.sandbox.For(w.owner.MerchantID, w.now).Records(w.ctx, time.Time{})) {
		byOrder[r.OrderUUID] = append(byOrder[r.OrderUUID], r)
	}
	return byOrder
}

// check holds what must be true at any moment, whatever is in flight.
func (w *world) check(orders ...*tracked) {
	uuids, byUUID := make([]string, len(orders)), map[string]*tracked{}
	for i, o := range orders {
		uuids[i], byUUID[o.UUID] = o.UUID, o
	}
	for _, o := range must(w.store.Orders(w.ctx, w.owner.MerchantID, uuids, store.History)) {
		byUUID[o.UUID].Order = o
	}
	w.readTold()
	records, env := w.records(), must(w.newNode(trouble{}).World(w.ctx, w.owner)).Env("USD")
	for _, o := range orders {
		own := records[o.UUID]
		found := slices.Concat(o.Audit(), againstProcessor(o.Order, own), overcharged(o.Order, own), w.toldTwice(o.Order), overlooked(o.Order, env))
		if o.model != nil {
			found = append(found, w.againstModel(o, own, false)...)
		}
		w.wantNone(o, own, found)
	}
	if gaps, highest, counter, err := w.store.InvoiceNumbers(w.ctx, w.owner.MerchantID); err != nil || len(gaps) > 0 || highest != counter {
		w.failf("invoice numbers reach %d of %d with the gaps %v: %v", highest, counter, gaps, err)
	}
	for _, o := range w.orders {
		if o.Schedule.Running() || o.Owed() > 0 {
			w.counts.orderDays += w.now.Sub(w.counted).Hours() / 24
		}
	}
	w.counted = w.now
}

func (w *world) wantNone(o *tracked, records []gateway.Record, found []string) {
	if len(found) == 0 {
		return
	}
	text := fmt.Sprintf("%s: %q\n%s, %+v, next action %s\n%+v", o.ID, found, o.Schedule.State, o.Books, o.NextActionAt, o.Dunning)
	for _, inv := range o.Invoices[max(0, len(o.Invoices)-8):] {
		text += fmt.Sprintf("\n  invoice %d, %s due %s: %d, paid %d, %s", inv.Seq, inv.Kind, inv.DueAt.Format(time.DateTime), inv.Total, inv.Paid, inv.Status())
	}
	for _, p := range o.Payments[max(0, len(o.Payments)-8):] {
		text += fmt.Sprintf("\n  ours:   %s %d %s %s (%s, sent %d times)", p.CreatedAt.Format(time.DateTime), p.Amount, p.Status, p.Reference, p.Source, p.Sends)
	}
	for _, r := range records[max(0, len(records)-8):] {
		text += fmt.Sprintf("\n  theirs: %s %d %s %s %s", r.CreatedAt.Format(time.DateTime), r.Amount, r.Outcome.Verdict, r.Reference, r.Outcome.Reversal)
	}
	w.failf("%s", text)
}

type findings []string

func (f *findings) unless(holds bool, format string, args ...any) {
	if !holds {
		*f = append(*f, fmt.Sprintf(format, args...))
	}
}

func open(r gateway.Record) bool {
	return r.Outcome.Verdict == billing.Pending || r.Outcome.Verdict == billing.NeedsPayer
}

// undone is true of a payment that was recorded by hand and taken off the books.
func undone(p *billing.Payment) bool { return p.Reference == "" && p.Status == billing.PaymentReturned }

// againstProcessor pairs our payments with the processor's records, one to one.
func againstProcessor(o *billing.Order, records []gateway.Record) (f findings) {
	theirs, opened := map[string]bool{}, 0
	for _, r := range records {
		f.unless(!theirs[r.Reference], "the processor acted twice on %s", r.Reference)
		if theirs[r.Reference] = true; open(r) && !r.Refund {
			opened++
		}
		p := o.ByReference(r.Reference, r.ProcessorID)
		if f.unless(p != nil, "only the processor has %s", r.Reference); p == nil {
			continue
		}
		f.unless(p.Amount == r.Amount && p.Refund == r.Refund && p.Source != billing.FromProcessor, "%s is not what we asked for", r.Reference)
		if !p.Unresolved() {
			reversed := p.Status == billing.PaymentReturned || p.Status == billing.PaymentDisputed
			f.unless(!open(r) && p.Arrived() == (r.Outcome.Verdict == billing.Succeeded) && reversed == (r.Outcome.Reversal != ""),
				"%s is %s here, and %+v at the processor", r.Reference, p.Status, r.Outcome)
		}
	}
	f.unless(opened <= 1, "the processor has %d charges open at once", opened)
	for _, p := range o.Payments {
		f.unless(p.Reference == "" || !p.Arrived() || theirs[p.Reference], "only we have %s", p.Reference)
	}
	return f
}

// overcharged counts by the processor's records, and counts what is still clearing.
func overcharged(o *billing.Order, records []gateway.Record) (f findings) {
	var collected, billed money.Amount
	stands := map[string]bool{} // by our id for the charge
	for _, p := range o.Payments {
		if p.Reference == "" && !p.Refund && !undone(p) {
			collected, stands[p.ID] = collected+p.Amount, true
		} else if p.Reference == "" && p.Intent.CollectAgain {
			collected -= p.Amount
		}
		// The period that a payer paid ahead may be dropped while the payment clears. It is then credit.
		if !o.HasTotal() && p.Source != billing.FromAutopay && p.Intent.ApplyTo == billing.ToNextDue && p.SettledAt.After(p.CreatedAt) {
			collected -= p.Surplus
			continue
		}
		f.unless(p.Refund || p.Surplus == 0, "%d of payment %d paid for nothing", p.Surplus, p.Seq)
	}
	for _, r := range records {
		switch p, verdict := o.ByReference(r.Reference, r.ProcessorID), r.Outcome.Verdict; {
		case (verdict != billing.Succeeded && verdict != billing.Pending) || r.Outcome.Reversal != "":
		case !r.Refund:
			collected, stands[r.PaymentID] = collected+r.Amount, true
		case p != nil && p.Intent.CollectAgain && stands[p.Of]:
			collected -= r.Amount
		}
	}
	for _, inv := range o.Invoices {
		if !inv.Void && inv.Kind != billing.Reopened {
			billed += inv.Total
		}
	}
	if o.HasTotal() {
		f.unless(collected <= o.Total, "a total of %d has collected %d", o.Total, collected)
	} else if p := o.Attempt(); p == nil || p.Source == billing.FromAutopay { // any other may come before its invoice
		f.unless(collected <= billed, "invoices for %d have collected %d", billed, collected)
	}
	f.unless(o.Schedule.Alert != billing.ConcernLateSuccess, "a charge was given up, and then went through")
	return f
}

// overlooked gives a copy of a sleeping order a turn, which must find nothing to do.
func overlooked(o *billing.Order, env billing.Env) (f findings) {
	f.unless(o.SetAside == "", "it was set aside: %s", o.SetAside)
	if o.Deleted || (!o.NextActionAt.IsZero() && !o.NextActionAt.After(env.Now)) {
		return f
	}
	t := billing.Begin(o.Clone(), env)
	r := t.Finish()
	f.unless(len(r.Calls) == 0 && len(t.Invoices) == len(o.Invoices) && t.Status == o.Status,
		"it has work, and nothing will wake it: %d calls, %d invoices, status %s", len(r.Calls), len(t.Invoices)-len(o.Invoices), t.Status)
	return f
}

// saying is an event or a message about one period or payment.
type saying struct{ order, kind, about string }

// told counts what the merchant's systems and the payer have been told.
type told struct {
	times          map[saying]int
	event, message int64
}

func (w *world) readTold() {
	var events, receipts []struct {
		Seq                int64
		OrderUUID, Content string
	}
	db, id := w.store.DB.Read, w.owner.MerchantID
	w.ok(db.NewRaw("SELECT seq, order_uuid, content FROM events WHERE merchant_id = ? AND seq > ? AND type = ? ORDER BY seq",
		id, w.told.event, billing.EventPeriodFulfilled).Scan(w.ctx, &events))
	w.ok(db.NewRaw("SELECT seq, order_uuid, '' AS content FROM messages WHERE merchant_id = ? AND seq > ? AND kind = ? ORDER BY seq",
		id, w.told.message, billing.NoticeReceipt).Scan(w.ctx, &receipts))
	for _, row := range events {
		var e billing.Event
		w.ok(json.Unmarshal([]byte(row.Content), &e))
		w.told.times[saying{row.OrderUUID, "fulfilled", e.Extra["periodStartDate"]}]++
		w.told.event = row.Seq
	}
	for _, row := range receipts {
		w.told.times[saying{order: row.OrderUUID, kind: "receipt"}]++
		w.told.message = row.Seq
	}
}

// toldTwice wants one event for each paid period, and one receipt for each payment.
func (w *world) toldTwice(o *billing.Order) (f findings) {
	paid, received := map[string]int{}, 0
	for _, inv := range o.Invoices {
		if start := string(o.Date(inv.Period.Start)); inv.Kind == billing.ForPeriod {
			if paid[start] += 0; inv.Status() == billing.InvoicePaid {
				paid[start]++
			}
		}
	}
	for start, want := range paid {
		got := w.told.times[saying{o.UUID, "fulfilled", start}]
		f.unless(got == want || (got > want && slices.ContainsFunc(o.Payments, undone)), "the period from %s was fulfilled %d times, and paid %d times", start, got, want)
	}
	for _, p := range o.Payments {
		if !p.Refund && p.Arrived() {
			received++
		}
	}
	got := w.told.times[saying{order: o.UUID, kind: "receipt"}]
	f.unless(got == received, "%d receipts for %d payments", got, received)
	return f
}

// againstModel leaves open whether today's instalment has been charged yet.
func (w *world) againstModel(o *tracked, records []gateway.Record, recovered bool) (f findings) {
	today := dateIn(w.now, w.zone)
	least, most := o.model.dueBy(today.AddDate(0, 0, -1)), o.model.dueBy(today)
	var charged []instalment
	for _, r := range records {
		charged = append(charged, instalment{dateIn(r.CreatedAt, w.zone).Format(time.DateOnly), int64(r.Amount)})
	}
	f.unless(sum(charged) <= sum(most), "charged %v, and the model allows %v", charged, most)
	f.unless(!recovered || sum(charged) >= sum(least), "charged %v, and the model wants %v", charged, least)
	f.unless(o.model.disturbed || slices.Equal(charged, least) || slices.Equal(charged, most), "charged %v, and the model says %v", charged, most)
	return f
}

// finish mends the world and gives every payer a good card. All that is due must then be collected.
func (w *world) finish() {
	w.thaw()
	for i, o := range w.orders[w.crowd:] {
		w.net.set(o.ID, nil)
		if p := newMethod(false); o.Terms != nil && o.Owed() > 0 {
			p.order = i
			w.take(p)
		} else if p = bank(); o.model == nil {
			p.order = i
			w.take(p)
		}
	}
	w.take(wait(12 * day)) // two bank debits, one after the other
	records := w.records()
	for _, o := range w.orders {
		var f findings
		for _, p := range o.Payments {
			recent := p.Status == billing.PaymentPending && w.now.Sub(p.CreatedAt) < 6*day
			f.unless(!p.Unresolved() || p.Status == billing.PaymentNeedsPayer || recent, "%s is still %s", p.Reference, p.Status)
		}
		if o.Schedule.State == billing.Active && o.Autopay() && o.Attempt() == nil {
			for _, inv := range o.OpenInvoices() {
				f.unless(inv.ByHand || inv.Deferred || inv.Quiet || w.now.Sub(inv.DueAt) < day, "invoice %d was never collected", inv.Seq)
			}
		}
		if o.model != nil {
			f = append(f, w.againstModel(o, records[o.UUID], true)...)
		}
		w.wantNone(o, records[o.UUID], f)
	}
	var differences []service.Difference
	n, err := w.newNode(trouble{}).Verify(w.ctx, func(d service.Difference) { differences = append(differences, d) }, w.owner.MerchantID)
	if err != nil || len(differences) > 0 {
		w.failf("verify found %v: %v", differences, err)
	}
	w.counts.invoices += n.Invoices
	w.counts.records += n.Records
}
