package dashboard

import (
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/money"
	"duebook/internal/words"
	"duebook/views/ui"
)

// Itemised reports whether the order is a subscription that is priced by its
// products, and so is edited in the phase editor.
func Itemised(o *billing.Order) bool { return o.Terms != nil && !o.Terms.ByDay }

// offersSubscription is Offers for the verbs that only subscriptions have.
func (v OrderPage) offersSubscription(verb string) bool {
	o, s := v.Order, &v.Order.Schedule
	switch verb {
	case "finish":
		return s.State == billing.Draft
	case "activate":
		return Itemised(o) && s.State == billing.NotStarted && o.Attempt() == nil && !o.Terms.Phases[0].Start.After(v.Env.Now)
	case "reinstate":
		return o.Terms != nil && !s.Ended() && !o.Terms.Cancellation.At.IsZero()
	case "release-phases":
		return Phased(o) && s.Running()
	case "end":
		return Itemised(o) && !s.Ended()
	}
	return false
}

// firstBill says what a command that starts the subscription would bill first.
func (v OrderPage) firstBill(p ui.Page, command func(*billing.Turn) error) string {
	t := billing.Begin(v.Order.Clone(), v.Env)
	if err := command(t); err != nil {
		return fault.From(err).Message
	}
	dues, err := t.Preview(v.Env, nil, 1)
	switch waits := !t.Schedule.Running() && t.Terms.Activation != billing.OnStartDate; {
	case err != nil || len(dues) == 0 || waits:
		return "Nothing is billed yet."
	case dues[0].At.After(v.Env.Now):
		return "Nothing is billed today. The first invoice, for " + v.money(dues[0].Amount) + ", is due on " + p.Date(dues[0].Date) + "."
	case t.Terms.DraftInvoices:
		return v.money(dues[0].Amount) + " is drafted now, for you to validate."
	case v.Order.Autopay():
		return v.money(dues[0].Amount) + " is charged to " + v.Order.Method.Label() + " now."
	}
	return "An invoice for " + v.money(dues[0].Amount) + " goes to the customer now."
}

// finishDraft is the command that makes a draft a pending subscription.
func finishDraft(t *billing.Turn) error {
	return t.EditSubscription(billing.SubscriptionEdit{Draft: billing.Some(false)})
}

// waitsFor says what a pending subscription waits for.
func waitsFor(p ui.Page, o *billing.Order) string {
	switch t := o.Terms; {
	case t.Activation == billing.OnStartDate || !o.Schedule.ReadyAt.IsZero():
		return "It starts by itself on " + p.Date(o.Date(t.Contract.Start)) + "."
	case t.Activation == billing.OnCheckout:
		return "It starts when the customer saves a card on their page."
	case t.Activation == billing.OnQuote:
		return "This is a quote. It starts when the customer accepts it on their page."
	}
	return "It starts when you activate it."
}

// phaseMoments are the trial, the phases and the end, in order.
func phaseMoments(p ui.Page, o *billing.Order) (moments []phaseMoment) {
	t, s := o.Terms, &o.Schedule
	dates := func(from, to time.Time) string {
		switch {
		case from.IsZero():
			return ""
		case to.IsZero():
			return "From " + p.Date(o.Date(from))
		}
		return p.Date(o.Date(from)) + " to " + p.Date(o.Date(to))
	}
	if !t.TrialEnd.IsZero() || t.TrialDays > 0 {
		m := phaseMoment{Moment: ui.Moment{Title: "Free trial", Meta: dates(t.Contract.Start, t.TrialEnd)}}
		if m.Meta == "" || t.TrialEnd.IsZero() {
			m.Meta = words.Plural(t.TrialDays, "day")
		}
		moments = append(moments, m.at(s.TrialEnded, s.Running()))
	}
	inTrial := len(moments) > 0 && !s.TrialEnded
	for i, phase := range t.Phases {
		from, to := phase.Start, phase.End
		if i > s.Phase && !Phased(o) {
			break // dropped by a release or a cancellation
		}
		if i == 0 && (from.IsZero() || t.TrialEnd.After(from)) {
			from = t.Contract.Start
			if inTrial || s.TrialEnded {
				from = t.TrialEnd
			}
		}
		if i == s.Phase && !Phased(o) {
			to = s.EndedAt
		}
		m := phaseMoment{Moment: ui.Moment{Title: sentence(phaseLine(o.Currency, phase, true)), Meta: dates(from, to)}}
		if m.Meta == "" {
			m.Meta = sentence(strings.TrimSpace(phaseLength(p, o, phase)))
		}
		for _, item := range phase.Items {
			m.items = append(m.items, quantityLine(item.Name, item.Quantity))
		}
		moments = append(moments, m.at(i < s.Phase || (s.Ended() && !inTrial && !s.StartedAt.IsZero()), i == s.Phase && s.Running() && !inTrial))
	}
	if Phased(o) && t.Phasing.EndBehavior == billing.EndCancel {
		moments = append(moments, phaseMoment{Moment: ui.Moment{Icon: "ban", Title: "The subscription ends", Meta: p.Date(o.Date(t.Phases[len(t.Phases)-1].End))}})
	}
	return moments
}

type phaseMoment struct {
	ui.Moment
	items   []string
	current bool
}

