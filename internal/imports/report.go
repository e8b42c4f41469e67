package imports

import (
	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/money"
	"duebook/internal/sheets"
)

// How much of a long list a report keeps.
const (
	MaxListed  = 500
	maxSamples = 20
)

// Listed is the start of a list, and its whole length.
type Listed[T any] struct {
	First []T `json:"first,omitzero"`
	Count int `json:"count,omitzero"`
}

// Add counts the item, and keeps it if there is room.
func (l *Listed[T]) Add(item T) {
	if l.Count++; len(l.First) < MaxListed {
		l.First = append(l.First, item)
	}
}

// Skip is a row that makes no order, and is no fault.
type Skip struct {
	Row int `json:"row"`
	// OrderID is the order that it matches, if it does.
	OrderID string `json:"orderId,omitzero"`
	Message string `json:"message"`
}

// Report is what importing a file would do.
type Report struct {
	Problems Listed[sheets.Problem] `json:"problems"`
	Skips    Listed[Skip]           `json:"skips"`
	// Orders counts the new ones. The next three are some of them.
	Orders     int `json:"orders"`
	Autopay    int `json:"autopay"`
	Held       int `json:"held"`
	NotStarted int `json:"notStarted"`
	// Remaining is what the plans have left to pay.
	Remaining map[money.Currency]money.Amount `json:"remaining,omitzero"`
	Samples   []Sample                        `json:"samples,omitzero"`
}

// Sample is one of the first new orders.
type Sample struct {
	Row        int               `json:"row"`
	OrderID    string            `json:"orderId,omitzero"`
	Name       string            `json:"name"`
	Email      string            `json:"email"`
	Title      string            `json:"title,omitzero"`
	Currency   money.Currency    `json:"currency"`
	Total      money.Amount      `json:"total,omitzero"`
	Paid       money.Amount      `json:"paid,omitzero"`
	Instalment money.Amount      `json:"instalment"`
	Every      calendar.Interval `json:"every"`
	NextDue    calendar.Date     `json:"nextDue,omitzero"`
	State      billing.State     `json:"state"`
	Held       bool              `json:"held,omitzero"`
	Autopay    bool              `json:"autopay,omitzero"`
}

// Add counts the order that a line makes.
func (r *Report) Add(l *sheets.Line, o *billing.Order) {
	r.Orders++
	if o.Terms.Autopay {
		r.Autopay++
	}
	if o.Held {
		r.Held++
	}
	if o.Schedule.State == billing.NotStarted {
		r.NotStarted++
	}
	if o.HasTotal() {
		if r.Remaining == nil {
			r.Remaining = map[money.Currency]money.Amount{}
		}
		r.Remaining[o.Currency] += o.Remaining()
	}
	if len(r.Samples) < maxSamples {
		r.Samples = append(r.Samples, Sample{
			Row: l.Row, OrderID: l.OrderID, Name: l.Customer.Name(), Email: l.Customer.Email, Title: l.Description,
			Currency: l.Currency, Total: l.Total, Paid: l.Paid, Instalment: l.Instalment, Every: o.Every(), NextDue: l.NextDue,
			State: o.Schedule.State, Held: o.Held, Autopay: o.Terms.Autopay,
		})
	}
}

// Ready reports whether there is something to import, and nothing in its way.
func (r *Report) Ready() bool { return r != nil && r.Problems.Count == 0 && r.Orders > 0 }
