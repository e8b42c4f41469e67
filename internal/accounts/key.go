package accounts

import (
	"context"
	"log/slog"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// Authenticate returns the actor that an API key stands for.
func (a *Accounts) Authenticate(ctx context.Context, apiKey, address string) (merchant.Actor, error) {
	key, err := a.store.KeyByHash(ctx, digest(apiKey))
	if fault.Is(err, fault.NotFound) {
		return merchant.Actor{}, fault.New(fault.Unauthorized, "The API key is missing, wrong or revoked. Send it as \"Authorization: Bearer sk_…\".")
	} else if err != nil {
		return merchant.Actor{}, err
	}
	// Once an hour, so that reading through the API does not mean writing; and
	// never a reason to refuse, so that reading works on a full disk.
	if now := a.now(); now.Sub(key.UsedAt) > time.Hour {
		if err := a.store.InTx(ctx, func(tx *store.Tx) error { return tx.TouchKey(ctx, key.MerchantID, key.ID, now) }); err != nil {
			slog.WarnContext(ctx, "could not record the use of an API key", "key", key.ID, "error", err)
		}
	}
	return merchant.Actor{
		MerchantID: key.MerchantID, Kind: merchant.ByKey, ID: key.ID, Name: "API key “" + key.Name + "”", Role: key.Role, Address: address,
	}, nil
}

// Keys lists the merchant's API keys.
func (a *Accounts) Keys(ctx context.Context, actor merchant.Actor) ([]merchant.Key, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return nil, err
	}
	return a.store.Keys(ctx, actor.MerchantID)
}

// CreateKey returns a new API key, which cannot be seen again. Its role is
// Owner for full access, or ReadOnly.
func (a *Accounts) CreateKey(ctx context.Context, actor merchant.Actor, name string, role merchant.Role) (string, error) {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return "", err
	}
	var f form
	name = f.name("name", name)
	if role != merchant.Owner && role != merchant.ReadOnly {
		f.Add("role", "Choose full or read-only access.")
	}
	if err := f.Err(); err != nil {
		return "", err
	}
	var apiKey string
	err := a.store.InTx(ctx, func(tx *store.Tx) error {
		m, err := tx.Merchant(ctx, actor.MerchantID)
		if err != nil {
			return err
		}
		apiKey, err = a.issueKey(ctx, tx, actor, m, name, role)
		return err
	})
	return apiKey, err
}

func (a *Accounts) issueKey(ctx context.Context, tx *store.Tx, actor merchant.Actor, m *merchant.Merchant, name string, role merchant.Role) (string, error) {
	prefix := "sk_" + mode(m)
	// The hint shows the last four characters, so they are extra.
	tail := digest(ids.Code(8))[:4]
	apiKey := ids.Secret(prefix) + tail
	key := merchant.Key{
		ID: ids.New("key"), MerchantID: m.ID, Name: name, Hint: prefix + "_…" + tail, Role: role, CreatedBy: actor.Name, CreatedAt: a.now(),
	}
	if err := tx.InsertKey(ctx, key, digest(apiKey)); err != nil {
		return "", err
	}
	return apiKey, tx.InsertAudit(ctx, actor, a.now(), "key.created", key.ID, "Created the API key “"+name+"” ("+key.Hint+").")
}

// RevokeKey stops a key at once, on every node.
func (a *Accounts) RevokeKey(ctx context.Context, actor merchant.Actor, id string) error {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		key, err := tx.RevokeKey(ctx, actor.MerchantID, id, a.now())
		if err != nil {
			return err
		}
		return tx.InsertAudit(ctx, actor, a.now(), "key.revoked", key.ID, "Revoked the API key “"+key.Name+"” ("+key.Hint+").")
	})
}
