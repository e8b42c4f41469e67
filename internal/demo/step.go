package demo

import (
	"context"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/ids"
	"duebook/internal/money"
	"duebook/internal/service"
)

// order is one order's part in the year.
type order struct {
	*year
	svc      *service.Service
	id       string
	customer service.CustomerInput
	// byBank has the payer enter a bank account. Otherwise their card lasts until expires, or for years.
	byBank  bool
	expires calendar.Date
}

// step is something that the merchant, the payer or a bank does.
type step func(context.Context, *order) error

// customer begins an order's story. The same name is the same customer.
func (y *year) customer(name string) *order {
	first, last := billing.SplitName(name)
	mailbox := strings.NewReplacer(" ", ".", "é", "e", "ö", "o", "í", "i", "'", "").Replace(strings.ToLower(name))
	hash := crc32.ChecksumIEEE([]byte(name))
	return &order{year: y, svc: y.app.Service, customer: service.CustomerInput{
		FirstName: first, LastName: last, Email: mailbox + "@example.com",
		Phone: fmt.Sprintf("+1 %d 555 01%02d", []int{602, 480, 623}[hash%3], hash%100), // numbers kept for fiction
	}}
}

// on adds steps, so many months and days ago.
func (o *order) on(months, days int, steps ...step) *order {
	for _, s := range steps {
		o.scenes = append(o.scenes, scene{o.ago(months, days), o, s})
	}
	return o
}

func (o *order) nextID() string {
	o.orders++
	o.id = "LD-" + strconv.Itoa(1000+o.orders)
	return o.id
}

func (o *order) view(ctx context.Context) (*service.View, error) {
	return o.svc.Order(ctx, o.owner, o.id)
}

// done drops what a use case returns beside its error.
func done[T any](_ T, err error) error { return err }

func paid(_ *service.View, _ *billing.Payment, err error) error { return err }

// enterMethod is the payer typing into the processor's form.
func (o *order) enterMethod(ctx context.Context, sessionID string) error {
	if o.byBank {
		return done(o.app.Sandbox.SaveBankAccount(ctx, o.owner.MerchantID, o.now, sessionID, sandbox.BankInput{AccountNumber: "000123456789"}))
	}
	numbers := []string{"4242424242424242", "5555555555554444", "4012888888881881", "378282246310005", "4111111111111111", "5105105105105100"}
	expires := o.now.AddDate(3, o.orders%12, 0)
	if o.expires != "" {
		expires, o.expires = o.expires.Time(), ""
	}
	pick := crc32.ChecksumIEEE([]byte(o.customer.Email + expires.Format("2006-01")))
	card := sandbox.CardInput{Number: numbers[pick%uint32(len(numbers))], ExpMonth: int(expires.Month()), ExpYear: expires.Year(), CVC: "123"}
	return done(o.app.Sandbox.SaveCard(ctx, o.owner.MerchantID, o.now, sessionID, card))
}

// asPayer submits the invoice page, with a new method or the saved one.
func asPayer(newMethod bool, fill func(v *service.View, terms string) service.PayerRequest) step {
	return func(ctx context.Context, o *order) error {
		v, err := o.view(ctx)
		if err != nil {
			return err
		}
		payer, err := o.svc.Payer(ctx, v.Order.UUID, fmt.Sprintf("203.0.113.%d", 10+o.orders))
		if err != nil {
			return err
		}
		var terms string
		if t := v.Order.Terms; t != nil && (newMethod || t.Activation == billing.OnQuote) {
			outlook, err := v.Order.Outlook(v.Env)
			if err != nil {
				return err
			}
			if t.Activation == billing.OnQuote {
				terms = v.Order.QuoteTerms(v.Parties(), outlook)
			} else if t.Autopay {
				terms = v.Order.AutopayTerms(v.Parties(), outlook)
			}
		}
		req := fill(v, terms)
		if newMethod {
			session, err := o.svc.PayerSession(ctx, payer, nil, nil, "")
			if err != nil {
				return err
			}
			if err := o.enterMethod(ctx, session.ID); err != nil {
				return err
			}
			req.SessionID, req.Consent = session.ID, terms
		}
		return paid(o.svc.PayerAct(ctx, payer, req))
	}
}

func payerAsks(newMethod bool, req service.PayerRequest) step {
	return asPayer(newMethod, func(*service.View, string) service.PayerRequest { return req })
}

func start() step    { return payerAsks(true, service.PayerRequest{Action: service.PayerStart}) }
func saveCard() step { return payerAsks(true, service.PayerRequest{Action: service.PayerSaveMethod}) }
func giveUp() step   { return payerAsks(false, service.PayerRequest{Action: service.PayerCancel}) }

func payExtra(amount money.Amount) step {
	return payerAsks(false, service.PayerRequest{Action: service.PayerPayExtra, Amount: amount})
}

