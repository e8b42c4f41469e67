// Package hosted draws the pages that a payer reaches by a signed link.
package hosted

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/ids"
	"duebook/internal/money"
	"duebook/views/paths"
	"duebook/views/ui"
)

// Action is something that a payer can ask for. Each has one form.
type Action string

// The actions.
const (
	Start       Action = "start"
	Checkout    Action = "checkout"
	AcceptQuote Action = "accept"
	PayDue      Action = "pay"
	PayExtra    Action = "extra"
	PayOff      Action = "pay-off"
	SaveMethod  Action = "method"
	AutopayOn   Action = "autopay-on"
	AutopayOff  Action = "autopay-off"
	Cancel      Action = "cancel"
)

// FormID prefixes the ids of a form's fields.
const FormID = "payer"

// The fields of the forms.
const (
	AmountField  = "amount"
	DueField     = "due"
	ShownField   = "shown" // the amount that the button named, in minor units
	TermsField   = "terms" // a digest of the terms that the form showed
	MethodField  = "method"
	SessionField = "session"
	AgreeField   = "agree"
	NameField    = "name"

	SavedMethod = "saved"
	NewMethod   = "new"
)

// Invoice is an order as its payer sees it.
type Invoice struct {
	Order *billing.Order // with its history
	Env   billing.Env
	Link  paths.Payer
	// Cards says that the merchant has a processor; Embedded, that its card fields sit in our page.
	Cards, Embedded bool
	// ViewOnly leaves out every action.
	ViewOnly bool

	Offer   billing.Due
	Outlook billing.Outlook
	Parties billing.Parties
}

// Form is an action's form as it stands.
type Form struct {
	*ui.Form
	Action Action
	// FrameURL shows the card fields of the session SessionID, if they are embedded.
	FrameURL, SessionID string
}

func (v Invoice) money(a money.Amount) string { return v.Order.Currency.Format(a) }

// waitingFor reports whether the order starts only when the payer does this.
func (v Invoice) waitingFor(how billing.Activation) bool {
	o := v.Order
	return o.Schedule.State == billing.NotStarted && !o.Terms.ByDay && o.Terms.Activation == how && o.Schedule.ReadyAt.IsZero()
}

func (v Invoice) unstarted() bool { return v.Order.Schedule.State == billing.NotStarted }

// over reports whether nothing more will ever be asked.
func (v Invoice) over() bool {
	o := v.Order
	return o.Remaining() == 0 && (o.HasTotal() || o.Schedule.Ended())
}

// busy reports whether a charge is under way that the payer cannot replace.
func (v Invoice) busy() bool {
	p := v.Order.Attempt()
	return p != nil && p.Status != billing.PaymentNeedsPayer
}

func (v Invoice) byCard() bool { return v.Cards && !v.Order.PaysByTransfer() }

// Offers reports whether the order's state allows an action.
func (v Invoice) Offers(a Action) bool {
	o := v.Order
	running := o.Schedule.Running()
	pays := v.byCard() && !v.busy() && !v.unstarted()
	switch a {
	case Start:
		return o.Schedule.State == billing.NotStarted && o.Terms.ByDay && o.CanStart() == nil && !v.busy() &&
			(v.Cards || !v.TakesMethod(Start))
	case Checkout:
		return v.Cards && v.waitingFor(billing.OnCheckout)
	case AcceptQuote:
		return v.waitingFor(billing.OnQuote)
	case PayDue:
		return pays && o.Terms != nil && v.Offer.Amount > 0 && v.Offer.Amount >= v.Env.Minimum && (running || v.Offer.Waiting)
	case PayExtra:
		return pays && o.Type() == billing.PaymentPlan && o.Remaining() > 0 && o.Remaining() >= 2*v.Env.Minimum
	case PayOff:
		return pays && o.HasTotal() && o.Remaining() > 0 && o.Remaining() >= v.Env.Minimum
	case SaveMethod:
		waits := o.Schedule.State == billing.NotStarted && !o.Terms.ByDay && !v.Offers(Checkout) && !v.Offers(AcceptQuote)
		return v.byCard() && (running || waits)
	case AutopayOn:
		return v.byCard() && running && !o.Autopay()
	case AutopayOff:
		return o.Autopay() && !v.over() && (!v.unstarted() || v.Offers(SaveMethod)) && (!o.Schedule.Ended() || v.chargesAgain())
	case Cancel:
		ends := o.Terms != nil && !o.Terms.Cancellation.At.IsZero() && !o.Terms.Cancellation.At.After(o.PayerCancelAt(v.Env))
		return o.Type() == billing.Subscription && running && !ends
	}
	return false
}

