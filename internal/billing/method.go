package billing

import "time"

// MethodKind is how a payer pays.
type MethodKind string

// The processor charges cards and debits. The rest are only recorded.
const (
	Card              MethodKind = "card"
	DebitSEPA         MethodKind = "direct_debit"
	DebitACH          MethodKind = "direct_debit_ach"
	DebitBacs         MethodKind = "direct_debit_bacs"
	Transfer          MethodKind = "transfer"
	TransferAutomated MethodKind = "transfer_automated"
	External          MethodKind = "external"
	Cash              MethodKind = "cash"
	Check             MethodKind = "check"
)

// IsDebit reports whether the kind is a bank debit.
func (k MethodKind) IsDebit() bool { return k == DebitSEPA || k == DebitACH || k == DebitBacs }

// Chargeable reports whether the processor can collect by this kind.
func (k MethodKind) Chargeable() bool { return k == Card || k.IsDebit() }

// Method is a card or bank account saved at a processor. For cash and the
// like it has only a Kind.
type Method struct {
	Token    string     `json:"token,omitzero"`
	Kind     MethodKind `json:"kind"`
	Brand    string     `json:"brand,omitzero"` // "Visa", or the bank's name
	Last4    string     `json:"last4,omitzero"`
	ExpMonth int        `json:"expMonth,omitzero"`
	ExpYear  int        `json:"expYear,omitzero"`

	// Processor names the gateway that holds the method; the next three are its ids.
	Processor         string `json:"processor,omitzero"`
	ProcessorID       string `json:"processorId,omitzero"`
	ProcessorCustomer string `json:"processorCustomer,omitzero"`
	Mandate           string `json:"mandate,omitzero"`

	// Blocked is why the method gets no more automatic attempts, on any order.
	Blocked string `json:"blocked,omitzero"`
	// RecentDeclines counts its declined automatic attempts in DeclineWindow.
	RecentDeclines int `json:"-"`
	// inFlight counts attempts begun by the orders that share this value.
	inFlight int
}

// Card networks fine merchants who keep trying a card that keeps failing.
const (
	MaxDeclines   = 15
	DeclineWindow = 30 * 24 * time.Hour
)

// Expiry is the first instant at which a card no longer works, or zero.
func (m *Method) Expiry() time.Time {
	if m.Kind != Card || m.ExpYear == 0 {
		return time.Time{}
	}
	return time.Date(m.ExpYear, time.Month(m.ExpMonth)+1, 1, 0, 0, 0, 0, time.UTC)
}

// Label reads "Visa ···· 4242" or "Cash".
func (m *Method) Label() string {
	name := m.Brand
	if name == "" {
		name = m.Kind.Label()
	}
	if m.Last4 == "" {
		return name
	}
	return name + " ···· " + m.Last4
}

// Label names the kind in people's words.
func (k MethodKind) Label() string {
	switch k {
	case Card:
		return "Card"
	case DebitSEPA, DebitACH, DebitBacs:
		return "Bank account"
	case Transfer, TransferAutomated:
		return "Bank transfer"
	case Cash:
		return "Cash"
	case Check:
		return "Check"
	default:
		return "Paid elsewhere"
	}
}
