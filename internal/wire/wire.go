// Package wire holds the JSON shapes of the API and of webhooks.
//
// The OpenAPI document is made from these types: a field's doc and enum tags
// describe it, omitzero makes it optional, and a pointer without it is nullable.
package wire

import (
	"encoding/json"
	"time"

	"duebook/internal/money"
)

// Timestamp is an instant as /n1 writes it: 2026-04-10T12:00:00.000+00:00.
type Timestamp string

// NewTimestamp is empty for the zero time.
func NewTimestamp(t time.Time) Timestamp {
	if t.IsZero() {
		return ""
	}
	return Timestamp(t.UTC().Format("2006-01-02T15:04:05.000-07:00"))
}

// Instant is an instant as /v1 writes it: 2026-03-01T00:00:00Z.
type Instant string

// NewInstant is empty for the zero time.
func NewInstant(t time.Time) Instant {
	if t.IsZero() {
		return ""
	}
	return Instant(t.UTC().Format(time.RFC3339))
}

// Decimal is an amount in major units, with all of its currency's digits.
func Decimal(c money.Currency, a money.Amount) json.Number { return json.Number(c.Decimal(a)) }

func decimalIfAny(c money.Currency, a money.Amount) json.Number {
	if a == 0 {
		return ""
	}
	return Decimal(c, a)
}

// orNull turns the zero value into null.
func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

func instantOrNull(t time.Time) *Instant { return orNull(NewInstant(t)) }

// Each renders every element. The result is never nil, so an empty list is [].
func Each[From, To any](all []From, render func(From) To) []To {
	out := make([]To, len(all))
	for i, one := range all {
		out[i] = render(one)
	}
	return out
}

func list[T any](all []T) []T { return append([]T{}, all...) }
