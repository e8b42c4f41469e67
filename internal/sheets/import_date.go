package sheets

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
)

var (
	timeOfDay  = regexp.MustCompile(`(?i)(T|,? +(at )?)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)?$`)
	dateParts  = regexp.MustCompile(`\d+|\p{L}[\p{L}\p{Mn}]*`)
	dateSerial = regexp.MustCompile(`^(\d{5})([.,]\d+)?$`)
)

// monthNames are folded, in English, German, French and Spanish. A name may be cut to three letters or more.
var monthNames = [12]string{
	"january januar janvier enero", "february februar fevrier febrero", "march marz maerz mrz mars marzo", "april avril abril",
	"may mai mayo", "june juni juin junio", "july juli juillet julio", "august aout agosto", "september septembre septiembre",
	"october oktober octobre octubre", "november novembre noviembre", "december dezember decembre diciembre",
}

// fillers stand beside a date's parts and say nothing more.
const fillers = " st nd rd th er of de 年 月 日 mon tue tues wed thu thur thurs fri sat sun monday tuesday wednesday thursday friday saturday sunday "

func monthNamed(word string) (month int) {
	for i, names := range monthNames {
		if len(word) >= 3 && strings.Contains(" "+names, " "+word) {
			if month != 0 {
				return 0 // "jui" is June or July
			}
			month = i + 1
		}
	}
	return month
}

// spelledDate is a date's two readings, which are the same unless it is all
// figures with the year last. One that is no real date is empty.
type spelledDate struct{ dayFirst, monthFirst calendar.Date }

func (d spelledDate) ambiguous() bool {
	return d.dayFirst != d.monthFirst && d.dayFirst != "" && d.monthFirst != ""
}

// proves is the order that the date must be in, if only one gives a real date.
func (d spelledDate) proves() merchant.DateOrder {
	switch {
	case d.dayFirst != "" && d.monthFirst == "":
		return merchant.DayFirst
	case d.dayFirst == "" && d.monthFirst != "":
		return merchant.MonthFirst
	}
	return ""
}

func (d spelledDate) in(order merchant.DateOrder) (calendar.Date, error) {
	date, other, name := d.dayFirst, d.monthFirst, "day"
	if order == merchant.MonthFirst || (order == "" && date == "") {
		date, other, name = other, date, "month"
	}
	switch {
	case date != "":
		return date, nil
	case other != "":
		return "", fault.New(fault.Invalid, "This is no real date with the %s first, as the file's dates are read.", name)
	}
	return "", fault.New(fault.Invalid, "There is no such date.")
}

func realDate(year, month, day int) calendar.Date {
	date, _ := calendar.ParseDate(fmt.Sprintf("%04d-%02d-%02d", year, month, day)) // empty if it is not one
	return date
}

func only(date calendar.Date) spelledDate { return spelledDate{date, date} }

var errNotADate = fault.New(fault.Invalid, "Must be a date with its year, such as 2027-01-15 or 15 Jan 2027.")

func readDate(text string, date1904 bool) (spelledDate, error) {
	if date, err := calendar.ParseDate(text); err == nil {
		return only(date), nil
	}
	if len(text) > 80 {
		return spelledDate{}, errNotADate
	}
	if text = norm.NFKC.String(text); strings.Contains(text, ":") {
		text = timeOfDay.ReplaceAllString(text, "")
	}
	if m := dateSerial.FindStringSubmatch(text); m != nil {
		days, _ := strconv.Atoi(m[1]) // five digits
		year, month, day := serialDay(days, date1904).Date()
		return only(realDate(year, int(month), day)), nil
	}
	var numbers []int
	var widths []int
	month := 0
	for _, part := range dateParts.FindAllString(text, -1) {
		n, err := strconv.Atoi(part)
		switch word := fold(part); {
		case err == nil:
			numbers, widths = append(numbers, n), append(widths, len(part))
		case strings.Contains(fillers, " "+word+" "):
		case month == 0 && monthNamed(word) > 0:
			month = monthNamed(word)
		default:
			return spelledDate{}, errNotADate
		}
	}
	last := len(numbers) - 1
	if last > 0 && widths[0] <= 2 && widths[last] == 2 {
		if month == 0 && strings.Contains(text, "-") && numbers[0] >= 20 {
			return spelledDate{}, fault.New(fault.Invalid, "The year could be the first number or the last. Write it with four digits.")
		}
		numbers[last] += 2000
	}
	switch {
	case month == 0 && last == 0 && widths[0] == 8:
		return only(realDate(numbers[0]/10000, numbers[0]/100%100, numbers[0]%100)), nil
	case month == 0 && last == 2 && widths[0] == 4:
		return only(realDate(numbers[0], numbers[1], numbers[2])), nil
	case month == 0 && last == 2:
		return spelledDate{realDate(numbers[2], numbers[1], numbers[0]), realDate(numbers[2], numbers[0], numbers[1])}, nil
	case month > 0 && last == 1 && widths[0] == 4:
		return only(realDate(numbers[0], month, numbers[1])), nil
	case month > 0 && last == 1:
		return only(realDate(numbers[1], month, numbers[0])), nil
	}
	return spelledDate{}, errNotADate
}
