package dashboard

import (
	"duebook/internal/accounts"
	"duebook/internal/merchant"
	"duebook/views/paths"
)

// routes is the dashboard's table. The first match wins, so "/orders/new" goes
// before "/orders/:id".
func (d *Dashboard) routes(r router) {
	r.Get(paths.Home, merchant.ReadOnly, d.showOverview)
	r.Get(paths.Attention, merchant.ReadOnly, d.showAttention)

	d.signInRoutes(r)
	d.documentRoutes(r)
	d.accountRoutes(r)
	d.settingsRoutes(r)
	d.orderRoutes(r)
	d.subscriptionRoutes(r)
	d.catalogueRoutes(r)
	d.recordRoutes(r)
	d.importRoutes(r)
	d.stripeRoutes(r)
	d.messageRoutes(r)
	d.webhookRoutes(r)
}

func (d *Dashboard) signInRoutes(r router) {
	r.Get(paths.Setup, anyone, d.showSetup)
	r.Post(paths.Setup, anyone, d.setUp)
	r.Get(paths.Login, anyone, d.showLogin)
	r.Post(paths.Login, anyone, d.signIn)
	r.Get(paths.LoginCode, anyone, d.showLoginCode)
	r.Post(paths.LoginCode, anyone, d.finishSignIn)
	r.Get(paths.ForgotPassword, anyone, d.showForgotPassword)
	r.Post(paths.ForgotPassword, anyone, d.requestReset)
	r.Get(paths.ResetPassword, anyone, d.showResetPassword)
	r.Post(paths.ResetPassword, anyone, d.resetPassword)
	r.Get(paths.Invitation, anyone, d.showInvitation)
	r.Post(paths.Invitation, anyone, d.acceptInvitation)
	r.Post(paths.Logout, merchant.ReadOnly, d.signOut)
}

func (d *Dashboard) accountRoutes(r router) {
	r.Get(paths.Account, merchant.ReadOnly, d.showAccount)
	r.Post(paths.AccountName, merchant.ReadOnly, d.renameUser)
	r.Post(paths.AccountPassword, merchant.ReadOnly, d.changePassword)
	r.Post(paths.AccountSessions, merchant.ReadOnly, d.signOutElsewhere)
	r.Get(paths.TwoFactor, merchant.ReadOnly, d.showTwoFactor)
	r.Post(paths.TwoFactor, merchant.ReadOnly, d.enableTwoFactor)
	r.Post(paths.TwoFactorOff, merchant.ReadOnly, d.disableTwoFactor)
	r.Post(paths.RecoveryCodes, merchant.ReadOnly, d.renewRecoveryCodes)
	r.Post(paths.SwitchMerchant, merchant.ReadOnly, d.switchMerchant)
	r.Get(paths.NewMerchant, merchant.Owner, d.showNewMerchant)
	r.Post(paths.NewMerchant, merchant.Owner, d.addMerchant)
	r.Post(paths.Counterpart, merchant.Owner, d.addCounterpart)
}

func (d *Dashboard) settingsRoutes(r router) {
	r.Get(paths.Settings, merchant.ReadOnly, d.showBusiness)
	r.Post(paths.Settings, merchant.Owner, d.saveBusiness)
	r.Get(paths.SettingsBrand, merchant.ReadOnly, d.showBrand)
	r.Upload(paths.SettingsBrand, merchant.Owner, accounts.MaxLogoBytes, d.saveBrand)
	r.Post(paths.RemoveLogo, merchant.Owner, d.removeLogo)
	r.Get(paths.SettingsBilling, merchant.ReadOnly, d.showBillingSettings)
	r.Post(paths.SettingsBilling, merchant.Owner, d.saveBillingSettings)
	r.Get(paths.Team, merchant.ReadOnly, d.showTeam)
	r.Post(paths.Invitations, merchant.Owner, d.invite)
	r.Post(paths.WithdrawInvitation(":id"), merchant.Owner, d.withdrawInvitation)
	r.Post(paths.MemberRole(":id"), merchant.Owner, d.setRole)
	r.Post(paths.SignOutMember(":id"), merchant.Owner, d.signOutMember)
	r.Post(paths.RemoveMember(":id"), merchant.Owner, d.removeMember)
	r.Get(paths.Audit, merchant.Owner, d.showAudit)
	r.Get(paths.Developers, merchant.ReadOnly, d.showKeys)
	r.Get(paths.APIReference, merchant.ReadOnly, d.showAPIReference)
	r.Post(paths.Keys, merchant.Owner, d.createKey)
	r.Post(paths.RevokeKey(":id"), merchant.Owner, d.revokeKey)
}
