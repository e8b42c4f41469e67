package dashboard

import (
	"time"

	"github.com/duebook/duebook/views/ui"
)

// OrderMoment is one entry of an order's timeline.
type OrderMoment struct {
	ui.Moment
	at     time.Time
	by     string
	detail string
}

func (m OrderMoment) shown(p ui.Page) ui.Moment {
	if m.Meta = p.Time(m.at); m.by != "" {
		m.Meta += " · " + m.by
	}
	return m.Moment
}
