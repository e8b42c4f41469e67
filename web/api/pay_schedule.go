package api

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/service"
	"duebook/internal/wire"
)

// action is a use case that takes nothing but an order's id.
type action func(context.Context, merchant.Actor, string) (*service.View, error)

func (a *API) payScheduleRoutes() group {
	const path = n1 + "/order/{id}/pay-schedule"
	return group{"Pay schedules", "Starting, stopping and moving an order's recurring payments.", []route{
		post(path+"/start", about{id: "startPaySchedule", summary: "Start a pay schedule", example: `{"payOnStart": true}`,
			statuses: []int{http.StatusCreated, http.StatusAccepted}, declines: true,
			detail: "A declined first payment leaves it inactive. One whose outcome is not yet known answers 202, and starts it when it succeeds."},
			a.start, a.rereadStart),
		post(path+"/cancel", about{id: "cancelPaySchedule", summary: "Cancel a pay schedule", detail: "Refused while past due. A plan's balance stays payable."},
			a.cancelPaySchedule, a.readOrder),
		get(path+"/preview", about{id: "previewPaySchedule", summary: "Preview the coming payments"}, a.preview),
		post(path+"/pause", about{id: "pausePaySchedule", summary: "Pause a pay schedule", example: `{"resumeOn": "2026-08-01"}`,
			detail: "Periods that start during the pause are never billed; a plan's instalments move later."}, a.pausePaySchedule, a.readOrder),
		post(path+"/resume", about{id: "resumePaySchedule", summary: "Resume a paused schedule"}, a.orderAction(a.Service.Reactivate), a.readOrder),
		post(path+"/postpone", about{id: "postponePayment", summary: "Postpone the current due date", example: `{"date": "2026-05-20"}`}, a.postpone, a.readOrder),
		post(path+"/retry", about{id: "retryPayment", summary: "Charge what is due now", declines: true}, a.retry, nil),
	}}
}

type sessionRef struct {
	ID string `json:"id" required:"yes"`
}

func (s *sessionRef) id() string { return cmp.Or(s, &sessionRef{}).ID }

type startInput struct {
	PayOnStart bool        `json:"payOnStart" doc:"True bills each period at its start. False, the default, bills it at its end."`
	StartOn    date        `json:"startOn" doc:"A day after today. Nothing is charged before it."`
	Session    *sessionRef `json:"session" doc:"A completed pay session, whose card becomes the schedule's."`
}

func (a *API) start(c *call, in startInput) (wire.Order, error) {
	v, first, err := a.Service.Start(c.ctx, c.actor, c.param("id"), service.StartInput{
		StartTerms: billing.StartTerms{PayOnStart: in.PayOnStart, StartOn: calendar.Date(in.StartOn)}, SessionID: in.Session.id(),
	})
	if err = declined(c, err); err == nil && c.message == "" {
		describeStart(c, v.Order, first)
	}
	return a.order(c, v, err)
}

// declined turns a decline into a 402 that still shows the payment.
func declined(c *call, err error) error {
	if !fault.Is(err, fault.Declined) {
		return err
	}
	c.status, c.message = http.StatusPaymentRequired, fault.From(err).Message
	return nil
}

func describeStart(c *call, o *billing.Order, first *billing.Payment) {
	const started = "Pay schedule started successfully."
	switch {
	case first == nil:
		c.message = started
	case first.Arrived():
		c.message = started + " First payment has been processed."
	case o.Schedule.Running():
		c.message = started + " First payment is pending."
	case first.Status == billing.PaymentDeclined:
		c.status, c.message = http.StatusPaymentRequired, first.Method.Label()+" was declined: "+first.Reason+"."
	case first.Status == billing.PaymentNeedsPayer:
		c.status, c.message = http.StatusAccepted, "The payer must authenticate the first payment on the invoice page. The schedule starts when it succeeds."
	default:
		c.status, c.message = http.StatusAccepted, "The outcome of the first payment is not known yet. The schedule starts when it succeeds."
	}
}

