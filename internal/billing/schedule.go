package billing

import (
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// State is where a schedule is in its life. All but Completed are /v1 statuses.
type State string

// The states. A one-off order has none.
const (
	Draft      State = "draft"
	NotStarted State = "pending"
	Trialing   State = "trialing"
	Active     State = "active"
	Paused     State = "paused"
	Errored    State = "errored"
	Cancelled  State = "cancelled"
	Voided     State = "voided"
	Completed  State = "completed" // a plan that is paid off
)

// Schedule is how far an order's terms have run.
type Schedule struct {
	State     State         `json:"state,omitzero"`
	StartedAt time.Time     `json:"startedAt,omitzero"`
	StartDate calendar.Date `json:"startDate,omitzero"`
	EndedAt   time.Time     `json:"endedAt,omitzero"`
	// CompletedFrom is the state to go back to if the payment that completed a plan is undone.
	CompletedFrom State `json:"completedFrom,omitzero"`
	// AfterInvoice is the last invoice of any earlier run, for a plan that was started again.
	AfterInvoice int `json:"afterInvoice,omitzero"`
	// ReadyAt is when the payer finished checkout or accepted the quote.
	ReadyAt      time.Time `json:"readyAt,omitzero"`
	Acceptance   *Consent  `json:"acceptance,omitzero"`
	PausedAt     time.Time `json:"pausedAt,omitzero"`
	ReactivateAt time.Time `json:"reactivateAt,omitzero"`
	TrialEnded   bool      `json:"trialEnded,omitzero"`

	// The next period to open is number N of Cycle, or else the short one from
	// Stub up to the cycle's anchor. A Cycle with no anchor opens nothing.
	Cycle calendar.Cycle `json:"cycle,omitzero"`
	N     int            `json:"n,omitzero"`
	Stub  time.Time      `json:"stub,omitzero"`
	// InArrears makes a pay schedule's invoices due when their periods end.
	InArrears bool `json:"inArrears,omitzero"`
	// Periods are the one now running and any that were opened ahead.
	Periods []Period `json:"periods,omitzero"`

	Phase int `json:"phase,omitzero"`
	// Queued is how many phases have put their one-time items in Unbilled.
	Queued   int     `json:"queued,omitzero"`
	Unbilled []Item  `json:"unbilled,omitzero"`
	Accrual  Accrual `json:"accrual,omitzero"`

	LastCharged money.Amount `json:"lastCharged,omitzero"`
	Noticed     Noticed      `json:"noticed,omitzero"`
	// Alert is something that happened, and stands until the merchant dismisses it.
	Alert Concern `json:"alert,omitzero"`
}

// Period is one billing period. End is the next one's start.
type Period struct {
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	InvoiceID string    `json:"invoiceId,omitzero"` // of what was billed in advance
}

// Accrual holds a period's items that are billed when it ends.
type Accrual struct {
	Period Period `json:"period"`
	Items  []Item `json:"items"`
	// FullDays is, for a short first period, the length of a full one.
	FullDays int64 `json:"fullDays,omitzero"`
}

// Running reports whether the schedule has started and not ended.
func (s *Schedule) Running() bool { return s.billing() || s.State == Paused || s.State == Errored }

// Ended reports whether the schedule is over.
func (s *Schedule) Ended() bool {
	return s.State == Cancelled || s.State == Voided || s.State == Completed
}

func (s *Schedule) billing() bool { return s.State == Active || s.State == Trialing }

// NextStart is when the next unopened period starts, or zero if none will.
func (s *Schedule) NextStart() time.Time {
	switch {
	case !s.Stub.IsZero():
		return s.Stub
	case s.Cycle.Anchor.IsZero():
		return time.Time{}
	}
	return s.Cycle.At(s.N)
}

// CurrentPeriod is the period that is running at now. In a trial that is the trial.
func (o *Order) CurrentPeriod(now time.Time) (Period, bool) {
	s := &o.Schedule
	if s.State == Trialing {
		return Period{Start: s.StartedAt, End: o.Terms.TrialEnd}, true
	}
	if !s.Running() || len(s.Periods) == 0 {
		return Period{}, false
	}
	for _, p := range s.Periods {
		if now.Before(p.End) {
			return p, !now.Before(p.Start) || o.Date(p.Start) == o.Date(now)
		}
	}
	// Nothing wakes a paused order at each anchor date.
	if s.Cycle.Every.IsZero() {
		return Period{}, false
	}
	n := s.Cycle.IndexFrom(now.Add(time.Millisecond))
	return Period{Start: s.Cycle.At(n - 1), End: s.Cycle.At(n)}, true
}

// LastDay is the day before the next period starts.
func (o *Order) LastDay(p Period) calendar.Date {
	return max(o.Date(p.Start), o.Date(p.End).AddDays(-1))
}

// share is a fraction of a period.
type share struct{ days, of int64 }

var whole = share{1, 1}

func (s share) apply(a money.Amount) money.Amount {
	if s.days == s.of {
		return a
	}
	return a.Share(s.days, s.of)
}

func (s share) rest() share { return share{s.of - s.days, s.of} }

// used counts the days since the period's start, rounded up.
func (p Period) used(at time.Time) share {
	// An hour gained from daylight saving is not another day.
	days := max(1, calendar.DaysBetween(p.Start, p.End.Add(-time.Hour)))
	return share{min(days, calendar.DaysBetween(p.Start, at)), days}
}
