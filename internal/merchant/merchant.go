// Package merchant describes a business that bills through Duebook, and who may act for it.
package merchant

import (
	"time"

	"duebook/internal/calendar"
	"duebook/internal/money"
)

// DefaultBillingHour is when a day's work happens unless the merchant says otherwise.
const DefaultBillingHour = 9

// Merchant is test or live for good.
type Merchant struct {
	ID          string
	Name        string
	Test        bool
	Zone        calendar.Zone
	BillingHour int
	Currency    money.Currency // the default for new orders
	// Clock is where a test merchant's time stands. Zero follows real time.
	Clock time.Time
	// Reconciling stops charges until the processor's records have been read.
	Reconciling bool
	Settings    Settings
	CreatedAt   time.Time
}

// Settings are the choices that no query looks into. They are stored as JSON.
type Settings struct {
	Email   string `json:"email,omitzero"` // replies go here
	Phone   string `json:"phone,omitzero"`
	Address string `json:"address,omitzero"`
	Website string `json:"website,omitzero"`
	Colour  string `json:"colour,omitzero"` // "#rrggbb"
	// Logo is a digest of the stored logo, or empty if there is none.
	Logo      string    `json:"logo,omitzero"`
	DateOrder DateOrder `json:"dateOrder,omitzero"`
	// BankDetails is free text, shown on invoices that are paid by transfer.
	BankDetails string `json:"bankDetails,omitzero"`
	// NoticeCardAmounts sends amount_notice for cards as well as bank debits.
	NoticeCardAmounts bool `json:"noticeCardAmounts,omitzero"`
	// NoDigest turns off the owners' morning email.
	NoDigest bool `json:"noDigest,omitzero"`
	// DefaultAutopay and DefaultFrequency fill in the New order page.
	DefaultAutopay   bool   `json:"defaultAutopay,omitzero"`
	DefaultFrequency string `json:"defaultFrequency,omitzero"`
}

// Now is the merchant's business time, given real time.
func (m *Merchant) Now(wall time.Time) time.Time {
	if m.Test && !m.Clock.IsZero() {
		return m.Clock
	}
	return wall.UTC().Truncate(time.Millisecond)
}

// DateOrder is how the merchant writes dates.
type DateOrder string

// The orders. The empty one is DayFirst.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// FormatDate writes a date in the merchant's own order.
func (m *Merchant) FormatDate(d calendar.Date) string {
	switch {
	case d == "" || m.Settings.DateOrder == YearFirst:
		return string(d)
	case m.Settings.DateOrder == MonthFirst:
		return d.Time().Format("Jan 2, 2006")
	}
	return d.Human()
}