func (m phaseMoment) at(over, current bool) phaseMoment {
	if over {
		m.Icon, m.Tone = "check", ui.Good
	} else if current {
		m.Icon, m.Tone, m.current = "play", ui.Info, true
	}
	return m
}

func itemTiming(item billing.Item) string {
	switch {
	case !item.Recurs():
		return "Once"
	case item.AtEnd:
		return "Every " + item.Every.String() + ", in arrears"
	}
	return "Every " + item.Every.String()
}

func discountTiming(p ui.Page, o *billing.Order, d billing.Discount) string {
	switch {
	case d.Repeat == billing.Forever:
		return "Every invoice"
	case d.Repeat == billing.Custom && d.ExpiresAt.After(p.Now):
		return "Until " + p.Date(o.Date(d.ExpiresAt))
	case d.Repeat == billing.Custom:
		return "Expired on " + p.Date(o.Date(d.ExpiresAt))
	case d.Used:
		return "Used"
	}
	return "One invoice"
}

// ReadCancellation reads the cancel dialog. A date means the moment on that
// day at which periods begin, or at once if that has passed.
func ReadCancellation(f *ui.Form, o *billing.Order, now time.Time) billing.Cancellation {
	c := billing.Cancellation{At: now, Strategy: billing.Strategy(f.Get("strategy"))}
	if c.Strategy.Custom() {
		c.Amount = f.Amount("amount", o.Currency)
	}
	switch date, today := f.Date("date"), o.Date(now); {
	case date == "" || date == today:
	case date < today:
		f.Problems.Add("date", "Must be today or later.")
	default:
		c.At = o.Schedule.Cycle.OnDate(date, o.Zone, now)
	}
	return c
}

// cancelOptions are the strategies, each with what it would do on the form's date.
func (v OrderPage) cancelOptions(p ui.Page, f *ui.Form) (options []ui.Option) {
	o := v.Order
	asked := ui.FormOf("", "date", f.Get("date"))
	at := ReadCancellation(asked, o, v.Env.Now).At
	labels := map[billing.Strategy]string{
		billing.EndOfPeriod: "At the end of the period", billing.DoNothing: "With no refund or charge",
		billing.RefundProrata: "Refund the unused days", billing.RefundCustom: "Refund another amount",
		billing.ChargeProrata: "Charge for the days used", billing.ChargeCustom: "Charge a cancellation fee",
	}
	for _, strategy := range billing.Strategies() {
		option := ui.Option{Value: string(strategy), Label: labels[strategy]}
		c := billing.Cancellation{At: at, Strategy: strategy}
		if strategy.Custom() && f.Get("strategy") == option.Value {
			c.Amount, _ = o.Currency.ParseTyped(f.Get("amount")) // one that cannot be read is not quoted
		}
		switch {
		case strategy == billing.RefundCustom && c.Amount <= 0:
			option.Hint, option.Disabled = "Up to "+v.money(o.TotalRefundable())+".", o.TotalRefundable() == 0
		case strategy == billing.ChargeCustom && c.Amount <= 0:
			option.Hint = "An amount of your choice, on a last invoice."
		default:
			if q, err := o.QuoteCancel(v.Env, c); err != nil {
				option.Hint = FirstProblem(err)
			} else {
				option.Hint, option.Aside = quoteWords(p, o, q)
				if strategy == billing.ChargeProrata && q.Charge == 0 {
					option.Hint += " Nothing is billed in arrears."
				}
			}
		}
		options = append(options, option)
	}
	return options
}

// atCancellation says what money a scheduled cancellation will move.
func (v OrderPage) atCancellation() string {
	switch q, err := v.Order.QuoteCancel(v.Env, v.Order.Terms.Cancellation); {
	case err != nil:
	case q.Refund > 0:
		return v.money(q.Refund) + " is refunded then."
	case q.Charge > 0:
		return v.money(q.Charge) + " is billed then."
	}
	return ""
}

// FirstProblem is a refusal's cause, without the name that the API gives its field.
func FirstProblem(err error) string {
	if fields := fault.From(err).Fields; len(fields) > 0 {
		return fields[0].Message
	}
	return fault.From(err).Message
}

func quoteWords(p ui.Page, o *billing.Order, q billing.CancelQuote) (hint, aside string) {
	hint, aside = "Ends on "+p.Date(o.Date(q.At))+".", o.Currency.Format(0)
	if !q.At.After(p.Now) {
		hint = "Ends now."
	}
	for _, part := range []struct {
		amount money.Amount
		text   string
	}{{q.Credit, " is left as credit, for you to send back."}, {q.Owed - q.Charge, " stays payable."}} {
		if part.amount > 0 {
			hint += " " + o.Currency.Format(part.amount) + part.text
		}
	}
	if q.Refund > 0 {
		aside = o.Currency.Format(q.Refund) + " refund"
	} else if q.Charge > 0 {
		aside = o.Currency.Format(q.Charge) + " charge"
	}
	return hint, aside
}

func contractLine(p ui.Page, o *billing.Order) string {
	c := o.Terms.Contract
	switch {
	case !c.End.IsZero():
		return "Until " + p.Date(o.Date(c.End))
	case c.Commitment != calendar.Interval{}:
		return span(c.Commitment)
	}
	return ""
}
