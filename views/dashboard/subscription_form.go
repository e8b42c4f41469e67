package dashboard

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/a-h/templ"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
	"duebook/internal/words"
	"duebook/views/paths"
	"duebook/views/ui"
)

// Editor is a form whose rows can be added and removed. A list of rows is a
// hidden field that holds their keys, and a row's fields are named after it:
// "phase" lists "phase1", "phase1.item" lists "phase1.item1", and so on.
type Editor struct {
	Form     *ui.Form
	Action   string
	Currency money.Currency
	Prices   []*billing.Price
	// Focus names the field that was just added.
	Focus string
}

// RowKeys are the rows of one of a form's lists. One more than a list may hold
// is let through, so that the rules can name the limit.
func RowKeys(f *ui.Form, list string) (keys []string) {
	for _, key := range f.Values[list] {
		number, ok := strings.CutPrefix(key, list)
		if n, err := strconv.Atoi(number); ok && err == nil && n > 0 && !slices.Contains(keys, key) && len(keys) <= billing.MaxItems {
			keys = append(keys, key)
		}
	}
	return keys
}

// redraw makes a control post the form and replace it with the answer.
func (e Editor) redraw() templ.Attributes {
	return templ.Attributes{
		"hx-post": e.Action, "hx-target": "#editor", "hx-select": "#editor", "hx-swap": "outerHTML", "hx-sync": "closest form:replace",
	}
}

// button changes the form's rows. Without scripts it is a plain submit button.
func (e Editor) button(intent, label, icon string) ui.Btn {
	return ui.Btn{Label: label, Icon: icon, Small: true, Name: "intent", Value: intent, Attrs: e.redraw()}
}

func (e Editor) removeButton(key, label string) ui.Btn {
	b := e.button("remove "+key, label, "x")
	b.IconOnly, b.Look = true, ui.Quiet
	return b
}

func (e Editor) field(name, label string) ui.Field {
	return ui.Field{Name: name, Label: label, Autocomplete: "off", Attrs: templ.Attributes{"autofocus": e.Focus == name}}
}

func (e Editor) number(name, label, placeholder string) ui.Field {
	d := e.field(name, label)
	d.Placeholder, d.Attrs["inputmode"] = placeholder, "numeric"
	return d
}

func (e Editor) redrawing(name, label string) ui.Field {
	return ui.Field{Name: name, Label: label, Attrs: e.redraw()}
}

func (e Editor) priceOptions() []ui.Option {
	options := []ui.Option{{Label: "Add from the catalogue…"}}
	for _, price := range e.Prices {
		if price.Currency == e.Currency {
			options = append(options, ui.Option{Value: price.ID, Label: price.Name + " · " + priceLine(price.Currency, price.UnitAmount, price.Every)})
		}
	}
	return options
}

// priceLine reads "$10.00 every month" or "$50.00 once".
func priceLine(c money.Currency, amount money.Amount, every calendar.Interval) string {
	return c.Format(amount) + " " + howOften(every)
}

func howOften(every calendar.Interval) string {
	if every.IsZero() {
		return "once"
	}
	return "every " + every.String()
}

// IntervalValue is how a form holds an interval: "3 month", or empty for none.
func IntervalValue(i calendar.Interval) string {
	if i.IsZero() {
		return ""
	}
	return fmt.Sprintf("%d %s", i.Count, i.Unit)
}

// ParseInterval reads an IntervalValue. The rules refuse one that makes no sense.
func ParseInterval(value string) calendar.Interval {
	count, unit, _ := strings.Cut(value, " ")
	n, _ := strconv.Atoi(count)
	return calendar.Interval{Unit: calendar.Unit(unit), Count: n}
}

// intervalOptions offers the usual intervals, and the chosen one if the API set another.
func intervalOptions(chosen string, label func(calendar.Interval) string, usual ...string) (options []ui.Option) {
	if chosen != "" && !slices.Contains(usual, chosen) {
		usual = append(usual, chosen)
	}
	for _, value := range usual {
		options = append(options, ui.Option{Value: value, Label: label(ParseInterval(value))})
	}
	return options
}

