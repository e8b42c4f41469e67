package gatewaytest

import (
	"context"
	"sync"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/money"
)

const (
	day       = 24 * time.Hour
	returnURL = "https://shop.example/back"
)

// Run holds a gateway to the contract. Each case calls open once.
func Run(t *testing.T, open func(*testing.T) Processor) {
	for name, tell := range map[string]func(story){
		"a charge is recorded and found":             chargeIsFound,
		"amounts keep their currency's digits":       amountsKeepDigits,
		"one reference charges once":                 referenceChargesOnce,
		"a reference with another amount is refused": referenceIsNotReused,
		"declines are sorted":                        declinesAreSorted,
		"the minimum is kept":                        minimumIsKept,
		"an abandoned call is not sent":              abandonedCallIsNotSent,
		"a refused charge can be sent again":         refusedChargeIsSentAgain,
		"a lost reply is found a day later":          lostReplyIsFound,
		"the payer authenticates":                    payerAuthenticates,
		"the payer fails to authenticate":            payerFailsToAuthenticate,
		"a waiting charge is withdrawn":              waitingChargeIsWithdrawn,
		"a withdrawn charge cannot be confirmed":     withdrawnChargeStaysWithdrawn,
		"a debit clears or fails after days":         debitSettles,
		"money is taken back":                        moneyIsTakenBack,
		"refunds happen once and within the charge":  refundsAreBounded,
		"a session saves a method":                   sessionSavesMethod,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := open(t)
			tell(story{T: t, Processor: p, began: p.Now()})
		})
	}
}

func chargeIsFound(s story) {
	a := s.attempt(GoodCard, 15000)
	s.find(a, billing.Absent)
	byReference := a
	s.charge(&a, billing.Succeeded)
	s.find(a, billing.Succeeded)
	if got := s.find(byReference, billing.Succeeded).ProcessorID; got == "" || got != a.ProcessorID {
		s.Errorf("found %q by reference, want %q", got, a.ProcessorID)
	}
	records := s.records(a.OrderUUID)
	if len(records) != 1 {
		s.Fatalf("records = %+v, want one", records)
	}
	if r := records[0]; r.Refund || r.Reference != a.Reference || r.PaymentID != a.PaymentID || r.OrderID != a.OrderID ||
		r.ProcessorID != a.ProcessorID || r.Amount != 15000 || r.Currency != "USD" || r.Method.ProcessorID != a.Method.ProcessorID {
		s.Errorf("record = %+v, want it to describe %+v", r, a)
	}
	if later, err := s.Gateway().Records(s.Context(), s.Now().Add(day)); err != nil || len(later) != 0 {
		s.Errorf("records since tomorrow = %+v, %v; want none", later, err)
	}
}

func amountsKeepDigits(s story) {
	for currency, amount := range map[money.Currency]money.Amount{"JPY": 500, "USD": 1999, "ISK": 700, "MGA": 900000} {
		a := s.attempt(GoodCard, amount)
		a.Currency = currency
		s.charge(&a, billing.Succeeded)
		s.expectTaken(a, amount)
	}
}

func referenceChargesOnce(s story) {
	a := s.attempt(GoodCard, 5000)
	var racers sync.WaitGroup
	for range 6 {
		racers.Go(func() {
			// A processor may tell a racer that the reference is busy.
			if o := s.Gateway().Charge(s.Context(), a); o.Verdict != billing.Succeeded && o.Verdict != billing.Unknown {
				s.Errorf("Charge = %+v", o)
			}
		})
	}
	racers.Wait()
	s.charge(&a, billing.Succeeded)
	s.expectTaken(a, 5000)
}

func referenceIsNotReused(s story) {
	a := s.attempt(GoodCard, 5000)
	other := a
	other.Amount = 7000
	s.charge(&a, billing.Succeeded)
	s.charge(&other, billing.Unknown)
	s.expectTaken(a, 5000)
}

func declinesAreSorted(s story) {
	for number, want := range map[Number]billing.Outcome{
		DeclinedCard: {Code: "generic_decline"},
		EmptyCard:    {Code: "insufficient_funds"},
		ExpiredCard:  {Code: "expired_card"},
		StolenCard:   {Code: "stolen_card", Hard: true},
	} {
		s.Run(want.Code, func(t *testing.T) {
			s := story{t, s.Processor, s.began}
			a := s.attempt(number, 5000)
			byReference := a
			for _, got := range []billing.Outcome{s.charge(&a, billing.Declined), s.find(byReference, billing.Declined)} {
				if got.Code != want.Code || got.Hard != want.Hard || got.Reason == "" || got.BadKey {
					s.Errorf("outcome = %+v, want %+v with a reason", got, want)
				}
			}
			s.expectTaken(a, 0)
		})
	}
}

