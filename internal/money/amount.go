// Package money holds amounts as integer minor units, and the currencies that
// say how many digits those have.
package money

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"duebook/internal/fault"
)

// Amount is a number of minor units: cents, yen or fils.
type Amount int64

// Max is the largest amount that Duebook accepts.
const Max Amount = 1_000_000_000_000

// Share returns a × num / den, rounded half away from zero.
func (a Amount) Share(num, den int64) Amount {
	if a < 0 {
		return -(-a).Share(num, den)
	}
	n := new(big.Int).Mul(big.NewInt(int64(a)), big.NewInt(2*num))
	n.Add(n, big.NewInt(den))
	return Amount(n.Quo(n, big.NewInt(2*den)).Int64())
}

// Decimal writes the amount in major units with the currency's digits: "1200.50".
func (c Currency) Decimal(a Amount) string {
	if a < 0 {
		return "-" + c.Decimal(-a)
	}
	s, d := strconv.FormatInt(int64(a), 10), c.Digits()
	if d == 0 {
		return s
	}
	s = strings.Repeat("0", max(0, d+1-len(s))) + s
	return s[:len(s)-d] + "." + s[len(s)-d:]
}

var jsonNumber = regexp.MustCompile(`^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d{1,4}))?$`)

// ParseDecimal reads major units written as a JSON number. It never rounds.
func (c Currency) ParseDecimal(s string) (Amount, error) {
	m := jsonNumber.FindStringSubmatch(s)
	if m == nil {
		return 0, fault.New(fault.Invalid, "Must be a number, such as %s.", c.Decimal(15000))
	}
	exp, _ := strconv.Atoi(m[4]) // absent means 0
	all := strings.TrimLeft(m[2]+m[3], "0")
	digits := strings.TrimRight(all, "0")
	if digits == "" {
		return 0, nil
	}
	zeros := exp + c.Digits() - len(m[3]) + len(all) - len(digits)
	if zeros < 0 {
		if c.Digits() == 0 {
			return 0, fault.New(fault.Invalid, "%s has no decimal places.", c)
		}
		return 0, fault.New(fault.Invalid, "%s has at most %d decimal places.", c, c.Digits())
	}
	n, err := strconv.ParseInt(digits+strings.Repeat("0", min(zeros, 20)), 10, 64)
	if err != nil || Amount(n) > Max {
		return 0, c.tooLarge()
	}
	if m[1] == "-" {
		n = -n
	}
	return Amount(n), nil
}

// CheckPositive refuses an amount that cannot be billed.
func (c Currency) CheckPositive(a Amount) error {
	switch {
	case a <= 0:
		return fault.New(fault.Invalid, "Must be more than zero.")
	case a > Max:
		return c.tooLarge()
	}
	return nil
}

func (c Currency) tooLarge() error {
	return fault.New(fault.Invalid, "Must be at most %s (10^12 minor units).", c.Format(Max))
}
