package sheets

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"duebook/internal/fault"
)

// Field is something that a column can hold.
type Field string

// The fields, named as the template's columns are.
const (
	OrderID     Field = "order_id"
	FirstName   Field = "first_name"
	LastName    Field = "last_name"
	FullName    Field = "name"
	Email       Field = "email"
	Phone       Field = "phone"
	Description Field = "description"
	Total       Field = "total"
	PaidSoFar   Field = "paid_so_far"
	Instalment  Field = "instalment"
	Frequency   Field = "frequency"
	NextDue     Field = "next_due_date"
	Currency    Field = "currency"
	Token       Field = "token"
)

// FieldInfo is a field as people see it.
type FieldInfo struct {
	Field Field
	Label string
	Hint  string
	// headers are what people call its column, folded, the surest first.
	headers string
}

var fields = []FieldInfo{
	{OrderID, "Order id", "Optional. Your own id for the plan.",
		"orderid order orderno ordernumber ordernr orderref orderreference planid planno plannumber id reference ref auftragsnummer auftragsnr bestellnummer"},
	{FirstName, "First name", "", "firstname first givenname forename fname customerfirstname patientfirstname vorname prenom"},
	{LastName, "Last name", "", "lastname last surname familyname lname customerlastname patientlastname nachname apellido apellidos"},
	{FullName, "Full name", "In place of first and last name. Split at its last space.",
		"name fullname customername patientname clientname membername payername customer patient client member payer kunde nom nombre"},
	{Email, "Email", "", "email emailaddress customeremail patientemail clientemail payeremail contactemail mail emailadresse courriel correo"},
	{Phone, "Phone", "Optional.", "phone phonenumber phoneno mobile mobilenumber mobilephone cell cellphone telephone telephonenumber tel telefon telefono"},
	{Description, "Description", "", "description desc plandescription orderdescription treatment service product item planname plan details beschreibung descripcion"},
	{Total, "Total", "Empty for a subscription.",
		"total totalamount plantotal ordertotal totalprice totalcost amounttotal grandtotal orderamount gesamt gesamtbetrag"},
	{PaidSoFar, "Paid so far", "Optional. Not counted as revenue.",
		"paidsofar amountpaid paid paidtodate alreadypaid totalpaid paidamount amountpaidsofar amountpaidtodate bezahlt bereitsbezahlt"},
	{Instalment, "Instalment", "What is due each period.",
		"instalment instalmentamount recurringamount amountperperiod amountperpayment paymentamount regularpayment monthlypayment monthlyamount payment rate cuota"},
	{Frequency, "Frequency", "Daily, weekly, every 2 weeks, monthly or yearly.",
		"frequency paymentfrequency billingfrequency freq interval billinginterval billingcycle howoften every intervall haufigkeit frequence frecuencia"},
	{NextDue, "Next due date", "Empty if the schedule has not started.",
		"nextduedate nextdue nextpaymentdate nextpaymentdue nextinstalmentdate nextbillingdate nextchargedate nextdueon nextdate duedate nextpayment due nachstefalligkeit falligkeit"},
	{Currency, "Currency", "A code such as USD.", "currency currencycode ccy curr wahrung devise moneda"},
	{Token, "Token", "Optional. A saved card, which turns autopay on.", "token paymenttoken paytoken cardtoken billingtoken"},
}

// ImportFields lists every field, in the template's order.
func ImportFields() []FieldInfo { return slices.Clone(fields) }

func (f Field) info() FieldInfo {
	if i := slices.IndexFunc(fields, func(info FieldInfo) bool { return info.Field == f }); i >= 0 {
		return fields[i]
	}
	return FieldInfo{}
}

// Label is what people call the field.
func (f Field) Label() string { return f.info().Label }

// Hint says what else there is to know about the field.
func (f Field) Hint() string { return f.info().Hint }

// Template is a CSV file to fill in. The byte-order mark makes Excel read it as UTF-8.
const Template = "\uFEFForder_id,first_name,last_name,email,phone,description,total,paid_so_far,instalment,frequency,next_due_date,currency,token\r\n"

// aside is a remark in a header, such as "Total (EUR)".
var aside = regexp.MustCompile(`[(\[].*?[)\]]`)

// fold keeps only letters and digits, in lower case and without accents.
func fold(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKD.String(s))
}

