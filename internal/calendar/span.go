package calendar

// Span reads "1 month" or "3 months", where String would leave out the 1.
func (i Interval) Span() string {
	if i.Count == 1 {
		return "1 " + i.String()
	}
	return i.String()
}

// Separates reports whether two dates could be neighbours in a cycle of this
// interval, whose anchor day a short month may have cut off.
func (i Interval) Separates(from, to Date) bool {
	late := to.DaysSince(Date(i.After(from.Time(), 1).Format("2006-01-02")))
	endsMonth := from.AddDays(1).Time().Day() == 1
	return late == 0 || (endsMonth && i.Unit.PerYear() <= 12 && late > 0 && late <= 3)
}
