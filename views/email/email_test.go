package email_test

import (
	"strings"
	"testing"

	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/views/email"
)

func TestPeoplesTextStaysText(t *testing.T) {
	const typed = `<b>x</b>`
	m := &merchant.Merchant{Name: typed, Settings: merchant.Settings{Colour: "red;}</style>" + typed, Address: typed, Phone: typed}}
	for _, k := range message.Kinds() {
		content := message.Sample(k.Kind, "USD", "2026-05-10")
		content.FirstName, content.Notice.Title, content.Notice.Reason = typed, typed, typed
		brand, letter := email.BrandOf(m, ""), message.Compose(m, content, "https://example.com/pay?a=1&b=2")
		html, err := email.HTML(t.Context(), brand, letter)
		if err != nil || strings.Contains(html, "<b>") || !strings.Contains(html, "&lt;b&gt;x") || strings.Count(html, "<a ") != 1 {
			t.Errorf("%s: %v\n%s", k.Kind, err, html)
		}
		if text := email.Text(brand, letter); !strings.Contains(text, "For: "+typed) || !strings.Contains(text, ":\nhttps://example.com/pay?a=1&b=2\n") {
			t.Errorf("%s:\n%s", k.Kind, text)
		}
	}
}
