package smtptest

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"strings"
)

// Mail is one message as a mail reader would show it.
type Mail struct {
	From    string   // the envelope's
	To      []string // the envelope's
	Header  mail.Header
	Subject string
	Text    string
	HTML    string
}

func parse(raw []byte) (Mail, error) {
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return Mail{}, err
	}
	m := Mail{Header: message.Header}
	if m.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")); err != nil {
		return Mail{}, err
	}
	body := message.Body
	if message.Header.Get("Content-Transfer-Encoding") == "quoted-printable" {
		body = quotedprintable.NewReader(body)
	}
	err = m.read(message.Header.Get("Content-Type"), body)
	return m, err
}

func (m *Mail) read(contentType string, body io.Reader) error {
	kind, params, _ := mime.ParseMediaType(contentType) // no type means plain text
	if !strings.HasPrefix(kind, "multipart/") {
		content, err := io.ReadAll(body)
		switch text := strings.ReplaceAll(string(content), "\r\n", "\n"); kind {
		case "text/html":
			m.HTML = text
		case "text/plain", "":
			m.Text = text
		}
		return err
	}
	parts := multipart.NewReader(body, params["boundary"])
	for {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := m.read(part.Header.Get("Content-Type"), part); err != nil {
			return err
		}
	}
}
