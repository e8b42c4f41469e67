package api

import (
	"reflect"
	"strconv"
	"strings"

	"github.com/valyala/fasthttp"

	"duebook/internal/fault"
	"duebook/internal/wire/openapi"
)

// decodeQuery fills a request struct from the query string. A list may be given
// with commas or by repeating its name. An empty value is one left out.
func decodeQuery(query *fasthttp.Args, into any) error {
	var problems fault.Fields
	v := reflect.ValueOf(into).Elem()
	fields, values := openapi.Fields(v.Type()), map[string][]string{}
	query.VisitAll(func(key, value []byte) {
		name := strings.TrimSuffix(string(key), "[]")
		// A filter that was ignored would pass off the whole list as its matches.
		problems.Check(name, checkKey(name, fields, len(fields) > 0 && strings.HasPrefix(name, "filter[")))
		if len(value) > 0 {
			values[name] = append(values[name], string(value))
		}
	})
	for _, f := range fields {
		if given := values[f.Key]; given != nil {
			problems.Check(f.Key, decodeParameter(given, f.Tag.Get("enum"), v.FieldByIndex(f.Index)))
		}
	}
	return problems[:min(len(problems), maxProblems)].Err()
}

func decodeParameter(values []string, enum string, v reflect.Value) error {
	if v.Kind() == reflect.Slice {
		for value := range strings.FieldsFuncSeq(strings.Join(values, ","), func(r rune) bool { return r == ',' || r == ' ' }) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			if err := decodeParameter([]string{value}, enum, v.Index(v.Len()-1)); err != nil {
				return err
			}
		}
		return nil
	}
	value := values[0]
	for _, other := range values {
		if other != value {
			return invalid("Takes one value, and was given several.")
		}
	}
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
