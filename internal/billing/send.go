package billing

import "time"

// Recipients say who gets a message that the merchant sends. Named addresses
// win over the customers' own, channel by channel.
type Recipients struct {
	CustomerEmails bool
	CustomerPhones bool
	Emails         []string
	Phones         []string
}

// Send sends the order's link: a welcome before its schedule starts, else an invoice.
func (t *Turn) Send(to Recipients) error {
	kind := NoticeInvoice
	switch {
	case t.HasTotal() && t.Remaining() == 0, t.Schedule.Ended() && t.Remaining() == 0:
		return conflict("Nothing is left to pay on this order, so there is nothing to send.")
	case t.Schedule.State == Draft:
		return conflict("This subscription is a draft. Finish it before you send it.")
	case t.Schedule.State == NotStarted:
		kind = NoticeWelcome
	}
	t.SentAt = t.Now
	t.billOneOff()
	t.request(kind, to)
	return nil
}

// SendLink sends a fresh link to the addresses on file.
func (t *Turn) SendLink() {
	t.result.Notices = append(t.result.Notices, Notice{Kind: NoticeLink, Email: true, SMS: t.SendSMS})
}

// EndLinks stops the links given out so far, such as one sent to a wrong address.
func (t *Turn) EndLinks() {
	t.LinksFrom = t.Wall.Truncate(time.Second) // as a link is dated
	t.log("Ended the links given out so far")
}

// InviteToAddMethod asks the payer of a running schedule to save a card.
func (t *Turn) InviteToAddMethod() error {
	if !t.Schedule.Running() || t.Method != nil {
		return conflict("Only a running schedule with no saved method needs this invitation.")
	}
	t.request(NoticeAddMethod, Recipients{CustomerEmails: true})
	return nil
}

func (t *Turn) request(kind NoticeKind, to Recipients) {
	t.result.Notices = append(t.result.Notices, Notice{
		Kind: kind, Requested: true, Emails: to.Emails, Phones: to.Phones,
		Email: to.CustomerEmails && len(to.Emails) == 0,
		SMS:   to.CustomerPhones && len(to.Phones) == 0,
	})
}