func billedOptions(chosen string) []ui.Option {
	return intervalOptions(chosen, func(i calendar.Interval) string { return "Every " + i.String() },
		"1 day", "1 week", "2 week", "1 month", "3 month", "6 month", "1 year")
}

func termOptions(chosen, none string) []ui.Option {
	return append([]ui.Option{{Label: none}}, intervalOptions(chosen, span, "1 month", "3 month", "6 month", "1 year", "2 year", "3 year")...)
}

// span reads "1 year" or "3 months".
func span(i calendar.Interval) string { return words.Plural(i.Count, string(i.Unit)) }

// SubscriptionForm is the phase editor: for a new subscription, or with an Order for that one.
type SubscriptionForm struct {
	Editor
	Order     *billing.Order
	Customers []billing.Customer
	Plans     []*billing.Plan
	Coupons   []*billing.Coupon
	Preview   SubscriptionPreview
	Caution   Caution
	CanText   bool // SMS is set up
}

func (v SubscriptionForm) running() bool { return v.Order != nil && v.Order.Schedule.Running() }

// pastPhases is how many phases are over, and so not in the form.
func (v SubscriptionForm) pastPhases() int {
	if !v.running() {
		return 0
	}
	return v.Order.Schedule.Phase
}

func (v SubscriptionForm) heading() ui.Heading {
	if v.Order == nil {
		return ui.Heading{Title: "New subscription", BackLabel: "Orders", BackURL: paths.Orders}
	}
	return ui.Heading{Title: "Edit subscription", BackLabel: v.Order.Title(), BackURL: paths.Order(v.Order.ID)}
}

func (v SubscriptionForm) lengthField(phase string, last bool) ui.Field {
	label := "Number of periods"
	if every := ParseInterval(v.Form.Get(phase + ".every")); every.Count == 1 {
		label = "Number of " + string(every.Unit) + "s"
	}
	if last {
		return v.number(phase+".periods", label, "No end")
	}
	return v.number(phase+".periods", label, "")
}

func (v SubscriptionForm) planOptions() []ui.Option {
	options := []ui.Option{{Label: "Choose a plan…"}}
	for _, plan := range v.Plans {
		options = append(options, ui.Option{Value: plan.ID, Label: plan.Name})
	}
	return options
}

// CouponOptions are the order's own coupons, as it took them, and then the catalogue's.
func (v SubscriptionForm) CouponOptions() (options []ui.Option) {
	add := func(id, name string, percent billing.Percent, amount money.Amount) {
		if !slices.ContainsFunc(options, func(o ui.Option) bool { return o.Value == id }) {
			options = append(options, ui.Option{Value: id, Label: name + " · " + offLine(v.Currency, percent, amount)})
		}
	}
	if v.Order != nil {
		for _, d := range v.Order.Terms.Discounts {
			add(d.CouponID, d.Name, d.Percent, d.Amount)
		}
	}
	for _, c := range v.Coupons {
		if c.Percent > 0 || c.Currency == v.Currency {
			add(c.ID, c.Name, c.Percent, c.Amount)
		}
	}
	return options
}

// offLine reads "20% off" or "$10.00 off".
func offLine(c money.Currency, percent billing.Percent, amount money.Amount) string {
	if percent > 0 {
		return percent.String() + "% off"
	}
	return c.Format(amount) + " off"
}

// uses reports whether a folded group of fields must be open: one has a value or a problem.
func (v SubscriptionForm) uses(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return v.Form.Get(name)+v.Form.Problem(name) != "" })
}

func (v SubscriptionForm) phaseTitle(i int) string {
	switch {
	case len(RowKeys(v.Form, "phase")) == 1:
		return "What they pay"
	case i == 0 && v.running():
		return "Current phase"
	}
	return "Phase " + strconv.Itoa(v.pastPhases()+i+1)
}
