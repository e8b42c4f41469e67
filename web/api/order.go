package api

import (
	"cmp"
	"net/http"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/service"
	"duebook/internal/store"
	"duebook/internal/wire"
)

const orderExample = `{"description": "Orthodontic treatment", "amount": 500.00,
	"customers": [{"firstName": "Ada", "lastName": "Example", "email": "ada@example.com"}],
	"paySchedule": {"recurringAmount": 150.00, "frequency": "MONTHLY", "autopay": true}}`

func (a *API) orderRoutes() group {
	const one = n1 + "/order/{id}"
	upserted := []int{http.StatusCreated, http.StatusOK}
	return group{"Orders", "A one-off bill, a payment plan or a subscription. Amounts are decimal major units.", []route{
		post(n1+"/order", about{id: "createOrder", summary: "Create an order", example: orderExample, statuses: upserted,
			detail: "With an amount and a paySchedule it is a payment plan; with only a paySchedule, a subscription. Nothing is billed until the schedule is started."},
			a.saveOrder, a.rereadSavedOrder),
		post(one, about{id: "saveOrder", summary: "Create or update by your own id", example: orderExample, statuses: upserted,
			detail: "The id has up to 40 characters. On an order that exists it merges as PUT does, and answers 200."}, a.saveOrder, a.rereadSavedOrder),
		get(one, about{id: "getOrder", summary: "Get an order"}, byID(a.readOrder)),
		write(http.MethodPut, one, about{id: "updateOrder", summary: "Update an order", example: `{"paySchedule": {"recurringAmount": 250.00}}`,
			detail: "A new amount or frequency applies from the next period. Method, autopay, channels and reminders apply at once."}, a.updateOrder, a.readOrder),
		write(http.MethodDelete, one, about{id: "deleteOrder", summary: "Delete an order", detail: "Refused once money has moved."},
			func(c *call, _ none) (deleted, error) {
				return deleted{c.param("id"), true}, a.Service.DeleteOrder(c.ctx, c.actor, c.param("id"))
			}, wasDeleted),
		get(n1+"/orders", about{id: "listOrders", summary: "List orders"}, a.listOrders),
		post(one+"/send", about{id: "sendOrder", summary: "Send the invoice link", example: `{"sendToCustomerEmails": true}`}, a.sendOrder, a.readOrder),
		post(one+"/write-off", about{id: "writeOffOrder", summary: "Write off what is due", example: `{"reason": "Moved away"}`,
			detail: "Lowers the balance. It is not revenue and fulfils no period."}, a.writeOff, a.readOrder),
		post(one+"/release", about{id: "releaseOrder", summary: "Release a held import", detail: "An order that was imported past due is not charged or chased until then."}, a.orderAction(a.Service.Release), a.readOrder),
	}}
}

type orderInput struct {
	ID          string                    `json:"id" doc:"When creating: your own id, if the path has none."`
	Name        opt[string]               `json:"name" doc:"A short title, which the payer sees."`
	Description opt[string]               `json:"description" doc:"What the payer is paying for."`
	Amount      opt[decimal]              `json:"amount" doc:"The total. Leave it out for a subscription."`
	Currency    opt[string]               `json:"currency" doc:"An ISO 4217 code. The merchant's own unless given."`
	DueDate     opt[date]                 `json:"dueDate" doc:"Not with a paySchedule."`
	Customers   opt[[]orderCustomerInput] `json:"customers" doc:"Replaces the list. At most 20."`
	PaySchedule opt[*payScheduleInput]    `json:"paySchedule" doc:"Makes it recur. An update merges into it."`
}

type orderCustomerInput struct {
	ID        string `json:"id" doc:"An existing customer. Without it, one is found by email and name, or made."`
	FirstName string `json:"firstName"`
	LastName  string `json:"lastName"`
	Name      string `json:"name" doc:"In place of firstName and lastName."`
	Email     string `json:"email"`
	Phone     string `json:"phone"`
}

type payScheduleInput struct {
	RecurringAmount       opt[decimal]               `json:"recurringAmount" doc:"Required at first, unless numberOfPayments is given."`
	NumberOfPayments      opt[*int]                  `json:"numberOfPayments" doc:"Sets recurringAmount from the total, rounded up."`
	Deposit               opt[decimal]               `json:"deposit" doc:"Charged at the start, with the first instalment one period later."`
	Frequency             opt[string]                `json:"frequency" enum:"DAILY WEEKLY BI_WEEKLY MONTHLY YEARLY" later:"yes" doc:"Required at first."`
	Currency              opt[string]                `json:"currency" doc:"The same as the order's."`
	Autopay               opt[bool]                  `json:"autopay" doc:"Charges the saved method on each due date. False unless given."`
	Billing               opt[*scheduleBillingInput] `json:"billing" doc:"The saved method."`
	SendEmail             opt[*bool]                 `json:"sendEmail" doc:"True unless given."`
	SendSMS               opt[bool]                  `json:"sendSms" doc:"Sends texts too, once SMS is set up in Settings."`
	ReminderBeforeDueDays opt[[]int]                 `json:"reminderBeforeDueDays" doc:"Null returns to the frequency's defaults, and [] means none."`
	RetryAfterDueDays     opt[[]int]                 `json:"retryAfterDueDays" doc:"Null returns to the frequency's defaults, and [] means none."`
	DunningPolicy         opt[billing.Policy]        `json:"dunningPolicy" enum:"carry_over suspend" doc:"After the last retry, carry_over adds the arrears to the next charge and suspend stops billing."`
	PayOnStart            opt[*bool]                 `json:"payOnStart" doc:"With startOn, how the invoice page starts the schedule. The two are saved together; true unless given."`
	StartOn               opt[date]                  `json:"startOn"`
	IsActive              *bool                      `json:"isActive" doc:"Cannot be set. Its presence marks an order that was read and is being sent back, in which only changed fields count."`
}

