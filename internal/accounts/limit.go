package accounts

import (
	"context"
	"math"
	"net/netip"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/store"
)

// Failed sign-ins are counted in the database, so that the limits hold across
// nodes and restarts. The tight limit is on an account from one address, which
// a stranger elsewhere cannot use to lock its owner out.
const (
	failureWindow      = 15 * time.Minute
	failuresPerPair    = 10
	failuresPerAccount = 100
	failuresPerAddress = 100
)

// limit allows a number of tries in any window of time.
type limit struct {
	bucket string
	tries  int
	window time.Duration
	noun   string
}

// accountBuckets starts the name of every bucket of failures against an
// account. It is a digest because people type passwords into the email field.
func accountBuckets(email string) string { return "password/" + digest(email)[:32] + "/" }

func passwordLimits(email, address string) []limit {
	const noun = "failed sign-ins"
	return []limit{
		{accountBuckets(email) + "from/" + network(address), failuresPerPair, failureWindow, noun},
		{accountBuckets(email) + "all", failuresPerAccount, failureWindow, noun},
		{"address/" + network(address), failuresPerAddress, failureWindow, noun},
	}
}

// network treats an IPv6 /64 as one address, since one caller holds all of it.
func network(address string) string {
	ip, err := netip.ParseAddr(address)
	if err != nil || ip.Unmap().Is4() {
		return address
	}
	return netip.PrefixFrom(ip, 64).Masked().String()
}

// strike counts a try against each limit, or refuses it if one is used up.
func (a *Accounts) strike(ctx context.Context, tx *store.Tx, limits ...limit) (id string, err error) {
	id, now := ids.UUID(), a.now()
	for _, l := range limits {
		if err := tx.LockName(ctx, l.bucket); err != nil {
			return "", err
		}
		ends, err := tx.Strikes(ctx, l.bucket, now)
		if err != nil {
			return "", err
		}
		if len(ends) >= l.tries {
			wait := math.Ceil(ends[len(ends)-l.tries].Sub(now).Minutes())
			return "", fault.New(fault.RateLimited, "Too many %s: the limit is %d in %.0f minutes. Try again in %.0f min.",
				l.noun, l.tries, l.window.Minutes(), wait)
		}
		if err := tx.InsertStrike(ctx, l.bucket, id, now.Add(l.window)); err != nil {
			return "", err
		}
	}
	return id, nil
}

// guess runs check as one try against the limits. The try is committed first
// and taken back on success, so that guesses sent at once cannot outrun the count.
func (a *Accounts) guess(ctx context.Context, limits []limit, check func() error) error {
	var id string
	err := a.store.InTx(ctx, func(tx *store.Tx) (err error) {
		id, err = a.strike(ctx, tx, limits...)
		return err
	})
	if err != nil {
		return err
	}
	if err := check(); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		for _, l := range limits {
			if err := tx.DeleteStrike(ctx, l.bucket, id); err != nil {
				return err
			}
		}
		return nil
	})
}
