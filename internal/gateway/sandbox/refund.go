package sandbox

import (
	"context"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/gateway"
)

func (a account) Refund(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	if ctx.Err() != nil {
		return outcome(billing.NotSent, codeUnavailable)
	}
	if !a.admit(ctx) {
		return outcome(billing.NotSent, codeRateLimit)
	}
	var result billing.Outcome
	verdict, err := a.sandbox.write(ctx, func(tx bun.Tx) (err error) {
		result, err = a.refund(ctx, tx, attempt)
		return err
	})
	if err != nil {
		return failed(ctx, verdict, err)
	}
	return result
}

func (a account) refund(ctx context.Context, tx bun.Tx, attempt gateway.Attempt) (billing.Outcome, error) {
	charge, err := a.find(ctx, a.sandbox.locked(tx.NewSelect()), gateway.Attempt{ProcessorID: attempt.ChargeID})
	if err != nil {
		return billing.Outcome{}, err
	}
	previous, err := a.find(ctx, tx.NewSelect(), gateway.Attempt{Reference: attempt.Reference})
	if err != nil {
		return billing.Outcome{}, err
	}
	switch {
	case previous.remembered(a.now) && (previous.ChargeID != attempt.ChargeID || previous.Amount != attempt.Amount):
		return outcome(billing.Unknown, codeKeyReused), nil
	case previous.remembered(a.now):
		return previous.outcome(a.now), nil
	case charge == nil || charge.ChargeID != "":
		return outcome(billing.Declined, codeNoCharge), nil
	case charge.outcome(a.now).Verdict != billing.Succeeded || charge.Reversal != "":
		return outcome(billing.Declined, codeNotRefundable), nil
	case attempt.Amount <= 0:
		return outcome(billing.Declined, codeTooSmall), nil
	case attempt.Amount > charge.Amount-charge.Refunded:
		return outcome(billing.Declined, codeRefundTooLarge), nil
	}

	e := a.newEntry("re", attempt, previous)
	e.ChargeID, e.Token, e.Currency = charge.ID, charge.Token, charge.Currency
	e.OrderUUID, e.OrderID, e.Verdict = charge.OrderUUID, charge.OrderID, billing.Succeeded
	if _, err := tx.NewInsert().Model(e).Exec(ctx); err != nil {
		return billing.Outcome{}, err
	}
	charge.Refunded += e.Amount
	_, err = tx.NewUpdate().Model(charge).Column("refunded").WherePK().Exec(ctx)
	return e.outcome(a.now), err
}
