package billing

import (
	"fmt"
	"strings"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// Horizon is how many coming payments a payer is shown. It is over a year of daily ones.
const Horizon = 400

// Outlook is what an order will ask of its payer, as far as Horizon.
type Outlook struct {
	Dues []Due
	// Endless says that payments go on after the last of Dues.
	Endless bool
}

// Outlook previews the order as its invoice page would start it.
func (o *Order) Outlook(env Env) (Outlook, error) {
	dues, err := o.Preview(env, nil, Horizon+1)
	return Outlook{Dues: dues[:min(len(dues), Horizon)], Endless: len(dues) > Horizon}, err
}

// OutlookAfter is the outlook of a plan once an extra amount has gone to its balance.
func (o *Order) OutlookAfter(env Env, extra money.Amount) (Outlook, error) {
	t := o.scratch(env)
	if _, err := t.Pay(PayRequest{Amount: extra, Method: Method{Kind: External}, Source: FromPayer, ApplyTo: ToBalance}); err != nil {
		return Outlook{}, err
	}
	t.work()
	return t.Outlook(env)
}

// Last is the date of the final payment, if one is in sight.
func (l Outlook) Last() calendar.Date {
	if l.Endless || len(l.Dues) == 0 {
		return ""
	}
	return l.Dues[len(l.Dues)-1].Date
}

// Sum counts the payments that ask for something, and adds them up.
func (l Outlook) Sum() (count int, sum money.Amount) {
	for _, due := range l.Dues {
		if due.Amount > 0 {
			count, sum = count+1, sum+due.Amount
		}
	}
	return count, sum
}

// Parties are the words that a sentence of consent needs from outside the order.
type Parties struct {
	Payee string
	Today calendar.Date
	Date  func(calendar.Date) string
}

// AutopayTerms is the sentence to which a payer agrees to turn autopay on.
func (o *Order) AutopayTerms(p Parties, l Outlook) string {
	what := o.standingTerms(p, l)
	if !o.Schedule.Running() && len(l.Dues) > 0 {
		what = o.DescribePayments(p, l)
	}
	return fmt.Sprintf("I authorise %s to charge my payment method %s.%s I can turn autopay off on this page at any time.",
		p.Payee, what, o.contractClause(p))
}

// QuoteTerms is the sentence that a payer accepts by typing their name.
func (o *Order) QuoteTerms(p Parties, l Outlook) string {
	text := fmt.Sprintf("I accept this quote from %s and agree to pay %s.%s", p.Payee, o.DescribePayments(p, l), o.contractClause(p))
	if o.Autopay() {
		text += " " + o.Method.Label() + " is charged automatically."
	}
	return text
}

func (o *Order) contractClause(p Parties) string {
	if c := o.Commitment(); c.Binds() {
		return " " + c.Describe(p.Date)
	}
	return ""
}

// standingTerms puts no figure on what is already due, so that it is true
// whether or not that is paid along with it.
func (o *Order) standingTerms(p Parties, l Outlook) string {
	const invoices = "for each invoice when it is due"
	if !o.Schedule.Running() {
		return invoices
	}
	each := o.Currency.Format(o.RecurringAmount()) + " every " + o.Every().String()
	if o.HasTotal() {
		return each + ", and anything past due, until the total of " + o.Currency.Format(o.Total) + " is paid"
	}
	switch coming := o.withoutArrears(p.Today, l); {
	case !o.steady(coming):
		return "for anything past due, and " + invoices + ": at present " + o.DescribePayments(p, coming)
	case o.Every().IsZero():
		return invoices
	case o.Terms.ByDay:
		return each + ", and anything past due, " + o.untilEnded()
	}
	return invoices + ", at present " + each + ", until the subscription ends"
}

// withoutArrears takes what is already due out of the payments that would collect it.
func (o *Order) withoutArrears(today calendar.Date, l Outlook) Outlook {
	owed := o.dueOn(today)
	if p := o.Attempt(); p != nil {
		owed = max(0, owed-p.Amount) // an outlook leaves it out
	}
	coming := Outlook{Endless: l.Endless}
	for _, due := range l.Dues {
		part := min(owed, due.Amount)
		if owed, due.Amount = owed-part, due.Amount-part; part == 0 || due.Amount > 0 {
			coming.Dues = append(coming.Dues, due)
		}
	}
	return coming
}

// steady reports whether the present price and interval describe every payment to come.
func (o *Order) steady(l Outlook) bool {
	if len(l.Dues) == 0 {
		return true
	}
	n, every := o.runOf(l.Dues)
	return n == len(l.Dues) && l.Dues[0].Amount == o.RecurringAmount() && (n == 1 || every == o.Every())
}

// untilEnded does not say "until I cancel" to a payer whom a contract holds for longer.
func (o *Order) untilEnded() string {
	if o.Commitment().Binds() {
		return "until the subscription ends"
	}
	return "until I cancel"
}

// DescribePayments reads "$150.00 today, then $150.00 every month from 10 May
// 2026, then $50.00 on 10 Jul 2026, $500.00 in all".
func (o *Order) DescribePayments(p Parties, l Outlook) string {
	var parts []string
	var sum money.Amount
	for dues := l.Dues; len(dues) > 0; {
		first := dues[0]
		n, every := o.runOf(dues)
		if first.Date <= p.Today {
			n = 1
		}
		dues, sum = dues[n:], sum+first.Amount*money.Amount(n)
		switch amount := o.Currency.Format(first.Amount); {
		case first.Amount == 0:
		case first.Date <= p.Today:
			parts = append(parts, amount+" today")
		case n == 1:
			parts = append(parts, amount+" on "+p.Date(first.Date))
		default:
			parts = append(parts, amount+" every "+every.String()+" from "+p.Date(first.Date))
		}
	}
	text := strings.Join(parts, ", then ")
	switch {
	case text == "":
		return "nothing at present"
	case l.Endless && o.HasTotal():
		return text + ", until the total of " + o.Currency.Format(o.Total) + " is paid"
	case l.Endless:
		return text + ", " + o.untilEnded()
	case len(l.Dues) > 1:
		return text + ", " + o.Currency.Format(sum) + " in all"
	}
	return text
}

// runOf counts the leading payments that are equal and one interval apart.
func (o *Order) runOf(dues []Due) (n int, every calendar.Interval) {
	n = 1
	for _, phase := range o.Terms.Phases {
		step, length := phase.Every(), 1
		for !step.IsZero() && length < len(dues) && dues[length].Amount == dues[0].Amount &&
			step.Separates(dues[length-1].Date, dues[length].Date) {
			length++
		}
		if length > n {
			n, every = length, step
		}
	}
	return n, every
}

// HasAgreement reports whether the order has terms that its payer can be given in writing.
func (o *Order) HasAgreement() bool {
	return o.Terms != nil && o.Schedule.State != Draft && o.Schedule.State != Voided
}

// HasReceipt reports whether the payment is money that Duebook saw arrive, or a refund that it saw leave.
func (p *Payment) HasReceipt() bool { return p.Status == PaymentSucceeded && p.Source != FromImport }
