package sandbox_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/database/dbtest"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
)

const shop = "mer_shop"

type rig struct {
	*sandbox.Sandbox
	db  *database.DB
	now time.Time
}

func newRig(t testing.TB) *rig {
	t.Helper()
	r := &rig{db: dbtest.Open(t), now: time.Date(2027, 3, 10, 9, 0, 0, 0, time.UTC)}
	var err error
	r.Sandbox, err = sandbox.New(t.Context(), r.db, "http://duebook.test", func(context.Context, string) (time.Time, error) { return r.now, nil })
	must(t, err)
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) gateway() gateway.Gateway { return r.For(shop, r.now) }

func (r *rig) save(t testing.TB, number gatewaytest.Number) billing.Method {
	t.Helper()
	saved, err := r.SaveCard(t.Context(), shop, r.now, "", sandbox.CardInput{Number: string(number), ExpMonth: 4, ExpYear: 2027, CVC: "123"})
	if number.IsAccount() {
		saved, err = r.SaveBankAccount(t.Context(), shop, r.now, "", sandbox.BankInput{AccountNumber: string(number)})
	}
	must(t, err)
	return *saved.Method
}

// visit gets a page, or posts the form to it.
func (r *rig) visit(t *testing.T, address string, form url.Values) (*httptest.ResponseRecorder, string) {
	t.Helper()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	req := httptest.NewRequestWithContext(t.Context(), method, address, strings.NewReader(form.Encode()))
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	recorder := httptest.NewRecorder()
	r.Handler().ServeHTTP(recorder, req)
	return recorder, recorder.Body.String()
}

func attempt(m billing.Method) gateway.Attempt {
	return gateway.Attempt{Reference: ids.New("ref"), OrderID: "A-1", Amount: 5000, Currency: "USD", Method: m}
}

func TestContract(t *testing.T) {
	t.Parallel()
	gatewaytest.Run(t, func(t *testing.T) gatewaytest.Processor {
		r := newRig(t)
		script := func(step string) func(*testing.T, billing.Method) {
			return func(t *testing.T, m billing.Method) { must(t, r.Script(t.Context(), shop, m.Token, []string{step})) }
		}
		post := func(t *testing.T, address string, form url.Values) {
			if res, body := r.visit(t, address, form); res.Header().Get("Location") != "https://shop.example/back" {
				t.Fatalf("the payer was not sent back: %d %s", res.Code, body)
			}
		}
		return gatewaytest.Processor{
			Gateway: r.gateway,
			Now:     func() time.Time { return r.now },
			Save:    func(t *testing.T, n gatewaytest.Number) billing.Method { return r.save(t, n) },
			World: &gatewaytest.World{
				Fill: func(t *testing.T, s gateway.Session, n gatewaytest.Number) {
					post(t, s.URL, url.Values{"number": {string(n)}, "expiry": {"12 / 34"}, "cvc": {"123"}})
				},
				Confirm: func(t *testing.T, c gateway.Challenge, approve bool) {
					post(t, c.URL, url.Values{"answer": {map[bool]string{true: "approve", false: "fail"}[approve]}})
				},
				Advance:   func(d time.Duration) { r.now = r.now.Add(d) },
				LoseReply: script("lost_reply"),
				Refuse:    script("unavailable"),
				Reverse: func(t *testing.T, id string, how billing.Reversal) {
					_, err := r.Reverse(t.Context(), shop, r.now, id, how)
					must(t, err)
				},
			},
		}
	})
}

