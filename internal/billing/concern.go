package billing

// Concerns lists every concern, most urgent first.
func Concerns() []Concern {
	return []Concern{
		ConcernSetAside, ConcernBadKey, ConcernUnknown, ConcernLateSuccess, ConcernDisputed, ConcernReturned, ConcernRefundFailed,
		ConcernErrored, ConcernNeedsPayer, ConcernFailed, ConcernHeld, ConcernDraft, ConcernLate, ConcernCredit,
		ConcernTooSmall, ConcernCardExpiring,
	}
}

// Label is what people call the orders with the concern.
func (c Concern) Label() string {
	return map[Concern]string{
		ConcernSetAside:     "Orders set aside",
		ConcernBadKey:       "Waiting for a Stripe key",
		ConcernUnknown:      "Unanswered payments",
		ConcernLateSuccess:  "Late successes",
		ConcernDisputed:     "Disputes",
		ConcernReturned:     "Returned payments",
		ConcernRefundFailed: "Failed refunds",
		ConcernErrored:      "Suspended orders",
		ConcernNeedsPayer:   "Unconfirmed payments",
		ConcernFailed:       "Failed payments",
		ConcernHeld:         "Imports on hold",
		ConcernDraft:        "Draft invoices",
		ConcernLate:         "Late payers",
		ConcernCredit:       "Credits to refund",
		ConcernTooSmall:     "Too small to charge",
		ConcernCardExpiring: "Expiring cards",
	}[c]
}