// rereadStart first finds out what became of a charge that was left unsettled.
func (a *API) rereadStart(c *call, id string) (wire.Order, error) {
	v, err := a.Service.Refresh(c.ctx, c.actor, id)
	if err != nil {
		return wire.Order{}, err
	}
	var first *billing.Payment
	for _, p := range slices.Backward(v.Order.Payments) {
		if p.Source == billing.FromStart {
			first = p
			break
		}
	}
	switch s := v.Order.Schedule; {
	case first == nil && s.StartedAt.IsZero():
		return wire.Order{}, errRunAgain
	case first != nil && first.Status == billing.PaymentDeclined && s.Running():
		first = nil // that was an earlier request's
	}
	describeStart(c, v.Order, first)
	return a.order(c, v, nil)
}

func (a *API) cancelPaySchedule(c *call, in none) (wire.Order, error) {
	c.message = "Pay schedule cancelled successfully."
	return a.orderAction(a.Service.CancelSchedule)(c, in)
}

type previewQuery struct {
	PayOnStart *bool  `json:"payOnStart" doc:"Before the start: as for the start call."`
	StartOn    string `json:"startOn" doc:"Before the start: as for the start call."`
	Limit      *int   `json:"limit" doc:"How many payments to show: all of a plan's and 12 of a subscription's unless given, at most 10000."`
}

func (a *API) preview(c *call, q previewQuery) ([]wire.Due, error) {
	v, err := a.Service.Order(c.ctx, c.actor, c.param("id"))
	if err != nil {
		return nil, err
	}
	const most = 10_000
	o, limit := v.Order, 12
	if o.Terms == nil {
		return nil, fault.New(fault.Conflict, "This order has no pay schedule. Add one first.")
	}
	if o.HasTotal() {
		limit = most
	}
	if limit = *cmp.Or(q.Limit, &limit); limit < 1 || limit > most {
		return nil, fault.Field("limit", "Must be from 1 to %d.", most)
	}
	var terms *billing.StartTerms
	if q.PayOnStart != nil || q.StartOn != "" || (o.Terms.Start == nil && o.Schedule.State == billing.NotStarted) {
		terms = &billing.StartTerms{PayOnStart: q.PayOnStart != nil && *q.PayOnStart}
	}
	if q.StartOn != "" {
		if terms.StartOn, err = calendar.ParseDate(q.StartOn); err != nil {
			return nil, fault.Field("startOn", "%s", err)
		}
	}
	dues, err := o.Preview(v.Env, terms, limit)
	return wire.NewDues(o.Currency, dues), err
}

type pauseInput struct {
	ResumeOn date `json:"resumeOn" doc:"The day on which it resumes by itself. Without it, it waits for the resume call."`
}

func (a *API) pausePaySchedule(c *call, in pauseInput) (wire.Order, error) {
	var until time.Time
	if in.ResumeOn != "" {
		v, err := a.Service.Order(c.ctx, c.actor, c.param("id"))
		if err != nil {
			return wire.Order{}, err
		}
		until = calendar.Date(in.ResumeOn).At(0, v.Order.Zone)
	}
	v, err := a.Service.Pause(c.ctx, c.actor, c.param("id"), until)
	return a.order(c, v, rename(err, "reactivate_at", "resumeOn"))
}

type postponeInput struct {
	Date date `json:"date" required:"yes" doc:"Before the next due date."`
}

func (a *API) postpone(c *call, in postponeInput) (wire.Order, error) {
	v, err := a.Service.Postpone(c.ctx, c.actor, c.param("id"), calendar.Date(in.Date))
	return a.order(c, v, err)
}

func (a *API) retry(c *call, _ none) (wire.Transaction, error) {
	v, p, err := a.Service.RetryNow(c.ctx, c.actor, c.param("id"), c.paymentID())
	return a.transaction(c, v, p, err)
}

func sameCurrency(a, b string) bool {
	return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b))
}
