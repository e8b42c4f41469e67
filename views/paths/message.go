package paths

// The addresses of messages, webhooks and their settings.
const (
	Messages       = "/messages"
	Webhooks       = "/developers/webhooks"
	Events         = "/developers/events"
	SettingsEmails = "/settings/emails"
	EmailPreview   = "/settings/emails/preview"
	SettingsSMS    = "/settings/sms"
	TestSMS        = "/settings/sms/test"
	DisconnectSMS  = "/settings/sms/disconnect"
	AllowTexts     = "/settings/sms/allow"
)

// Message is a message's page.
func Message(id string) string { return Messages + "/" + id }

// MessageEmail is the email itself, for a frame.
func MessageEmail(id string) string { return Message(id) + "/email" }

// ResendMessage sends a message again.
func ResendMessage(id string) string { return Message(id) + "/resend" }

// Webhook is an endpoint's page, and where its edit form posts.
func Webhook(id string) string { return Webhooks + "/" + id }

// RollWebhookSecret replaces an endpoint's signing secret.
func RollWebhookSecret(id string) string { return Webhook(id) + "/secret" }

// DeleteWebhook removes an endpoint.
func DeleteWebhook(id string) string { return Webhook(id) + "/delete" }

// Event is an event's page.
func Event(id string) string { return Events + "/" + id }

// Delivery is a webhook delivery's page.
func Delivery(id string) string { return "/developers/deliveries/" + id }

// ReplayDelivery posts a delivery's event again.
func ReplayDelivery(id string) string { return Delivery(id) + "/replay" }
