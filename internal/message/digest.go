package message

import (
	"strconv"

	"duebook/internal/billing"
	"duebook/internal/merchant"
)

// AttentionCap is where the counts of Attention stop.
const AttentionCap = 99

// Attention is what waits for a merchant.
type Attention struct {
	// Concerns counts orders, up to one more than AttentionCap.
	Concerns map[billing.Concern]int
	// Unreached has the newest message to each address that has lately failed.
	Unreached []Message
	// SMSTrouble says why texts cannot go out.
	SMSTrouble string
}

// Count is how many things need attention.
func (a Attention) Count() int {
	n := len(a.Unreached)
	for _, orders := range a.Concerns {
		n += orders
	}
	if a.SMSTrouble != "" {
		n++
	}
	return n
}

// Capped writes a count of Attention.
func Capped(n int) string {
	if n > AttentionCap {
		return strconv.Itoa(AttentionCap) + "+"
	}
	return strconv.Itoa(n)
}

// Digest is the morning email. It names no customer.
func Digest(m *merchant.Merchant, a Attention) AccountMail {
	mail := AccountMail{
		Subject: Capped(a.Count()) + " things need attention at " + m.Name,
		Heading: "Needs your attention", Paragraphs: []string{"This is what is waiting for you at " + m.Name + " today."},
		Button: "See what to do", Note: "Owners get this on days when something needs attention. Turn it off in Settings, under Billing.",
	}
	if a.Count() == 1 {
		mail.Subject = "1 thing needs attention at " + m.Name
	}
	if m.Test {
		mail.Subject = "[Test] " + mail.Subject
	}
	if a.SMSTrouble != "" {
		mail.Rows = append(mail.Rows, Row{"Text messages", "Not going out"})
	}
	for _, concern := range billing.Concerns() {
		if n := a.Concerns[concern]; n > 0 {
			mail.Rows = append(mail.Rows, Row{concern.Label(), Capped(n)})
		}
	}
	if n := len(a.Unreached); n > 0 {
		mail.Rows = append(mail.Rows, Row{"Addresses that could not be reached", Capped(n)})
	}
	return mail
}
