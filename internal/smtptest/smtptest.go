// Package smtptest runs a real SMTP server on loopback for tests, and lets them break it.
package smtptest

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// patience is how long a Wait method waits before it fails the test.
const patience = time.Minute

// Options make the server stricter than its default of plain text and no login.
type Options struct {
	TLS *tls.Config // offered through STARTTLS
	// ImplicitTLS speaks TLS from the first byte instead.
	ImplicitTLS        bool
	Username, Password string
}

// Server keeps the mail that it accepts.
type Server struct {
	t        testing.TB
	options  Options
	listener net.Listener

	mu       sync.Mutex
	state    state
	conns    []net.Conn
	accepted int
	mail     []Mail
	refusals map[string]int
	changed  chan struct{} // closed and replaced whenever something above changes
}

type state int

const (
	up state = iota
	down
	hanging
)

// Start runs a server until the test ends.
func Start(t testing.TB) *Server { return StartWith(t, Options{}) }

// StartWith is Start with TLS or a login.
func StartWith(t testing.TB, options Options) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{t: t, options: options, listener: listener, refusals: map[string]int{}, changed: make(chan struct{})}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{server: s}, nil }))
	server.Domain, server.AllowInsecureAuth, server.ErrorLog = "localhost", true, quiet{}
	var door net.Listener = gate{listener, s}
	if options.ImplicitTLS {
		door = tls.NewListener(door, options.TLS)
	} else {
		server.TLSConfig = options.TLS
	}
	go func() { _ = server.Serve(door) }() // ends when the listener closes
	t.Cleanup(func() {
		_ = listener.Close()
		s.Down()
	})
	return s
}

// Addr is the server's host and port.
func (s *Server) Addr() string { return s.listener.Addr().String() }

// URL is the value for DUEBOOK_SMTP_URL, without a login.
func (s *Server) URL() string {
	if s.options.ImplicitTLS {
		return "smtps://" + s.Addr()
	}
	return "smtp://" + s.Addr()
}

// Down cuts every connection, and each new one at once. The port stays taken,
// so that no parallel test can get it meanwhile.
func (s *Server) Down() { s.become(down) }

// Hang cuts every connection, and then accepts new ones but never speaks.
func (s *Server) Hang() { s.become(hanging) }

// Up ends Down or Hang.
func (s *Server) Up() { s.become(up) }

func (s *Server) become(next state) {
	s.change(func() {
		for _, conn := range s.conns {
			_ = conn.Close()
		}
		s.state, s.conns = next, nil
	})
}

// Refuse answers RCPT TO for the address with the code. Zero accepts it again.
func (s *Server) Refuse(address string, code int) { s.change(func() { s.refusals[address] = code }) }

// Mail returns what has arrived, oldest first.
func (s *Server) Mail() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.mail)
}

// Connections counts the connections that clients have opened.
func (s *Server) Connections() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.accepted
}

// Wait returns all the mail once there are at least n.
func (s *Server) Wait(n int) []Mail {
	s.t.Helper()
	if !s.await(func() bool { return len(s.mail) >= n }) {
		s.t.Fatalf("%d mails arrived, want %d", len(s.Mail()), n)
	}
	return s.Mail()
}

// WaitConnections returns once clients have opened at least n connections.
func (s *Server) WaitConnections(n int) {
	s.t.Helper()
	if !s.await(func() bool { return s.accepted >= n }) {
		s.t.Fatalf("%d connections were opened, want %d", s.Connections(), n)
	}
}

func (s *Server) await(done func() bool) bool {
	deadline := time.After(patience)
	for {
		s.mu.Lock()
		ok, changed := done(), s.changed
		s.mu.Unlock()
		if ok {
			return true
		}
		select {
		case <-changed:
		case <-deadline:
			return false
		}
	}
}

func (s *Server) change(edit func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit()
	close(s.changed)
	s.changed = make(chan struct{})
}

// gate hands connections to the SMTP server only while it is up.
type gate struct {
	net.Listener
	server *Server
}

func (g gate) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		if err != nil {
			return nil, err
		}
		var now state
		g.server.change(func() {
			now = g.server.state
			g.server.accepted++
			g.server.conns = append(g.server.conns, conn)
		})
		if now == up {
			return conn, nil
		}
		if now == down {
			_ = conn.Close()
		}
	}
}

type session struct {
	server   *Server
	loggedIn bool
	from     string
	to       []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, username, password string) error {
		if s.loggedIn = username == s.server.options.Username && password == s.server.options.Password; !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}), nil
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if s.server.options.Username != "" && !s.loggedIn {
		return smtp.ErrAuthRequired
	}
	s.from = from
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if code := s.server.refusals[to]; code != 0 {
		return &smtp.SMTPError{Code: code, Message: "Mailbox unavailable"}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	mail, err := parse(raw)
	if err != nil {
		return errors.New("malformed message: " + err.Error())
	}
	mail.From, mail.To = s.from, s.to
	s.server.change(func() { s.server.mail = append(s.server.mail, mail) })
	return nil
}

func (s *session) Reset()        { s.from, s.to = "", nil }
func (s *session) Logout() error { return nil }

// quiet drops the complaints about connections that a test cut on purpose.
type quiet struct{}

func (quiet) Printf(string, ...any) {}
func (quiet) Println(...any)        {}
