package billing

import (
	"bytes"
	"encoding/json"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"duebook/internal/fault"
)

// Limits on what callers send.
const (
	MaxName     = 200
	MaxText     = 2000
	MaxMetadata = 16 << 10
)

// Optional is an input that may be left out, which changes nothing. One that is
// given as the zero value, or as JSON null, clears its field.
type Optional[T any] struct {
	Value T
	Given bool
}

// Some is an input that was given.
func Some[T any](v T) Optional[T] { return Optional[T]{Value: v, Given: true} }

// UnmarshalJSON runs only for a key that is present.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	o.Given = true
	return json.Unmarshal(data, &o.Value)
}

// Apply stores the value if there is one.
func (o Optional[T]) Apply(to *T) {
	if o.Given {
		*to = o.Value
	}
}

var pickedID = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:@+=-]*$`)

// CheckID refuses a caller's id that could not stand in a URL as it is.
func CheckID(id string, most int) error {
	if len(id) > most || !pickedID.MatchString(id) {
		return fault.New(fault.Invalid,
			"Must be 1 to %d letters, digits or . _ : @ + = -, starting with a letter or digit.", most)
	}
	return nil
}

// CheckText refuses text that is too long or that a database would not store.
func CheckText(s string, most int) error {
	control := func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) }
	switch {
	case !utf8.ValidString(s) || strings.ContainsFunc(s, control):
		return fault.New(fault.Invalid, "Must be UTF-8 text without control characters.")
	case utf8.RuneCountInString(s) > most:
		return fault.New(fault.Invalid, "Must be at most %d characters.", most)
	}
	return nil
}

func setText(f *fault.Fields, name string, in Optional[string], most int, to *string) {
	if in.Given {
		*to = strings.TrimSpace(in.Value)
		f.Check(name, CheckText(*to, most))
	}
}

func setObject(f *fault.Fields, name string, in Optional[json.RawMessage], to *json.RawMessage) {
	if in.Given {
		*to = checkObject(f, name, in.Value)
	}
}

// checkObject returns a caller's JSON object, or nil for null.
func checkObject(f *fault.Fields, name string, raw json.RawMessage) json.RawMessage {
	raw = bytes.TrimSpace(raw)
	switch {
	case len(raw) == 0 || string(raw) == "null":
		return nil
	case raw[0] != '{' || !utf8.Valid(raw) || !json.Valid(raw):
		f.Add(name, "Must be a JSON object.")
	case len(raw) > MaxMetadata:
		f.Add(name, "Must be at most 16 KiB.")
	}
	return raw
}

func conflict(format string, args ...any) error { return fault.New(fault.Conflict, format, args...) }
