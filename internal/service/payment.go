package service

import (
	"context"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// MaxPaymentID is the longest id that a caller may pick for a payment or refund.
const MaxPaymentID = 100

// PaymentIDFor is the id for a payment or refund made from a form or under an
// idempotency key, so that asking twice makes one.
func PaymentIDFor(once ...string) string { return "PAY-" + ids.Digest(20, once...) }

// PayInput takes or records a payment. One of SessionID, Token and Offline says
// how; with none of them, the order's own method is charged.
type PayInput struct {
	ID        string
	OrderID   string
	Amount    billing.Decimal
	ApplyTo   billing.ApplyTo
	ForDue    calendar.Date // a plan's coming due date, if the form named one
	SessionID string
	Token     string
	Offline   billing.MethodKind // cash, check, transfer or external
	Note      string
}

// Pay takes or records a payment, once for each id. If it is declined, the
// error is a fault.Declined and the view and payment are returned too.
func (s *Service) Pay(ctx context.Context, actor merchant.Actor, in PayInput) (*View, *billing.Payment, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	if err := billing.CheckID(in.ID, MaxPaymentID); err != nil {
		return nil, nil, fault.Field("paymentId", "%s", err)
	}
	source, err := s.methodSource(ctx, actor, in.SessionID, in.Token, "billing.token")
	if err != nil {
		return nil, nil, err
	}
	c := command{key: store.OrderKey{ID: in.OrderID}, action: "payment.taken", summary: "Took or recorded a payment on"}
	v, p, err := s.charge(ctx, actor, in.ID, c, func(w *work, t *billing.Turn) (*billing.Payment, error) {
		amount, err := parseAmount(t.Currency, in.Amount)
		if err != nil {
			return nil, err
		}
		method, err := source.spend(ctx, w)
		switch {
		case err != nil:
			return nil, err
		case in.Offline != "" && (method != nil || in.Offline.Chargeable()):
			return nil, fault.Field("billing", "Give either a token or a method of CASH, CHECK or TRANSFER, not both.")
		case in.Offline != "":
			method = &billing.Method{Kind: in.Offline}
		case method == nil && t.Method == nil:
			return nil, fault.Field("billing", "Give a token, a session, or a method of CASH, CHECK or TRANSFER.")
		case method == nil:
			method = t.Method
		}
		return t.Pay(billing.PayRequest{
			ID: in.ID, Amount: amount, Method: *method, Source: billing.FromMerchant, ApplyTo: in.ApplyTo, Note: in.Note,
			ForDue: in.ForDue, AnyAmount: true,
		})
	})
	if p != nil && !sameAmount(v.Order.Currency, in.Amount, p.Amount) {
		return nil, nil, fault.New(fault.Conflict, "Payment %s was already made, for %s. Use a new id for another payment.",
			p.ID, v.Order.Currency.Format(p.Amount))
	}
	return v, p, err
}

func parseAmount(currency money.Currency, text billing.Decimal) (money.Amount, error) {
	var f fault.Fields
	amount, err := currency.ParseDecimal(string(text))
	if err == nil {
		err = currency.CheckPositive(amount)
	}
	f.Check("amount", err)
	return amount, f.Err()
}

func sameAmount(currency money.Currency, text billing.Decimal, amount money.Amount) bool {
	parsed, err := currency.ParseDecimal(string(text))
	return err == nil && parsed == amount
}

// RetryNow charges what is due to the order's method at once.
func (s *Service) RetryNow(ctx context.Context, actor merchant.Actor, id, paymentID string) (*View, *billing.Payment, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	if paymentID == "" {
		paymentID = PaymentIDFor(ids.UUID())
	}
	c := command{key: store.OrderKey{ID: id}, action: "payment.retried", summary: "Retried the payment on"}
	return s.charge(ctx, actor, paymentID, c, func(_ *work, t *billing.Turn) (*billing.Payment, error) { return t.RetryNow(paymentID) })
}

// charge runs a command that may make a payment. If the order already has a
// payment with the id, that one's outcome is the answer.
func (s *Service) charge(ctx context.Context, actor merchant.Actor, paymentID string, c command,
	begin func(*work, *billing.Turn) (*billing.Payment, error),
) (*View, *billing.Payment, error) {
	var made string
	c.do = func(w *work, t *billing.Turn) error {
		if made = ""; paymentID != "" {
			if t.Charge(paymentID) != nil {
				made = paymentID
				return errRepeat
			}
			if err := w.checkUnused(ctx, paymentID, false); err != nil {
				return err
			}
		}
		p, err := begin(w, t)
		if p != nil {
			made = p.ID
		}
		return err
	}
	v, err := s.run(ctx, actor, c)
	if err != nil || made == "" {
		return v, nil, err
	}
	p, err := outcome(v, made)
	return v, p, err
}

func (w *work) checkUnused(ctx context.Context, id string, refund bool) error {
	_, err := w.tx.PaymentOrder(ctx, w.Merchant.ID, id, refund)
	switch {
	case err == nil:
		return fault.New(fault.Conflict, "The id %s has been used on another order. Pick a new one.", id)
	case fault.Is(err, fault.NotFound):
		return nil
	}
	return err
}

// RefundInput returns money from a payment.
type RefundInput struct {
	PaymentID string
	// ID makes a repeated request refund once. It may be empty for a whole refund.
	ID           string
	Amount       billing.Decimal // empty for all that is left
	CollectAgain bool
	Note         string
}

// Refund returns the refund, whose charge is in the view. One that the
// processor refuses is a fault.Declined, and is returned too.
func (s *Service) Refund(ctx context.Context, actor merchant.Actor, in RefundInput) (*View, *billing.Payment, error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return nil, nil, err
	}
	if err := billing.CheckID(in.ID, MaxPaymentID); in.ID != "" && err != nil {
		return nil, nil, fault.Field("refundId", "%s", err)
	}
	uuid, err := s.store.PaymentOrder(ctx, actor.MerchantID, in.PaymentID, false)
	if err != nil {
		return nil, nil, err
	}
	var made string
	v, err := s.run(ctx, actor, command{
		key: store.OrderKey{UUID: uuid}, action: "payment.refunded", summary: "Refunded payment " + in.PaymentID + " of",
		do: func(w *work, t *billing.Turn) error {
			r, err := w.beginRefund(ctx, t, in)
			if r != nil {
				made = r.ID
			}
			return err
		},
	})
	if err != nil {
		return nil, nil, err
	}
	r := v.Order.RefundByID(made)
	if r.Status == billing.PaymentDeclined {
		return v, r, fault.New(fault.Declined, "The refund failed: %s.", r.Reason)
	}
	return v, r, nil
}