type scheduleBillingInput struct {
	Token  opt[string] `json:"token"`
	Method string      `json:"method" enum:"CARD BANK_ACCOUNT TRANSFER EXTERNAL" doc:"TRANSFER, with no token, shows the merchant's bank details and charges nothing."`
}

func (in orderInput) input() (service.OrderInput, error) {
	out := service.OrderInput{Edit: billing.Edit{
		Name: in.Name, Description: in.Description, Amount: convert(in.Amount, decimal.amount), DueDate: convert(in.DueDate, text),
	}}
	out.Customers = convert(in.Customers, func(all []orderCustomerInput) []service.CustomerInput {
		return wire.Each(all, func(c orderCustomerInput) service.CustomerInput {
			if c.FirstName+c.LastName == "" {
				c.FirstName, c.LastName = billing.SplitName(c.Name)
			}
			return service.CustomerInput{ID: c.ID, FirstName: c.FirstName, LastName: c.LastName, Email: c.Email, Phone: c.Phone}
		})
	})
	s := cmp.Or(in.PaySchedule.Value, &payScheduleInput{})
	// An order always has a currency, so null leaves it.
	if currency := cmp.Or(in.Currency.Value, s.Currency.Value); currency != "" {
		out.Currency = billing.Some(currency)
	}
	if out.Schedule.Given = in.PaySchedule.Given; in.PaySchedule.Value == nil {
		return out, nil
	}
	e := &billing.ScheduleEdit{
		RecurringAmount: convert(s.RecurringAmount, decimal.amount), NumberOfPayments: orDefault(s.NumberOfPayments, 0),
		Deposit: convert(s.Deposit, decimal.amount), Frequency: s.Frequency, Autopay: s.Autopay,
		SendEmail: orDefault(s.SendEmail, true), SendSMS: s.SendSMS, ReminderDays: s.ReminderBeforeDueDays, RetryDays: s.RetryAfterDueDays,
		Policy: convert(s.DunningPolicy, func(p billing.Policy) billing.Policy { return cmp.Or(p, billing.CarryOver) }),
	}
	out.Schedule.Value = e
	if e.Start.Given = s.PayOnStart.Given || s.StartOn.Given; s.PayOnStart.Value != nil || s.StartOn.Value != "" {
		e.Start.Value = &billing.StartTerms{PayOnStart: s.PayOnStart.Value == nil || *s.PayOnStart.Value, StartOn: calendar.Date(s.StartOn.Value)}
	}
	switch b := s.Billing.Value; {
	case !s.Billing.Given:
	case b == nil:
		out.Token, e.ByTransfer = billing.Some(""), billing.Some(false)
	case b.Token.Value == "" && (b.Method == "TRANSFER" || b.Method == "EXTERNAL"):
		out.Token, e.ByTransfer = billing.Some(""), billing.Some(true)
	case b.Token.Given:
		out.Token, e.ByTransfer = b.Token, billing.Some(false)
	}
	switch n := s.NumberOfPayments.Value; {
	case n != nil && *n == 0:
		return out, fault.Field("paySchedule.numberOfPayments", "Must be at least 1.")
	case s.IsActive == nil && in.Currency.Value != "" && s.Currency.Value != "" && !sameCurrency(in.Currency.Value, s.Currency.Value):
		return out, fault.Field("paySchedule.currency", "Must be the same as the order's currency.")
	}
	return out, nil
}

// orderEdit reads the request. If it is an order being sent back, what the
// caller did not touch is left out: default reminder days stay defaults.
func (a *API) orderEdit(c *call, id string, in orderInput) (service.OrderInput, error) {
	s := in.PaySchedule.Value
	if id == "" || s == nil || s.IsActive == nil {
		return in.input()
	}
	switch current, err := a.readOrder(c, id); {
	case fault.Is(err, fault.NotFound):
	case err != nil:
		return service.OrderInput{}, err
	case current.PaySchedule != nil:
		was := *s
		if err := dropUnchanged(s, current.PaySchedule); err != nil {
			return service.OrderInput{}, err
		}
		if s.IsActive = was.IsActive; s.PayOnStart.Given || s.StartOn.Given {
			s.PayOnStart, s.StartOn = was.PayOnStart, was.StartOn
		}
	}
	return in.input()
}

