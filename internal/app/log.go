package app

import (
	"context"
	"io"
	"log/slog"
	"net/url"
	"regexp"

	"duebook/web/httpx"
)

// Nothing logs a secret on purpose. These catch one inside another party's error.
var (
	secretValue = regexp.MustCompile(`(?i)\b((?:signature|token|password|secret)=|[sr]k_(?:test|live)_|whsec_|bearer )[^\s&"']+`)
	urlPassword = regexp.MustCompile(`(://[^\s/:@]*:)[^\s/]+@`)
	// Thirteen digits are left alone: they are usually a time in milliseconds.
	cardNumber = regexp.MustCompile(`\b(?:\d{14,19}|\d{4}(?: \d{4}){3}|\d{4}(?:-\d{4}){3})\b`)
)

func redact(text string) string {
	text = secretValue.ReplaceAllString(text, "${1}[hidden]")
	text = urlPassword.ReplaceAllString(text, "${1}[hidden]@")
	return cardNumber.ReplaceAllString(text, "[hidden]")
}

// NewLogger returns a logger that adds request ids and hides credentials.
func NewLogger(w io.Writer, s Settings) *slog.Logger {
	options := &slog.HandlerOptions{Level: s.LogLevel, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		switch value := a.Value.Any().(type) {
		case string:
			return slog.String(a.Key, redact(value))
		case error:
			return slog.String(a.Key, redact(value.Error()))
		case *url.URL:
			return slog.String(a.Key, redact(value.String()))
		}
		return a
	}}
	if s.LogJSON {
		return slog.New(requestHandler{slog.NewJSONHandler(w, options)})
	}
	return slog.New(requestHandler{slog.NewTextHandler(w, options)})
}

// requestHandler names the request, if any, that a line was logged for.
type requestHandler struct{ slog.Handler }

func (h requestHandler) Handle(ctx context.Context, r slog.Record) error {
	if id := httpx.RequestID(ctx); id != "" {
		r.AddAttrs(slog.String("request", id))
	}
	return h.Handler.Handle(ctx, r)
}

func (h requestHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return requestHandler{h.Handler.WithAttrs(attrs)}
}

func (h requestHandler) WithGroup(name string) slog.Handler {
	return requestHandler{h.Handler.WithGroup(name)}
}
