package paths

// The addresses of signing in, and of the user's own account.
const (
	Setup           = "/setup"
	Login           = "/login"
	LoginCode       = "/login/code"
	ForgotPassword  = "/forgot-password"
	ResetPassword   = "/reset-password"
	Invitation      = "/invitation"
	AccountName     = "/account/name"
	AccountPassword = "/account/password"
	AccountSessions = "/account/sessions"
	TwoFactor       = "/account/two-factor"
	TwoFactorOff    = "/account/two-factor/off"
	RecoveryCodes   = "/account/recovery-codes"
	Counterpart     = "/merchants/counterpart"
)

// The addresses of Settings and of API keys.
const (
	Settings        = "/settings"
	SettingsBrand   = "/settings/brand"
	RemoveLogo      = "/settings/brand/remove-logo"
	SettingsBilling = "/settings/billing"
	Team            = "/settings/team"
	Invitations     = "/settings/team/invitations"
	Audit           = "/settings/audit"
	Developers      = "/developers"
	Keys            = "/developers/keys"
	APIReference    = "/developers/reference"
	OpenAPI         = "/openapi.json"
)

// LoginThen is the sign-in page, which then goes on to next.
func LoginThen(next string) string {
	if next == Home {
		return Login
	}
	return With(Login, "next", next)
}

// WithdrawInvitation voids an invitation.
func WithdrawInvitation(id string) string { return Invitations + "/" + id + "/withdraw" }

// MemberRole changes a member's role.
func MemberRole(id string) string { return Team + "/members/" + id + "/role" }

// SignOutMember ends a member's sessions.
func SignOutMember(id string) string { return Team + "/members/" + id + "/sign-out" }

// RemoveMember takes a member off the team.
func RemoveMember(id string) string { return Team + "/members/" + id + "/remove" }

// RevokeKey stops an API key.
func RevokeKey(id string) string { return Keys + "/" + id + "/revoke" }
