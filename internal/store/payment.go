package store

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/money"
)

type paymentRow struct {
	bun.BaseModel `bun:"table:payments,alias:p"`

	Seq         int64 `bun:",pk,autoincrement"`
	MerchantID  string
	OrderUUID   string
	N           int
	ID          string
	Refund      bool
	Status      billing.PaymentStatus
	Unresolved  bool
	Strike      bool
	Source      billing.Source
	Currency    money.Currency
	Amount      money.Amount
	Refunded    money.Amount
	Token       string
	Last4       string `bun:"last4"`
	ProcessorID string
	CreatedAt   database.Instant
	SettledAt   database.Instant
	ReversedAt  database.Instant
	Doc         string
}

func (tx *Tx) savePayments(ctx context.Context, changes []Change) error {
	var rows []paymentRow
	var discarded []string
	for _, c := range changes {
		for _, p := range c.Result.Discarded {
			discarded = append(discarded, p.ID)
		}
		for _, p := range c.Result.Payments {
			doc, err := json.Marshal(p)
			if err != nil {
				return err
			}
			rows = append(rows, paymentRow{
				MerchantID: c.Order.MerchantID, OrderUUID: c.Order.UUID, N: p.Seq, ID: p.ID, Refund: p.Refund,
				Status: p.Status, Unresolved: p.Unresolved(), Source: p.Source, Currency: c.Order.Currency,
				Strike: p.Source == billing.FromAutopay && p.Status == billing.PaymentDeclined && !p.Withdrawn,
				Amount: p.Amount, Refunded: p.Refunded, Token: p.Method.Token, Last4: p.Method.Last4, ProcessorID: p.ProcessorID,
				CreatedAt: database.At(p.CreatedAt), SettledAt: database.At(p.SettledAt), ReversedAt: database.At(p.ReversedAt),
				Doc: string(doc),
			})
		}
	}
	if len(discarded) > 0 {
		_, err := tx.db.ExecContext(ctx, "DELETE FROM payments WHERE merchant_id = ? AND id IN (?) AND NOT refund",
			changes[0].Order.MerchantID, list(discarded))
		if err != nil {
			return err
		}
	}
	return upsert(ctx, tx.db, rows, "order_uuid, n", "status unresolved strike source refunded processor_id settled_at reversed_at doc")
}

// PaymentOrder returns the uuid of the order that has the charge, or the refund.
func (q Queries) PaymentOrder(ctx context.Context, merchantID, id string, refund bool) (uuid string, err error) {
	err = q.db.NewRaw("SELECT order_uuid FROM payments WHERE merchant_id = ? AND id = ? AND refund = ?",
		merchantID, storable(id), refund).Scan(ctx, &uuid)
	return uuid, found(err, "payment")
}

// ProcessorPaymentOrder is PaymentOrder by the processor's id.
func (q Queries) ProcessorPaymentOrder(ctx context.Context, merchantID, processorID string) (uuid string, err error) {
	err = q.db.NewRaw("SELECT order_uuid FROM payments WHERE merchant_id = ? AND processor_id <> '' AND processor_id = ? LIMIT 1",
		merchantID, storable(processorID)).Scan(ctx, &uuid)
	return uuid, found(err, "payment")
}

// UnresolvedOrders lists the orders with an unresolved attempt, in any of the statuses if some are given.
func (q Queries) UnresolvedOrders(ctx context.Context, merchantID string, statuses ...billing.PaymentStatus) (uuids []string, err error) {
	query := q.db.NewSelect().Table("payments").Distinct().Column("order_uuid").Where("unresolved AND merchant_id = ?", merchantID)
	whereAny(query, "status || ''", statuses)
	err = query.Scan(ctx, &uuids)
	return uuids, err
}

// LastAttempt returns the newest payment that a processor has given an id, or nil.
func (q Queries) LastAttempt(ctx context.Context, merchantID string) (p *billing.Payment, err error) {
	var docs []string
	err = q.db.NewRaw("SELECT doc FROM payments WHERE merchant_id = ? AND processor_id || '' <> '' ORDER BY seq DESC LIMIT 1", merchantID).Scan(ctx, &docs)
	if err != nil || len(docs) == 0 {
		return nil, err
	}
	err = json.Unmarshal([]byte(docs[0]), &p)
	return p, err
}

// PaymentDate is one of a payment's dates.
type PaymentDate string

// The dates other than its settlement's.
const (
	ByCreationDate PaymentDate = "p.created_at"
	ByReversalDate PaymentDate = "p.reversed_at"
)

// PaymentFilter chooses payments. Search also reads last four digits and a payment's id.
type PaymentFilter struct {
	OfOrder
	// Refunds lists refunds in place of charges; Both lists the two together.
	Refunds, Both bool
	Statuses      []billing.PaymentStatus
	// Refunded keeps succeeded charges by how much has gone back: "none", "part" or "all".
	Refunded string
	Sources  []billing.Source
	Methods  []billing.MethodKind
	// NoImports leaves out opening payments.
	NoImports bool
	// DateColumn is the date that the next two bound, if not the settlement's.
	DateColumn PaymentDate
	// SettledFrom is inclusive and SettledBefore is not.
	SettledFrom, SettledBefore time.Time
	ByAmount                   bool
	Paging
}

