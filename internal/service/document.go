package service

import (
	"context"
	"slices"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/pdf"
	"duebook/internal/store"
)

// Parties are the words for a sentence of consent on the order.
func (v *View) Parties() billing.Parties {
	zone := v.Order.Zone
	if v.Order.Schedule.StartedAt.IsZero() {
		zone = v.Merchant.Zone
	}
	return billing.Parties{Payee: v.Merchant.Name, Today: calendar.DateOf(v.Env.Now, zone), Date: v.Merchant.FormatDate}
}

// Document is a kind of PDF about one order.
type Document string

// The documents.
const (
	InvoiceDocument   Document = "invoice"
	ReceiptDocument   Document = "receipt"
	StatementDocument Document = "statement"
	AgreementDocument Document = "agreement"
)

// OrderDocument writes a PDF about an order. The id names a receipt's payment or
// refund, or an invoice; with none, the invoice is the order's current one.
func (s *Service) OrderDocument(ctx context.Context, actor merchant.Actor, orderID string, kind Document, id string) (pdf.File, error) {
	v, err := s.Order(ctx, actor, orderID)
	if err != nil {
		return pdf.File{}, err
	}
	return s.document(ctx, actor, v, kind, id)
}

// PayerDocument is OrderDocument for the payer, who sees no draft.
func (s *Service) PayerDocument(ctx context.Context, payer merchant.Actor, kind Document, id string) (pdf.File, error) {
	v, err := s.PayerView(ctx, payer)
	if err != nil {
		return pdf.File{}, err
	}
	if inv := v.Order.Invoice(id); inv != nil && inv.Draft {
		return pdf.File{}, noDocument()
	}
	return s.document(ctx, payer, v, kind, id)
}

func noDocument() error { return fault.New(fault.NotFound, "There is no such document.") }

func (s *Service) document(ctx context.Context, actor merchant.Actor, v *View, kind Document, id string) (pdf.File, error) {
	o := v.Order
	w, err := s.World(ctx, actor)
	if err != nil {
		return pdf.File{}, err
	}
	from, err := s.issuer(ctx, pdf.Issuer{Merchant: v.Merchant, Now: v.Env.Now, Online: w.CanCharge()})
	switch {
	case err != nil:
		return pdf.File{}, err
	case kind == InvoiceDocument && id == "":
		return pdf.Current(from, o, v.Env)
	case kind == InvoiceDocument && o.Invoice(id) != nil:
		return pdf.Invoice(from, o, o.Invoice(id))
	case kind == ReceiptDocument && o.Charge(id) != nil:
		return pdf.Receipt(from, o, o.Charge(id))
	case kind == ReceiptDocument && o.RefundByID(id) != nil:
		return pdf.Receipt(from, o, o.RefundByID(id))
	case kind == StatementDocument:
		return pdf.Statement(from, o.Customers, []*billing.Order{o})
	case kind == AgreementDocument:
		return pdf.Agreement(from, o, v.Env)
	}
	return pdf.File{}, noDocument()
}

// CustomerStatement writes a statement of all of a customer's orders.
func (s *Service) CustomerStatement(ctx context.Context, actor merchant.Actor, customerID string) (pdf.File, error) {
	var from pdf.Issuer
	var customer billing.Customer
	orders, err := read(ctx, s, actor, func(q store.Queries) (all []*billing.Order, err error) {
		if from.Merchant, err = q.Merchant(ctx, actor.MerchantID); err != nil {
			return nil, err
		}
		if customer, err = q.Customer(ctx, actor.MerchantID, customerID); err != nil {
			return nil, err
		}
		f := store.OrderFilter{CustomerID: customerID, Depth: store.History, Paging: store.Paging{Limit: 100}}
		for {
			page, err := q.ListOrders(ctx, actor.MerchantID, f)
			if all, f.After = append(all, page.Items...), page.Next; err != nil || page.Next == "" {
				return all, err
			}
		}
	})
	if err != nil {
		return pdf.File{}, err
	}
	from.Now = from.Merchant.Now(s.wall())
	if from, err = s.issuer(ctx, from); err != nil {
		return pdf.File{}, err
	}
	orders = slices.DeleteFunc(orders, func(o *billing.Order) bool { return !o.HasTotal() && len(o.Invoices) == 0 })
	return pdf.Statement(from, []billing.Customer{customer}, orders)
}

// issuer adds the merchant's logo.
func (s *Service) issuer(ctx context.Context, from pdf.Issuer) (pdf.Issuer, error) {
	if from.Merchant.Settings.Logo == "" {
		return from, nil
	}
	var err error
	if from.Logo, err = s.store.Logo(ctx, from.Merchant.ID); fault.Is(err, fault.NotFound) {
		return from, nil // removed since the merchant was read
	}
	return from, err
}