func (w *work) beginRefund(ctx context.Context, t *billing.Turn, in RefundInput) (_ *billing.Payment, err error) {
	req := billing.RefundRequest{ID: in.ID, PaymentID: in.PaymentID, CollectAgain: in.CollectAgain, Note: in.Note}
	if in.Amount != "" {
		if req.Amount, err = parseAmount(t.Currency, in.Amount); err != nil {
			return nil, err
		}
	}
	if in.ID == "" {
		if charge := t.Charge(in.PaymentID); req.Amount > 0 && req.Amount < charge.Amount && req.Amount <= t.Refundable(charge) {
			return nil, fault.Field("refundId", "A partial refund needs a refundId or an Idempotency-Key, so that repeating it refunds once.")
		}
		return t.Refund(req)
	}
	if before := t.RefundByID(in.ID); before != nil {
		if before.Of != in.PaymentID || (req.Amount > 0 && req.Amount != before.Amount) {
			return nil, fault.New(fault.Conflict, "Refund %s was already made, for %s. Use a new id for another refund.",
				in.ID, t.Currency.Format(before.Amount))
		}
		return before, errRepeat
	}
	if err := w.checkUnused(ctx, in.ID, true); err != nil {
		return nil, err
	}
	return t.Refund(req)
}

// UndoPayment takes back a payment that was recorded by hand, and bounced or was a mistake.
func (s *Service) UndoPayment(ctx context.Context, actor merchant.Actor, orderID, paymentID string, bounced bool) (*View, error) {
	return s.act(ctx, actor, orderID, "payment.undone", "Undid payment "+paymentID+" of", func(t *billing.Turn) error { return t.UndoPayment(paymentID, bounced) })
}

// RefundCredit returns what an ended order still owes its payer.
func (s *Service) RefundCredit(ctx context.Context, actor merchant.Actor, id string) (*View, error) {
	return s.act(ctx, actor, id, "payment.refunded", "Refunded the credit on", (*billing.Turn).RefundCredit)
}

// Payment returns a charge, in the view of its order.
func (s *Service) Payment(ctx context.Context, actor merchant.Actor, id string) (*View, *billing.Payment, error) {
	uuid, err := read(ctx, s, actor, func(q store.Queries) (string, error) { return q.PaymentOrder(ctx, actor.MerchantID, id, false) })
	if err != nil {
		return nil, nil, err
	}
	v, err := s.viewEvenDeleted(ctx, actor, uuid)
	if err != nil {
		return nil, nil, err
	}
	if p := v.Order.Charge(id); p != nil {
		return v, p, nil
	}
	return nil, nil, fault.New(fault.NotFound, "There is no such payment.")
}

// Payments lists payments.
func (s *Service) Payments(ctx context.Context, actor merchant.Actor, f store.PaymentFilter) (store.Page[store.OrderPayment], error) {
	return read(ctx, s, actor, func(q store.Queries) (store.Page[store.OrderPayment], error) {
		return q.ListPayments(ctx, actor.MerchantID, f)
	})
}
