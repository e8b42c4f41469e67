package api

import (
	"cmp"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway"
	"duebook/internal/gateway/sandbox"
	"duebook/internal/money"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

func (a *API) sandboxRoutes() group {
	const path = "/v1/sandbox"
	return group{"Sandbox", "A test merchant's clock and its pretend processor. A live key gets a 404.", []route{
		get(path+"/clock", about{id: "getClock", summary: "Read the clock"}, func(c *call, _ none) (testClock, error) {
			return newTestClock(a.Service.Clock(c.ctx, c.actor))
		}),
		post(path+"/clock", about{id: "moveClock", summary: "Move the clock forward", example: `{"now": "2027-05-10T09:00:00Z"}`,
			detail: "Everything that falls due on the way is done, each at its own time, before the answer."}, func(c *call, in clockInput) (testClock, error) {
			return newTestClock(a.Service.MoveClock(c.ctx, c.actor, in.Now.at, in.Outage))
		}, nil),
		post(path+"/cards", about{id: "createSandboxCard", summary: "Enter a card as a payer", statuses: created(),
			example: `{"number": "4242424242424242", "exp_month": 12, "exp_year": 2034, "cvc": "123"}`}, func(c *call, in cardInput) (sandboxMethod, error) {
			return newSandboxMethod(a.Service.SandboxCard(c.ctx, c.actor, sandbox.CardInput{
				Number: string(in.Number), ExpMonth: int(in.ExpMonth), ExpYear: int(in.ExpYear), CVC: string(in.CVC),
			}))
		}, nil),
		post(path+"/bank-accounts", about{id: "createSandboxBankAccount", summary: "Enter a bank account as a payer", statuses: created(),
			example: `{"account_number": "000123456789"}`, detail: "Its debits are pending for five days."}, a.createBankAccount, nil),
		post(path+"/cards/{token}/script", about{id: "scriptSandboxCard", summary: "Script a token's next charges", example: `{"outcomes": ["decline", "approve"]}`},
			func(c *call, in scriptInput) (script, error) {
				return script{c.param("token"), in.Outcomes}, a.Service.SandboxScript(c.ctx, c.actor, c.param("token"), in.Outcomes)
			}, nil),
		get(path+"/charges", about{id: "listSandboxCharges", summary: "List the processor's own record"}, a.listCharges),
		post(path+"/charges/{id}/return", about{id: "returnSandboxCharge", summary: "Have the bank return a debit"}, a.returnCharge, nil),
		post(path+"/charges/{id}/dispute", about{id: "disputeSandboxCharge", summary: "Lose a dispute"}, func(c *call, _ none) (sandboxCharge, error) {
			record, err := a.Service.SandboxReverse(c.ctx, c.actor, c.param("id"), billing.DisputeLost)
			return a.chargeOf(c, record, err)
		}, nil),
		post(path+"/charges/{id}/authenticate", about{id: "authenticateSandboxCharge", summary: "Authenticate a charge as its payer"},
			func(c *call, in authenticateInput) (sandboxCharge, error) {
				record, err := a.Service.SandboxAuthenticate(c.ctx, c.actor, c.param("id"), *cmp.Or(in.Approve, new(true)))
				return a.chargeOf(c, record, err)
			}, nil),
	}}
}

type clockInput struct {
	Now    instant `json:"now" required:"yes"`
	Outage bool    `json:"outage" doc:"Jumps straight there, as after downtime."`
}

type testClock struct {
	Now    wire.Instant  `json:"now"`
	Frozen bool          `json:"frozen" doc:"False until it is first set, while it follows real time."`
	Next   *wire.Instant `json:"next_action_at" doc:"The next instant that has work."`
}

func newTestClock(c service.Clock, err error) (testClock, error) {
	out := testClock{Now: wire.NewInstant(c.Now), Frozen: c.Frozen}
	if !c.Next.IsZero() {
		out.Next = new(wire.NewInstant(c.Next))
	}
	return out, err
}

type cardInput struct {
	Number   digits      `json:"number" required:"yes"`
	ExpMonth typedNumber `json:"exp_month" required:"yes"`
	ExpYear  typedNumber `json:"exp_year" required:"yes"`
	CVC      digits      `json:"cvc" required:"yes"`
}

type bankAccountInput struct {
	AccountNumber digits `json:"account_number" required:"yes"`
	Currency      string `json:"currency" doc:"EUR makes it SEPA, GBP Bacs, and any other ACH."`
}

func (a *API) createBankAccount(c *call, in bankAccountInput) (sandboxMethod, error) {
	currency, err := money.ParseCurrency(in.Currency)
	if in.Currency != "" && err != nil {
		return sandboxMethod{}, fault.Field("currency", "%s", err)
	}
	return newSandboxMethod(a.Service.SandboxBankAccount(c.ctx, c.actor, sandbox.BankInput{AccountNumber: string(in.AccountNumber), Currency: currency}))
}

type sandboxMethod struct {
	Token     string `json:"token"`
	SessionID string `json:"session_id" doc:"A completed pay session that holds the same method."`
}

func newSandboxMethod(s *service.Session, err error) (sandboxMethod, error) {
	if err != nil {
		return sandboxMethod{}, err
	}
	return sandboxMethod{s.Token, s.ID}, nil
}

type scriptInput struct {
	Outcomes []string `json:"outcomes" required:"yes" enum:"approve decline hard_decline authenticate pending pending_return lost_reply unavailable" doc:"For its next charges, in turn. After the last it behaves as its number says."`
}

type script struct {
	Token    string   `json:"token"`
	Outcomes []string `json:"outcomes"`
}

type sandboxCharge struct {
	ID        string           `json:"id"`
	OrderID   string           `json:"order_id"`
	Token     string           `json:"token"`
	Amount    money.Amount     `json:"amount"`
	Currency  money.Currency   `json:"currency"`
	Status    string           `json:"status" enum:"succeeded declined pending"`
	Refunded  money.Amount     `json:"refunded_amount"`
	Reversal  billing.Reversal `json:"reversal,omitzero" enum:"returned returned_unauthorised dispute_lost"`
	CreatedAt wire.Instant     `json:"created_at"`
}

func newSandboxCharge(c sandbox.Charge) sandboxCharge {
	return sandboxCharge{c.ID, c.OrderID, c.Token, c.Amount, c.Currency, c.Status, c.Refunded, c.Reversal, wire.NewInstant(c.CreatedAt)}
}

type chargeQuery struct {
	OrderID string `json:"order_id"`
	keyQuery
}

func (a *API) listCharges(c *call, q chargeQuery) (keyPage[sandboxCharge], error) {
	return listByKey(q.keyQuery, func(p store.Paging) (store.Page[sandbox.Charge], error) {
		return a.Service.SandboxChargePage(c.ctx, c.actor, q.OrderID, p)
	}, newSandboxCharge)
}

type returnInput struct {
	Unauthorised bool `json:"unauthorised" doc:"The payer says that they never agreed to it, which turns autopay off."`
}

type authenticateInput struct {
	Approve *bool `json:"approve" doc:"True unless given."`
}

func (a *API) returnCharge(c *call, in returnInput) (sandboxCharge, error) {
	how := billing.Returned
	if in.Unauthorised {
		how = billing.ReturnedUnauthorised
	}
	record, err := a.Service.SandboxReverse(c.ctx, c.actor, c.param("id"), how)
	return a.chargeOf(c, record, err)
}

func (a *API) chargeOf(c *call, record gateway.Record, err error) (sandboxCharge, error) {
	if err != nil {
		return sandboxCharge{}, err
	}
	charges, err := a.Service.SandboxCharges(c.ctx, c.actor, record.OrderID)
	for _, charge := range charges {
		if charge.ID == c.param("id") {
			return newSandboxCharge(charge), nil
		}
	}
	return sandboxCharge{}, cmp.Or(err, notFound("charge"))
}
