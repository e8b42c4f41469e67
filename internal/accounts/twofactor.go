package accounts

import (
	"context"
	"encoding/base32"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/hotp"
	"github.com/pquerna/otp/totp"

	"duebook/internal/fault"
	"duebook/internal/ids"
	"duebook/internal/merchant"
	"duebook/internal/store"
	"duebook/internal/user"
)

const (
	totpPeriod    = 30 // seconds
	recoveryCodes = 10
	codesPerUser  = 10
)

// Enrolment is an authenticator that is being set up.
type Enrolment struct {
	Key *otp.Key
	// Ticket is the sealed key, for the form to carry. Nothing is stored until
	// the user has shown a code from it.
	Ticket string
}

// Enrol returns the enrolment of a ticket, or a new one if there is no ticket.
func (a *Accounts) Enrol(ctx context.Context, actor merchant.Actor, ticket string) (Enrolment, error) {
	if err := requirePerson(actor, merchant.ReadOnly); err != nil {
		return Enrolment{}, err
	}
	u, err := a.store.User(ctx, actor.ID)
	if err != nil {
		return Enrolment{}, err
	}
	if u.TwoFactor() {
		return Enrolment{}, fault.New(fault.Conflict, "Two-factor sign-in is already on. Turn it off first to move it to another phone.")
	}
	options := totp.GenerateOpts{Issuer: "Duebook", AccountName: u.Email, Period: totpPeriod}
	if ticket != "" {
		opened, err := a.totpBox.Open(ticket)
		secret, mine := strings.CutPrefix(opened, u.ID+":")
		if err != nil || !mine {
			return Enrolment{}, fault.New(fault.Invalid, "This two-factor set-up is not valid. Start it again.")
		}
		if options.Secret, err = base32.StdEncoding.DecodeString(secret); err != nil {
			return Enrolment{}, err
		}
	}
	key, err := totp.Generate(options)
	if err != nil {
		return Enrolment{}, err
	}
	return Enrolment{Key: key, Ticket: a.totpBox.Seal(u.ID + ":" + key.Secret())}, nil
}

// EnableTwoFactor finishes an enrolment and ends the user's other sessions. It
// returns the only copy of the recovery codes.
func (a *Accounts) EnableTwoFactor(ctx context.Context, actor merchant.Actor, current, ticket, code string) (Login, []string, error) {
	u, err := a.confirm(ctx, actor, current)
	if err != nil {
		return Login{}, nil, err
	}
	enrolment, err := a.Enrol(ctx, actor, ticket)
	if err != nil {
		return Login{}, nil, err
	}
	step, ok := codeStep(enrolment.Key.Secret(), code, a.now())
	if !ok {
		return Login{}, nil, fault.Field("code", "That code does not match. Enter the six digits that your app shows now.")
	}
	codes, hashes := newRecoveryCodes()
	what := change{"user.two_factor_on", "Turned two-factor sign-in on.", "two-factor sign-in was turned on"}
	login, err := a.secure(ctx, u, actor, what, func(tx *store.Tx, u *user.User) error {
		u.TOTPSecret, u.TOTPStep = a.totpBox.Seal(enrolment.Key.Secret()), step
		return tx.ReplaceRecoveryCodes(ctx, u.ID, hashes)
	})
	return login, codes, err
}

// DisableTwoFactor takes both factors.
func (a *Accounts) DisableTwoFactor(ctx context.Context, actor merchant.Actor, current, code string) (Login, error) {
	u, err := a.confirmBoth(ctx, actor, current, code)
	if err != nil {
		return Login{}, err
	}
	what := change{"user.two_factor_off", "Turned two-factor sign-in off.", "two-factor sign-in was turned off"}
	return a.secure(ctx, u, actor, what, func(tx *store.Tx, u *user.User) error { return dropAuthenticator(ctx, tx, u) })
}

// RenewRecoveryCodes takes both factors, voids the old codes and returns new ones.
func (a *Accounts) RenewRecoveryCodes(ctx context.Context, actor merchant.Actor, current, code string) (Login, []string, error) {
	u, err := a.confirmBoth(ctx, actor, current, code)
	if err != nil {
		return Login{}, nil, err
	}
	codes, hashes := newRecoveryCodes()
	what := change{"user.recovery_codes_renewed", "Made new recovery codes.", "new recovery codes were made"}
	login, err := a.secure(ctx, u, actor, what, func(tx *store.Tx, u *user.User) error { return tx.ReplaceRecoveryCodes(ctx, u.ID, hashes) })
	return login, codes, err
}

