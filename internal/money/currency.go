package money

import (
	"slices"
	"strings"

	"github.com/bojanz/currency"

	"duebook/internal/fault"
)

// Currency is an upper-case ISO 4217 code.
type Currency string

// retired are withdrawn codes that integrators still send, with their digits.
var retired = map[Currency]int{
	"ANG": 2, "BGN": 2, "BYR": 0, "HRK": 2, "MRO": 2, "SLL": 2, "STD": 2, "VEF": 2, "ZWL": 2,
}

var english = currency.NewLocale("en")

// ParseCurrency accepts a code in any letter case.
func ParseCurrency(s string) (Currency, error) {
	c := Currency(strings.ToUpper(strings.TrimSpace(s)))
	if _, old := retired[c]; old || (c != "" && currency.IsValid(string(c))) {
		return c, nil
	}
	return "", fault.New(fault.Invalid, "Must be an ISO 4217 currency code, such as USD.")
}

// Currencies lists the codes in use today, in alphabetical order.
func Currencies() []Currency {
	var all []Currency
	for _, code := range currency.GetCurrencyCodes() {
		all = append(all, Currency(code))
	}
	slices.Sort(all)
	return all
}

// Digits is how many decimal places the currency has.
func (c Currency) Digits() int {
	if d, ok := retired[c]; ok {
		return d
	}
	d, _ := currency.GetDigits(string(c))
	return int(d)
}

// Symbol is the currency's sign in English, or else its code.
func (c Currency) Symbol() string {
	if s, ok := currency.GetSymbol(string(c), english); ok && s != "" {
		return s
	}
	return string(c)
}

// Format writes an amount for people: "$1,200.50", "KWD 1.250".
func (c Currency) Format(a Amount) string {
	if a < 0 {
		return "-" + c.Format(-a)
	}
	whole, fraction, hasFraction := strings.Cut(c.Decimal(a), ".")
	for i := len(whole) - 3; i > 0; i -= 3 {
		whole = whole[:i] + "," + whole[i:]
	}
	if hasFraction {
		whole += "." + fraction
	}
	symbol := c.Symbol()
	if last := symbol[max(0, len(symbol)-1):]; last >= "A" && last <= "Z" {
		symbol += "\u00a0"
	}
	return symbol + whole
}
