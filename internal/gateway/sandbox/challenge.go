package sandbox

import (
	"context"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
)

func (a account) Authenticate(ctx context.Context, charge gateway.Attempt, returnURL string) (gateway.Challenge, error) {
	e, err := a.amend(ctx, charge, func(_ bun.Tx, e *entry) error {
		if e.Verdict != billing.NeedsPayer {
			return fault.New(fault.Conflict, "This payment no longer needs to be confirmed.")
		}
		if e.Challenge == "" {
			e.Challenge = ids.Secret("auth")
		}
		e.ReturnURL = text(returnURL)
		return nil
	})
	if err != nil {
		return gateway.Challenge{}, err
	}
	return gateway.Challenge{URL: a.sandbox.challengeURL(e)}, nil
}

func (s *Sandbox) challengeURL(e *entry) string {
	return s.publicURL + "/sandbox/authenticate/" + e.ID + "/" + e.Challenge
}

func (a account) CancelCharge(ctx context.Context, charge gateway.Attempt) billing.Outcome {
	e, err := a.amend(ctx, charge, func(_ bun.Tx, e *entry) error {
		if e.Verdict == billing.NeedsPayer {
			e.Verdict, e.Code = billing.Withdrawn, ""
		}
		return nil
	})
	switch {
	case fault.Is(err, fault.NotFound):
		return billing.Outcome{Verdict: billing.Absent}
	case err != nil:
		return failed(ctx, billing.Unknown, err)
	default:
		return e.outcome(a.now)
	}
}

// Authenticate does what the payer does on the authentication page: approves
// the charge or fails it. A charge that no longer waits stays as it is.
func (s *Sandbox) Authenticate(ctx context.Context, merchantID string, now time.Time, chargeID string, approve bool) (gateway.Record, error) {
	e, err := account{s, merchantID, now}.amend(ctx, gateway.Attempt{ProcessorID: chargeID}, func(tx bun.Tx, e *entry) error {
		if e.Verdict != billing.NeedsPayer {
			return nil
		}
		if !approve {
			e.Verdict, e.Code = billing.Declined, codeAuthFailed
			return nil
		}
		e.Verdict, e.Code = billing.Succeeded, ""
		// The bank now trusts this merchant with the card, so renewals go through.
		_, err := tx.NewUpdate().Model((*method)(nil)).Set("behaviour = ''").
			Where("merchant_id = ? AND token = ? AND behaviour = ?", merchantID, e.Token, codeAuthenticate).Exec(ctx)
		return err
	})
	if err != nil {
		return gateway.Record{}, err
	}
	return e.record(now), nil
}