// chargesAgain reports whether autopay has a payment ahead, as it may even after a cancellation.
func (v Invoice) chargesAgain() bool {
	return slices.ContainsFunc(v.Outlook.Dues, func(d billing.Due) bool { return d.Amount > 0 && !d.Waiting })
}

// tooSmall reports whether what is left can be neither charged nor paid here.
func (v Invoice) tooSmall() bool { return v.Cards && !v.unstarted() && v.Order.TooSmall(v.Env.Minimum) }

// drafts reports whether each invoice waits for the merchant, so that no date can be promised.
func (v Invoice) drafts() bool { return v.Order.Terms != nil && v.Order.Terms.DraftInvoices }

// Lead is the action that the order waits for, whose form is on the invoice page itself.
func (v Invoice) Lead() Action {
	if v.Order.Attempt() != nil {
		return ""
	}
	return v.wanted()
}

func (v Invoice) wanted() Action {
	for _, a := range []Action{Start, Checkout, AcceptQuote} {
		if v.Offers(a) {
			return a
		}
	}
	switch {
	case v.Offers(PayDue) && v.Offer.Waiting && !v.collectsItself():
		return PayDue
	case v.Offers(PayOff) && !v.Order.Schedule.Running():
		return PayOff
	}
	return ""
}

// collectsItself reports whether autopay is about to take what is due, with no trouble so far.
func (v Invoice) collectsItself() bool {
	o := v.Order
	return o.Autopay() && o.Method.Blocked == "" && o.Dunning.Failure == "" && o.PastDue() == 0 &&
		o.Attempt() == nil && !o.Held && !o.Next.Waiting && o.Schedule.Running()
}

// dueAtStart is what starting, or finishing checkout, asks for today.
func (v Invoice) dueAtStart() (sum money.Amount) {
	for _, due := range v.Outlook.Dues {
		if due.Date <= v.Parties.Today {
			sum += due.Amount
		}
	}
	return sum
}

// Amount is what an action's button names, or zero if it names none.
func (v Invoice) Amount(a Action) money.Amount {
	switch a {
	case Start, Checkout:
		if !v.Order.PaysByTransfer() && !v.drafts() {
			return v.dueAtStart()
		}
	case PayDue:
		return v.Offer.Amount
	case PayOff:
		return v.Order.Remaining()
	default:
	}
	return 0
}

// TakesMethod reports whether an action needs a card or bank account.
func (v Invoice) TakesMethod(a Action) bool {
	switch a {
	case Start:
		return !v.Order.PaysByTransfer() && (v.Order.Terms.Autopay || v.dueAtStart() > 0)
	case AcceptQuote, AutopayOff, Cancel:
		return false
	default:
		return true
	}
}

// Saved is the order's method, if an action can use it.
func (v Invoice) Saved(a Action) *billing.Method {
	m := v.Order.Method
	if m == nil || a == SaveMethod || m.Blocked != "" || m.ExpiredBy(v.Env.Now) {
		return nil
	}
	return m
}

// Agreement is how a form asks for consent to autopay.
type Agreement int

// The ways.
const (
	NotAsked Agreement = iota
	Required           // a box that must be ticked
	Optional           // a box that turns autopay on
	Carried            // autopay is on, and a box moves it to the new method
	Implied            // autopay is on, and moving it is the form's whole purpose
)

