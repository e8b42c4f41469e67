package web_test

import (
	"cmp"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gofiber/fiber/v2"
	"github.com/tidwall/gjson"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/views/paths"
	"duebook/web/api"
	"duebook/web/httpx"
)

// A route is held to the strictest rule unless it is named here.
var (
	// public routes show nothing of a merchant's, or take a secret of their own in the address.
	public = regexp.MustCompile(`^/(healthz|readyz|robots\.txt|favicon\.ico|openapi\.json|static/\*|logo/.*|sandbox/\*|stripe/saved|` +
		`setup|login|login/code|forgot-password|reset-password|invitation)$`)
	// callbacks are signed by the vendor.
	callbacks = regexp.MustCompile(`^/(stripe/webhook|twilio)/`)
	// ownLogin are the only writes of a read-only user.
	ownLogin = regexp.MustCompile(`^POST /(account/.*|logout|merchants/switch)$`)
	// ownersOnly is refused to staff.
	ownersOnly = regexp.MustCompile(`^POST /(settings|developers/(keys|webhooks)|merchants/(new|counterpart))|^GET /settings/audit`)
	// anyID routes take an id that the caller does not have: they make the caller's
	// own object under it, or take it for one that a first click has just removed.
	anyID = regexp.MustCompile(`^POST /n1/merchant/:merchantId/order/:id$|/payment/:paymentId/pay$|^POST /import/:id/discard$`)
)

// words stand for the parameters that name no object.
var words = map[string]string{":document.pdf": "statement.pdf", ":message?": "msg_1", ":name": "collected"}

// caller is a browser for the pages and a key for the API. Either may be nobody's.
type caller struct {
	name       string
	merchantID string
	browser    *apptest.Browser
	key        string
}

// walk tries every route of a server against one merchant's estate.
type walk struct {
	*estate
	openapi                                   gjson.Result
	nobody, stranger, reader, staff, inCharge caller
	faults                                    []string
}

func newWalk(t *testing.T) *walk {
	t.Parallel()
	a := apptest.Start(t, func(s *app.Settings) { s.AllowPrivateWebhooks, s.Metrics, s.MetricsToken = true, true, "scraper" })
	e, other := newEstate(t, a), a.TestMerchant("")
	readKey, err := a.Accounts.CreateKey(t.Context(), e.Owner, "Reports", merchant.ReadOnly)
	must(t, err)
	a.Call(readKey, http.MethodGet, "/v1/plans", nil).Want(http.StatusOK) // a key's first use is recorded
	visitor := a.Visitor()
	visitor.Get(paths.Login) // so that no refusal is only for want of a CSRF token
	return &walk{
		estate: e, openapi: a.Call("", http.MethodGet, "/openapi.json", nil).Get("paths"),
		nobody:   caller{"nobody", e.ID, visitor.StayPut(), ""},
		stranger: caller{"another merchant", other.ID, other.Browser().StayPut(), other.Key},
		reader:   caller{"a read-only user", e.ID, e.BrowserAs(merchant.ReadOnly).StayPut(), readKey},
		staff:    caller{"staff", e.ID, e.BrowserAs(merchant.Staff).StayPut(), ""},
		inCharge: caller{"the owner", e.ID, e.Browser().StayPut(), e.Key},
	}
}

func (w *walk) fault(r fiber.Route, format string, args ...any) {
	w.faults = append(w.faults, r.Method+" "+r.Path+": "+fmt.Sprintf(format, args...))
}

func (w *walk) routes() []fiber.Route {
	return slices.DeleteFunc(w.app.HTTP.GetRoutes(true), func(r fiber.Route) bool { return r.Method == http.MethodHead || public.MatchString(r.Path) })
}

