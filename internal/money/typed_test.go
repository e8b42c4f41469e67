package money_test

import (
	"strings"
	"testing"

	"duebook/internal/fault"
	"duebook/internal/money"
)

func TestParseTypedReads(t *testing.T) {
	t.Parallel()
	for c, cases := range map[money.Currency]map[string]money.Amount{
		"USD": {
			"150": 15000, " 150.5 ": 15050, "$1,200.00": 120000, "$ 1,200": 120000, "1 200,50": 120050, "1\u202f200,50": 120050,
			"1.200,50": 120050, "1’200.50": 120050, "1,200,000": 120000000, "1.200.000": 120000000, ".5": 50, "$.50": 50, "12,5": 1250, "150.": 15000,
			"usd 20": 2000, "20 USD": 2000, "US$20": 2000, "$20 USD": 2000, "0": 0, "007": 700, "１２０": 12000, "\u200e$5": 500,
			"1200.500": 120050, "10,000,000,000.00": money.Max,
		},
		"EUR": {"1.200,50 €": 120050, "€5": 500, "0,99": 99},
		"CAD": {"$5": 500, "CA$5": 500},
		"SEK": {"1 200 kr": 120000},
		"DKK": {"kr. 12,50": 1250},
		"PLN": {"12,50 zł": 1250},
		"INR": {"₹1,20,000.50": 12000050},
		"JPY": {"¥1,200": 1200, "1.200": 1200, "1200.00": 1200},
		"KWD": {"1.250": 1250, "KWD 1,200.250": 1200250, "0,250": 250},
	} {
		for typed, want := range cases {
			if got, err := c.ParseTyped(typed); err != nil || got != want {
				t.Errorf("%s %q = %d, %v; want %d", c, typed, got, err, want)
			}
		}
	}
}

func TestParseTypedRefusesWithTheCause(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		currency money.Currency
		cause    string
		typed    []string
	}{
		{"USD", "Enter an amount.", []string{"", "  "}},
		{"USD", "Do you mean 1200?", []string{"1.200", "$1.200"}},
		{"KWD", "Do you mean 1200 or 1.200?", []string{"1,200"}},
		{"USD", "negative", []string{"-5", "$-5", "(5.00)", "5-", "−5"}},
		{"USD", "at most 2 decimal places", []string{"0.125", "1,200.505", "1200,505"}},
		{"JPY", "no decimal places", []string{"12.5"}},
		{"USD", "is in USD", []string{"€5", "5 EUR", "CA$5"}},
		{"USD", "at most $10,000,000,000.00", []string{"10000000000.01", strings.Repeat("9", 400)}},
		{"USD", "in figures", []string{"ten", "5k", "1e3", "1,2,3", "12 50", "1,20.00", "1.2.3", "1,200 000", "1.50 2", "5\x00", ".", "5%", "5..5"}},
	} {
		for _, typed := range tc.typed {
			got, err := tc.currency.ParseTyped(typed)
			if !fault.Is(err, fault.Invalid) || !strings.Contains(err.Error(), tc.cause) {
				t.Errorf("%s %q = %d, %v; want a refusal with %q", tc.currency, typed, got, err, tc.cause)
			}
		}
	}
}

func TestParseTypedReadsWhatFormatWrites(t *testing.T) {
	t.Parallel()
	for _, c := range money.Currencies() {
		for _, want := range []money.Amount{0, 1, 1200, 120000, 1200000, 123456789, money.Max} {
			if got, err := c.ParseTyped(c.Format(want)); err != nil || got != want {
				t.Errorf("%s %q = %d, %v; want %d", c, c.Format(want), got, err, want)
			}
		}
	}
}

func FuzzParseTyped(f *testing.F) {
	for _, seed := range []string{"$1,200.00", "1 200,50", "1.200", "1,20,000", "kr. 5", "-0", "１.５"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		for _, c := range []money.Currency{"USD", "JPY", "KWD"} {
			got, err := c.ParseTyped(typed)
			if err != nil {
				if !fault.Is(err, fault.Invalid) {
					t.Fatalf("%s %q: %v is not a refusal", c, typed, err)
				}
				continue
			}
			if got < 0 || got > money.Max {
				t.Fatalf("%s %q = %d, out of range", c, typed, got)
			}
			if significant(c.Decimal(got)) != significant(typed) {
				t.Fatalf("%s %q = %s: digits were lost or made up", c, typed, c.Decimal(got))
			}
		}
	})
}

func significant(s string) string {
	return strings.Trim(strings.Map(func(r rune) rune {
		switch {
		case r >= '0' && r <= '9':
			return r
		case r >= '０' && r <= '９':
			return r - '０' + '0'
		}
		return -1
	}, s), "0")
}
