package api_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"duebook/internal/accounts"
)

const planRequest = `{
	"description": "Orthodontic treatment - payment plan", "amount": 500.00,
	"customers": [{"firstName": "Ada", "lastName": "Example", "email": "ada@example.com"}],
	"paySchedule": {"recurringAmount": 150.00, "frequency": "MONTHLY", "autopay": true}}`

func TestPaymentPlanFromFirstRequestToLastPayment(t *testing.T) {
	c := start(t, april10)
	made := c.want(201, "POST M/order", planRequest).holds(`{"success": true, "statusCode": 201, "data": {
		"id": "*", "merchantId": %q, "description": "Orthodontic treatment - payment plan",
		"amount": 500.00, "remainingBalance": 500.00, "currency": "USD", "type": "PAYMENT_PLAN", "status": "PENDING",
		"customers": [{"firstName": "Ada", "lastName": "Example", "email": "ada@example.com",
			"creationTime": "2026-04-10T12:00:00.000+00:00", "lastUpdatedTime": "2026-04-10T12:00:00.000+00:00"}],
		"payments": [], "invoiceEmailSends": [], "invoiceSmsSends": [],
		"creationTime": "2026-04-10T12:00:00.000+00:00", "lastUpdatedTime": "2026-04-10T12:00:00.000+00:00"}}`, c.merchant.ID)
	made.has("data.paySchedule", `{"recurringAmount":150.00,"currency":"USD","frequency":"MONTHLY","isActive":false,"autopay":true,`+
		`"reminderBeforeDueDays":[7,3],"retryAfterDueDays":[1,3,7],"sendSms":false,"sendEmail":true}`, "message", absent, "data.dueDate", absent)
	link, err := url.Parse(made.text("data.invoiceUrl"))
	if err != nil || !strings.HasSuffix(link.Path, "/pay-schedule/invoice") || !link.Query().Has("expires") || !link.Query().Has("signature") {
		t.Errorf("invoiceUrl = %v, %v", link, err)
	}
	id := made.text("data.id")
	order := "M/order/" + id

	c.want(200, "POST "+order+"/send", `{"sendToCustomerEmails": true}`).
		holds(`{"data": {"invoiceEmailSends": [{"id": "*", "to": "ada@example.com", "sentAt": "2026-04-10T12:00:00.000+00:00"}]}}`)
	token := c.token()
	c.want(200, "PUT "+order, `{"paySchedule": {"billing": {"token": %q}}}`, token)
	c.get(order+"/pay-schedule/preview?payOnStart=true").has("data",
		`[{"date":"2026-04-10","amount":150.00},{"date":"2026-05-10","amount":150.00},{"date":"2026-06-10","amount":150.00},{"date":"2026-07-10","amount":50.00}]`)

	c.clock("2026-04-10T12:02:00Z")
	billing := fmt.Sprintf(`{"card":{"numberMasked":"xxxxxxxxxxxx4242"},"token":%q,"method":"CARD"}`, token)
	started := c.want(201, "POST "+order+"/pay-schedule/start", `{"payOnStart": true}`).holds(`{
		"success": true, "statusCode": 201, "message": "Pay schedule started successfully. First payment has been processed.",
		"data": {"amount": 500.00, "remainingBalance": 350.00, "status": "PARTIALLY_PAID",
			"paySchedule": {"isActive": true, "autopay": true, "startDate": "2026-04-10", "currentDueDate": "2026-05-10", "nextReminderDate": "2026-05-03"},
			"payments": [{"merchantId": %[1]q, "orderId": %[2]q, "amount": 150.00, "currency": "USD", "status": "CAPTURED",
				"description": "Autopay payment for order %[2]s",
				"creationTime": "2026-04-10T12:02:00.000+00:00", "lastUpdatedTime": "2026-04-10T12:02:00.000+00:00"}],
			"creationTime": "2026-04-10T12:00:00.000+00:00", "lastUpdatedTime": "2026-04-10T12:02:00.000+00:00"}}`, c.merchant.ID, id).
		has("data.paySchedule.billing", billing, "data.payments.0.billing", billing)
	if got := started.text("data.payments.0.id"); !strings.HasPrefix(got, "AUTOPAY-"+c.merchant.ID+"-") {
		t.Errorf("the payment's id is %s", got)
	}

	for _, month := range []struct{ day, balance, status, events, mail string }{
		{"2026-04-10", "350.00", "PARTIALLY_PAID", "started period.fulfilled status_changed", "welcome started receipt"},
		{"2026-05-03", "350.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-05-07", "350.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-05-10", "200.00", "PARTIALLY_PAID", "period.fulfilled", "receipt"},
		{"2026-06-03", "200.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-06-07", "200.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-06-10", "50.00", "PARTIALLY_PAID", "period.fulfilled", "receipt"},
		{"2026-07-03", "50.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-07-07", "50.00", "PARTIALLY_PAID", "", "reminder"},
		{"2026-07-10", "0.00", "PAID", "period.fulfilled status_changed", "receipt completed"},
	} {
		c.clock(month.day + "T13:00:00Z")
		c.get(order).has("data.remainingBalance", month.balance, "data.status", month.status)
		c.equal("events on "+month.day, c.events(id, month.day, "orders."), month.events)
		c.equal("mail on "+month.day, c.mail(id, month.day), month.mail)
	}
	c.get("/v1/events?type=orders.pay_schedule.period.fulfilled&order_id="+id).
		has("items.3.payload", `{"periodStartDate":"2026-07-10","periodEndDate":"2026-08-09"}`)
	c.get("/v1/events?type=orders.status_changed&order_id="+id).
		has("items.#.payload", `[{"previousStatus":"PENDING","newStatus":"PARTIALLY_PAID"},{"previousStatus":"PARTIALLY_PAID","newStatus":"PAID"}]`)
	c.get(order).has("data.paySchedule.isActive", "false", "data.paySchedule.currentDueDate", absent)
	c.want(409, "POST "+order+"/pay-schedule/start", `{"payOnStart": true}`)
	c.equal("charges", c.charges(id), "15000 succeeded 2026-04-10, 15000 succeeded 2026-05-10, 15000 succeeded 2026-06-10, 5000 succeeded 2026-07-10")
}