// address fills a route in with the estate's ids, and reports whether it names any object.
func (w *walk) address(r fiber.Route, merchantID string) (path string, named bool) {
	parts := strings.Split(r.Path, "/")
	for i, part := range parts {
		switch {
		case part == ":merchantId":
			parts[i] = merchantID
		case part == ":merchant":
			parts[i] = w.ID
		case words[part] != "":
			parts[i] = words[part]
		case strings.ContainsAny(part, ":*+"):
			id := cmp.Or(w.ids[part[1:]], w.ids[strings.TrimSuffix(parts[i-1], "s")])
			if id == "" {
				w.t.Fatalf("%s %s: the estate has nothing for %s. Add one to furnish, or a word to words.", r.Method, r.Path, part)
			}
			parts[i], named = id, true
		}
	}
	return strings.Join(parts, "/"), named
}

// ask sends a request that is well formed, so that only its caller can be at fault.
func (w *walk) ask(who caller, r fiber.Route, path string) (answer *apptest.Response) {
	switch {
	case api.Owns(r.Path):
		documented := w.openapi.Map()[regexp.MustCompile(`:(\w+)`).ReplaceAllString(r.Path, "{$1}")]
		example := documented.Get(strings.ToLower(r.Method) + ".requestBody.content.application/json.example").Raw
		answer = w.app.Call(who.key, r.Method, path, example)
	case r.Method == http.MethodGet:
		answer = who.browser.Get(path)
	case r.Method == http.MethodPost:
		answer = who.browser.Post(path, "name", "Changed", "email", "changed@example.com", "role", "owner", "url", "https://example.com/hook", "merchant", w.ID)
	default:
		w.t.Fatalf("%s %s: pages take only GET and POST", r.Method, r.Path)
	}
	if strings.Contains(answer.Body, "page was out of date") {
		w.t.Fatalf("%s %s: %s has no CSRF token", r.Method, r.Path, who.name)
	}
	h := answer.Header
	if policy := h.Get("Content-Security-Policy"); !strings.Contains(policy, "frame-ancestors") || !strings.Contains(policy, "base-uri 'none'") ||
		h.Get("X-Content-Type-Options") != "nosniff" || h.Get("Cache-Control") != "no-store" || h.Get("Access-Control-Allow-Origin") != "" {
		w.fault(r, "%s gets the headers %v", who.name, h)
	}
	return answer
}

// refuses wants one of the statuses. A 303 must lead to the sign-in page.
func (w *walk) refuses(who caller, r fiber.Route, path string, statuses ...int) {
	answer := w.ask(who, r, path)
	if !slices.Contains(statuses, answer.Status) || (answer.Status == http.StatusSeeOther && !strings.HasPrefix(answer.Header.Get("Location"), paths.Login)) {
		w.fault(r, "%s gets %d, want %v: %.200s", who.name, answer.Status, statuses, answer.Text())
	}
}

var invoiceLink = regexp.MustCompile(`/order/([\w-]+)/[\w/.-]+\?expires=(\d+)(?:&|\\u0026)signature=(\w+)`)

func (w *walk) tryEveryone(r fiber.Route) {
	path, named := w.address(r, w.ID)
	switch {
	case r.Path == "/metrics":
		w.refuses(w.nobody, r, path, http.StatusUnauthorized)
		w.refuses(w.inCharge, r, path, http.StatusUnauthorized)
	case callbacks.MatchString(r.Path):
		w.refuses(w.nobody, r, path, http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound)
	case strings.HasPrefix(r.Path, "/order/:uuid/"):
		w.refuses(w.nobody, r, path, http.StatusNotFound)
		w.refuses(w.stranger, r, path+"?"+w.app.Links.Query("another order"), http.StatusNotFound)
		if r.Method != http.MethodGet && !strings.HasSuffix(r.Path, "/fresh-link") {
			w.refuses(w.reader, r, path+"?do=pay-off&"+w.app.Links.For(merchant.Actor{Role: merchant.ReadOnly}).Query(w.ids["uuid"]), http.StatusForbidden)
		}
	default:
		if api.Owns(r.Path) {
			w.refuses(w.nobody, r, path, http.StatusUnauthorized)
		} else {
			w.refuses(w.nobody, r, path, http.StatusSeeOther)
		}
		w.tryRoles(r, path)
		w.tryStranger(r, path, named)
	}
}

