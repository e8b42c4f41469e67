package outbox

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"duebook/internal/ids"
	"duebook/internal/message"
	"duebook/internal/outbox/email"
	"duebook/internal/store"
	emailview "duebook/views/email"
)

// maxDeferrals is how often one mailbox may say "later". With deferral's waits it is about three days.
const maxDeferrals = 80

// SendAccountMail queues mail to a user of Duebook, to go once tx commits.
func (o *Outbox) SendAccountMail(ctx context.Context, tx *store.Tx, mail message.AccountMail) error {
	plain, err := json.Marshal(mail)
	if err != nil {
		return err
	}
	now := time.Now()
	return o.enqueue(ctx, tx, []message.Message{{
		Progress: message.Queue(accountLane, now), ID: ids.New("msg"), Kind: "account", Channel: message.Email, To: mail.To,
		Content: message.Content{Sealed: o.box.Seal(string(plain))}, CreatedAt: now,
	}})
}

// MailTrouble says why this node cannot send mail, in a sentence. It is empty while all is well.
func (o *Outbox) MailTrouble() string { return o.mailer.Trouble() }

// MailFrom is the address that mail comes from, or empty if none is set.
func (o *Outbox) MailFrom() string { return o.mailer.From() }

func (o *Outbox) prepareMail(ctx context.Context, claim store.Claim) ([]task, int, error) {
	if claim.Lane == accountLane { // a round that sent anything is followed by another
		if err := o.store.InTx(ctx, func(tx *store.Tx) error { return tx.DeleteEndedAccountMail(ctx) }); err != nil {
			return nil, 0, err
		}
	}
	// During an outage nothing is leased or written.
	if err := o.mailer.Connect(ctx); err != nil {
		o.warnOnce(err.Error())
		return nil, 0, nil
	}
	tasks, err := o.leaseMessages(ctx, claim, o.sendMail)
	return tasks, email.Connections, err
}

// warnOnce logs an outage now and then, and not at every try.
func (o *Outbox) warnOnce(trouble string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.warnedAt) > 10*time.Minute {
		o.warnedAt = time.Now()
		o.log.Warn("mail is waiting", "reason", trouble)
	}
}

func (o *Outbox) sendMail(ctx context.Context, m *message.Message, from *sender) bool {
	brand := emailview.Duebook()
	var letter message.Letter
	if from != nil {
		brand, letter = o.brand(from.Merchant), letterOf(from.Merchant, m, o.links)
	} else {
		mail, err := o.openAccountMail(m)
		if err != nil {
			o.broken(&m.Progress, err)
			return true
		}
		if !mail.Expires.IsZero() && time.Now().After(mail.Expires) {
			m.End(message.Dropped, "It expired before it could be sent.")
			return true
		}
		letter = mail.Letter()
	}
	html, err := emailview.HTML(ctx, brand, letter)
	if err != nil {
		o.broken(&m.Progress, err)
		return true
	}

	err = o.mailer.Send(ctx, email.Mail{
		ID: m.ID, FromName: brand.Name, ReplyTo: brand.Email, To: m.To,
		Subject: letter.Subject, Text: emailview.Text(brand, letter), HTML: html,
	})
	m.Tried(time.Now())
	refusal, refused := errors.AsType[*email.Refusal](err)
	switch {
	case err == nil:
		m.End(message.Sent, "")
	case refused && (refusal.Permanent || m.Attempts >= maxDeferrals):
		m.End(message.Bounced, refusal.Reason)
		if from == nil {
			o.log.Warn("mail to a user bounced", "reason", refusal.Reason)
		}
	case refused:
		m.Postpone(time.Now().Add(deferral(m.Attempts)), refusal.Reason)
	default:
		// It keeps its place, unless it may be this very mail that the server chokes on.
		if m.Detail = err.Error(); m.Attempts >= 3 {
			m.Postpone(time.Now(), m.Detail)
		}
		o.warnOnce(m.Detail)
		return false
	}
	return true
}

// deferral doubles from five seconds to an hour.
func deferral(attempts int) time.Duration {
	return min(5*time.Second<<min(attempts-1, 10), time.Hour)
}

func (o *Outbox) openAccountMail(m *message.Message) (mail message.AccountMail, err error) {
	plain, err := o.box.Open(m.Content.Sealed)
	if err == nil {
		err = json.Unmarshal([]byte(plain), &mail)
	}
	return mail, err
}
