package billing

// Verdict is what became of a charge or refund at the processor.
type Verdict string

// The verdicts. A decline is a verdict, never a Go error.
const (
	Succeeded Verdict = "succeeded"
	Declined  Verdict = "declined"
	// NeedsPayer waits for the payer to authenticate.
	NeedsPayer Verdict = "needs_payer"
	// Pending was accepted and ends later, as a bank debit does.
	Pending Verdict = "pending"
	// Withdrawn was cancelled at the processor and can no longer succeed.
	Withdrawn Verdict = "withdrawn"
	// NotSent certainly had no effect: the processor was down, limited the
	// rate or refused the merchant's key.
	NotSent Verdict = "not_sent"
	// Unknown may or may not have happened.
	Unknown Verdict = "unknown"
	// Absent answers a look-up: a complete listing has no such reference.
	Absent Verdict = "absent"
)

// Reversal is how money that had arrived was taken back.
type Reversal string

// The reversals.
const (
	Returned             Reversal = "returned"
	ReturnedUnauthorised Reversal = "returned_unauthorised"
	DisputeLost          Reversal = "dispute_lost"
)

// Outcome is the processor's word on one attempt, whether it came as a reply,
// a webhook or a look-up.
type Outcome struct {
	Verdict     Verdict
	ProcessorID string
	// Code is the processor's own, such as "insufficient_funds".
	Code string
	// Reason follows "was declined: ", such as "insufficient funds".
	Reason string
	// Hard marks a decline that must not be tried again on the same method.
	Hard bool
	// BadKey marks a failure that only the merchant can mend.
	BadKey bool
	// Reversal, with Succeeded, says that the money has since been taken back.
	Reversal Reversal
	// Disputed, with Succeeded, says that a dispute is open and not yet decided.
	Disputed bool
	// DisputeWon, with Succeeded, closes a dispute with the money kept.
	DisputeWon bool
}
