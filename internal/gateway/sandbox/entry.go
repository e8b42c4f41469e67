package sandbox

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// entry is a charge, or a refund if it has a ChargeID.
type entry struct {
	bun.BaseModel `bun:"table:sandbox_entries"`

	Seq        int64  `bun:",scanonly"`
	ID         string `bun:",pk"`
	MerchantID string
	Reference  string
	Generation int
	ChargeID   string
	OrderUUID  string `bun:"order_uuid"`
	OrderID    string
	PaymentID  string
	Token      string
	Amount     money.Amount
	Currency   money.Currency
	Verdict    billing.Verdict
	Code       string
	SettlesAt  database.Instant
	Refunded   money.Amount
	Reversal   billing.Reversal
	Challenge  string
	ReturnURL  string `bun:"return_url"`
	CreatedAt  database.Instant
}

// newEntry starts the record of an attempt; previous is the reference's last use, if any.
func (a account) newEntry(prefix string, attempt gateway.Attempt, previous *entry) *entry {
	e := &entry{
		ID: ids.New(prefix), MerchantID: a.merchantID, Reference: text(attempt.Reference),
		OrderUUID: text(attempt.OrderUUID), OrderID: text(attempt.OrderID), PaymentID: text(attempt.PaymentID),
		Token: tokenOf(attempt.Method), Amount: attempt.Amount, Currency: money.Currency(text(string(attempt.Currency))),
		CreatedAt: database.At(a.now),
	}
	if previous != nil {
		e.Generation = previous.Generation + 1
	}
	return e
}

// remembered reports whether the entry still answers for its reference.
func (e *entry) remembered(now time.Time) bool {
	return e != nil && now.Sub(e.CreatedAt.Time()) < keyMemory
}

// outcome is how the entry stands at now. A debit settles by the clock alone,
// so nothing has to run when the clock moves.
func (e *entry) outcome(now time.Time) billing.Outcome {
	if now.Before(e.SettlesAt.Time()) {
		return billing.Outcome{Verdict: billing.Pending, ProcessorID: e.ID}
	}
	o := outcome(e.Verdict, e.Code)
	o.ProcessorID, o.Reversal = e.ID, e.Reversal
	return o
}

func (e *entry) record(now time.Time) gateway.Record {
	return gateway.Record{
		Attempt: gateway.Attempt{
			Reference: e.Reference, ProcessorID: e.ID, ChargeID: e.ChargeID,
			OrderUUID: e.OrderUUID, OrderID: e.OrderID, PaymentID: e.PaymentID,
			Amount: e.Amount, Currency: e.Currency,
			Method: billing.Method{Token: e.Token, Processor: Name, ProcessorID: e.Token},
		},
		Refund: e.ChargeID != "", Outcome: e.outcome(now), CreatedAt: e.CreatedAt.Time(),
	}
}

// find returns the attempt's entry, by id or else by reference, or nil.
func (a account) find(ctx context.Context, q *bun.SelectQuery, attempt gateway.Attempt) (*entry, error) {
	e := new(entry)
	q = q.Model(e).Where("merchant_id = ?", a.merchantID)
	if attempt.ProcessorID != "" {
		q = q.Where("id = ?", text(attempt.ProcessorID))
	} else {
		q = q.Where("reference = ?", text(attempt.Reference)).Order("generation DESC").Limit(1)
	}
	err := q.Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil
	}
	return e, err
}

// amend locks a charge, lets change alter it, and stores it.
func (a account) amend(ctx context.Context, attempt gateway.Attempt, change func(bun.Tx, *entry) error) (e *entry, err error) {
	err = a.sandbox.db.Write.RunInTx(ctx, nil, func(ctx context.Context, tx bun.Tx) error {
		if e, err = a.find(ctx, a.sandbox.locked(tx.NewSelect()), attempt); err != nil {
			return err
		}
		if e == nil || e.ChargeID != "" {
			return fault.New(fault.NotFound, "The sandbox has no such charge.")
		}
		if err := change(tx, e); err != nil {
			return err
		}
		_, err := tx.NewUpdate().Model(e).Column("verdict", "code", "reversal", "challenge", "return_url").WherePK().Exec(ctx)
		return err
	})
	return e, err
}

func (a account) FindCharge(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	return a.lookUp(ctx, attempt, "charge_id = ''")
}

func (a account) FindRefund(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	return a.lookUp(ctx, attempt, "charge_id <> ''")
}

func (a account) lookUp(ctx context.Context, attempt gateway.Attempt, kind string) billing.Outcome {
	e, err := a.find(ctx, a.sandbox.db.Read.NewSelect().Where(kind), attempt)
	switch {
	case err != nil:
		return failed(ctx, billing.Unknown, err)
	case e == nil:
		return billing.Outcome{Verdict: billing.Absent}
	default:
		return e.outcome(a.now)
	}
}

