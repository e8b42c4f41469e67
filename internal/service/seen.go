package service

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/fault"
)

type seenVersionKey struct{}

// WithSeenVersion makes a command refuse unless its order is still at the
// version that a person was shown. What they confirmed is then what is done,
// and a form that is posted twice acts once.
func WithSeenVersion(ctx context.Context, version int64) context.Context {
	return context.WithValue(ctx, seenVersionKey{}, version)
}

// withoutSeenVersion is for going on after a change that the command itself made.
func withoutSeenVersion(ctx context.Context) context.Context {
	return context.WithValue(ctx, seenVersionKey{}, nil)
}

// checkSeen takes what came of a command. A refusal of the command's own says
// more, and a repeated payment must get its first answer, so those stand.
func checkSeen(ctx context.Context, version int64, err error) error {
	if err != nil && !billing.AwaitsPayer(err) {
		return err
	}
	if seen, ok := ctx.Value(seenVersionKey{}).(int64); ok && seen != version {
		return fault.New(fault.Conflict, "This order has changed since you opened it, perhaps by an earlier click, so this was not done. "+
			"Check the order, and try again if you still need to.")
	}
	return err
}
