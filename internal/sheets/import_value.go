package sheets

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"duebook/internal/fault"
	"duebook/internal/money"
)

// Mark is what stands before an amount's decimals.
type Mark string

// The marks.
const (
	Point Mark = "point"
	Comma Mark = "comma"
)

func markOf(s string) Mark {
	if s == "," {
		return Comma
	}
	return Point
}

var (
	// loneMark is 1.250 or 1,250, whose mark may be either kind.
	loneMark = regexp.MustCompile(`^(\D*[1-9]\d{0,2})([.,])(\d{3})(\D*)$`)
	// decimalMark ends in one or two decimals, or has both marks.
	decimalMark = regexp.MustCompile(`\d([.,])\d{1,2}\D*$|\d[.]\d{3}(,)\d|\d,\d{3}([.])\d`)
	exponent    = regexp.MustCompile(`^\d+([.,]\d+)?[eE][+-]?\d+$`)
	// noCents is how "50,-" and "50.–" end.
	noCents = regexp.MustCompile(`(\d)[.,][-–—]{1,2}`)
)

// provenMark is the decimal mark that an amount shows beyond doubt, if it does.
func provenMark(c cell) Mark {
	if m := decimalMark.FindStringSubmatch(c.text); m != nil && c.shown == "" {
		return markOf(m[1] + m[2] + m[3])
	}
	return ""
}

// doubtful reports whether an amount needs the file's decimal mark to be read.
// Nobody writes three decimals of a currency that has two with a comma, but
// "1.250" may be a thousand and more, or a mistake.
func doubtful(c cell, currency money.Currency) bool {
	m := loneMark.FindStringSubmatch(c.text)
	if m == nil || c.shown != "" || currency.Digits() == 0 {
		return false
	}
	return (m[2] == ".") == (currency.Digits() < 3)
}

func readAmount(c cell, currency money.Currency, mark Mark) (money.Amount, error) {
	text := c.text
	switch {
	case len(text) > 80:
		return 0, fault.New(fault.Invalid, "Must be an amount, such as %s.", currency.Decimal(15000))
	case c.shown != "" && strings.HasPrefix(text, "-"):
		return 0, fault.New(fault.Invalid, "Cannot be negative.")
	case c.shown != "" || exponent.MatchString(text):
		return currency.ParseDecimal(strings.ReplaceAll(text, ",", "."))
	}
	if m := loneMark.FindStringSubmatch(text); m != nil && mark != "" && currency.Digits() > 0 {
		if text = m[1] + m[3] + m[4]; markOf(m[2]) == mark {
			if currency.Digits() < 3 {
				return 0, fault.New(fault.Invalid, "This file has a %s before its decimals, and %s has at most %d of them.", mark, currency, currency.Digits())
			}
			text = m[1] + "." + m[3] + "0" + m[4]
		}
	}
	return currency.ParseTyped(noCents.ReplaceAllString(text, "$1"))
}

func writtenWith(currency money.Currency, sign string) bool {
	_, err := currency.ParseTyped(sign + "1")
	return err == nil
}

// isDash reports whether an amount is the dash with which accounts show nothing.
func isDash(text string) bool {
	return strings.ContainsAny(text, "-–—") && strings.TrimFunc(text, func(r rune) bool {
		return r == ' ' || unicode.Is(unicode.Pd, r) || unicode.Is(unicode.Sc, r)
	}) == ""
}

var currencyCode = regexp.MustCompile(`(?:^|[^\p{L}])([A-Z]{3})(?:[^\p{L}]|$)`)

// signedCurrency is the currency that a text names by a code, or by a sign that only one has.
func signedCurrency(text string) money.Currency {
	if strings.Trim(text, "0123456789., ") == "" {
		return ""
	}
	if m := currencyCode.FindStringSubmatch(text); m != nil {
		if c, err := money.ParseCurrency(m[1]); err == nil {
			return c
		}
	}
	for _, c := range []money.Currency{"EUR", "GBP", "INR", "ILS", "KRW", "BRL", "CAD", "AUD", "NZD"} {
		if strings.Contains(text, c.Symbol()) {
			return c
		}
	}
	return ""
}

func readCurrency(text string) (money.Currency, error) {
	text = strings.TrimSuffix(norm.NFKC.String(text), ".")
	c, err := money.ParseCurrency(text)
	if signed := signedCurrency(text); err != nil && signed != "" {
		return signed, nil
	}
	return c, err
}

// frequencyWords are folded. "Bimonthly" and "twice a month" are not here, being ambiguous or not offered.
var frequencyWords = map[string]string{
	"DAILY":     " daily day 1day taglich quotidien diario ",
	"WEEKLY":    " weekly week 1week wk 7days wochentlich hebdomadaire semanal ",
	"BI_WEEKLY": " biweekly fortnightly fortnight 2weeks twoweeks 2weekly twoweekly otherweek secondweek 2wks 14days zweiwochentlich alle2wochen 14tagig ",
	"MONTHLY":   " monthly month 1month mo mth mthly monatlich mensuel mensuelle mensual ",
	"YEARLY":    " yearly year 1year yr annual annually annum 12months jahrlich annuel annuelle anual ",
}

// readFrequency returns the name of a billing.Frequency.
func readFrequency(text string) (string, error) {
	word := fold(text)
	for _, prefix := range []string{"", "every", "each", "per", "oncea", "onceper"} {
		for name, words := range frequencyWords {
			if rest, ok := strings.CutPrefix(word, prefix); ok && rest != "" && strings.Contains(words, " "+rest+" ") {
				return name, nil
			}
		}
	}
	return "", fault.New(fault.Invalid, "Must be daily, weekly, every 2 weeks, monthly or yearly.")
}

var (
	// keptAsText is how people stop Excel from dropping leading zeros: ="00417" or '00417.
	keptAsText = regexp.MustCompile(`^="([^"]*)"$|^'([\d+][\d ()+-]*)$`)
	// shortened is a long number that a spreadsheet has already cut down.
	shortened = regexp.MustCompile(`^\d[.,]\d+[eE]\+\d+$`)
)

// readCode reads an id or a phone number, whose zeros matter.
func readCode(c cell) (string, error) {
	text := c.text
	if c.shown != "" && !strings.ContainsFunc(c.shown, isSign) {
		text = c.shown
	}
	if shortened.MatchString(text) || (c.shown != "" && len(c.text) > 15) {
		return "", fault.New(fault.Invalid, "A spreadsheet has shortened this number and lost its digits. Format the column as text and enter it again.")
	}
	if m := keptAsText.FindStringSubmatch(text); m != nil {
		text = m[1] + m[2]
	}
	return text, nil
}
