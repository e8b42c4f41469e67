package ui

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/a-h/templ"

	"duebook/internal/fault"
	"duebook/static"
)

func render(t *testing.T, c templ.Component, children ...templ.Component) string {
	t.Helper()
	var out strings.Builder
	if err := c.Render(templ.WithChildren(t.Context(), templ.Join(children...)), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestAFormShowsEveryProblemOnceAndKeepsWhatWasTyped(t *testing.T) {
	t.Parallel()
	f := FormOf("pay", "total", `<1.200>`, "password", "hunter2")
	f.Fail(fault.Field("order.amount", "Too much."), "order.amount", "total")
	f.Fail(fault.Field("elsewhere", "Has no field."))
	f.Fail(fault.New(fault.Conflict, "Already paid."))
	html := render(t, Post(Page{}, "/pay", f),
		MoneyInput(f, Field{Name: "total", Label: "Total"}, "USD"), Input(f, Field{Name: "password", Type: "password"}))
	for _, want := range []string{"Too much.", "Has no field.", "Already paid.", `value="&lt;1.200&gt;"`, `aria-invalid="true"`, `aria-describedby="pay-total-note"`} {
		if n := strings.Count(html, want); n != 1 {
			t.Errorf("%s appears %d times in %s", want, n, html)
		}
	}
	if strings.Contains(html, "hunter2") {
		t.Error("the password was sent back")
	}
}

func TestEveryBrandColourKeepsContrast(t *testing.T) {
	t.Parallel()
	for n := range colour(16 * 16 * 16) {
		brand := (n>>8<<16 | n>>4&0xf<<8 | n&0xf) * 0x11
		for surface, p := range map[colour]palette{
			white:       brandPalette(brand, white, dimmestLight, black),
			darkSurface: brandPalette(brand, darkSurface, brightestDark, white),
		} {
			for _, pair := range [][2]colour{{p.onFill, p.fill}, {p.onFill, p.hover}, {p.text, surface}, {p.text, p.soft}} {
				if got := contrast(pair[0], pair[1]); got < minContrast {
					t.Fatalf("brand %s: %s on %s has contrast %.2f", brand, pair[0], pair[1], got)
				}
			}
		}
	}
}

func TestAMalformedBrandColourIsIgnored(t *testing.T) {
	t.Parallel()
	for _, hex := range []string{"", "red", "#fff", "#123456}body{", "#+12345"} {
		if html := render(t, brandStyle(hex, "n")); html != "" {
			t.Errorf("%q gave %s", hex, html)
		}
	}
}

func TestAChartHasRoundGridLinesAndExactFigures(t *testing.T) {
	t.Parallel()
	html := render(t, Chart(BarChart{Currency: "USD", Series: []Series{{Name: "Collected"}}, Bars: []Bar{
		{Label: "May", Values: []int64{1_050_025}}, {Label: "June", Values: []int64{-500}},
	}}))
	for _, want := range []string{">$0<", ">$3k<", ">$12k<", ">$10,500.25<", ">-$5.00<", `y="25" height="175"`} {
		if !strings.Contains(html, want) {
			t.Errorf("no %s in %s", want, html)
		}
	}
	if empty := render(t, Chart(BarChart{})); !strings.Contains(empty, "<table") {
		t.Errorf("an empty chart gave %s", empty)
	}
}

func TestChangingAFilterReturnsToTheFirstPage(t *testing.T) {
	t.Parallel()
	p := Page{URL: "/orders?after=k&q=a%26b&status=paid"}
	if got, want := p.With("status", "", "sort", "name"), "/orders?q=a%26b&sort=name"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestPagesNameOnlyIconsThatExist(t *testing.T) {
	t.Parallel()
	named := regexp.MustCompile(`(?:\bIcon\(|\bIcon: +|\bEmpty\()"([\w-]+)"`)
	views := os.DirFS("..")
	sources, err := fs.Glob(views, "*/*.go")
	if err != nil || len(sources) == 0 {
		t.Fatalf("found %d sources: %v", len(sources), err)
	}
	for _, name := range sources {
		source, err := fs.ReadFile(views, name)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range named.FindAllSubmatch(source, -1) {
			if static.Icon(string(m[1])) == "" {
				t.Errorf("%s: static/icons has no %s.svg", name, m[1])
			}
		}
	}
}
