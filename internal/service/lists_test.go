package service_test

import (
	"slices"
	"strings"
	"testing"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/service"
	"duebook/internal/store"
)

// desk makes one-off orders and reads them back.
type desk struct {
	*apptest.App
	*apptest.Merchant
	t *testing.T
}

func newDesk(t *testing.T) desk {
	t.Helper()
	a := apptest.Start(t)
	return desk{a, a.TestMerchant("2026-04-10T12:00:00Z"), t}
}

func (d desk) order(id, description string, amount billing.Decimal, customers ...service.CustomerInput) *billing.Order {
	d.t.Helper()
	v, _, err := d.Service.SaveOrder(d.t.Context(), d.Owner, id, service.OrderInput{
		Edit:      billing.Edit{Description: billing.Some(description), Amount: billing.Some(amount)},
		Customers: billing.Some(customers),
	})
	if err != nil {
		d.t.Fatal(err)
	}
	return v.Order
}

func (d desk) list(f store.OrderFilter) (found string, page store.Page[*billing.Order]) {
	d.t.Helper()
	if f.Limit == 0 {
		f.Limit = 10
	}
	page, err := d.Service.Orders(d.t.Context(), d.Owner, f)
	if err != nil {
		d.t.Fatal(err)
	}
	var ids []string
	for _, o := range page.Items {
		ids = append(ids, o.ID)
	}
	return strings.Join(ids, " "), page
}

func TestOrdersAreFoundAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	renee := d.order("00417", "Crown, upper left", "100", service.CustomerInput{FirstName: "Renée", LastName: "Müller", Email: "renee@example.com"})
	d.order("A3K7-NP2W", "Aligners", "200", service.CustomerInput{FirstName: "Sam", LastName: "O'Neil", Phone: "(415) 555-0123"})
	d.order("2026-0042", "Cleaning", "50")
	other := desk{d.App, d.TestMerchant(""), t}
	other.order("theirs", "Crown", "100", service.CustomerInput{FirstName: "Renée"})

	for text, want := range map[string]string{
		"renee": "00417", "MÜLL ren": "00417", "renee@example.com": "00417", "crown": "00417", "00417": "00417",
		"oneil": "A3K7-NP2W", "O’Neil": "A3K7-NP2W", "a3k7-np2w": "A3K7-NP2W", "415 555 0123": "A3K7-NP2W",
		"+1 415-555-0123": "A3K7-NP2W", "0123": "A3K7-NP2W", "2026-0042": "2026-0042", "0042": "2026-0042",
		"renee aligners": "", "%": "", "_": "", "'; --": "", "\x00\xff": "",
	} {
		if got, _ := d.list(store.OrderFilter{Search: text}); got != want {
			t.Errorf("%q finds %q, want %q", text, got, want)
		}
	}

	_, err := d.Service.SaveCustomer(t.Context(), d.Owner, renee.Customers[0].ID, service.CustomerEdit{LastName: billing.Some("Schmidt")})
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{"schmidt": "00417", "müller": ""} {
		if got, _ := d.list(store.OrderFilter{Search: text}); got != want {
			t.Errorf("after a change of name, %q finds %q, want %q", text, got, want)
		}
	}
}

func TestPagingByKeyMissesAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for i, amount := range []billing.Decimal{"30", "10", "20", "10", "10"} {
		d.order(string(rune('a'+i)), "", amount)
	}
	for _, c := range []struct {
		sort       store.OrderSort
		descending bool
		want       []string
	}{
		{store.ByCreation, false, []string{"a b", "c d", "e"}},
		{store.ByCreation, true, []string{"e d", "c b", "a"}},
		{store.ByRemaining, false, []string{"b d", "e c", "a"}},
		{store.ByRemaining, true, []string{"a c", "e d", "b"}},
	} {
		f := store.OrderFilter{Sort: c.sort, Paging: store.Paging{Limit: 2, Descending: c.descending, Count: store.CappedCount}}
		var got, back []string
		var previous string
		for {
			ids, page := d.list(f)
			if got, f.After = append(got, ids), page.Next; page.Total != 5 {
				t.Errorf("counted %d, want 5", page.Total)
			}
			if previous = page.Previous; page.Next == "" {
				break
			}
		}
		for previous != "" {
			f.After = previous
			ids, page := d.list(f)
			back, previous, f.After = slices.Insert(back, 0, ids), page.Previous, page.Next
			if next, _ := d.list(f); next != got[len(got)-len(back)] {
				t.Errorf("after going back to %q, the next page is %q", ids, next)
			}
		}
		if !slices.Equal(back, c.want[:2]) {
			t.Errorf("sorted by %q, descending %v: back from the last page are %q, want %q", c.sort, c.descending, back, c.want[:2])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("sorted by %q, descending %v: got %q, want %q", c.sort, c.descending, got, c.want)
		}
	}
	_, err := d.Service.Orders(t.Context(), d.Owner, store.OrderFilter{Paging: store.Paging{Limit: 2, After: "x"}})
	if !fault.Is(err, fault.Invalid) {
		t.Errorf("a made-up key gives %v, want it refused", err)
	}
}

