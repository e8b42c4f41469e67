package api

import (
	"context"
	"net/http"
	"net/url"
	"reflect"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/merchant"
)

// n1 is where the routes of orders start.
const n1 = "/n1/merchant/{merchantId}"

// route is an operation: what serves it, and what the OpenAPI document says of it.
type route struct {
	method, path string
	about
	in, out reflect.Type
	serve   func(*call) (any, error)
	// reread answers for a request whose change was committed by a process that
	// died before answering. Without it the request is run again.
	reread func(c *call, id string) (any, error)
}

// about is the words of an operation.
type about struct {
	id, summary, detail string
	example             string
	// statuses are those of success, the usual one first. None means 200.
	statuses []int
	declines bool // it can answer 402
}

// group is routes that are shown together.
type group struct {
	name, description string
	routes            []route
}

// none is a request with no input.
type none struct{}

// handle makes a route whose input is the JSON body or, on a GET, the query.
func handle[In, Out any](method, path string, words about, handler func(*call, In) (Out, error)) route {
	if words.statuses == nil {
		words.statuses = []int{http.StatusOK}
	}
	serve := func(c *call) (any, error) {
		var in In
		var err error
		if method == http.MethodGet {
			err = decodeQuery(c.http.Context().QueryArgs(), &in)
		} else {
			err = decodeBody(c.http.Request().Body(), &in)
		}
		if err != nil {
			return nil, err
		}
		return handler(c, in)
	}
	return route{method: method, path: path, about: words, in: reflect.TypeFor[In](), out: reflect.TypeFor[Out](), serve: serve}
}

func get[In, Out any](path string, words about, handler func(*call, In) (Out, error)) route {
	return handle(http.MethodGet, path, words, handler)
}

// write makes a route that changes something, with the way to read that thing back.
func write[In, Out any](method, path string, words about, handler func(*call, In) (Out, error), reread func(*call, string) (Out, error)) route {
	r := handle(method, path, words, handler)
	if reread != nil {
		r.reread = func(c *call, id string) (any, error) { return reread(c, id) }
	}
	return r
}

func post[In, Out any](path string, words about, handler func(*call, In) (Out, error), reread func(*call, string) (Out, error)) route {
	return write(http.MethodPost, path, words, handler, reread)
}

// byID serves the object that the path names.
func byID[Out any](read func(*call, string) (Out, error)) func(*call, none) (Out, error) {
	return func(c *call, _ none) (Out, error) { return read(c, c.param("id")) }
}

// also is the same operation under another method.
func (r route) also(method, id string) route {
	r.method, r.id = method, id
	return r
}

func created() []int { return []int{http.StatusCreated} }

// pattern is the path as Fiber writes it.
func (r route) pattern() string { return strings.NewReplacer("{", ":", "}", "").Replace(r.path) }

// call is one authenticated request.
type call struct {
	http  *fiber.Ctx
	ctx   context.Context
	actor merchant.Actor
	// key is the Idempotency-Key, if there is one.
	key string
	// resumed is set if an earlier try of this request ended with no answer.
	resumed bool
	// A handler may change the status, and add a message to an /n1 answer.
	status  int
	message string
}

func (c *call) param(name string) string {
	value := c.http.Params(name)
	if plain, err := url.PathUnescape(value); err == nil {
		return plain
	}
	return value
}
