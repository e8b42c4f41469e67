package outbox

import (
	"context"
	"net/url"
	"strings"
	"time"

	"duebook/internal/fault"
	"duebook/internal/message"
	"duebook/internal/outbox/sms"
	"duebook/internal/store"
)

const (
	// answerWindow is how long a text still answers what was just done, and so may go at night.
	answerWindow = 15 * time.Minute
	optedOut     = "This number has opted out of texts."
	noSMS        = "SMS is not set up. Connect a Twilio account in Settings."
)

func (o *Outbox) prepareTexts(ctx context.Context, claim store.Claim) ([]task, int, error) {
	account, err := o.store.SMSAccount(ctx, strings.TrimPrefix(claim.Lane, textLanes))
	if err != nil {
		return nil, 0, err
	}
	tasks, err := o.leaseMessages(ctx, claim, func(ctx context.Context, m *message.Message, from *sender) bool {
		ok, err := o.sendText(ctx, m, from, account)
		if err != nil {
			o.broken(&m.Progress, err)
		}
		return ok || err != nil
	})
	return tasks, sms.Connections, err
}

func (o *Outbox) sendText(ctx context.Context, m *message.Message, from *sender, account *message.SMSAccount) (bool, error) {
	if account == nil {
		m.End(message.Dropped, noSMS)
		return true, nil
	}
	to, err := sms.Number(m.To, account.From)
	if err != nil {
		m.End(message.Failed, "This is not a phone number that can be texted. Write it with its country code.")
		return true, nil
	}
	if stopped, err := o.store.OptedOut(ctx, m.MerchantID, to); err != nil {
		return false, err
	} else if stopped {
		m.End(message.Dropped, optedOut)
		return true, nil
	}
	answers := m.Content.Notice.Prompt && from.now.Sub(m.CreatedAt) < answerWindow
	if morning := message.QuietUntil(from.now, from.Zone); !morning.IsZero() && !answers {
		m.Postpone(time.Now().Add(morning.Sub(from.now)), "No text goes out between 21:00 and 08:00.")
		return true, nil
	}
	twilio, err := o.openSMSAccount(account)
	if err != nil {
		return false, err
	}

	result := o.texter.Send(ctx, twilio, sms.Text{To: to, Body: message.TextOf(from.Merchant, letterOf(from.Merchant, m, o.links)), Callback: o.statusCallback(m)})
	m.Tried(time.Now())
	var trouble string
	var rest time.Duration
	switch result.Verdict {
	case sms.Accepted:
		m.End(message.Sent, "")
		m.Reference = result.SID
	case sms.OptedOut:
		m.End(message.Dropped, optedOut)
	case sms.Refused, sms.Unknown: // a second try could text the payer twice; a delivery report may yet settle it
		m.End(message.Failed, result.Detail)
	case sms.BadAccount, sms.Unavailable:
		m.Detail, trouble = result.Detail, result.Detail
		rest = 5 * time.Second
		if result.Verdict == sms.BadAccount {
			rest = time.Minute
		}
	}
	if trouble != account.Trouble || result.Verdict == sms.OptedOut {
		o.noteTwilio(ctx, m.MerchantID, *account, trouble, to, result.Verdict == sms.OptedOut)
	}
	if rest > 0 { // only now, since Flush returns once the lane rests, and its caller may ask why
		o.withLane(wake{store.MessageQueue, m.Lane}, func(l *lane) { l.restUntil = time.Now().Add(rest) })
	}
	return trouble == "", nil
}

// noteTwilio keeps what an answer showed of the account or the number. The text
// itself is dealt with either way, and the next answer would show the same.
func (o *Outbox) noteTwilio(ctx context.Context, merchantID string, account message.SMSAccount, trouble, to string, stopped bool) {
	err := o.store.InTx(ctx, func(tx *store.Tx) error {
		if stopped {
			if err := tx.InsertOptOut(ctx, merchantID, to, time.Now()); err != nil {
				return err
			}
		}
		return tx.SetSMSTrouble(ctx, merchantID, account, trouble)
	})
	if err != nil {
		o.log.Error("note Twilio's answer", "merchant", merchantID, "error", err)
	}
}

// ReplyURL is what a merchant gives Twilio as its number's incoming-message
// webhook. Delivery reports come to it too, with a message's id added.
func (o *Outbox) ReplyURL(merchantID string) string {
	return o.links.URL("/twilio/" + url.PathEscape(merchantID))
}

// statusCallback is empty where Twilio could not reach us, since it refuses a text that names such a URL.
func (o *Outbox) statusCallback(m *message.Message) string {
	target := o.ReplyURL(m.MerchantID) + "/" + m.ID
	if !o.texter.CanReach(target) {
		return ""
	}
	return target
}

// TwilioCallback takes a delivery report for the message, or with no messageID a payer's reply.
func (o *Outbox) TwilioCallback(ctx context.Context, merchantID, messageID string, form url.Values, signature string) error {
	target := o.ReplyURL(merchantID)
	if messageID != "" {
		target += "/" + messageID
	}
	account, err := o.store.SMSAccount(ctx, merchantID)
	if err != nil {
		return err
	}
	var twilio sms.Account
	if account != nil {
		if twilio, err = o.openSMSAccount(account); err != nil {
			return err
		}
	}
	if !sms.Verify(twilio.Token, target, form, signature) {
		return fault.New(fault.Forbidden, "The signature does not match this business's Twilio auth token and DUEBOOK_PUBLIC_URL.")
	}

	if messageID == "" {
		stop, start := sms.ReadReply(form)
		return o.store.InTx(ctx, func(tx *store.Tx) error {
			switch {
			case stop:
				return tx.InsertOptOut(ctx, merchantID, form.Get("From"), time.Now())
			case start:
				return tx.DeleteOptOut(ctx, merchantID, form.Get("From"))
			}
			return nil
		})
	}
	report := sms.ReadReport(form)
	return o.store.InTx(ctx, func(tx *store.Tx) error {
		if report.OptedOut {
			if err := tx.InsertOptOut(ctx, merchantID, form.Get("To"), time.Now()); err != nil {
				return err
			}
		}
		switch {
		case report.Delivered:
			return tx.ReportText(ctx, merchantID, messageID, message.Delivered, "")
		case report.Failed:
			return tx.ReportText(ctx, merchantID, messageID, message.Failed, report.Detail)
		}
		return nil
	})
}