func (a account) Records(ctx context.Context, since time.Time) ([]gateway.Record, error) {
	var entries []entry
	err := a.sandbox.db.Read.NewSelect().Model(&entries).
		Where("merchant_id = ? AND created_at >= ?", a.merchantID, database.At(since)).
		Order("created_at", "seq").Scan(ctx)
	records := make([]gateway.Record, len(entries))
	for i := range entries {
		records[i] = entries[i].record(a.now)
	}
	return records, err
}

// recordsPerPage is how many entries AllRecords reads at once.
const recordsPerPage = 1000

func (a account) AllRecords(ctx context.Context, since time.Time) iter.Seq2[gateway.Record, error] {
	return func(yield func(gateway.Record, error) bool) {
		for after := int64(0); ; {
			var entries []entry
			err := a.sandbox.db.Read.NewSelect().Model(&entries).ColumnExpr("*").
				Where("merchant_id || '' = ? AND seq > ?", a.merchantID, after). // the || keeps the planner on seq
				Where("created_at >= ?", database.At(since)).
				Order("seq").Limit(recordsPerPage).Scan(ctx)
			if err != nil {
				yield(gateway.Record{}, err)
				return
			}
			for i := range entries {
				if after = entries[i].Seq; !yield(entries[i].record(a.now), nil) {
					return
				}
			}
			if len(entries) < recordsPerPage {
				return
			}
		}
	}
}

// Charge is the sandbox's own record of a charge.
type Charge struct {
	ID       string
	OrderID  string
	Token    string
	Amount   money.Amount
	Currency money.Currency
	// Status is "succeeded", "declined" or "pending". A charge that waits for
	// the payer is pending, and one that was withdrawn is declined.
	Status    string
	Refunded  money.Amount
	Reversal  billing.Reversal
	CreatedAt time.Time
}

// Charges lists an order's charges, or with no orderID all the merchant's, oldest first.
func (s *Sandbox) Charges(ctx context.Context, merchantID string, now time.Time, orderID string) ([]Charge, error) {
	return s.ChargesAfter(ctx, merchantID, now, orderID, "", 0)
}

// ChargesAfter is Charges from just after the one with an id, if one is given. A limit of 0 is none.
func (s *Sandbox) ChargesAfter(ctx context.Context, merchantID string, now time.Time, orderID, after string, limit int) ([]Charge, error) {
	var entries []entry
	q := s.db.Read.NewSelect().Model(&entries).Where("merchant_id = ? AND charge_id = ''", merchantID).Order("seq").Limit(int64(limit))
	if after != "" {
		var last []int64
		err := s.db.Read.NewSelect().Model((*entry)(nil)).Column("seq").Where("merchant_id = ? AND id = ?", merchantID, text(after)).Scan(ctx, &last)
		if err != nil {
			return nil, err
		}
		if len(last) == 0 {
			return nil, fault.Field("last_key", "Must be the last_key of the page before.")
		}
		q = q.Where("seq > ?", last[0])
	}
	if orderID != "" {
		q = q.Where("order_id = ?", text(orderID))
	}
	if err := q.Scan(ctx); err != nil {
		return nil, err
	}
	charges := make([]Charge, len(entries))
	for i, e := range entries {
		status := "declined"
		if verdict := e.outcome(now).Verdict; verdict == billing.Succeeded {
			status = "succeeded"
		} else if verdict == billing.Pending || verdict == billing.NeedsPayer {
			status = "pending"
		}
		charges[i] = Charge{
			ID: e.ID, OrderID: e.OrderID, Token: e.Token, Amount: e.Amount, Currency: e.Currency,
			Status: status, Refunded: e.Refunded, Reversal: e.Reversal, CreatedAt: e.CreatedAt.Time(),
		}
	}
	return charges, nil
}

// Reverse takes back a successful charge, as a returned debit or a lost dispute
// does. Reversing it again changes nothing.
func (s *Sandbox) Reverse(ctx context.Context, merchantID string, now time.Time, chargeID string, how billing.Reversal) (gateway.Record, error) {
	if how != billing.Returned && how != billing.ReturnedUnauthorised && how != billing.DisputeLost {
		return gateway.Record{}, fault.Field("reason", "Use %s, %s or %s.", billing.Returned, billing.ReturnedUnauthorised, billing.DisputeLost)
	}
	e, err := account{s, merchantID, now}.amend(ctx, gateway.Attempt{ProcessorID: chargeID}, func(_ bun.Tx, e *entry) error {
		if e.outcome(now).Verdict != billing.Succeeded {
			return fault.New(fault.Conflict, "Only a charge that has succeeded can be taken back.")
		}
		if e.Reversal == "" {
			e.Reversal = how
		}
		return nil
	})
	if err != nil {
		return gateway.Record{}, err
	}
	return e.record(now), nil
}
