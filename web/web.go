// Package web assembles the HTTP server from the dashboard, the invoice page,
// the API and the sandbox's pages.
package web

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/compress"

	"duebook/internal/accounts"
	"duebook/internal/gateway/stripe"
	"duebook/internal/links"
	"duebook/internal/outbox"
	"duebook/internal/service"
	"duebook/static"
	"duebook/views/paths"
	"duebook/web/api"
	"duebook/web/dashboard"
	"duebook/web/hosted"
	"duebook/web/httpx"
)

// Config is what the server works with.
type Config struct {
	PublicURL      string
	Secret         string
	TrustedProxies []netip.Prefix
	// APIRate is how many requests a second each key may make.
	APIRate int
	// SendsMail says whether an SMTP server is set up.
	SendsMail bool
	// DeliversTestMail says whether test merchants' messages really leave.
	DeliversTestMail bool
	// RequireTwoFactor keeps a user without it to the page that sets it up.
	RequireTwoFactor bool
	Log              *slog.Logger

	Accounts *accounts.Accounts
	Service  *service.Service
	Links    *links.Links
	Outbox   *outbox.Outbox
	Sandbox  http.Handler

	// Ready says why this node should get no traffic, or returns nil.
	Ready func(context.Context) error
	// Metrics is nil unless /metrics is to be served.
	Metrics http.Handler
	// Observe is told of each answered request.
	Observe func(method, route string, status int, took time.Duration)
}

type server struct {
	Config
	site *httpx.Site
}

// New returns the server, not yet listening.
func New(config Config) *fiber.App {
	s := &server{Config: config, site: httpx.NewSite(config.Accounts, config.PublicURL, config.Secret, config.TrustedProxies)}
	app := fiber.New(fiber.Config{
		// Strings from a request outlive it, in logs and in background work.
		Immutable:             true,
		CaseSensitive:         true,
		DisableStartupMessage: true,
		ErrorHandler:          s.answerError,
		// Bodies are read by readBody, or after sign-in by the route of an upload.
		StreamRequestBody:            true,
		DisablePreParseMultipartForm: true,
		BodyLimit:                    httpx.MaxBody,
		ReadBufferSize:               16 << 10,
		ReadTimeout:                  30 * time.Second,
		WriteTimeout:                 10 * time.Minute, // a large export
		IdleTimeout:                  2 * time.Minute,
	})
	// Otherwise a malformed request is logged whole, with its cookies and keys.
	app.Server().SecureErrorLogMessage = true
	app.Server().CloseOnShutdown = true
	app.Server().Handler = httpx.DiscardUnread(app.Server().Handler)

	pages := dashboard.New(dashboard.Config{
		Log:       s.Log,
		Accounts:  s.Accounts,
		Service:   s.Service,
		Links:     s.Links,
		Outbox:    s.Outbox,
		SendsMail: s.SendsMail, DeliversTestMail: s.DeliversTestMail,

		RequireTwoFactor: s.RequireTwoFactor,
	})

	app.Use(s.observe, s.recoverPanic(), s.helmet(), secureDefaults, readBody(pages.TakesUpload), refuseBinaryAddress)
	app.Use(compress.New(compress.Config{Level: compress.LevelBestSpeed}))

	app.Get("/healthz", alive)
	app.Get("/readyz", s.ready)
	if s.Metrics != nil {
		app.Get("/metrics", standard(s.Metrics))
	}
	app.Get("/robots.txt", robots)
	app.Get("/favicon.ico", favicon)
	app.Get(static.Prefix+"*", asset)
	app.Get("/logo/:merchant/:digest.png", s.logo)
	app.Get("/sandbox/*", foreign(s.Sandbox))
	app.Post("/sandbox/*", foreign(s.Sandbox))
	app.Post(paths.StripeWebhook(":merchant"), s.stripeWebhook)
	app.Get(stripe.SavedPath, stripeSaved)
	app.Post("/twilio/:merchant/:message?", s.twilioCallback)
	(&hosted.Hosted{Service: s.Service, Links: s.Links}).Mount(app)
	api.New(api.Config{Accounts: s.Accounts, Service: s.Service, Outbox: s.Outbox, Links: s.Links, Secret: s.Secret, Rate: s.APIRate}).Mount(app)
	pages.Mount(app)
	return app
}
