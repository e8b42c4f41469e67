// Package email hands mail to an SMTP server over a few kept connections.
package email

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/wneessen/go-mail"
)

// Connections is how many mails are worth sending side by side.
const Connections = 4

// Mail is one message to one recipient.
type Mail struct {
	ID       string // the same on every try, so that mail readers can drop a repeat
	FromName string
	ReplyTo  string
	To       string
	Subject  string
	Text     string
	HTML     string
}

// Refusal is a no to one mail. Any other error from Send concerns the server,
// and would meet every mail alike.
type Refusal struct {
	Permanent bool
	Reason    string
}

func (r *Refusal) Error() string { return r.Reason }

// Sender is safe for concurrent use.
type Sender struct {
	server server

	mu     sync.Mutex
	idle   []*connection
	health health
}

// New returns a sender for DUEBOOK_SMTP_URL and DUEBOOK_MAIL_FROM. If either is
// empty, the sender sends nothing and Trouble says why.
func New(smtpURL, from string) (*Sender, error) {
	server, err := parseServer(smtpURL, from)
	return &Sender{server: server}, err
}

// From is the address that mail comes from, or empty if none is set.
func (s *Sender) From() string { return s.server.from.Address }

// Connect makes sure that there is a connection, so that a caller can learn of
// an outage before it takes mail off its queue.
func (s *Sender) Connect(ctx context.Context) error {
	defer s.watch()()
	conn, reused, err := s.connection(ctx)
	if err != nil {
		return s.failed(err)
	}
	if !reused {
		s.succeeded()
	}
	s.keep(conn)
	return nil
}

// Send returns nil once the server has accepted the mail.
func (s *Sender) Send(ctx context.Context, m Mail) error {
	msg, err := s.compose(m)
	if err != nil {
		return &Refusal{Permanent: true, Reason: "This is not a valid email address."}
	}
	defer s.watch()()
	for {
		conn, reused, err := s.connection(ctx)
		if err != nil {
			return s.failed(err)
		}
		err = conn.send(ctx, msg)
		failure, _ := errors.AsType[*mail.SendError](err)
		refusal := refusalIn(failure)
		if err == nil {
			s.keep(conn)
			s.succeeded()
			return nil
		}
		conn.drop()
		if refusal != nil {
			s.succeeded()
			return refusal
		}
		// Servers close idle connections, and that is noticed before anything is sent.
		if stale := reused && failure != nil && failure.Reason == mail.ErrConnCheck; !stale {
			return s.failed(err)
		}
	}
}

func (s *Sender) compose(m Mail) (*mail.Msg, error) {
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	from := s.server.from
	if m.FromName != "" {
		from.Name = oneLine(m.FromName)
	}
	msg.FromMailAddress(&from)
	if err := msg.To(m.To); err != nil {
		return nil, err
	}
	if m.ReplyTo != "" {
		_ = msg.ReplyTo(m.ReplyTo) // a bad reply address is no reason to withhold the mail
	}
	if at := strings.LastIndex(from.Address, "@"); at >= 0 {
		msg.SetMessageIDWithValue(m.ID + from.Address[at:])
	}
	msg.Subject(oneLine(m.Subject))
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // no out-of-office replies
	msg.SetBodyString(mail.TypeTextPlain, m.Text)
	msg.AddAlternativeString(mail.TypeTextHTML, m.HTML)
	return msg, nil
}

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

// refusalIn tells an answer about this mail from one about the connection (421),
// our login (530) or our own address.
func refusalIn(e *mail.SendError) *Refusal {
	if e == nil || (e.Reason != mail.ErrSMTPRcptTo && e.Reason != mail.ErrSMTPDataClose) {
		return nil
	}
	code := e.ErrorCode()
	if code < 400 || code == 421 || code == 530 {
		return nil
	}
	return &Refusal{Permanent: code >= 500, Reason: fmt.Sprintf("The mail server answered: %s", answer(e))}
}

// answer is the server's own words, without go-mail's account of the step and the recipients.
func answer(e *mail.SendError) string {
	text := strings.TrimPrefix(e.Error(), e.Reason.String()+": ")
	text, _, _ = strings.Cut(text, ", affected ")
	return text
}

func (s *Sender) connection(ctx context.Context) (conn *connection, reused bool, err error) {
	if s.server.missing != "" {
		return nil, false, errors.New(s.server.missing)
	}
	s.mu.Lock()
	if n := len(s.idle); n > 0 {
		conn, s.idle = s.idle[n-1], s.idle[:n-1]
	}
	s.mu.Unlock()
	if conn != nil {
		return conn, true, nil
	}
	conn, err = s.server.dial(ctx)
	return conn, false, err
}

func (s *Sender) keep(conn *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	conn.usedAt = time.Now()
	s.idle = append(s.idle, conn)
}

// CloseIdle closes the connections that have gone unused for the duration.
func (s *Sender) CloseIdle(unused time.Duration) {
	var old []*connection
	s.mu.Lock()
	for len(s.idle) > 0 && time.Since(s.idle[0].usedAt) >= unused {
		old, s.idle = append(old, s.idle[0]), s.idle[1:]
	}
	s.mu.Unlock()
	for _, conn := range old {
		conn.quit()
	}
}
