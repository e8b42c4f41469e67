package billing

import (
	"time"

	"duebook/internal/money"
)

// Rate is what a subscription brings in each month, from an instant until the
// next rate. Terms can be edited, so only these say what a past month was worth.
type Rate struct {
	From time.Time `json:"from"`
	// Monthly is zero while the subscription is paused or suspended, and once it has ended.
	Monthly money.Amount `json:"monthly,omitzero"`
	Ended   bool         `json:"ended,omitzero"`
}

// noteRate adds a rate if the turn has changed it. The first comes when billing
// begins, after any trial.
func (t *Turn) noteRate() {
	if t.Type() != Subscription {
		return
	}
	s, rate := &t.Schedule, Rate{From: t.Now, Ended: t.Schedule.Ended()}
	if s.State == Active {
		rate.Monthly = t.ARR().Share(1, 12)
	}
	if len(t.Rates) == 0 {
		begun := s.StartDate <= t.today() && !t.Terms.InitialBillingAt.After(t.Now)
		if s.State == Active && begun && !t.Every().IsZero() {
			t.Rates = []Rate{rate}
		}
	} else if last := t.Rates[len(t.Rates)-1]; last.Monthly != rate.Monthly || last.Ended != rate.Ended {
		t.Rates = with(t.Rates, rate)
	}
}
