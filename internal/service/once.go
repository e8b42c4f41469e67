package service

import (
	"context"

	"duebook/internal/ids"
)

type onceKey struct{}

// WithOnce gives a new customer or catalogue entry an id that follows from the
// key, so that a form which is posted twice makes one.
func WithOnce(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, onceKey{}, key)
}

func (w *World) newID(ctx context.Context, prefix string) string {
	if key, ok := ctx.Value(onceKey{}).(string); ok {
		return prefix + "_" + ids.Digest(24, w.Merchant.ID, prefix, key)
	}
	return ids.New(prefix)
}