func TestFailedAutopayIsRetriedOnDaysOneAndThree(t *testing.T) {
	c := start(t, april10)
	c.script(c.plan("A"), "decline", "decline", "approve")
	for _, day := range []struct{ day, status, pastDue, retry, events, mail string }{
		{"2026-05-10", "PARTIALLY_PAID", "false", "2026-05-11", "autopay.failed", "autopay_failed"},
		{"2026-05-11", "PAST_DUE", "true", "2026-05-13", "status_changed autopay.failed", "autopay_failed"},
		{"2026-05-13", "PARTIALLY_PAID", "false", absent, "period.fulfilled status_changed", "receipt"},
	} {
		c.clock(day.day)
		c.get("M/order/A").has("data.status", day.status, "data.pastDue", day.pastDue, "data.paySchedule.nextRetryDate", day.retry)
		c.equal("events on "+day.day, c.events("A", day.day, "orders."), day.events)
		c.equal("mail on "+day.day, c.mail("A", day.day), day.mail)
	}
	c.get("M/order/A").has("data.payments.#.status", `["CAPTURED","DECLINED","DECLINED","CAPTURED"]`)
}

func TestArrearsBlockCancellingAndJoinTheNextCharge(t *testing.T) {
	c := start(t, april10)
	c.script(c.plan("A"), "decline", "decline", "decline", "decline")
	c.script(c.plan("B"), "hard_decline")
	c.clock("2026-05-18")
	c.get("M/order/A").has("data.status", "PAST_DUE", "data.pastDueAmount", "150.00", "data.paySchedule.currentDueDate", "2026-06-10")
	c.want(409, "POST M/order/B/pay-schedule/cancel", "").WantText("past due", "written off")
	c.call("POST M/order/B/write-off", "").blames("reason")
	c.want(200, "POST M/order/B/write-off", `{"reason": "Moved away"}`).has("data.remainingBalance", "200.00", "data.writtenOffAmount", "150.00")
	c.want(200, "POST M/order/B/pay-schedule/cancel", "").has("data.status", "PARTIALLY_PAID", "data.paySchedule.isActive", "false")
	c.want(409, "POST M/order/B/pay-schedule/cancel", "")
	c.get("M/orders?filter[pastDue]=true").has("data.#.id", `["A"]`)
	c.clock("2026-06-10")
	c.get("M/order/A").has("data.status", "PARTIALLY_PAID", "data.payments.5.amount", "300.00")
}

