package apptest

import (
	"bytes"
	"crypto/rand"
	"errors"
	"mime/multipart"
	"net/http"
	"net/http/cookiejar"
	"net/url"

	"duebook/views/paths"
	"duebook/views/ui"
)

// Browser keeps cookies, follows redirects, and posts forms with the CSRF token
// of the last page that had one.
type Browser struct {
	// CSRF is the token that the next post will carry.
	CSRF string
	// Headers are sent with every request, as names and values in turn.
	Headers []string
	Client  *http.Client

	app *App
}

// Visitor is a browser that is not signed in.
func (a *App) Visitor() *Browser {
	jar, _ := cookiejar.New(nil) // never fails
	return &Browser{app: a, Client: &http.Client{Transport: a.transport, Jar: jar}}
}

// SignIn returns a browser that has signed in with Password.
func (a *App) SignIn(email string) *Browser {
	a.t.Helper()
	b := a.Visitor()
	b.Get(paths.Login)
	b.Post(paths.Login, "email", email, "password", Password, "next", paths.Account).Want(http.StatusOK)
	return b
}

// On returns the same browser talking to another node.
func (b *Browser) On(node *App) *Browser {
	return &Browser{CSRF: b.CSRF, Headers: b.Headers, app: node, Client: &http.Client{Transport: node.transport, Jar: b.Client.Jar}}
}

// StayPut stops the browser from following redirects.
func (b *Browser) StayPut() *Browser {
	b.Client.CheckRedirect = stayPut
	return b
}

// Get opens a path or a link.
func (b *Browser) Get(address string) *Response {
	b.app.t.Helper()
	return b.send(http.MethodGet, address, nil)
}

// Post sends a form of names and values in turn.
func (b *Browser) Post(address string, fields ...string) *Response {
	b.app.t.Helper()
	return b.send(http.MethodPost, address, []byte(b.form(fields).Encode()), "Content-Type", "application/x-www-form-urlencoded")
}

// Upload sends a form with one file.
func (b *Browser) Upload(address, field, filename string, content []byte, fields ...string) *Response {
	b.app.t.Helper()
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	var problems error
	for name, values := range b.form(fields) {
		for _, value := range values {
			problems = errors.Join(problems, form.WriteField(name, value))
		}
	}
	file, err := form.CreateFormFile(field, filename)
	if err == nil {
		_, err = file.Write(content)
	}
	if err := errors.Join(problems, err, form.Close()); err != nil {
		b.app.t.Fatal(err)
	}
	return b.send(http.MethodPost, address, body.Bytes(), "Content-Type", form.FormDataContentType())
}

// form adds the hidden fields, unless the caller gives its own.
func (b *Browser) form(fields []string) url.Values {
	values := url.Values{}
	for i := 0; i+1 < len(fields); i += 2 {
		values.Add(fields[i], fields[i+1])
	}
	for name, value := range map[string]string{ui.CSRFField: b.CSRF, ui.OnceField: rand.Text()} {
		if !values.Has(name) {
			values.Set(name, value)
		}
	}
	return values
}

func (b *Browser) send(method, address string, body []byte, headers ...string) *Response {
	b.app.t.Helper()
	response := b.app.send(b.Client, method, address, body, append(headers, b.Headers...)...)
	if token := response.Fields().Get(ui.CSRFField); token != "" {
		b.CSRF = token
	}
	return response
}
