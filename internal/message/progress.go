package message

import "time"

// Status is where a message or a webhook delivery stands.
type Status string

// The statuses. Only Queued waits; a Sent text can still become Delivered or Failed.
const (
	Queued    Status = "queued"
	Sent      Status = "sent"      // the mail server or Twilio took it
	Delivered Status = "delivered" // the phone or the endpoint has it
	Shown     Status = "shown"     // a test merchant's, kept in the dashboard
	Dropped   Status = "dropped"   // no longer true, or no longer wanted, when its turn came
	Bounced   Status = "bounced"   // the mail server refused it for good
	Failed    Status = "failed"
)

// Progress is the part that queued messages and deliveries share. Its times are real.
type Progress struct {
	Seq           int64  // the order of creation
	Lane          string // rows of one lane wait for each other, and for no other lane
	Status        Status
	Attempts      int
	Reference     string // Twilio's id for a text; the HTTP status of a delivery
	Detail        string // why it waits or failed; what an endpoint answered
	AttemptedAt   time.Time
	NextAttemptAt time.Time
}

// Queue is the progress of something new, which is due at once.
func Queue(lane string, now time.Time) Progress {
	return Progress{Lane: lane, Status: Queued, NextAttemptAt: now}
}

// Tried counts an attempt.
func (p *Progress) Tried(now time.Time) { p.Attempts, p.AttemptedAt = p.Attempts+1, now }

// End takes it off the queue.
func (p *Progress) End(status Status, detail string) {
	p.Status, p.Detail, p.NextAttemptAt = status, detail, time.Time{}
}

// Postpone leaves it queued until later.
func (p *Progress) Postpone(until time.Time, detail string) {
	p.NextAttemptAt, p.Detail = until, detail
}

// Filter picks a page of events, messages or deliveries. Empty fields match everything.
type Filter struct {
	OrderID   string
	OrderUUID string // with OrderID, leaves out a deleted order that had the same id
	Type      string // an event's type, or a message's kind
	// The next four concern messages. Dropped ones are left out unless asked for.
	Channel     Channel
	Search      string // part of a recipient's name or address, or a whole order id
	WithDropped bool
	Undelivered bool // bounced or failed, and not sent again since
	Statuses    []Status
	// The next two concern deliveries.
	EndpointID string
	EventID    string

	NewestFirst bool
	After       string // another page's Next or Previous
	Limit       int    // 100 if zero
	Counted     bool   // counts the list, up to a cap
}
