package httpx

import (
	"errors"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"
	"github.com/valyala/fasthttp"

	"duebook/internal/fault"
	"duebook/views/ui"
)

// MaxBody limits every request but an upload.
const MaxBody = 1 << 20

const (
	// uploadSlack is room for the other fields of a form with a file.
	uploadSlack = 64 << 10
	uploadTime  = 10 * time.Minute
	// A client that is cut off while sending may never read the refusal, so the
	// rest of a body is thrown away for a moment first.
	discardTime = 2 * time.Second
)

// ReadBody takes the request's body off the connection, or refuses one of over
// MaxBody. The server streams bodies, so that none is held before it is wanted.
func ReadBody(c *fiber.Ctx) error { return readBody(c, MaxBody, "A request body") }

// ReadUpload is ReadBody for a form with a file of up to limit bytes.
func ReadUpload(c *fiber.Ctx, limit int) error {
	if err := c.Context().Conn().SetReadDeadline(time.Now().Add(uploadTime)); err != nil {
		return err
	}
	return readBody(c, limit+uploadSlack, "The file")
}

func readBody(c *fiber.Ctx, limit int, what string) error {
	// Fiber would unpack it with no limit.
	if encoding := c.Get(fiber.HeaderContentEncoding); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return fault.New(fault.Invalid, "A compressed request body is not accepted. Send it without Content-Encoding.")
	}
	stream := c.Context().RequestBodyStream()
	if stream == nil {
		return nil
	}
	length := c.Request().Header.ContentLength()
	if length <= limit {
		body, err := io.ReadAll(io.LimitReader(stream, int64(limit)+1))
		if err != nil || len(body) < length {
			return fault.New(fault.Invalid, "The request was cut short or was too slow. Send it again.")
		}
		if len(body) <= limit {
			c.Request().SetBodyRaw(body)
			return nil
		}
	}
	return fault.New(fault.TooLarge, "%s may be at most %d MiB.", what, limit>>20)
}

// DiscardUnread ends a connection whose request was answered without being read:
// the rest of its body would be taken for the next request. It wraps the whole
// server, because Fiber answers an unknown method before any middleware.
func DiscardUnread(serve fasthttp.RequestHandler) fasthttp.RequestHandler {
	const noLength = -2
	return func(c *fasthttp.RequestCtx) {
		serve(c)
		stream := c.RequestBodyStream()
		if length := c.Request.Header.ContentLength(); stream == nil || length == 0 || length == noLength {
			return
		}
		c.SetConnectionClose()
		if c.Conn().SetReadDeadline(time.Now().Add(discardTime)) == nil {
			_, _ = io.Copy(io.Discard, stream) // ends at the deadline
		}
	}
}

// IsMultipart reports whether the request is a form with files.
func IsMultipart(c *fiber.Ctx) bool { return len(c.Request().Header.MultipartFormBoundary()) > 0 }

// IsHTMX reports whether htmx asks for part of a page.
func IsHTMX(c *fiber.Ctx) bool { return c.Get("HX-Request") == "true" }

// Form returns the posted fields, or on a GET the query. Each call returns a new Form.
func Form(c *fiber.Ctx) *ui.Form {
	values := url.Values{}
	add := func(name, value []byte) { values.Add(string(name), string(value)) }
	switch {
	case c.Method() == fiber.MethodGet || c.Method() == fiber.MethodHead:
		c.Context().QueryArgs().VisitAll(add)
	case IsMultipart(c):
		if form, err := c.MultipartForm(); err == nil {
			for name, list := range form.Value {
				values[name] = append([]string(nil), list...)
			}
		}
	default:
		c.Context().PostArgs().VisitAll(add)
	}
	return ui.NewForm(values)
}

// File returns an uploaded file and its name. If none was chosen, both are empty.
func File(c *fiber.Ctx, field string) (content []byte, name string, err error) {
	form, err := c.MultipartForm()
	if err != nil || len(form.File[field]) == 0 {
		return nil, "", nil // a malformed form has already failed CheckCSRF
	}
	header := form.File[field][0]
	file, err := header.Open()
	if err != nil {
		return nil, "", err
	}
	content = make([]byte, header.Size)
	_, err = io.ReadFull(file, content)
	return content, header.Filename, errors.Join(err, file.Close())
}

// LocalPath returns a "go back to" address from a request if it stays on this
// site, and else the fallback. Browsers read a backslash as a slash and skip tabs.
func LocalPath(address, fallback string) string {
	odd := func(r rune) bool { return r == '\\' || r <= ' ' || r == 0x7f }
	if !strings.HasPrefix(address, "/") || strings.HasPrefix(address, "//") || strings.ContainsFunc(address, odd) {
		return fallback
	}
	return address
}