func TestEveryWayToStart(t *testing.T) {
	c := start(t, april10)
	for i, row := range []struct {
		autopay    bool
		startOn    string
		payOnStart bool
		payments   string
		start, due string
	}{
		{true, `"2026-04-17"`, true, "0", "2026-04-17", "2026-04-17"},
		{true, `"2026-04-17"`, false, "0", "2026-04-17", "2026-05-17"},
		{true, "null", true, "1", "2026-04-10", "2026-05-10"},
		{true, "null", false, "0", "2026-04-10", "2026-05-10"},
		{false, `"2026-04-17"`, true, "0", "2026-04-17", "2026-04-17"},
		{false, `"2026-04-17"`, false, "0", "2026-04-17", "2026-05-17"},
		{false, "null", true, "1", "2026-04-10", "2026-05-10"},
		{false, "null", false, "0", "2026-04-10", "2026-05-10"},
	} {
		id := fmt.Sprint(i)
		c.want(201, "POST M/order/"+id, `{"customers": [{"email": "ada@example.com"}],
			"paySchedule": {"recurringAmount": 49.99, "frequency": "MONTHLY", "autopay": %t}}`, row.autopay).
			has("data.type", "SUBSCRIPTION", "data.status", "SUBSCRIPTION_NOT_STARTED", "data.amount", absent, "data.remainingBalance", absent)
		terms, second := fmt.Sprintf(`"payOnStart": %t, "startOn": %s`, row.payOnStart, row.startOn), "invoice"
		if row.autopay || row.payments == "1" {
			c.call("POST M/order/"+id+"/pay-schedule/start", "{"+terms+"}").blames("paySchedule.billing")
			_, session := c.card(visa)
			terms += fmt.Sprintf(`, "session": {"id": %q}`, session)
		}
		c.want(201, "POST M/order/"+id+"/pay-schedule/start", "{"+terms+"}").has("data.status", "SUBSCRIPTION_ACTIVE",
			"data.payments.#", row.payments, "data.paySchedule.startDate", row.start, "data.paySchedule.currentDueDate", row.due)
		if row.payments == "1" {
			second = "receipt"
		}
		c.equal("mail", c.mail(id, "2026"), "started "+second)
		c.want(409, "POST M/order/"+id+"/pay-schedule/start", "")
	}
}

func TestFirstChargeThatDoesNotSimplySucceed(t *testing.T) {
	c := start(t, april10)
	for outcome, want := range map[string]struct {
		status          int
		active, payment string
	}{
		"decline": {402, "false", `["DECLINED"]`}, "pending": {201, "true", `["PENDING"]`},
		"authenticate": {202, "false", `["PENDING"]`}, "unavailable": {503, "false", `[]`},
	} {
		token, session := c.card(visa)
		c.script(token, outcome)
		c.want(201, "POST M/order/"+outcome, planRequest)
		c.want(want.status, "POST M/order/"+outcome+"/pay-schedule/start", `{"payOnStart": true, "session": {"id": %q}}`, session).
			has("success", fmt.Sprint(want.status < 400))
		c.get("M/order/"+outcome).has("data.paySchedule.isActive", want.active, "data.payments.#.status", want.payment)
	}
	charge := c.get("/v1/sandbox/charges?order_id=authenticate").text("items.0.id")
	c.want(200, "POST /v1/sandbox/charges/"+charge+"/authenticate", "").has("status", "succeeded")
	c.get("M/order/authenticate").has("data.paySchedule.isActive", "true", "data.remainingBalance", "350.00")
}

func TestDefaultReminderAndRetryDays(t *testing.T) {
	c := start(t, april10)
	for frequency, days := range map[string][2]string{
		"DAILY": {"[]", "[]"}, "WEEKLY": {"[3]", "[1,3]"}, "BI_WEEKLY": {"[5]", "[1,3,7]"}, "MONTHLY": {"[7,3]", "[1,3,7]"}, "YEARLY": {"[30,7,3]", "[1,7,30]"},
	} {
		c.want(201, "POST M/order", `{"paySchedule": {"recurringAmount": 200.00, "frequency": %q}}`, frequency).has("data.paySchedule.frequency", frequency,
			"data.paySchedule.reminderBeforeDueDays", days[0], "data.paySchedule.retryAfterDueDays", days[1], "data.paySchedule.autopay", "false")
	}
}

