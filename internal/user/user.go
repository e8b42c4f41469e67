// Package user describes the people who sign in, and their places in teams.
package user

import (
	"time"

	"duebook/internal/merchant"
)

// User is a person with a login. One user may work for several merchants.
type User struct {
	ID           string
	Email        string // lower case
	Name         string
	PasswordHash string
	// TOTPSecret is sealed, and empty while two-factor sign-in is off.
	TOTPSecret string
	// TOTPStep is the time step of the last code accepted, so that none works twice.
	TOTPStep int64
	// Generation is copied into each session. Raising it ends them all, even
	// one whose sign-in is in flight.
	Generation int64
	CreatedAt  time.Time
}

// TwoFactor reports whether signing in takes a code as well as the password.
func (u *User) TwoFactor() bool { return u.TOTPSecret != "" }

// Membership is a merchant as one of its users sees it.
type Membership struct {
	Merchant *merchant.Merchant
	Role     merchant.Role
}

// Member is a user as their team sees them.
type Member struct {
	ID        string
	Name      string
	Email     string
	Role      merchant.Role
	TwoFactor bool
	// SignedInAt is when they last signed in or switched to this merchant.
	SignedInAt time.Time
}

// Invitation offers a place in a team to whoever holds its link.
type Invitation struct {
	ID         string
	MerchantID string
	Email      string
	Role       merchant.Role
	InvitedBy  string // a user's id
	ExpiresAt  time.Time
}

// Session is a browser in which a user is signed in.
type Session struct {
	UserID     string
	Generation int64
	Browser    string // such as "Firefox on Windows"
	Address    string
	CreatedAt  time.Time
	Current    bool // it is the one that is asking
}