// Agreement says how an action's form asks for consent.
func (v Invoice) Agreement(a Action) Agreement {
	o := v.Order
	switch {
	case !v.TakesMethod(a) || o.Terms == nil || o.Schedule.Ended():
		return NotAsked
	case a == Start && !o.Terms.Autopay:
		return NotAsked
	case a == Start || a == Checkout || a == AutopayOn:
		return Required
	case a == SaveMethod && o.Autopay():
		return Implied
	case a == SaveMethod && o.Terms.Autopay:
		return Required
	case o.Autopay():
		return Carried
	}
	return Optional
}

// Terms is the sentence that an action's form asks the payer to agree to, if any.
func (v Invoice) Terms(a Action) string {
	switch {
	case a == AcceptQuote:
		return v.Order.QuoteTerms(v.Parties, v.Outlook)
	case v.Agreement(a) == NotAsked:
		return ""
	}
	return v.Order.AutopayTerms(v.Parties, v.Outlook)
}

// Digest stands for what a form promised, so that a stale form agrees to nothing.
func (v Invoice) Digest(a Action) string {
	promise := v.Terms(a)
	switch a {
	case Start, Checkout:
		promise += v.Order.DescribePayments(v.Parties, v.Outlook)
	case PayOff:
		promise += v.shown(a)
	case Cancel:
		promise = string(v.Order.Date(v.Order.PayerCancelAt(v.Env)))
	default:
	}
	return ids.Digest(24, string(a), promise)
}

// Blank is an action's form before anything is typed.
func (v Invoice) Blank(a Action) Form {
	f := Form{Form: ui.FormOf(FormID, MethodField, NewMethod), Action: a}
	failed := v.methodFailing() || v.Order.Attempt() != nil
	if v.Saved(a) != nil && !failed {
		f.Set(MethodField, SavedMethod)
	}
	f.SetChecked(AgreeField, v.Agreement(a) == Carried && (failed || v.Saved(a) == nil))
	return f
}

// methodFailing reports whether the saved method is the one that was declined, and not its replacement.
func (v Invoice) methodFailing() bool {
	o := v.Order
	return o.Dunning.Failure != "" && o.Method != nil &&
		slices.ContainsFunc(o.Payments, func(p *billing.Payment) bool {
			return p.Source != billing.FromPayer && p.Status == billing.PaymentDeclined && !p.Withdrawn && p.Method.Token == o.Method.Token
		})
}

// FormLink leads to an action's form. That of a due date names the date, so
// that going back to it in the browser never offers the next one instead.
func (v Invoice) FormLink(a Action) string {
	if a == PayDue {
		return v.Link.Page("do", string(a), DueField, string(v.Offer.Date))
	}
	return v.Link.Form(string(a))
}

// justPaid is the payment of the last day, which the page goes on confirming.
func (v Invoice) justPaid() *billing.Payment {
	for _, p := range v.history() {
		if !p.Refund && p.HasReceipt() && p.Refunded == 0 && v.Env.Now.Sub(p.SettledAt) < 24*time.Hour {
			return p
		}
	}
	return nil
}

func (v Invoice) shown(a Action) string { return strconv.FormatInt(int64(v.Amount(a)), 10) }

// reference is what a transfer should quote: the invoices that it pays, or else the order.
func (v Invoice) reference() string {
	var labels []string
	for _, inv := range v.Order.OpenInvoices() {
		if inv.Label() != "" && (len(labels) == 0 || v.Order.Date(inv.DueAt) <= v.Parties.Today) {
			labels = append(labels, inv.Label())
		}
	}
	if len(labels) == 0 {
		return v.Order.ID
	}
	return strings.Join(labels, " ")
}

// history is the payments that concern the payer, newest first.
func (v Invoice) history() []*billing.Payment {
	list := slices.DeleteFunc(slices.Clone(v.Order.Payments), func(p *billing.Payment) bool {
		return p.Withdrawn || (p.Refund && p.Status == billing.PaymentDeclined)
	})
	slices.Reverse(list)
	return list
}

// invoices are those that have been issued, newest first.
func (v Invoice) invoices() []*billing.Invoice {
	list := slices.DeleteFunc(slices.Clone(v.Order.Invoices), func(i *billing.Invoice) bool { return i.Draft || i.Void })
	slices.Reverse(list)
	return list
}
