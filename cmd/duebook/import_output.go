package main

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"duebook/internal/billing"
	"duebook/internal/imports"
	"duebook/internal/links"
	"duebook/internal/service"
	"duebook/internal/sheets"
	"duebook/internal/wire"
	"duebook/internal/words"
)

// importOutput prints an import's rows as they come, so that a large file is never held as JSON.
type importOutput struct {
	w      *bufio.Writer // keeps its first error for Flush
	stderr io.Writer
	asJSON bool
	err    error
	// first is set while the JSON list that is open has no item.
	first bool
	// Problems may come between orders, so those that do are kept for their own list.
	orders, problems int
	late             []sheets.Problem
	skips            []imports.Skip
}

func newImportOutput(stdout, stderr io.Writer, asJSON bool) *importOutput {
	out := &importOutput{w: bufio.NewWriter(stdout), stderr: stderr, asJSON: asJSON, first: true}
	if asJSON {
		out.printf(`{"orders":[`)
	}
	return out
}

func (out *importOutput) printf(format string, args ...any) {
	_, _ = fmt.Fprintf(out.w, format, args...)
}

func (out *importOutput) complain(format string, args ...any) {
	_, _ = fmt.Fprintf(out.stderr, format, args...) // there is nowhere else to say it
}

func (out *importOutput) item(value any) {
	if !out.first {
		out.printf(",")
	}
	encoded, err := json.Marshal(value)
	out.first, out.err = false, cmp.Or(out.err, err)
	out.printf("%s", encoded)
}

func (out *importOutput) nextList(name string) {
	out.printf(`],%q:[`, name)
	out.first = true
}

func (out *importOutput) watcher(l *links.Links) service.ImportWatcher {
	return service.ImportWatcher{
		Order: func(o *billing.Order) {
			if out.orders++; out.asJSON {
				out.item(wire.NewOrder(o, wire.History{Payments: o.Payments}, l))
			} else if out.orders <= ordersShown {
				out.printf("%s\n", orderLine(o))
			}
		},
		Problem: func(p sheets.Problem) {
			if out.late = append(out.late, p); out.orders == 0 && len(out.late) > imports.MaxListed {
				out.flushProblems()
			}
		},
		Skip: func(s imports.Skip) { out.skips = append(out.skips, s) },
	}
}

// ordersShown is how many orders are listed without --json.
const ordersShown = 20

func orderLine(o *billing.Order) string {
	line := fmt.Sprintf("%s  %s  %s every %s", o.ID, o.Customers[0].Name(), o.Currency.Format(o.RecurringAmount()), o.Every())
	if o.HasTotal() {
		line += fmt.Sprintf(", %s left of %s", o.Currency.Format(o.Remaining()), o.Currency.Format(o.Total))
	}
	switch {
	case o.Held:
		return line + ", held: due " + o.Schedule.StartDate.Human()
	case o.Schedule.Running():
		return line + ", next due " + o.Schedule.StartDate.Human()
	case o.Schedule.State == billing.NotStarted:
		return line + ", not started"
	}
	return line
}

// flagFor says how to answer a question on the command line.
var flagFor = map[sheets.Question]string{
	sheets.WhichDateOrder:   " Pass --date-order dmy or --date-order mdy.",
	sheets.WhichDecimalMark: " Pass --decimal-mark point or --decimal-mark comma.",
	sheets.WhichSheet:       " Pass --sheet NAME.",
	sheets.WhichColumn:      " Pass --column FIELD=COLUMN, or --column FIELD= for none.",
}

func (out *importOutput) flushProblems() {
	if out.asJSON && out.problems == 0 {
		out.nextList("errors")
	}
	for _, p := range out.late {
		out.problems++
		switch p.Message += flagFor[p.Question]; {
		case out.asJSON:
			out.item(p)
		case p.Row == 0:
			out.complain("%s\n", p.Message)
		case p.Value == "" || p.Question != "":
			out.complain("Row %d, %s: %s\n", p.Row, p.Column, p.Message)
		default:
			out.complain("Row %d, %s (%s): %s\n", p.Row, p.Column, p.Value, p.Message)
		}
	}
	out.late = nil
}

// close ends the output, and returns the command's error. JSON is whole even after a failure.
func (out *importOutput) close(im *imports.Import, dryRun bool, failure error) error {
	if failure != nil && out.asJSON {
		out.late = append(out.late, sheets.Problem{Message: describe(failure)})
	}
	if out.orders > ordersShown && !out.asJSON {
		out.printf("… and %s more\n", words.Number(out.orders-ordersShown))
	}
	out.flushProblems()
	if out.asJSON {
		out.nextList("skipped")
	}
	for _, s := range out.skips {
		if out.asJSON {
			out.item(s)
		} else {
			out.printf("Row %d skipped: %s\n", s.Row, s.Message)
		}
	}
	switch {
	case out.asJSON:
		out.printf("]}\n")
	case failure == nil && out.problems == 0:
		out.summarise(im.Report, dryRun)
	}
	switch {
	case failure != nil || out.problems == 0:
	case im.Imported > 0:
		failure = fmt.Errorf("imported %s, and left out the rows above, which went wrong meanwhile", words.Plural(im.Imported, "order"))
	default:
		failure = fmt.Errorf("%s has %s, so nothing was imported", im.FileName, words.Plural(out.problems, "error"))
	}
	return errors.Join(failure, out.err, out.w.Flush())
}

func (out *importOutput) summarise(r *imports.Report, dryRun bool) {
	if dryRun {
		out.printf("A dry run: this would import %s and skip %s.\n", words.Plural(out.orders, "order"), words.Plural(len(out.skips), "row"))
	} else {
		out.printf("Imported %s and skipped %s. Nothing was sent or charged.\n", words.Plural(out.orders, "order"), words.Plural(len(out.skips), "row"))
	}
	if r.Held > 0 {
		out.printf("Already due, and held until released on the dashboard's Import page: %s.\n", words.Plural(r.Held, "order"))
	}
}
