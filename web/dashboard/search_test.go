package dashboard_test

import (
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"duebook/views/paths"
)

var searchHit = regexp.MustCompile(`class="row-link" href="/(\w+)/[^"]*"[^>]*>(\pL+)`)

// found lists what a search shows, as "orders:Maria".
func (d *desk) found(text string) string {
	var hits []string
	for _, m := range searchHit.FindAllStringSubmatch(d.Get(paths.With(paths.Search, "q", text)).Want(http.StatusOK).Body, -1) {
		hits = append(hits, m[1]+":"+m[2])
	}
	return strings.Join(slices.Compact(hits), " ")
}

func TestOneBoxFindsEverything(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	m := d.merchant
	d.started()
	m.Call("POST", m.N1+"/order/LD-77", `{"amount": 90, "dueDate": "2026-05-01", "description": "Night guard",
		"customers": [{"firstName": "Zoé", "lastName": "O'Brien", "email": "zoe.ob@mail.example", "phone": "+447700900123"}]}`).Want(http.StatusCreated)
	d.act("LD-77", "send").Want(http.StatusOK)
	const maria, zoe = "orders:Maria payments:Maria invoices:Maria", "orders:Zoé invoices:Zoé"
	for text, want := range map[string]string{
		"gonz MAR": "customers:Maria " + maria, "maria@example.com": "customers:Maria " + maria, "4242": maria, "···· 4242": maria,
		"zoe obrien": "customers:Zoé " + zoe, "O’Brien": "customers:Zoé " + zoe, "zoe.ob@": "customers:Zoé " + zoe,
		"+44 7700 900123": "customers:Zoé " + zoe, "07700 900123": "customers:Zoé " + zoe, "0123": "customers:Zoé " + zoe,
		"night": zoe, "ld-7": zoe, "inv 2": "invoices:Zoé", "000002": "invoices:Zoé",
		"maria obrien": "", "%": "", "' OR 1=1 --": "", strings.Repeat("x ", 2000): "",
	} {
		if got := d.found(text); got != want {
			t.Errorf("%.30q finds %q, want %q", text, got, want)
		}
	}
	wantPath(t, d.Get("/search?q=+ld-77+"), paths.Order("LD-77"))
	wantPath(t, d.Get("/search?q=inv-000002"), paths.Invoice(d.order("LD-77").Invoices[0].ID))
	d.Get("/search?q=<b>nobody</b>").WantText("Nothing found", "“<b>nobody</b>”")
	d.Browser = d.app.TestMerchant("").Browser()
	for _, text := range []string{"maria", "4242", "LD-77", "INV-000001", "1"} {
		if got := d.found(text); got != "" {
			t.Errorf("another merchant finds %q by %q", got, text)
		}
	}
}

func TestAReplacedCardStillFindsItsOwnPayments(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	m, id := d.merchant, d.started()
	token := m.Call("POST", "/v1/sandbox/cards", `{"number": "5555555555554444", "exp_month": 1, "exp_year": 2040, "cvc": "123"}`).Get("token").String()
	m.Call("PUT", m.N1+"/order/"+id, `{"paySchedule": {"billing": {"token": "`+token+`"}}}`).Want(http.StatusOK)
	d.goTo("2026-05-10")
	d.Get("/search?q=4242").WantText("Visa ···· 4242").WantNoText("···· 4444")
	d.Get("/search?q=4444").WantText("···· 4444").WantNoText("Visa ···· 4242")
}

func TestAWholeIDIsNotCrowdedOut(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for i := range 8 {
		d.merchant.Call("POST", d.merchant.N1+"/order/7"+strings.Repeat("0", i), fmt.Sprintf(`{"amount": 5, "customers": [{"firstName": "%c", "email": "c%d@example.com"}]}`, 'A'+i, i)).Want(http.StatusCreated)
	}
	if got := d.found("7"); !strings.HasPrefix(got, "orders:A orders:H") {
		t.Errorf("7 finds %s", got)
	}
}
