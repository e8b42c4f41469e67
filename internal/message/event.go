package message

import (
	"net/url"
	"slices"
	"time"

	"duebook/internal/billing"
)

// Event is something that happened to an order, as it is recorded.
type Event struct {
	billing.Event
	ID         string
	MerchantID string
	OrderID    string
	OrderUUID  string
	CreatedAt  time.Time
}

// Endpoint is where a merchant has its events posted.
type Endpoint struct {
	ID         string
	MerchantID string
	URL        string
	Events     []string // none means all
	Disabled   bool
	// Secret is the signing secret, where a use case says that it is filled in.
	Secret       string
	SealedSecret string
	CreatedAt    time.Time
}

// Wants reports whether events of the type go to the endpoint.
func (e *Endpoint) Wants(eventType billing.EventType) bool {
	return !e.Disabled && (len(e.Events) == 0 || slices.Contains(e.Events, string(eventType)))
}

// Host names the endpoint without its path or login, which may be secret.
func (e *Endpoint) Host() string {
	u, err := url.Parse(e.URL)
	if err != nil {
		return ""
	}
	return u.Host
}

// Shown is the URL without any password in it.
func (e *Endpoint) Shown() string {
	u, err := url.Parse(e.URL)
	if err != nil {
		return ""
	}
	return u.Redacted()
}

// Snapshot is an order as it was committed with some events.
type Snapshot struct {
	ID         string
	MerchantID string
	Content    string
	CreatedAt  time.Time // real
}

// Delivery is one event on its way to one endpoint, whose id is its Lane. A replay is another Delivery.
type Delivery struct {
	Progress
	ID         string
	Event      Event
	SnapshotID string
}
