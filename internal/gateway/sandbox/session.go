package sandbox

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/database"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/ids"
	"duebook/internal/money"
)

type session struct {
	bun.BaseModel `bun:"table:sandbox_sessions"`

	// ID is a secret: whoever has it can fill the session in.
	ID         string `bun:",pk"`
	MerchantID string
	Reference  string // the caller's id
	Currency   money.Currency
	ReturnURL  string `bun:"return_url"`
	CancelURL  string `bun:"cancel_url"`
	ExpiresAt  database.Instant
	Token      string
}

func (row *session) expired() bool { return !time.Now().Before(row.ExpiresAt.Time()) }

func (s *Sandbox) describe(row *session, m *method) gateway.Session {
	described := gateway.Session{
		ID: row.Reference, ProcessorID: row.ID, URL: s.publicURL + "/sandbox/sessions/" + row.ID,
		Embedded: true, ExpiresAt: row.ExpiresAt.Time(),
	}
	if m != nil {
		described.Method = m.saved()
	}
	return described
}

// open makes the session unless the merchant has one with this id, and locks it.
func (s *Sandbox) open(ctx context.Context, tx bun.Tx, merchantID string, req gateway.SessionRequest) (*session, error) {
	row := &session{
		ID: ids.Secret("form"), MerchantID: merchantID, Reference: cmp.Or(text(req.ID), ids.New("ses")),
		Currency: req.Currency, ReturnURL: text(req.ReturnURL), CancelURL: text(req.CancelURL),
		ExpiresAt: database.At(time.Now().Add(sessionLength)),
	}
	if _, err := tx.NewInsert().Model(row).On("CONFLICT (merchant_id, reference) DO NOTHING").Returning("").Exec(ctx); err != nil {
		return nil, err
	}
	return row, s.locked(tx.NewSelect()).Model(row).Where("merchant_id = ? AND reference = ?", merchantID, row.Reference).Scan(ctx)
}

func (a account) OpenSession(ctx context.Context, req gateway.SessionRequest) (opened gateway.Session, err error) {
	err = a.sandbox.db.Write.RunInTx(ctx, nil, func(ctx context.Context, tx bun.Tx) error {
		row, err := a.sandbox.open(ctx, tx, a.merchantID, req)
		if err == nil {
			opened = a.sandbox.describe(row, nil)
		}
		return err
	})
	return opened, err
}

func (a account) Session(ctx context.Context, processorID string) (gateway.Session, error) {
	row, m, err := a.sandbox.session(ctx, processorID)
	if err != nil {
		return gateway.Session{}, err
	}
	if row.MerchantID != a.merchantID {
		return gateway.Session{}, errNoSession()
	}
	return a.sandbox.describe(row, m), nil
}

func errNoSession() error { return fault.New(fault.NotFound, "The sandbox has no such session.") }

// session returns a session, and its method once it has one.
func (s *Sandbox) session(ctx context.Context, id string) (*session, *method, error) {
	row := &session{ID: text(id)}
	err := s.db.Read.NewSelect().Model(row).WherePK().Scan(ctx)
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil, errNoSession()
	}
	if err != nil || row.Token == "" {
		return row, nil, err
	}
	m := &method{Token: row.Token}
	return row, m, s.db.Read.NewSelect().Model(m).WherePK().Scan(ctx)
}

// SaveCard enters a card as a payer would, into the session that the caller
// knows as sessionID. If no such session is open, it makes one.
func (s *Sandbox) SaveCard(ctx context.Context, merchantID string, now time.Time, sessionID string, card CardInput) (gateway.Session, error) {
	return s.complete(ctx, merchantID, sessionID, func(*session) (*method, error) { return card.method(now) })
}

// SaveBankAccount is SaveCard for a bank account, which never expires.
func (s *Sandbox) SaveBankAccount(ctx context.Context, merchantID string, _ time.Time, sessionID string, bank BankInput) (gateway.Session, error) {
	return s.complete(ctx, merchantID, sessionID, func(row *session) (*method, error) {
		bank.Currency = cmp.Or(row.Currency, bank.Currency)
		return bank.method()
	})
}

func (s *Sandbox) complete(ctx context.Context, merchantID, sessionID string, enter func(*session) (*method, error)) (completed gateway.Session, err error) {
	err = s.db.Write.RunInTx(ctx, nil, func(ctx context.Context, tx bun.Tx) error {
		row, err := s.open(ctx, tx, merchantID, gateway.SessionRequest{ID: sessionID})
		switch {
		case err != nil:
			return err
		case row.Token != "":
			return fault.New(fault.Conflict, "This form has already been used. Open a new one to enter other details.")
		case row.expired():
			return fault.New(fault.Conflict, "This form has expired. Reload the page, or ask for a new link.")
		}
		m, err := enter(row)
		if err != nil {
			return err
		}
		m.Token, m.MerchantID = ids.New("tok"), merchantID
		if _, err := tx.NewInsert().Model(m).Exec(ctx); err != nil {
			return err
		}
		row.Token, completed = m.Token, s.describe(row, m)
		_, err = tx.NewUpdate().Model(row).Column("token").WherePK().Exec(ctx)
		return err
	})
	return completed, err
}

// Prune deletes the sessions that expired long before the real time now. They
// outlast Duebook's own record of them, which may still ask how they ended.
func (s *Sandbox) Prune(ctx context.Context, now time.Time) error {
	_, err := s.db.Write.NewDelete().Model((*session)(nil)).Where("expires_at < ?", database.At(now.AddDate(0, 0, -31))).Exec(ctx)
	return err
}
