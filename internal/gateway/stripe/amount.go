package stripe

import (
	"strings"

	"duebook/internal/money"
)

// digits is how many decimal places Stripe gives a currency. It differs from
// ISO 4217 for ISK and UGX, which Stripe still writes with two, and for MGA.
func digits(c money.Currency) int {
	switch c {
	case "BIF", "CLP", "DJF", "GNF", "JPY", "KMF", "KRW", "MGA", "PYG", "RWF", "VND", "VUV", "XAF", "XOF", "XPF":
		return 0
	case "BHD", "JOD", "KWD", "OMR", "TND":
		return 3
	default:
		return 2
	}
}

// rescale moves an amount between numbers of decimal places, and says whether nothing was lost.
func rescale(amount int64, from, to int) (scaled int64, exact bool) {
	exact = true
	for ; from < to; from++ {
		amount *= 10
	}
	for ; from > to; from-- {
		exact = exact && amount%10 == 0
		amount /= 10
	}
	return amount, exact
}

func toStripe(amount money.Amount, c money.Currency) (int64, bool) {
	return rescale(int64(amount), c.Digits(), digits(c))
}

func fromStripe(amount int64, code string) (money.Amount, money.Currency) {
	c := money.Currency(strings.ToUpper(code))
	scaled, _ := rescale(amount, digits(c), c.Digits())
	return money.Amount(scaled), c
}

// Minimum is Stripe's smallest charge for an account that settles in the
// currency. A charge that is converted must also meet the minimum of the
// currency it settles in, which only Stripe can tell.
func (*Account) Minimum(c money.Currency) money.Amount {
	least := int64(50)
	switch c {
	case "GBP":
		least = 30
	case "AED", "MYR", "PLN", "RON":
		least = 200
	case "DKK":
		least = 250
	case "NOK", "SEK":
		least = 300
	case "HKD":
		least = 400
	case "MXN", "THB":
		least = 1000
	case "CZK":
		least = 1500
	case "HUF":
		least = 17500
	}
	amount, _ := fromStripe(least, string(c))
	return max(amount, 1)
}
