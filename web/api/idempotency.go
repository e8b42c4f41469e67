package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/service"
	"duebook/web/httpx"
)

const (
	keyHeader = "Idempotency-Key"
	maxKey    = 255
)

// errRunAgain is how a route's reread says that nothing came of the earlier try.
var errRunAgain = errors.New("run the request again")

func (a *API) serveOnce(c *call, r route) error {
	if len(c.key) > maxKey {
		return fault.Field(keyHeader, "Must be at most %d characters.", maxKey)
	}
	answer, err := a.Service.Once(c.ctx, c.actor, service.Keyed{
		Key: c.key, Box: a.answers, Request: a.digest(c, r),
		Do: func(ctx context.Context, earlier service.Earlier) (service.Answer, error) {
			c.ctx, c.resumed = ctx, earlier.Tried
			var out any
			err := errRunAgain
			if id := cmp.Or(earlier.Changed, c.param("id")); earlier.Committed && r.reread != nil && id != "" {
				out, err = r.reread(c, id)
			}
			if errors.Is(err, errRunAgain) {
				out, err = r.serve(c)
			}
			return remember(c, out, err)
		},
	})
	if err != nil {
		return err
	}
	if answer.Replayed {
		c.http.Set("Idempotent-Replayed", "true")
	}
	return send(c.http, answer.Status, answer.Body)
}

// remember keeps what depends on how things stood. Bad input and our own
// failures are not kept, so the key can be used again once they are mended.
func remember(c *call, out any, err error) (service.Answer, error) {
	answer, body := service.Answer{Status: c.status}, success(c, out)
	if err != nil {
		problem := fault.From(err)
		if problem.Code != fault.Conflict && problem.Code != fault.NotFound && problem.Code != fault.Declined {
			return answer, err
		}
		answer.Status = httpx.Status(err)
		body = refusal(c.http.Path(), answer.Status, problem)
	}
	answer.Body, err = encode(body)
	return answer, err
}

// digest is the same for bodies that differ only in spacing and the order of keys.
func (a *API) digest(c *call, r route) string {
	body := bytes.TrimSpace(c.http.Request().Body())
	if len(body) == 0 {
		body = []byte("{}")
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if checkSyntax(body) == nil && decoder.Decode(&value) == nil {
		if canonical, err := json.Marshal(value); err == nil {
			body = canonical
		}
	}
	// With the secret in it, the digest of a sandbox card's number cannot be searched for.
	return ids.Digest(64, a.Secret, r.method, c.http.Path(), string(body))
}
