package web_test

import (
	"log/slog"
	"net/http"
	"net/url"
	"regexp"
	"runtime"
	"strings"
	"testing"
	"time"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/views/paths"
	"duebook/web/httpx"
)

// A refusal may allocate so much, the client's share included. The time is only there to catch a hang.
const (
	refusalMemory = 64 << 20
	refusalTime   = 20 * time.Second
)

// It is not parallel, since it reads the whole process's allocations.
func TestEachLimitRefusesCheaplyAndByName(t *testing.T) {
	a := apptest.Start(t)
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	owner := m.Browser()
	customer := m.Call(http.MethodPost, "/v1/customers", `{"name": "Ada"}`).Get("id").Str
	list := func(item string, n int) string { return "[" + strings.Repeat(item+",", n-1) + item + "]" }
	post := func(path, body string) func() *apptest.Response {
		return func() *apptest.Response { return m.Call(http.MethodPost, path, body) }
	}
	order := func(fields string) func() *apptest.Response { return post(m.N1+"/order", `{"amount": 1, `+fields+`}`) }
	phases := func(phases string) func() *apptest.Response {
		return post("/v1/subscription-schedules", `{"customer": "`+customer+`", "phases": `+phases+`}`)
	}
	const item = `{"price": "p", "unit_amount": 100, "currency": "usd", "recurring": {"interval": "monthly"}}`
	items := func(n int) string { return `[{"start_date": "2027-01-01T00:00:00Z", "items": ` + list(item, n) + `}]` }
	const most = httpx.MaxBody - 1000 // what fits in a body
	link := m.Call(http.MethodPost, m.N1+"/order", `{"amount": 100}`).Get("data.invoiceUrl").Str
	slow := apptest.Start(t, func(s *app.Settings) { s.APIRate = 5 }).TestMerchant("")
	logo := make([]byte, 8<<20)

	for _, try := range []struct {
		what, names string
		send        func() *apptest.Response
	}{
		{"a body of 1 MiB and a byte", "1 MiB", post("/v1/customers", strings.Repeat(" ", httpx.MaxBody+1))},
		{"a body of 32 MiB", "1 MiB", post("/v1/customers", strings.Repeat(" ", 32<<20))},
		{"33 levels", "32 levels", order(`"metadata": ` + strings.Repeat("[", 32) + strings.Repeat("]", 32))},
		{"a body full of levels", "32 levels", order(`"metadata": ` + strings.Repeat("[", most))},
		{"21 customers", "20", order(`"customers": ` + list(`{"firstName": "A"}`, 21))},
		{"a body full of customers", "30000 values", order(`"customers": ` + list("0", most/2))},
		{"51 items", "50", phases(items(51))},
		{"1,000 items", "50", phases(items(1000))},
		{"a body full of phases and items", "30000 values", phases(list(`{"items": `+list("{}", 1000)+`}`, 340))},
		{"as many faulty items as a body may hold", "phases[0]", phases(list(`{"items": `+list("{}", 1000)+`}`, 14))},
		{"metadata of over 16 KiB", "16 KiB", phases(items(1) + `, "metadata": {"a": "` + strings.Repeat("x", 16<<10) + `"}`)},
		{"a body full of metadata", "16 KiB", phases(items(1) + `, "metadata": {"a": "` + strings.Repeat("x", most) + `"}`)},
		{"an amount of 10^12 and one", "10^12", post(m.N1+"/order", `{"amount": 10000000000.01}`)},
		{"a body full of digits", "10^12", post(m.N1+"/order", `{"amount": `+strings.Repeat("9", most)+`}`)},
		{"a large exponent", "10^12", post("/v1/prices", `{"name": "A", "unit_amount": 1e9999}`)},
		{"a typed amount of a million digits", "10^12", func() *apptest.Response {
			return owner.Post(paths.NewOrder, "kind", "one-off", "name", "Ada", "currency", "USD", "total", strings.Repeat("9", most), "intent", "save")
		}},
		{"a logo of 8 MiB", "2 MiB", func() *apptest.Response { return owner.Upload(paths.SettingsBrand, "logo", "logo.png", logo) }},
		{"an eleventh failed sign-in", "10 in 15 minutes", func() (answer *apptest.Response) {
			b := a.Visitor()
			b.Get(paths.Login)
			for range 11 {
				answer = b.Post(paths.Login, "email", m.Email, "password", "not the password")
			}
			return answer
		}},
		{"a sixth card after five declines", "5 cards", func() (answer *apptest.Response) {
			payer := a.Visitor()
			for range 6 {
				page := payer.Get(link)
				frame := regexp.MustCompile(`src="(/sandbox/sessions/\w+)[^>]*data-session="(\w+)"`).FindStringSubmatch(page.Body)
				payer.Post(frame[1], "kind", "card", "number", "4000000000000002", "expiry", "12/40", "cvc", "123")
				answer = payer.Post(link+"&do=pay-off", "method", "new", "session", frame[2], "terms", page.Fields().Get("terms"), "shown", "10000")
			}
			return answer
		}},
		{"a burst from one key", "5 requests a second", func() *apptest.Response {
			answer := slow.Call(http.MethodGet, "/v1/plans", nil)
			for i := 0; i < 1000 && answer.Status == http.StatusOK; i++ {
				answer = slow.Call(http.MethodGet, "/v1/plans", nil)
			}
			return answer
		}},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		began := time.Now()
		answer := try.send()
		took := time.Since(began)
		runtime.ReadMemStats(&after)
		allocated := after.TotalAlloc - before.TotalAlloc
		t.Logf("%s: %d in %v, %d MiB", try.what, answer.Status, took.Round(time.Millisecond), allocated>>20)
		if answer.Status/100 != 4 || !strings.Contains(answer.Text(), try.names) {
			t.Errorf("%s: got %d, want a refusal that names %q: %.500s", try.what, answer.Status, try.names, answer.Text())
		}
		if allocated > refusalMemory || took > refusalTime {
			t.Errorf("%s: refusing took %d MiB and %v", try.what, allocated>>20, took)
		}
	}
	if orders := m.Call(http.MethodGet, m.N1+"/orders", nil).Get("total").Int(); orders != 1 {
		t.Errorf("%d refused orders were stored", orders-1)
	}
}

