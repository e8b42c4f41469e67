package accounts

import (
	"context"
	"slices"
	"strings"

	"duebook/internal/fault"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

// Team is who works for a merchant, and who has been asked to.
type Team struct {
	Members     []user.Member
	Invitations []user.Invitation
}

// Team lists the team. Only owners see its invitations.
func (a *Accounts) Team(ctx context.Context, actor merchant.Actor) (team Team, err error) {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return Team{}, err
	}
	if team.Members, err = a.store.Members(ctx, actor.MerchantID); err != nil || !actor.Can(merchant.Owner) {
		return team, err
	}
	team.Invitations, err = a.store.Invitations(ctx, actor.MerchantID)
	return team, err
}

// SetRole changes what a member may do, from their next request.
func (a *Accounts) SetRole(ctx context.Context, actor merchant.Actor, userID string, role merchant.Role) error {
	return a.changeMember(ctx, actor, userID, role == merchant.Owner, func(tx *store.Tx, member user.Member) error {
		var f form
		if f.role("role", role); f.Err() != nil || member.Role == role {
			return f.Err()
		}
		if err := tx.SaveMembership(ctx, actor.MerchantID, userID, role, a.now()); err != nil {
			return err
		}
		return tx.InsertAudit(ctx, actor, a.now(), "team.role_changed", userID,
			"Changed the role of "+member.Email+" from "+roleWord(member.Role)+" to "+roleWord(role)+".")
	})
}

// SignOutMember ends all of a member's sessions, as when their laptop is lost.
func (a *Accounts) SignOutMember(ctx context.Context, actor merchant.Actor, userID string) error {
	return a.changeMember(ctx, actor, userID, true, func(tx *store.Tx, member user.Member) error {
		u, err := tx.LockUser(ctx, userID)
		if err != nil {
			return err
		}
		u.Generation++
		if err := tx.UpdateUser(ctx, u); err != nil {
			return err
		}
		return tx.InsertAudit(ctx, actor, a.now(), "team.signed_out", userID, "Signed "+member.Email+" out of all browsers.")
	})
}

// RemoveMember takes someone off the team and ends their sessions. A login
// that is left with no team is deleted.
func (a *Accounts) RemoveMember(ctx context.Context, actor merchant.Actor, userID string) error {
	return a.changeMember(ctx, actor, userID, false, func(tx *store.Tx, member user.Member) error {
		u, err := tx.LockUser(ctx, userID)
		if err != nil {
			return err
		}
		if err := tx.DeleteMembership(ctx, actor.MerchantID, userID); err != nil {
			return err
		}
		if err := tx.InsertAudit(ctx, actor, a.now(), "team.removed", userID, "Removed "+member.Email+" from the team."); err != nil {
			return err
		}
		others, err := tx.Memberships(ctx, userID)
		if err != nil {
			return err
		}
		if len(others) == 0 {
			return tx.DeleteUser(ctx, userID)
		}
		u.Generation++
		return tx.UpdateUser(ctx, u)
	})
}

// changeMember keeps two rules: a merchant always has an owner, and nobody
// leaves behind an invitation through which to regain what they lost.
func (a *Accounts) changeMember(ctx context.Context, actor merchant.Actor, userID string, keepsRank bool, change func(*store.Tx, user.Member) error) error {
	if err := requirePerson(actor, merchant.Owner); err != nil {
		return err
	}
	return a.store.InTx(ctx, func(tx *store.Tx) error {
		_, members, err := lockTeam(ctx, tx, actor)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(members, func(m user.Member) bool { return m.ID == userID })
		if i < 0 {
			return fault.New(fault.NotFound, "There is no such member of this team.")
		}
		if !keepsRank {
			if !slices.ContainsFunc(members, func(m user.Member) bool { return m.Role == merchant.Owner && m.ID != userID }) {
				return fault.New(fault.Conflict, "A business needs an owner. Make someone else an owner first.")
			}
			if err := tx.DeleteInvitationsBy(ctx, actor.MerchantID, userID); err != nil {
				return err
			}
		}
		return change(tx, members[i])
	})
}

// lockTeam checks again that the actor is an owner: they may have been demoted
// while their request was on its way.
func lockTeam(ctx context.Context, tx *store.Tx, actor merchant.Actor) (*merchant.Merchant, []user.Member, error) {
	m, err := lockMerchant(ctx, tx, actor.MerchantID)
	if err != nil {
		return nil, nil, err
	}
	members, err := tx.Members(ctx, m.ID)
	if err != nil {
		return nil, nil, err
	}
	actor.Role = ""
	if i := slices.IndexFunc(members, func(m user.Member) bool { return m.ID == actor.ID }); i >= 0 {
		actor.Role = members[i].Role
	}
	return m, members, actor.Require(merchant.Owner)
}

func roleWord(role merchant.Role) string { return strings.ToLower(role.Label()) }
