package dashboard_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox/sms"
	"duebook/internal/outbox/sms/smstest"
	"duebook/internal/smtptest"
	"duebook/views/paths"
)

// mailingPlan starts a plan without autopay, whose first $150 is due on 10 May.
func mailingPlan(t *testing.T, smtp *smtptest.Server) (*apptest.App, *apptest.Merchant) {
	t.Helper()
	a := apptest.Start(t, func(s *app.Settings) {
		s.SMTPURL, s.MailFrom, s.DeliverTestMessages = smtp.URL(), "billing@example.org", true
	})
	m := a.TestMerchant("2026-04-10T12:00:00Z")
	m.Call("POST", m.N1+"/order/plan", `{"description": "Braces", "amount": 500, "customers": [{"firstName": "Maria", "lastName": "G", "email": "maria@example.com"}],
		"paySchedule": {"recurringAmount": 150, "frequency": "MONTHLY", "autopay": false}}`).Want(201)
	m.Call("POST", m.N1+"/order/plan/pay-schedule/start", `{}`).Want(201)
	return a, m
}

func flushedMessages(t *testing.T, a *apptest.App, m *apptest.Merchant) (all []message.Message, summary string) {
	t.Helper()
	if err := a.Outbox.Flush(t.Context(), m.Owner.MerchantID); err != nil {
		t.Fatal(err)
	}
	page, err := a.Outbox.Messages(t.Context(), m.Owner, message.Filter{WithDropped: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, one := range page.Items {
		summary += fmt.Sprintf("%s:%s ", one.Kind, one.Status)
	}
	return page.Items, strings.TrimSpace(summary)
}

func TestAWaitingReminderIsDroppedOnceThePayerPays(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	smtp.Down()
	a, m := mailingPlan(t, smtp)
	m.Call("POST", "/v1/sandbox/clock", `{"now": "2026-05-04T00:00:00Z"}`).Want(200)
	m.Browser().Get(paths.Messages).Want(200).WantText("Emails are not going out", "3 messages will go")
	m.Call("PUT", m.N1+"/payment/cash/pay", `{"payment": {"orderId": "plan", "amount": 150, "billing": {"method": "CASH"}}}`)

	smtp.Up()
	all, got := flushedMessages(t, a, m)
	if got != "started:sent invoice:sent reminder:dropped receipt:sent" || len(smtp.Mail()) != 3 {
		t.Fatalf("%s; %d mails arrived", got, len(smtp.Mail()))
	}
	m.Browser().Get(paths.Message(all[2].ID)).Want(200).WantText("Not sent")
	m.Browser().Post(paths.ResendMessage(all[2].ID)).WantText("This message is no longer true")
}

func TestABounceIsSentAgainToTheCorrectedAddress(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	smtp.Refuse("maria@example.com", 550)
	a, m := mailingPlan(t, smtp)
	all, _ := flushedMessages(t, a, m)
	owner, resend := m.Browser(), paths.ResendMessage(all[0].ID)
	owner.Get(paths.Messages+"?status=undelivered").Want(200).WantText("Bounced", "2 results")

	m.Call("PUT", m.N1+"/order/plan", `{"customers": [{"firstName": "Maria", "lastName": "G", "email": "maria.g@example.com"}]}`).Want(200)
	m.BrowserAs(merchant.ReadOnly).Post(resend).Want(403)
	a.TestMerchant("").Browser().Post(resend).Want(404)
	owner.Post(resend).Want(200).WantText("on its way to maria.g@example.com")
	owner.Post(resend).WantText("already been sent again")
	owner.Get(paths.Messages + "?status=undelivered").WantText("1 result")
	if _, got := flushedMessages(t, a, m); got != "started:bounced invoice:bounced started:sent" {
		t.Error(got)
	}
}

func TestTwilioPostsAReply(t *testing.T) {
	t.Parallel()
	twilio := smstest.Start(t)
	a := apptest.Start(t, func(s *app.Settings) { s.TwilioURL = twilio.URL })
	m := a.TestMerchant("")
	owner := m.Browser()
	owner.Post(paths.SettingsSMS, "accountSid", smstest.SID, "authToken", smstest.Token, "from", smstest.From).Want(200).WantText("Nobody has opted out")

	target, form := a.Outbox.ReplyURL(m.Owner.MerchantID), url.Values{"From": {"+12025550143"}, "Body": {"STOP"}}
	reply := func(token string) *apptest.Response {
		return a.Call("", http.MethodPost, target, form.Encode(), "Content-Type", "application/x-www-form-urlencoded", "X-Twilio-Signature", sms.Sign(token, target, form))
	}
	reply("another token").Want(403)
	reply(smstest.Token).Want(200)
	owner.Get(paths.SettingsSMS).WantText("+12025550143")
	owner.Post(paths.AllowTexts, "phone", "+12025550143").WantText("Nobody has opted out")
}
