// Package fault is the one error type whose message is safe to show to a user.
package fault

import (
	"errors"
	"fmt"
	"strings"
)

// Code says what kind of thing went wrong. The web layer maps it to a status.
type Code string

// The codes. Any other error is Internal, and its text is only logged.
const (
	Invalid      Code = "invalid"
	Unauthorized Code = "unauthorized"
	Forbidden    Code = "forbidden"
	Declined     Code = "declined"
	NotFound     Code = "not_found"
	Conflict     Code = "conflict"
	TooLarge     Code = "too_large"
	RateLimited  Code = "rate_limited"
	Unavailable  Code = "unavailable"
	Internal     Code = "internal"
)

// Error is a refusal with its cause.
type Error struct {
	Code    Code
	Message string
	Fields  Fields
}

func (e *Error) Error() string { return e.Message }

// New returns an error of the given code.
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Field returns an Invalid error about one input.
func Field(name, format string, args ...any) error {
	var f Fields
	f.Add(name, format, args...)
	return f.Err()
}

// From returns err as an Error, hiding the text of any that is not one.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return &Error{Code: Internal, Message: "Something went wrong on our side. Please try again."}
}

// Is reports whether err has the code.
func Is(err error, code Code) bool { return err != nil && From(err).Code == code }

// Problem is what is wrong with one input. Name is its path in the API, such
// as "paySchedule.frequency"; Message is a sentence that can stand by a field.
type Problem struct {
	Name    string
	Message string
}

// Fields collects problems so that a form can show them all at once.
type Fields []Problem

// Add records a problem with the named input.
func (f *Fields) Add(name, format string, args ...any) {
	*f = append(*f, Problem{Name: name, Message: fmt.Sprintf(format, args...)})
}

// Check records err, if there is one, against the named input. An error that
// already names its fields keeps them.
func (f *Fields) Check(name string, err error) {
	if err == nil {
		return
	}
	if e := From(err); len(e.Fields) > 0 {
		*f = append(*f, e.Fields...)
	} else {
		f.Add(name, "%s", e.Message)
	}
}

// Err returns the problems as one Invalid error, or nil if there are none.
func (f Fields) Err() error {
	if len(f) == 0 {
		return nil
	}
	parts := make([]string, len(f))
	for i, p := range f {
		parts[i] = p.Name + ": " + p.Message
	}
	return &Error{Code: Invalid, Message: strings.Join(parts, " "), Fields: f}
}
