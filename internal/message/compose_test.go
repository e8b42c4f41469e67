package message_test

import (
	"fmt"
	"strings"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/message"
)

func dental() *merchant.Merchant {
	return &merchant.Merchant{Name: "Riverside Dental", Settings: merchant.Settings{BankDetails: "IBAN DE02 1203"}}
}

func TestSubjectsSayAmountAndDate(t *testing.T) {
	want := map[billing.NoticeKind]string{
		"welcome":                "Set up your payment plan: first payment of $150.00 on 10 May 2026",
		"started":                "Your payment plan has started: next payment of $150.00 on 9 Jun 2026",
		"invoice":                "Invoice for $150.00, due on 10 May 2026",
		"reminder":               "Reminder: $150.00 will be charged on 17 May 2026",
		"receipt":                "Receipt for $150.00, paid on 10 May 2026",
		"autopay_failed":         "Your payment of $150.00 due on 10 May 2026 failed",
		"past_due":               "$150.00 is past due since 7 May 2026",
		"action_required":        "Confirm your payment of $150.00 from 10 May 2026",
		"refund":                 "Refund of $150.00, issued on 10 May 2026",
		"completed":              "Your payment plan is complete: $500.00 paid in full on 10 May 2026",
		"cancelled":              "Your payment plan was cancelled on 10 May 2026, with $350.00 still to pay",
		"cancellation_scheduled": "Your subscription ends on 8 Aug 2026, with $300.00 still to pay",
		"trial_ending":           "Your trial ends on 17 May 2026, and the first payment is $150.00",
		"card_expiring":          "Update your card before $150.00 is due on 24 May 2026",
		"amount_notice":          "Your payment on 20 May 2026 will be $50.00",
		"add_method":             "Add a payment method for $150.00 due on 9 Jun 2026",
		"link":                   "Your new link for Sample order",
	}
	for _, k := range message.Kinds() {
		l := message.Compose(dental(), message.Sample(k.Kind, "USD", "2026-05-10"), "https://example.com/x")
		if l.Subject != want[k.Kind] || l.Button == "" || len(l.Paragraphs) == 0 {
			t.Errorf("%s: %+v", k.Kind, l)
		}
	}
}

func TestWordingFollowsHowThePayerPays(t *testing.T) {
	for name, c := range map[string]struct {
		kind      billing.NoticeKind
		change    func(*billing.Notice)
		has, lack string
	}{
		"by hand":       {"reminder", func(n *billing.Notice) { n.Autopay = false }, "Pay $150.00", "We will charge"},
		"by transfer":   {"reminder", func(n *billing.Notice) { n.Transfer, n.Reference = true, "R7" }, "IBAN DE02 1203} {Reference R7", "We will charge"},
		"a retry":       {"autopay_failed", func(*billing.Notice) {}, "declined: insufficient funds. We will try again on 11 May 2026", "returned"},
		"a stolen card": {"autopay_failed", func(n *billing.Notice) { n.Autopay = false }, "another payment method", "try again"},
		"a return":      {"autopay_failed", func(n *billing.Notice) { n.Returned = true }, "returned by your bank", "declined"},
		"no due date":   {"invoice", func(n *billing.Notice) { n.Date = "" }, "Invoice for $150.00: Sample order", " on "},
		"all late":      {"invoice", func(n *billing.Notice) { n.PastDue, n.Autopay = n.Amount, false }, "Invoice for $150.00, past due since 10 May 2026", "due on"},
		"cash back":     {"refund", func(n *billing.Notice) { n.Offline = true }, "has refunded you", "statement"},
		"nothing owed":  {"cancelled", func(n *billing.Notice) { n.Amount = 0 }, "Nothing is owed", "$0.00"},
		"no total":      {"receipt", func(n *billing.Notice) { n.Total = 0 }, "Next payment", "Remaining"},
	} {
		content := message.Sample(c.kind, "USD", "2026-05-10")
		c.change(&content.Notice)
		if got := fmt.Sprint(message.Compose(dental(), content, "")); !strings.Contains(got, c.has) || strings.Contains(got, c.lack) {
			t.Errorf("%s: %s", name, got)
		}
	}
}
