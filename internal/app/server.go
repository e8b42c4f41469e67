package app

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/cycle"
	"duebook/web"
)

const (
	// drainTime is how long each stage of a shutdown may wait for work in flight.
	drainTime  = 30 * time.Second
	pruneEvery = time.Hour
	readyTime  = 2 * time.Second
)

// Server is an App that holds its port.
type Server struct {
	*App
	HTTP *fiber.App

	listener *listener
	metrics  *metrics
}

// Listen takes the port and opens the installation. Requests wait until Run.
// The port comes first because with port 0 the public URL depends on it.
func Listen(ctx context.Context, settings Settings, log *slog.Logger) (*Server, error) {
	checked := settings
	if err := checked.resolve(); err != nil {
		return nil, err
	}
	tcp, err := new(net.ListenConfig).Listen(ctx, "tcp", settings.Addr)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --addr or DUEBOOK_ADDR", err)
	}
	if bound, ok := tcp.Addr().(*net.TCPAddr); ok {
		host, _, _ := net.SplitHostPort(settings.Addr) // checked above
		settings.Addr = net.JoinHostPort(host, strconv.Itoa(bound.Port))
	}
	a, err := Open(ctx, settings, log)
	if err != nil {
		return nil, errors.Join(err, tcp.Close())
	}
	s := &Server{App: a, listener: newListener(tcp), metrics: newMetrics(a.Store)}
	s.HTTP = web.New(s.webConfig())
	return s, nil
}

func (s *Server) webConfig() web.Config {
	proxies, _ := s.Settings.proxies() // checked by Open
	return web.Config{
		PublicURL: s.Settings.PublicURL, Secret: s.Settings.Secret, TrustedProxies: proxies,
		APIRate: s.Settings.APIRate, SendsMail: s.Settings.SMTPURL != "", RequireTwoFactor: s.Settings.RequireTwoFactor, Log: s.Log,
		DeliversTestMail: s.Settings.DeliverTestMessages,
		Ready:            s.ready, Metrics: s.metrics.handler(s.Settings), Observe: s.metrics.observeRequest,

		Accounts: s.Accounts,
		Service:  s.Service,
		Links:    s.Links,
		Outbox:   s.Outbox,
		Sandbox:  s.Sandbox.Handler(),
	}
}

// Run serves, bills and delivers until ctx ends. It then stops in the order in
// which work flows, letting each stage finish what it has begun: requests, then
// billing, then (in Close) deliveries.
func (s *Server) Run(ctx context.Context) error {
	lasting := context.WithoutCancel(ctx)
	if err := s.Service.Prepare(lasting); err != nil {
		return errors.Join(err, s.Close())
	}
	if err := s.Outbox.Start(lasting); err != nil {
		return errors.Join(err, s.Close())
	}
	working, stopWork := context.WithCancel(lasting)
	var work sync.WaitGroup
	work.Go(func() { cycle.New(s.Service, s.Settings.Workers, s.Log).Run(working) })
	work.Go(func() { s.prune(working) })
	work.Go(func() { s.Service.KeepImports(working) })
	work.Go(func() { s.Service.KeepFigures(working) })
	work.Go(func() { s.Service.KeepDigests(working, s.Links.URL("/")) })

	served := make(chan error, 1)
	go func() { served <- s.HTTP.Listener(s.listener) }()
	var err error
	select {
	case err = <-served:
	case <-s.listener.accepting: // a shutdown before this would find nothing to stop
		select {
		case err = <-served:
		case <-ctx.Done():
		}
	}

	s.Log.Info("stopping")
	s.listener.closeSilent()
	err = errors.Join(err, drain(lasting, "requests", s.HTTP.ShutdownWithContext))
	stopWork()
	work.Wait()
	return errors.Join(err, s.Close())
}

func drain(ctx context.Context, what string, stop func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, drainTime)
	defer cancel()
	if err := stop(ctx); err != nil {
		return fmt.Errorf("finish %s: %w", what, err)
	}
	return nil
}

// Close gives up the port and the databases of a Server that will not Run.
func (s *Server) Close() error {
	if err := s.listener.Close(); err != nil && !errors.Is(err, net.ErrClosed) {
		return errors.Join(err, s.App.Close())
	}
	return s.App.Close()
}

func (s *Server) ready(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, readyTime)
	defer cancel()
	_, err := s.Store.Installed(ctx)
	return err
}

// prune deletes expired rows, at the start and then every hour.
func (s *Server) prune(ctx context.Context) {
	ticker := time.NewTicker(pruneEvery)
	defer ticker.Stop()
	for {
		// Not ctx: cancelling a transaction costs its connection, and this one is short.
		lasting, now := context.WithoutCancel(ctx), time.Now()
		if err := errors.Join(s.Accounts.Prune(lasting), s.Service.Prune(lasting, now), s.Service.PruneImports(lasting, now),
			s.Sandbox.Prune(lasting, now), s.Outbox.Prune(lasting, now)); err != nil {
			s.Log.Warn("could not prune expired rows", "error", err)
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
	}
}