// FuzzListFilters gives one filter of one page any text. Pages are found in the router.
func FuzzListFilters(f *testing.F) {
	// The fuzzer forbids the use of f's log while it runs.
	a := apptest.StartLogging(f, slog.New(slog.DiscardHandler), func(s *app.Settings) { s.AllowPrivateWebhooks, s.APIRate = true, 1<<30 })
	e := newEstate(f, a)
	w := &walk{estate: e}
	cookies := ""
	site, err := url.Parse(a.URL)
	must(f, err)
	for _, cookie := range e.Browser().Client.Jar.Cookies(site) {
		cookies += cookie.String() + "; "
	}
	var pages []string
	for _, r := range w.routes() {
		if path, named := w.address(r, e.ID); r.Method == http.MethodGet && !named {
			pages = append(pages, path)
		}
	}
	filters := strings.Fields(`q search after before last_key from to sort status kind channel currency order customer concern format
		limit offset order_id subscription_id filter[status] filter[orderId] filter[customer.email]`)
	for _, text := range []string{"%_\\", "' OR ?0 = ?", "-1_-1", "9223372036854775807_9223372036854775807", "2999-12-31", "1970-01-01", "\U0010FFFF", "<b>x</b>"} {
		for page := range pages {
			f.Add(uint8(page), uint8(len(filters)), text)
		}
	}
	f.Fuzz(func(t *testing.T, page, filter uint8, text string) {
		query := url.Values{}
		for i, name := range filters {
			// One past the last filter stands for all that take free text or a key.
			if chosen := int(filter) % (len(filters) + 1); i == chosen || (chosen == len(filters) && i < 7) {
				query.Set(name, text[:min(len(text), 500)])
			}
		}
		address := pages[int(page)%len(pages)] + "?" + query.Encode()
		answer := a.For(t).Call(e.Key, http.MethodGet, address, nil, "Cookie", cookies)
		if answer.Status == http.StatusInternalServerError || answer.Status == http.StatusUnauthorized || strings.HasPrefix(answer.Header.Get("Location"), paths.Login) {
			t.Fatalf("GET %s: %d %s", address, answer.Status, answer.Text())
		}
		if strings.Contains(answer.Header.Get("Content-Type"), "html") && strings.Contains(answer.Body, "<b>x") {
			t.Fatalf("GET %s repeats the filter as markup", address)
		}
	})
}
