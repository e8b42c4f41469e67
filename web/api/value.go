package api

import (
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/wire/openapi"
)

// opt is a key that may be left out, which changes nothing, or be null, which clears.
type opt[T any] = billing.Optional[T]

// convert changes the type of an optional input. Null stays the zero value.
func convert[From, To any](in opt[From], to func(From) To) opt[To] {
	if !in.Given {
		return opt[To]{}
	}
	return billing.Some(to(in.Value))
}

// orDefault reads null as a return to the default.
func orDefault[T any](in opt[*T], otherwise T) opt[T] {
	return convert(in, func(v *T) T {
		if v == nil {
			return otherwise
		}
		return *v
	})
}

// either is the first of two names for one input that was given.
func either[T any](first, second opt[T]) opt[T] {
	if first.Given {
		return first
	}
	return second
}

// decimal is a JSON number kept as its text.
type decimal string

func (d *decimal) UnmarshalJSON(raw []byte) error {
	if raw[0] != '-' && (raw[0] < '0' || raw[0] > '9') {
		return invalid("Must be a number, such as 150.00.")
	}
	text := string(raw)
	if strings.Contains(text, ".") && !strings.ContainsAny(text, "eE") {
		text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".") // so that 150.00 equals 150
	}
	*d = decimal(text)
	return nil
}

func (*decimal) Schema() *openapi.Schema { return openapi.Decimal() }

func (d decimal) amount() billing.Decimal { return billing.Decimal(d) }

// date is a day.
type date calendar.Date

func (d *date) UnmarshalJSON(raw []byte) error {
	s, err := decodeString(raw, "Must be a date written as YYYY-MM-DD.")
	if err != nil {
		return err
	}
	parsed, err := calendar.ParseDate(s)
	*d = date(parsed)
	return err
}

func (*date) Schema() *openapi.Schema { return openapi.Of("string", "date") }

// instant is a time, to the second as /v1 prints it. A bare date is midnight UTC.
type instant struct{ at time.Time }

func (i *instant) UnmarshalJSON(raw []byte) error {
	const expected = "Must be an instant from 1970 to 2999 with its zone, such as 2026-03-01T00:00:00Z."
	s, err := decodeString(raw, expected)
	if err != nil {
		return err
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05Z0700", time.DateOnly} {
		if at, err := time.Parse(layout, strings.ToUpper(s)); err == nil && at.Unix() > 0 && at.UTC().Year() < 3000 {
			i.at = at.UTC()
			return nil
		}
	}
	return invalid(expected)
}

func (*instant) Schema() *openapi.Schema { return openapi.Of("string", "date-time") }

func (i instant) time() time.Time { return i.at.Truncate(time.Second) }

// ref is an id, or the object that a GET shows in its place.
type ref string

func (r *ref) UnmarshalJSON(raw []byte) error {
	var object struct {
		ID json.RawMessage `json:"id"`
	}
	if json.Unmarshal(raw, &object) == nil && object.ID != nil {
		raw = object.ID
	}
	s, err := decodeString(raw, "Must be an id, as a string.")
	*r = ref(s)
	return err
}

func (*ref) Schema() *openapi.Schema { return openapi.Of("string", "") }

func text[T ~string](v T) string { return string(v) }

// digits is what a payer types into a card form, sent as a string or a number.
type digits string

func (d *digits) UnmarshalJSON(raw []byte) error {
	if raw[0] >= '0' && raw[0] <= '9' {
		*d = digits(raw)
		return nil
	}
	s, err := decodeString(raw, "Must be a string of digits.")
	*d = digits(s)
	return err
}

func (*digits) Schema() *openapi.Schema { return openapi.Of("string", "") }

// typedNumber is digits that stand for a number.
type typedNumber int

func (n *typedNumber) UnmarshalJSON(raw []byte) error {
	parsed, err := strconv.Atoi(strings.Trim(string(raw), `"`))
	if err != nil {
		return invalid("Must be a whole number.")
	}
	*n = typedNumber(parsed)
	return nil
}
