package accounts

import (
	"context"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

// Rename changes the name by which the team knows the actor.
func (a *Accounts) Rename(ctx context.Context, actor merchant.Actor, name string) error {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return err
	}
	var f form
	if name = f.name("name", name); f.Err() != nil {
		return f.Err()
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		u, err := tx.LockUser(ctx, actor.ID)
		if err != nil || u.Name == name {
			return err
		}
		if err := a.record(ctx, tx, u, actor, change{action: "user.renamed", text: "Changed their name to " + name + "."}); err != nil {
			return err
		}
		u.Name = name
		return tx.UpdateUser(ctx, u)
	})
}

// ChangePassword ends all of the user's sessions, and returns the login with
// which the present one goes on.
func (a *Accounts) ChangePassword(ctx context.Context, actor merchant.Actor, current, password string) (Login, error) {
	u, err := a.confirm(ctx, actor, current)
	if err != nil {
		return Login{}, err
	}
	var f form
	if f.password("password", password, u.Email, u.Name); f.Err() != nil {
		return Login{}, f.Err()
	}
	hash, err := a.hasher.hash(ctx, password)
	if err != nil {
		return Login{}, err
	}
	what := change{"user.password_changed", "Changed their password.", "your password was changed"}
	return a.secure(ctx, u, actor, what, func(tx *store.Tx, u *user.User) error { return setPassword(ctx, tx, u, hash) })
}

// SignOutElsewhere ends all of the user's sessions, and returns the login with
// which the present one goes on.
func (a *Accounts) SignOutElsewhere(ctx context.Context, actor merchant.Actor, current string) (Login, error) {
	u, err := a.confirm(ctx, actor, current)
	if err != nil {
		return Login{}, err
	}
	what := change{action: "user.signed_out_elsewhere", text: "Signed out of all other browsers."}
	return a.secure(ctx, u, actor, what, func(*store.Tx, *user.User) error { return nil })
}

// setPassword also lifts a lock-out: the guesses were at the old password.
func setPassword(ctx context.Context, tx *store.Tx, u *user.User, hash string) error {
	u.PasswordHash = hash
	if err := tx.DeleteStrikes(ctx, accountBuckets(u.Email)); err != nil {
		return err
	}
	return tx.DeletePasswordResets(ctx, u.ID)
}

// confirm asks for the password again, so that an unattended browser is not
// enough to take a login over. Wrong answers count as failed sign-ins.
func (a *Accounts) confirm(ctx context.Context, actor merchant.Actor, password string) (*user.User, error) {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return nil, err
	}
	u, err := a.store.User(ctx, actor.ID)
	if err != nil {
		return nil, err
	}
	return a.checkPassword(ctx, u.Email, password, actor.Address, fault.Field("current", "That is not your current password."))
}

// change describes something that happened to a login.
type change struct {
	action string
	text   string // for the audit log
	notice string // for a mail to the user; empty sends none
}

// secure changes a login's credentials and ends its sessions. It refuses if
// they have changed since proven was read, when the caller's proof was checked.
func (a *Accounts) secure(ctx context.Context, proven *user.User, by merchant.Actor, what change, apply func(*store.Tx, *user.User) error) (Login, error) {
	err := a.store.InTx(ctx, func(tx *store.Tx) error {
		u, err := tx.LockUser(ctx, proven.ID)
		if err != nil {
			return err
		}
		if u.Generation != proven.Generation {
			return fault.New(fault.Conflict, "This login was changed a moment ago. Sign in and try again.")
		}
		if err := apply(tx, u); err != nil {
			return err
		}
		u.Generation++
		if err := tx.UpdateUser(ctx, u); err != nil {
			return err
		}
		return a.record(ctx, tx, u, by, what)
	})
	if err != nil {
		return Login{}, err
	}
	return Login{UserID: proven.ID, MerchantID: by.MerchantID, Generation: proven.Generation + 1}, nil
}

// record logs a change with every merchant that the login can reach.
func (a *Accounts) record(ctx context.Context, tx *store.Tx, u *user.User, by merchant.Actor, what change) error {
	memberships, err := tx.Memberships(ctx, u.ID)
	if err != nil {
		return err
	}
	for _, in := range memberships {
		by.MerchantID = in.Merchant.ID
		if err := tx.InsertAudit(ctx, by, a.now(), what.action, u.ID, what.text); err != nil {
			return err
		}
	}
	if what.notice == "" {
		return nil
	}
	return a.send(ctx, tx, securityMail(u, what.notice, a.links.URL("/forgot-password")))
}
