// Package api serves /n1, /v1 and their OpenAPI document.
package api

import (
	"encoding/json"
	"strings"
	"sync"

	"github.com/gofiber/fiber/v2"
	"golang.org/x/time/rate"

	"duebook/internal/accounts"
	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/outbox"
	"duebook/internal/secrets"
	"duebook/internal/service"
	"duebook/views/paths"
	"duebook/web/httpx"
)

// Config is what the API works with.
type Config struct {
	Accounts *accounts.Accounts
	Service  *service.Service
	Outbox   *outbox.Outbox
	Links    *links.Links
	Secret   string
	// Rate is how many requests a second each key may make to this node.
	Rate int
}

// API holds the handlers.
type API struct {
	Config
	answers *secrets.Box

	mu       sync.Mutex
	limiters map[string]*rate.Limiter // by key id, so it grows only with real keys
}

// New returns the API.
func New(config Config) *API {
	return &API{Config: config, answers: secrets.NewBox(config.Secret, "api answers"), limiters: map[string]*rate.Limiter{}}
}

func (a *API) groups() []group {
	return []group{
		a.orderRoutes(), a.payScheduleRoutes(), a.paymentRoutes(), a.tokenRoutes(),
		a.subscriptionRoutes(), a.scheduleRoutes(), a.invoiceRoutes(), a.customerRoutes(),
		a.priceRoutes(), a.planRoutes(), a.couponRoutes(), a.eventRoutes(), a.endpointRoutes(), a.sandboxRoutes(),
	}
}

// Mount adds the routes.
func (a *API) Mount(app fiber.Router) {
	document := sync.OnceValues(func() ([]byte, error) { return json.Marshal(Describe(a.Links.URL(""))) })
	app.Get(paths.OpenAPI, func(c *fiber.Ctx) error {
		body, err := document()
		if err != nil {
			return err
		}
		c.Set(fiber.HeaderAccessControlAllowOrigin, "*") // for editors and generators that run in a browser
		return send(c, fiber.StatusOK, body)
	})
	for _, g := range a.groups() {
		for _, r := range g.routes {
			app.Add(r.method, r.pattern(), func(c *fiber.Ctx) error { return a.serve(c, r) })
		}
	}
}

func (a *API) serve(http *fiber.Ctx, r route) error {
	c := &call{http: http, ctx: http.UserContext(), status: r.statuses[0]}
	if err := a.admit(c); err != nil {
		return err
	}
	if r.method != fiber.MethodGet {
		if err := c.actor.Require(merchant.Staff); err != nil {
			return fault.New(fault.Forbidden, "This API key is read-only.")
		}
		if c.key = http.Get(keyHeader); c.key != "" {
			return a.serveOnce(c, r)
		}
	}
	out, err := r.serve(c)
	if err != nil {
		return err
	}
	body, err := encode(success(c, out))
	if err != nil {
		return err
	}
	return send(http, c.status, body)
}

// admit finds who is calling, and whether they may.
func (a *API) admit(c *call) (err error) {
	scheme, key, _ := strings.Cut(strings.TrimSpace(c.http.Get(fiber.HeaderAuthorization)), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		key = ""
	}
	if c.actor, err = a.Accounts.Authenticate(c.ctx, strings.TrimSpace(key), httpx.Address(c.http)); err != nil {
		return err
	}
	if !a.limiter(c.actor.ID).Allow() {
		return fault.New(fault.RateLimited, "This key has passed its limit of %d requests a second.", a.Rate)
	}
	if isN1(c.http.Path()) && c.param("merchantId") != c.actor.MerchantID {
		return notFound("merchant for this key")
	}
	return nil
}

func (a *API) limiter(keyID string) *rate.Limiter {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.limiters[keyID] == nil {
		a.limiters[keyID] = rate.NewLimiter(rate.Limit(a.Rate), a.Rate)
	}
	return a.limiters[keyID]
}

func notFound(noun string) error { return fault.New(fault.NotFound, "There is no such %s.", noun) }

// deleted is the answer to a DELETE.
type deleted struct {
	ID      string `json:"id"`
	Deleted bool   `json:"deleted"`
}

func wasDeleted(c *call, _ string) (deleted, error) { return deleted{c.param("id"), true}, nil }
