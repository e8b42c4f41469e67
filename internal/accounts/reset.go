package accounts

import (
	"context"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

const (
	resetLifetime    = 30 * time.Minute
	resetsPerAccount = 5
	resetsPerAddress = 30
)

// RequestReset mails a link that sets a new password. It answers alike whether
// or not the address has a login.
func (a *Accounts) RequestReset(ctx context.Context, email, address string) error {
	var f form
	if email = f.email("email", email); f.Err() != nil {
		return f.Err()
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		_, err := a.strike(ctx, tx,
			limit{"reset/" + digest(email), resetsPerAccount, resetLifetime, "reset emails"},
			limit{"reset/from/" + network(address), resetsPerAddress, resetLifetime, "reset emails"})
		if err != nil {
			return err
		}
		u, err := tx.UserByEmail(ctx, email)
		if fault.Is(err, fault.NotFound) {
			return nil
		} else if err != nil {
			return err
		}
		token, expires := ids.Secret("rst"), a.now().Add(resetLifetime)
		if err := tx.InsertPasswordReset(ctx, digest(token), u.ID, expires); err != nil {
			return err
		}
		return a.send(ctx, tx, resetMail(u, a.links.URL("/reset-password?token="+token), expires))
	})
}

// ResetUser returns the user whose password a reset link would set.
func (a *Accounts) ResetUser(ctx context.Context, token string) (*user.User, error) {
	u, err := a.store.UserByPasswordReset(ctx, digest(token), a.now())
	if fault.Is(err, fault.NotFound) {
		return nil, fault.New(fault.NotFound, "This reset link has been used or has expired. Ask for a new one.")
	}
	return u, err
}

// ResetPassword uses a reset link. It signs nobody in, so two-factor still applies.
func (a *Accounts) ResetPassword(ctx context.Context, token, password, address string) error {
	u, err := a.ResetUser(ctx, token)
	if err != nil {
		return err
	}
	var f form
	if f.password("password", password, u.Email, u.Name); f.Err() != nil {
		return f.Err()
	}
	hash, err := a.hasher.hash(ctx, password)
	if err != nil {
		return err
	}
	what := change{"user.password_reset", "Reset their password by email.", "your password was reset"}
	_, err = a.secure(ctx, u, userActor(u, "", "", address), what, func(tx *store.Tx, u *user.User) error { return setPassword(ctx, tx, u, hash) })
	return err
}

// Recover is the operator's way back in for a user who has lost their password
// or, with dropTwoFactor, their authenticator and recovery codes too.
func (a *Accounts) Recover(ctx context.Context, email, password string, dropTwoFactor bool) error {
	var f form
	email = f.email("email", email)
	if f.passwordLength("password", password); f.Err() != nil {
		return f.Err()
	}
	u, err := a.store.UserByEmail(ctx, email)
	if fault.Is(err, fault.NotFound) {
		return fault.New(fault.NotFound, "Nobody signs in as %s.", email)
	} else if err != nil {
		return err
	}
	hash, err := a.hasher.hash(ctx, password)
	if err != nil {
		return err
	}
	what := change{"user.password_reset", "Reset the password of " + email + " from the command line.", "your password was reset by an administrator"}
	if dropTwoFactor {
		what.text += " Two-factor sign-in is off."
	}
	_, err = a.secure(ctx, u, merchant.System(""), what, func(tx *store.Tx, u *user.User) error {
		if dropTwoFactor {
			if err := dropAuthenticator(ctx, tx, u); err != nil {
				return err
			}
		}
		return setPassword(ctx, tx, u, hash)
	})
	return err
}
