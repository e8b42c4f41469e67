package pdf

import (
	"cmp"
	"strconv"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
)

// endlessRows is how many payments are listed of a subscription with no end.
const endlessRows = 12

// Agreement states an order's terms, its schedule as it stands, and what the payer agreed to.
func Agreement(from Issuer, o *billing.Order, env billing.Env) (File, error) {
	if o.Terms == nil {
		return File{}, fault.New(fault.NotFound, "A one-off order has no agreement.")
	}
	outlook, err := o.Outlook(env)
	if err != nil {
		return File{}, err
	}
	s := newSheet(from)
	title := o.Type().Label() + " agreement"
	started := "Not yet"
	if o.Schedule.StartDate != "" {
		started = s.date(o.Schedule.StartDate)
	}
	s.head(title, "Payer", o.Customers, fact{"As it stands on", s.date(s.today())}, fact{"Started", started},
		fact{"Order", o.ID}, fact{"Purchase order", o.Details.PurchaseOrder})
	s.subject(o, agreementLead(o))
	s.terms(o)
	s.schedule(o, outlook)
	s.consent(o)
	return s.finish(title + " " + o.ID)
}

func agreementLead(o *billing.Order) string {
	if o.Every().IsZero() {
		return o.Type().Label()
	}
	each := o.Currency.Format(o.RecurringAmount()) + " every " + o.Every().String()
	switch {
	case o.HasTotal():
		return o.Currency.Format(o.Total) + ", at " + each
	case o.Schedule.Phase < len(o.Terms.Phases)-1:
		return each + " at first"
	}
	return each
}

func (s *sheet) terms(o *billing.Order) {
	t := o.Terms
	var trial, contract, ends string
	if !t.TrialEnd.IsZero() {
		trial = "Until " + s.date(o.Date(t.TrialEnd))
	} else if t.TrialDays > 0 {
		trial = calendar.Interval{Unit: calendar.Day, Count: t.TrialDays}.Span()
	}
	if !t.Contract.End.IsZero() {
		contract = "Until " + s.date(o.Date(t.Contract.End))
	} else if !t.Contract.Commitment.IsZero() {
		contract = t.Contract.Commitment.Span()
	}
	if contract != "" && t.Contract.Renews && !t.Contract.RenewFor.IsZero() {
		contract += ", then renews for " + t.Contract.RenewFor.Span() + " at a time"
	}
	if !t.Cancellation.At.IsZero() {
		ends = "With effect from " + s.date(o.Date(t.Cancellation.At))
	}
	var products []string
	for _, item := range o.Items() {
		if !t.ByDay {
			products = append(products, describeItem(o, item))
		}
	}
	s.facts(s.width, fact{"Products", strings.Join(products, "\n")}, fact{"Deposit", nonZero(o, t.Deposit)},
		fact{"Minimum fee", nonZero(o, t.MinimumFee)}, fact{"Free trial", trial}, fact{"Contract", contract},
		fact{"Cancelled", ends}, fact{"Payment", howPaid(o)})
}

func describeItem(o *billing.Order, item billing.Item) string {
	text := item.Name
	if item.Quantity > 1 {
		text += " × " + strconv.FormatInt(item.Quantity, 10)
	}
	if text += ", " + o.Currency.Format(item.Amount()); item.Recurs() {
		return text + " every " + item.Every.String()
	}
	return text + " once"
}

func howPaid(o *billing.Order) string {
	switch {
	case o.Schedule.Ended():
		return ""
	case o.PaysByTransfer():
		return "By bank transfer, on each due date"
	case o.Autopay():
		return "Charged automatically to " + o.Method.Label() + " on each due date"
	case o.Terms.Autopay:
		return "Charged automatically on each due date, once a payment method is saved"
	}
	return "By the payer, on each due date"
}

// schedule lists what has been paid, and then what is to come.
func (s *sheet) schedule(o *billing.Order, outlook billing.Outlook) {
	rows, format := table{labels: []string{"Date", "Payment", "Amount"}, wide: 1}, o.Currency.Format
	add := func(cells ...cell) { rows.add(cells[:len(rows.labels)]...) }
	if o.HasTotal() {
		rows.labels = append(rows.labels, "Balance after")
		for _, m := range o.Statement()[1:] {
			add(cell{text: s.date(o.Date(m.At))}, cell{text: m.What},
				cell{text: format(cmp.Or(m.Paid, -m.Billed))}, cell{text: format(m.Balance)})
		}
	}
	dues := outlook.Dues
	if outlook.Endless && !o.HasTotal() {
		dues = dues[:endlessRows]
	}
	if p := o.Attempt(); p != nil && o.HasTotal() && o.Schedule.Running() {
		add(cell{text: s.date(o.Date(p.CreatedAt))}, cell{text: "In progress"}, cell{text: format(p.Amount)}, cell{text: format(o.Remaining() - p.Amount)})
	}
	for _, due := range dues {
		add(cell{text: s.date(due.Date)}, cell{text: dueName(due)}, cell{text: format(due.Amount)}, cell{text: format(due.Remaining)})
	}
	if len(rows.rows) == 0 {
		return
	}
	s.heading("Schedule")
	if o.Schedule.State == billing.NotStarted {
		s.text("The dates suppose that it starts as soon as it can, and move if it starts later.", mutedStyle)
	}
	s.table(rows)
	if s.y += 8; outlook.Endless && o.HasTotal() {
		s.text("Payments go on in the same way until the total is paid.", mutedStyle)
	} else if outlook.Endless {
		s.text("Payments go on until the subscription ends.", mutedStyle)
	}
}

func dueName(due billing.Due) string {
	switch {
	case due.Has(billing.LineDeposit):
		return "Deposit"
	case due.Retry:
		return "Another try"
	case due.Waiting:
		return "Due now"
	case due.Has(billing.LineRemainder):
		return "To come, with the small amount left over"
	}
	return "To come"
}

func (s *sheet) consent(o *billing.Order) {
	if c := o.Schedule.Acceptance; c != nil {
		s.heading("Acceptance")
		s.quote(o, c)
	}
	switch {
	case o.Consent != nil:
		s.heading("Consent to automatic payments")
		s.quote(o, o.Consent)
		if !o.Terms.Autopay {
			s.text("Autopay has since been turned off.", mutedStyle)
		}
	case o.Terms.Autopay:
		s.heading("Consent to automatic payments")
		s.text("None has been recorded on the invoice page.", mutedStyle)
	}
}

func (s *sheet) quote(o *billing.Order, c *billing.Consent) {
	s.text("“"+c.Text+"”", bodyStyle)
	s.y += 6
	when := s.date(o.Date(c.At)) + c.At.In(o.Zone.Location()).Format(", 15:04 MST")
	s.facts(s.width, fact{"Name typed", c.Name}, fact{"Agreed", when}, fact{"From IP address", c.Address})
}
