package api

import (
	"bytes"
	"encoding/json"
	"math/big"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/valyala/fasthttp"

	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/wire/openapi"
)

// inputTypes are what the routes read from a query, or else from a body.
func inputTypes(query bool) (types []reflect.Type, examples []string) {
	for _, g := range new(API).groups() {
		for _, r := range g.routes {
			if (r.method == http.MethodGet) == query && !slices.Contains(types, r.in) {
				types, examples = append(types, r.in), append(examples, r.example)
			}
		}
	}
	return types, examples
}

func FuzzBodies(f *testing.F) {
	types, examples := inputTypes(false)
	for i, example := range examples {
		f.Add(uint8(i), []byte(example))
	}
	for _, odd := range []string{
		`{"amount": 1e400, "customers": [null, {"name": "\u0000"}], "paySchedule": {"autoPay": 1}}`,
		"\uFEFF {}", `{"a": "\\", "b": [[[{"c": "]"}]]]}`, `{"amount": -0.0}`, `{"name": "\ud800"}`, `[`,
	} {
		f.Add(uint8(0), []byte(odd))
	}
	f.Fuzz(func(t *testing.T, which uint8, body []byte) {
		into := reflect.New(types[int(which)%len(types)]).Interface()
		if err := decodeBody(body, into); err != nil {
			if !fault.Is(err, fault.Invalid) || len(fault.From(err).Fields) > maxProblems {
				t.Fatalf("not a short refusal of the input: %v", err)
			}
			return
		}
		if text := bytes.TrimSpace(bytes.TrimPrefix(body, []byte("\uFEFF"))); len(text) > 0 && (!json.Valid(text) || text[0] != '{') {
			t.Fatalf("accepted %q, which is not a JSON object", body)
		}
		var err error
		switch in := into.(type) {
		case *orderInput:
			_, err = in.input()
		case *scheduleInput:
			_, err = in.input(false, "")
		case *subscriptionInput:
			in.input()
		}
		if err != nil && !fault.Is(err, fault.Invalid) {
			t.Fatalf("not a refusal of the input: %v", err)
		}
	})
}

// An amount is read exactly or refused, as exact arithmetic says that it should be.
func FuzzAmounts(f *testing.F) {
	for _, seed := range []string{"150.00", "10.005", "100.5", "0", "-5", "1e30", "1.5e2", "125E-2", "10000000000.00", "10000000000.01", "1000000000000", "0.000e9"} {
		for digits := range 3 {
			f.Add(seed, uint8(digits))
		}
	}
	f.Fuzz(func(t *testing.T, number string, which uint8) {
		_, exponent, _ := strings.Cut(strings.ToLower(number), "e")
		exact, isNumber := new(big.Rat), json.Valid([]byte(number)) && number == strings.TrimSpace(number) && len(exponent) <= 4
		if isNumber {
			_, isNumber = exact.SetString(number)
		}
		if !isNumber {
			return
		}
		currency := []money.Currency{"JPY", "USD", "KWD"}[which%3]
		check := func(api string, minor *big.Rat, got money.Amount, err error) {
			fits := minor.IsInt() && minor.Num().CmpAbs(big.NewInt(int64(money.Max))) <= 0
			if fits != (err == nil) || (fits && minor.Num().Int64() != int64(got)) {
				t.Fatalf("%s reads %s %s as %d, %v", api, number, currency, got, err)
			}
		}
		body := []byte(`{"amount": ` + number + `}`)
		var major refundInput
		if err := decodeBody(body, &major); err != nil {
			t.Fatal(err)
		}
		got, err := currency.ParseDecimal(string(major.Amount))
		scale := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(currency.Digits())), nil)
		check("/n1", new(big.Rat).Mul(exact, new(big.Rat).SetInt(scale)), got, err)

		minor := feeInput{Amount: new(money.Amount)}
		err = decodeBody(body, &minor)
		check("/v1", exact, *minor.Amount, err)
	})
}

// Some filters choose SQL by their value, so none outside its list may pass.
func FuzzFilters(f *testing.F) {
	types, _ := inputTypes(true)
	for i := range types {
		for _, seed := range []string{
			"filter[status]=PAID,,refunded&filter[type][]=SUBSCRIPTION&filter[pastDue]=1&limit=500&offset=3&sort=-createdAt",
			"filter[status]=,", "status=active&status=paid&last_key=7&limit=1e2", "filter[x]=%27&limit=-1&limit=2",
		} {
			f.Add(uint8(i), seed)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, query string) {
		var args fasthttp.Args
		args.Parse(query)
		into := reflect.New(types[int(which)%len(types)])
		if err := decodeQuery(&args, into.Interface()); err != nil {
			if !fault.Is(err, fault.Invalid) || len(fault.From(err).Fields) == 0 {
				t.Fatalf("does not name a parameter: %v", err)
			}
			return
		}
		for _, field := range openapi.Fields(into.Elem().Type()) {
			allowed, v := strings.Fields(field.Tag.Get("enum")), into.Elem().FieldByIndex(field.Index)
			for i := 0; v.Kind() == reflect.Slice && i < v.Len(); i++ {
				if !slices.Contains(allowed, v.Index(i).String()) {
					t.Fatalf("%s holds %q", field.Key, v.Index(i))
				}
			}
			if len(allowed) > 0 && v.Kind() == reflect.String && v.String() != "" && !slices.Contains(allowed, v.String()) {
				t.Fatalf("%s is %q", field.Key, v)
			}
		}
		if q, ok := into.Interface().(*orderQuery); ok {
			if p, err := q.paging(); err == nil && (p.Limit < 1 || p.Limit > maxPage || p.Offset < 0) {
				t.Fatalf("asks for the page %+v", p)
			}
		}
	})
}