func minimumIsKept(s story) {
	a := s.attempt(GoodCard, s.Gateway().Minimum("USD")-1)
	if o := s.charge(&a, billing.Declined); o.Hard {
		s.Errorf("a small amount blocks the card: %+v", o)
	}
	a = again(a)
	a.Amount++
	s.charge(&a, billing.Succeeded)
	s.expectTaken(a, 50)
}

func abandonedCallIsNotSent(s story) {
	a := s.attempt(GoodCard, 5000)
	ctx, cancel := context.WithCancel(s.Context())
	cancel()
	s.expect("Charge", s.Gateway().Charge(ctx, a), billing.NotSent)
	s.expect("FindCharge", s.Gateway().FindCharge(ctx, a), billing.Unknown)
	s.find(a, billing.Absent)
}

func refusedChargeIsSentAgain(s story) {
	w, a := s.world(), s.attempt(GoodCard, 5000)
	w.Refuse(s.T, a.Method)
	s.charge(&a, billing.NotSent)
	s.find(a, billing.Absent)
	s.charge(&a, billing.Succeeded)
	s.expectTaken(a, 5000)
}

func lostReplyIsFound(s story) {
	w, a := s.world(), s.attempt(GoodCard, 5000)
	w.LoseReply(s.T, a.Method)
	s.charge(&a, billing.Unknown)
	resent := a
	s.charge(&resent, billing.Succeeded)
	w.Advance(25 * time.Hour)
	s.find(a, billing.Succeeded)
	s.expectTaken(a, 5000)

	// This is why the protocol never sends a reference that is a day old.
	s.charge(&a, billing.Succeeded)
	s.expectTaken(a, 10000)
}

func (s story) challenge(a gateway.Attempt) gateway.Challenge {
	s.Helper()
	challenge, err := s.Gateway().Authenticate(s.Context(), a, returnURL)
	if err != nil || challenge.URL == "" {
		s.Fatalf("Authenticate = %+v, %v", challenge, err)
	}
	return challenge
}

func payerAuthenticates(s story) {
	w, a := s.world(), s.attempt(AuthenticationCard, 5000)
	s.charge(&a, billing.NeedsPayer)
	s.find(a, billing.NeedsPayer)
	s.challenge(a) // opened and left
	s.find(a, billing.NeedsPayer)
	w.Confirm(s.T, s.challenge(a), true)
	if got := s.find(a, billing.Succeeded); got.ProcessorID != a.ProcessorID {
		s.Errorf("the payer paid %s, want the same payment %s", got.ProcessorID, a.ProcessorID)
	}
	s.expect("CancelCharge", s.Gateway().CancelCharge(s.Context(), a), billing.Succeeded)
	if _, err := s.Gateway().Authenticate(s.Context(), a, returnURL); !fault.Is(err, fault.Conflict) {
		s.Errorf("Authenticate after success = %v, want a conflict", err)
	}
	renewal := again(a)
	s.charge(&renewal, billing.Succeeded)
	s.expectTaken(a, 10000)
}

func payerFailsToAuthenticate(s story) {
	w, a := s.world(), s.attempt(AuthenticationCard, 5000)
	s.charge(&a, billing.NeedsPayer)
	w.Confirm(s.T, s.challenge(a), false)
	if o := s.find(a, billing.Declined); o.Hard {
		s.Errorf("a failed challenge blocks the card: %+v", o)
	}
	s.expectTaken(a, 0)
}

func waitingChargeIsWithdrawn(s story) {
	a := s.attempt(AuthenticationCard, 5000)
	s.charge(&a, billing.NeedsPayer)
	s.challenge(a)
	for range 2 {
		s.expect("CancelCharge", s.Gateway().CancelCharge(s.Context(), a), billing.Withdrawn)
	}
	s.find(a, billing.Withdrawn)
	if _, err := s.Gateway().Authenticate(s.Context(), a, returnURL); !fault.Is(err, fault.Conflict) {
		s.Errorf("Authenticate after withdrawal = %v, want a conflict", err)
	}
}

func withdrawnChargeStaysWithdrawn(s story) {
	w, a := s.world(), s.attempt(AuthenticationCard, 5000)
	s.charge(&a, billing.NeedsPayer)
	old := s.challenge(a)
	s.expect("CancelCharge", s.Gateway().CancelCharge(s.Context(), a), billing.Withdrawn)
	w.Confirm(s.T, old, true)
	s.find(a, billing.Withdrawn)
	s.expectTaken(a, 0)
}

