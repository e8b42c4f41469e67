package sheets

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/money"
)

func fixtures(t testing.TB) map[string][]byte {
	t.Helper()
	names, err := filepath.Glob("testdata/plans*")
	if err != nil || len(names) == 0 {
		t.Fatalf("no fixtures: %v", err)
	}
	files := map[string][]byte{}
	for _, name := range names {
		if files[filepath.Base(name)], err = os.ReadFile(name); err != nil {
			t.Fatal(err)
		}
	}
	return files
}

// understand reads a file for a merchant in dollars.
func understand(t *testing.T, content string, choices Choices) (lines []Line, problems []Problem) {
	t.Helper()
	source, err := Open([]byte(content), choices.Sheet)
	if err != nil {
		t.Fatal(err)
	}
	reading := source.Read(choices, "USD")
	problems = slices.Clone(reading.Problems)
	for line := range reading.Lines(0) {
		lines, problems = append(lines, line), append(problems, line.Problems...)
	}
	return lines, problems
}

func spell(l Line) string {
	c := l.Customer
	return fmt.Sprintf("%s|%s|%s|%s|%s|%s|%d|%d|%d|%s|%s|%s",
		l.OrderID, c.FirstName, c.LastName, c.Email, c.Phone, l.Description, l.Total, l.Paid, l.Instalment, l.Frequency, l.NextDue, l.Currency)
}

func TestEverySpellingGivesTheSamePlans(t *testing.T) {
	want := []string{
		"00731|Zoë|Brückner|zoe@example.com|+4930901820|Bridge, lower right|248075|48075|25000|MONTHLY|2027-03-18|EUR",
		"00732|Tom|D'Arcy|tom@example.com||Retainer|190000|0|9500|BI_WEEKLY|2027-04-05|EUR",
		"00733|Inès|Muñoz|ines@example.com||Care plan|0|0|1999|MONTHLY|2027-03-31|EUR",
	}
	files := fixtures(t)
	plain, german := string(files["plans.csv"]), string(files["plans-excel-de.csv"])
	header, body, _ := strings.Cut(plain, "\n")
	for name, content := range map[string]string{
		"sep line":             "sep=;\r\n" + german,
		"old Mac line ends":    strings.ReplaceAll(plain, "\n", "\r"),
		"no last line end":     strings.TrimSpace(plain),
		"no byte-order mark":   string(files["plans-unicode.txt"][2:]),
		"decomposed accents":   strings.ReplaceAll(plain, "ë", "e\u0308"),
		"spaces in amounts":    strings.NewReplacer("2.480,75", "2\xA0480,75", "1.900,00", "1 900").Replace(german),
		"ids kept as text":     strings.NewReplacer("00731", `="00731"`, "00732", "'00732").Replace(plain),
		"header repeated":      header + "\n" + strings.Replace(body, "00733", header+"\n00733", 1),
		"row with only a note": strings.ReplaceAll(header+",notes\n"+body, "EUR", "EUR,seen") + ",,,,,,,,,,,,seen\n",
		"row of totals":        plain + "Total,,,,,,4380.75,480.75,,,,\n",
	} {
		files[name] = []byte(content)
	}
	for name, content := range files {
		lines, problems := understand(t, string(content), Choices{})
		var got []string
		for _, l := range lines {
			if l.Passed == "" {
				got = append(got, spell(l))
			}
		}
		if len(problems) > 0 || !slices.Equal(got, want) {
			t.Errorf("%s reads as\n%s\nwith problems %v", name, strings.Join(got, "\n"), problems)
		}
	}
}

// table makes a file with one row for each value of a column.
func table(column string, values ...string) string {
	others := map[string]string{"instalment": "50", "frequency": "monthly"}
	delete(others, column)
	header, row := "name;email", "Ada Byron;ada@example.com"
	for name, value := range others {
		header, row = header+";"+name, row+";"+value
	}
	return header + ";" + column + "\n" + row + ";" + strings.Join(values, "\n"+row+";") + "\n"
}

