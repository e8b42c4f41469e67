package store

import (
	"context"
	"fmt"

	"duebook/internal/billing"
	"duebook/internal/money"
)

// StoredOrder is an order with its history.
type StoredOrder struct {
	*billing.Order
	// Seq is its place among the merchant's orders.
	Seq int64
	// Stale describes each column that is not a true copy of its record.
	Stale []string
}

// OrdersAfter returns the merchant's next orders, deleted ones too. Call it on a Snapshot.
func (q Queries) OrdersAfter(ctx context.Context, merchantID string, after int64, limit int) ([]StoredOrder, error) {
	var rows []orderRow
	err := q.db.NewSelect().Model(&rows).Where("o.merchant_id = ? AND o.seq > ?", merchantID, after).Order("o.seq").Limit(int64(limit)).Scan(ctx)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	orders, err := q.assemble(ctx, merchantID, rows, History)
	if err != nil {
		return nil, err
	}
	stored, byUUID, uuids := make([]StoredOrder, len(rows)), make(map[string]*StoredOrder, len(rows)), make([]string, len(rows))
	for i, o := range orders {
		s, row := &stored[i], rows[i]
		s.Order, s.Seq, byUUID[row.UUID], uuids[i] = o, row.Seq, s, row.UUID
		s.compare("the order", "status", row.Status, o.Status)
		s.compare("the order", "total", row.Total, o.Total)
		s.compare("the order", "remaining", row.Remaining, o.Remaining())
		s.compare("the order", "past_due", row.PastDue, o.PastDue())
	}

	const owned = "merchant_id || '' = ? AND order_uuid IN (?)"
	var invoices []invoiceRow
	if err := q.db.NewSelect().Model(&invoices).ExcludeColumn("doc").Where(owned, merchantID, list(uuids)).Scan(ctx); err != nil {
		return nil, err
	}
	for _, row := range invoices {
		byUUID[row.OrderUUID].compareInvoice(row)
	}
	var payments []paymentRow
	if err := q.db.NewSelect().Model(&payments).ExcludeColumn("doc").Where(owned, merchantID, list(uuids)).Scan(ctx); err != nil {
		return nil, err
	}
	for _, row := range payments {
		byUUID[row.OrderUUID].comparePayment(row)
	}
	return stored, nil
}

func (s *StoredOrder) compare(row, column string, copied, recorded any) {
	if copied != recorded {
		s.Stale = append(s.Stale, fmt.Sprintf("the column %s of %s holds %v, but the records give %v", column, row, copied, recorded))
	}
}

func (s *StoredOrder) compareInvoice(row invoiceRow) {
	name, inv := "invoice "+row.ID, s.Invoice(row.ID)
	if s.compare(name, "id", true, inv != nil); inv == nil {
		return
	}
	s.compare(name, "number", row.Number, inv.Number)
	s.compare(name, "status", row.Status, inv.Status())
	s.compare(name, "open", row.Open, inv.Open())
	s.compare(name, "total", row.Total, inv.Total)
	s.compare(name, "outstanding", row.Outstanding, inv.Outstanding())
	s.compare(name, "written_off", row.WrittenOff, inv.WrittenOff)
}

func (s *StoredOrder) comparePayment(row paymentRow) {
	name, p := "payment "+row.ID, s.Charge(row.ID)
	if row.Refund {
		p = s.RefundByID(row.ID)
	}
	if s.compare(name, "id", true, p != nil); p == nil {
		return
	}
	s.compare(name, "status", row.Status, p.Status)
	s.compare(name, "unresolved", row.Unresolved, p.Unresolved())
	s.compare(name, "amount", row.Amount, p.Amount)
	s.compare(name, "refunded", row.Refunded, p.Refunded)
	s.compare(name, "processor_id", row.ProcessorID, p.ProcessorID)
}

// NumberGap is a run of invoice numbers that were given out and are on no invoice.
type NumberGap struct{ First, Last int64 }

// InvoiceNumbers returns the gaps, the highest number on an invoice, and the
// last that the counter gave. Call it on a Snapshot.
func (q Queries) InvoiceNumbers(ctx context.Context, merchantID string) (gaps []NumberGap, highest, counter int64, err error) {
	err = q.db.NewRaw(`SELECT previous + 1 AS first, number - 1 AS last FROM (
			SELECT number, COALESCE(LAG(number) OVER (ORDER BY number), 0) AS previous FROM invoices WHERE merchant_id = ? AND number > 0
		) AS numbered WHERE number > previous + 1`, merchantID).Scan(ctx, &gaps)
	if err != nil {
		return nil, 0, 0, err
	}
	err = q.db.NewRaw(`SELECT (SELECT COALESCE(MAX(number), 0) FROM invoices WHERE merchant_id = ?0 AND number > 0),
		(SELECT COALESCE(MAX(last), 0) FROM invoice_numbers WHERE merchant_id = ?0)`, merchantID).Scan(ctx, &highest, &counter)
	if counter > highest {
		gaps = append(gaps, NumberGap{highest + 1, counter})
	}
	return gaps, highest, counter, err
}

// PaymentBrief is what can be compared with a processor without loading the order.
type PaymentBrief struct {
	Seq         int64
	OrderUUID   string
	ID          string
	ProcessorID string
	Refund      bool
	Status      billing.PaymentStatus
	Currency    money.Currency
	Amount      money.Amount
}

const briefColumns = "SELECT seq, order_uuid, id, processor_id, refund, status, currency, amount FROM payments"

// PaymentsAtProcessor returns the payments that have the processor's ids.
func (q Queries) PaymentsAtProcessor(ctx context.Context, merchantID string, processorIDs []string) (briefs []PaymentBrief, err error) {
	err = q.db.NewRaw(briefColumns+" WHERE merchant_id = ? AND processor_id <> '' AND processor_id IN (?)", merchantID, list(processorIDs)).Scan(ctx, &briefs)
	return briefs, err
}

// PaymentsAfter returns the merchant's next payments and refunds.
func (q Queries) PaymentsAfter(ctx context.Context, merchantID string, after int64, limit int) (briefs []PaymentBrief, err error) {
	err = q.db.NewRaw(briefColumns+" WHERE merchant_id = ? AND seq > ? ORDER BY seq LIMIT ?", merchantID, after, limit).Scan(ctx, &briefs)
	return briefs, err
}
