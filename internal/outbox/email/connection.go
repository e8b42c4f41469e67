package email

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
)

const (
	dialTimeout = 10 * time.Second
	// sendTimeout is generous, since giving up on a mail that the server then accepts sends it twice.
	sendTimeout = time.Minute
)

// server is where mail goes, and how.
type server struct {
	missing     string // why nothing can be sent, if a setting is absent
	host        string
	port        int
	implicitTLS bool
	loopback    bool
	login       *url.Userinfo
	from        netmail.Address
	roots       *x509.CertPool // nil means the system's
}

func parseServer(smtpURL, from string) (server, error) {
	var s server
	if from == "" {
		s.missing = "No sender address is set. Set DUEBOOK_MAIL_FROM and restart Duebook."
	} else {
		address, err := netmail.ParseAddress(from)
		if err != nil {
			return s, errors.New("DUEBOOK_MAIL_FROM must be an email address, such as billing@example.com")
		}
		s.from = *address
	}
	if smtpURL == "" {
		s.missing = "No mail server is set. Set DUEBOOK_SMTP_URL and DUEBOOK_MAIL_FROM, and restart Duebook."
		return s, nil
	}

	// The parser's own error would repeat the password.
	malformed := errors.New("DUEBOOK_SMTP_URL must be like smtp://user:password@host:587 or smtps://host, with any symbols in the login percent-encoded")
	u, err := url.Parse(smtpURL)
	if err != nil || u.Hostname() == "" || (u.Scheme != "smtp" && u.Scheme != "smtps") {
		return s, malformed
	}
	s.host, s.login, s.implicitTLS, s.port = u.Hostname(), u.User, u.Scheme == "smtps", 587
	s.loopback = strings.EqualFold(s.host, "localhost") || net.ParseIP(s.host).IsLoopback()
	if s.implicitTLS {
		s.port = 465
	}
	if u.Port() != "" {
		if s.port, err = strconv.Atoi(u.Port()); err != nil || s.port < 1 || s.port > 65535 {
			return s, malformed
		}
	}
	return s, nil
}

// connection keeps the socket as well as go-mail's client, which neither closes
// it after a failed greeting nor heeds a context once connected.
type connection struct {
	client *mail.Client
	socket net.Conn
	usedAt time.Time
}

func (s server) dial(ctx context.Context) (*connection, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort(s.host, strconv.Itoa(s.port)))
	if err != nil {
		return nil, err
	}
	conn := &connection{socket: socket}
	defer context.AfterFunc(ctx, conn.drop)()

	if conn.client, err = mail.NewClient(s.host, s.options(socket)...); err == nil {
		err = conn.client.DialWithContext(ctx)
	}
	if err != nil {
		conn.drop()
		if ctx.Err() != nil {
			return nil, errors.New("it accepts connections but does not answer")
		}
		return nil, err
	}
	return conn, nil
}

func (s server) options(socket net.Conn) []mail.Option {
	config := &tls.Config{ServerName: s.host, RootCAs: s.roots, MinVersion: tls.VersionTLS12}
	policy := mail.TLSMandatory
	switch {
	case s.implicitTLS:
		socket, policy = tls.Client(socket, config), mail.NoTLS
	case s.loopback:
		// Plain text would do here, so a local relay's self-signed certificate does too.
		config.InsecureSkipVerify, policy = true, mail.TLSOpportunistic
	}
	options := []mail.Option{
		mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return socket, nil }),
		mail.WithTLSPolicy(policy), mail.WithTLSConfig(config), mail.WithTimeout(sendTimeout), mail.WithoutRset(),
	}
	if s.login != nil {
		password, _ := s.login.Password()
		options = append(options, mail.WithUsername(s.login.Username()), mail.WithPassword(password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin))
	}
	return options
}

func (c *connection) send(ctx context.Context, msg *mail.Msg) error {
	defer context.AfterFunc(ctx, c.drop)()
	_ = c.socket.SetDeadline(time.Now().Add(dialTimeout)) // for go-mail's NOOP, which reports a dead socket
	return c.client.Send(msg)
}

func (c *connection) drop() { _ = c.socket.Close() }

func (c *connection) quit() {
	_ = c.socket.SetDeadline(time.Now().Add(time.Second))
	_ = c.client.Close() // a courtesy: nothing is in flight
	c.drop()
}
