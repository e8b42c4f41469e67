package web

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"runtime/debug"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/gofiber/fiber/v2"
	"github.com/gofiber/fiber/v2/middleware/adaptor"
	"github.com/gofiber/fiber/v2/middleware/helmet"
	"github.com/gofiber/fiber/v2/middleware/recover"

	"duebook/internal/fault"
	"duebook/web/httpx"
)

// observe logs a request by its route's pattern: a path or query may hold a credential.
func (s *server) observe(c *fiber.Ctx) error {
	began := time.Now()
	s.site.Begin(c)
	own := c.Route()
	err := c.Next()
	if err != nil {
		if failed := s.answerError(c, err); failed != nil {
			c.Status(fiber.StatusInternalServerError).Response().ResetBody()
		}
	}
	route, status, took := c.Route().Path, c.Response().StatusCode(), time.Since(began)
	if c.Route() == own {
		route = "none"
	}
	s.Observe(c.Method(), route, status, took)

	level := slog.LevelDebug
	if status >= fiber.StatusInternalServerError {
		level = slog.LevelError
	} else if status >= fiber.StatusBadRequest {
		level = slog.LevelInfo
	}
	if !s.Log.Enabled(c.UserContext(), level) {
		return nil
	}
	attrs := []any{"method", c.Method(), "route", route, "status", status, "took", took.Round(time.Microsecond), "address", httpx.Address(c)}
	if actor := httpx.Actor(c); actor.ID != "" {
		attrs = append(attrs, "merchant", actor.MerchantID, "user", actor.ID)
	}
	if cause := cmp.Or(err, httpx.Refusal(c)); level == slog.LevelError && cause != nil {
		attrs = append(attrs, "error", cause)
	}
	s.Log.Log(c.UserContext(), level, "request", attrs...)
	return nil
}

func (s *server) recoverPanic() fiber.Handler {
	return recover.New(recover.Config{EnableStackTrace: true, StackTraceHandler: func(c *fiber.Ctx, _ any) {
		s.Log.ErrorContext(c.UserContext(), "panic", "stack", string(debug.Stack()))
	}})
}

func (s *server) helmet() fiber.Handler {
	protect := helmet.New(helmet.Config{
		XFrameOptions: "DENY",
		// With no-referrer, browsers send our own forms with "Origin: null".
		ReferrerPolicy:            "same-origin",
		CrossOriginEmbedderPolicy: "unsafe-none",
		PermissionPolicy:          "camera=(), geolocation=(), microphone=()",
	})
	return func(c *fiber.Ctx) error {
		// helmet goes by the connection, which behind a proxy is plain HTTP.
		if s.site.HTTPS() {
			c.Set(fiber.HeaderStrictTransportSecurity, "max-age=31536000; includeSubDomains")
		}
		return protect(c)
	}
}

// secureDefaults sets the headers that a handler must replace if it wants less.
func secureDefaults(c *fiber.Ctx) error {
	httpx.SetPolicy(c)
	c.Set(fiber.HeaderCacheControl, "no-store")
	c.Set(fiber.HeaderXRobotsTag, "noindex, nofollow")
	return c.Next()
}

func readBody(takesUpload func(*fiber.Ctx) bool) fiber.Handler {
	return func(c *fiber.Ctx) error {
		if !takesUpload(c) {
			if err := httpx.ReadBody(c); err != nil {
				return err
			}
		}
		return c.Next()
	}
}

// refuseBinaryAddress keeps bytes that PostgreSQL refuses out of every id and filter.
func refuseBinaryAddress(c *fiber.Ctx) error {
	text := func(s string) bool { return utf8.ValidString(s) && !strings.Contains(s, "\x00") }
	if path, _ := url.PathUnescape(c.Path()); !text(c.Path()) || !text(path) {
		return fiber.ErrNotFound
	}
	var err error
	c.Context().QueryArgs().VisitAll(func(name, value []byte) {
		if !text(string(name)) || !text(string(value)) {
			err = fault.New(fault.Invalid, "The query string holds a NUL byte or is not valid UTF-8.")
		}
	})
	if err != nil {
		return err
	}
	return c.Next()
}

// foreign serves a net/http handler that sets its own security headers. The
// adaptor adds headers, and browsers would enforce both ours and the handler's.
func foreign(h http.Handler) fiber.Handler {
	serve := standard(h)
	return func(c *fiber.Ctx) error {
		for _, name := range []string{
			fiber.HeaderContentSecurityPolicy, fiber.HeaderXFrameOptions, fiber.HeaderXContentTypeOptions,
			fiber.HeaderXRobotsTag, fiber.HeaderReferrerPolicy, fiber.HeaderCacheControl,
		} {
			c.Response().Header.Del(name)
		}
		return serve(c)
	}
}

// standard serves a net/http handler with the request's own context. The adaptor's
// is fasthttp's, which is reused after the answer and ends when a shutdown begins.
func standard(h http.Handler) fiber.Handler {
	return func(c *fiber.Ctx) error {
		ctx := c.UserContext()
		return adaptor.HTTPHandlerFunc(func(w http.ResponseWriter, r *http.Request) { h.ServeHTTP(w, r.WithContext(ctx)) })(c)
	}
}