func payDue(newMethod bool) step {
	return asPayer(newMethod, func(v *service.View, _ string) service.PayerRequest {
		offer := v.Order.Offer(v.Env)
		return service.PayerRequest{Action: service.PayerPayDue, Amount: offer.Amount, ForDue: offer.Date}
	})
}

func payOff(newMethod bool) step {
	return asPayer(newMethod, func(v *service.View, _ string) service.PayerRequest {
		return service.PayerRequest{Action: service.PayerPayExtra, Amount: v.Order.Remaining()}
	})
}

func acceptQuote(name string) step {
	return asPayer(false, func(_ *service.View, terms string) service.PayerRequest {
		return service.PayerRequest{Action: service.PayerAccept, Name: name, Terms: terms}
	})
}

func send(ctx context.Context, o *order) error {
	return done(o.svc.Send(ctx, o.owner, o.id, billing.Recipients{CustomerEmails: true}))
}

func cancel(ctx context.Context, o *order) error {
	return done(o.svc.CancelSchedule(ctx, o.owner, o.id))
}

func resume(ctx context.Context, o *order) error { return done(o.svc.Reactivate(ctx, o.owner, o.id)) }

func dismiss(ctx context.Context, o *order) error { return done(o.svc.Dismiss(ctx, o.owner, o.id)) }

func cancelBy(strategy billing.Strategy) step {
	return func(ctx context.Context, o *order) error {
		return done(o.svc.Cancel(ctx, o.owner, o.id, billing.Cancellation{Strategy: strategy}))
	}
}

// pause lasts so many days or, with none, until further notice.
func pause(days int) step {
	return func(ctx context.Context, o *order) error {
		var until time.Time
		if days > 0 {
			until = o.now.AddDate(0, 0, days)
		}
		return done(o.svc.Pause(ctx, o.owner, o.id, until))
	}
}

func note(text string) step {
	return func(ctx context.Context, o *order) error { return o.svc.AddNote(ctx, o.owner, o.id, text) }
}

func writeOff(reason string) step {
	return func(ctx context.Context, o *order) error { return done(o.svc.WriteOff(ctx, o.owner, o.id, "", reason)) }
}

// receive records money that came outside Duebook: an amount or, with none, all that is invoiced.
func receive(how billing.MethodKind, amount billing.Decimal) step {
	return func(ctx context.Context, o *order) error {
		v, err := o.view(ctx)
		if err != nil {
			return err
		}
		in := service.PayInput{ID: ids.New("pay"), OrderID: o.id, Amount: amount, Offline: how}
		if amount == "" {
			in.Amount = billing.Decimal(v.Order.Currency.Decimal(v.Order.Owed()))
		}
		return paid(o.svc.Pay(ctx, o.owner, in))
	}
}

// withOrder is a step that needs the order as it stands.
func withOrder(do func(context.Context, *order, *billing.Order) error) step {
	return func(ctx context.Context, o *order) error {
		v, err := o.view(ctx)
		if err != nil {
			return err
		}
		return do(ctx, o, v.Order)
	}
}

func withLastPayment(do func(context.Context, *order, *billing.Payment) error) step {
	return withOrder(func(ctx context.Context, o *order, stands *billing.Order) error {
		for _, p := range slices.Backward(stands.Payments) {
			if !p.Refund && p.Status == billing.PaymentSucceeded {
				return do(ctx, o, p)
			}
		}
		return fmt.Errorf("order %s has no payment", o.id)
	})
}

// bankWill sets how the next charges end.
func bankWill(outcomes ...string) step {
	return withOrder(func(ctx context.Context, o *order, stands *billing.Order) error {
		return o.svc.SandboxScript(ctx, o.owner, stands.Method.Token, outcomes)
	})
}

func declines(n int) step { return bankWill(slices.Repeat([]string{"decline"}, n)...) }

func refund(amount billing.Decimal, why string) step {
	return withLastPayment(func(ctx context.Context, o *order, p *billing.Payment) error {
		return paid(o.svc.Refund(ctx, o.owner, service.RefundInput{PaymentID: p.ID, ID: ids.New("ref"), Amount: amount, Note: why}))
	})
}

func undo() step {
	return withLastPayment(func(ctx context.Context, o *order, p *billing.Payment) error {
		return done(o.svc.UndoPayment(ctx, o.owner, o.id, p.ID, false))
	})
}

func postpone(days int) step {
	return withOrder(func(ctx context.Context, o *order, stands *billing.Order) error {
		return done(o.svc.Postpone(ctx, o.owner, o.id, stands.CurrentDue.AddDays(days)))
	})
}

func bankTakesBack() step {
	return withLastPayment(func(ctx context.Context, o *order, p *billing.Payment) error {
		return done(o.svc.SandboxReverse(ctx, o.owner, p.ProcessorID, billing.Returned))
	})
}

func validate() step {
	return withOrder(func(ctx context.Context, o *order, stands *billing.Order) error {
		_, _, err := o.svc.ValidateInvoice(ctx, o.owner, stands.Invoices[len(stands.Invoices)-1].ID)
		return err
	})
}
