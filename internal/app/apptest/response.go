package apptest

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	"golang.org/x/net/html"
)

// Response is an answer, read whole.
type Response struct {
	Status int
	Header http.Header
	Body   string
	// Request is the last one made, after any redirects.
	Request *http.Request

	t testing.TB
}

// Call makes a request with an API key, or with "" none. A body that is a string
// is sent as it is, and any other as JSON. Headers are names and values in turn.
// It follows no redirect.
func (a *App) Call(key, method, path string, body any, headers ...string) *Response {
	a.t.Helper()
	var content []byte
	switch body := body.(type) {
	case nil:
	case string:
		content = []byte(body)
	default:
		var err error
		if content, err = json.Marshal(body); err != nil {
			a.t.Fatal(err)
		}
	}
	if body != nil {
		headers = append([]string{"Content-Type", "application/json"}, headers...)
	}
	if key != "" {
		headers = append([]string{"Authorization", "Bearer " + key}, headers...)
	}
	client := &http.Client{Transport: a.transport, CheckRedirect: stayPut}
	return a.send(client, method, path, content, headers...)
}

func stayPut(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }

// send takes a path, or a link under the public URL.
func (a *App) send(client *http.Client, method, address string, body []byte, headers ...string) *Response {
	a.t.Helper()
	if address = strings.TrimPrefix(address, a.Settings.PublicURL); strings.HasPrefix(address, "/") {
		address = a.URL + address
	}
	request, err := http.NewRequestWithContext(a.t.Context(), method, address, bytes.NewReader(body))
	if err != nil {
		a.t.Fatal(err)
	}
	for i := 0; i+1 < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	response, err := client.Do(request)
	if err != nil {
		a.t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	if err != nil {
		a.t.Fatal(err)
	}
	return &Response{Status: response.StatusCode, Header: response.Header, Body: string(content), Request: response.Request, t: a.t}
}

// Path is where the request ended up.
func (r *Response) Path() string { return r.Request.URL.Path }

// Want ends the test unless the status is the one given.
func (r *Response) Want(status int) *Response {
	r.t.Helper()
	if r.Status != status {
		r.t.Fatalf("%s %s: status %d, want %d\n%s", r.Request.Method, r.Path(), r.Status, status, r.Text())
	}
	return r
}

// WantText fails the test unless Text has each of the phrases.
func (r *Response) WantText(phrases ...string) *Response {
	r.t.Helper()
	text := r.Text()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			r.t.Errorf("%s %s (%d) does not say %q:\n%s", r.Request.Method, r.Path(), r.Status, phrase, text)
		}
	}
	return r
}

// WantNoText fails the test if Text has any of the phrases.
func (r *Response) WantNoText(phrases ...string) *Response {
	r.t.Helper()
	text := r.Text()
	for _, phrase := range phrases {
		if strings.Contains(text, phrase) {
			r.t.Errorf("%s %s (%d) says %q:\n%s", r.Request.Method, r.Path(), r.Status, phrase, text)
		}
	}
	return r
}

// Get picks a value out of a JSON body by a path such as "data.payments.0.amount".
func (r *Response) Get(path string) gjson.Result { return gjson.Get(r.Body, path) }

// Decode reads a JSON body into v.
func (r *Response) Decode(v any) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.Body), v); err != nil {
		r.t.Fatalf("%s %s: %v\n%s", r.Request.Method, r.Path(), err, r.Body)
	}
}

// Text is a page's words with single spaces between them, or any other body as it is.
func (r *Response) Text() string {
	if !strings.HasPrefix(r.Header.Get("Content-Type"), "text/html") {
		return r.Body
	}
	var words []string
	for node := range r.document().Descendants() {
		if node.Type == html.TextNode && node.Parent.Data != "style" {
			words = append(words, strings.Fields(node.Data)...)
		}
	}
	return strings.Join(words, " ")
}

// Fields are the values of a page's inputs, from all of its forms.
func (r *Response) Fields() url.Values {
	values := url.Values{}
	for node := range r.document().Descendants() {
		if node.Type != html.ElementNode || node.Data != "input" {
			continue
		}
		attrs := map[string]string{}
		for _, attr := range node.Attr {
			attrs[attr.Key] = attr.Val
		}
		if _, checked := attrs["checked"]; checked || (attrs["type"] != "checkbox" && attrs["type"] != "radio") {
			values.Add(attrs["name"], attrs["value"])
		}
	}
	return values
}

func (r *Response) document() *html.Node {
	document, err := html.Parse(strings.NewReader(r.Body))
	if err != nil {
		r.t.Fatal(err)
	}
	return document
}
