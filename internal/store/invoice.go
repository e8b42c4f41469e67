package store

import (
	"context"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/money"
)

type invoiceRow struct {
	bun.BaseModel `bun:"table:invoices,alias:i"`

	Seq         int64 `bun:",pk,autoincrement"`
	ID          string
	MerchantID  string
	OrderUUID   string
	Number      int64
	Kind        billing.InvoiceKind
	Status      billing.InvoiceStatus
	Open        bool
	Overdue     bool
	Currency    money.Currency
	Total       money.Amount
	Outstanding money.Amount
	WrittenOff  money.Amount
	DueAt       database.Instant
	CreatedAt   database.Instant
	ClosedAt    database.Instant
	Doc         string
}

func (tx *Tx) saveInvoices(ctx context.Context, merchantID string, changes []Change) error {
	if err := tx.numberInvoices(ctx, merchantID, changes); err != nil {
		return err
	}
	var rows []invoiceRow
	for _, c := range changes {
		for _, inv := range c.Result.Invoices {
			doc, err := json.Marshal(inv)
			if err != nil {
				return err
			}
			rows = append(rows, invoiceRow{
				ID: inv.ID, MerchantID: merchantID, OrderUUID: c.Order.UUID, Number: inv.Number, Kind: inv.Kind,
				Status: inv.Status(), Open: inv.Open(), Overdue: inv.Overdue && inv.Open(), Currency: c.Order.Currency,
				Total: inv.Total, Outstanding: inv.Outstanding(), WrittenOff: inv.WrittenOff, DueAt: database.At(inv.DueAt),
				CreatedAt: database.At(inv.CreatedAt), ClosedAt: database.At(inv.ClosedAt), Doc: string(doc),
			})
		}
	}
	return upsert(ctx, tx.db, rows, "id", "number status open overdue total outstanding written_off due_at closed_at doc")
}

// numberInvoices takes numbers inside the transaction, so that a rollback leaves no gap.
func (tx *Tx) numberInvoices(ctx context.Context, merchantID string, changes []Change) error {
	var fresh []*billing.Invoice
	for _, c := range changes {
		for _, inv := range c.Result.Invoices {
			if inv.Number == 0 && !inv.Draft {
				fresh = append(fresh, inv)
			}
		}
	}
	if len(fresh) == 0 {
		return nil
	}
	var last int64
	err := tx.db.NewRaw(`INSERT INTO invoice_numbers (merchant_id, last) VALUES (?, ?)
		ON CONFLICT (merchant_id) DO UPDATE SET last = invoice_numbers.last + EXCLUDED.last RETURNING last`,
		merchantID, len(fresh)).Scan(ctx, &last)
	for i, inv := range fresh {
		inv.Number = last - int64(len(fresh)-1-i)
	}
	return err
}

// InvoiceOrder returns the uuid of the order that has the invoice.
func (q Queries) InvoiceOrder(ctx context.Context, merchantID, id string) (uuid string, err error) {
	err = q.db.NewRaw("SELECT order_uuid FROM invoices WHERE merchant_id = ? AND id = ?", merchantID, storable(id)).Scan(ctx, &uuid)
	return uuid, found(err, "invoice")
}

// InvoiceFilter chooses invoices. Search also reads an invoice number.
type InvoiceFilter struct {
	OfOrder
	Statuses            []billing.InvoiceStatus
	Overdue, NotOverdue bool
	// DueFrom is inclusive and DueBefore is not.
	DueFrom, DueBefore time.Time
	// SortBy is "", "due" or "amount".
	SortBy string
	Paging
}

// OrderInvoice is an invoice with its order, which may have been deleted.
type OrderInvoice struct {
	Order   *billing.Order
	Invoice *billing.Invoice
}

// ListInvoices returns a page of the merchant's invoices.
func (q Queries) ListInvoices(ctx context.Context, merchantID string, f InvoiceFilter) (none Page[OrderInvoice], err error) {
	query := q.db.NewSelect().Model((*invoiceRow)(nil)).Column("seq", "order_uuid", "due_at", "total", "doc")
	text := strings.ToUpper(strings.TrimSpace(f.Search))
	number, _ := strconv.ParseInt(strings.TrimLeft(strings.TrimPrefix(text, "INV"), "-# "), 10, 64) // other text is no number
	var named []int64
	if number > 0 && strings.HasPrefix(text, "INV") {
		f.Search = ""
		query.Where("i.number > 0 AND i.number = ?", number)
	} else if number > 0 {
		err := q.db.NewRaw("SELECT seq FROM invoices WHERE merchant_id = ? AND number > 0 AND number = ?", merchantID, number).Scan(ctx, &named)
		if err != nil {
			return none, err
		}
	}
	if err := q.ofOrders(ctx, query, "i", merchantID, f.OfOrder, named...); err != nil {
		return none, err
	}
	whereAny(query, "i.status", f.Statuses)
	whereBetween(query, "i.due_at", f.DueFrom, f.DueBefore)
	if f.NotOverdue {
		query.Where("NOT i.overdue")
	}
	if f.Overdue {
		query.Where("i.open AND i.overdue")
	}
	l := listing[invoiceRow]{query: query, alias: "i", seq: func(r *invoiceRow) int64 { return r.Seq }}
	switch f.SortBy {
	case "due":
		l.sort, l.number = "i.due_at", func(r *invoiceRow) int64 { return int64(r.DueAt) }
	case "amount":
		l.sort, l.number = "i.total", func(r *invoiceRow) int64 { return int64(r.Total) }
	}
	page, err := l.page(ctx, q.db, f.Paging)
	if err != nil {
		return none, err
	}
	orders, err := q.owners(ctx, merchantID, convert(page.Items, func(r *invoiceRow) string { return r.OrderUUID }))
	items := make([]OrderInvoice, len(page.Items))
	for i := 0; i < len(items) && err == nil; i++ {
		items[i].Order = orders[page.Items[i].OrderUUID]
		err = json.Unmarshal([]byte(page.Items[i].Doc), &items[i].Invoice)
	}
	return withItems(page, items), err
}

func whereBetween(q *bun.SelectQuery, column string, from, before time.Time) {
	if !from.IsZero() {
		q.Where(column+" > 0 AND "+column+" >= ?", database.At(from))
	}
	if !before.IsZero() {
		q.Where(column+" > 0 AND "+column+" < ?", database.At(before))
	}
}