func debitSettles(s story) {
	w := s.world()
	good, empty := s.attempt(GoodAccount, 15000), s.attempt(EmptyAccount, 15000)
	if m := good.Method; m.Kind != billing.DebitACH || m.Mandate == "" || m.Last4 != "6789" {
		s.Errorf("method = %+v, want an ACH account with a mandate", m)
	}
	s.charge(&good, billing.Pending)
	s.charge(&empty, billing.Pending)
	w.Advance(4 * day)
	s.expect("CancelCharge", s.Gateway().CancelCharge(s.Context(), good), billing.Pending)
	w.Advance(day + time.Minute)
	s.find(good, billing.Succeeded)
	if o := s.find(empty, billing.Declined); o.Code != "insufficient_funds" || o.Hard {
		s.Errorf("outcome = %+v, want insufficient funds", o)
	}
}

func moneyIsTakenBack(s story) {
	w := s.world()
	for _, how := range []billing.Reversal{billing.Returned, billing.ReturnedUnauthorised, billing.DisputeLost} {
		number, first := GoodAccount, billing.Pending
		if how == billing.DisputeLost {
			number, first = GoodCard, billing.Succeeded
		}
		a := s.attempt(number, 15000)
		s.charge(&a, first)
		w.Advance(7 * day)
		w.Reverse(s.T, a.ProcessorID, how)
		if got := s.find(a, billing.Succeeded); got.Reversal != how || got.Disputed {
			s.Errorf("outcome = %+v, want %s", got, how)
		}
		if got := s.records(a.OrderUUID)[0].Outcome; got.Reversal != how {
			s.Errorf("record = %+v, want %s", got, how)
		}
		s.expect("Refund", s.Gateway().Refund(s.Context(), refundOf(a, 100)), billing.Declined)
	}
}

func refundOf(charge gateway.Attempt, amount money.Amount) gateway.Attempt {
	refund := again(charge)
	refund.ChargeID, refund.Amount = charge.ProcessorID, amount
	return refund
}

func refundsAreBounded(s story) {
	a, g, ctx := s.attempt(GoodCard, 15000), s.Gateway(), s.Context()
	s.charge(&a, billing.Succeeded)
	refund := refundOf(a, 5000)
	s.expect("FindRefund", g.FindRefund(ctx, refund), billing.Absent)
	first := s.expect("Refund", g.Refund(ctx, refund), billing.Succeeded)
	for _, o := range []billing.Outcome{g.Refund(ctx, refund), g.FindRefund(ctx, refund)} {
		if o != first {
			s.Errorf("the same refund = %+v, want %+v", o, first)
		}
	}
	refund.ProcessorID = first.ProcessorID
	s.expect("FindRefund", g.FindRefund(ctx, refund), billing.Succeeded)
	s.expectTaken(a, 10000)
	if r := s.records(a.OrderUUID)[1]; !r.Refund || r.ChargeID != a.ProcessorID || r.Reference != refund.Reference {
		s.Errorf("record = %+v, want it to describe %+v", r, refund)
	}

	s.expect("Refund", g.Refund(ctx, refundOf(a, 10001)), billing.Declined)
	s.expect("Refund", g.Refund(ctx, refundOf(a, 10000)), billing.Succeeded)
	s.expect("Refund", g.Refund(ctx, refundOf(a, 1)), billing.Declined)
	s.expectTaken(a, 0)
}

func sessionSavesMethod(s story) {
	g, id := s.Gateway(), ids.New("ses")
	opened, err := g.OpenSession(s.Context(), gateway.SessionRequest{ID: id, Currency: "USD", Name: "Ada Byron", Email: "ada@example.com", ReturnURL: returnURL})
	if left := time.Until(opened.ExpiresAt); err != nil || opened.ID != id || opened.URL == "" || left < 29*time.Minute || left > 35*time.Minute {
		s.Fatalf("OpenSession = %+v, %v", opened, err)
	}
	if got, err := g.Session(s.Context(), opened.ProcessorID); err != nil || got.ID != id || got.Method != nil {
		s.Fatalf("Session = %+v, %v; want it open", got, err)
	}
	if _, err := g.Session(s.Context(), "cs_test_missing"); !fault.Is(err, fault.NotFound) {
		s.Errorf("an unknown session = %v, want not found", err)
	}

	s.world().Fill(s.T, opened, GoodCard)
	var tokens [2]string
	a := s.attempt(GoodCard, 5000)
	for i := range tokens {
		got, err := g.Session(s.Context(), opened.ProcessorID)
		if err != nil || got.Method == nil {
			s.Fatalf("Session = %+v, %v; want a method", got, err)
		}
		a.Method, tokens[i] = *got.Method, got.Method.Token
	}
	if m := a.Method; tokens[0] == "" || tokens[0] != tokens[1] || m.Label() != "Visa ···· 4242" || m.Processor != g.Name() || m.Expiry().IsZero() {
		s.Errorf("method = %+v with tokens %q", m, tokens)
	}
	s.charge(&a, billing.Succeeded)
}
