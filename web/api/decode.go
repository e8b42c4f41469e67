package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/wire/openapi"
)

const (
	maxDepth = 32
	// maxList is far above every list's own limit. It bounds the work that a body can ask for.
	maxList     = 1000
	maxProblems = 50
)

// decodeBody fills a request struct. Unlike encoding/json, it names every
// mistyped field by its whole path. Keys that it does not know are ignored, so
// that a client can send back what it read.
func decodeBody(body []byte, into any) error {
	if body = bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(body) == 0 {
		body = []byte("{}")
	}
	if err := checkSyntax(body); err != nil {
		return err
	}
	var problems fault.Fields
	decode(&problems, "", body, reflect.ValueOf(into).Elem())
	return problems[:min(len(problems), maxProblems)].Err()
}

func checkSyntax(body []byte) error {
	switch {
	case !utf8.Valid(body):
		return fault.New(fault.Invalid, "The request body is not valid UTF-8.")
	case depth(body) > maxDepth:
		return fault.New(fault.Invalid, "The request body is nested more than %d levels deep.", maxDepth)
	}
	if e, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(body, new(json.RawMessage))); bad {
		return fault.New(fault.Invalid, "The request body is not valid JSON: %s, at byte %d.", e, e.Offset)
	}
	if body[0] != '{' {
		return fault.New(fault.Invalid, "The request body must be a JSON object.")
	}
	return nil
}

func depth(body []byte) (deepest int) {
	level, quoted := 0, false
	for i := 0; i < len(body); i++ {
		switch b := body[i]; {
		case b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '{' || b == '[':
			level++
			deepest = max(deepest, level)
		case b == '}' || b == ']':
			level--
		}
	}
	return deepest
}

