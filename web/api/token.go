package api

import (
	"net/http"
	"net/url"
	"time"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/wire"
)

func (a *API) tokenRoutes() group {
	return group{"Sessions and tokens", "A payer enters a card at the processor, in a session. A token stands for it afterwards.", []route{
		post(n1+"/session", about{id: "createSession", summary: "Open a pay session", statuses: created(),
			detail: "Send the payer to portalUrl. A session lasts 30 minutes and is used once."}, a.openSession, nil),
		get(n1+"/session/{id}", about{id: "getSession", summary: "Get a pay session"}, byID(func(c *call, id string) (wire.Session, error) {
			return session(a.Service.Session(c.ctx, c.actor, id))
		})),
		post(n1+"/token", about{id: "createToken", summary: "Save a method as a token", statuses: created(), example: `{"session": {"id": "ses_…"}}`}, a.createToken, nil),
		get(n1+"/token/{id}", about{id: "getToken", summary: "Get a token"}, byID(func(c *call, id string) (wire.Token, error) {
			return token(a.Service.Token(c.ctx, c.actor, id))
		})),
		write(http.MethodDelete, n1+"/token/{id}", about{id: "deleteToken", summary: "Delete a token",
			detail: "Orders that have it are no longer charged, and their payers are asked to pay by hand."},
			func(c *call, _ none) (deleted, error) {
				return deleted{c.param("id"), true}, a.Service.DeleteToken(c.ctx, c.actor, c.param("id"))
			}, wasDeleted),
	}}
}

type sessionInput struct {
	Currency  string `json:"currency" doc:"Decides which bank debits are offered. The merchant's own unless given."`
	Email     string `json:"email" doc:"The payer's, for the processor's form."`
	ReturnURL string `json:"returnUrl" doc:"Where the payer goes afterwards."`
	CancelURL string `json:"cancelUrl"`
}

func (a *API) openSession(c *call, in sessionInput) (wire.Session, error) {
	req := gateway.SessionRequest{ReturnURL: in.ReturnURL, CancelURL: in.CancelURL}
	var problems fault.Fields
	var err error
	if in.Currency != "" {
		req.Currency, err = money.ParseCurrency(in.Currency)
		problems.Check("currency", err)
	}
	if in.Email != "" {
		req.Email, err = billing.ParseEmail(in.Email)
		problems.Check("email", err)
	}
	problems.Check("returnUrl", checkPageURL(in.ReturnURL))
	problems.Check("cancelUrl", checkPageURL(in.CancelURL))
	if err := problems.Err(); err != nil {
		return wire.Session{}, err
	}
	return session(a.Service.OpenSession(c.ctx, c.actor, req))
}

func checkPageURL(s string) error {
	if u, err := url.Parse(s); s != "" && (err != nil || len(s) > 2000 || u.Host == "" || (u.Scheme != "https" && u.Scheme != "http")) {
		return invalid("Must be an http or https URL of at most 2000 characters.")
	}
	return nil
}

func session(s *service.Session, err error) (wire.Session, error) {
	if err != nil {
		return wire.Session{}, err
	}
	return wire.NewSession(s.ID, s.URL, s.Method, s.Used, s.ExpiresAt, time.Now()), nil
}

type tokenInput struct {
	Session *sessionRef  `json:"session" doc:"A completed pay session."`
	Stripe  *stripeInput `json:"stripe" doc:"In place of a session: a card that is already saved in your Stripe account."`
}

type stripeInput struct {
	Customer      string `json:"customer" required:"yes"`
	PaymentMethod string `json:"paymentMethod" required:"yes"`
}

func (a *API) createToken(c *call, in tokenInput) (wire.Token, error) {
	switch {
	case in.Stripe != nil && in.Session != nil:
		return wire.Token{}, fault.Field("stripe", "Give either this or a session, not both.")
	case in.Stripe != nil:
		return token(a.Service.ImportStripeToken(c.ctx, c.actor, in.Stripe.Customer, in.Stripe.PaymentMethod))
	case c.resumed: // the earlier try may have spent the session
		if s, err := a.Service.Session(c.ctx, c.actor, in.Session.id()); err == nil && s.Used {
			return token(s.Method, nil)
		}
	}
	return token(a.Service.CreateToken(c.ctx, c.actor, in.Session.id()))
}

func token(m *billing.Method, err error) (wire.Token, error) {
	if err != nil {
		return wire.Token{}, err
	}
	return wire.NewToken(m), nil
}