func (a *API) saveOrder(c *call, in orderInput) (wire.Order, error) {
	id := cmp.Or(c.param("id"), in.ID)
	edit, err := a.orderEdit(c, id, in)
	if err != nil {
		return wire.Order{}, err
	}
	v, created, err := a.Service.SaveOrder(c.ctx, c.actor, id, edit)
	if !created {
		c.status = http.StatusOK
	}
	return a.order(c, v, err)
}

func (a *API) rereadSavedOrder(c *call, id string) (wire.Order, error) {
	v, err := a.Service.Order(c.ctx, c.actor, id)
	if err == nil && c.param("id") != "" && v.Order.Version > 1 {
		c.status = http.StatusOK
	}
	return a.order(c, v, err)
}

func (a *API) updateOrder(c *call, in orderInput) (wire.Order, error) {
	edit, err := a.orderEdit(c, c.param("id"), in)
	if err != nil {
		return wire.Order{}, err
	}
	v, err := a.Service.UpdateOrder(c.ctx, c.actor, c.param("id"), edit)
	return a.order(c, v, err)
}

func (a *API) readOrder(c *call, id string) (wire.Order, error) {
	v, err := a.Service.Order(c.ctx, c.actor, id)
	return a.order(c, v, err)
}

// order renders what a use case returned.
func (a *API) order(c *call, v *service.View, err error) (wire.Order, error) {
	if err != nil {
		return wire.Order{}, err
	}
	histories, err := a.Service.Histories(c.ctx, c.actor, v.Order)
	if err != nil {
		return wire.Order{}, err
	}
	return wire.NewOrder(v.Order, histories[0], a.Links.For(c.actor)), nil
}

func (a *API) orderAction(do action) func(*call, none) (wire.Order, error) {
	return func(c *call, _ none) (wire.Order, error) {
		v, err := do(c.ctx, c.actor, c.param("id"))
		return a.order(c, v, err)
	}
}

// orderFilters narrow both orders and payments.
type orderFilters struct {
	Types   []billing.Type `json:"filter[type]" enum:"UNSCHEDULED PAYMENT_PLAN SUBSCRIPTION"`
	PastDue *bool          `json:"filter[pastDue]"`
	Email   string         `json:"filter[customer.email]"`
	OrderID string         `json:"filter[orderId]"`
	offsetQuery
}

type orderQuery struct {
	Statuses []billing.Status `json:"filter[status]" enum:"PENDING PARTIALLY_PAID PAST_DUE PAID PARTIALLY_REFUNDED REFUNDED SUBSCRIPTION_NOT_STARTED SUBSCRIPTION_ACTIVE SUBSCRIPTION_PAST_DUE SUBSCRIPTION_CANCELLED"`
	orderFilters
}

func (a *API) listOrders(c *call, q orderQuery) (out offsetPage[wire.Order], err error) {
	f := store.OrderFilter{Statuses: q.Statuses, Types: q.Types, PastDue: q.PastDue, CustomerEmail: q.Email}
	if q.OrderID != "" {
		f.IDs = []string{q.OrderID}
	}
	if f.Paging, err = q.paging(); err != nil {
		return out, err
	}
	page, err := a.Service.Orders(c.ctx, c.actor, f)
	if err != nil {
		return out, err
	}
	histories, err := a.Service.Histories(c.ctx, c.actor, page.Items...)
	if err != nil {
		return out, err
	}
	out = offsetPage[wire.Order]{make([]wire.Order, len(page.Items)), position{f.Limit, f.Offset, page.Total}}
	for i, o := range page.Items {
		out.items[i] = wire.NewOrder(o, histories[i], a.Links.For(c.actor))
	}
	return out, nil
}

type sendInput struct {
	SendToCustomerEmails bool     `json:"sendToCustomerEmails"`
	SendToCustomerPhones bool     `json:"sendToCustomerPhones"`
	Emails               []string `json:"emails" doc:"Used in place of the customers' addresses, and not saved."`
	PhoneNumbers         []string `json:"phoneNumbers" doc:"Used in place of the customers' numbers, and not saved."`
}

func (a *API) sendOrder(c *call, in sendInput) (wire.Order, error) {
	v, err := a.Service.Send(c.ctx, c.actor, c.param("id"), billing.Recipients{
		CustomerEmails: in.SendToCustomerEmails, CustomerPhones: in.SendToCustomerPhones, Emails: in.Emails, Phones: in.PhoneNumbers,
	})
	return a.order(c, v, err)
}

type writeOffInput struct {
	Reason    string `json:"reason" required:"yes"`
	InvoiceID string `json:"invoiceId" doc:"One invoice. Without it, all that is due."`
}

func (a *API) writeOff(c *call, in writeOffInput) (wire.Order, error) {
	v, err := a.Service.WriteOff(c.ctx, c.actor, c.param("id"), in.InvoiceID, in.Reason)
	return a.order(c, v, err)
}
