package email

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http/httptest"
	netmail "net/mail"
	"strings"
	"testing"

	"duebook/internal/smtptest"
)

func letter() Mail {
	return Mail{ID: "msg_1", FromName: "Zoë's, Dental", ReplyTo: "desk@example.com", To: "maria@example.com", Subject: "€150 is due", Text: "Hello\n.\nthere", HTML: "<p>Hello</p>"}
}

func sender(t *testing.T, url string) *Sender {
	t.Helper()
	s, err := New(url, "Billing <billing@example.org>")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.CloseIdle(0) })
	return s
}

func TestSendsOverOneConnection(t *testing.T) {
	server := smtptest.Start(t)
	s := sender(t, server.URL())
	m := letter()
	m.Subject += "\r\nBcc: other@example.com"
	for range 3 {
		if err := s.Send(t.Context(), m); err != nil {
			t.Fatal(err)
		}
	}
	got := server.Wait(3)[2]
	from, err := netmail.ParseAddress(got.Header.Get("From"))
	if err != nil || from.Name != m.FromName || got.From != "billing@example.org" {
		t.Errorf("from %v (%v), envelope %s", from, err, got.From)
	}
	if got.Subject != "€150 is due Bcc: other@example.com" || got.Header.Get("Bcc") != "" || len(got.To) != 1 {
		t.Errorf("a line break left the subject: %+v", got)
	}
	if got.Text != m.Text || got.HTML != m.HTML || got.Header.Get("Message-Id") != "<msg_1@example.org>" || got.Header.Get("Reply-To") != "<desk@example.com>" {
		t.Errorf("got %+v", got)
	}
	if server.Connections() != 1 {
		t.Errorf("%d connections", server.Connections())
	}

	server.Up() // cuts the kept connection
	if err := s.Send(t.Context(), m); err != nil {
		t.Errorf("after the server closed an idle connection: %v", err)
	}
}

func TestTellsRefusalsFromOutages(t *testing.T) {
	for code, want := range map[int]string{550: "permanent", 451: "temporary", 421: "outage", 530: "outage"} {
		server := smtptest.Start(t)
		server.Refuse("maria@example.com", code)
		s := sender(t, server.URL())
		err := s.Send(t.Context(), letter())
		got := "outage"
		if refusal, ok := errors.AsType[*Refusal](err); ok {
			got = map[bool]string{true: "permanent", false: "temporary"}[refusal.Permanent]
		}
		if err == nil || got != want || !strings.Contains(err.Error(), "Mailbox unavailable") || (s.Trouble() != "") != (want == "outage") {
			t.Errorf("%d: %s (%v), trouble %q", code, got, err, s.Trouble())
		}
	}
}

func TestEncryptionAndLogin(t *testing.T) {
	certified := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	certified.Close()
	config, roots := &tls.Config{Certificates: certified.TLS.Certificates}, x509.NewCertPool()
	roots.AddCert(certified.Certificate())

	for name, c := range map[string]struct {
		options  smtptest.Options
		password string
		loopback bool
		roots    *x509.CertPool
		refusal  string
	}{
		"STARTTLS":              {options: smtptest.Options{TLS: config}, roots: roots},
		"smtps":                 {options: smtptest.Options{TLS: config, ImplicitTLS: true}, roots: roots},
		"local, plain":          {loopback: true},
		"local, self-signed":    {options: smtptest.Options{TLS: config}, loopback: true},
		"remote, plain":         {refusal: "STARTTLS"},
		"remote, self-signed":   {options: smtptest.Options{TLS: config}, refusal: "certificate"},
		"smtps, self-signed":    {options: smtptest.Options{TLS: config, ImplicitTLS: true}, refusal: "certificate"},
		"with a wrong password": {loopback: true, password: "x", refusal: "535"},
	} {
		c.options.Username, c.options.Password = "desk", "p@ss"+c.password
		server := smtptest.StartWith(t, c.options)
		s := sender(t, strings.Replace(server.URL(), "://", "://desk:p%40ss@", 1))
		s.server.loopback, s.server.roots = c.loopback, c.roots
		err := s.Send(t.Context(), letter())
		if c.refusal == "" && (err != nil || len(server.Mail()) != 1) {
			t.Errorf("%s: %v", name, err)
		}
		if c.refusal != "" && (!strings.Contains(s.Trouble(), c.refusal) || len(server.Mail()) != 0) {
			t.Errorf("%s: trouble is %q", name, s.Trouble())
		}
	}
}

func TestLeavesAHangingServerWhenCancelled(t *testing.T) {
	server := smtptest.Start(t)
	server.Hang()
	s := sender(t, server.URL())
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Connect(ctx) }()
	server.WaitConnections(1)
	cancel()
	if err := <-done; err == nil {
		t.Error("connected to a server that never spoke")
	}
}

func TestSettings(t *testing.T) {
	for _, url := range []string{"mail.example.com:25", "http://mail.example.com", "smtp://u:hunter2%@mail.example.com", "smtp://mail.example.com:0"} {
		if _, err := New(url, "a@example.com"); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", url, err)
		}
	}
	if s := sender(t, ""); s.Configured() || !strings.Contains(s.Trouble(), "DUEBOOK_SMTP_URL") {
		t.Errorf("with no server, trouble is %q", s.Trouble())
	}
}