func TestUpdateMergesAndOnlyNullClears(t *testing.T) {
	c := start(t, april10)
	c.plan("A")
	c.want(200, "POST M/order/A", `{"name": "Braces", "description": "Upper", "paySchedule": {"reminderBeforeDueDays": [10, 5], "sendEmail": false}}`).
		has("statusCode", "200", "data.amount", "500.00", "data.paySchedule.autopay", "true", "data.paySchedule.reminderBeforeDueDays", "[10,5]", "data.customers.#", "1")
	c.want(200, "PUT M/order/A", "").has("data.name", "Braces", "data.paySchedule.sendEmail", "false")
	c.want(200, "PUT M/order/A", `{"name": null, "paySchedule": {"reminderBeforeDueDays": null, "retryAfterDueDays": [], "sendEmail": null}}`).
		has("data.name", absent, "data.description", "Upper", "data.paySchedule.reminderBeforeDueDays", "[7,3]",
			"data.paySchedule.retryAfterDueDays", "[]", "data.paySchedule.sendEmail", "true")
	c.want(200, "PUT M/order/A", `{"customers": [{"name": "Bo van Example", "phone": "+1 415 555 0123"}], "paySchedule": {"autopay": false, "billing": null}}`).
		has("data.customers.#.firstName", `["Bo van"]`, "data.customers.0.phone", "+14155550123", "data.paySchedule.billing", absent)
	c.want(404, "PUT M/order/none", "")
}

func TestNewAmountAppliesFromTheNextPeriod(t *testing.T) {
	c := start(t, "2026-04-01T12:00:00Z")
	c.want(201, "POST M/order/A", `{"customers": [{"email": "ada@example.com"}],
		"paySchedule": {"recurringAmount": 200, "frequency": "MONTHLY", "autopay": true, "billing": {"token": %q}}}`, c.token())
	c.want(201, "POST M/order/A/pay-schedule/start", `{"payOnStart": true}`)
	c.clock("2026-04-15")
	c.want(200, "PUT M/order/A", `{"paySchedule": {"recurringAmount": 250.00}}`)
	c.clock("2026-06-02")
	c.want(200, "POST M/order/A/pay-schedule/cancel", "").has("data.status", "SUBSCRIPTION_CANCELLED", "data.paySchedule.nextReminderDate", absent)
	c.clock("2026-08-02")
	c.equal("charges", c.charges("A"), "20000 succeeded 2026-04-01, 25000 succeeded 2026-05-01, 25000 succeeded 2026-06-01")
	c.equal("mail", c.mail("A", "2026-06-02"), "cancelled")
	c.want(409, "POST M/order/A/pay-schedule/start", "")
}

func TestWhatWasReadCanBeSentBack(t *testing.T) {
	c := start(t, april10)
	c.plan("A")
	coupon := c.want(201, "POST /v1/coupons", `{"name": "Ten", "discount_percent": 10}`).text("id")
	subscription := c.subscribe(`, "coupons": [{"id": "` + coupon + `"}], "properties": {"b": 1, "a": [2]}, "commitment_interval": {"period": "years"}, "renew_automatically": true`)
	schedule := "/v1/subscription-schedules/" + c.want(201, "POST /v1/subscription-schedules", twoPhases, c.customer(), c.token()).text("id")
	price := c.want(201, "POST /v1/prices", `{"name": "Fee", "unit_amount": 1, "recurring": {"interval": "daily"}}`).text("id")
	plan := c.want(201, "POST /v1/plans", `{"name": "Plan", %s}`, membership).text("id")
	for _, path := range []string{
		"M/order/A", "M/order/" + idOf(subscription), subscription, schedule, "/v1/subscriptions/A-missing",
		"/v1/customers/" + c.customer(), "/v1/coupons/" + coupon, "/v1/prices/" + price, "/v1/plans/" + plan,
	} {
		if strings.HasSuffix(path, "missing") {
			c.want(404, "PUT "+path, "")
			continue
		}
		object := func(a answer) string {
			body := a.Body
			if strings.HasPrefix(path, "M/") {
				body = a.Get("data").Raw
			}
			return signature.ReplaceAllString(body, "")
		}
		before := object(c.get(path))
		c.equal(path, object(c.want(200, "PUT "+path, before)), before)
	}
	weekly := strings.Replace(c.get("M/order/A").Get("data").Raw, "MONTHLY", "WEEKLY", 1)
	c.want(200, "PUT M/order/A", weekly).has("data.paySchedule.reminderBeforeDueDays", "[3]")
}

