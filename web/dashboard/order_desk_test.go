package dashboard_test

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/service"
	"duebook/views/paths"
)

// desk is a test merchant's front desk, on 10 April 2026.
type desk struct {
	*apptest.Browser
	t        *testing.T
	app      *apptest.App
	merchant *apptest.Merchant
}

func newDesk(t *testing.T, changes ...func(*app.Settings)) *desk {
	t.Helper()
	a := apptest.Start(t, changes...)
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	return &desk{Browser: m.Browser(), t: t, app: a, merchant: m}
}

// fill returns what a browser would post from the page's form with the action,
// after typing the given names and values.
func (d *desk) fill(page *apptest.Response, action string, typed ...string) (fields []string) {
	d.t.Helper()
	document, err := html.Parse(strings.NewReader(page.Body))
	if err != nil {
		d.t.Fatal(err)
	}
	for form := range document.Descendants() {
		if form.Data != "form" || htmlAttrs(form).Get("action") != action || htmlAttrs(form).Get("method") != "post" {
			continue
		}
		values := formValues(form)
		for pair := range slices.Chunk(typed, 2) {
			values.Set(pair[0], pair[1])
		}
		for name, list := range values {
			for _, value := range list {
				fields = append(fields, name, value)
			}
		}
		return fields
	}
	d.t.Fatalf("no form posts to %s on:\n%s", action, page.Text())
	return nil
}

func htmlAttrs(node *html.Node) url.Values {
	attrs := url.Values{}
	for _, attr := range node.Attr {
		attrs.Set(attr.Key, attr.Val)
	}
	return attrs
}

func formValues(form *html.Node) url.Values {
	values := url.Values{}
	for node := range form.Descendants() {
		attrs := htmlAttrs(node)
		ticks := attrs.Get("type") == "radio" || attrs.Get("type") == "checkbox"
		switch {
		case node.Data == "input" && attrs.Has("name") && (!ticks || attrs.Has("checked")):
			values.Add(attrs.Get("name"), attrs.Get("value"))
		case node.Data == "option" && attrs.Has("selected"):
			values.Set(htmlAttrs(node.Parent).Get("name"), attrs.Get("value"))
		}
	}
	return values
}

// submit opens a page and posts its form with the action.
func (d *desk) submit(page, action string, typed ...string) *apptest.Response {
	d.t.Helper()
	return d.Post(action, d.fill(d.Get(page).Want(http.StatusOK), action, typed...)...)
}

// act uses one of an order's dialogs.
func (d *desk) act(id, verb string, typed ...string) *apptest.Response {
	d.t.Helper()
	return d.submit(paths.Order(id), paths.OrderAction(id, verb), typed...)
}

// actTwice posts one rendering of a dialog twice, and returns the second answer.
func (d *desk) actTwice(id, verb string, typed ...string) *apptest.Response {
	d.t.Helper()
	action := paths.OrderAction(id, verb)
	fields := d.fill(d.Get(paths.Order(id)), action, typed...)
	d.Post(action, fields...)
	return d.Post(action, fields...)
}

// take takes a payment of a typed amount, and confirms it if the dialog asks.
func (d *desk) take(id, amount, method string) *apptest.Response {
	d.t.Helper()
	page, action := d.act(id, "pay", "amount", amount, "method", method), paths.OrderAction(id, "pay")
	if page.Path() != action {
		return page
	}
	return d.Post(action, d.fill(page.Want(http.StatusOK), action)...)
}

// confirm saves an edit from the page that cautioned about it.
func (d *desk) confirm(page *apptest.Response, typed ...string) *apptest.Response {
	d.t.Helper()
	page.Want(http.StatusOK).WantText("Not saved yet")
	return d.Post(page.Path(), d.fill(page, page.Path(), append(typed, "intent", "save")...)...)
}

// planFields are $500 at $150 a month with autopay, changed by what is typed.
func planFields(typed ...string) []string {
	return append([]string{
		"name", "Maria Gonzalez", "email", " Maria@Example.com ", "description", "Braces", "total", "$500", "instalment", "150", "collect", "autopay",
	}, typed...)
}

func (d *desk) create(typed ...string) (id string) {
	d.t.Helper()
	page := d.submit(paths.NewOrder, paths.NewOrder, planFields(typed...)...).Want(http.StatusOK)
	return strings.TrimPrefix(page.Path(), paths.Orders+"/")
}

// saveCard gives the order a card whose next charges end as scripted.
func (d *desk) saveCard(id string, outcomes ...string) {
	d.t.Helper()
	ctx, svc, owner := d.t.Context(), d.app.Service, d.merchant.Owner
	session, err := svc.SandboxCard(ctx, owner, sandbox.CardInput{Number: "4242424242424242", ExpMonth: 12, ExpYear: 2040, CVC: "123"})
	if err == nil && len(outcomes) > 0 {
		err = svc.SandboxScript(ctx, owner, session.Method.Token, outcomes)
	}
	if err == nil {
		_, err = svc.UpdateOrder(ctx, owner, id, service.OrderInput{Token: billing.Some(session.Method.Token)})
	}
	if err != nil {
		d.t.Fatal(err)
	}
}

// started is the plan with its first payment made, whose later charges end as scripted.
func (d *desk) started(outcomes ...string) (id string) {
	d.t.Helper()
	id = d.create()
	d.saveCard(id, append([]string{"approve"}, outcomes...)...)
	d.act(id, "start").Want(http.StatusOK).WantText("Charged $150.00 to Visa ···· 4242.")
	return id
}

func (d *desk) goTo(date string) {
	d.t.Helper()
	d.Post(paths.Clock, "move", "date", "to", date, "back", paths.Orders).Want(http.StatusOK).WantText("It is now")
}

func (d *desk) order(id string) *billing.Order {
	d.t.Helper()
	v, err := d.app.Service.Order(d.t.Context(), d.merchant.Owner, id)
	if err != nil {
		d.t.Fatal(err)
	}
	return v.Order
}

// wantCharges checks how many attempts the processor has seen.
func (d *desk) wantCharges(id string, want int) {
	d.t.Helper()
	charges, err := d.app.Service.SandboxCharges(d.t.Context(), d.merchant.Owner, id)
	if err != nil || len(charges) != want {
		d.t.Fatalf("the processor has %d charges (%v), want %d", len(charges), err, want)
	}
}
