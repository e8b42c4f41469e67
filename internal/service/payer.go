package service

import (
	"context"
	"errors"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// An invoice link is no place to try out stolen cards.
const (
	maxPayerDeclines   = 5
	payerDeclineWindow = time.Hour
	linkInterval       = 5 * time.Minute
)

// Payer returns the actor for whoever holds an order's link. The caller has
// checked the link's signature.
func (s *Service) Payer(ctx context.Context, uuid, address string) (merchant.Actor, error) {
	merchantID, err := s.store.OrderMerchant(ctx, uuid)
	return payerActor(merchantID, uuid, address), err
}

// LinksFrom is the instant before which the links to the payer's order have been ended.
func (s *Service) LinksFrom(ctx context.Context, payer merchant.Actor) (time.Time, error) {
	return s.store.LinksFrom(ctx, payer.MerchantID, payer.ID)
}

func payerActor(merchantID, uuid, address string) merchant.Actor {
	return merchant.Actor{MerchantID: merchantID, Kind: merchant.ByPayer, ID: uuid, Name: "The payer", Address: address}
}

func payerKey(payer merchant.Actor) store.OrderKey { return store.OrderKey{UUID: payer.ID} }

// PayerView returns the payer's order. A draft is not theirs to see yet.
func (s *Service) PayerView(ctx context.Context, payer merchant.Actor) (*View, error) {
	v, err := s.view(ctx, payer, payerKey(payer))
	if err == nil && v.Order.Schedule.State == billing.Draft {
		return nil, fault.New(fault.NotFound, "There is no such order.")
	}
	return v, err
}

// PayerAction is what a payer asks for on the invoice page.
type PayerAction string

// The actions.
const (
	// PayerStart starts a pay schedule. Amount, if set, must be its first charge.
	PayerStart PayerAction = "start"
	// PayerPayDue pays the order's Offer, which Amount and ForDue must match.
	PayerPayDue PayerAction = "pay"
	// PayerPayExtra pays Amount: what is due, and then the balance. It is also how a plan is paid off.
	PayerPayExtra PayerAction = "extra"
	// PayerSaveMethod saves the session's method, turns autopay on with Consent,
	// and completes a checkout.
	PayerSaveMethod  PayerAction = "method"
	PayerStopAutopay PayerAction = "stop_autopay"
	// PayerAccept accepts a quote under Name, and saves the session's method if there is one.
	PayerAccept PayerAction = "accept"
	PayerCancel PayerAction = "cancel"
)

// PayerRequest is one submission of the invoice page.
type PayerRequest struct {
	Action PayerAction `json:"action"`
	// Once is the form's own random token. Submitting it twice pays once.
	Once   string        `json:"once"`
	Amount money.Amount  `json:"amount,omitzero"`
	ForDue calendar.Date `json:"forDue,omitzero"`
	// SessionID names a method just entered. Without it the order's own is used.
	SessionID string `json:"-"`
	// KeepMethod makes a method that pays the order's own. Starting always does.
	KeepMethod bool `json:"keepMethod,omitzero"`
	// Consent is the sentence on autopay that the payer agreed to, if they did.
	Consent string `json:"consent,omitzero"`
	// Name and Terms are what was typed and shown to accept a quote.
	Name  string `json:"name,omitzero"`
	Terms string `json:"terms,omitzero"`
	// Address is filled in from the actor.
	Address string `json:"address,omitzero"`
}

// PayerAct carries out the request, and returns its payment if it made one. If
// that is declined, the error is a fault.Declined and the rest is returned too.
func (s *Service) PayerAct(ctx context.Context, payer merchant.Actor, req PayerRequest) (*View, *billing.Payment, error) {
	source, err := s.methodSource(ctx, payer, req.SessionID, "", "")
	if err != nil {
		return nil, nil, err
	}
	if source.session != nil && source.session.OrderUUID != payer.ID {
		return nil, nil, fault.Field("session.id", "There is no such session.")
	}
	if req.Once == "" {
		req.Once = ids.UUID()
	}
	req.Address = payer.Address
	paymentID := PaymentIDFor(payer.ID, req.Once)
	return s.charge(ctx, payer, paymentID, command{key: payerKey(payer)}, func(w *work, t *billing.Turn) (*billing.Payment, error) {
		method, err := source.spend(ctx, w)
		if errors.Is(err, errSessionUsed) && req.Action != PayerPayDue && req.Action != PayerPayExtra &&
			t.Method != nil && t.Method.Token == source.token {
			return nil, errRepeat
		} else if err != nil {
			return nil, err
		}
		p, err := payerTurn(t, req, paymentID, method)
		if err == nil && (p != nil || method != nil) {
			err = checkPayerDeclines(t)
		}
		return p, err
	})
}

func payerTurn(t *billing.Turn, req PayerRequest, paymentID string, method *billing.Method) (*billing.Payment, error) {
	var consent *billing.Consent
	if req.Consent != "" {
		consent = &billing.Consent{Text: req.Consent, Address: req.Address, At: t.Now}
	}
	switch req.Action {
	case PayerStart:
		return payerStart(t, req, billing.StartRequest{Method: method, Consent: consent, PaymentID: paymentID, ByPayer: true})
	case PayerPayDue, PayerPayExtra:
		pay := billing.PayRequest{
			ID: paymentID, Amount: req.Amount, Source: billing.FromPayer, Consent: consent,
			KeepMethod: method != nil && t.Terms != nil && (req.KeepMethod || consent != nil),
		}
		return payerPay(t, req, pay, method)
	case PayerSaveMethod:
		return nil, t.SaveMethod(method, consent)
	case PayerAccept:
		if method != nil || (consent != nil && t.Method != nil) {
			if err := t.SaveMethod(method, consent); err != nil {
				return nil, err
			}
		}
		return nil, t.AcceptQuote(billing.Consent{Text: req.Terms, Name: req.Name, Address: req.Address, At: t.Now})
	case PayerStopAutopay:
		t.StopAutopay()
		return nil, nil
	case PayerCancel:
		return nil, t.Leave()
	}
	return nil, fault.Field("action", "There is no such action.")
}

func payerStart(t *billing.Turn, req PayerRequest, start billing.StartRequest) (*billing.Payment, error) {
	if err := t.CanStart(); err != nil {
		return nil, err
	}
	if !t.Terms.ByDay || t.Schedule.State != billing.NotStarted {
		return nil, fault.New(fault.Conflict, "Only the business can start this schedule.")
	}
	if t.Terms.Autopay && start.Consent == nil {
		return nil, fault.Field("consent", "Agree to the automatic payments to start.")
	}
	start.StartTerms = t.PageStart(t.Now)
	p, err := t.Start(start)
	if p != nil && req.Amount > 0 && p.Amount != req.Amount {
		return nil, fault.New(fault.Conflict, "The first payment has changed to %s. Nothing was charged; please check and start again.",
			t.Currency.Format(p.Amount))
	}
	return p, err
}

func payerPay(t *billing.Turn, req PayerRequest, pay billing.PayRequest, method *billing.Method) (*billing.Payment, error) {
	if method == nil {
		method = t.Method
	}
	switch {
	case method == nil:
		return nil, fault.Field("session.id", "Enter your payment details.")
	case req.Action == PayerPayDue:
		pay.ForDue, pay.ApplyTo = req.ForDue, billing.ToNextDue
	case !t.HasTotal():
		return nil, fault.New(fault.Conflict, "A subscription takes no extra payments.")
	default:
		if err := t.CheckExtra(pay.Amount, t.Minimum); err != nil {
			return nil, err
		}
		pay.ApplyTo = billing.ToBalance
	}
	pay.Method = *method
	return t.Pay(pay)
}

func checkPayerDeclines(t *billing.Turn) error {
	declines := 0
	for _, p := range t.Payments {
		if p.PayerPresent && p.Status == billing.PaymentDeclined && !p.Withdrawn && t.Wall.Sub(p.FirstSent) < payerDeclineWindow {
			declines++
		}
	}
	if declines >= maxPayerDeclines {
		return fault.New(fault.RateLimited, "%d cards have been declined on this page within an hour, which is the limit. Try again later, or contact the business.",
			maxPayerDeclines)
	}
	return nil
}

// SendFreshLink sends a new link to the addresses on file. Asking again within
// a few minutes sends nothing more, and is no error.
func (s *Service) SendFreshLink(ctx context.Context, payer merchant.Actor) error {
	_, err := s.run(ctx, payer, command{key: payerKey(payer), do: func(w *work, t *billing.Turn) error {
		bucket := "link:" + payer.MerchantID + ":" + payer.ID
		recent, err := w.tx.Strikes(ctx, bucket, w.wall)
		if err != nil || len(recent) > 0 {
			return err
		}
		t.SendLink()
		return w.tx.InsertStrike(ctx, bucket, ids.UUID(), w.wall.Add(linkInterval))
	}})
	return err
}
