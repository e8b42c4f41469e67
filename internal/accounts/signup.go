package accounts

import (
	"cmp"
	"context"
	"crypto/subtle"
	"slices"
	"strings"
	"time"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
	"duebook/internal/user"
)

// Signup asks for a merchant and its owner.
type Signup struct {
	Name      string
	Zone      string // UTC if empty
	Currency  string // USD if empty
	Test      bool
	Clock     time.Time // for a test merchant; zero follows real time
	OwnerName string    // the email's first half if empty
	Email     string
	Password  string
}

// Created is a new merchant, with the only copy of its first API key.
type Created struct {
	Merchant *merchant.Merchant
	Owner    merchant.Actor
	APIKey   string
}

func (a *Accounts) readSignup(f *form, s Signup) (*merchant.Merchant, *user.User) {
	email := f.email("email", s.Email)
	local, _, _ := strings.Cut(email, "@")
	u := &user.User{ID: ids.New("usr"), Email: email, Name: cmp.Or(f.line("ownerName", s.OwnerName, maxName), local), CreatedAt: a.now()}
	m := &merchant.Merchant{
		ID: ids.New("mer"), Name: f.name("name", s.Name), Test: s.Test, BillingHour: merchant.DefaultBillingHour,
		Clock: s.Clock.UTC().Truncate(time.Millisecond), Settings: merchant.Settings{Email: email, DefaultAutopay: true}, CreatedAt: a.now(),
	}
	var err error
	m.Zone, err = calendar.ParseZone(cmp.Or(strings.TrimSpace(s.Zone), "UTC"))
	f.Check("timezone", err)
	m.Currency, err = money.ParseCurrency(cmp.Or(s.Currency, "USD"))
	f.Check("currency", err)
	switch {
	case s.Clock.IsZero():
	case !s.Test:
		f.Add("clock", "Only a test merchant has a clock of its own.")
	case s.Clock.Unix() <= 0 || s.Clock.Year() > 2999:
		f.Add("clock", "Must be after the start of 1970 and before the year 3000.")
	}
	return m, u
}

// CreateMerchant is the operator's way to add a merchant. An owner who already
// has a login gains the merchant, if the password is theirs.
func (a *Accounts) CreateMerchant(ctx context.Context, s Signup) (Created, error) {
	var f form
	m, fresh := a.readSignup(&f, s)
	f.passwordLength("password", s.Password)
	if err := f.Err(); err != nil {
		return Created{}, err
	}
	var err error
	if fresh.PasswordHash, err = a.hasher.hash(ctx, s.Password); err != nil {
		return Created{}, err
	}
	created := Created{Merchant: m}
	err = a.store.InTx(ctx, func(tx *store.Tx) error {
		owner, err := a.findOrAdd(ctx, tx, fresh, s.Password)
		if err != nil {
			return err
		}
		created.Owner = userActor(owner, m.ID, merchant.Owner, "")
		if err := a.found(ctx, tx, m, created.Owner); err != nil {
			return err
		}
		created.APIKey, err = a.issueKey(ctx, tx, created.Owner, m, "First key", merchant.Owner)
		return err
	})
	return created, err
}

// usersLock is held while deciding whether a user exists.
const usersLock = "users"

func (a *Accounts) findOrAdd(ctx context.Context, tx *store.Tx, fresh *user.User, password string) (*user.User, error) {
	if err := tx.LockName(ctx, usersLock); err != nil {
		return nil, err
	}
	u, err := tx.UserByEmail(ctx, fresh.Email)
	switch {
	case fault.Is(err, fault.NotFound):
		return fresh, tx.InsertUser(ctx, fresh)
	case err == nil && !a.hasher.matches(u.PasswordHash, password):
		return nil, fault.Field("password", "%s already has a login with another password. Give that password, or another email.", u.Email)
	}
	return u, err
}

// found stores a merchant with the actor as its owner.
func (a *Accounts) found(ctx context.Context, tx *store.Tx, m *merchant.Merchant, owner merchant.Actor) error {
	if err := tx.InsertMerchant(ctx, m); err != nil {
		return err
	}
	if err := tx.SaveMembership(ctx, m.ID, owner.ID, merchant.Owner, a.now()); err != nil {
		return err
	}
	return tx.InsertAudit(ctx, owner, a.now(), "merchant.created", m.ID, "Created "+m.Name+" in "+mode(m)+" mode.")
}

func mode(m *merchant.Merchant) string {
	if m.Test {
		return "test"
	}
	return "live"
}

// SetupLink returns the link that creates the first account, or "" once there is one.
func (a *Accounts) SetupLink(ctx context.Context) (string, error) {
	if done, err := a.store.AnyUser(ctx); done || err != nil {
		return "", err
	}
	return a.links.URL("/setup?token=" + a.setupCode), nil
}

// CheckSetup refuses a set-up link that is wrong or has been used.
func (a *Accounts) CheckSetup(ctx context.Context, token string) error {
	return a.checkSetup(ctx, a.store.Queries, token)
}

