package paths

// The Stripe tab of Settings.
const (
	SettingsStripe   = "/settings/stripe"
	TestStripe       = "/settings/stripe/test"
	DisconnectStripe = "/settings/stripe/disconnect"
)

// StripeWebhook is where a merchant's Stripe account sends its events.
func StripeWebhook(merchantID string) string { return "/stripe/webhook/" + merchantID }
