// Package openapi describes Go types and routes as an OpenAPI 3.1 document.
package openapi

import (
	"bytes"
	"encoding/json"
	"strings"
)

// Document is the whole description.
type Document struct {
	OpenAPI    string                `json:"openapi"`
	Info       Info                  `json:"info"`
	Servers    []Server              `json:"servers"`
	Security   []map[string][]string `json:"security"`
	Tags       []Tag                 `json:"tags"`
	Paths      Map[Map[*Operation]]  `json:"paths"` // by path, then by method in lower case
	Webhooks   Map[Map[*Operation]]  `json:"webhooks"`
	Components Components            `json:"components"`
}

// Info names the API.
type Info struct {
	Title       string `json:"title"`
	Version     string `json:"version"`
	Description string `json:"description"`
}

// Server is where the API is.
type Server struct {
	URL string `json:"url"`
}

// Tag is a group of operations.
type Tag struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// Components are what the rest refers to by name.
type Components struct {
	Schemas         Map[*Schema]                 `json:"schemas"`
	SecuritySchemes map[string]map[string]string `json:"securitySchemes"`
}

// Operation is one method on one path, or one webhook.
type Operation struct {
	ID          string      `json:"operationId"`
	Tags        []string    `json:"tags"`
	Summary     string      `json:"summary"`
	Description string      `json:"description,omitzero"`
	Parameters  []Parameter `json:"parameters,omitzero"`
	RequestBody *Body       `json:"requestBody,omitzero"`
	Responses   Map[Body]   `json:"responses"`
	// Security, if empty and not nil, says that no key is sent.
	Security []map[string][]string `json:"security,omitzero"`
}

// Parameter is a value in the path, the query or a header.
type Parameter struct {
	Name        string  `json:"name"`
	In          string  `json:"in"`
	Required    bool    `json:"required,omitzero"`
	Description string  `json:"description,omitzero"`
	Schema      *Schema `json:"schema"`
}

// Body is a request's or a response's.
type Body struct {
	Description string           `json:"description,omitzero"`
	Content     map[string]Media `json:"content,omitzero"`
}

// Media is a body in one format.
type Media struct {
	Schema  *Schema         `json:"schema"`
	Example json.RawMessage `json:"example,omitzero"`
}

const mediaJSON = "application/json"

// JSONBody is a body of the schema. The example may be empty.
func JSONBody(description string, schema *Schema, example string) Body {
	media := Media{Schema: schema}
	if example != "" {
		media.Example = json.RawMessage(example)
	}
	return Body{description, map[string]Media{mediaJSON: media}}
}

// JSON is the body's one format.
func (b Body) JSON() Media { return b.Content[mediaJSON] }

// Resolve follows a reference, through any choice of it or null.
func (d *Document) Resolve(s *Schema) *Schema {
	if len(s.AnyOf) > 0 {
		s = s.AnyOf[0]
	}
	if named, ok := d.Components.Schemas.Get(s.Name()); ok {
		return named
	}
	return s
}

// Name is that of the component which the schema refers to, if it does.
func (s *Schema) Name() string { return strings.TrimPrefix(s.Ref, refPrefix) }

// Map is a JSON object that keeps its order, since people read the document too.
type Map[T any] []Entry[T]

// Entry is one key of a Map.
type Entry[T any] struct {
	Key   string
	Value T
}

// Get finds a key.
func (m Map[T]) Get(key string) (value T, ok bool) {
	for _, e := range m {
		if e.Key == key {
			return e.Value, true
		}
	}
	return value, false
}

// Set replaces a key's value, or adds it at the end.
func (m *Map[T]) Set(key string, value T) {
	for i := range *m {
		if (*m)[i].Key == key {
			(*m)[i].Value = value
			return
		}
	}
	*m = append(*m, Entry[T]{key, value})
}

// MarshalJSON writes the keys in order.
func (m Map[T]) MarshalJSON() ([]byte, error) {
	parts := make([][]byte, len(m))
	for i, e := range m {
		pair, err := json.Marshal(map[string]T{e.Key: e.Value})
		if err != nil {
			return nil, err
		}
		parts[i] = pair[1 : len(pair)-1]
	}
	return append(append([]byte("{"), bytes.Join(parts, []byte(","))...), '}'), nil
}
