package sandbox

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/fault"
)

// The outcomes that a script can name.
const (
	stepApprove       = "approve"
	stepDecline       = "decline"
	stepHardDecline   = "hard_decline"
	stepAuthenticate  = "authenticate"
	stepPending       = "pending"
	stepPendingReturn = "pending_return"
	stepLostReply     = "lost_reply"
	stepUnavailable   = "unavailable"

	maxScript = 1000
)

type method struct {
	bun.BaseModel `bun:"table:sandbox_methods"`

	Token      string `bun:",pk"`
	MerchantID string
	Kind       billing.MethodKind
	Brand      string
	Last4      string `bun:"last4"`
	ExpMonth   int
	ExpYear    int
	Mandate    string
	// Behaviour is the code that its charges get, or empty if they succeed.
	Behaviour string
	Script    string
}

func (m *method) saved() *billing.Method {
	return &billing.Method{
		Token: m.Token, Kind: m.Kind, Brand: m.Brand, Last4: m.Last4, ExpMonth: m.ExpMonth, ExpYear: m.ExpYear,
		Processor: Name, ProcessorID: m.Token, Mandate: m.Mandate,
	}
}

// nextStep takes the first outcome off the script, if there is one.
func (m *method) nextStep() (step string) {
	step, m.Script, _ = strings.Cut(m.Script, " ")
	return step
}

func tokenOf(m billing.Method) string { return text(cmp.Or(m.ProcessorID, m.Token)) }

// Script sets the outcomes of a method's next charges, in place of any that
// were left. After the last, the method behaves as its number says.
func (s *Sandbox) Script(ctx context.Context, merchantID, token string, outcomes []string) error {
	if len(outcomes) > maxScript {
		return fault.Field("outcomes", "A script has at most %d outcomes.", maxScript)
	}
	steps := []string{stepApprove, stepDecline, stepHardDecline, stepAuthenticate, stepPending, stepPendingReturn, stepLostReply, stepUnavailable}
	for _, step := range outcomes {
		if !slices.Contains(steps, step) {
			return fault.Field("outcomes", "%.40q is not an outcome. Use %s.", step, strings.Join(steps, ", "))
		}
	}
	result, err := s.db.Write.NewUpdate().Model((*method)(nil)).Set("script = ?", strings.Join(outcomes, " ")).
		Where("merchant_id = ? AND token = ?", merchantID, text(token)).Exec(ctx)
	if err != nil {
		return err
	}
	if n, err := result.RowsAffected(); err != nil || n > 0 {
		return err
	}
	return fault.New(fault.NotFound, "The sandbox has no such card.")
}
