package message

import (
	"strconv"

	"duebook/internal/billing"
	"duebook/internal/merchant"
)

// DigestCap is where the morning email stops counting.
const DigestCap = 999

// Digest is the morning email: how many orders have each concern, and how many
// messages did not arrive. It names no customer.
func Digest(m *merchant.Merchant, orders map[billing.Concern]int, undelivered int) AccountMail {
	labels := map[billing.Concern]string{
		billing.ConcernSetAside: "Orders that billing has set aside", billing.ConcernBadKey: "Orders waiting for a working processor key",
		billing.ConcernUnknown: "Payments with no answer", billing.ConcernLateSuccess: "Payments that went through late",
		billing.ConcernDisputed: "Disputed payments", billing.ConcernReturned: "Returned payments", billing.ConcernRefundFailed: "Failed refunds",
		billing.ConcernErrored: "Suspended subscriptions", billing.ConcernNeedsPayer: "Payments for the customer to confirm",
		billing.ConcernFailed: "Failed payments", billing.ConcernHeld: "Imported orders on hold", billing.ConcernDraft: "Orders with a draft invoice",
		billing.ConcernCredit: "Credits to refund", billing.ConcernTooSmall: "Balances too small to charge", billing.ConcernCardExpiring: "Cards about to expire",
	}
	mail := AccountMail{
		Heading: "Needs your attention", Paragraphs: []string{"This is what is waiting for you at " + m.Name + " this morning."},
		Button: "Open the Overview", Note: "Owners get this on days when something needs attention. Turn it off in Settings, under Billing.",
	}
	count := func(n int) string {
		if n > DigestCap {
			return strconv.Itoa(DigestCap) + "+"
		}
		return strconv.Itoa(n)
	}
	total := undelivered
	for _, concern := range billing.Concerns() {
		if n := orders[concern]; n > 0 {
			mail.Rows, total = append(mail.Rows, Row{labels[concern], count(n)}), total+n
		}
	}
	if undelivered > 0 {
		mail.Rows = append(mail.Rows, Row{"Messages that did not arrive", count(undelivered)})
	}
	if mail.Subject = count(total) + " things need attention at " + m.Name; total == 1 {
		mail.Subject = "1 thing needs attention at " + m.Name
	}
	if m.Test {
		mail.Subject = "[Test] " + mail.Subject
	}
	return mail
}