// OrderPayment is a payment with its order, which may have been deleted.
type OrderPayment struct {
	Order   *billing.Order
	Payment *billing.Payment
}

// ListPayments returns a page of the merchant's payments.
func (q Queries) ListPayments(ctx context.Context, merchantID string, f PaymentFilter) (none Page[OrderPayment], err error) {
	query, err := q.selectPayments(ctx, merchantID, f)
	if err != nil {
		return none, err
	}
	l := listing[paymentRow]{query: query.Column("seq", "order_uuid", "amount", "doc"), alias: "p", seq: func(r *paymentRow) int64 { return r.Seq }}
	if f.ByAmount {
		l.sort, l.number = "p.amount", func(r *paymentRow) int64 { return int64(r.Amount) }
	}
	return q.paymentPage(ctx, merchantID, l, f.Paging)
}

// PaymentTotal is what came in and went back in one currency.
type PaymentTotal struct {
	Currency           money.Currency
	Received, Refunded money.Amount
}

// TotalPayments adds up the payments that succeeded and still stand, without opening
// ones. It reads every row that the filter finds.
func (q Queries) TotalPayments(ctx context.Context, merchantID string, f PaymentFilter) (totals []PaymentTotal, err error) {
	f.NoImports = true
	query, err := q.selectPayments(ctx, merchantID, f)
	if err != nil {
		return nil, err
	}
	// The expression keeps the query off the index of statuses, where nearly every row has this one.
	err = query.Where("p.status || '' = ?", billing.PaymentSucceeded).ColumnExpr(`p.currency,
		CAST(SUM(CASE WHEN p.refund THEN 0 ELSE p.amount END) AS BIGINT) AS received,
		CAST(SUM(CASE WHEN p.refund THEN p.amount ELSE 0 END) AS BIGINT) AS refunded`).
		GroupExpr("p.currency").OrderExpr("p.currency").Scan(ctx, &totals)
	return totals, err
}

// whereMethod reads the kind from the document. The token spares it the rows that cannot match.
func (q Queries) whereMethod(query *bun.SelectQuery, kinds []billing.MethodKind) {
	if len(kinds) == 0 {
		return
	}
	if !slices.ContainsFunc(kinds, billing.MethodKind.Chargeable) {
		query.Where("p.token = ''")
	}
	kind := "p.doc ->> '$.method.kind'"
	if q.postgres {
		kind = "CAST(p.doc AS json) #>> '{method,kind}'"
	}
	whereAny(query, "("+kind+")", kinds)
}

func (q Queries) selectPayments(ctx context.Context, merchantID string, f PaymentFilter) (*bun.SelectQuery, error) {
	query := q.db.NewSelect().Model((*paymentRow)(nil))
	text := storable(strings.TrimSpace(f.Search))
	if len(text) == 4 && strings.Trim(text, "0123456789") == "" {
		// An order that is found by one of its cards shows only that card's payments.
		// Not EXISTS, which under an OR PostgreSQL may answer by reading every payment once.
		query.Where("p.last4 = ?0 OR (SELECT 1 FROM payments x WHERE x.order_uuid = p.order_uuid AND x.last4 = ?0 LIMIT 1) IS NULL", text)
	} else if _, err := q.PaymentOrder(ctx, merchantID, text, false); text != "" && err == nil {
		f.Search = ""
		query.Where("p.id = ?", text)
	}
	if err := q.ofOrders(ctx, query, "p", merchantID, f.OfOrder); err != nil {
		return nil, err
	}
	if !f.Both {
		query.Where("p.refund = ?", f.Refunds)
	}
	whereAny(query, "p.status", f.Statuses)
	whereAny(query, "p.source", f.Sources)
	q.whereMethod(query, f.Methods)
	if f.NoImports {
		query.Where("p.source <> ?", billing.FromImport)
	}
	whereBetween(query, string(cmp.Or(f.DateColumn, "p.settled_at")), f.SettledFrom, f.SettledBefore)
	switch f.Refunded {
	case "none":
		query.Where("p.refunded = 0")
	case "part":
		query.Where("p.refunded > 0 AND p.refunded < p.amount")
	case "all":
		query.Where("p.refunded = p.amount")
	}
	return query, nil
}

// paymentPage reads a page of payments, each with its order.
func (q Queries) paymentPage(ctx context.Context, merchantID string, l listing[paymentRow], paging Paging) (none Page[OrderPayment], err error) {
	page, err := l.page(ctx, q.db, paging)
	if err != nil {
		return none, err
	}
	orders, err := q.owners(ctx, merchantID, convert(page.Items, func(r *paymentRow) string { return r.OrderUUID }))
	items := make([]OrderPayment, len(page.Items))
	for i := 0; i < len(items) && err == nil; i++ {
		items[i].Order = orders[page.Items[i].OrderUUID]
		err = json.Unmarshal([]byte(page.Items[i].Doc), &items[i].Payment)
	}
	return withItems(page, items), err
}