func TestDates(t *testing.T) {
	for text, want := range map[string]calendar.Date{
		"2027-01-15": "2027-01-15", "2027/1/5": "2027-01-05", "20270115": "2027-01-15", "2027-01-15T00:00:00Z": "2027-01-15",
		"15.01.27": "2027-01-15", "1/15/2027 12:00:00 AM": "2027-01-15", "15-Jan-27": "2027-01-15", "Jan 5th, 2027": "2027-01-05",
		"Friday, January 15, 2027": "2027-01-15", "3. März 2027": "2027-03-03", "1er août 2027": "2027-08-01", "2027年1月5日": "2027-01-05",
		"46402": "2027-01-15", "46402,5": "2027-01-15", "04/04/2027": "2027-04-04",
		"31/02/2027": "", "2027-02-29": "", "15 Jan": "", "Jan 2027": "", "27-01-15": "", "12345": "", "soon": "", "1/15/207": "",
	} {
		lines, problems := understand(t, table("next due", text), Choices{})
		if lines[0].NextDue != want || (want == "") != (len(problems) == 1) {
			t.Errorf("%q reads as %q, want %q; problems %v", text, lines[0].NextDue, want, problems)
		}
	}
}

func TestDateOrderIsProvenOrAskedFor(t *testing.T) {
	for _, c := range []struct {
		dates  []string
		chosen merchant.DateOrder
		want   calendar.Date // none for a question
	}{
		{[]string{"03/04/2027", "05/06/2027"}, "", ""},
		{[]string{"03.04.2027", "2027-12-25"}, "", ""},
		{[]string{"03/04/2027", "13/04/2027", "04/13/2027"}, "", ""},
		{[]string{"03/04/2027", "13/04/2027"}, "", "2027-04-03"},
		{[]string{"03/04/2027", "04/13/2027"}, "", "2027-03-04"},
		{[]string{"03/04/2027"}, merchant.DayFirst, "2027-04-03"},
		{[]string{"03/04/2027"}, merchant.MonthFirst, "2027-03-04"},
	} {
		lines, problems := understand(t, table("next due", c.dates...), Choices{DateOrder: c.chosen})
		asked := len(problems) == 1 && problems[0].Question == WhichDateOrder && problems[0].Row == 2
		if asked != (c.want == "") || (!asked && (lines[0].NextDue != c.want || len(problems) > 0)) {
			t.Errorf("%v as %q: %s, problems %v", c.dates, c.chosen, lines[0].NextDue, problems)
		}
	}
}

func TestAmounts(t *testing.T) {
	for _, c := range []struct {
		values []string
		mark   Mark
		want   money.Amount
		fault  string
	}{
		{[]string{"$1,250.50"}, "", 125050, ""},
		{[]string{"1'250.50"}, "", 125050, ""},
		{[]string{"1 250,5"}, "", 125050, ""},
		{[]string{"50,-"}, "", 5000, ""},
		{[]string{"1.25E+03"}, "", 125000, ""},
		{[]string{"1,250"}, "", 125000, ""},
		{[]string{"1.250", "9,99"}, "", 125000, ""},
		{[]string{"1.250"}, Comma, 125000, ""},
		{[]string{"KWD 1.250"}, "", 1250, ""},
		{[]string{"JPY 1.250"}, "", 1250, ""},
		{[]string{"1.250"}, "", 0, "ambiguous"},
		{[]string{"KWD 1,250"}, "", 0, "ambiguous"},
		{[]string{"1.250", "9.99"}, "", 0, "at most 2"},
		{[]string{"1,250", "9,99"}, "", 0, "at most 2"},
		{[]string{"0.125"}, "", 0, "at most 2"},
		{[]string{"(50)"}, "", 0, "negative"},
		{[]string{"0"}, "", 0, "more than zero"},
		{[]string{"1e30"}, "", 0, "10^12"},
		{[]string{"50%"}, "", 0, "in figures"},
		{[]string{""}, "", 0, "required"},
	} {
		lines, problems := understand(t, table("instalment", c.values...), Choices{DecimalMark: c.mark})
		switch {
		case c.fault == "" && (len(problems) > 0 || lines[0].Instalment != c.want):
			t.Errorf("%q reads as %d, want %d; problems %v", c.values, lines[0].Instalment, c.want, problems)
		case c.fault != "" && (len(problems) != 1 || !strings.Contains(problems[0].Message, c.fault)):
			t.Errorf("%q has problems %v, want %q", c.values, problems, c.fault)
		}
	}
}

