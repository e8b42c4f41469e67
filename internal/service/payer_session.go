package service

import (
	"context"
	"encoding/json"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// PayerSession opens a place for the payer to enter a method. With a processor
// that takes the payer away, park is the request to carry out once they have
// saved one. returnURL is given the session's id, and may be nil.
func (s *Service) PayerSession(ctx context.Context, payer merchant.Actor, park *PayerRequest,
	returnURL func(sessionID string) string, cancelURL string,
) (*Session, error) {
	o, err := s.store.Order(ctx, payer.MerchantID, payer.ID)
	if err != nil {
		return nil, err
	}
	req := gateway.SessionRequest{ID: ids.Secret("ses"), Currency: o.Currency, CancelURL: cancelURL}
	if len(o.Customers) > 0 {
		req.Name, req.Email = o.Customers[0].Name(), o.Customers[0].Email
	}
	if returnURL != nil {
		req.ReturnURL = returnURL(req.ID)
	}
	row := store.PaySession{OrderUUID: o.UUID}
	if park != nil {
		parked := *park
		parked.Address, parked.Once = payer.Address, req.ID
		data, err := json.Marshal(parked)
		if err != nil {
			return nil, err
		}
		row.Parked = string(data)
	}
	return s.openSession(ctx, payer, req, row)
}

// EmbedsCardForm reports whether the payer enters a method on our own page,
// rather than being sent to the processor's.
func (w *World) EmbedsCardForm() bool {
	return w.CanCharge() && w.processors.preferred().Name() == billing.SandboxProcessor
}

// FinishSession carries out the request parked on a session, once, whether the
// payer returns, the processor's webhook arrives, or both. It answers as PayerAct
// does. The view is nil if no request was parked there.
func (s *Service) FinishSession(ctx context.Context, merchantID, sessionID string) (*View, *billing.Payment, error) {
	session, err := s.session(ctx, merchant.System(merchantID), sessionID)
	if err != nil || session.Parked == "" {
		return nil, nil, err
	}
	var req PayerRequest
	if err := json.Unmarshal([]byte(session.Parked), &req); err != nil {
		return nil, nil, err
	}
	req.SessionID = sessionID
	return s.PayerAct(ctx, payerActor(merchantID, session.OrderUUID, req.Address), req)
}

// PayerRefresh asks the processor about the order's unresolved payment now, as
// when the payer comes back from authenticating.
func (s *Service) PayerRefresh(ctx context.Context, payer merchant.Actor) (*View, error) {
	return s.run(ctx, payer, command{key: payerKey(payer), do: func(_ *work, t *billing.Turn) error {
		t.Hurry(false)
		return nil
	}})
}

// PayerChallenge says where the payer authenticates the charge that waits for them.
func (s *Service) PayerChallenge(ctx context.Context, payer merchant.Actor, returnURL string) (gateway.Challenge, error) {
	w, err := s.World(ctx, payer)
	if err != nil {
		return gateway.Challenge{}, err
	}
	o, err := s.store.Order(ctx, payer.MerchantID, payer.ID)
	if err != nil {
		return gateway.Challenge{}, err
	}
	p := o.Attempt()
	if p == nil || p.Status != billing.PaymentNeedsPayer {
		return gateway.Challenge{}, fault.New(fault.Conflict, "No payment is waiting for you to confirm it.")
	}
	g := w.processors.named(p.Method.Processor)
	if g == nil {
		return gateway.Challenge{}, errNoProcessor()
	}
	return g.Authenticate(ctx, describeAttempt(o, p), returnURL)
}