func (a *Accounts) checkSetup(ctx context.Context, q store.Queries, token string) error {
	done, err := q.AnyUser(ctx)
	switch {
	case err != nil:
		return err
	case done:
		return fault.New(fault.NotFound, "Duebook is already set up, so this link no longer works. Sign in instead.")
	case subtle.ConstantTimeCompare([]byte(token), []byte(a.setupCode)) != 1:
		return fault.New(fault.NotFound, "This is not the set-up link. Open the whole link that Duebook printed when it started.")
	}
	return nil
}

// SetUp creates the first merchant and signs its owner in.
func (a *Accounts) SetUp(ctx context.Context, token string, s Signup, address string) (Login, error) {
	if err := a.CheckSetup(ctx, token); err != nil {
		return Login{}, err
	}
	var f form
	m, u := a.readSignup(&f, s)
	f.password("password", s.Password, u.Email, u.Name, m.Name)
	if err := f.Err(); err != nil {
		return Login{}, err
	}
	var err error
	if u.PasswordHash, err = a.hasher.hash(ctx, s.Password); err != nil {
		return Login{}, err
	}
	var login Login
	err = a.store.InTx(ctx, func(tx *store.Tx) error {
		if err := tx.LockName(ctx, usersLock); err != nil {
			return err
		}
		if err := a.checkSetup(ctx, tx.Queries, token); err != nil {
			return err
		}
		if err := tx.InsertUser(ctx, u); err != nil {
			return err
		}
		if err := a.found(ctx, tx, m, userActor(u, m.ID, merchant.Owner, address)); err != nil {
			return err
		}
		login, err = a.admit(ctx, tx, u, address, "Signed in.")
		return err
	})
	return login, err
}

// Counterpart returns the id of the business's merchant in the other mode, or "".
func (a *Accounts) Counterpart(ctx context.Context, actor merchant.Actor) (string, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return "", err
	}
	return a.store.Counterpart(ctx, actor.MerchantID)
}

// CreateCounterpart gives a test merchant its live one, or a live one its test
// one, with the same settings and logo. The actor is its only member.
func (a *Accounts) CreateCounterpart(ctx context.Context, actor merchant.Actor) (*merchant.Merchant, error) {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return nil, err
	}
	var other merchant.Merchant
	err := a.store.InTx(ctx, func(tx *store.Tx) error {
		m, err := lockMerchant(ctx, tx, actor.MerchantID)
		if err != nil {
			return err
		}
		other = *m
		other.ID, other.Test, other.Clock, other.CreatedAt = ids.New("mer"), !m.Test, time.Time{}, a.now()
		other.Reconciling = false
		if existing, err := tx.Counterpart(ctx, m.ID); err != nil {
			return err
		} else if existing != "" {
			return fault.New(fault.Conflict, "%s already has a %s account. Switch to it, or ask its owner to invite you.", m.Name, mode(&other))
		}
		owner := actor
		owner.MerchantID = other.ID
		if err := a.found(ctx, tx, &other, owner); err != nil {
			return err
		}
		if err := copyLogo(ctx, tx, m, other.ID); err != nil {
			return err
		}
		if m.Test {
			return tx.PairMerchants(ctx, m.ID, other.ID)
		}
		return tx.PairMerchants(ctx, other.ID, m.ID)
	})
	return &other, err
}

// AddMerchant gives an owner another business, in the zone and currency of their present one.
func (a *Accounts) AddMerchant(ctx context.Context, actor merchant.Actor, name string, test bool) (*merchant.Merchant, error) {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return nil, err
	}
	var f form
	m := &merchant.Merchant{ID: ids.New("mer"), Name: f.name("name", name), Test: test, BillingHour: merchant.DefaultBillingHour, CreatedAt: a.now()}
	m.Settings.DefaultAutopay = true
	if err := f.Err(); err != nil {
		return nil, err
	}
	return m, a.store.InTx(ctx, func(tx *store.Tx) error {
		u, err := tx.LockUser(ctx, actor.ID)
		if err != nil {
			return err
		}
		memberships, err := tx.Memberships(ctx, u.ID)
		if err != nil {
			return err
		}
		// Two of one name could not be told apart in the switcher, and a double click would make them.
		if slices.ContainsFunc(memberships, func(in user.Membership) bool { return in.Merchant.Name == m.Name && in.Merchant.Test == test }) {
			return fault.Field("name", "You already have a %s account with this name.", mode(m))
		}
		present, ok := membershipOf(memberships, actor.MerchantID)
		if !ok {
			return signedOut()
		}
		m.Zone, m.Currency = present.Merchant.Zone, present.Merchant.Currency
		m.Settings = merchant.Settings{Email: u.Email, DateOrder: present.Merchant.Settings.DateOrder}
		return a.found(ctx, tx, m, userActor(u, m.ID, merchant.Owner, actor.Address))
	})
}
