package dashboard

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"duebook/internal/wire/openapi"
	"duebook/views/paths"
	"duebook/views/ui"
)

// APIReference is one topic of the OpenAPI document or, with no topic, its introduction.
type APIReference struct {
	document   *openapi.Document
	merchantID string

	topic openapi.Tag
	calls []apiCall
	// objects name the schemas that the page mentions. Each is shown once, at its end.
	objects []string
}

// apiCall is an operation, with any others that differ only in method or path.
type apiCall struct {
	*openapi.Operation
	routes []apiRoute
	fields []apiField
	curl   string
	// statuses are those of success, and object is what they, or a webhook, carry.
	statuses []string
	object   string
}

type apiRoute struct{ method, path string }

type apiField struct {
	name, kind, detail string
	required           bool
	choices            []string
	object             string     // the named schema that it holds, in an answer
	children           []apiField // in a request
}

// NewAPIReference reads a topic from the document, and reports whether it has one of that name.
func NewAPIReference(d *openapi.Document, merchantID, topic string) (*APIReference, bool) {
	v := &APIReference{document: d, merchantID: merchantID}
	if topic == "" {
		v.objects = []string{"OrderError", "ApiError"}
		return v, true
	}
	i := slices.IndexFunc(d.Tags, func(t openapi.Tag) bool { return topicKey(t) == topic })
	if i < 0 {
		return nil, false
	}
	v.topic = d.Tags[i]
	for _, path := range slices.Concat(d.Paths, d.Webhooks) {
		for _, op := range path.Value {
			if slices.Contains(op.Value.Tags, v.topic.Name) {
				v.add(apiRoute{strings.ToUpper(op.Key), path.Key}, op.Value)
			}
		}
	}
	for i := 0; i < len(v.objects); i++ {
		v.objectFields(v.objects[i]) // may mention more
	}
	return v, true
}

func topicKey(t openapi.Tag) string { return strings.ReplaceAll(strings.ToLower(t.Name), " ", "-") }

func topicURL(t openapi.Tag) string { return paths.APIReference + "?topic=" + topicKey(t) }

func (v *APIReference) topics() []ui.Tab {
	tabs := []ui.Tab{{Label: "Introduction", URL: paths.APIReference, Current: v.topic.Name == ""}}
	for _, t := range v.document.Tags {
		tabs = append(tabs, ui.Tab{Label: t.Name, URL: topicURL(t), Current: t == v.topic})
	}
	return tabs
}

// refusals are the statuses of errors, each with its meaning.
func (v *APIReference) refusals() (all openapi.Map[string]) {
	for _, path := range v.document.Paths {
		for _, op := range path.Value {
			for _, response := range op.Value.Responses {
				if response.Key[0] != '2' {
					all.Set(response.Key, response.Value.Description)
				}
			}
		}
	}
	slices.SortFunc(all, func(a, b openapi.Entry[string]) int { return cmp.Compare(a.Key, b.Key) })
	return all
}

func (v *APIReference) add(r apiRoute, op *openapi.Operation) {
	if i := slices.IndexFunc(v.calls, func(c apiCall) bool { return c.Summary == op.Summary }); i >= 0 {
		v.calls[i].routes = append(v.calls[i].routes, r)
		return
	}
	call := apiCall{Operation: op, routes: []apiRoute{r}}
	if !strings.HasPrefix(r.path, "/") {
		call.object = v.mention(op.RequestBody.JSON().Schema)
		v.calls = append(v.calls, call)
		return
	}
	for _, p := range op.Parameters {
		if p.In == "query" {
			field := v.field(p.Name, p.Schema)
			field.detail = p.Description
			call.fields = append(call.fields, field)
		}
	}
	if op.RequestBody != nil {
		call.fields = v.requestFields(op.RequestBody.JSON().Schema)
	}
	for _, response := range op.Responses {
		if response.Key[0] == '2' {
			call.statuses, call.object = append(call.statuses, response.Key), v.mention(response.Value.JSON().Schema)
		}
	}
	call.curl = v.curl(r, op.RequestBody)
	v.calls = append(v.calls, call)
}

// mention returns the name of the object that a schema holds, if it has one, and has it shown.
func (v *APIReference) mention(s *openapi.Schema) string {
	s = cmp.Or(s.Items, s)
	if len(s.AnyOf) > 0 {
		s = s.AnyOf[0]
	}
	if s.Ref != "" && !slices.Contains(v.objects, s.Name()) {
		v.objects = append(v.objects, s.Name())
	}
	return s.Name()
}

func (v *APIReference) field(name string, s *openapi.Schema) apiField {
	one := v.document.Resolve(cmp.Or(s.Items, s))
	f := apiField{name: name, detail: s.Description, kind: "object"}
	if len(one.Type) > 0 {
		f.kind = cmp.Or(map[string]string{"date": "date", "date-time": "instant"}[one.Format], one.Type[0])
	}
	if s.Items != nil {
		f.kind = "list of " + f.kind + "s"
	}
	for _, choice := range one.Enum {
		if choice != nil {
			f.choices = append(f.choices, fmt.Sprint(choice))
		}
	}
	return f
}

func (v *APIReference) requestFields(s *openapi.Schema) (fields []apiField) {
	s = v.document.Resolve(cmp.Or(s.Items, s))
	for _, p := range s.Properties {
		f := v.field(p.Key, p.Value)
		f.required, f.children = slices.Contains(s.Required, p.Key), v.requestFields(p.Value)
		fields = append(fields, f)
	}
	return fields
}

func (v *APIReference) objectFields(name string) []apiField {
	s, _ := v.document.Components.Schemas.Get(name)
	return v.answerFields(s)
}

func (v *APIReference) answerFields(s *openapi.Schema) (fields []apiField) {
	for _, p := range s.Properties {
		f := v.field(p.Key, p.Value)
		f.object, f.children = v.mention(p.Value), v.answerFields(p.Value)
		if p.Value.Nullable() {
			f.kind += ", or null"
		} else if !slices.Contains(s.Required, p.Key) {
			f.kind += ", if any"
		}
		fields = append(fields, f)
	}
	return fields
}

func (v *APIReference) curl(r apiRoute, request *openapi.Body) string {
	address := v.document.Servers[0].URL + strings.NewReplacer("{merchantId}", v.merchantID, "{id}", "$ID", "{paymentId}", "$PAYMENT", "{token}", "$TOKEN").Replace(r.path)
	text := "curl "
	if r.method != "GET" {
		text += "-X " + r.method + " "
	}
	text += "\\\n  " + address + " \\\n  -H \"Authorization: Bearer $DUEBOOK_KEY\""
	var body bytes.Buffer
	if request != nil && json.Indent(&body, request.JSON().Example, "  ", "  ") == nil {
		text += " \\\n  -d '" + body.String() + "'"
	}
	return text
}

func methodTone(method string) ui.Tone {
	if method == "GET" {
		return ui.Neutral
	}
	return ui.Info
}
