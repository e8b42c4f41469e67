package message

import "time"

// Letter is what a message says, before it is laid out for a channel.
type Letter struct {
	Subject string
	Heading string
	Figure  string // the amount, shown large
	Caption string // below it: when, or how
	Alarm   bool   // the caption is bad news
	// The rest is in the order shown, but for the button, which follows the paragraphs.
	Paragraphs []string
	Rows       []Row
	Button     string
	URL        string
	Note       string
	// Sentence stands for it all in a text message, before the link.
	Sentence string
}

// Row is one line of a letter's table.
type Row struct{ Label, Value string }

// AccountMail goes to a user of Duebook rather than to a payer: an invitation,
// a password reset, a digest. It may hold a login link, so it is stored sealed,
// erased once sent, listed nowhere, and delivered for test merchants too.
type AccountMail struct {
	To         string
	Subject    string
	Heading    string // the subject, if empty
	Paragraphs []string
	Rows       []Row
	Button     string
	URL        string
	Note       string
	Expires    time.Time // real time after which it is dropped unsent; zero is never
}

// Letter is what the mail says.
func (a AccountMail) Letter() Letter {
	l := Letter{Subject: a.Subject, Heading: a.Heading, Paragraphs: a.Paragraphs, Rows: a.Rows, Button: a.Button, URL: a.URL, Note: a.Note}
	if l.Heading == "" {
		l.Heading = a.Subject
	}
	return l
}