func decode(problems *fault.Fields, path string, raw json.RawMessage, v reflect.Value) {
	if openapi.IsOptional(v.Type()) {
		v.FieldByName("Given").SetBool(true)
		v = v.FieldByName("Value")
	}
	if string(raw) == "null" {
		return
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if own, ok := v.Addr().Interface().(json.Unmarshaler); ok {
		problems.Check(path, own.UnmarshalJSON(raw))
		return
	}
	switch v.Kind() {
	case reflect.Struct:
		decodeObject(problems, path, raw, v)
	case reflect.Slice:
		decodeList(problems, path, raw, v)
	default:
		problems.Check(path, decodeScalar(raw, v))
	}
}

func decodeObject(problems *fault.Fields, path string, raw json.RawMessage, v reflect.Value) {
	var keys map[string]json.RawMessage
	if json.Unmarshal(raw, &keys) != nil {
		problems.Add(path, "Must be an object.")
		return
	}
	for _, f := range openapi.Fields(v.Type()) {
		at, value := strings.TrimPrefix(path+"."+f.Key, "."), keys[f.Key]
		switch {
		case f.Tag.Get("required") != "" && (value == nil || string(value) == "null" || string(value) == `""`):
			problems.Add(at, "Is required.")
		case value != nil:
			decode(problems, at, value, v.FieldByIndex(f.Index))
			// A field tagged later is refused by the use case, along with all else that is wrong.
			if err := matchEnum(f.Tag.Get("enum"), v.FieldByIndex(f.Index)); f.Tag.Get("later") == "" {
				problems.Check(at, err)
			}
		}
	}
}

// matchEnum gives a string the letter case of the value that it names.
func matchEnum(enum string, v reflect.Value) error {
	if openapi.IsOptional(v.Type()) {
		v = v.FieldByName("Value")
	}
	if enum == "" || v.Kind() != reflect.String || v.String() == "" {
		return nil
	}
	allowed := strings.Fields(enum)
	i := slices.IndexFunc(allowed, func(a string) bool { return strings.EqualFold(a, v.String()) })
	if i < 0 {
		return fault.New(fault.Invalid, "Must be one of %s.", strings.Join(allowed, ", "))
	}
	v.SetString(allowed[i])
	return nil
}

// dropUnchanged leaves out the inputs that only repeat what a GET shows now, so
// that sending a whole object back changes just the fields that were edited.
func dropUnchanged[In any](in *In, current any) error {
	body, err := json.Marshal(current)
	if err != nil {
		return err
	}
	var same In
	decode(new(fault.Fields), "", body, reflect.ValueOf(&same).Elem())
	given := reflect.ValueOf(in).Elem()
	for _, f := range openapi.Fields(given.Type()) {
		if v := given.FieldByIndex(f.Index); reflect.DeepEqual(v.Interface(), reflect.ValueOf(same).FieldByIndex(f.Index).Interface()) {
			v.SetZero()
		}
	}
	return nil
}

func decodeList(problems *fault.Fields, path string, raw json.RawMessage, v reflect.Value) {
	var items []json.RawMessage
	if json.Unmarshal(raw, &items) != nil {
		problems.Add(path, "Must be an array.")
		return
	}
	if len(items) > maxList {
		problems.Add(path, "Has %d entries, and no list may have more than %d.", len(items), maxList)
		return
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if at := fmt.Sprintf("%s[%d]", path, i); string(item) == "null" {
			problems.Add(at, "Must not be null.")
		} else {
			decode(problems, at, item, v.Index(i))
		}
	}
}

func decodeScalar(raw json.RawMessage, v reflect.Value) error {
	switch v.Kind() {
	case reflect.String:
		s, err := decodeString(raw, "Must be a string.")
		v.SetString(s)
		return err
	case reflect.Bool:
		if v.SetBool(string(raw) == "true"); !v.Bool() && string(raw) != "false" {
			return invalid("Must be true or false.")
		}
		return nil
	default:
		// A currency with no decimals reads 10.0 and 1e3 exactly, with no float.
		n, err := money.Currency("JPY").ParseDecimal(string(raw))
		if v.SetInt(int64(n)); err == nil {
			return nil
		}
		if v.Type() == reflect.TypeFor[money.Amount]() {
			return invalid("Must be a whole number of minor units, such as 1999 for $19.99, and at most 10^12.")
		}
		return invalid("Must be a whole number, at most 10^12.")
	}
}

func decodeString(raw []byte, otherwise string) (s string, err error) {
	if json.Unmarshal(raw, &s) != nil {
		return "", invalid(otherwise)
	}
	if strings.Contains(s, "\x00") {
		return "", invalid("Must not hold a NUL character.")
	}
	return s, nil
}

func invalid(message string) error { return fault.New(fault.Invalid, "%s", message) }

// decodeQuery fills a request struct from the query string. A list may be given
// with commas or by repeating its name.
func decodeQuery(c *fiber.Ctx, into any) error {
	var problems fault.Fields
	v := reflect.ValueOf(into).Elem()
	for _, f := range openapi.Fields(v.Type()) {
		var values []string
		for _, name := range []string{f.Key, f.Key + "[]"} {
			for _, value := range c.Context().QueryArgs().PeekMulti(name) {
				if len(value) > 0 {
					values = append(values, string(value))
				}
			}
		}
		if len(values) > 0 {
			problems.Check(f.Key, decodeParameter(values, f.Tag.Get("enum"), v.FieldByIndex(f.Index)))
		}
	}
	return problems.Err()
}

func decodeParameter(values []string, enum string, v reflect.Value) error {
	if v.Kind() == reflect.Slice {
		for value := range strings.SplitSeq(strings.Join(values, ","), ",") {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			if err := decodeParameter([]string{strings.TrimSpace(value)}, enum, v.Index(v.Len()-1)); err != nil {
				return err
			}
		}
		return nil
	}
	value := values[0]
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if v.Kind() == reflect.String {
		v.SetString(value)
		return matchEnum(enum, v)
	}
	if b, err := strconv.ParseBool(value); err == nil && v.Kind() == reflect.Bool {
		value = strconv.FormatBool(b)
	}
	return decodeScalar([]byte(value), v)
}
