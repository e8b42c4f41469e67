package billing

import (
	"net/mail"
	"slices"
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

func (o *Order) hasCustomer(c Customer) bool {
	return slices.ContainsFunc(o.Customers, func(other Customer) bool { return other.ID == c.ID })
}

// NoteCustomers writes on the timeline who this turn has added to the order and
// taken off it.
func (t *Turn) NoteCustomers() {
	names := func(of, notIn *Order) string {
		var list []string
		for _, c := range of.Customers {
			switch {
			case notIn.hasCustomer(c):
			case c.Email != "" && c.Name() != "":
				list = append(list, c.Name()+" ("+c.Email+")")
			default:
				list = append(list, c.Label())
			}
		}
		return strings.Join(list, ", ")
	}
	switch gone, come := names(t.before, t.Order), names(t.Order, t.before); {
	case t.Version == 0 || gone+come == "":
	case gone == "":
		t.log("Customer added: %s", come)
	case come == "":
		t.log("Customer removed: %s", gone)
	default:
		t.log("Customer changed from %s to %s", gone, come)
	}
}

// ForgetFormerPayer ends the links and drops the method, the consent and autopay
// if this turn has left the order with none of its earlier customers, whose they were.
func (t *Turn) ForgetFormerPayer() error {
	former := t.before.Customers
	if len(former) == 0 || slices.ContainsFunc(former, t.hasCustomer) {
		return nil
	}
	if t.EndLinks(); t.Method == nil {
		return nil
	}
	if t.Attempt() != nil {
		return t.busy()
	}
	t.log("Removed %s, which was the earlier customer's", t.Method.Label())
	t.Method, t.Consent, t.Dunning.Failure, t.Dunning.Failures = nil, nil, "", 0
	t.StopAutopay()
	return nil
}
