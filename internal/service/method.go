package service

import (
	"context"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// sessionMemory is how long an expired session is kept, for a late webhook to find.
const sessionMemory = 30 * 24 * time.Hour

// Session is a pay session. Method is set once the payer has entered one.
type Session struct {
	store.PaySession
	Method *billing.Method
}

// OpenSession makes a place where a payer can enter a method. The request's ID is ignored.
func (s *Service) OpenSession(ctx context.Context, actor merchant.Actor, req gateway.SessionRequest) (*Session, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	req.ID = ids.Secret("ses")
	return s.openSession(ctx, actor, req, store.PaySession{})
}

func (s *Service) openSession(ctx context.Context, actor merchant.Actor, req gateway.SessionRequest, row store.PaySession) (*Session, error) {
	w, err := s.World(ctx, actor)
	if err != nil {
		return nil, err
	}
	g := w.processors.preferred()
	if g == nil {
		return nil, errNoProcessor()
	}
	if req.Currency == "" {
		req.Currency = w.Merchant.Currency
	}
	opened, err := g.OpenSession(ctx, req)
	if err != nil {
		return nil, err
	}
	return s.recordSession(ctx, actor, g.Name(), opened, row)
}

// recordSession stores a session as the processor describes it, with its method if it has one.
func (s *Service) recordSession(ctx context.Context, actor merchant.Actor, processor string, at gateway.Session, row store.PaySession) (*Session, error) {
	if row.ID == "" {
		row.ID, row.Processor, row.ProcessorID = at.ID, processor, at.ProcessorID
		row.URL, row.Embedded, row.ExpiresAt = at.URL, at.Embedded, at.ExpiresAt
	}
	err := s.store.InTx(ctx, func(tx *store.Tx) error {
		if at.Method != nil {
			row.Token = at.Method.Token
			if err := tx.SaveMethod(ctx, actor.MerchantID, at.Method); err != nil {
				return err
			}
		}
		return tx.SavePaySession(ctx, actor.MerchantID, &row)
	})
	return &Session{PaySession: row, Method: at.Method}, err
}

// Session says how a session stands.
func (s *Service) Session(ctx context.Context, actor merchant.Actor, id string) (*Session, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	return s.session(ctx, actor, id)
}

func (s *Service) session(ctx context.Context, actor merchant.Actor, id string) (*Session, error) {
	row, err := s.store.PaySession(ctx, actor.MerchantID, id)
	if err != nil {
		return nil, err
	}
	if row.Token != "" {
		method, err := s.store.Method(ctx, actor.MerchantID, row.Token)
		return &Session{PaySession: *row, Method: method}, err
	}
	w, err := s.World(ctx, actor)
	if err != nil {
		return nil, err
	}
	g := w.processors.named(row.Processor)
	if g == nil {
		return nil, errNoProcessor()
	}
	at, err := g.Session(ctx, row.ProcessorID)
	if err != nil || at.Method == nil {
		return &Session{PaySession: *row}, err
	}
	return s.recordSession(ctx, actor, row.Processor, at, *row)
}

// methodSource is a token or a completed session that a request has named.
type methodSource struct {
	session      *Session
	token, field string
}

// methodSource asks the processor about a session, which must happen before the transaction.
func (s *Service) methodSource(ctx context.Context, actor merchant.Actor, sessionID, token, field string) (methodSource, error) {
	if sessionID == "" {
		return methodSource{token: token, field: field}, nil
	}
	session, err := s.session(ctx, actor, sessionID)
	if err != nil {
		return methodSource{}, named("session.id", err)
	}
	return methodSource{session: session, token: session.Token, field: "session.id"}, nil
}

// spend returns the method, or nil if none was named. It uses up a session.
func (m methodSource) spend(ctx context.Context, w *work) (*billing.Method, error) {
	if session := m.session; session != nil {
		// A parked request is the payer's own, however late its news arrives.
		if expired := !w.wall.Before(session.ExpiresAt); expired && session.Parked == "" {
			return nil, fault.New(fault.Conflict, "This session has expired. Open a new one and enter the details again.")
		}
		if session.Method == nil {
			return nil, fault.Field("session.id", "No payment details have been entered in this session yet.")
		}
		fresh, err := w.tx.UsePaySession(ctx, w.Merchant.ID, session.ID)
		if err != nil {
			return nil, err
		}
		if !fresh {
			return nil, errSessionUsed
		}
	}
	return findMethod(ctx, w.tx.Queries, w.Merchant.ID, m.field, m.token)
}

var errSessionUsed = fault.New(fault.Conflict, "This session has already been used. Open a new one.")

func findMethod(ctx context.Context, q store.Queries, merchantID, field, token string) (*billing.Method, error) {
	if token == "" {
		return nil, nil
	}
	method, err := q.Method(ctx, merchantID, token)
	return method, named(field, err)
}

// CreateToken spends a session and returns its method.
func (s *Service) CreateToken(ctx context.Context, actor merchant.Actor, sessionID string) (method *billing.Method, err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, err
	}
	if sessionID == "" {
		return nil, fault.Field("session.id", "Is required.")
	}
	source, err := s.methodSource(ctx, actor, sessionID, "", "")
	if err != nil {
		return nil, err
	}
	_, err = s.write(ctx, actor, func(w *work) (err error) {
		method, err = source.spend(ctx, w)
		return err
	})
	return method, err
}

// Token returns a saved method.
func (s *Service) Token(ctx context.Context, actor merchant.Actor, token string) (*billing.Method, error) {
	return read(ctx, s, actor, func(q store.Queries) (*billing.Method, error) { return q.Method(ctx, actor.MerchantID, token) })
}

// DeleteToken makes a method unusable. Orders that have it are no longer charged,
// and their payers are asked to pay by hand.
func (s *Service) DeleteToken(ctx context.Context, actor merchant.Actor, token string) error {
	return s.writeAs(ctx, actor, merchant.Staff, func(w *work) error {
		method, err := w.tx.Method(ctx, actor.MerchantID, token)
		if err != nil {
			return err
		}
		if err := w.tx.RemoveMethod(ctx, actor.MerchantID, token); err != nil {
			return err
		}
		return w.audit(ctx, "token.deleted", token, "Removed %s", method.Label())
	})
}