func TestBadOrdersAreRefusedByFieldAndStoreNothing(t *testing.T) {
	c := start(t, april10)
	schedule := func(fields string) string {
		return `{"amount": 500, "paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", ` + fields + `}}`
	}
	for body, field := range map[string]string{
		`{}`: "amount", `{"amount": 10.005}`: "amount", `{"amount": 100.5, "currency": "JPY"}`: "amount", `{"amount": 0}`: "amount",
		`{"amount": -5}`: "amount", `{"amount": 1e30}`: "amount", `{"amount": "500"}`: "amount", `{"amount": true}`: "amount",
		`{"amount": 5, "currency": "ABC"}`: "currency", `{"amount": 5, "dueDate": "2026-02-30"}`: "dueDate",
		`{"amount": 5, "description": 7}`: "description", `{"amount": 5, "name": "a\u0000b"}`: "name",
		`{"amount": 5, "customers": {}}`: "customers", `{"amount": 5, "customers": [null]}`: "customers[0]",
		`{"amount": 5, "customers": [{"email": "a@example.com"}, {"email": "nobody"}]}`:           "customers[1].email",
		`{"amount": 5, "customers": [{"phone": "12"}]}`:                                           "customers[0].phone",
		`{"amount": 5, "customers": [` + strings.Repeat(`{"name": "A"},`, 20) + `{"name": "B"}]}`: "customers",
		`{"paySchedule": {"frequency": "MONTHLY"}}`:                                               "paySchedule.recurringAmount",
		`{"paySchedule": {"recurringAmount": 5}}`:                                                 "paySchedule.frequency",
		`{"paySchedule": []}`: "paySchedule",
		`{"dueDate": "2026-05-01", "amount": 9, "paySchedule": {"recurringAmount": 5, "frequency": "DAILY"}}`: "dueDate",
		schedule(`"frequency": "HOURLY"`): "paySchedule.frequency", schedule(`"autopay": "yes"`): "paySchedule.autopay",
		schedule(`"reminderBeforeDueDays": [28]`): "paySchedule.reminderBeforeDueDays", schedule(`"retryAfterDueDays": [0]`): "paySchedule.retryAfterDueDays",
		schedule(`"retryAfterDueDays": [1, 1.5]`): "paySchedule.retryAfterDueDays[1]", schedule(`"billing": {"token": "tok_none"}`): "paySchedule.billing.token",
		schedule(`"deposit": 500`): "paySchedule.deposit", schedule(`"numberOfPayments": 0`): "paySchedule.numberOfPayments",
		schedule(`"dunningPolicy": "never"`): "paySchedule.dunningPolicy", schedule(`"startOn": "2026-04-10"`): "paySchedule.startOn",
	} {
		c.call("POST M/order", body).blames(field).has("success", "false", "statusCode", "400")
	}
	c.call("POST M/order/"+strings.Repeat("x", 41), `{"amount": 5}`).blames("id")
	c.call("POST M/order", `{"amount": -1, "paySchedule": {"frequency": "HOURLY"}}`).blames("amount").blames("paySchedule.frequency")
	c.get("M/orders").has("total", "0", "data", "[]")
	c.get("/v1/customers").has("items", "[]", "last_key", "null")
}

func TestWrongStatesOfAnOrder(t *testing.T) {
	c := start(t, april10)
	c.plan("A")
	c.want(409, "PUT M/order/A", `{"currency": "EUR"}`)
	c.want(409, "PUT M/order/A", `{"amount": null}`)
	c.want(409, "DELETE M/order/A", "")
	c.want(409, "POST M/order/A/pay-schedule/resume", "")
	c.want(409, "POST M/order/A/release", "")
	c.call("POST M/order/A/send", `{"sendToCustomerPhones": true}`).blames("sendToCustomerPhones")
	c.call("PUT M/order/A", `{"amount": 149.99}`).blames("amount")
	c.call("POST M/order/A/send", "").blames("sendToCustomerEmails")

	c.want(201, "POST M/order/a:b@c", `{"amount": 5, "dueDate": "2026-05-01"}`).has("data.type", "UNSCHEDULED", "data.paySchedule", absent)
	c.want(409, "POST M/order/a%3Ab%40c/pay-schedule/start", "")
	c.want(200, "DELETE M/order/a:b@c", "")
	c.want(404, "GET M/order/a:b@c", "")
	c.want(201, "POST M/order/B", planRequest)
	c.call("POST M/order/B/pay-schedule/start", `{"startOn": "2026-04-10"}`).blames("startOn")
	c.call("POST M/order/B/pay-schedule/start", `{"session": {"id": "ses_none"}}`).blames("session.id")
}

