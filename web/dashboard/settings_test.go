package dashboard_test

import (
	"bytes"
	"image"
	"image/png"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"duebook/internal/app"
	"duebook/internal/app/apptest"
	"duebook/internal/merchant"
	"duebook/internal/smtptest"
	"duebook/views/paths"
)

func TestSettingsKeepWhatWasTypedAndShowItAsText(t *testing.T) {
	t.Parallel()
	m := apptest.Start(t).TestMerchant("")
	b := m.Browser()
	refused := b.Post(paths.Settings, "name", "<b>x</b>", "email", "desk", "phone", "555 0100").Want(http.StatusBadRequest)
	if refused.WantText("Enter an email address").Fields().Get("phone") != "555 0100" {
		t.Errorf("the form came back with %v", refused.Fields())
	}
	b.Post(paths.Settings, "name", "<b>x</b>", "email", "desk@example.com").Want(http.StatusOK).WantText("Your changes are saved.", "<b>x</b>")
	b.Post(paths.SettingsBilling, "timezone", "UTC", "currency", "EUR", "hour", "").Want(http.StatusBadRequest).WantText("Choose an hour")
	saved := b.Post(paths.SettingsBilling, "timezone", "UTC", "currency", "EUR", "hour", "7", "dateOrder", "mdy", "autopay", "on").Want(http.StatusOK)
	if fields := saved.Fields(); fields.Get("dateOrder") != "mdy" || !fields.Has("autopay") || fields.Has("noticeCardAmounts") {
		t.Errorf("saved as %v", fields)
	}
	b.Get(paths.Audit).WantText("Changed settings: business name, email.", "127.0.0.1")

	staff := m.BrowserAs(merchant.Staff)
	staff.Get(paths.Settings).Want(http.StatusOK).WantText("Only an owner can change").WantNoText("Save changes", "Audit log")
}

func TestLogoIsUploadedAndServedToAnyone(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	b := a.TestMerchant("").Browser()
	var logo bytes.Buffer
	if err := png.Encode(&logo, image.NewGray(image.Rect(0, 0, 80, 40))); err != nil {
		t.Fatal(err)
	}
	b.Upload(paths.SettingsBrand, "logo", "logo.png", []byte("<svg/>")).Want(http.StatusBadRequest).WantText("not a PNG or JPEG")
	b.Upload(paths.SettingsBrand, "logo", "logo.png", nil).Want(http.StatusBadRequest).WantText("The file is empty")
	b.Upload(paths.SettingsBrand, "logo", "logo.png", make([]byte, 6<<20)).Want(http.StatusRequestEntityTooLarge).WantText("at most 2 MiB")
	a.Visitor().StayPut().Upload(paths.SettingsBrand, "logo", "logo.png", make([]byte, 6<<20)).Want(http.StatusSeeOther)

	// Padded past the limit of other requests.
	page := b.Upload(paths.SettingsBrand, "logo", "../../x.html", append(logo.Bytes(), make([]byte, 3<<19)...), "colour", "#0a7d55").Want(http.StatusOK)
	address := regexp.MustCompile(`/logo/[^"]+`).FindString(page.Body)
	served := a.Visitor().Get(address).Want(http.StatusOK)
	if served.Header.Get("Content-Type") != "image/png" || served.Header.Get("X-Content-Type-Options") != "nosniff" {
		t.Errorf("headers = %v", served.Header)
	}
	b.Post(paths.RemoveLogo).WantText("The logo is removed.")
	a.Visitor().Get(address).Want(http.StatusNotFound)
}

func TestNewKeyIsShownOnce(t *testing.T) {
	t.Parallel()
	a := apptest.Start(t)
	b := a.TestMerchant("").Browser()
	b.Post(paths.Keys, "name", " ", "role", "owner").Want(http.StatusBadRequest).WantText("Enter a name.")
	key := regexp.MustCompile(`sk_test_\w{30}`).FindString(b.Post(paths.Keys, "name", "Till", "role", "owner").Text())
	actor, err := a.Accounts.Authenticate(t.Context(), key, "")
	if err != nil {
		t.Fatal(err)
	}
	b.Get(paths.Developers).WantText("Till").WantNoText(key)
	b.Post(paths.RevokeKey(actor.ID)).WantText("The key is revoked.")
}

func TestAFormCannotFollowASwitchOfMerchant(t *testing.T) {
	t.Parallel()
	m := apptest.Start(t).TestMerchant("")
	b := m.Browser()
	openedInTestMode := b.CSRF
	b.Get(paths.NewMerchant).WantText("Go live with Harbour Dental")
	b.Post(paths.Counterpart).WantText("You are now in the live account")
	b.Post(paths.Keys, "name", "Till", "role", "owner", "_csrf", openedInTestMode).Want(http.StatusForbidden).WantText("switching business")
	b.Get(paths.Developers).WantText("No API keys yet")
	b.Post(paths.SwitchMerchant, "merchant", m.ID)
	b.Get(paths.Developers).WantText("First key")
}

func TestInvitationAndResetArriveByMail(t *testing.T) {
	t.Parallel()
	smtp := smtptest.Start(t)
	a := apptest.Start(t, func(s *app.Settings) { s.SMTPURL, s.MailFrom = smtp.URL(), "billing@example.com" })
	link := func(n int) string {
		t.Helper()
		found := regexp.MustCompile(`http://\S+token=\w+`).FindString(smtp.Wait(n)[n-1].Text)
		if !strings.HasPrefix(found, a.URL) {
			t.Fatalf("mail %d has the link %q", n, found)
		}
		return found
	}
	a.TestMerchant("").Browser().Post(paths.Invitations, "email", "bob@example.com", "role", "staff").WantText("We have emailed it.", "bob@example.com")
	b := a.Visitor()
	token := b.Get(link(1)).WantText("Join Harbour Dental").Fields().Get("token")
	b.Post(paths.Invitation, "token", token, "name", "Bob", "password", "a brand new phrase").WantText("Welcome to the team.")

	forgetful := a.Visitor()
	forgetful.Get(paths.ForgotPassword)
	forgetful.Post(paths.ForgotPassword, "email", "bob@example.com").WantText("Check your email")
	token = forgetful.Get(link(2)).Fields().Get("token")
	wantPath(t, forgetful.Post(paths.ResetPassword, "token", token, "password", apptest.Password), paths.Login)
	forgetful.Get(link(2)).WantText("has been used or has expired")
	wantPath(t, b.Get(paths.Account), paths.Login)
	a.SignIn("bob@example.com").Get(paths.Team).WantText("Bob (you)")
}
