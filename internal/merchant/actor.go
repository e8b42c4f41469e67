package merchant

import "duebook/internal/fault"

// Role is how much a member of the team may do.
type Role string

// The roles, from least to most.
const (
	ReadOnly Role = "read_only"
	Staff    Role = "staff"
	Owner    Role = "owner"
)

// ActorKind is the door through which an actor came.
type ActorKind string

// The kinds.
const (
	ByUser   ActorKind = "user"
	ByKey    ActorKind = "key"
	ByPayer  ActorKind = "payer"
	BySystem ActorKind = "system"
)

// Actor is who asks for a use case, and for which merchant.
type Actor struct {
	MerchantID string
	Kind       ActorKind
	ID         string // the user's or key's; for a payer, the order's uuid
	Name       string // as the timeline and the audit log show it
	Role       Role
	Address    string // the caller's IP address
}

// System acts for the merchant with no person behind it.
func System(merchantID string) Actor {
	return Actor{MerchantID: merchantID, Kind: BySystem, Name: "Duebook", Role: Owner}
}

// Can reports whether the actor has at least the role. A payer has none.
func (a Actor) Can(role Role) bool {
	switch a.Role {
	case Owner:
		return true
	case Staff:
		return role != Owner
	case ReadOnly:
		return role == ReadOnly
	}
	return false
}

// Require refuses an actor below the role.
func (a Actor) Require(role Role) error {
	switch {
	case a.Can(role):
		return nil
	case role == Owner:
		return fault.New(fault.Forbidden, "Only an owner can do this. Ask an owner of this business.")
	}
	return fault.New(fault.Forbidden, "Your access is read-only. Ask an owner to change your role.")
}
