package accounts

import (
	"context"
	"slices"
	"strings"

	"duebook/internal/billing"
	"duebook/internal/calendar"
	"duebook/internal/merchant"
	"duebook/internal/money"
	"duebook/internal/store"
)

// Merchant returns the actor's merchant.
func (a *Accounts) Merchant(ctx context.Context, actor merchant.Actor) (*merchant.Merchant, error) {
	return a.store.Merchant(ctx, actor.MerchantID)
}

// Business is how payers know and reach the merchant.
type Business struct {
	Name    string
	Email   string
	Phone   string
	Address string
	Website string
}

// UpdateBusiness saves the business's details.
func (a *Accounts) UpdateBusiness(ctx context.Context, actor merchant.Actor, b Business) error {
	return a.changeMerchant(ctx, actor, func(_ *store.Tx, m *merchant.Merchant) error {
		var f form
		m.Name = f.name("name", b.Name)
		m.Settings.Email = f.email("email", b.Email)
		m.Settings.Phone = f.line("phone", b.Phone, 40)
		m.Settings.Address = f.lines("address", b.Address, 300)
		m.Settings.Website = f.website("website", b.Website)
		return f.Err()
	})
}

// Billing is when work happens, and what a new order starts from.
type Billing struct {
	Zone              string
	Hour              int
	DateOrder         merchant.DateOrder
	Currency          string
	Frequency         string
	Autopay           bool
	NoticeCardAmounts bool
	NoDigest          bool
	BankDetails       string
}

// UpdateBilling saves the billing settings.
func (a *Accounts) UpdateBilling(ctx context.Context, actor merchant.Actor, b Billing) error {
	return a.changeMerchant(ctx, actor, func(_ *store.Tx, m *merchant.Merchant) (err error) {
		var f form
		m.Zone, err = calendar.ParseZone(strings.TrimSpace(b.Zone))
		f.Check("timezone", err)
		m.Currency, err = money.ParseCurrency(b.Currency)
		f.Check("currency", err)
		if b.Hour < 0 || b.Hour > 23 {
			f.Add("hour", "Choose an hour from 00:00 to 23:00.")
		}
		if !slices.Contains([]merchant.DateOrder{"", merchant.DayFirst, merchant.MonthFirst, merchant.YearFirst}, b.DateOrder) {
			f.Add("dateOrder", "Choose how dates are written.")
		}
		if _, err := billing.ParseFrequency(b.Frequency); b.Frequency != "" && err != nil {
			f.Add("frequency", "Choose how often payments fall due.")
		}
		m.BillingHour, m.Settings.DateOrder, m.Settings.DefaultFrequency = b.Hour, b.DateOrder, b.Frequency
		m.Settings.DefaultAutopay, m.Settings.NoticeCardAmounts = b.Autopay, b.NoticeCardAmounts
		m.Settings.NoDigest = b.NoDigest
		m.Settings.BankDetails = f.lines("bankDetails", b.BankDetails, 600)
		return f.Err()
	})
}

// lockMerchant takes turns with other changes to the merchant's settings and
// team. It is not a row lock, which would hold up every insert that refers to the merchant.
func lockMerchant(ctx context.Context, tx *store.Tx, id string) (*merchant.Merchant, error) {
	if err := tx.LockName(ctx, "merchant/"+id); err != nil {
		return nil, err
	}
	return tx.Merchant(ctx, id)
}

// changeMerchant lets an owner change the settings, and logs which ones changed.
func (a *Accounts) changeMerchant(ctx context.Context, actor merchant.Actor, change func(*store.Tx, *merchant.Merchant) error) error {
	if err := actor.Require(merchant.Owner); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		m, err := lockMerchant(ctx, tx, actor.MerchantID)
		if err != nil {
			return err
		}
		before := *m
		if err := change(tx, m); err != nil {
			return err
		}
		if err := tx.UpdateMerchant(ctx, m); err != nil {
			return err
		}
		if before.BillingHour != m.BillingHour || before.Zone != m.Zone || before.Settings.NoticeCardAmounts != m.Settings.NoticeCardAmounts {
			// Each order's next instant of work was worked out from the old values.
			if err := tx.WakeOrders(ctx, m.ID, m.Now(a.now())); err != nil {
				return err
			}
		}
		if changed := changedSettings(&before, m); len(changed) > 0 {
			return tx.InsertAudit(ctx, actor, a.now(), "merchant.updated", m.ID, "Changed settings: "+strings.Join(changed, ", ")+".")
		}
		return nil
	})
}

func changedSettings(before, after *merchant.Merchant) []string {
	var names []string
	note := func(name string, changed bool) {
		if changed {
			names = append(names, name)
		}
	}
	was, is := before.Settings, after.Settings
	note("business name", before.Name != after.Name)
	note("email", was.Email != is.Email)
	note("phone", was.Phone != is.Phone)
	note("address", was.Address != is.Address)
	note("website", was.Website != is.Website)
	note("logo", was.Logo != is.Logo)
	note("colour", was.Colour != is.Colour)
	note("time zone", before.Zone != after.Zone)
	note("billing hour", before.BillingHour != after.BillingHour)
	note("date order", was.DateOrder != is.DateOrder)
	note("currency", before.Currency != after.Currency)
	note("default frequency", was.DefaultFrequency != is.DefaultFrequency)
	note("default autopay", was.DefaultAutopay != is.DefaultAutopay)
	note("morning email", was.NoDigest != is.NoDigest)
	note("amount notices", was.NoticeCardAmounts != is.NoticeCardAmounts)
	note("bank details", was.BankDetails != is.BankDetails)
	return names
}
