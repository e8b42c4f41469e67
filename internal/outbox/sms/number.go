package sms

import (
	"regexp"
	"strings"

	"github.com/nyaruka/phonenumbers"

	"duebook/internal/fault"
)

var (
	sid = regexp.MustCompile(`^[A-Z]{2}[0-9a-fA-F]{32}$`)
	// senderName also admits short codes.
	senderName = regexp.MustCompile(`^(\d{3,6}|[A-Za-z0-9 ]*[A-Za-z][A-Za-z0-9 ]*)$`)
)

func isSID(s, prefix string) bool { return strings.HasPrefix(s, prefix) && sid.MatchString(s) }

// Number writes a phone number in E.164. One without a country code is read as
// being in the same country as the sender's number, if the sender is a number.
func Number(typed, sender string) (string, error) {
	region := phonenumbers.UNKNOWN_REGION
	if from, err := phonenumbers.Parse(sender, region); err == nil {
		region = phonenumbers.GetRegionCodeForCountryCode(int(from.GetCountryCode()))
	}
	number, err := phonenumbers.Parse(typed, region)
	// Only the length is judged, since lists of assigned ranges go out of date.
	if err != nil || phonenumbers.IsPossibleNumberWithReason(number) != phonenumbers.IS_POSSIBLE {
		return "", fault.New(fault.Invalid, "Must be a phone number with its country code, such as +1 202 555 0143.")
	}
	return phonenumbers.Format(number, phonenumbers.E164), nil
}

// ParseAccount checks the shape of what a merchant typed, and tidies it.
func ParseAccount(accountSID, token, from string) (Account, error) {
	a := Account{SID: strings.TrimSpace(accountSID), Token: strings.TrimSpace(token), From: strings.TrimSpace(from)}
	var problems fault.Fields
	if !isSID(a.SID, "AC") {
		problems.Add("accountSid", "Must be the 34 characters that begin with AC, from the Twilio Console.")
	}
	if a.Token == "" || len(a.Token) > 200 {
		problems.Add("authToken", "Enter the auth token from the Twilio Console.")
	}
	if number, err := Number(a.From, ""); err == nil {
		a.From = number
	} else if !isSID(a.From, "MG") && (len(a.From) > 11 || !senderName.MatchString(a.From)) {
		problems.Add("from", "Must be a Twilio number with its country code, a Messaging Service SID, or a sender name of up to 11 letters.")
	}
	return a, problems.Err()
}
