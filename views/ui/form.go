package ui

import (
	"bytes"
	"context"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// The hidden fields of every posted form.
const (
	CSRFField = "_csrf"
	// OnceField is random for each rendering of a form. Used as an idempotency
	// key, it makes a double click or a resent post act once.
	OnceField = "_once"
)

// Form carries what was typed and what is wrong with it. A nil Form reads as empty.
type Form struct {
	// ID prefixes the ids of the form's fields, for pages with several forms.
	ID       string
	Values   url.Values
	Problems fault.Fields // one without a name is about the whole form
	shown    map[string]bool
}

// NewForm returns a form that holds the values, which may be nil.
func NewForm(values url.Values) *Form {
	if values == nil {
		values = url.Values{}
	}
	return &Form{Values: values}
}

// FormOf returns a form with an ID and first values, given as name and value in turn.
func FormOf(id string, pairs ...string) *Form {
	f := &Form{ID: id, Values: url.Values{}}
	for i := 0; i+1 < len(pairs); i += 2 {
		f.Set(pairs[i], pairs[i+1])
	}
	return f
}

// Raw is a field exactly as it was typed.
func (f *Form) Raw(name string) string {
	if f == nil {
		return ""
	}
	return f.Values.Get(name)
}

// Get is a field without stray spaces, or bytes that a database would refuse.
func (f *Form) Get(name string) string { return tidy(f.Raw(name)) }

// All is Get for a field with several values, such as a group of checkboxes.
func (f *Form) All(name string) (values []string) {
	for _, value := range f.Values[name] {
		values = append(values, tidy(value))
	}
	return values
}

func tidy(value string) string {
	return strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(value, "\x00", ""), "\uFFFD"))
}

// Set replaces a field's value.
func (f *Form) Set(name, value string) { f.Values.Set(name, value) }

// Checked reports whether a checkbox is ticked.
func (f *Form) Checked(name string) bool { return f.Raw(name) != "" }

// SetChecked ticks or clears a checkbox.
func (f *Form) SetChecked(name string, on bool) {
	if f.Values.Del(name); on {
		f.Set(name, "on")
	}
}

// Amount reads a required, positive amount, or records why it cannot.
func (f *Form) Amount(name string, c money.Currency) money.Amount {
	a, err := c.ParseTyped(f.Get(name))
	if err == nil {
		err = c.CheckPositive(a)
	}
	f.Problems.Check(name, err)
	return a
}

// OptionalAmount reads an amount that may be empty or zero.
func (f *Form) OptionalAmount(name string, c money.Currency) money.Amount {
	if f.Get(name) == "" {
		return 0
	}
	a, err := c.ParseTyped(f.Get(name))
	f.Problems.Check(name, err)
	return a
}

// Date reads a date input. An empty one is no date.
func (f *Form) Date(name string) calendar.Date {
	if f.Get(name) == "" {
		return ""
	}
	d, err := calendar.ParseDate(f.Get(name))
	f.Problems.Check(name, err)
	return d
}

// Int reads a required whole number within bounds, or records why it cannot.
func (f *Form) Int(name string, least, most int) int {
	n, err := strconv.Atoi(f.Get(name))
	if err != nil || n < least || n > most {
		f.Problems.Add(name, "Enter a whole number from %d to %d.", least, most)
		return 0
	}
	return n
}

// Fail records a use case's refusal. Renames are pairs of the name that the
// error gives an input and the name of the field that stands for it here.
func (f *Form) Fail(err error, renames ...string) {
	first := len(f.Problems)
	f.Problems.Check("", err)
	for i := first; i < len(f.Problems); i++ {
		for j := 0; j+1 < len(renames); j += 2 {
			if f.Problems[i].Name == renames[j] {
				f.Problems[i].Name = renames[j+1]
				break
			}
		}
	}
}

// Failed reports whether any problem has been recorded.
func (f *Form) Failed() bool { return f != nil && len(f.Problems) > 0 }

// Problem is the first thing wrong with a field, or "".
func (f *Form) Problem(name string) string {
	if f == nil {
		return ""
	}
	for _, p := range f.Problems {
		if p.Name == name {
			return p.Message
		}
	}
	return ""
}

// FieldID is the id of a field's input.
func (f *Form) FieldID(name string) string {
	if f == nil || f.ID == "" {
		return "field-" + name
	}
	return f.ID + "-" + name
}

func (f *Form) markShown(name string) {
	if f != nil && f.shown != nil {
		f.shown[name] = true
	}
}

// withProblems renders a form's fields below any problems that none of them
// showed, so that no refusal can go unseen.
func withProblems(f *Form) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		fields := templ.GetChildren(ctx)
		ctx = templ.ClearChildren(ctx)
		if !f.Failed() {
			return fields.Render(ctx, w)
		}
		f.shown = map[string]bool{}
		var body bytes.Buffer
		if err := fields.Render(ctx, &body); err != nil {
			return err
		}
		var rest []string
		for _, p := range f.Problems {
			switch {
			case p.Name == "":
				rest = append(rest, p.Message)
			case !f.shown[p.Name]:
				rest = append(rest, p.Name+": "+p.Message)
			}
		}
		if err := problemList(rest).Render(ctx, w); err != nil {
			return err
		}
		_, err := body.WriteTo(w)
		return err
	})
}
