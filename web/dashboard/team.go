package dashboard

import (
	"github.com/gofiber/fiber/v2"

	"duebook/internal/accounts"
	"duebook/internal/merchant"
	views "duebook/views/dashboard"
	"duebook/views/paths"
	"duebook/views/ui"
	"duebook/web/httpx"
)

func (d *Dashboard) showTeam(c *fiber.Ctx) error {
	return d.renderTeam(c, ui.FormOf("", "role", string(merchant.Staff)))
}

func (d *Dashboard) renderTeam(c *fiber.Ctx, invite *ui.Form) error {
	team, err := d.Accounts.Team(c.UserContext(), httpx.Actor(c))
	if err != nil {
		return err
	}
	return httpx.Render(c, views.TeamPage(httpx.Page(c), views.TeamView{
		Members: team.Members, Invitations: team.Invitations, Invite: invite,
		Link: httpx.Revealed(c), SendsMail: d.SendsMail, Now: d.Accounts.Now(),
	}))
}

func (d *Dashboard) invite(c *fiber.Ctx) error {
	f := httpx.Form(c)
	link, err := d.Accounts.Invite(c.UserContext(), httpx.Actor(c), f.Get("email"), merchant.Role(f.Get("role")))
	if httpx.Refused(c, f, err) {
		return d.renderTeam(c, f)
	} else if err != nil {
		return err
	}
	return httpx.Reveal(c, paths.Team, link)
}

func (d *Dashboard) withdrawInvitation(c *fiber.Ctx) error {
	if err := d.Accounts.WithdrawInvitation(c.UserContext(), httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	return httpx.Done(c, paths.Team, "The invitation is withdrawn.")
}

func (d *Dashboard) setRole(c *fiber.Ctx) error {
	role := merchant.Role(httpx.Form(c).Get("role"))
	if err := d.Accounts.SetRole(c.UserContext(), httpx.Actor(c), c.Params("id"), role); err != nil {
		return err
	}
	return httpx.Done(c, paths.Team, "The role is changed.")
}

func (d *Dashboard) signOutMember(c *fiber.Ctx) error {
	if err := d.Accounts.SignOutMember(c.UserContext(), httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	return httpx.Done(c, paths.Team, "Signed out of all browsers.")
}

func (d *Dashboard) removeMember(c *fiber.Ctx) error {
	if err := d.Accounts.RemoveMember(c.UserContext(), httpx.Actor(c), c.Params("id")); err != nil {
		return err
	}
	return httpx.Done(c, paths.Team, "Removed from the team.")
}

func (d *Dashboard) showInvitation(c *fiber.Ctx) error {
	return d.renderInvitation(c, ui.FormOf("", "token", c.Query("token")))
}

func (d *Dashboard) renderInvitation(c *fiber.Ctx, f *ui.Form) error {
	offer, err := d.Accounts.Offer(c.UserContext(), f.Get("token"))
	if err != nil {
		return err
	}
	view := views.InvitationView{Invitation: offer.Invitation, Business: offer.Merchant.Name, HasLogin: offer.UserID != ""}
	return httpx.Render(c, views.InvitationPage(httpx.Page(c), f, view))
}

func (d *Dashboard) acceptInvitation(c *fiber.Ctx) error {
	f := httpx.Form(c)
	login, err := d.Accounts.Accept(c.UserContext(), accounts.Acceptance{
		Token: f.Get("token"), Address: httpx.Address(c), SignedInAs: httpx.Actor(c).ID, Name: f.Get("name"), Password: f.Raw("password"),
	})
	if httpx.Refused(c, f, err) {
		return d.renderInvitation(c, f)
	} else if err != nil {
		return err
	}
	if login.UserID != httpx.Actor(c).ID {
		return beginSession(c, login, paths.Home, "Welcome to the team.")
	}
	httpx.SwitchTo(c, login.MerchantID) // no password was given, so the session gets no longer life
	return httpx.Done(c, paths.Home, "Welcome to the team.")
}
