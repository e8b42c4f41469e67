package service

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/merchant"
	"duebook/internal/store"
)

// Invoice returns an invoice, in the view of its order.
func (s *Service) Invoice(ctx context.Context, actor merchant.Actor, id string) (*View, *billing.Invoice, error) {
	uuid, err := s.invoiceOrder(ctx, actor, id)
	if err != nil {
		return nil, nil, err
	}
	v, err := s.viewEvenDeleted(ctx, actor, uuid)
	if err != nil {
		return nil, nil, err
	}
	return v, v.Order.Invoice(id), nil
}

func (s *Service) invoiceOrder(ctx context.Context, actor merchant.Actor, id string) (string, error) {
	return read(ctx, s, actor, func(q store.Queries) (string, error) { return q.InvoiceOrder(ctx, actor.MerchantID, id) })
}

// viewEvenDeleted serves invoices and payments, which outlive their order.
func (s *Service) viewEvenDeleted(ctx context.Context, actor merchant.Actor, uuid string) (*View, error) {
	return read(ctx, s, actor, func(q store.Queries) (*View, error) {
		w, err := s.world(ctx, q, actor)
		if err != nil {
			return nil, err
		}
		orders, err := q.Orders(ctx, actor.MerchantID, []string{uuid}, store.History)
		if err != nil {
			return nil, err
		}
		return w.View(orders[0]), nil
	})
}

// Invoices lists invoices.
func (s *Service) Invoices(ctx context.Context, actor merchant.Actor, f store.InvoiceFilter) (store.Page[store.OrderInvoice], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[store.OrderInvoice], error) {
		return q.ListInvoices(ctx, actor.MerchantID, f)
	})
}

// ValidateInvoice turns a draft into an invoice, and charges it if it is due.
func (s *Service) ValidateInvoice(ctx context.Context, actor merchant.Actor, id string) (*View, *billing.Invoice, error) {
	return s.actOnInvoice(ctx, actor, id, "invoice.validated", "Validated an invoice of", (*billing.Turn).ValidateInvoice)
}

// VoidInvoice withdraws an invoice on which nothing was paid.
func (s *Service) VoidInvoice(ctx context.Context, actor merchant.Actor, id string) (*View, *billing.Invoice, error) {
	return s.actOnInvoice(ctx, actor, id, "invoice.voided", "Voided an invoice of", (*billing.Turn).VoidInvoice)
}

func (s *Service) actOnInvoice(ctx context.Context, actor merchant.Actor, id, action, summary string,
	do func(*billing.Turn, string) error,
) (*View, *billing.Invoice, error) {
	uuid, err := s.invoiceOrder(ctx, actor, id)
	if err != nil {
		return nil, nil, err
	}
	v, err := s.staff(ctx, actor, command{
		key: store.OrderKey{UUID: uuid}, action: action, summary: summary,
		do: func(_ *work, t *billing.Turn) error { return do(t, id) },
	})
	if err != nil {
		return nil, nil, err
	}
	return v, v.Order.Invoice(id), nil
}
