package service

import (
	"context"
	"errors"
	"fmt"

	"duebook/internal/billing"
	"duebook/internal/store"
)

// Difference is one place where the books are wrong, or disagree with a processor.
type Difference struct {
	MerchantID string
	OrderID    string // empty if it concerns no one order
	Text       string
}

func (d Difference) String() string {
	if d.OrderID == "" {
		return fmt.Sprintf("%s: %s", d.MerchantID, d.Text)
	}
	return fmt.Sprintf("%s, order %s: %s", d.MerchantID, d.OrderID, d.Text)
}

// Verified counts what Verify has read.
type Verified struct {
	Merchants, Orders, Invoices, Payments int
	// Records are the processors' charges and refunds.
	Records int
	// Unresolved payments are still under way, and so cannot differ yet.
	Unresolved int
	// Unreachable payments are at a processor that is no longer connected.
	Unreachable int
	// Reconciling merchants have yet to record what the processor did after a backup.
	Reconciling int
	Differences int
}

// Verify recomputes the books of the merchants, or with none named of all,
// compares them with the processors, and reports each difference. It changes
// nothing, may run beside billing, and reads a page at a time. A merchant that
// cannot be read keeps no other from it.
func (s *Service) Verify(ctx context.Context, report func(Difference), merchantIDs ...string) (tally Verified, _ error) {
	if len(merchantIDs) == 0 {
		merchants, err := s.store.Merchants(ctx)
		if err != nil {
			return tally, err
		}
		for _, m := range merchants {
			merchantIDs = append(merchantIDs, m.ID)
		}
	}
	var errs []error
	for _, id := range merchantIDs {
		v := verifier{Service: s, merchantID: id, tally: &tally, report: report}
		if err := v.run(ctx); err != nil {
			errs = append(errs, fmt.Errorf("verify %s: %w", id, err))
		}
	}
	return tally, errors.Join(errs...)
}

// verifier is Verify's work on one merchant.
type verifier struct {
	*Service
	merchantID string
	tally      *Verified
	report     func(Difference)
}

func (v verifier) differ(orderID, format string, args ...any) {
	v.tally.Differences++
	v.report(Difference{MerchantID: v.merchantID, OrderID: orderID, Text: fmt.Sprintf(format, args...)})
}

func (v verifier) run(ctx context.Context) error {
	m, err := v.store.Merchant(ctx, v.merchantID)
	if err != nil {
		return err
	}
	if v.tally.Merchants++; m.Reconciling {
		v.tally.Reconciling++
	}
	return errors.Join(v.books(ctx), v.numbers(ctx), v.againstProcessors(ctx))
}

// books takes a snapshot for each page, since a long one would keep SQLite's log from being emptied.
func (v verifier) books(ctx context.Context) error {
	for after := int64(0); ; {
		var page []store.StoredOrder
		err := v.store.Snapshot(ctx, func(q store.Queries) (err error) {
			page, err = q.OrdersAfter(ctx, v.merchantID, after, batchSize)
			return err
		})
		for _, o := range page {
			after = o.Seq
			v.order(o)
		}
		if err != nil || len(page) < batchSize {
			return err
		}
	}
}

func (v verifier) order(o store.StoredOrder) {
	v.tally.Orders++
	v.tally.Invoices += len(o.Invoices)
	v.tally.Payments += len(o.Payments)
	for _, text := range append(o.Audit(), o.Stale...) {
		v.differ(o.ID, "%s", text)
	}
	for _, inv := range o.Invoices {
		if inv.Number == 0 && !inv.Draft {
			v.differ(o.ID, "invoice %s has no number", inv.ID)
		}
	}
	for _, p := range o.Payments {
		switch {
		case p.Unresolved():
			v.tally.Unresolved++
		case p.Arrived() && p.Reference != "" && p.ProcessorID == "":
			v.differ(o.ID, "%s is recorded as %s, but the processor never gave it an id", describePayment(o.Order, p), p.Status)
		}
	}
}

func (v verifier) numbers(ctx context.Context) error {
	label := func(n int64) string { return (&billing.Invoice{Number: n}).Label() }
	return v.store.Snapshot(ctx, func(q store.Queries) error {
		gaps, highest, counter, err := q.InvoiceNumbers(ctx, v.merchantID)
		if err != nil {
			return err
		}
		for _, gap := range gaps {
			if gap.First == gap.Last {
				v.differ("", "invoice %s is missing", label(gap.First))
			} else {
				v.differ("", "invoices %s to %s are missing", label(gap.First), label(gap.Last))
			}
		}
		if counter < highest {
			v.differ("", "the next invoice would be %s, but %s exists", label(counter+1), label(highest))
		}
		return nil
	})
}
