package httpx

import (
	"errors"
	"time"

	"github.com/alexedwards/scs/v2"
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/merchant"
)

// A session ends after a spell with no request, and in any case after its
// lifetime. The step between password and code is short.
const (
	sessionIdle     = 12 * time.Hour
	sessionLifetime = 7 * 24 * time.Hour
	codeLifetime    = 10 * time.Minute
	// scs's own idle timeout writes on every request; this writes once in so long.
	sessionRefresh = 10 * time.Minute
)

const (
	sessionCookie = "session"

	keyUser       = "user"
	keyMerchant   = "merchant"
	keyGeneration = "generation"
	keyNeedsCode  = "needsCode"
	keyEnds       = "ends"
)

// Session loads the browser's session and finds out who is signed in, runs the
// handlers after it, and commits what they changed.
func Session(c *fiber.Ctx) error {
	v := visitOf(c)
	s, token := v.site, cookie(c, sessionCookie)
	ctx, err := s.sessions.Load(s.accounts.Sessions().Presenting(c.UserContext(), token), token)
	if err != nil {
		return err
	}
	c.SetUserContext(ctx)
	if v.identity, err = s.accounts.Identify(ctx, Login(c), v.address); err == nil {
		if deadline := nextDeadline(c); deadline.Sub(s.sessions.Deadline(ctx)) > sessionRefresh {
			s.sessions.SetDeadline(ctx, deadline)
		}
	} else if !fault.Is(err, fault.Unauthorized) {
		return err
	}

	handlerErr := c.Next()

	switch s.sessions.Status(ctx) {
	case scs.Modified:
		committed, _, err := s.sessions.Commit(s.accounts.Sessions().Beginning(ctx, Login(c), c.Get(fiber.HeaderUserAgent), v.address))
		if err != nil {
			return errors.Join(err, handlerErr)
		}
		if committed != token {
			setCookie(c, sessionCookie, committed, int(sessionLifetime.Seconds()))
		}
	case scs.Destroyed:
		setCookie(c, sessionCookie, "", 0)
	case scs.Unmodified:
	}
	return handlerErr
}

func nextDeadline(c *fiber.Ctx) time.Time {
	ends := visitOf(c).site.sessions.GetInt64(c.UserContext(), keyEnds)
	return time.Unix(min(ends, visitOf(c).site.accounts.Now().Add(sessionIdle).Unix()), 0)
}

// Login is what the session remembers, whether or not it still holds.
func Login(c *fiber.Ctx) accounts.Login {
	sessions, ctx := visitOf(c).site.sessions, c.UserContext()
	return accounts.Login{
		UserID: sessions.GetString(ctx, keyUser), MerchantID: sessions.GetString(ctx, keyMerchant),
		Generation: sessions.GetInt64(ctx, keyGeneration), NeedsCode: sessions.GetBool(ctx, keyNeedsCode),
	}
}

// SignIn starts a session for the login, under a new token. Redirect afterwards.
func SignIn(c *fiber.Ctx, login accounts.Login) error {
	sessions, ctx := visitOf(c).site.sessions, c.UserContext()
	if err := sessions.RenewToken(ctx); err != nil {
		return err
	}
	lifetime := sessionLifetime
	if login.NeedsCode {
		lifetime = codeLifetime
	}
	sessions.Put(ctx, keyUser, login.UserID)
	sessions.Put(ctx, keyMerchant, login.MerchantID)
	sessions.Put(ctx, keyGeneration, login.Generation)
	sessions.Put(ctx, keyNeedsCode, login.NeedsCode)
	sessions.Put(ctx, keyEnds, visitOf(c).site.accounts.Now().Add(lifetime).Unix())
	sessions.SetDeadline(ctx, nextDeadline(c))
	return nil
}

// SwitchTo makes the session work for another of the user's merchants.
func SwitchTo(c *fiber.Ctx, merchantID string) {
	visitOf(c).site.sessions.Put(c.UserContext(), keyMerchant, merchantID)
}

// SignOut ends the session.
func SignOut(c *fiber.Ctx) error { return visitOf(c).site.sessions.Destroy(c.UserContext()) }

// Identity is who is signed in, or nil.
func Identity(c *fiber.Ctx) *accounts.Identity { return visitOf(c).identity }

// Actor is the signed-in user, to hand to a use case. With nobody signed in it
// has no merchant and no role.
func Actor(c *fiber.Ctx) merchant.Actor {
	if who := Identity(c); who != nil {
		return who.Actor
	}
	return merchant.Actor{}
}

// Merchant is the merchant that the signed-in user is working for, or nil.
func Merchant(c *fiber.Ctx) *merchant.Merchant {
	if who := Identity(c); who != nil {
		return who.Merchant
	}
	return nil
}
