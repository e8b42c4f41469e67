package dashboard_test

import (
	"fmt"
	"strings"
	"testing"

	"duebook/internal/accounts"
	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/gateway/stripe"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/merchant"
	"duebook/views/paths"
)

func TestStripeSettings(t *testing.T) {
	t.Parallel()
	fake := stripetest.New(true)
	a := apptest.Start(t, func(s *app.Settings) { s.StripeURL = stripetest.Start(t, fake) })
	live := a.NewMerchant(accounts.Signup{})
	owner, tester := live.Browser(), a.TestMerchant("").Browser()
	owner.Get(paths.SettingsStripe).Want(200).WantText("Not connected", paths.StripeWebhook(live.ID))
	tester.Get(paths.SettingsStripe)
	tester.Post(paths.SettingsStripe, "secretKey", stripetest.LiveKey).Want(400).WantText("This is a live key")
	for key, problem := range map[string]string{
		"": "Paste the whole secret key", stripetest.TestKey: "This is a test key",
		"pk_live_abc": "publishable key", "sk_live_revoked": "Stripe does not accept the secret key",
	} {
		owner.Post(paths.SettingsStripe, "secretKey", key).Want(400).WantText(problem, "Not connected")
	}
	owner.Post(paths.SettingsStripe, "secretKey", stripetest.LiveKey, "webhookSecret", "we_123", "debits", "cash").
		Want(400).WantText("It begins with whsec_", "kinds of bank debit")

	owner.Post(paths.SettingsStripe, "secretKey", " "+stripetest.LiveKey+"\n").Want(200).WantText("Stripe is connected.", "Fake Account", "Not set up")
	page := owner.Post(paths.SettingsStripe, "webhookSecret", stripetest.WebhookSecret, "debits", "direct_debit").Want(200).WantText("No event yet")
	if got := page.Fields()["debits"]; fmt.Sprint(got) != "[direct_debit]" {
		t.Errorf("ticked debits = %v", got)
	}
	saved, err := a.Store.StripeAccount(t.Context(), live.ID)
	if err != nil {
		t.Fatal(err)
	}
	for where, text := range map[string]string{"page": page.Body, "database": fmt.Sprint(saved), "audit log": owner.Get(paths.Audit).WantText("Saved a Stripe key").Body} {
		if strings.Contains(text, stripetest.LiveKey) || strings.Contains(text, stripetest.WebhookSecret) {
			t.Errorf("the %s shows a secret", where)
		}
	}

	staff := live.BrowserAs(merchant.Staff)
	staff.Get(paths.SettingsStripe).Want(200).WantText("Only an owner")
	for _, action := range []string{paths.SettingsStripe, paths.TestStripe, paths.DisconnectStripe} {
		staff.Post(action).Want(403)
	}
	owner.Post(paths.TestStripe).WantText("Stripe accepts the key.")
	fake.SetKey(stripetest.LiveKey, false)
	owner.Post(paths.TestStripe).WantText("The test failed")
	owner.Post(paths.DisconnectStripe).WantText("Stripe is disconnected.", "Not connected")
	a.Visitor().Get(stripe.SavedPath).Want(200).WantText("Payment method saved")
}
