package api_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

func (c *client) keyed(key, request, body string) answer {
	c.t.Helper()
	return c.call(request, body, "Idempotency-Key", key)
}

func TestARepeatGetsTheFirstAnswer(t *testing.T) {
	c := start(t, april10)
	first := c.keyed("k", "POST M/order", `{"amount": 5, "name": "A"}`)
	c.want(200, "PUT M/order/"+first.text("data.id"), `{"name": "B"}`)
	again := c.keyed("k", "POST M/order", `{ "name":"A", "amount":5 }`)
	c.equal("the repeat", again.Want(201).Body, first.Body)
	c.equal("Idempotent-Replayed", again.Header.Get("Idempotent-Replayed"), "true")
	c.keyed("k", "POST M/order", `{"amount": 6, "name": "A"}`).Want(409).WantText("different request")
	c.keyed("k", "POST /v1/customers", `{"amount": 5, "name": "A"}`).Want(409)
	c.get("M/orders").has("total", "1")
	c.another(april10).keyed("k", "POST M/order", `{"amount": 7}`).Want(201)

	c.keyed("mended", "POST M/order", `{"amount": -1}`).Want(400)
	c.keyed("mended", "POST M/order", `{"amount": 1}`).Want(201)
	c.keyed(strings.Repeat("k", 256), "POST M/order", "").blames("Idempotency-Key")
}

func TestADeclineIsRememberedAndAnOutageIsNot(t *testing.T) {
	c := start(t, april10)
	token := c.token()
	c.script(token, "decline", "unavailable")
	c.want(201, "POST M/order/A", planRequest)
	c.want(200, "PUT M/order/A", `{"paySchedule": {"billing": {"token": %q}}}`, token)
	for _, try := range []struct {
		key    string
		status int
	}{{"a", 402}, {"a", 402}, {"b", 503}, {"b", 201}, {"b", 201}} {
		c.keyed(try.key, "POST M/order/A/pay-schedule/start", `{"payOnStart": true}`).Want(try.status)
	}
	c.equal("charges", c.charges("A"), "15000 declined 2026-04-10, 15000 succeeded 2026-04-10")
}

func TestDuplicatesAtOnceOnTwoNodesDoItOnce(t *testing.T) {
	c := start(t, april10)
	nodes := []*client{c, {t, c.app.Node(), c.merchant}}
	body := fmt.Sprintf(`{"customer_id": %q, "payment_method": %q, %s}`, c.customer(), c.token(), membership)
	answers := make([]answer, 12)
	var all sync.WaitGroup
	for i := range answers {
		all.Go(func() { answers[i] = nodes[i%2].keyed("k", "POST /v1/subscriptions", body) })
	}
	all.Wait()
	for _, a := range answers {
		c.equal("an answer", a.Want(201).Body, answers[0].Body)
	}
	c.equal("charges", c.charges(""), "3000 succeeded 2026-04-10")
}

// A crash between a request's commit and its answer leaves the mark, no answer and a lease that runs out.
func TestARequestThatCommittedBeforeACrashIsNotDoneAgain(t *testing.T) {
	c := start(t, april10)
	_, session := c.card(visa)
	_, spare := c.card(visa)
	c.want(201, "POST M/order/A", planRequest)
	for i, step := range [][2]string{
		{"POST M/order", `{"amount": 5}`},
		{"POST M/order/A/send", `{"sendToCustomerEmails": true}`},
		{"POST M/order/A/pay-schedule/start", `{"payOnStart": true, "session": {"id": "` + session + `"}}`},
		{"POST M/payment/p/pay", cash("A", "20")},
		{"POST M/payment/p/refund", `{"amount": 5}`},
		{"POST M/token", `{"session": {"id": "` + spare + `"}}`},
		{"POST /v1/customers", `{"name": "Ada"}`},
		{"POST /v1/prices", `{"name": "Fee", "unit_amount": 1}`},
		{"POST /v1/subscriptions", `{"customer_id": "` + c.customer() + `", ` + membership + `}`},
		{"POST /v1/webhook-endpoints", `{"url": "https://example.com/hook", "events": ["invoice.voided"]}`},
	} {
		first := c.keyed(fmt.Sprint(i), step[0], step[1])
		if _, err := c.app.Store.DB.Write.ExecContext(t.Context(), "UPDATE idempotency_keys SET status = 0, answer = '', busy_until = 0"); err != nil {
			t.Fatal(err)
		}
		again := c.keyed(fmt.Sprint(i), step[0], step[1]).Want(first.Status)
		if first.Status >= 300 {
			t.Errorf("%s: %s", step[0], first.Body)
		}
		c.equal(step[0], signature.ReplaceAllString(again.Body, ""), signature.ReplaceAllString(first.Body, ""))
	}
}
