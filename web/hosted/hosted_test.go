package hosted_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"duebook/internal/app/apptest"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/views/paths"
)

func TestThePageIsPrivate(t *testing.T) {
	page := newRig(t).plan().page()
	for name, want := range map[string]string{
		"Referrer-Policy": "no-referrer", "Cache-Control": "no-store", "X-Robots-Tag": "noindex",
		"Content-Security-Policy": "default-src 'none'; script-src 'self';",
	} {
		if got := page.Header.Get(name); !strings.Contains(got, want) {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestAnAlteredLinkOpensNothing(t *testing.T) {
	r := newRig(t).plan()
	other := r.order().UUID
	uuid := r.plan().order().UUID
	for _, name := range []string{"invoice", "pay-schedule/invoice", "invoice.pdf", "agreement.pdf", "return"} {
		good := r.beside(name)
		for _, altered := range []string{
			good[:len(good)-1], strings.Replace(good, "expires=", "expires=1", 1), strings.Replace(good, uuid, other, 1), strings.Split(good, "?")[0],
		} {
			r.Get(altered).Want(http.StatusNotFound).WantNoText("Orthodontic", "Harbour")
		}
	}
	for _, name := range []string{"invoice", "session", "authenticate", "fresh-link"} {
		r.Post(r.beside(name) + "0").Want(http.StatusNotFound)
	}
}

func TestAnExpiredLinkOnlySendsAFreshOne(t *testing.T) {
	r := newRig(t).plan()
	r.link = r.app.Links.WithClock(func() time.Time { return time.Now().Add(-links.Lifetime) }).Invoice(r.order().UUID, true)
	r.Get(r.beside("agreement.pdf")).Want(http.StatusGone)
	r.Post(r.link + "&do=start").Want(http.StatusGone)
	expired := form{r.Get(r.link).Want(http.StatusGone).WantNoText("Orthodontic", "Maria", "$", "maria@"), r}
	for range 3 {
		expired.send().Want(http.StatusOK).WantText("a fresh link is on its way").WantNoText("maria@")
	}
	if sent := r.messages(); len(sent) != 1 || sent[0].To != "maria@example.com" {
		t.Errorf("sent %+v, want one message to Maria", sent)
	}
}

func TestAnEndedLinkCountsAsExpired(t *testing.T) {
	r := newRig(t).runningPlan()
	o := r.order()
	r.link = r.app.Links.WithClock(func() time.Time { return time.Now().Add(-time.Minute) }).Invoice(o.UUID, true)
	r.Get(r.link).Want(http.StatusOK)
	if _, err := r.app.Service.EndLinks(t.Context(), r.m.Owner, o.ID); err != nil {
		t.Fatal(err)
	}
	r.Get(r.link).Want(http.StatusGone).WantNoText("Orthodontic", "Maria", "$")
	r.Get(r.beside("agreement.pdf")).Want(http.StatusGone)
	r.Post(r.link + "&do=payoff").Want(http.StatusGone)
	r.Get(r.app.Links.Invoice(o.UUID, true)).Want(http.StatusOK).WantText("Maria")
}

func TestDocuments(t *testing.T) {
	r := newRig(t).runningPlan()
	foreign := r.order()
	o, staff := r.runningPlan().order(), r.m.Browser()
	for name, addresses := range map[string][2]string{
		"Invoice-INV-000002":     {r.app.Links.InvoicePDF(o.UUID), paths.InvoicePDF(o.ID, o.Invoices[0].ID)},
		"Receipt":                {r.beside("receipt.pdf") + "&id=" + o.Payments[0].ID, paths.ReceiptPDF(o.ID, o.Payments[0].ID)},
		"Statement":              {r.beside("statement.pdf"), paths.StatementPDF(o.Customers[0].ID)},
		"Payment-plan-agreement": {r.beside("agreement.pdf"), paths.AgreementPDF(o.ID)},
	} {
		for _, got := range []*apptest.Response{r.Get(addresses[0]), staff.Get(addresses[1])} {
			got.Want(http.StatusOK)
			if file := got.Header.Get("Content-Disposition"); !strings.HasPrefix(got.Body, "%PDF-") || !strings.Contains(file, name) {
				t.Errorf("%s gave %q, want %s", got.Path(), file, name)
			}
		}
		r.Get(addresses[1]).WantText("Sign in")
		r.app.TestMerchant("").Browser().Get(addresses[1]).Want(http.StatusNotFound)
	}
	r.Get(r.beside("invoice.pdf") + "&id=" + foreign.Invoices[0].ID).Want(http.StatusNotFound)
	r.Get(r.beside("receipt.pdf") + "&id=" + foreign.Payments[0].ID).Want(http.StatusNotFound)
	r.Get(r.beside("other.pdf")).Want(http.StatusNotFound)
}

func TestAReadOnlyUsersLinkOnlyShowsTheOrder(t *testing.T) {
	r := newRig(t).runningPlan()
	payOff := r.open("pay-off")
	_, reader := r.m.Member(merchant.ReadOnly)
	r.link = r.app.Links.For(reader).Invoice(r.order().UUID, true)
	r.open("pay-off").WantText("$350.00", "only shows the page").WantNoText("Pay off the balance", "Turn off autopay")
	r.Get(r.beside("statement.pdf")).Want(http.StatusOK)

	payOff.Body = regexp.MustCompile(`expires=\d+&amp;signature=\w+`).ReplaceAllString(payOff.Body, r.link[strings.Index(r.link, "expires="):])
	payOff.send().Want(http.StatusForbidden)
	r.wantCharged(15000)
}

func TestALinkTakesThreeHundredRequestsAMinute(t *testing.T) {
	r := newRig(t).plan()
	nothing := r.beside("nothing.pdf")
	// However slow the machine, a burst outruns five a second.
	answer := r.Get(nothing)
	for i := 0; i < 1000 && answer.Status == http.StatusNotFound; i++ {
		answer = r.Get(nothing)
	}
	answer.Want(http.StatusTooManyRequests).WantText("300 requests a minute")
	r.plan().page()
}
