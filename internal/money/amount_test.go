package money_test

import (
	"math/big"
	"testing"

	"duebook/internal/fault"
	"duebook/internal/money"
)

// FuzzParseDecimal holds the parser against math/big's exact reading.
func FuzzParseDecimal(f *testing.F) {
	for _, seed := range []string{"19.99", "10.005", "-5", "1e30", "1.5E+3", "100e-2", "0e9999", "10000000000.01", "9223372036854775808", "1.", "0x10"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for c, scale := range map[money.Currency]int64{"JPY": 1, "USD": 100, "KWD": 1000} {
			got, err := c.ParseDecimal(text)
			if err != nil {
				if !fault.Is(err, fault.Invalid) {
					t.Fatalf("%s %q: %v is not a refusal", c, text, err)
				}
				continue
			}
			exact, ok := new(big.Rat).SetString(text)
			if !ok || exact.Cmp(big.NewRat(int64(got), scale)) != 0 || got > money.Max || got < -money.Max {
				t.Fatalf("%s %q = %d", c, text, got)
			}
			if again, err := c.ParseDecimal(c.Decimal(got)); err != nil || again != got {
				t.Fatalf("%s %d is written %q, which reads as %d, %v", c, got, c.Decimal(got), again, err)
			}
		}
	})
}
