package pdf

import (
	"cmp"
	"slices"
	"strconv"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/money"
)

// Current is the document that stands for an order now: its oldest unpaid
// invoice, or else its latest. Before there is one, it is a pro forma invoice
// or, for an order with a schedule, the agreement.
func Current(from Issuer, o *billing.Order, env billing.Env) (File, error) {
	if open := o.OpenInvoices(); len(open) > 0 {
		return Invoice(from, o, open[0])
	}
	for _, inv := range slices.Backward(o.Invoices) {
		if !inv.Draft && !inv.Void {
			return Invoice(from, o, inv)
		}
	}
	if o.Terms != nil {
		return Agreement(from, o, env)
	}
	inv := &billing.Invoice{Kind: billing.ForOrder, Total: o.Total, CreatedAt: o.CreatedAt}
	inv.Lines = []billing.Line{{Name: o.Title(), Quantity: 1, UnitAmount: o.Total, Amount: o.Total}}
	if o.DueDate != "" {
		inv.DueAt = o.DueDate.At(env.BillingHour, o.Zone)
	}
	return Invoice(from, o, inv)
}

// Invoice is one of the order's invoices, as it stands.
func Invoice(from Issuer, o *billing.Order, inv *billing.Invoice) (File, error) {
	s, format := newSheet(from), o.Currency.Format
	title, due := "Invoice", ""
	switch {
	case inv.Draft:
		title = "Draft invoice"
	case inv.Number == 0:
		title = "Pro forma invoice"
	}
	if !inv.DueAt.IsZero() {
		due = s.date(o.Date(inv.DueAt))
	}
	s.head(title, "Bill to", o.Customers,
		fact{"Invoice number", inv.Label()}, fact{"Date of issue", s.date(o.Date(inv.CreatedAt))}, fact{"Date due", due},
		fact{"Period", s.period(o, inv.Period)}, fact{"Order", o.ID}, fact{"Purchase order", o.Details.PurchaseOrder})
	s.subject(o, invoiceLead(o, inv, due))

	items := table{labels: []string{"Description", "Quantity", "Unit price", "Amount"}}
	for _, l := range inv.Lines {
		var quantity, unit cell
		if l.Amount >= 0 {
			quantity, unit = cell{text: strconv.FormatInt(l.Quantity, 10)}, cell{text: format(l.UnitAmount)}
		}
		items.add(cell{l.Name, s.period(o, l.Period)}, quantity, unit, cell{text: format(l.Amount)})
	}
	s.table(items)
	s.totals(fact{"Total", format(inv.Total)}, fact{"Paid", nonZero(o, -inv.Paid)}, fact{"Written off", nonZero(o, -inv.WrittenOff)},
		fact{"Amount due", format(inv.Outstanding())})
	if inv.Refunded > 0 {
		s.y += 8
		s.text(format(inv.Refunded)+" of what was paid has been refunded.", mutedStyle)
	}
	if inv.Outstanding() > 0 {
		s.howToPay(o, inv)
	}
	s.balance(o)
	return s.finish(title + " " + cmp.Or(inv.Label(), o.ID))
}

// howToPay prints no link. A PDF is filed and passed on, long after a link
// expires, and a link would let whoever holds it charge the saved method.
func (s *sheet) howToPay(o *billing.Order, inv *billing.Invoice) {
	payee, bank := s.Merchant.Name, s.Merchant.Settings.BankDetails
	online := s.Online && !o.PaysByTransfer()
	if o.Terms != nil && online {
		bank = "" // as on the invoice page, since autopay would not wait for a transfer
	}
	s.heading("How to pay")
	switch p := o.Attempt(); {
	case p != nil && p.Status != billing.PaymentNeedsPayer:
		s.text("A payment of "+o.Currency.Format(p.Amount)+" is in progress. Please wait for it before paying again.", bodyStyle)
		return
	case online:
		s.facts(s.width, fact{"Online", "Open the link in any email or text from " + payee + " about this order. " +
			"If it has expired, it offers you a fresh one. If you have none, ask " + payee + " for it."})
		if o.Autopay() && o.Method.Blocked == "" && o.Schedule.Running() && !inv.Presented && !o.Method.ExpiredBy(inv.DueAt) {
			s.facts(s.width, fact{"Autopay", "Unless you pay first, " + o.Method.Label() + " is charged automatically."})
		}
	case bank == "":
		s.text("Contact "+payee+" to pay, and quote "+cmp.Or(inv.Label(), o.ID)+".", bodyStyle)
	}
	if bank != "" {
		s.facts(s.width, fact{"Bank transfer", bank}, fact{"Reference", cmp.Or(inv.Label(), o.ID)})
	}
}