// candidates finds each field's columns: those with its surest name that the file has.
func candidates(headers []string) map[Field][]int {
	named := map[string][]int{}
	for i, h := range headers {
		if len(h) < 200 {
			name := strings.ReplaceAll(fold(aside.ReplaceAllString(h, "")), "installment", "instalment")
			named[name] = append(named[name], i)
		}
	}
	found := map[Field][]int{}
	for _, info := range fields {
		for name := range strings.FieldsSeq(info.headers) {
			if columns := named[name]; columns != nil {
				found[info.Field] = columns
				break
			}
		}
	}
	// Beside a first name, "Name" is the last name.
	if found[FirstName] != nil {
		if found[LastName] == nil && found[FullName] != nil {
			found[LastName] = found[FullName]
		}
		delete(found, FullName)
	}
	return found
}

func guessColumns(headers []string) map[Field]int {
	guess := map[Field]int{}
	for field, columns := range candidates(headers) {
		guess[field] = columns[0]
	}
	return guess
}

// Ignored stands for a field that the file does not have.
const Ignored = -1

// ParseField finds a field by its name in the template, or by its label.
func ParseField(name string) (Field, error) {
	var names []string
	for _, info := range fields {
		if word := fold(name); word == fold(string(info.Field)) || word == fold(info.Label) {
			return info.Field, nil
		}
		names = append(names, string(info.Field))
	}
	return "", fault.New(fault.Invalid, "The field must be one of %s.", strings.Join(names, ", "))
}

// FindColumns finds each field's column by its name or its letter. No name means Ignored.
func (s *Source) FindColumns(names map[Field]string) (map[Field]int, error) {
	columns := map[Field]int{}
	for field, name := range names {
		if columns[field] = Ignored; name == "" {
			continue
		}
		i := slices.IndexFunc(s.Headers, func(h string) bool { return fold(h) == fold(name) })
		for j := 0; i < 0 && j < len(s.Headers); j++ {
			if strings.EqualFold(letter(j), name) {
				i = j
			}
		}
		if columns[field] = i; i < 0 {
			return nil, fault.New(fault.Invalid, "The file has no column %q. Its columns are: %s.", name, strings.Join(s.Headers, ", "))
		}
	}
	return columns, nil
}

// Without these fields a row still imports, but as something else: a plan
// becomes a subscription, or is billed again, or never starts. So a column that
// may be one of them under an unfamiliar name is asked about.
var lookalikes = map[Field]*regexp.Regexp{
	Total:     regexp.MustCompile(`total|amount|balance|price|cost|sum|owed|owing|remaining|outstanding|betrag`),
	PaidSoFar: regexp.MustCompile(`paid|received|collected|balance|remaining|outstanding|deposit`),
	NextDue:   regexp.MustCompile(`date|due|next|datum`),
}

// matchColumns completes the merchant's choices with guesses, and says what is missing or in doubt.
func (r *Reading) matchColumns(chosen map[Field]int) {
	s := r.source
	problem := func(f Field, column, format string, args ...any) {
		r.Problems = append(r.Problems, Problem{Row: s.headerRow, Column: column, Message: fmt.Sprintf(format, args...), Question: WhichColumn, Field: f})
	}
	taken := map[int]Field{}
	for _, info := range fields {
		if column, ok := chosen[info.Field]; ok && column >= 0 && column < len(s.Headers) {
			if other, twice := taken[column]; twice {
				problem(info.Field, s.Headers[column], "This column is matched to both %s and %s.", other.Label(), info.Label)
			}
			r.columns[info.Field], taken[column] = column, info.Field
		}
	}
	open := func(f Field) bool { _, decided := chosen[f]; return !decided && !r.has(f) }
	found := candidates(s.Headers)
	for _, info := range fields {
		columns := found[info.Field]
		if !open(info.Field) || columns == nil || taken[columns[0]] != "" {
			continue
		}
		if len(columns) > 1 {
			problem(info.Field, s.Headers[columns[1]], "Columns %s and %s could both be %s. Which is it?", letter(columns[0]), letter(columns[1]), info.Label)
		}
		r.columns[info.Field], taken[columns[0]] = columns[0], info.Field
	}
	for _, f := range []Field{Email, Instalment} {
		if !r.has(f) {
			problem(f, string(f), "No column is matched to %s, which every row needs.", f.Label())
		}
	}
	if !r.has(Frequency) && r.frequency == "" {
		problem(Frequency, string(Frequency),
			"No column is matched to Frequency, which every row needs. If all rows have the same, choose it on the dashboard's Import page.")
	}
	if !r.has(FirstName) && !r.has(LastName) && !r.has(FullName) {
		problem(FullName, string(FullName), "No column is matched to a name, which every row needs.")
	}
	for _, f := range []Field{Total, PaidSoFar, NextDue} {
		for i, h := range s.Headers {
			if open(f) && taken[i] == "" && lookalikes[f].MatchString(fold(h)) {
				problem(f, h, "No column is matched to %s, and “%s” may be meant for it. Match it, or say that the file has none.", f.Label(), h)
				break
			}
		}
	}
}