func (w *walk) tryRoles(r fiber.Route, path string) {
	request := r.Method + " " + r.Path
	if ownersOnly.MatchString(request) {
		w.refuses(w.staff, r, path, http.StatusForbidden)
	}
	switch {
	case ownLogin.MatchString(request):
	case r.Method != http.MethodGet || ownersOnly.MatchString(request):
		w.refuses(w.reader, r, path, http.StatusForbidden)
	default:
		body := html.UnescapeString(w.ask(w.reader, r, path).Body)
		for _, link := range invoiceLink.FindAllStringSubmatch(body, -1) {
			if w.app.Links.Verify(link[1], link[2], link[3]) == nil {
				w.fault(r, "%s is shown a link that can pay and cancel", w.reader.name)
			}
		}
		if regexp.MustCompile(`(whsec|sk_test)_[\w+/]{20}`).MatchString(body) {
			w.fault(r, "%s is shown a secret", w.reader.name)
		}
	}
}

func (w *walk) tryStranger(r fiber.Route, path string, named bool) {
	own, _ := w.address(r, w.stranger.merchantID)
	if own != path {
		w.refuses(w.stranger, r, path, http.StatusNotFound)
	}
	switch {
	case anyID.MatchString(r.Method + " " + r.Path):
		if strings.Contains(w.ask(w.stranger, r, own).Body, mark) {
			w.fault(r, "%s is shown the object", w.stranger.name)
		}
	case named || r.Path == paths.SwitchMerchant:
		w.refuses(w.stranger, r, own, http.StatusNotFound)
	case r.Method == http.MethodGet:
		order, customer := w.ids["order"], w.ids["customer"]
		for _, query := range []url.Values{
			{}, {"q": {mark[:5]}, "search": {mark[:5]}}, {"customer": {customer}, "customer_id": {customer}},
			{"order": {order}, "order_id": {order}, "filter[orderId]": {order}, "subscription_id": {w.ids["subscription"]}},
		} {
			body := w.ask(w.stranger, r, own+"?"+query.Encode()).Body
			for _, secret := range []string{mark, w.ID, w.ids["payment"], w.ids["invoice"], w.ids["event"], w.ids["charge"], w.ids["member"]} {
				if strings.Contains(body, secret) {
					w.fault(r, "%s is shown %s with ?%s", w.stranger.name, secret, query.Encode())
				}
			}
		}
	}
}

// tryOwner shows that the refused address was a real one. It may use the object up.
func (w *walk) tryOwner(r fiber.Route) {
	for range 2 {
		path, named := w.address(r, w.ID)
		if !named || anyID.MatchString(r.Method+" "+r.Path) {
			return
		}
		if strings.HasPrefix(r.Path, "/order/:uuid/") {
			path += "?" + w.app.Links.Query(w.ids["uuid"])
		}
		status := w.ask(w.inCharge, r, path).Status
		if status < http.StatusInternalServerError && !slices.Contains([]int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound}, status) {
			return
		}
		w.furnish()
	}
	w.fault(r, "the owner is refused too, so the other refusals show nothing")
}

func TestEveryRouteRefusesWhomItShould(t *testing.T) {
	w := newWalk(t)
	before := w.rows()
	// anyID routes go last: the others would find the stranger's own order under the same id.
	for _, last := range []bool{false, true} {
		for _, r := range w.routes() {
			if anyID.MatchString(r.Method+" "+r.Path) == last {
				w.tryEveryone(r)
			}
		}
	}
	for table, rows := range w.rows() {
		if !slices.Equal(rows, before[table]) {
			t.Errorf("refused requests changed %s:\n%q\n%q", table, before[table], rows)
		}
	}
	for _, r := range w.routes() {
		w.tryOwner(r)
	}
	for _, fault := range w.faults {
		t.Error(fault)
	}
	t.Logf("%d guarded routes, %d tables", len(w.routes()), len(before))
}

