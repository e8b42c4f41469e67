package sheets

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// numberFormat is as much of a cell's format as changes what its number means.
type numberFormat struct {
	date bool
	// sign is the currency that stands beside the number.
	sign string
	// mask pads an id or a phone number. Each digitPlace in it takes one digit.
	mask string
}

const digitPlace = '\x00'

func builtInFormat(id string) numberFormat {
	n, _ := strconv.Atoi(id) // absent means General
	return numberFormat{date: (n >= 14 && n <= 17) || n == 22 || (n >= 27 && n <= 31) || n == 36 || (n >= 50 && n <= 58)}
}

// formatPart is a quoted text, a bracket, an escaped or padding character, or any other.
var formatPart = regexp.MustCompile(`(?s)"[^"]*"|\[[^\]]*\]|[\\_*].|.`)

// parseFormat reads the section of a format code that is for positive numbers.
func parseFormat(code string) (f numberFormat) {
	var mask, literal, symbols string
	for _, part := range formatPart.FindAllString(code[:min(len(code), 255)], -1) {
		if part == ";" {
			break
		}
		text := ""
		switch {
		case strings.HasPrefix(part, "[$"):
			text, _, _ = strings.Cut(strings.Trim(part[2:], "]"), "-")
		case part[0] == '"':
			text = strings.Trim(part, `"`)
		case part[0] == '\\':
			text = part[1:]
		case strings.ContainsRune("[_*", rune(part[0])):
		case part == "0":
			mask += string(digitPlace)
		case strings.Contains("+-() ", part) || isSign([]rune(part)[0]):
			text = part
		default:
			symbols += part
		}
		mask, literal = mask+text, literal+text
	}
	switch literal = tidy(literal); {
	case strings.ContainsAny(symbols, "dDyY"):
		f.date = true
	case strings.ContainsFunc(literal, isSign) || (symbols != "" && signedCurrency(literal) != ""):
		f.sign = literal
	case symbols == "" && strings.ContainsRune(mask, digitPlace):
		f.mask = mask
	}
	return f
}

func isSign(r rune) bool { return unicode.Is(unicode.Sc, r) }

// apply makes a cell of a stored number.
func (f numberFormat) apply(number string, date1904 bool) cell {
	whole, _, _ := strings.Cut(number, ".")
	switch days, err := strconv.Atoi(whole); {
	case f.date && err == nil && days >= 0 && days < 1_000_000:
		return cell{text: serialDay(days, date1904).Format(time.DateOnly)}
	case f.sign != "":
		return cell{number, f.sign + " " + number}
	case f.mask != "" && whole == number && days >= 0:
		places := strings.Count(f.mask, string(digitPlace))
		digits := strings.Repeat("0", max(0, places-len(number))) + number
		shown := f.mask
		// The first place takes the digits that have none of their own.
		for take := len(digits) - places + 1; digits != ""; digits, take = digits[take:], 1 {
			shown = strings.Replace(shown, string(digitPlace), digits[:take], 1)
		}
		return cell{number, tidy(shown)}
	}
	return cell{number, number}
}

// serialDay is the day that a spreadsheet counts as a number.
func serialDay(days int, date1904 bool) time.Time {
	if date1904 {
		days += 1462
	}
	return time.Date(1899, 12, 30+days, 0, 0, 0, 0, time.UTC)
}

var storedNumber = regexp.MustCompile(`^-?\d{1,40}(\.\d{1,40})?([eE][+-]?\d{1,3})?$`)

// asExcelShows keeps the 15 digits that a spreadsheet works with: it stores
// 49.99 as 49.990000000000002.
func asExcelShows(number string) string {
	if len(number) <= 15 && !strings.ContainsAny(number, "eE") {
		if strings.Contains(number, ".") {
			return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
		}
		return number
	}
	exact, _, err := big.ParseFloat(number, 10, 200, big.ToNearestEven)
	if err != nil {
		return number
	}
	rounded, ok := new(big.Rat).SetString(exact.Text('e', 14))
	if !ok {
		return number
	}
	places, _ := rounded.FloatPrec()
	return rounded.FloatString(places)
}