func TestOneAddressIsOneCustomerUnlessTheNameDiffers(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	maria := service.CustomerInput{FirstName: "Maria", LastName: "Gonzalez", Email: "family@example.com"}
	first := d.order("1", "", "10", maria).Customers[0]
	again := d.order("2", "", "10", service.CustomerInput{Email: " Family@Example.com "}, maria).Customers
	child := d.order("3", "", "10", service.CustomerInput{FirstName: "Luis", LastName: "Gonzalez", Email: maria.Email}).Customers[0]
	corrected := d.order("3", "", "10", service.CustomerInput{FirstName: "Luís", LastName: "González", Email: maria.Email}).Customers[0]

	if len(again) != 1 || again[0] != first {
		t.Errorf("the same address gave %+v, want only %+v", again, first)
	}
	if child.ID == first.ID {
		t.Error("another name at the same address renamed the first customer")
	}
	if corrected.ID != child.ID || corrected.Name() != "Luís González" {
		t.Errorf("correcting a name on its order gave %+v, want customer %s renamed", corrected, child.ID)
	}
}

func TestADeletedOrderFreesItsIDAndKeepsItsInvoiceNumber(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	ctx := t.Context()
	for range 2 {
		d.order("same", "", "10", service.CustomerInput{Email: "payer@example.com"})
		if _, err := d.Service.Send(ctx, d.Owner, "same", billing.Recipients{CustomerEmails: true}); err != nil {
			t.Fatal(err)
		}
		if err := d.Service.DeleteOrder(ctx, d.Owner, "same"); err != nil {
			t.Fatal(err)
		}
	}
	if got, _ := d.list(store.OrderFilter{}); got != "" {
		t.Errorf("deleted orders are listed: %s", got)
	}
	invoices, err := d.Service.Invoices(ctx, d.Owner, store.InvoiceFilter{Paging: store.Paging{Limit: 10}})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range invoices.Items {
		got = append(got, row.Invoice.Label()+" "+string(row.Invoice.Status()))
	}
	if want := []string{"INV-000001 voided", "INV-000002 voided"}; !slices.Equal(got, want) {
		t.Errorf("the invoices are %q, want %q", got, want)
	}
}

func TestCustomersSortByNameWithoutCaseOrAccents(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	var zed billing.Customer
	for _, name := range []string{"Zoe Ray", "émile Roy", "Emma_2 Ito", "Ann Lee", "Ann Lee", "ben O'Neil", "Zed"} {
		var err error
		if zed, err = d.Service.SaveCustomer(t.Context(), d.Owner, "", service.CustomerEdit{Name: billing.Some(name)}); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := d.Service.SaveCustomer(t.Context(), d.Owner, zed.ID, service.CustomerEdit{Name: billing.Some("Cy")}); err != nil {
		t.Fatal(err)
	}
	var got []string
	for f := (store.CustomerFilter{ByName: true, Paging: store.Paging{Limit: 1}}); len(got) == 0 || f.After != ""; {
		page, err := d.Service.Customers(t.Context(), d.Owner, f)
		if err != nil {
			t.Fatal(err)
		}
		got, f.After = append(got, page.Items[0].Name()), page.Next
	}
	if want := []string{"Ann Lee", "Ann Lee", "ben O'Neil", "Cy", "émile Roy", "Emma_2 Ito", "Zoe Ray"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
