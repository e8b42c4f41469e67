package sandbox

import (
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/money"
)

// CardInput is a card as a payer enters it. Its errors name the fields number,
// exp_month, exp_year and cvc.
type CardInput struct {
	Number   string
	ExpMonth int
	ExpYear  int // two digits or four
	CVC      string
}

// BankInput is a bank account as a payer enters it. Its error names account_number.
type BankInput struct {
	AccountNumber string
	// Currency picks the scheme: SEPA for EUR, Bacs for GBP, else ACH. An open
	// session's own currency wins.
	Currency money.Currency
}

// testNumber is a number that means something.
type testNumber struct{ number, label, behaviour string }

func testCards() []testNumber {
	return []testNumber{
		{"4242 4242 4242 4242", "Succeeds", ""},
		{"4000 0025 0000 3155", "Needs authentication", codeAuthenticate},
		{"4000 0000 0000 0002", "Declined", codeDeclined},
		{"4000 0000 0000 9995", "Insufficient funds", codeNoFunds},
		{"4000 0000 0000 0069", "Expired", codeExpired},
		{"4000 0000 0000 9979", "Stolen", codeStolen},
	}
}

func testAccounts() []testNumber {
	return []testNumber{
		{"000123456789", "Clears in five days", ""},
		{"000222222227", "Insufficient funds", codeNoFunds},
		{"000111111113", "Account closed", codeClosed},
	}
}

func behaviourOf(number string, known []testNumber) string {
	for _, k := range known {
		if compact(k.number) == number {
			return k.behaviour
		}
	}
	return ""
}

// method checks the card and keeps what a processor may show of it. No error
// repeats the input.
func (in CardInput) method(now time.Time) (*method, error) {
	var problems fault.Fields
	number, year := compact(in.Number), in.ExpYear
	if year > 0 && year < 100 {
		year += 2000
	}
	switch {
	case number == "":
		problems.Add("number", "Enter the card number.")
	case !digits(number, 12, 19) || !luhn(number):
		problems.Add("number", "This card number is not valid.")
	}
	thisYear, thisMonth, _ := now.UTC().Date()
	switch {
	case in.ExpMonth < 1 || in.ExpMonth > 12:
		problems.Add("exp_month", "The expiry month must be from 1 to 12.")
	case year < 2000 || year > max(thisYear+50, 2099):
		problems.Add("exp_year", "This expiry year is not valid.")
	case year < thisYear:
		problems.Add("exp_year", "This card has expired.")
	case year == thisYear && in.ExpMonth < int(thisMonth):
		problems.Add("exp_month", "This card has expired.")
	}
	if !digits(strings.TrimSpace(in.CVC), 3, 4) {
		problems.Add("cvc", "The CVC is 3 or 4 digits.")
	}
	if err := problems.Err(); err != nil {
		return nil, err
	}
	return &method{
		Kind: billing.Card, Brand: brand(number), Last4: number[len(number)-4:],
		ExpMonth: in.ExpMonth, ExpYear: year, Behaviour: behaviourOf(number, testCards()),
	}, nil
}

func (in BankInput) method() (*method, error) {
	number := compact(in.AccountNumber)
	if !digits(number, 6, 17) {
		return nil, fault.Field("account_number", "An account number is 6 to 17 digits.")
	}
	kind := billing.DebitACH
	switch in.Currency {
	case "EUR":
		kind = billing.DebitSEPA
	case "GBP":
		kind = billing.DebitBacs
	}
	return &method{
		Kind: kind, Brand: "Test Bank", Last4: number[len(number)-4:],
		Mandate: ids.New("mandate"), Behaviour: behaviourOf(number, testAccounts()),
	}, nil
}

// compact drops the spaces and dashes that people type between digits.
func compact(s string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(s, "-", " ")), "")
}

func digits(s string, least, most int) bool {
	return len(s) >= least && len(s) <= most && strings.Trim(s, "0123456789") == ""
}

func luhn(number string) bool {
	sum := 0
	for i := range len(number) {
		d := int(number[len(number)-1-i] - '0')
		if i%2 == 1 {
			d = d*2/10 + d*2%10
		}
		sum += d
	}
	return sum%10 == 0
}

func brand(number string) string {
	two, four := number[:2], number[:4]
	switch {
	case number[0] == '4':
		return "Visa"
	case two >= "51" && two <= "55", four >= "2221" && four <= "2720":
		return "Mastercard"
	case two == "34", two == "37":
		return "American Express"
	case four == "6011", two == "64", two == "65":
		return "Discover"
	case two == "35":
		return "JCB"
	case two == "30", two == "36", two == "38":
		return "Diners Club"
	case two == "62":
		return "UnionPay"
	default:
		return "Card"
	}
}
