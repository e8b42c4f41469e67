package sandbox

import (
	"context"
	"log/slog"
	"time"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway"
)

func (a account) Charge(ctx context.Context, attempt gateway.Attempt) billing.Outcome {
	if ctx.Err() != nil {
		return outcome(billing.NotSent, codeUnavailable)
	}
	if !a.admit(ctx) {
		return outcome(billing.NotSent, codeRateLimit)
	}
	return a.sandbox.enqueue(ctx, &request{account: a, attempt: attempt})
}

// decide answers one charge, and returns the entry to store if it makes one.
// previous is the last use of its reference, and m its method; either may be nil.
func (a account) decide(attempt gateway.Attempt, previous *entry, m *method) (billing.Outcome, *entry) {
	if previous.remembered(a.now) {
		if previous.ChargeID != "" || previous.Amount != attempt.Amount ||
			previous.Currency != attempt.Currency || previous.Token != tokenOf(attempt.Method) {
			// The first request stands, and only a look-up says what became of it.
			return outcome(billing.Unknown, codeKeyReused), nil
		}
		return previous.outcome(a.now), nil
	}
	if m == nil || m.MerchantID != a.merchantID {
		return outcome(billing.Declined, codeNoMethod), nil
	}
	if attempt.Amount < minimum {
		return outcome(billing.Declined, codeTooSmall), nil
	}
	step := m.nextStep()
	if step == stepUnavailable {
		return outcome(billing.NotSent, codeUnavailable), nil
	}
	e := a.newEntry("ch", attempt, previous)
	var slow bool
	if e.Verdict, e.Code, slow = m.answer(step, a.now); slow {
		e.SettlesAt = database.At(a.now.Add(clearingTime))
	}
	if step == stepLostReply {
		return outcome(billing.Unknown, codeTimeout), e
	}
	return e.outcome(a.now), e
}

// answer is what the bank says in the end, and whether it takes days to say it.
func (m *method) answer(step string, now time.Time) (verdict billing.Verdict, code string, slow bool) {
	debit := m.Kind.IsDebit()
	switch step {
	case stepApprove, stepLostReply:
		return billing.Succeeded, "", false
	case stepDecline:
		return billing.Declined, codeNoFunds, false
	case stepHardDecline:
		if debit {
			return billing.Declined, codeClosed, false
		}
		return billing.Declined, codeStolen, false
	case stepAuthenticate:
		return billing.NeedsPayer, codeAuthenticate, false
	case stepPending:
		return billing.Succeeded, "", true
	case stepPendingReturn:
		return billing.Declined, codeNoFunds, true
	}
	switch {
	case !debit && !now.Before(m.saved().Expiry()):
		return billing.Declined, codeExpired, false
	case m.Behaviour == "":
		return billing.Succeeded, "", debit
	case m.Behaviour == codeAuthenticate:
		return billing.NeedsPayer, codeAuthenticate, false
	default:
		return billing.Declined, m.Behaviour, debit
	}
}

// failed turns the sandbox's own trouble into a verdict, as a 500 would be.
func failed(ctx context.Context, verdict billing.Verdict, err error) billing.Outcome {
	slog.ErrorContext(ctx, "the sandbox processor failed", "error", err)
	return outcome(verdict, codeUnavailable)
}
