package service

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/secrets"
	"duebook/internal/store"
)

const (
	// KeyMemory is how long an idempotency key is remembered, in real time.
	KeyMemory = 30 * 24 * time.Hour
	// keyLease is how long a repeat waits for a process that has died. A living one renews it.
	keyLease = 6 * time.Second
	keyPoll  = 25 * time.Millisecond
	// keyPatience is how long a repeat waits for a living one.
	keyPatience = 2 * time.Minute
)

// Keyed is a request with an idempotency key.
type Keyed struct {
	Key string
	// Request is a digest of all that it asks for.
	Request string
	// Box seals the answer, which may hold a secret.
	Box *secrets.Box
	// Do carries it out. An error is not remembered as its answer.
	Do func(context.Context, Earlier) (Answer, error)
}

// Earlier is what is known of a try that ended with no answer.
type Earlier struct {
	Tried bool
	// Committed says that its change was stored, and Changed is that thing's id if it is known.
	Committed bool
	Changed   string
}

// Answer is what a request was told.
type Answer struct {
	Status   int
	Body     []byte
	Replayed bool
}

// unnamed is the mark of a change whose subject is not known.
const unnamed = "-"

var errKeyLost = errors.New("the idempotency key has another owner")

// Once carries out a request at most once for its key, on however many nodes it
// arrives, and gives every repeat the first answer.
func (s *Service) Once(ctx context.Context, actor merchant.Actor, k Keyed) (Answer, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return Answer{}, err
	}
	r := store.KeyedRequest{MerchantID: actor.MerchantID, KeyDigest: ids.Digest(64, k.Key), Request: k.Request}
	for patience := time.After(keyPatience); ; {
		now := s.wall()
		held, err := s.store.KeyedRequest(ctx, r.MerchantID, r.KeyDigest, now.Add(-KeyMemory))
		switch tried := err == nil; {
		case !tried && !fault.Is(err, fault.NotFound):
			return Answer{}, err
		case tried && held.Request != k.Request:
			return Answer{}, fault.New(fault.Conflict, "This Idempotency-Key was used for a different request. Use a new key for each request.")
		case held.Status != 0:
			body, err := k.Box.Open(held.Answer)
			return Answer{Status: held.Status, Body: []byte(body), Replayed: true}, err
		case !held.BusyUntil.After(now):
			if answer, err := s.own(ctx, r, k, tried); !errors.Is(err, errKeyLost) {
				return answer, err
			}
		}
		select {
		case <-time.After(keyPoll):
		case <-patience:
			return Answer{}, fault.New(fault.Conflict, "The first request with this Idempotency-Key is still being carried out. Send this one again shortly.")
		case <-ctx.Done():
			return Answer{}, ctx.Err()
		}
	}
}

// own claims the key and carries out the request.
func (s *Service) own(ctx context.Context, r store.KeyedRequest, k Keyed, tried bool) (answer Answer, err error) {
	r.Owner = ids.UUID()
	err = s.store.InTx(ctx, func(tx *store.Tx) error {
		now := s.wall()
		r.BusyUntil = now.Add(keyLease)
		return ownedOrLost(tx.ClaimKeyedRequest(ctx, &r, now, now.Add(-KeyMemory)))
	})
	if err != nil {
		return answer, err
	}
	earlier := Earlier{Tried: tried, Committed: r.Effect != ""}
	if r.Effect != unnamed {
		earlier.Changed = r.Effect
	}
	stop := s.renewKey(ctx, r)
	defer stop()
	// The mark also fences: an owner that was too slow cannot commit beside its successor.
	answer, err = k.Do(WithEffect(ctx, func(ctx context.Context, tx *store.Tx, changed string) error {
		return ownedOrLost(tx.MarkKeyedRequest(ctx, r, cmp.Or(changed, unnamed)))
	}), earlier)
	stop()

	ctx = context.WithoutCancel(ctx)
	failed := s.store.InTx(ctx, func(tx *store.Tx) error {
		if err == nil {
			r.Status, r.Answer = answer.Status, k.Box.Seal(string(answer.Body))
			return tx.AnswerKeyedRequest(ctx, r)
		}
		if fault.Is(err, fault.Unavailable) && !earlier.Committed { // the attempt that it stored has been taken back
			if _, err := tx.MarkKeyedRequest(ctx, r, ""); err != nil {
				return err
			}
		}
		return tx.ReleaseKeyedRequest(ctx, r)
	})
	if failed != nil {
		// The lease will run out, and a repeat is then answered from the mark.
		s.log.ErrorContext(ctx, "could not store the answer to a request", "merchant", r.MerchantID, "error", failed)
	}
	return answer, err
}

func ownedOrLost(owned bool, err error) error {
	if err == nil && !owned {
		return errKeyLost
	}
	return err
}

// renewKey keeps the lease until stop is called.
func (s *Service) renewKey(ctx context.Context, r store.KeyedRequest) (stop func()) {
	done := make(chan struct{})
	var renewing sync.WaitGroup
	renewing.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(keyLease / 3):
			}
			err := s.store.InTx(ctx, func(tx *store.Tx) error { return tx.RenewKeyedRequest(ctx, r, s.wall().Add(keyLease)) })
			if err != nil {
				s.log.WarnContext(ctx, "could not renew an idempotency key", "merchant", r.MerchantID, "error", err)
			}
		}
	})
	return sync.OnceFunc(func() {
		close(done)
		renewing.Wait()
	})
}