func TestScriptRunsInOrderThenEnds(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	m := r.save(t, gatewaytest.GoodCard)
	must(t, r.Script(ctx, shop, m.Token, strings.Fields("decline hard_decline authenticate pending pending_return lost_reply unavailable approve")))
	var got []string
	for range 9 {
		o := r.gateway().Charge(ctx, attempt(m))
		got = append(got, string(o.Verdict)+map[bool]string{true: "!"}[o.Hard])
	}
	if want := "[declined declined! needs_payer pending pending unknown not_sent succeeded succeeded]"; fmt.Sprint(got) != want {
		t.Errorf("verdicts = %v, want %s", got, want)
	}
	for days, want := range map[int]string{
		4: "[declined declined pending pending pending succeeded succeeded succeeded]",
		5: "[declined declined pending succeeded declined succeeded succeeded succeeded]",
	} {
		charges, err := r.Charges(ctx, shop, r.now.AddDate(0, 0, days), "A-1")
		must(t, err)
		got = nil
		for _, c := range charges {
			got = append(got, c.Status)
		}
		if fmt.Sprint(got) != want {
			t.Errorf("after %d days: %v, want %s", days, got, want)
		}
	}
	if err := r.Script(ctx, shop, m.Token, []string{"explode"}); !fault.Is(err, fault.Invalid) {
		t.Errorf("an unknown outcome = %v", err)
	}
}

func TestCardWorksThroughItsLastMonth(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	m, may := r.save(t, gatewaytest.GoodCard), time.Date(2027, 5, 1, 0, 0, 0, 0, time.UTC)
	if o := r.For(shop, may.Add(-time.Second)).Charge(t.Context(), attempt(m)); o.Verdict != billing.Succeeded {
		t.Errorf("on 30 April: %+v", o)
	}
	if o := r.For(shop, may).Charge(t.Context(), attempt(m)); o.Code != "expired_card" || o.Hard {
		t.Errorf("on 1 May: %+v", o)
	}
}

func TestMerchantsAreApart(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	a, other := attempt(r.save(t, gatewaytest.GoodCard)), r.For("mer_other", r.now)
	a.ProcessorID = r.gateway().Charge(ctx, a).ProcessorID
	a.ChargeID = a.ProcessorID
	got := fmt.Sprint(other.FindCharge(ctx, a).Verdict, " ", other.Charge(ctx, a).Code, " ", other.Refund(ctx, a).Code)
	if got != "absent no_such_method no_such_charge" {
		t.Errorf("another merchant got %s", got)
	}
	if err := r.Script(ctx, "mer_other", a.Method.Token, nil); !fault.Is(err, fault.NotFound) {
		t.Errorf("Script = %v", err)
	}
}

func TestBadCardsNameTheField(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for in, want := range map[sandbox.CardInput]string{
		{Number: "4242424242424241", ExpMonth: 1, ExpYear: 2030, CVC: "123"}: "number",
		{Number: "4242x24242424242", ExpMonth: 1, ExpYear: 2030, CVC: "123"}: "number",
		{Number: "4242424242424242", ExpMonth: 13, ExpYear: 30, CVC: "123"}:  "exp_month",
		{Number: "4242424242424242", ExpMonth: 2, ExpYear: 27, CVC: "123"}:   "exp_month",
		{Number: "4242424242424242", ExpMonth: 2, ExpYear: 2026, CVC: "123"}: "exp_year",
		{Number: "4242424242424242", ExpMonth: 3, ExpYear: 2027, CVC: "12"}:  "cvc",
	} {
		_, err := r.SaveCard(t.Context(), shop, r.now, "", in)
		if e := fault.From(err); len(e.Fields) != 1 || e.Fields[0].Name != want || strings.Contains(e.Message, "4242") {
			t.Errorf("%+v: %v, want a problem with %s", in, err, want)
		}
	}
}

