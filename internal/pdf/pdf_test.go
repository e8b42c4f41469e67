package pdf

import (
	"bytes"
	"compress/zlib"
	"io"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

var (
	streams = regexp.MustCompile(`(?s)stream\n(.*?)\nendstream`)
	drawn   = regexp.MustCompile(`(?s)Td \(((?:\\.|[^\\)])*)\) Tj`)
)

// textOf is each piece of text that the pages draw, on a line of its own.
func textOf(t *testing.T, file File) string {
	t.Helper()
	var lines []string
	unescape := strings.NewReplacer(`\\`, `\`, `\(`, "(", `\)`, ")", `\r`, "\r")
	for _, stream := range streams.FindAllSubmatch(file.Body, -1) {
		packed, err := zlib.NewReader(bytes.NewReader(stream[1]))
		if err != nil {
			continue // not every stream is packed, but every page is
		}
		content, _ := io.ReadAll(packed)
		for _, piece := range drawn.FindAllSubmatch(content, -1) {
			text, err := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().String(unescape.Replace(string(piece[1])))
			if err != nil {
				t.Fatal(err)
			}
			lines = append(lines, text)
		}
	}
	return strings.Join(lines, "\n")
}

func invoiceText(t *testing.T, name string, lines ...billing.Line) string {
	t.Helper()
	now := time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC)
	o := &billing.Order{ID: "A1", Currency: "USD", Customers: []billing.Customer{{LastName: name}}}
	inv := &billing.Invoice{Number: 7, CreatedAt: now, Lines: lines}
	for _, l := range lines {
		inv.Total += l.Amount
	}
	file, err := Invoice(Issuer{Merchant: &merchant.Merchant{Name: "Harbour Dental", Currency: "USD"}, Now: now}, o, inv)
	if err != nil {
		t.Fatal(err)
	}
	return textOf(t, file)
}

func TestNamesArePrintedAsTheyAreOrByNumber(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"Zoë Łukasiewicz Nguyễn": "Zoë Łukasiewicz Nguyễn", "Αλεξάνδρα Παππά": "Αλεξάνδρα Παππά", "Ірина Ђорђевић": "Ірина Ђорђевић",
		"Jose\u0301": "José", `<b>(x)\</b>`: `<b>(x)\</b>`, "Li 李": "Li [U+674E]", "Ada 🦷": "Ada [U+1F9B7]",
	} {
		text := invoiceText(t, name)
		if !strings.Contains(text, "\n"+want+"\n") || strings.Contains(text, missingNote) != strings.Contains(want, "[U+") {
			t.Errorf("%q is printed as:\n%s", name, text)
		}
	}
}

func TestALongInvoiceTurnsPagesAndBreaksNoAmount(t *testing.T) {
	t.Parallel()
	lines := []billing.Line{{Name: strings.Repeat("W", 200), Quantity: 1_000_000, UnitAmount: 999_000, Amount: money.Max - 1_000_000_000}}
	for range 49 {
		lines = append(lines, billing.Line{Name: "Filling", Quantity: 1, UnitAmount: 100, Amount: 100})
	}
	text := invoiceText(t, "Gonzalez", lines...)
	for piece, times := range map[string]int{
		"W": 200, "Filling": 49, "Unit price": 3, "Page 3 of 3": 1, "\n$9,990,000,000.00\n": 1, "\n$9,990,000,049.00\n": 2,
	} {
		if got := strings.Count(text, piece); got != times {
			t.Errorf("%q is printed %d times, want %d", piece, got, times)
		}
	}
}

func TestAStatementBreaksNoAmount(t *testing.T) {
	t.Parallel()
	now := time.Date(2026, 9, 30, 12, 0, 0, 0, time.UTC)
	paid := &billing.Payment{Amount: money.Max / 3, Status: billing.PaymentSucceeded, CreatedAt: now}
	o := &billing.Order{ID: "A1", Currency: "CHF", Total: money.Max, CreatedAt: now, Payments: []*billing.Payment{paid}}
	file, err := Statement(Issuer{Merchant: &merchant.Merchant{Name: "Harbour Dental", Currency: "CHF"}, Now: now}, nil, []*billing.Order{o})
	if err != nil {
		t.Fatal(err)
	}
	for _, amount := range []money.Amount{o.Total, paid.Amount, o.Total - paid.Amount} {
		if text := textOf(t, file); !strings.Contains(text, "\n"+o.Currency.Format(amount)+"\n") {
			t.Errorf("%s is not on one line:\n%s", o.Currency.Format(amount), text)
		}
	}
}

func TestAnUnpaidInvoiceSaysHowToPayAndHoldsNoLink(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		online    bool
		bank      string
		payBy     billing.MethodKind
		paid      money.Amount
		has, lack string
	}{
		"by card":        {online: true, bank: "IBAN DE02", has: "Open the link in any email", lack: "IBAN"},
		"by transfer":    {online: true, bank: "IBAN DE02", payBy: billing.Transfer, has: "IBAN DE02\nReference\nINV-000007", lack: "Open the link"},
		"no processor":   {bank: "IBAN DE02", has: "IBAN DE02", lack: "Open the link"},
		"no bank either": {has: "Contact Harbour Dental to pay, and quote INV-000007.", lack: "Open the link"},
		"paid":           {online: true, paid: 100, has: "$1.00 paid", lack: "How to pay"},
	} {
		m := &merchant.Merchant{Name: "Harbour Dental", Currency: "USD", Settings: merchant.Settings{BankDetails: c.bank}}
		o := &billing.Order{ID: "A1", Name: "Gym", Currency: "USD", Terms: &billing.Terms{PayBy: c.payBy}}
		file, err := Invoice(Issuer{Merchant: m, Online: c.online}, o, &billing.Invoice{Number: 7, Total: 100, Paid: c.paid})
		if err != nil {
			t.Fatal(err)
		}
		if text := textOf(t, file); !strings.Contains(text, c.has) || strings.Contains(text, c.lack) || bytes.Contains(file.Body, []byte("/URI")) {
			t.Errorf("%s:\n%s", name, text)
		}
	}
}
