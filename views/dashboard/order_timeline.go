package dashboard

import (
	"cmp"
	"slices"
	"time"

	"duebook/internal/billing"
	"duebook/internal/message"
	"duebook/views/paths"
	"duebook/views/ui"
)

// OrderMoment is one entry of an order's timeline.
type OrderMoment struct {
	ui.Moment
	at         time.Time
	version    int64 // tells apart the moments of a test clock that stands still
	by, detail string
}

func (m OrderMoment) shown(p ui.Page) ui.Moment {
	if m.Meta = p.Time(m.at); m.by != "" {
		m.Meta += " · " + m.by
	}
	return m.Moment
}

// OrderTimeline merges an order's payments, log and messages, newest first. The
// log is given oldest first, and the messages newest first.
func OrderTimeline(o *billing.Order, log []billing.LogEntry, messages []message.Message) []OrderMoment {
	// Within one version, causes come before their effects in this order.
	var all, notes []OrderMoment
	for _, pay := range o.Payments {
		all = append(all, paymentMoment(o, pay))
	}
	for _, entry := range log {
		m := OrderMoment{Moment: ui.Moment{Icon: "pencil", Title: entry.Text}, at: entry.At, version: entry.Version, by: entry.Actor}
		if entry.Note {
			m.Moment, m.detail = ui.Moment{Icon: "sticky-note", Tone: ui.Warn, Title: "Note"}, entry.Text
			notes = append(notes, m)
		} else {
			all = append(all, m)
		}
	}
	all = append(all, messageMoments(all, o, messages)...)
	all = append(all, notes...)
	slices.SortStableFunc(all, func(a, b OrderMoment) int { return cmp.Or(a.at.Compare(b.at), cmp.Compare(a.version, b.version)) })
	slices.Reverse(all)
	return all
}

// paymentMoment is how an attempt ended, or how it stands. What befell it later is in the log.
func paymentMoment(o *billing.Order, pay *billing.Payment) OrderMoment {
	m := OrderMoment{at: pay.CreatedAt, by: pay.By, detail: pay.Note}
	for _, revision := range pay.History {
		m.at, m.version = revision.At, revision.Version
		if !(&billing.Payment{Status: revision.Status}).Unresolved() {
			break
		}
	}
	if pay.Source == billing.FromAutopay {
		m.by = "Autopay"
	}
	amount, method := o.Currency.Format(pay.Amount), pay.Method.Label()
	switch {
	case pay.Unresolved():
		tone, status := PaymentStatus(pay)
		m.Moment = ui.Moment{Icon: "clock", Tone: tone, Title: status + ": " + amount + ", " + method}
	case pay.Refund && pay.Arrived():
		m.Moment = ui.Moment{Icon: "undo-2", Title: amount + " refunded: " + method}
	case pay.Refund:
		m.Moment = ui.Moment{Icon: "x", Tone: ui.Bad, Title: "A refund of " + amount + " did not go through"}
	case pay.Source == billing.FromImport:
		m.Moment = ui.Moment{Icon: "check", Title: amount + " was paid before the import"}
	case pay.Arrived():
		m.Moment = ui.Moment{Icon: "check", Tone: ui.Good, Title: amount + " paid: " + method}
	case pay.Withdrawn:
		m.Moment = ui.Moment{Icon: "x", Title: "A charge of " + amount + " was withdrawn"}
	default:
		m.Moment = ui.Moment{Icon: "x", Tone: ui.Bad, Title: method + " was declined for " + amount + ": " + pay.Reason}
	}
	return m
}

// messageMoments puts the messages oldest first. Only one that was sent by hand has a version:
// another takes its payment's, or else the latest of its instant that keeps the messages in order.
func messageMoments(causes []OrderMoment, o *billing.Order, newestFirst []message.Message) []OrderMoment {
	latest := map[int64]int64{}
	for _, cause := range causes {
		latest[cause.at.UnixMilli()] = max(latest[cause.at.UnixMilli()], cause.version)
	}
	moments := make([]OrderMoment, len(newestFirst))
	for i, m := range newestFirst {
		moment, n := messageMoment(m), m.Content.Notice
		if pay := cmp.Or(o.Charge(n.PaymentID), o.RefundByID(n.PaymentID)); moment.version == 0 && pay != nil {
			moment.version = paymentMoment(o, pay).version
		}
		moment.version = cmp.Or(moment.version, latest[m.CreatedAt.UnixMilli()])
		latest[m.CreatedAt.UnixMilli()], moments[len(moments)-1-i] = moment.version, moment
	}
	return moments
}

func messageMoment(m message.Message) OrderMoment {
	moment := OrderMoment{at: m.CreatedAt, version: m.Content.Version, by: "To " + m.To}
	moment.Moment = ui.Moment{Icon: "mail", Title: cmp.Or(m.Subject, message.NameOf(m.Kind)), URL: paths.Message(m.ID)}
	if m.Channel == message.SMS {
		moment.Icon = "message-square"
	}
	if m.Status == message.Queued || m.Status == message.Bounced || m.Status == message.Failed {
		tone, status := SendingStatus(m.Progress)
		moment.Tone, moment.by = tone, moment.by+" · "+status
	}
	return moment
}