func TestFormIsUsedOnceAndExpires(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	s, err := r.gateway().OpenSession(ctx, gateway.SessionRequest{ID: "ses_1"})
	must(t, err)
	late, err := r.gateway().OpenSession(ctx, gateway.SessionRequest{ID: "ses_2"})
	must(t, err)
	_, err = r.db.Write.ExecContext(ctx, "UPDATE sandbox_sessions SET expires_at = 1 WHERE reference = 'ses_2'")
	must(t, err)
	card := func(expiry string) url.Values {
		return url.Values{"number": {"5555 5555 5555 4444"}, "expiry": {expiry}, "cvc": {"123"}}
	}
	for _, step := range []struct {
		url    string
		form   url.Values
		status int
		text   string
	}{
		{s.URL, nil, 200, "Card number"},
		{s.URL, card("1/20"), 422, "This card has expired."},
		{s.URL, card("<b>"), 422, `value="&lt;b&gt;"`},
		{s.URL, card("0431"), 303, ""},
		{s.URL, nil, 200, "Mastercard ···· 4444"},
		{s.URL, card("0431"), 422, "already been used"},
		{late.URL, nil, 410, "expired"},
		{late.URL, card("0431"), 422, "This form has expired"},
		{s.URL + "%00", nil, 404, "not valid"},
	} {
		res, body := r.visit(t, step.url, step.form)
		if res.Code != step.status || !strings.Contains(body, step.text) || !strings.Contains(res.Header().Get("Content-Security-Policy"), "frame-ancestors 'self'") {
			t.Fatalf("%v: %d %s, want %d with %q", step.form, res.Code, body, step.status, step.text)
		}
	}
	var rows []map[string]any
	must(t, r.db.Read.NewRaw("SELECT * FROM sandbox_methods JOIN sandbox_sessions USING (token)").Scan(ctx, &rows))
	if len(rows) != 1 || strings.Contains(fmt.Sprint(rows), "5555555555554444") {
		t.Errorf("stored %v, want one method without its number", rows)
	}
}

type statementCounter struct{ atomic.Int64 }

func (c *statementCounter) BeforeQuery(ctx context.Context, _ *bun.QueryEvent) context.Context {
	c.Add(1)
	return ctx
}
func (*statementCounter) AfterQuery(context.Context, *bun.QueryEvent) {}

func TestConcurrentChargesShareCommits(t *testing.T) {
	t.Parallel()
	r, ctx := newRig(t), t.Context()
	m := r.save(t, gatewaytest.GoodCard)
	must(t, r.Script(ctx, shop, m.Token, []string{"decline", "decline"}))
	var statements statementCounter
	r.db.Write = r.db.Write.WithQueryHook(&statements)
	var callers sync.WaitGroup
	var succeeded atomic.Int64
	const n = 2500
	for range n {
		callers.Go(func() {
			a := attempt(m)
			a.OrderID = "odd\x00\xff"
			if r.gateway().Charge(ctx, a).Verdict == billing.Succeeded {
				succeeded.Add(1)
			}
		})
	}
	callers.Wait()
	charges, err := r.Charges(ctx, shop, r.now, "")
	must(t, err)
	if len(charges) != n || succeeded.Load() != n-2 || statements.Load() > n {
		t.Errorf("%d charges, %d succeeded, in %d statements", len(charges), succeeded.Load(), statements.Load())
	}
}

func TestThrottledCallsWaitTheirTurn(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	m := r.save(t, gatewaytest.GoodCard)
	r.Throttle(0, 200)
	var callers sync.WaitGroup
	for range 50 {
		callers.Go(func() { r.gateway().Charge(t.Context(), attempt(m)) })
	}
	callers.Wait()
	charges, err := r.Charges(t.Context(), shop, r.now, "")
	if err != nil || len(charges) != 50 || r.Refused() != 0 || r.gateway().Rate() != 200 {
		t.Errorf("%d charged, %d refused, %v", len(charges), r.Refused(), err)
	}
}

func BenchmarkCharge(b *testing.B) {
	r := newRig(b)
	m := r.save(b, gatewaytest.GoodCard)
	b.SetParallelism(250)
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if o := r.gateway().Charge(b.Context(), attempt(m)); o.Verdict != billing.Succeeded {
				b.Error(o)
			}
		}
	})
}