func TestTheWalkFindsAnUnguardedRoute(t *testing.T) {
	w := newWalk(t)
	signedIn := func(c *fiber.Ctx) error {
		if httpx.Identity(c) == nil {
			return httpx.Redirect(c, paths.Login)
		}
		return c.Next()
	}
	answer := func(text string) fiber.Handler { return func(c *fiber.Ctx) error { return c.SendString(text) } }
	server := w.app.HTTP
	server.Get("/leak/open", answer(""))
	server.Post("/leak/any-role", httpx.Session, signedIn, answer(""))
	server.Get("/leak/orders/:id", httpx.Session, signedIn, answer(""))
	server.Get("/leak/list", httpx.Session, signedIn, answer(mark))
	server.Get("/leak/link", httpx.Session, signedIn, answer(links.InvoicePath("x", false)+"?"+w.app.Links.Query("x")))
	server.Handler() // takes the new routes in
	for _, r := range w.routes() {
		if strings.HasPrefix(r.Path, "/leak/") {
			w.tryEveryone(r)
		}
	}
	for _, want := range []string{
		"/leak/open: nobody gets 200", "/leak/any-role: a read-only user gets 200", "/leak/orders/:id: another merchant gets 200",
		"/leak/list: another merchant is shown", "/leak/link: a read-only user is shown a link",
	} {
		if !strings.Contains(strings.Join(w.faults, "\n"), want) {
			t.Errorf("the walk did not report %q, but %q", want, w.faults)
		}
	}
}

func TestAnotherMerchantsIDsAreUnknownInABodyToo(t *testing.T) {
	w := newWalk(t)
	n1 := "/n1/merchant/" + w.stranger.merchantID
	mine := w.app.Call(w.stranger.key, http.MethodPost, "/v1/customers", `{"name": "Ada"}`).Want(http.StatusCreated).Get("id").Str
	const product = `"products": [{"name": "A", "price": {"type": "fee", "amount": 100}, "payment_interval": {"period": "months", "count": 1}}]`
	for _, try := range [][3]string{
		{"token", n1 + "/order", `{"paySchedule": {"recurringAmount": 1, "frequency": "MONTHLY", "billing": {"token": "THEIRS"}}}`},
		{"session", n1 + "/token", `{"session": {"id": "THEIRS"}}`},
		{"order", n1 + "/payment/p1/pay", `{"payment": {"orderId": "THEIRS", "amount": 1, "billing": {"method": "CASH"}}}`},
		{"customer", "/v1/subscriptions", `{"customer_id": "THEIRS", ` + product + `}`},
		{"token", "/v1/subscriptions", `{"customer_id": "MINE", "payment_method": "THEIRS", ` + product + `}`},
		{"coupon", "/v1/subscriptions", `{"customer_id": "MINE", "coupons": [{"id": "THEIRS", "repeat": "once"}], ` + product + `}`},
		{"plan", "/v1/subscriptions", `{"customer_id": "MINE", "plan_id": "THEIRS"}`},
		{"price", "/v1/subscription-schedules", `{"customer": "MINE", "phases": [{"start_date": "2060-01-01T00:00:00Z", "items": [{"price": "THEIRS"}]}]}`},
	} {
		answer := w.app.Call(w.stranger.key, http.MethodPost, try[1], strings.NewReplacer("THEIRS", w.ids[try[0]], "MINE", mine).Replace(try[2]))
		if answer.Status < http.StatusBadRequest || !strings.Contains(answer.Body, "no such") {
			t.Errorf("their %s in POST %s: %d %s", try[0], try[1], answer.Status, answer.Body)
		}
	}
}
