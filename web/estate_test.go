package web_test

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"duebook/internal/accounts"
	"duebook/internal/app/apptest"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/service"
	"duebook/migrations"
)

// mark is in the name of everything in an estate, so that a leak shows.
const mark = "Zanzibar"

// estate is a merchant with one of everything that an address can name.
type estate struct {
	*apptest.Merchant
	t   testing.TB
	app *apptest.App
	// ids are by the word before the parameter in a route, without its plural s.
	ids map[string]string
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newEstate(t testing.TB, a *apptest.App) *estate {
	e := &estate{Merchant: a.NewMerchant(accounts.Signup{Name: mark + " Dental", Test: true}), t: t, app: a}
	e.furnish()
	return e
}

// make posts to the API, and returns a value from the answer.
func (e *estate) make(path, pick, body string, args ...any) string {
	e.t.Helper()
	r := e.Call(http.MethodPost, path, fmt.Sprintf(body, args...))
	if r.Status >= http.StatusBadRequest || !r.Get(pick).Exists() {
		e.t.Fatalf("POST %s: %d %s", path, r.Status, r.Body)
	}
	return r.Get(pick).Str
}

func (e *estate) first(list string) string {
	e.t.Helper()
	return e.Call(http.MethodGet, list, nil).Want(http.StatusOK).Get("[items.0.id,items.0.eventId,data.0.id].0").Str
}

// furnish makes a new one of everything. A new kind of object needs a line here.
func (e *estate) furnish() {
	t, ctx, a := e.t, e.t.Context(), e.app
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	const price = `{"type": "fee", "amount": 3000}, "payment_interval": {"period": "months", "count": 1}`
	endpoint := e.make("/v1/webhook-endpoints", "id", `{"url": "%s/%s"}`, receiver.URL, mark)
	token := e.make("/v1/sandbox/cards", "token", `{"number": "4242424242424242", "exp_month": 12, "exp_year": 2060, "cvc": "123"}`)
	customer := e.make("/v1/customers", "id", `{"name": "Maria %s", "email": "%s@example.com"}`, mark, strings.ToLower(ids.Code(8)))
	order := e.make(e.N1+"/order", "data.id", `{"description": %q, "amount": 500, "customers": [{"lastName": %[1]q, "email": "maria@example.com"}],
		"paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "autopay": true, "billing": {"token": %q}}}`, mark, token)
	link := e.make(e.N1+"/order/"+order+"/pay-schedule/start", "data.invoiceUrl", `{"payOnStart": true}`)
	_, member := e.Member(merchant.Staff)
	_, err := a.Accounts.Invite(ctx, e.Owner, strings.ToLower(ids.Code(8))+"@example.com", merchant.Staff)
	must(t, err)
	team, err := a.Accounts.Team(ctx, e.Owner)
	must(t, err)
	spare := mark + ids.Code(8)
	_, err = a.Accounts.CreateKey(ctx, e.Owner, spare, merchant.Owner)
	must(t, err)
	keys, err := a.Accounts.Keys(ctx, e.Owner)
	must(t, err)
	deliveries, err := a.Outbox.Deliveries(ctx, e.Owner, message.Filter{EndpointID: endpoint})
	must(t, err)
	file := "Name,Email,Description,Total,Instalment,Frequency,Next due date\nAda " + mark + ",ada@example.com,Braces,500,150,monthly,2060-01-31\n"
	draft, err := a.Service.UploadImport(ctx, e.Owner, service.Upload{Name: mark + ".csv", Content: []byte(file)})
	must(t, err)

	e.ids = map[string]string{
		"order": order, "uuid": strings.Split(link, "/")[4], "customer": customer, "token": token, "card": token,
		"webhook": endpoint, "webhook-endpoint": endpoint, "deliverie": deliveries.Items[0].ID,
		"import": draft.ID, "member": member.ID, "invitation": team.Invitations[0].ID,
		"key":     keys[slices.IndexFunc(keys, func(k merchant.Key) bool { return k.Name == spare })].ID,
		"payment": e.first(e.N1 + "/payments?filter[orderId]=" + order),
		"charge":  e.first("/v1/sandbox/charges?order_id=" + order),
		"message": e.first("/v1/messages?order_id=" + order),
		"event":   e.first("/v1/events?order_id=" + order),
		"session": e.make(e.N1+"/session", "data.id", ""),
		"price":   e.make("/v1/prices", "id", `{"name": %q, "unit_amount": 3000}`, mark),
		"plan":    e.make("/v1/plans", "id", `{"name": %q, "products": [{"name": %[1]q, "price": %s}]}`, mark, price),
		"coupon":  e.make("/v1/coupons", "id", `{"name": %q, "type": "percent", "discount_percent": 10}`, mark),
		"subscription": e.make("/v1/subscriptions", "id", `{"customer_id": %q, "activation_strategy": "start_date", "payment_method": %q,
			"products": [{"name": %q, "price": %s}]}`, customer, token, mark, price),
		"subscription-schedule": e.make("/v1/subscription-schedules", "id", `{"customer": %q, "phases": [{"start_date": "2060-01-01T00:00:00Z",
			"items": [{"price": %q, "unit_amount": 1000, "currency": "usd", "recurring": {"interval": "monthly"}}]}]}`, customer, mark),
	}
	e.ids["invoice"] = e.first("/v1/invoices?subscription_id=" + e.ids["subscription"])
	must(t, a.Outbox.Flush(ctx, e.ID))
}

var tableOfMerchants = regexp.MustCompile(`CREATE TABLE (\w+) \([^;]*?\n +merchant_id `)

// rows is all that is stored for the merchant, by table, but for what background work writes.
func (e *estate) rows() map[string][]string {
	ctx, db := e.t.Context(), e.app.Store.DB.Read
	owners := map[string]string{"merchants": "id"}
	files, err := fs.Glob(migrations.Files, "*.sql")
	must(e.t, err)
	for _, file := range files {
		schema, err := fs.ReadFile(migrations.Files, file)
		must(e.t, err)
		for _, found := range tableOfMerchants.FindAllSubmatch(schema, -1) {
			owners[string(found[1])] = "merchant_id"
		}
	}
	delete(owners, "summaries")
	delete(owners, "digests")
	all := map[string][]string{}
	for table, owner := range owners {
		var rows []map[string]any
		must(e.t, db.NewSelect().Table(table).Where(owner+" = ?", e.ID).Scan(ctx, &rows))
		for _, row := range rows {
			all[table] = append(all[table], fmt.Sprint(row))
		}
		slices.Sort(all[table])
	}
	return all
}
