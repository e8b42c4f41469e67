package dashboard

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/imports"
	"duebook/internal/merchant"
	"duebook/internal/sheets"
	"duebook/internal/words"
	"duebook/views/paths"
	"duebook/views/ui"
)

func importHeading(im *imports.Import, title, step string) ui.Heading {
	about := im.FileName
	if len(im.Layout.Sheets) > 1 && !asksForSheet(im) {
		about += ", sheet " + im.Layout.Sheet
	}
	return ui.Heading{Title: title, Subtitle: step + " · " + about, BackLabel: "Import", BackURL: paths.Imports}
}

func importStatus(im *imports.Import) (ui.Tone, string) {
	switch {
	case im.Job.Failed:
		return ui.Warn, "Interrupted"
	case im.State == imports.Running:
		return ui.Info, "Importing"
	case im.State == imports.Done:
		return ui.Good, "Imported"
	case im.State == imports.Stopped:
		return ui.Warn, "Stopped"
	case im.Report != nil && im.Report.Problems.Count > len(importQuestions(im)):
		return ui.Bad, "Has errors"
	}
	return ui.Neutral, "Not confirmed"
}

func asksForSheet(im *imports.Import) bool {
	return slices.ContainsFunc(im.Layout.Doubts, func(p sheets.Problem) bool { return p.Question == sheets.WhichSheet })
}

func sheetOptions(im *imports.Import) (options []ui.Option) {
	for _, name := range im.Layout.Sheets {
		options = append(options, ui.Option{Value: name, Label: name})
	}
	return options
}

func columnOptions(im *imports.Import) []ui.Option {
	options := []ui.Option{{Value: strconv.Itoa(sheets.Ignored), Label: "Not in this file"}}
	for i, header := range im.Layout.Headers {
		if sample := []rune(im.Layout.Samples[i]); len(sample) > 24 {
			header += " — " + string(sample[:24]) + "…"
		} else if len(sample) > 0 {
			header += " — " + string(sample)
		}
		options = append(options, ui.Option{Value: strconv.Itoa(i), Label: header})
	}
	return options
}

// fieldOptions adds, for the frequency, one that holds for every row.
func fieldOptions(field sheets.Field, columns []ui.Option) []ui.Option {
	if field != sheets.Frequency {
		return columns
	}
	options := []ui.Option{columns[0]}
	for _, option := range frequencyOptions() {
		options = append(options, ui.Option{Value: option.Value, Label: "Every row is " + strings.ToLower(option.Label)})
	}
	return append(options, columns[1:]...)
}

func columnsForm(im *imports.Import) *ui.Form {
	f := ui.FormOf("column")
	for field, column := range im.Layout.Columns {
		f.Set(string(field), strconv.Itoa(column))
	}
	if im.Choices.Frequency != "" {
		f.Set(string(sheets.Frequency), im.Choices.Frequency)
	}
	for _, doubt := range im.Layout.Doubts {
		if _, matched := im.Layout.Columns[doubt.Field]; doubt.Field == sheets.Frequency && !matched {
			doubt.Message = "Choose its column, or one frequency for every row."
		}
		f.Problems.Add(string(doubt.Field), "%s", doubt.Message)
	}
	return f
}

var importAnswers = map[sheets.Question][]ui.Option{
	sheets.WhichDateOrder: {
		{Value: string(merchant.DayFirst), Label: "Day first", Hint: "03/04/2027 is 3 April"},
		{Value: string(merchant.MonthFirst), Label: "Month first", Hint: "03/04/2027 is March 4"},
	},
	sheets.WhichDecimalMark: {
		{Value: string(sheets.Point), Label: "A point", Hint: "1,250.50"},
		{Value: string(sheets.Comma), Label: "A comma", Hint: "1.250,50"},
	},
}

// importQuestions are the problems that an answer mends. They come first in a report.
func importQuestions(im *imports.Import) []sheets.Problem {
	all := im.Report.Problems.First
	if i := slices.IndexFunc(all, func(p sheets.Problem) bool { return p.Question == "" }); i >= 0 {
		return all[:i]
	}
	return all
}

// importErrors are the problems that need a change to the file.
func importErrors(im *imports.Import) imports.Listed[sheets.Problem] {
	all, questions := im.Report.Problems, len(importQuestions(im))
	return imports.Listed[sheets.Problem]{First: all.First[questions:], Count: all.Count - questions}
}

func sampleStatus(s imports.Sample) (ui.Tone, string) {
	switch {
	case s.Held:
		return ui.Warn, "Held"
	case s.State == billing.Completed:
		return ui.Good, "Paid"
	case s.State == billing.NotStarted:
		return ui.Neutral, "Not started"
	case s.Autopay:
		return ui.Info, "Autopay"
	}
	return ui.Info, "Active"
}

func sampleAbout(s imports.Sample) string {
	return strings.Join(slices.DeleteFunc([]string{s.OrderID, s.Title, s.Email}, func(part string) bool { return part == "" }), " · ")
}

// leftToPay names each currency's sum on its own.
func leftToPay(r *imports.Report) string {
	var sums []string
	for _, currency := range slices.Sorted(maps.Keys(r.Remaining)) {
		sums = append(sums, currency.Format(r.Remaining[currency]))
	}
	return strings.Join(sums, " and ")
}

func arrearsOf(st imports.Standing) (due, autopay string) {
	var dues, charges []string
	for _, a := range st.Arrears {
		if dues = append(dues, a.Currency.Format(a.Due)); a.Autopay > 0 {
			charges = append(charges, a.Currency.Format(a.Autopay))
		}
	}
	return strings.Join(dues, " and "), strings.Join(charges, " and ")
}

func taskWords(job imports.Job) (title, progress string) {
	of := words.Number(min(job.Done, job.Of)) + " of "
	switch job.Task {
	case imports.Invite:
		return "Inviting payers", of + words.Plural(job.Of, "order")
	case imports.Release:
		return "Releasing held orders", of + words.Plural(job.Of, "order")
	default:
		return "Importing", of + words.Plural(job.Of, "row")
	}
}
