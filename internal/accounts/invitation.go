package accounts

import (
	"context"
	"slices"
	"time"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

const (
	invitationLifetime = 7 * 24 * time.Hour
	invitationsPerHour = 50
)

// Invite mails a link that joins the team, and returns it for an owner whose
// mail is not set up. Inviting an address again voids its earlier link.
func (a *Accounts) Invite(ctx context.Context, actor merchant.Actor, email string, role merchant.Role) (link string, err error) {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return "", err
	}
	var f form
	email = f.email("email", email)
	f.role("role", role)
	if err := f.Err(); err != nil {
		return "", err
	}
	token := ids.Secret("inv")
	link = a.links.URL("/invitation?token=" + token)
	return link, a.store.InTx(ctx, func(tx *store.Tx) error {
		m, members, err := lockTeam(ctx, tx, actor)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(members, func(member user.Member) bool { return member.Email == email }) {
			return fault.Field("email", "This person is already on the team.")
		}
		if _, err := a.strike(ctx, tx, limit{"invite/" + m.ID, invitationsPerHour, time.Hour, "invitations"}); err != nil {
			return err
		}
		invitation := user.Invitation{
			ID: ids.New("invite"), MerchantID: m.ID, Email: email, Role: role, InvitedBy: actor.ID, ExpiresAt: a.now().Add(invitationLifetime),
		}
		if err := tx.SaveInvitation(ctx, invitation, digest(token)); err != nil {
			return err
		}
		if err := tx.InsertAudit(ctx, actor, a.now(), "team.invited", invitation.ID, "Invited "+email+" as "+roleWord(role)+"."); err != nil {
			return err
		}
		return a.send(ctx, tx, invitationMail(m, actor, invitation, link))
	})
}

// WithdrawInvitation voids an invitation's link.
func (a *Accounts) WithdrawInvitation(ctx context.Context, actor merchant.Actor, id string) error {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		invitation, err := tx.DeleteInvitation(ctx, actor.MerchantID, id)
		if err != nil {
			return err
		}
		return tx.InsertAudit(ctx, actor, a.now(), "team.invitation_withdrawn", id, "Withdrew the invitation to "+invitation.Email+".")
	})
}

// Offer is an invitation as its holder sees it.
type Offer struct {
	user.Invitation
	Merchant *merchant.Merchant
	// UserID is set if the address already has a login, which must then sign in to accept.
	UserID string
}

func invitationGone() error {
	return fault.New(fault.NotFound, "This invitation has been used or withdrawn, or has expired. Ask for a new one.")
}

// Offer returns what an invitation's link offers.
func (a *Accounts) Offer(ctx context.Context, token string) (Offer, error) {
	invitation, err := a.store.InvitationByHash(ctx, digest(token), a.now())
	if fault.Is(err, fault.NotFound) {
		return Offer{}, invitationGone()
	} else if err != nil {
		return Offer{}, err
	}
	offer := Offer{Invitation: invitation}
	if u, err := a.store.UserByEmail(ctx, invitation.Email); err == nil {
		offer.UserID = u.ID
	} else if !fault.Is(err, fault.NotFound) {
		return Offer{}, err
	}
	offer.Merchant, err = a.store.Merchant(ctx, invitation.MerchantID)
	return offer, err
}

// Acceptance answers an invitation.
type Acceptance struct {
	Token   string
	Address string
	// SignedInAs is the id of the user who is signed in, if one is.
	SignedInAs string
	// Name and Password make the login of someone who has none.
	Name     string
	Password string
}

// Accept joins the team. A link alone never opens an existing login, because
// the inviter has seen the link.
func (a *Accounts) Accept(ctx context.Context, in Acceptance) (Login, error) {
	offer, err := a.Offer(ctx, in.Token)
	if err != nil {
		return Login{}, err
	}
	signInFirst := fault.New(fault.Forbidden, "Sign in as %s to accept this invitation.", offer.Email)
	fresh := &user.User{ID: ids.New("usr"), Email: offer.Email, CreatedAt: a.now()}
	if offer.UserID == "" {
		var f form
		fresh.Name = f.name("name", in.Name)
		f.password("password", in.Password, fresh.Email, fresh.Name, offer.Merchant.Name)
		if err := f.Err(); err != nil {
			return Login{}, err
		}
		if fresh.PasswordHash, err = a.hasher.hash(ctx, in.Password); err != nil {
			return Login{}, err
		}
	} else if offer.UserID != in.SignedInAs {
		return Login{}, signInFirst
	}
	var login Login
	err = a.store.InTx(ctx, func(tx *store.Tx) error {
		if err := tx.LockName(ctx, usersLock); err != nil {
			return err
		}
		if _, err := tx.DeleteInvitation(ctx, offer.MerchantID, offer.ID); fault.Is(err, fault.NotFound) {
			return invitationGone()
		} else if err != nil {
			return err
		}
		u, err := tx.UserByEmail(ctx, offer.Email)
		if fault.Is(err, fault.NotFound) && offer.UserID == "" {
			u, err = fresh, tx.InsertUser(ctx, fresh)
		} else if err == nil && u.ID != in.SignedInAs {
			return signInFirst
		}
		if err != nil {
			return err
		}
		login, err = a.join(ctx, tx, u, offer.Invitation, in.Address)
		return err
	})
	return login, err
}

func (a *Accounts) join(ctx context.Context, tx *store.Tx, u *user.User, invitation user.Invitation, address string) (Login, error) {
	if err := tx.SaveMembership(ctx, invitation.MerchantID, u.ID, invitation.Role, a.now()); err != nil {
		return Login{}, err
	}
	actor := userActor(u, invitation.MerchantID, invitation.Role, address)
	text := "Joined the team as " + roleWord(invitation.Role) + " (" + u.Email + ")."
	if err := tx.InsertAudit(ctx, actor, a.now(), "team.joined", u.ID, text); err != nil {
		return Login{}, err
	}
	return a.enter(ctx, tx, u, actor, "Signed in.")
}
