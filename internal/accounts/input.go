package accounts

import (
	"net/mail"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"duebook/internal/fault"
	"duebook/internal/merchant"
)

const maxName = 100

// form tidies typed values and collects what is wrong with them.
type form struct{ fault.Fields }

// lines accepts text that may run over several lines.
func (f *form) lines(name, value string, limit int) string {
	value = strings.TrimSpace(strings.ReplaceAll(value, "\r\n", "\n"))
	control := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
	switch {
	case !utf8.ValidString(value) || strings.ContainsFunc(value, control):
		f.Add(name, "Contains a character that cannot be shown. Type it again.")
	case utf8.RuneCountInString(value) > limit:
		f.Add(name, "Use at most %d characters.", limit)
	}
	return value
}

// line accepts one line, which is then safe in a mail header.
func (f *form) line(name, value string, limit int) string {
	return f.lines(name, strings.Join(strings.Fields(value), " "), limit)
}

func (f *form) name(name, value string) string {
	if value = f.line(name, value, maxName); value == "" {
		f.Add(name, "Enter a name.")
	}
	return value
}

func normalEmail(typed string) string { return strings.ToLower(strings.TrimSpace(typed)) }

func validEmail(email string) bool {
	parsed, err := mail.ParseAddress(email)
	return err == nil && parsed.Address == email && len(email) <= 254 &&
		!strings.ContainsFunc(email, func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) })
}

func (f *form) email(name, value string) string {
	if value = normalEmail(value); !validEmail(value) {
		f.Add(name, "Enter an email address, such as name@example.com.")
	}
	return value
}

// website admits only web addresses, because it becomes a link on payers' pages.
func (f *form) website(name, value string) string {
	if value = f.line(name, value, 200); value == "" {
		return ""
	}
	if !strings.Contains(value, "://") {
		value = "https://" + value
	}
	u, err := url.Parse(value)
	if err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.User != nil || !strings.Contains(u.Hostname(), ".") {
		f.Add(name, "Enter a web address, such as example.com.")
	}
	return value
}

var hexColour = regexp.MustCompile(`^#?([0-9a-f]{3}|[0-9a-f]{6})$`)

func (f *form) colour(name, value string) string {
	if value = strings.ToLower(strings.TrimSpace(value)); value == "" {
		return ""
	}
	m := hexColour.FindStringSubmatch(value)
	if m == nil {
		f.Add(name, "Enter a colour as six hex digits, such as #2563eb.")
		return ""
	}
	if c := m[1]; len(c) == 3 {
		return string([]byte{'#', c[0], c[0], c[1], c[1], c[2], c[2]})
	}
	return "#" + m[1]
}

func (f *form) role(name string, role merchant.Role) {
	if role.Label() == "" {
		f.Add(name, "Choose a role.")
	}
}
