// Package accounts holds the use cases of merchants, their teams and their API
// keys: who exists, and who is asking. It runs on real time, never on a test
// merchant's clock.
package accounts

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/secrets"
	"duebook/internal/store"
)

// Config is what Accounts works with.
type Config struct {
	Store  *store.Store
	Links  *links.Links
	Secret string
	// Send queues a mail in the transaction.
	Send func(context.Context, *store.Tx, message.AccountMail) error
	// Now is real time.
	Now func() time.Time
	// Cost is the work of hashing a password. Zero means DefaultCost.
	Cost Cost
}

// Accounts is safe for concurrent use.
type Accounts struct {
	store     *store.Store
	links     *links.Links
	send      func(context.Context, *store.Tx, message.AccountMail) error
	now       func() time.Time
	hasher    *hasher
	totpBox   *secrets.Box
	setupCode string
}

// New returns the use cases.
func New(c Config) *Accounts {
	return &Accounts{
		store: c.Store, links: c.Links, send: c.Send, now: c.Now,
		hasher:    newHasher(c.Cost),
		totpBox:   secrets.NewBox(c.Secret, "two-factor"),
		setupCode: hex.EncodeToString(secrets.Key(c.Secret, "set-up")[:16]),
	}
}

// Now is the real time by which sessions and links expire.
func (a *Accounts) Now() time.Time { return a.now() }

// Prune deletes what has expired. Nothing depends on it but the size of the tables.
func (a *Accounts) Prune(ctx context.Context) error {
	return a.store.InTx(ctx, func(tx *store.Tx) error { return tx.PruneAccounts(ctx, a.now()) })
}

// digest is how a random token is stored. Tokens are too long to guess, so a
// fast hash is enough.
func digest(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// requirePerson refuses a key as well as a low role: a leaked key must not be
// able to make logins or further keys that outlive it.
func requirePerson(actor merchant.Actor, role merchant.Role) error {
	if actor.Kind != merchant.ByUser {
		return fault.New(fault.Forbidden, "Only a person who is signed in to the dashboard can do this.")
	}
	return actor.Require(role)
}
