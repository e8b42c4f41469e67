package web

import (
	"errors"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	views "duebook/views/dashboard"
	"duebook/web/api"
	"duebook/web/httpx"
)

// answerError answers every error that a handler or a middleware returns.
func (s *server) answerError(c *fiber.Ctx, err error) error {
	s.site.Begin(c) // a request that could not be parsed has met no middleware
	status, problem := explain(err)
	page := views.Problem{
		Status: status, Message: problem.Message, RequestID: httpx.RequestID(c.UserContext()),
		Payer: strings.HasPrefix(c.Path(), "/order/"),
	}
	c.Response().Header.Del(fiber.HeaderContentDisposition)
	c.Response().Header.Del(fiber.HeaderContentEncoding)
	c.Set(fiber.HeaderCacheControl, "no-store")
	c.Set(fiber.HeaderXContentTypeOptions, "nosniff")
	httpx.SetPolicy(c)
	if api.Owns(c.Path()) {
		return api.Refuse(c, status, problem)
	}
	return httpx.Render(c.Status(status), views.ErrorPage(httpx.Page(c), page))
}

// explain puts Fiber's own errors, whose text repeats the request, in our words.
func explain(err error) (status int, problem *fault.Error) {
	e, ok := errors.AsType[*fiber.Error](err)
	if !ok || e.Code >= fiber.StatusInternalServerError {
		return httpx.Status(err), fault.From(err)
	}
	switch e.Code {
	case fiber.StatusNotFound:
		return e.Code, &fault.Error{Code: fault.NotFound, Message: "There is nothing at this address."}
	case fiber.StatusMethodNotAllowed:
		return e.Code, &fault.Error{Code: fault.Invalid, Message: "This address does not take that kind of request."}
	case fiber.StatusRequestHeaderFieldsTooLarge:
		return e.Code, &fault.Error{Code: fault.TooLarge, Message: "A request's address and headers may be at most 16 KiB."}
	}
	return e.Code, &fault.Error{Code: fault.Invalid, Message: "The request could not be read."}
}
