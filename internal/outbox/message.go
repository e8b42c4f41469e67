package outbox

import (
	"context"
	"slices"
	"sync"
	"time"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
	emailview "duebook/views/email"
)

const outOfDate = "It was no longer true when its turn came."

// sender is a merchant as a round finds it.
type sender struct {
	*merchant.Merchant
	now    time.Time
	orders map[string]*billing.Order // by uuid; those with messages that can go stale
}

// leaseMessages makes tasks that drop what is out of date, and hand the rest to
// send. Account mail has no sender.
func (o *Outbox) leaseMessages(ctx context.Context, claim store.Claim, send func(context.Context, *message.Message, *sender) bool) ([]task, error) {
	var messages []message.Message
	err := o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		messages, err = tx.LeaseMessages(ctx, leasing(claim))
		return err
	})
	if err != nil {
		return nil, err
	}
	// A merchant that cannot be read holds up only its own messages.
	senders, tasks := map[string]func() (*sender, error){}, make([]task, len(messages))
	for i := range messages {
		m := &messages[i]
		if senders[m.MerchantID] == nil {
			senders[m.MerchantID] = sync.OnceValues(func() (*sender, error) { return o.loadSender(ctx, m.MerchantID, messages) })
		}
		tasks[i] = task{progress: &m.Progress, group: m.To, send: func(ctx context.Context) bool {
			switch from, err := senders[m.MerchantID](); {
			case err != nil:
				o.broken(&m.Progress, err)
			case message.CanGoStale(m.Kind) && !stillTrue(from.orders[m.OrderUUID], m):
				m.End(message.Dropped, outOfDate)
			default:
				return send(ctx, m, from)
			}
			return true
		}}
	}
	return tasks, nil
}

func (o *Outbox) loadSender(ctx context.Context, merchantID string, messages []message.Message) (*sender, error) {
	if merchantID == "" {
		return nil, nil
	}
	m, err := o.store.Merchant(ctx, merchantID)
	if err != nil {
		return nil, err
	}
	from := &sender{Merchant: m, now: m.Now(time.Now()), orders: map[string]*billing.Order{}}
	var uuids []string
	for i := range messages { // by index, since other merchants' are being written to
		if messages[i].MerchantID == merchantID && message.CanGoStale(messages[i].Kind) {
			uuids = append(uuids, messages[i].OrderUUID)
		}
	}
	if len(uuids) == 0 {
		return from, nil
	}
	orders, err := o.store.Orders(ctx, merchantID, uuids, store.Live)
	for _, order := range orders {
		from.orders[order.UUID] = order
	}
	return from, err
}

func stillTrue(order *billing.Order, m *message.Message) bool {
	return order != nil && !order.Deleted && order.StillTrue(m.Content.Notice)
}

func (o *Outbox) brand(m *merchant.Merchant) emailview.Brand {
	return emailview.BrandOf(m, o.links.Logo(m.ID, m.Settings.Logo))
}

func letterOf(from *merchant.Merchant, m *message.Message, l *links.Links) message.Letter {
	return message.Compose(from, m.Content, l.Invoice(m.OrderUUID, m.Content.Notice.OrderType != billing.OneOff))
}

func (o *Outbox) fillIn(reader merchant.Actor, from *merchant.Merchant, m *message.Message) {
	letter := letterOf(from, m, o.links.For(reader))
	m.Subject, m.Text = letter.Subject, emailview.Text(o.brand(from), letter)
	if m.Channel == message.SMS {
		m.Text = message.TextOf(from, letter)
	}
}

// reader checks that the actor may read, and returns its merchant.
func (o *Outbox) reader(ctx context.Context, actor merchant.Actor) (*merchant.Merchant, error) {
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return nil, err
	}
	return o.store.Merchant(ctx, actor.MerchantID)
}

// Messages lists the messages to the merchant's customers, with Subject and Text filled in.
func (o *Outbox) Messages(ctx context.Context, actor merchant.Actor, f message.Filter) (page store.Page[message.Message], err error) {
	from, err := o.reader(ctx, actor)
	if err != nil {
		return page, err
	}
	page, err = o.store.Messages(ctx, from.ID, f)
	for i := range page.Items {
		o.fillIn(actor, from, &page.Items[i])
	}
	return page, err
}

// Message returns one message, with Subject and Text filled in.
func (o *Outbox) Message(ctx context.Context, actor merchant.Actor, id string) (m message.Message, err error) {
	from, err := o.reader(ctx, actor)
	if err != nil {
		return m, err
	}
	if m, err = o.store.Message(ctx, from.ID, id); err == nil {
		o.fillIn(actor, from, &m)
	}
	return m, err
}

