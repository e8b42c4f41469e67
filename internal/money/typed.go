package money

import (
	"regexp"
	"strings"
	"unicode"

	"github.com/bojanz/currency"

	"duebook/internal/fault"
)

// typedAmount is a number with anything before and after it that may name a currency.
var typedAmount = regexp.MustCompile(`^([\p{L}/]+\. ?|[^\d.,]*)([.,]?\d(?:[\d.,' ]*\d)?[.,]?)(\D*)$`)

// grouped is a whole part in thousands, or in lakhs and crores, once its mark is a space.
var grouped = regexp.MustCompile(`^(\d*|[1-9]\d{0,2}( \d{3})+|[1-9]\d?( \d\d)+ \d{3})$`)

// ParseTyped reads an amount as people write it: "$1,200.00", "1 200,50",
// "1.200,50 EUR". It never rounds or guesses: what could mean two amounts gets a
// question. Negative amounts are refused.
func (c Currency) ParseTyped(s string) (Amount, error) {
	s = strings.Join(strings.Fields(strings.Map(plainRune, s)), " ")
	if s == "" {
		return 0, fault.New(fault.Invalid, "Enter an amount.")
	}
	m := typedAmount.FindStringSubmatch(s)
	if m == nil {
		return 0, c.notAnAmount()
	}
	if strings.ContainsAny(m[1]+m[3], "-(") {
		return 0, fault.New(fault.Invalid, "Cannot be negative.")
	}
	for _, label := range []string{m[1], m[3]} {
		if err := c.checkLabel(strings.TrimSpace(label)); err != nil {
			return 0, err
		}
	}
	whole, fraction, err := c.splitTyped(m[2])
	if err != nil {
		return 0, err
	}
	return c.ParseDecimal("0" + whole + "." + fraction + "0")
}

// plainRune undoes what word processors and East Asian keyboards do to a number.
func plainRune(r rune) rune {
	switch {
	case r == '’':
		return '\''
	case r == '−' || r == '–':
		return '-'
	case r >= '！' && r <= '～':
		return r - '！' + '!'
	case unicode.Is(unicode.Cf, r):
		return -1
	}
	return r
}

// splitTyped finds the decimal mark, and returns the digits on each side of it.
func (c Currency) splitTyped(number string) (whole, fraction string, err error) {
	whole = number
	if at := strings.LastIndexAny(number, ".,"); at >= 0 && strings.Count(number, number[at:at+1]) == 1 {
		mark := number[at]
		whole, fraction = number[:at], number[at+1:]
		// A lone mark before three digits may also separate thousands.
		if len(fraction) == 3 && isDigits(whole+fraction) && whole != "" && len(whole) <= 3 && whole[0] != '0' {
			switch {
			case c.Digits() == 0, c.Digits() < 3 && mark == ',':
				return whole + fraction, "", nil
			case c.Digits() < 3:
				return "", "", fault.New(fault.Invalid, "Do you mean %s%s? Type it without the point, or with at most %d decimal places.", whole, fraction, c.Digits())
			case mark == ',':
				return "", "", fault.New(fault.Invalid, "Do you mean %[1]s%[2]s or %[1]s.%[2]s? Type one of those.", whole, fraction)
			}
		}
	}
	if at := strings.IndexAny(whole, ".,'"); at >= 0 && !strings.Contains(whole, " ") {
		whole = strings.ReplaceAll(whole, whole[at:at+1], " ")
	}
	if !grouped.MatchString(whole) || !isDigits(fraction) {
		return "", "", c.notAnAmount()
	}
	return strings.ReplaceAll(whole, " ", ""), fraction, nil
}

func isDigits(s string) bool { return strings.Trim(s, "0123456789") == "" }

// checkLabel accepts the currency's code and its signs, and no other currency's.
func (c Currency) checkLabel(label string) error {
	if label == "" || strings.EqualFold(label, string(c)) {
		return nil
	}
	for _, sign := range append(c.localSigns(), c.Symbol()) {
		sign = strings.Join(strings.Fields(strings.Map(plainRune, sign)), " ")
		if strings.EqualFold(label, sign) || strings.EqualFold(label+".", sign) {
			return nil
		}
	}
	_, err := ParseCurrency(label)
	if err == nil || strings.ContainsFunc(label, func(r rune) bool { return unicode.Is(unicode.Sc, r) }) {
		return fault.New(fault.Invalid, "This amount is in %s. Type it without another currency's sign.", c)
	}
	return c.notAnAmount()
}

func (c Currency) notAnAmount() error {
	return fault.New(fault.Invalid, "Enter an amount in figures, such as %s.", c.Decimal(15000))
}

// localSigns are how the currency is written at home ("$" for CAD, "kr" for
// SEK) and abroad ("US$"). A code starts with its country's.
func (c Currency) localSigns() []string {
	if len(c) != 3 {
		return nil
	}
	var signs []string
	for _, locale := range []string{"en-" + string(c[:2]), "en-001", homeLanguage[c]} {
		if sign, ok := currency.GetSymbol(string(c), currency.NewLocale(locale)); ok {
			signs = append(signs, sign)
		}
	}
	if sign := strings.TrimLeft(c.Symbol(), "ABCDEFGHIJKLMNOPQRSTUVWXYZ"); sign != "" {
		signs = append(signs, sign)
	}
	return signs
}

// homeLanguage covers common currencies whose own sign no English locale has.
var homeLanguage = map[Currency]string{
	"ARS": "es-AR", "CLP": "es-CL", "COP": "es-CO", "CZK": "cs", "HUF": "hu", "ISK": "is", "JPY": "ja",
	"NOK": "no", "PLN": "pl", "RUB": "ru", "THB": "th", "TRY": "tr", "UAH": "uk",
}
