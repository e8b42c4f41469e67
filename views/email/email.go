// Package email lays a letter out as HTML and as plain text.
package email

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/a-h/templ"

	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/views/ui"
)

// Brand is whom a mail comes from.
type Brand struct {
	Name    string
	LogoURL string
	Colour  string
	Email   string
	Phone   string
	Address string
	Test    bool
}

// Duebook is the brand of mail to its own users.
func Duebook() Brand { return Brand{Name: "Duebook"} }

// BrandOf is the brand of mail to a merchant's customers.
func BrandOf(m *merchant.Merchant, logoURL string) Brand {
	s := m.Settings
	return Brand{Name: m.Name, LogoURL: logoURL, Colour: s.Colour, Email: s.Email, Phone: s.Phone, Address: s.Address, Test: m.Test}
}

const testNote = "This is a test. No real money moves."

// help says how to reach the sender.
func (b Brand) help() string {
	switch {
	case b.Email != "" && b.Phone != "":
		return "Questions? Reply to this email or call " + b.Phone + "."
	case b.Email != "":
		return "Questions? Reply to this email."
	case b.Phone != "":
		return "Questions? Call " + b.Phone + "."
	}
	return ""
}

func (b Brand) signature() string {
	parts := []string{b.Name}
	for line := range strings.Lines(b.Address) {
		if line = strings.Trim(line, " ,\r\n"); line != "" {
			parts = append(parts, line)
		}
	}
	return strings.Join(parts, ", ")
}

// HTML renders the whole document.
func HTML(ctx context.Context, b Brand, l message.Letter) (string, error) {
	var out strings.Builder
	err := layout(b, l).Render(ctx, &out)
	return out.String(), err
}

// Text renders the same letter for readers that show no HTML.
func Text(b Brand, l message.Letter) string {
	var rows []string
	for _, row := range l.Rows {
		rows = append(rows, row.Label+": "+row.Value)
	}
	var test, link string
	if b.Test {
		test = testNote
	}
	if l.URL != "" {
		link = l.Button + ":\n" + l.URL
	}
	blocks := []string{test, join("\n", l.Heading, l.Figure, l.Caption), join("\n\n", l.Paragraphs...), join("\n", rows...), link, l.Note}
	return join("\n\n", append(blocks, join("\n", "-- ", b.help(), b.signature()))...) + "\n"
}

func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(slices.Clone(parts), func(s string) bool { return s == "" }), separator)
}

// styles holds what cannot be inline. A reader that ignores it shows the light scheme.
func styles(b Brand) templ.Component {
	fill, text := ui.ButtonColours(b.Colour, true)
	return templ.Raw(fmt.Sprintf(`<style>@media (max-width:480px){.outer{padding:20px 12px!important}.card{padding:24px 20px!important}}`+
		`@media (prefers-color-scheme:dark){.page{background:#0d0f13!important}.card{background:#171a21!important}`+
		`.card,.line{border-color:#282d38!important}.ink{color:#eceef2!important}.soft{color:#c3c8d2!important}.muted{color:#98a1b1!important}`+
		`.alarm{color:#ff97a1!important}.button{background:%s!important;color:%s!important}}</style>`, fill, text))
}

func buttonStyle(b Brand) templ.SafeCSS {
	fill, text := ui.ButtonColours(b.Colour, false)
	return templ.SafeCSS("border-radius:8px;background:" + fill + ";color:" + text + ";")
}

// unbroken keeps a card's name on one line.
func unbroken(text string) string {
	return strings.ReplaceAll(text, " ···· ", "\u00a0····\u00a0")
}

// figureSize keeps a long amount on one line of a phone.
func figureSize(figure string) templ.SafeCSS {
	if utf8.RuneCountInString(figure) > 13 {
		return "font-size:24px;"
	}
	return "font-size:36px;"
}
