package sheets

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

// checkFile holds any file to this: it is refused with a reason, or each of its
// rows is passed over, has a problem that can be stored, or is fit to bill.
func checkFile(t *testing.T, content []byte) {
	source, err := Open(content, "")
	if err != nil {
		if fault.Is(err, fault.Internal) {
			t.Fatalf("refused with no reason: %v", err)
		}
		return
	}
	reading := source.Read(Choices{}, "USD")
	if layout := reading.Layout(); len(layout.Headers) != len(layout.Samples) {
		t.Fatalf("layout = %+v", layout)
	}
	rows, last := 0, 0
	for l := range reading.Lines(0) {
		if rows++; l.Row <= last {
			t.Fatalf("row %d follows row %d", l.Row, last)
		}
		last = l.Row
		for _, p := range l.Problems {
			if text := p.Column + p.Message + p.Value; p.Row != l.Row || p.Column == "" || p.Message == "" || !utf8.ValidString(text) {
				t.Fatalf("problem %+v on row %d", p, l.Row)
			}
		}
		if l.Passed != "" || len(l.Problems) > 0 {
			continue
		}
		_, err := billing.ParseFrequency(l.Frequency)
		if err != nil || l.Currency == "" || l.Instalment <= 0 || l.Total < 0 || l.Paid < 0 || l.Customer.Name() == "" || l.Customer.Email == "" {
			t.Fatalf("accepted %+v", l)
		}
	}
	if reading.matched && rows != source.Rows {
		t.Fatalf("read %d rows of %d", rows, source.Rows)
	}
}

func FuzzFile(f *testing.F) {
	for _, content := range fixtures(f) {
		f.Add(content)
	}
	f.Add([]byte("sep=;\nname;email;instalment;frequency\n\"A\"\"\";a@b.c;1.250;wk\n\"x\n"))
	f.Fuzz(checkFile)
}

// FuzzWorkbook changes what is inside the archive, which a checksum guards from FuzzFile.
func FuzzWorkbook(f *testing.F) {
	f.Add("00000", sheetWith("Order id", `<c s="1"><v>417</v></c>`))
	f.Add(`[$€-407]#,##0.00;\-0`, sheetWith("Total", `<c r="E7" s="1"><f>1+1</f><v>1.5E+2</v></c>`))
	f.Add("d-mmm-yy", sheetWith("Next due", `<c s="1"><v>46402</v></c><c t="s"><v>0</v></c>`))
	f.Fuzz(func(t *testing.T, format, rows string) { checkFile(t, []byte(book(t, "", format, rows))) })
}

func digitsOf(s string) string {
	return strings.Trim(strings.Map(func(r rune) rune {
		switch {
		case r >= '０' && r <= '９':
			return r - '０' + '0'
		case r >= '0' && r <= '9':
			return r
		}
		return -1
	}, s), "0")
}

// FuzzAmount checks that no digit is lost or made up, and that the usual spellings read back.
func FuzzAmount(f *testing.F) {
	for _, text := range []string{"1.250,50 €", "$1,250", "50,-", "1'250.5", "1.250", "1e3", "(5)", "0,001"} {
		f.Add(text, int64(125050), uint8(len(text)))
	}
	f.Fuzz(func(t *testing.T, text string, minor int64, pick uint8) {
		currency, mark := []money.Currency{"USD", "EUR", "JPY", "KWD"}[pick%4], []Mark{"", Point, Comma}[pick%3]
		if a, err := readAmount(cell{text: text}, currency, mark); err == nil && !exponent.MatchString(text) {
			if a < 0 || a > money.Max || digitsOf(currency.Decimal(a)) != digitsOf(text) {
				t.Fatalf("%q in %s reads as %d", text, currency, a)
			}
		}
		want := money.Amount(uint64(minor) % uint64(money.Max))
		english := currency.Format(want)
		for mark, spelled := range map[Mark]string{Point: english, Comma: strings.NewReplacer(",", ".", ".", ",").Replace(english)} {
			if got, err := readAmount(cell{text: tidy(spelled)}, currency, mark); err != nil || got != want {
				t.Fatalf("%q reads as %d: %v", spelled, got, err)
			}
		}
	})
}

// FuzzDate checks that what is read is a real date, and that the usual spellings read back.
func FuzzDate(f *testing.F) {
	for _, text := range []string{"2027-01-15", "03/04/27", "Jan 5th, 2027 3:00 PM", "46402", "12345", "3. März 2027", "20270115"} {
		f.Add(text, uint16(len(text)*977))
	}
	f.Fuzz(func(t *testing.T, text string, days uint16) {
		if spelled, err := readDate(text, days%2 == 0); err == nil {
			if date, err := spelled.in(""); err == nil {
				if _, err := calendar.ParseDate(string(date)); err != nil {
					t.Fatalf("%q reads as %q", text, date)
				}
			}
		}
		want := calendar.Date("2000-01-01").AddDays(int(days) % 36500)
		for layout, order := range map[string]merchant.DateOrder{
			"2.1.06": merchant.DayFirst, "01/02/2006": merchant.MonthFirst, "2-Jan-06": "", "Monday, January 2, 2006": "", time.DateTime: "",
		} {
			spelled, err := readDate(want.Time().Format(layout), false)
			if got, _ := spelled.in(order); err != nil || got != want {
				t.Fatalf("%q reads as %q: %v", want.Time().Format(layout), got, err)
			}
		}
	})
}