// MessageHTML renders a message as an email, in the merchant's present brand.
func (o *Outbox) MessageHTML(ctx context.Context, actor merchant.Actor, id string) (string, error) {
	from, err := o.reader(ctx, actor)
	if err != nil {
		return "", err
	}
	m, err := o.store.Message(ctx, from.ID, id)
	if err != nil {
		return "", err
	}
	return emailview.HTML(ctx, o.brand(from), letterOf(from, &m, o.links.For(actor)))
}

// Preview is a made-up message in each of its forms.
type Preview struct{ Subject, HTML, SMS string }

// Preview shows what the merchant's customers get as a message of the kind.
func (o *Outbox) Preview(ctx context.Context, actor merchant.Actor, kind billing.NoticeKind) (Preview, error) {
	from, err := o.reader(ctx, actor)
	if err != nil {
		return Preview{}, err
	}
	today := calendar.DateOf(from.Now(time.Now()), from.Zone)
	letter := message.Compose(from, message.Sample(kind, from.Currency, today), o.links.URL("/order/…"))
	html, err := emailview.HTML(ctx, o.brand(from), letter)
	return Preview{Subject: letter.Subject, HTML: html, SMS: message.TextOf(from, letter)}, err
}

// Resend sends a message again, to its customer's present address, and returns
// the new message. Asking twice sends once; the new message can be resent in turn.
func (o *Outbox) Resend(ctx context.Context, actor merchant.Actor, id string) (again message.Message, err error) {
	if err := actor.Require(merchant.Staff); err != nil {
		return again, err
	}
	err = o.store.InTx(ctx, func(tx *store.Tx) (err error) {
		if again, err = tx.Message(ctx, actor.MerchantID, id); err != nil {
			return err
		}
		from, err := tx.Merchant(ctx, actor.MerchantID)
		if err != nil {
			return err
		}
		if err := o.readdress(ctx, tx, from, &again); err != nil {
			return err
		}
		if first, err := tx.SupersedeMessage(ctx, actor.MerchantID, id); err != nil {
			return err
		} else if !first {
			return fault.New(fault.Conflict, "This message has already been sent again.")
		}
		again.ID, again.Progress, again.CreatedAt = ids.New("msg"), o.firstProgress(from, again.Channel), from.Now(time.Now())
		again.Content.Notice.Prompt, again.Content.Notice.Requested = true, false
		if err := o.enqueue(ctx, tx, []message.Message{again}); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "message.resent", again.OrderID, "Sent a message to "+again.To+" again")
	})
	return again, err
}

// readdress refuses a message that should not go again, and else brings its address up to date.
func (o *Outbox) readdress(ctx context.Context, tx *store.Tx, from *merchant.Merchant, m *message.Message) error {
	order, err := tx.Order(ctx, m.MerchantID, m.OrderUUID)
	switch {
	case err != nil:
		return err
	case m.Status == message.Queued:
		return fault.New(fault.Conflict, "This message is still waiting to go out.")
	case order.Deleted:
		return fault.New(fault.Conflict, "The order that this message is about has been deleted.")
	case !order.StillTrue(m.Content.Notice):
		return fault.New(fault.Conflict, "This message is no longer true. Send the order's current invoice instead.")
	}
	if m.Content.CustomerID != "" {
		// Correcting an address on an order can replace its customer with a new one.
		i := slices.IndexFunc(order.Customers, func(c billing.Customer) bool { return c.ID == m.Content.CustomerID })
		if len(order.Customers) == 1 {
			i = 0
		}
		if i < 0 || addressOf(order.Customers[i], m.Channel) == "" {
			return fault.New(fault.Conflict, "The order no longer has this customer's address. Send it from the order's page instead.")
		}
		c := order.Customers[i]
		m.To, m.Name, m.Content.CustomerID, m.Content.FirstName = addressOf(c, m.Channel), c.Name(), c.ID, c.FirstName
	}
	if m.Channel == message.SMS {
		return o.SMSReady(ctx, tx, from)
	}
	return nil
}

// Backlog is what of a merchant's messages is held up, and why.
type Backlog struct {
	Waiting     int // up to store.CountCap
	MailTrouble string
	SMSTrouble  string
}

// Backlog says why the merchant's messages are not going out. With nothing in their way it is zero.
func (o *Outbox) Backlog(ctx context.Context, actor merchant.Actor) (b Backlog, err error) {
	from, err := o.reader(ctx, actor)
	if err != nil || !o.Delivers(from) {
		return b, err
	}
	account, err := o.store.SMSAccount(ctx, from.ID)
	if b.MailTrouble = o.MailTrouble(); account != nil {
		b.SMSTrouble = account.Trouble
	}
	if err != nil || b == (Backlog{}) {
		return b, err
	}
	waiting, err := o.store.Messages(ctx, from.ID, message.Filter{Statuses: []message.Status{message.Queued}, Limit: 1, Counted: true})
	b.Waiting = waiting.Total
	return b, err
}
