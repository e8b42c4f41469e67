package main

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"time"

	"github.com/emersion/go-smtp"

	"duebook/internal/app"
)

// sink is a mail server and a webhook endpoint that count what they get.
type sink struct{ received atomic.Int64 }

func (s *sink) NewSession(*smtp.Conn) (smtp.Session, error) { return s, nil }
func (*sink) Mail(string, *smtp.MailOptions) error          { return nil }
func (*sink) Rcpt(string, *smtp.RcptOptions) error          { return nil }
func (*sink) Reset()                                        {}
func (*sink) Logout() error                                 { return nil }

func (s *sink) Data(r io.Reader) error {
	_, err := io.Copy(io.Discard, r)
	s.received.Add(1)
	return err
}

func (s *sink) ServeHTTP(_ http.ResponseWriter, r *http.Request) { _ = s.Data(r.Body) }

// deliver renews every order, then times its receipts alone, and its webhooks alone.
func (d *dataset) deliver(ctx context.Context) (mail, webhooks float64, err error) {
	var got sink
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return 0, 0, err
	}
	mailServer, endpoint := smtp.NewServer(&got), httptest.NewServer(&got)
	go func() { _ = mailServer.Serve(listener) }() // ends with Close
	defer endpoint.Close()
	defer func() { err = errors.Join(err, mailServer.Close()) }()

	local := func(s *app.Settings) {
		s.SMTPURL, s.MailFrom = "smtp://"+listener.Addr().String(), "billing@example.com"
	}
	send := func(s *site, perSecond *float64, prepare string, args ...any) error {
		return s.use(ctx, local, func(a *app.App) error {
			if _, err := a.Store.DB.Write.ExecContext(ctx, prepare, args...); err != nil {
				return err
			}
			got.received.Store(0)
			if err := a.Outbox.Start(ctx); err != nil {
				return err
			}
			if err := await(ctx, func() (bool, error) { return got.received.Load() > 0, nil }); err != nil {
				return err
			}
			began, early := time.Now(), got.received.Load()
			err := await(ctx, func() (bool, error) { return got.received.Load() > int64(d.orders), nil })
			*perSecond = float64(got.received.Load()-early) / time.Since(began).Seconds()
			return err
		})
	}
	err = d.scratch(ctx, func(s *site) error {
		err := s.use(ctx, nil, func(a *app.App) error {
			if _, err := a.Store.DB.Write.ExecContext(ctx, "UPDATE webhook_endpoints SET url = ?", endpoint.URL); err != nil {
				return err
			}
			_, err := d.bill(ctx, a)
			return err
		})
		if err == nil {
			err = send(s, &mail, "UPDATE deliveries SET next_attempt_at = ?", time.Now().Add(time.Hour).UnixMilli())
		}
		if err == nil {
			err = send(s, &webhooks, "UPDATE deliveries SET next_attempt_at = 1")
		}
		return err
	})
	return mail, webhooks, err
}
