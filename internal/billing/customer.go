package billing

import (
	"net/mail"
	"strings"
	"time"

	"duebook/internal/fault"
)

// MaxCustomers is how many customers one order may have.
const MaxCustomers = 20

// Customer is someone who pays, and gets the order's messages.
type Customer struct {
	ID        string    `json:"id"`
	FirstName string    `json:"firstName,omitzero"`
	LastName  string    `json:"lastName,omitzero"`
	Email     string    `json:"email,omitzero"`
	Phone     string    `json:"phone,omitzero"` // E.164
	Archived  bool      `json:"archived,omitzero"`
	CreatedAt time.Time `json:"createdAt"`
	UpdatedAt time.Time `json:"updatedAt"`
}

// Name is the full name, or empty.
func (c Customer) Name() string { return strings.TrimSpace(c.FirstName + " " + c.LastName) }

// Label is the best thing to call the customer.
func (c Customer) Label() string {
	for _, s := range []string{c.Name(), c.Email} {
		if s != "" {
			return s
		}
	}
	return c.Phone
}

// SplitName parts a full name at its last space.
func SplitName(name string) (first, last string) {
	name = strings.Join(strings.Fields(name), " ")
	if i := strings.LastIndexByte(name, ' '); i >= 0 {
		return name[:i], name[i+1:]
	}
	return name, ""
}

// ParseEmail trims an address and puts it in lower case.
func ParseEmail(s string) (string, error) {
	s = strings.ToLower(strings.TrimSpace(s))
	a, err := mail.ParseAddress(s)
	if err != nil || a.Address != s || len(s) > 254 || !strings.Contains(s[strings.LastIndexByte(s, '@'):], ".") {
		return "", fault.New(fault.Invalid, "Must be an email address, such as name@example.com.")
	}
	return s, nil
}
