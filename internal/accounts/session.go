package accounts

import (
	"context"
	"time"

	"github.com/duebook/duebook/internal/fault"
	"github.com/duebook/duebook/internal/store"
)

// Sessions keeps browsers' sessions in the database, by the hash of their
// token. It is an scs.CtxStore.
type Sessions struct{ accounts *Accounts }

// Sessions returns the session store.
func (a *Accounts) Sessions() Sessions { return Sessions{accounts: a} }

type presentedToken struct{}

// Presenting returns a context that knows which token the request came with.
// Committing that token only updates, so a request that was in flight during a
// sign-out cannot write the session back.
func (Sessions) Presenting(ctx context.Context, token string) context.Context {
	return context.WithValue(ctx, presentedToken{}, token)
}

// FindCtx returns a session's data.
func (s Sessions) FindCtx(ctx context.Context, token string) (data []byte, found bool, err error) {
	data, err = s.accounts.store.LoginSession(ctx, digest(token), s.accounts.now())
	if fault.Is(err, fault.NotFound) {
		return nil, false, nil
	}
	return data, err == nil, err
}

// CommitCtx saves a session.
func (s Sessions) CommitCtx(ctx context.Context, token string, data []byte, expiry time.Time) error {
	return s.accounts.store.InTx(ctx, func(tx *store.Tx) error {
		if ctx.Value(presentedToken{}) == token {
			return tx.UpdateLoginSession(ctx, digest(token), data, expiry)
		}
		return tx.InsertLoginSession(ctx, digest(token), data, expiry)
	})
}

// DeleteCtx ends a session.
func (s Sessions) DeleteCtx(ctx context.Context, token string) error {
	if token == "" {
		return nil
	}
	return s.accounts.store.InTx(ctx, func(tx *store.Tx) error { return tx.DeleteLoginSession(ctx, digest(token)) })
}

// Find is FindCtx without a context; scs asks for both.
func (s Sessions) Find(token string) (data []byte, found bool, err error) {
	return s.FindCtx(context.Background(), token)
}

// Commit is CommitCtx without a context.
func (s Sessions) Commit(token string, data []byte, expiry time.Time) error {
	return s.CommitCtx(context.Background(), token, data, expiry)
}

// Delete is DeleteCtx without a context.
func (s Sessions) Delete(token string) error { return s.DeleteCtx(context.Background(), token) }
