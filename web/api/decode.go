package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/wire/openapi"
)

const (
	maxDepth = 32
	// These are far above what the largest schedule needs. They bound the work that a body can ask for.
	maxValues   = 30_000
	maxList     = 1000
	maxProblems = 50
)

// decodeBody fills a request struct. Unlike encoding/json, it names every
// mistyped field by its whole path.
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
	switch depth, values := measure(body); {
	case !utf8.Valid(body):
		return fault.New(fault.Invalid, "The request body is not valid UTF-8.")
	case depth > maxDepth:
		return fault.New(fault.Invalid, "The request body is nested more than %d levels deep.", maxDepth)
	case values > maxValues:
		return fault.New(fault.Invalid, "The request body holds more than %d values.", maxValues)
	}
	if e, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(body, new(json.RawMessage))); bad {
		return fault.New(fault.Invalid, "The request body is not valid JSON: %s, at byte %d.", e, e.Offset)
	}
	if body[0] != '{' {
		return fault.New(fault.Invalid, "The request body must be a JSON object.")
	}
	return nil
}

func measure(body []byte) (deepest, values int) {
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
			deepest, values = max(deepest, level), values+1
		case b == ',':
			values++
		case b == '}' || b == ']':
			level--
		}
	}
	return deepest, values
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
	fields := openapi.Fields(v.Type())
	_, strict := v.Interface().(interface{ refusesUnknownKeys() })
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if err := checkKey(key, fields, strict); err != nil && len(*problems) < maxProblems {
			problems.Check(child(path, key), err)
		}
	}
	for _, f := range fields {
		at, value := child(path, f.Key), keys[f.Key]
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

func child(path, key string) string { return strings.TrimPrefix(path+"."+key, ".") }

// looseName is the same for autopay, autoPay and auto_pay, and for status and filter[status].
func looseName(key string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("_-.[] ", r) {
			return -1
		}
		return r
	}, strings.TrimPrefix(strings.ToLower(key), "filter["))
}

// checkKey lets an unknown key pass, so that a client can send back what it read.
// A misspelt one is refused: ignoring it would quietly do something else.
func checkKey(key string, fields []openapi.Field, strict bool) error {
	if slices.ContainsFunc(fields, func(f openapi.Field) bool { return f.Key == key }) {
		return nil
	}
	loose, known := looseName(key), make([]string, len(fields))
	for i, f := range fields {
		if known[i] = f.Key; looseName(f.Key) == loose {
			return fault.New(fault.Invalid, "Is not known. Did you mean %s?", f.Key)
		}
	}
	if strict {
		return fault.New(fault.Invalid, "Is not known. This request takes %s.", strings.Join(known, ", "))
	}
	return nil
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
