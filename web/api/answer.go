package api

import (
	"bytes"
	"encoding/json"
	"strings"

	"github.com/gofiber/fiber/v2"

	"duebook/internal/fault"
	"duebook/views/paths"
)

// envelope wraps every success under /n1.
type envelope struct {
	Success    bool   `json:"success"`
	StatusCode int    `json:"statusCode"`
	Message    string `json:"message,omitzero"`
	Data       any    `json:"data"`
	*position
}

// position is where a page lies in a list under /n1.
type position struct {
	Limit  int `json:"limit"`
	Offset int `json:"offset"`
	Total  int `json:"total"`
}

// offsetPage is a list under /n1.
type offsetPage[T any] struct {
	items []T
	at    position
}

type positioned interface{ unwrap() (any, *position) }

func (p offsetPage[T]) unwrap() (any, *position) { return p.items, &p.at }

// keyPage is a list under /v1.
type keyPage[T any] struct {
	Items   []T     `json:"items"`
	LastKey *string `json:"last_key" doc:"Asks for the next page. Null on the last."`
}

// orderError is an error under /n1.
type orderError struct {
	Success    bool                `json:"success"`
	StatusCode int                 `json:"statusCode"`
	Message    string              `json:"message"`
	Errors     map[string][]string `json:"errors,omitzero" doc:"What is wrong with each field, by its path."`
	Data       any                 `json:"data,omitzero" doc:"With a 402: what a success would hold, showing the declined payment."`
}

// apiError is an error under /v1.
type apiError struct {
	Type    string     `json:"type" enum:"invalid_request_error authentication_error permission_error card_error rate_limit_error api_error"`
	Code    fault.Code `json:"code" enum:"invalid unauthorized forbidden declined not_found conflict too_large rate_limited unavailable internal"`
	Message string     `json:"message"`
	Param   *string    `json:"param" doc:"The path of the first field that is wrong, such as phases[1].start_date."`
}

// Owns reports whether errors at the path are answered in JSON.
func Owns(path string) bool {
	return isN1(path) || strings.HasPrefix(path+"/", "/v1/") || path == paths.OpenAPI
}

func isN1(path string) bool { return strings.HasPrefix(path+"/", "/n1/") }

// Refuse answers with an error, in the shape that the path's API uses.
func Refuse(c *fiber.Ctx, status int, problem *fault.Error) error {
	body, err := encode(refusal(c.Path(), status, problem))
	if err != nil {
		return err
	}
	switch status {
	case fiber.StatusUnauthorized:
		c.Set(fiber.HeaderWWWAuthenticate, "Bearer")
	case fiber.StatusTooManyRequests:
		c.Set(fiber.HeaderRetryAfter, "1")
	}
	return send(c, status, body)
}

func refusal(path string, status int, problem *fault.Error) any {
	if isN1(path) {
		out := orderError{StatusCode: status, Message: problem.Message}
		if len(problem.Fields) > 0 {
			out.Errors = map[string][]string{}
		}
		for _, p := range problem.Fields {
			out.Errors[p.Name] = append(out.Errors[p.Name], p.Message)
		}
		return out
	}
	out := apiError{Type: errorType(problem.Code), Code: problem.Code, Message: problem.Message}
	if len(problem.Fields) > 0 {
		out.Param = &problem.Fields[0].Name
	}
	return out
}

func errorType(code fault.Code) string {
	switch code {
	case fault.Unauthorized:
		return "authentication_error"
	case fault.Forbidden:
		return "permission_error"
	case fault.Declined:
		return "card_error"
	case fault.RateLimited:
		return "rate_limit_error"
	case fault.Unavailable, fault.Internal:
		return "api_error"
	default:
		return "invalid_request_error"
	}
}

// success is the body for what a handler returned.
func success(c *call, out any) any {
	switch {
	case !isN1(c.http.Path()):
		return out
	case c.status == fiber.StatusPaymentRequired:
		return orderError{StatusCode: c.status, Message: c.message, Data: out}
	}
	body := envelope{Success: true, StatusCode: c.status, Message: c.message, Data: out}
	if page, ok := out.(positioned); ok {
		body.Data, body.position = page.unwrap()
	}
	return body
}

// encode leaves & as it is, so that a link can be copied out of a terminal.
func encode(body any) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(body)
	return out.Bytes(), err
}

func send(c *fiber.Ctx, status int, body []byte) error {
	c.Set(fiber.HeaderContentType, fiber.MIMEApplicationJSONCharsetUTF8)
	return c.Status(status).Send(body)
}

// rename gives the fields of a refusal the names that this route's request uses.
func rename(err error, names ...string) error {
	if !fault.Is(err, fault.Invalid) || len(fault.From(err).Fields) == 0 {
		return err
	}
	var renamed fault.Fields
	for _, p := range fault.From(err).Fields {
		for i := 0; i+1 < len(names); i += 2 {
			if p.Name == names[i] {
				p.Name = names[i+1]
				break
			}
		}
		renamed = append(renamed, p)
	}
	return renamed.Err()
}
