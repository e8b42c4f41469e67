package message

import (
	"time"

	"duebook/internal/calendar"
)

// No text goes out from the first of these hours to the second, in the merchant's zone.
const (
	quietFrom  = 21
	quietUntil = 8
)

// SMSAccount is a merchant's Twilio account.
type SMSAccount struct {
	SID         string
	SealedToken string
	From        string
	Trouble     string // why its texts wait, if they do
}

// OptOut is a number that has asked for no more texts.
type OptOut struct {
	Phone string
	Since time.Time
}

// QuietUntil is when the night that now falls in ends. By day it is zero.
func QuietUntil(now time.Time, zone calendar.Zone) time.Time {
	today := calendar.DateOf(now, zone)
	switch hour := now.In(zone.Location()).Hour(); {
	case hour < quietUntil:
		return today.At(quietUntil, zone)
	case hour >= quietFrom:
		return today.AddDays(1).At(quietUntil, zone)
	}
	return time.Time{}
}
