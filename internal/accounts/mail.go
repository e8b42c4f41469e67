package accounts

import (
	"time"

	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/user"
)

func invitationMail(m *merchant.Merchant, from merchant.Actor, in user.Invitation, link string) message.AccountMail {
	return message.AccountMail{
		To: in.Email, Subject: from.Name + " invited you to " + m.Name + " on Duebook", Heading: "Join " + m.Name,
		Paragraphs: []string{
			from.Name + " has invited you to the team of " + m.Name + ", with the " + roleWord(in.Role) + " role. " +
				"Duebook is where they keep their payment plans and subscriptions.",
		},
		Button: "Accept the invitation", URL: link, Expires: in.ExpiresAt,
		Note: "The link works once, for 7 days. If you did not expect it, you can ignore this email.",
	}
}

func resetMail(u *user.User, link string, expires time.Time) message.AccountMail {
	return message.AccountMail{
		To: u.Email, Subject: "Reset your Duebook password",
		Paragraphs: []string{"Someone asked to reset the password of " + u.Email + "."},
		Button:     "Choose a new password", URL: link, Expires: expires,
		Note: "The link works once, for 30 minutes. If it was not you, ignore this email: your password stays as it is.",
	}
}

// securityMail tells a user of a change that an intruder would make.
func securityMail(u *user.User, what, resetPage string) message.AccountMail {
	return message.AccountMail{
		To: u.Email, Subject: "Duebook: " + what, Heading: "Your login has changed",
		Paragraphs: []string{
			"For the login " + u.Email + ", " + what + ".",
			"If you expected that, there is nothing to do. If not, reset your password now and tell an owner of your business.",
		},
		Button: "Reset your password", URL: resetPage,
	}
}
