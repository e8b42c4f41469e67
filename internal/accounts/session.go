package accounts

import (
	"context"
	"strings"
	"time"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

// Sessions keeps browsers' sessions in the database, by the hash of their
// token. It is an scs.CtxStore.
type Sessions struct{ accounts *Accounts }

// Sessions returns the session store.
func (a *Accounts) Sessions() Sessions { return Sessions{accounts: a} }

type (
	presentedToken struct{}
	newSession     struct{}
)

// Presenting returns a context that knows which token the request came with.
// Committing that token only updates, so a request that was in flight during a
// sign-out cannot write the session back.
func (Sessions) Presenting(ctx context.Context, token string) context.Context {
	return context.WithValue(ctx, presentedToken{}, token)
}

// Beginning returns a context that describes the session about to be committed,
// for its user's own list.
func (s Sessions) Beginning(ctx context.Context, login Login, userAgent, address string) context.Context {
	if login.NeedsCode {
		return ctx
	}
	return context.WithValue(ctx, newSession{}, user.Session{
		UserID: login.UserID, Generation: login.Generation, Browser: browserName(userAgent), Address: address, CreatedAt: s.accounts.now(),
	})
}

// browserName is enough for a person to recognise their own. The order matters:
// each browser also claims to be those after it.
func browserName(userAgent string) string {
	first := func(otherwise string, marks ...string) string {
		for i := 0; i < len(marks); i += 2 {
			if strings.Contains(userAgent, marks[i]) {
				return marks[i+1]
			}
		}
		return otherwise
	}
	return first("A browser", "Edg", "Edge", "OPR/", "Opera", "Firefox/", "Firefox", "FxiOS", "Firefox", "Chrome/", "Chrome", "CriOS", "Chrome", "Safari/", "Safari") +
		first("", "iPhone", " on iPhone", "iPad", " on iPad", "Android", " on Android", "Windows", " on Windows", "Mac OS", " on Mac", "CrOS", " on ChromeOS", "Linux", " on Linux")
}

// SignedInAt lists the browsers in which the actor is signed in.
func (a *Accounts) SignedInAt(ctx context.Context, actor merchant.Actor) ([]user.Session, error) {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return nil, err
	}
	token, _ := ctx.Value(presentedToken{}).(string)
	return a.store.LoginSessions(ctx, actor.ID, digest(token), a.now())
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
		about, _ := ctx.Value(newSession{}).(user.Session)
		return tx.InsertLoginSession(ctx, digest(token), data, expiry, about)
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