func invoiceLead(o *billing.Order, inv *billing.Invoice, due string) string {
	format := o.Currency.Format
	switch {
	case inv.Void:
		return "Void: nothing is due on this invoice"
	case inv.Draft:
		return format(inv.Total) + ", not yet issued"
	case inv.WrittenOff > 0:
		return "Closed: nothing is due on this invoice"
	case inv.Outstanding() == 0:
		return format(inv.Total) + " paid"
	case due == "":
		return format(inv.Outstanding()) + " due"
	}
	return format(inv.Outstanding()) + " due " + due
}

// Receipt is for a payment that arrived, or a refund that was made.
func Receipt(from Issuer, o *billing.Order, p *billing.Payment) (File, error) {
	if !p.HasReceipt() {
		return File{}, fault.New(fault.NotFound, "There is no receipt for this payment.")
	}
	s, format := newSheet(from), o.Currency.Format
	title, verb, to := "Receipt", "paid", "Received from"
	if p.Refund {
		title, verb, to = "Refund receipt", "refunded", "Refunded to"
	}
	day := s.date(o.Date(p.SettledAt))
	s.head(title, to, o.Customers, fact{"Receipt number", receiptNumber(o, p)}, fact{"Date " + verb, day}, fact{"Method", p.Method.Label()},
		fact{"Order", o.ID}, fact{"Purchase order", o.Details.PurchaseOrder})
	s.subject(o, format(p.Amount)+" "+verb+" on "+day)

	parts, rest := table{labels: []string{"Description", "Amount"}}, p.Amount
	if p.Refund {
		what := cell{text: "Refund"}
		if charge := o.Charge(p.Of); charge != nil {
			what.note = "Of receipt " + receiptNumber(o, charge)
		}
		parts.add(what, cell{text: format(p.Amount)})
	} else {
		for _, a := range p.Allocations {
			if inv := o.Invoice(a.InvoiceID); inv != nil {
				parts.add(cell{"Invoice " + inv.Label(), s.period(o, inv.Period)}, cell{text: format(a.Amount)})
				rest -= a.Amount
			}
		}
		for _, part := range []struct {
			name   string
			amount money.Amount
		}{{"Towards the balance", rest - p.Surplus}, {"Kept as credit", p.Surplus}} {
			if part.amount > 0 {
				parts.add(cell{text: part.name}, cell{text: format(part.amount)})
			}
		}
	}
	s.table(parts)
	s.totals(fact{"Amount " + verb, format(p.Amount)})
	if p.Refunded > 0 {
		s.y += 8
		s.text(format(p.Refunded)+" of this payment has since been refunded.", mutedStyle)
	}
	s.balance(o)
	s.y += 22
	s.text("Payment reference: "+p.ID, smallStyle)
	return s.finish(title + " " + receiptNumber(o, p))
}

// receiptNumber is short enough to read out, which a payment's id is not.
func receiptNumber(o *billing.Order, p *billing.Payment) string {
	return o.ID + "-" + strconv.Itoa(p.Seq)
}

// balance says how a plan stands as a whole.
func (s *sheet) balance(o *billing.Order) {
	if o.Type() != billing.PaymentPlan {
		return
	}
	s.heading("Payment plan on " + s.date(s.today()))
	s.facts(s.width, fact{"Total", o.Currency.Format(o.Total)}, fact{"Paid so far", o.Currency.Format(o.Books.Paid)},
		fact{"Written off", nonZero(o, o.Books.WrittenOff)}, fact{"Remaining balance", o.Currency.Format(o.Remaining())})
}

func (s *sheet) period(o *billing.Order, p billing.Period) string {
	if p.Start.IsZero() {
		return ""
	}
	return s.date(o.Date(p.Start)) + " – " + s.date(o.LastDay(p))
}

func nonZero(o *billing.Order, a money.Amount) string {
	if a == 0 {
		return ""
	}
	return o.Currency.Format(a)
}
