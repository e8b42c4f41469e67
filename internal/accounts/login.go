package accounts

import (
	"context"
	"slices"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

// Login is what a browser's session remembers.
type Login struct {
	UserID     string
	MerchantID string
	Generation int64
	// NeedsCode means that only the password has been given so far.
	NeedsCode bool
}

// Identity is a signed-in user at work for one merchant.
type Identity struct {
	Actor       merchant.Actor
	User        *user.User
	Merchant    *merchant.Merchant
	Memberships []user.Membership
}

func userActor(u *user.User, merchantID string, role merchant.Role, address string) merchant.Actor {
	return merchant.Actor{MerchantID: merchantID, Kind: merchant.ByUser, ID: u.ID, Name: u.Name, Role: role, Address: address}
}

func signedOut() error {
	return fault.New(fault.Unauthorized, "Your session has ended. Sign in again.")
}

// SignIn checks a password. If the Login needs a code, FinishSignIn comes next.
func (a *Accounts) SignIn(ctx context.Context, email, password, address string) (Login, error) {
	wrong := fault.New(fault.Unauthorized, "That email and password do not match. Check both and try again.")
	u, err := a.checkPassword(ctx, normalEmail(email), password, address, wrong)
	if err != nil {
		return Login{}, err
	}
	if u.TwoFactor() {
		return Login{UserID: u.ID, Generation: u.Generation, NeedsCode: true}, nil
	}
	var login Login
	err = a.store.InTx(ctx, func(tx *store.Tx) error {
		login, err = a.admit(ctx, tx, u, address, "Signed in.")
		return err
	})
	return login, err
}

// checkPassword answers alike, and as slowly, whether or not the user exists.
func (a *Accounts) checkPassword(ctx context.Context, email, password, address string, wrong error) (*user.User, error) {
	u := &user.User{}
	if validEmail(email) {
		known, err := a.store.UserByEmail(ctx, email)
		if err == nil {
			u = known
		} else if !fault.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	// The turn is taken first, or right passwords queueing for it would fill the count.
	return u, a.hasher.inTurn(ctx, func() error {
		return a.guess(ctx, passwordLimits(email, address), func() error {
			if !a.hasher.matches(u.PasswordHash, password) {
				return wrong
			}
			return nil
		})
	})
}

// admit signs the user in to the merchant that they last used.
func (a *Accounts) admit(ctx context.Context, tx *store.Tx, u *user.User, address, text string) (Login, error) {
	memberships, err := tx.Memberships(ctx, u.ID)
	if err != nil {
		return Login{}, err
	}
	if len(memberships) == 0 {
		return Login{}, signedOut()
	}
	return a.enter(ctx, tx, u, userActor(u, memberships[0].Merchant.ID, memberships[0].Role, address), text)
}

func (a *Accounts) enter(ctx context.Context, tx *store.Tx, u *user.User, actor merchant.Actor, text string) (Login, error) {
	if err := tx.TouchMembership(ctx, actor.MerchantID, u.ID, a.now()); err != nil {
		return Login{}, err
	}
	login := Login{UserID: u.ID, MerchantID: actor.MerchantID, Generation: u.Generation}
	return login, tx.InsertAudit(ctx, actor, a.now(), "user.signed_in", u.ID, text)
}

// Identify says who a session's login is now. It is asked on every request, so
// a change of role, a removal or a new password takes effect at once.
func (a *Accounts) Identify(ctx context.Context, login Login, address string) (*Identity, error) {
	if login.UserID == "" || login.NeedsCode {
		return nil, signedOut()
	}
	u, err := a.store.User(ctx, login.UserID)
	if fault.Is(err, fault.NotFound) || (err == nil && u.Generation != login.Generation) {
		return nil, signedOut()
	} else if err != nil {
		return nil, err
	}
	memberships, err := a.store.Memberships(ctx, u.ID)
	if err != nil {
		return nil, err
	}
	in, ok := membershipOf(memberships, login.MerchantID)
	if !ok {
		return nil, signedOut()
	}
	return &Identity{Actor: userActor(u, in.Merchant.ID, in.Role, address), User: u, Merchant: in.Merchant, Memberships: memberships}, nil
}

func membershipOf(memberships []user.Membership, merchantID string) (user.Membership, bool) {
	i := slices.IndexFunc(memberships, func(m user.Membership) bool { return m.Merchant.ID == merchantID })
	if i < 0 {
		return user.Membership{}, false
	}
	return memberships[i], true
}

// Switch checks that the user works for the other merchant, and makes it the
// one that they next sign in to.
func (a *Accounts) Switch(ctx context.Context, actor merchant.Actor, merchantID string) error {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		memberships, err := tx.Memberships(ctx, actor.ID)
		if err != nil {
			return err
		}
		if _, ok := membershipOf(memberships, merchantID); !ok {
			return fault.New(fault.NotFound, "You are not on that business's team.")
		}
		return tx.TouchMembership(ctx, merchantID, actor.ID, a.now())
	})
}
