package outbox

import (
	"context"
	"strings"
	"time"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox/sms"
	"duebook/internal/store"
)

// SMSReady returns nil if the merchant has connected Twilio or its texts are only
// shown, and else a Conflict that says SMS is not set up.
func (o *Outbox) SMSReady(ctx context.Context, tx *store.Tx, m *merchant.Merchant) error {
	if !o.Delivers(m) {
		return nil
	}
	account, err := tx.SMSAccount(ctx, m.ID)
	if err == nil && account == nil {
		return fault.New(fault.Conflict, noSMS)
	}
	return err
}

// SMSSettings is what Settings shows. It holds no secret.
type SMSSettings struct {
	AccountSID string // empty if SMS is not set up
	From       string
	Trouble    string
	ReplyURL   string
	OptOuts    []message.OptOut // the latest
}

// SMSSettings describes the merchant's Twilio account.
func (o *Outbox) SMSSettings(ctx context.Context, actor merchant.Actor) (SMSSettings, error) {
	s := SMSSettings{ReplyURL: o.ReplyURL(actor.MerchantID)}
	if err := actor.Require(merchant.ReadOnly); err != nil {
		return s, err
	}
	account, err := o.store.SMSAccount(ctx, actor.MerchantID)
	if err != nil || account == nil {
		return s, err
	}
	s.AccountSID, s.From, s.Trouble = account.SID, account.From, account.Trouble
	s.OptOuts, err = o.store.OptOuts(ctx, actor.MerchantID, 100)
	return s, err
}

// ConnectSMS checks a Twilio account with Twilio and saves it. An empty token
// keeps the saved one, if the account is the same.
func (o *Outbox) ConnectSMS(ctx context.Context, actor merchant.Actor, accountSID, token, from string) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	saved, err := o.store.SMSAccount(ctx, actor.MerchantID)
	if err == nil && token == "" && saved != nil && saved.SID == strings.TrimSpace(accountSID) {
		token, err = o.box.Open(saved.SealedToken)
	}
	if err != nil {
		return err
	}
	account, err := sms.ParseAccount(accountSID, token, from)
	if err != nil {
		return err
	}
	if result := o.texter.Check(ctx, account); result.Verdict == sms.BadAccount {
		return fault.Field("authToken", "%s", result.Detail)
	} else if result.Verdict != sms.Accepted {
		return fault.New(fault.Unavailable, "%s Nothing was saved.", result.Detail)
	}

	w := wake{store.MessageQueue, textLanes + actor.MerchantID}
	defer o.withLane(w, func(l *lane) { l.restUntil = time.Time{} })
	return o.store.InTx(ctx, func(tx *store.Tx) error {
		sealed := message.SMSAccount{SID: account.SID, SealedToken: o.box.Seal(account.Token), From: account.From}
		if err := tx.SaveSMSAccount(ctx, actor.MerchantID, sealed); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "sms.connected", account.SID, "Connected Twilio, to send from "+account.From)
	})
}

// TestSMS checks the saved account with Twilio, and texts the number if one is given.
func (o *Outbox) TestSMS(ctx context.Context, actor merchant.Actor, number string) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	saved, err := o.store.SMSAccount(ctx, actor.MerchantID)
	if err != nil {
		return err
	}
	if saved == nil {
		return fault.New(fault.Conflict, noSMS)
	}
	account, err := o.openSMSAccount(saved)
	if err != nil {
		return err
	}
	result := o.texter.Check(ctx, account)
	if number != "" && result.Verdict == sms.Accepted {
		if number, err = sms.Number(number, account.From); err != nil {
			return fault.Field("to", "%s", err.Error())
		}
		if stopped, err := o.store.OptedOut(ctx, actor.MerchantID, number); err != nil {
			return err
		} else if stopped {
			return fault.Field("to", optedOut)
		}
		result = o.texter.Send(ctx, account, sms.Text{To: number, Body: "This is a test from Duebook. Your texts are set up."})
	}
	if result.Verdict != sms.Accepted {
		return fault.New(fault.Conflict, "%s", result.Detail)
	}
	o.noteTwilio(ctx, actor.MerchantID, *saved, "", "", false)
	return nil
}

// DisconnectSMS forgets the Twilio account. Texts that wait are dropped when their turn comes.
func (o *Outbox) DisconnectSMS(ctx context.Context, actor merchant.Actor) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	return o.store.InTx(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteSMSAccount(ctx, actor.MerchantID); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "sms.disconnected", "", "Disconnected Twilio")
	})
}

// AllowTexts lifts an opt-out, for a payer who has asked for texts again.
func (o *Outbox) AllowTexts(ctx context.Context, actor merchant.Actor, number string) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	number, err := sms.Number(number, "")
	if err != nil {
		return err
	}
	return o.store.InTx(ctx, func(tx *store.Tx) error {
		if err := tx.DeleteOptOut(ctx, actor.MerchantID, number); err != nil {
			return err
		}
		return audit(ctx, tx, actor, "sms.allowed", number, "Allowed texts to "+number+" again")
	})
}

func (o *Outbox) openSMSAccount(saved *message.SMSAccount) (sms.Account, error) {
	token, err := o.box.Open(saved.SealedToken)
	return sms.Account{SID: saved.SID, Token: token, From: saved.From}, err
}
