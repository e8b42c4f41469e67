package api_test

import (
	"testing"

	"duebook/internal/app"
	"duebook/internal/outbox/sms/smstest"
)

const textedOrder = `{"amount": 500, "paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "sendSms": true},
	"customers": [{"email": "ada@example.com", "phone": "+1 202 555 0143"}, {"email": "bo@example.com"}]}`

func TestSendingByPhoneNeedsTwilio(t *testing.T) {
	c := start(t, april10, func(s *app.Settings) { s.DeliverTestMessages = true })
	c.want(201, "POST M/order/A", textedOrder)
	c.want(409, "POST M/order/A/send", `{"sendToCustomerEmails": true, "sendToCustomerPhones": true}`).WantText("SMS is not set up")
	c.get("/v1/messages?order_id=A").has("items", "[]")
	c.want(201, "POST M/order/A/pay-schedule/start", "")
	c.get("/v1/messages?order_id=A&channel=sms").has("items", "[]")
}

func TestTextsThatAreOnlyShownNeedNoTwilio(t *testing.T) {
	c := start(t, april10)
	c.want(201, "POST M/order/A", textedOrder)
	c.want(200, "POST M/order/A/send", `{"sendToCustomerPhones": true}`).has("data.invoiceSmsSends.#.to", `["+12025550143"]`)
	c.want(201, "POST M/order/A/pay-schedule/start", "")
	c.get("/v1/messages?order_id=A&channel=sms").has("items.#.kind", `["welcome","started","invoice"]`, "items.#.status", `["shown","shown","shown"]`)
}

func TestSendByEmailAndPhone(t *testing.T) {
	twilio := smstest.Start(t)
	c := start(t, april10, func(s *app.Settings) { s.TwilioURL = twilio.URL })
	c.want(201, "POST M/order/A", textedOrder)
	if err := c.app.Outbox.ConnectSMS(t.Context(), c.merchant.Owner, smstest.SID, smstest.Token, smstest.From); err != nil {
		t.Fatal(err)
	}
	c.want(200, "POST M/order/A/send", `{"sendToCustomerEmails": true, "sendToCustomerPhones": true}`).
		has("data.invoiceEmailSends.#.to", `["ada@example.com","bo@example.com"]`).
		holds(`{"data": {"invoiceSmsSends": [{"id": "*", "to": "+12025550143", "from": %q, "sentAt": "2026-04-10T12:00:00.000+00:00"}]}}`, smstest.From)
	c.get("/v1/messages?order_id=A&channel=sms").holds(`{"items": [{"id": "*", "kind": "welcome", "to": "+12025550143", "text": "*", "created_at": %q}]}`, april10)
	c.get("/v1/messages?order_id=A&channel=email").has("items.#.status", `["shown","shown"]`).WantText("$150.00", "/pay-schedule/invoice?expires=")

	c.want(200, "POST M/order/A/send", `{"sendToCustomerEmails": true, "emails": ["Cy@example.com"], "sendToCustomerPhones": true, "phoneNumbers": ["+12025550144"]}`).
		has("data.invoiceEmailSends.#.to", `["ada@example.com","bo@example.com","cy@example.com"]`,
			"data.invoiceSmsSends.#.to", `["+12025550143","+12025550144"]`, "data.customers.#.email", `["ada@example.com","bo@example.com"]`).
		holds(`{"data": {"invoiceEmailSends": [{"from": "*"}, {"from": "*"}, {"from": "*"}]}}`)
	c.call("POST M/order/A/send", `{"phoneNumbers": ["12"]}`).blames("phoneNumbers[0]")
}
