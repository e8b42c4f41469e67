package openapi

import (
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"sync"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
	"duebook/internal/wire"
)

const refPrefix = "#/components/schemas/"

// Schema is the part of JSON Schema that the API needs.
type Schema struct {
	Ref         string       `json:"$ref,omitzero"`
	AnyOf       []*Schema    `json:"anyOf,omitzero"`
	Type        Types        `json:"type,omitzero"`
	Format      string       `json:"format,omitzero"`
	Description string       `json:"description,omitzero"`
	Enum        []any        `json:"enum,omitzero"`
	Items       *Schema      `json:"items,omitzero"`
	Required    []string     `json:"required,omitzero"`
	Properties  Map[*Schema] `json:"properties,omitzero"`
	Values      *Schema      `json:"additionalProperties,omitzero"`

	// These guide oapi-codegen. Without them its clients hold money in a float32,
	// and send null, which clears, for each field that an update did not set.
	GoType    string `json:"x-go-type,omitzero"`
	OmitEmpty bool   `json:"x-omitempty,omitzero"`
}

// Types is one JSON type, and perhaps "null" after it.
type Types []string

// MarshalJSON writes a single type without a list, as more generators read that.
func (t Types) MarshalJSON() ([]byte, error) {
	if len(t) == 1 {
		return json.Marshal(t[0])
	}
	return json.Marshal([]string(t))
}

// Of is a plain schema. The format may be empty.
func Of(jsonType, format string) *Schema { return &Schema{Type: Types{jsonType}, Format: format} }

// Decimal is a number that must not be rounded.
func Decimal() *Schema {
	return &Schema{Type: Types{"number"}, Format: "decimal", GoType: "json.Number"}
}

// Nullable reports whether null is allowed.
func (s *Schema) Nullable() bool { return len(s.AnyOf) > 0 || slices.Contains(s.Type, "null") }

func (s *Schema) orNull() *Schema {
	switch {
	case s.Nullable():
	case s.Ref != "":
		return &Schema{AnyOf: []*Schema{s, Of("null", "")}}
	default:
		if s.Type = append(s.Type, "null"); s.Enum != nil {
			s.Enum = append(s.Enum, nil)
		}
	}
	return s
}

// Described is a type that reads its own JSON, and so must describe it too.
type Described interface{ Schema() *Schema }

// Side says whether a type is read or written. In a request a field is optional
// unless it has a required tag; in a response it is present unless it is omitzero.
type Side bool

// The sides.
const (
	Request  Side = true
	Response Side = false
)

// Field is a struct's field as JSON sees it.
type Field struct {
	reflect.StructField
	Key       string
	OmitsZero bool
}

var fieldsByType sync.Map

// Fields lists a struct's JSON fields, with those of the structs that it embeds. The list is shared.
func Fields(t reflect.Type) []Field {
	known, _ := fieldsByType.Load(t)
	fields, ok := known.([]Field)
	if ok {
		return fields
	}
	for _, f := range reflect.VisibleFields(t) {
		if key, options, _ := strings.Cut(f.Tag.Get("json"), ","); key != "" {
			fields = append(fields, Field{f, key, options == "omitzero"})
		}
	}
	fieldsByType.Store(t, fields)
	return fields
}

// IsOptional reports whether the type is a billing.Optional.
func IsOptional(t reflect.Type) bool {
	return t.PkgPath() == reflect.TypeFor[billing.Optional[int]]().PkgPath() && strings.HasPrefix(t.Name(), "Optional[")
}

// Describe returns a type's schema. A named struct is added to the components.
func (c *Components) Describe(t reflect.Type, side Side) *Schema {
	if IsOptional(t) {
		return c.Describe(t.Field(0).Type, side).orNull()
	}
	if t.Kind() == reflect.Pointer {
		return c.Describe(t.Elem(), side)
	}
	switch v := reflect.New(t).Interface().(type) {
	case Described:
		return v.Schema()
	case *json.RawMessage:
		return &Schema{Type: Types{"object", "null"}, Values: &Schema{}}
	case *json.Number:
		return Decimal()
	case *money.Amount, *int64:
		return Of("integer", "int64")
	case *calendar.Date:
		return Of("string", "date")
	case *wire.Instant, *wire.Timestamp:
		return Of("string", "date-time")
	}
	switch t.Kind() {
	case reflect.String:
		return Of("string", "")
	case reflect.Bool:
		return Of("boolean", "")
	case reflect.Int:
		return Of("integer", "")
	case reflect.Slice:
		return &Schema{Type: Types{"array"}, Items: c.Describe(t.Elem(), side)}
	case reflect.Map:
		return &Schema{Type: Types{"object"}, Values: c.Describe(t.Elem(), side)}
	case reflect.Struct:
		if t.Name() == "" || strings.Contains(t.Name(), "[") {
			return c.Object(t, side)
		}
		name := strings.ToUpper(t.Name()[:1]) + t.Name()[1:]
		if _, known := c.Schemas.Get(name); !known {
			c.Schemas.Set(name, c.Object(t, side))
		}
		return &Schema{Ref: refPrefix + name}
	default:
		return &Schema{}
	}
}

// Object describes a struct's fields in place.
func (c *Components) Object(t reflect.Type, side Side) *Schema {
	object := Of("object", "")
	for _, f := range Fields(t) {
		s := c.Describe(f.Type, side)
		one := cmp.Or(s.Items, s)
		for value := range strings.FieldsSeq(f.Tag.Get("enum")) {
			one.Enum = append(one.Enum, value)
		}
		if s.Enum != nil && s.Nullable() {
			s.Enum = append(s.Enum, nil)
		}
		if side == Response && f.Type.Kind() == reflect.Pointer && !f.OmitsZero {
			s = s.orNull()
		}
		if (side == Response && !f.OmitsZero) || f.Tag.Get("required") != "" {
			object.Required = append(object.Required, f.Key)
		}
		s.Description, s.OmitEmpty = f.Tag.Get("doc"), side == Request && s.Nullable()
		object.Properties.Set(f.Key, s)
	}
	return object
}

// Add names a schema that was put together by hand, and returns a reference to it.
func (c *Components) Add(name string, s *Schema) *Schema {
	c.Schemas.Set(name, s)
	return &Schema{Ref: refPrefix + name}
}