func places(problems []Problem) string {
	var all []string
	for _, p := range problems {
		all = append(all, fmt.Sprintf("%d %s", p.Row, p.Column))
	}
	return strings.Join(all, "; ")
}

func TestEveryProblemHasItsRowAndColumn(t *testing.T) {
	_, problems := understand(t, `Plans

Ref,Name,Email,Description,Instalment,Frequency,Next Due
1,Ada Byron,ada@example.com,"Two
lines",50,monthly,31/02/2027
2,,ada.example.com,,,quarterly,2027-01-15

1.23457E+17,Ada Byron,ada@example.com,,50,monthly,
4,Ada Byron,ada@example.com,Crown, upper,50,monthly,2027-01-15
5,Ada Byron,ada@example.com,"Unclosed,50,monthly,2027-01-15
6,Ada Byron,ada@example.com,,x,monthly,
`, Choices{})
	const want = "4 Next Due; 5 Name; 5 Email; 5 Instalment; 5 Frequency; 7 Ref; 8 Column H; 9 Description; 10 Instalment"
	if got := places(problems); got != want {
		t.Errorf("problems at %s, want %s", got, want)
	}
}

func TestDoubtfulColumnsAreAskedAbout(t *testing.T) {
	const row = "\nAda,ada@example.com,50,monthly,500\n"
	for _, c := range []struct {
		header  string
		columns map[Field]int
		want    string
	}{
		{"Name,Email,Instalment,Frequency,Notes", nil, ""},
		{"Name,Email,Instalment,Frequency,Agreed price", nil, "1 Agreed price"},
		{"Name,Email,Instalment,Frequency,Agreed price", map[Field]int{Total: 4}, ""},
		{"Name,Email,Instalment,Frequency,Agreed price", map[Field]int{Total: Ignored}, ""},
		{"Name,Email,Instalment,Frequency,E-mail", nil, "1 E-mail"},
		{"Name,Email,Instalment,Rhythm,Total", nil, "1 frequency"},
		{"Name,Email,Instalment,Frequency,Total", map[Field]int{Total: 4, PaidSoFar: 4}, "1 Total"},
	} {
		if _, problems := understand(t, c.header+row, Choices{Columns: c.columns}); places(problems) != c.want {
			t.Errorf("%s with %v: %v, want %q", c.header, c.columns, problems, c.want)
		}
	}
}

func TestCardNumbersAreNotRepeated(t *testing.T) {
	content := table("next due", "4242 4242 4242 4242")
	source, err := Open([]byte(content), "")
	if err != nil {
		t.Fatal(err)
	}
	_, problems := understand(t, content, Choices{})
	if said := fmt.Sprint(source.samples(), problems); strings.Contains(said, "4242 4242") || !strings.Contains(said, "···· 4242") {
		t.Errorf("samples and problems say %s", said)
	}
}

func TestTheTemplateHasEveryFieldMatched(t *testing.T) {
	source, err := Open([]byte(Template+"1\r\n"), "")
	if err != nil {
		t.Fatal(err)
	}
	if layout := source.Read(Choices{}, "USD").Layout(); len(layout.Columns) != len(layout.Headers) || len(layout.Doubts) > 0 {
		t.Errorf("layout = %+v", layout)
	}
}