func TestPreviewsOfDepositsAndNumbersOfPayments(t *testing.T) {
	c := start(t, "2027-01-31T12:00:00Z")
	for body, amounts := range map[string]string{
		`1000, "paySchedule": {"deposit": 200, "numberOfPayments": 4`:      "[200.00,200.00,200.00,200.00,200.00]",
		`100, "paySchedule": {"numberOfPayments": 3`:                       "[33.34,33.34,33.32]",
		`100.20, "paySchedule": {"recurringAmount": 50`:                    "[50.00,50.20]",
		`2.5, "currency": "kwd", "paySchedule": {"recurringAmount": 1.250`: "[1.250,1.250]",
	} {
		id := c.want(201, "POST M/order", `{"amount": `+body+`, "frequency": "MONTHLY"}}`).text("data.id")
		c.get("M/order/"+id+"/pay-schedule/preview?payOnStart=true").has("data.#.amount", amounts, "data.1.date", "2027-02-28")
	}
	c.want(201, "POST M/order/S", `{"paySchedule": {"recurringAmount": 9, "frequency": "MONTHLY"}}`)
	c.get("M/order/S/pay-schedule/preview?limit=3").has("data.#.date", `["2027-02-28","2027-03-31","2027-04-30"]`)
	c.want(200, "PUT M/order/S", `{"paySchedule": {"startOn": "2027-03-01"}}`).has("data.paySchedule.payOnStart", "true")
	c.get("M/order/S/pay-schedule/preview").has("data.#", "12", "data.0.date", "2027-03-01")
}

func TestPausePostponeAndRetry(t *testing.T) {
	c := start(t, april10)
	token := c.plan("A")
	c.call("POST M/order/A/pay-schedule/postpone", `{"date": "2026-06-10"}`).blames("date")
	c.want(200, "POST M/order/A/pay-schedule/postpone", `{"date": "2026-05-20"}`).has("data.paySchedule.currentDueDate", "2026-05-20")
	c.script(token, "decline", "decline")
	c.clock("2026-05-20")
	c.want(402, "POST M/order/A/pay-schedule/retry", "").has("data.result", "FAILURE")
	c.want(200, "POST M/order/A/pay-schedule/retry", "").has("data.result", "SUCCESS", "data.amount", "150.00")
	c.call("POST M/order/A/pay-schedule/pause", `{"resumeOn": "2026-05-01"}`).blames("resumeOn")
	c.want(200, "POST M/order/A/pay-schedule/pause", `{"resumeOn": "2026-07-10"}`).has("data.paySchedule.resumeDate", "2026-07-10")
	c.clock("2026-07-11")
	c.get("M/order/A").has("data.remainingBalance", "50.00", "data.paySchedule.pausedAt", absent, "data.payments.4.creationTime", "2026-07-10T09:00:00.000+00:00")
}

func TestDatesAreInTheMerchantsZone(t *testing.T) {
	c := start(t, april10)
	c.merchant = c.app.NewMerchant(accounts.Signup{Test: true, Zone: "America/Los_Angeles", Clock: instant(t, "2027-03-02T07:30:00Z")})
	c.plan("A")
	c.get("M/order/A").has("data.paySchedule.startDate", "2027-03-01", "data.paySchedule.currentDueDate", "2027-04-01",
		"data.creationTime", "2027-03-02T07:30:00.000+00:00")
}

func TestOrderLists(t *testing.T) {
	c := start(t, april10)
	c.plan("plan")
	for i := range 11 {
		c.want(201, "POST M/order/"+fmt.Sprint(i), `{"amount": 5, "customers": [{"email": "p%d@example.com"}]}`, i)
	}
	c.get("M/orders").has("limit", "10", "offset", "0", "total", "12", "data.#", "10", "data.0.id", "10")
	c.get("M/orders?sort=-createdAt&offset=10&limit=500").has("limit", "100", "data.#.id", `["0","plan"]`, "data.1.payments.#", "1")
	c.get("M/orders?sort=createdAt&limit=2").has("data.#.id", `["plan","0"]`)
	c.get("M/orders?filter[type]=PAYMENT_PLAN").has("data.#.id", `["plan"]`)
	c.get("M/orders?filter%5Bstatus%5D=PAID,partially_paid").has("data.#.id", `["plan"]`)
	c.get("M/orders?filter[customer.email]=P3@example.com").has("data.#.id", `["3"]`, "total", "1")
	c.get("M/orders?filter[orderId]=4&filter[pastDue]=false").has("data.#.id", `["4"]`)
	for _, field := range []string{"limit=0", "limit=x", "offset=-1", "sort=name", "filter[status]=NEW", "filter[pastDue]=maybe"} {
		c.call("GET M/orders?"+field, "").blames(field[:strings.IndexByte(field, '=')])
	}
}