// RecoveryCodesLeft counts the actor's unused recovery codes.
func (a *Accounts) RecoveryCodesLeft(ctx context.Context, actor merchant.Actor) (int, error) {
	return a.store.RecoveryCodesLeft(ctx, actor.ID)
}

// FinishSignIn takes a code from the authenticator, or a recovery code.
func (a *Accounts) FinishSignIn(ctx context.Context, pending Login, code, address string) (Login, error) {
	if !pending.NeedsCode {
		return Login{}, signedOut()
	}
	u, err := a.spendCode(ctx, pending.UserID, pending.Generation, code)
	if err != nil {
		return Login{}, err
	}
	text := "Signed in with two-factor."
	if isRecoveryCode(code) {
		text = "Signed in with a recovery code."
	}
	var login Login
	err = a.store.InTx(ctx, func(tx *store.Tx) error {
		login, err = a.admit(ctx, tx, u, address, text)
		return err
	})
	return login, err
}

func (a *Accounts) confirmBoth(ctx context.Context, actor merchant.Actor, current, code string) (*user.User, error) {
	u, err := a.confirm(ctx, actor, current)
	if err != nil {
		return nil, err
	}
	if !u.TwoFactor() {
		return nil, fault.New(fault.Conflict, "Two-factor sign-in is not on.")
	}
	return a.spendCode(ctx, u.ID, u.Generation, code)
}

// spendCode accepts each code once. Its limit is on the user from every address
// together: six digits are few, and whoever is guessing has the password.
func (a *Accounts) spendCode(ctx context.Context, userID string, generation int64, code string) (u *user.User, err error) {
	wrong := fault.Field("code", "That code is wrong or has been used. Wait for the next one, or enter a recovery code.")
	err = a.guess(ctx, []limit{{"code/" + userID, codesPerUser, failureWindow, "wrong codes"}}, func() error {
		return a.store.InTx(ctx, func(tx *store.Tx) error {
			u, err = tx.LockUser(ctx, userID)
			if fault.Is(err, fault.NotFound) || (err == nil && (u.Generation != generation || !u.TwoFactor())) {
				return signedOut()
			} else if err != nil {
				return err
			}
			if isRecoveryCode(code) {
				if had, err := tx.UseRecoveryCode(ctx, u.ID, digest(plainCode(code))); had || err != nil {
					return err
				}
				return wrong
			}
			secret, err := a.totpBox.Open(u.TOTPSecret)
			if err != nil {
				return err
			}
			step, ok := codeStep(secret, code, a.now())
			if !ok || step <= u.TOTPStep {
				return wrong
			}
			u.TOTPStep = step
			return tx.UpdateUser(ctx, u)
		})
	})
	return u, err
}

// codeStep finds the time step of a code, allowing a phone's clock one step of drift.
func codeStep(secret, code string, now time.Time) (step int64, ok bool) {
	present := now.Unix() / totpPeriod
	for step := present + 1; step >= present-1 && step >= 0; step-- {
		if hotp.Validate(plainCode(code), uint64(step), secret) {
			return step, true
		}
	}
	return 0, false
}

func dropAuthenticator(ctx context.Context, tx *store.Tx, u *user.User) error {
	u.TOTPSecret, u.TOTPStep = "", 0
	return tx.ReplaceRecoveryCodes(ctx, u.ID, nil)
}

// newRecoveryCodes makes codes of 120 bits, long enough to store under a fast hash.
func newRecoveryCodes() (codes, hashes []string) {
	for range recoveryCodes {
		code := ids.Code(6) + "-" + ids.Code(6) + "-" + ids.Code(6) + "-" + ids.Code(6)
		codes, hashes = append(codes, code), append(hashes, digest(plainCode(code)))
	}
	return codes, hashes
}

// plainCode forgives spaces, dashes, letter case and letters that look like digits.
func plainCode(typed string) string {
	return strings.NewReplacer("-", "", "O", "0", "I", "1", "L", "1").Replace(strings.ToUpper(strings.Join(strings.Fields(typed), "")))
}

func isRecoveryCode(typed string) bool { return len(plainCode(typed)) > otp.DigitsSix.Length() }
