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

// Parties are the words that a sentence of consent needs from outside the order.
type Parties struct {
	Payee string
	Today calendar.Date
	Date  func(calendar.Date) string
}

// AutopayTerms is the sentence to which a payer agrees to turn autopay on.
func (o *Order) AutopayTerms(p Parties, l Outlook) string {
	what := o.standingTerms()
	if !o.Schedule.Running() && len(l.Dues) > 0 {
		what = o.DescribePayments(p, l)
	}
	return fmt.Sprintf("I authorise %s to charge my payment method %s. I can turn autopay off on this page at any time.", p.Payee, what)
}

// QuoteTerms is the sentence that a payer accepts by typing their name.
func (o *Order) QuoteTerms(p Parties, l Outlook) string {
	text := fmt.Sprintf("I accept this quote from %s and agree to pay %s.", p.Payee, o.DescribePayments(p, l))
	c := o.Terms.Contract
	switch {
	case !c.End.IsZero():
		text += " The contract runs until " + p.Date(o.Date(c.End)) + "."
	case !c.Commitment.IsZero():
		text += " The contract runs for " + c.Commitment.Span() + "."
	}
	if c.Renews && !c.RenewFor.IsZero() {
		text += " It then renews for " + c.RenewFor.Span() + " at a time."
	}
	if o.Autopay() {
		text += " " + o.Method.Label() + " is charged automatically."
	}
	return text
}

// standingTerms names no date, so that it is true whether or not a payment is made along with it.
func (o *Order) standingTerms() string {
	if !o.Schedule.Running() || o.Every().IsZero() {
		return "for each invoice when it is due"
	}
	each := o.Currency.Format(o.RecurringAmount()) + " every " + o.Every().String()
	switch {
	case o.HasTotal():
		return each + ", and anything past due, until the total of " + o.Currency.Format(o.Total) + " is paid"
	case o.Terms.ByDay:
		return each + ", and anything past due, until I cancel"
	}
	return "for each invoice when it is due, at present " + each + ", until the subscription ends"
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
		return text + ", until I cancel"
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
