package billing

// Concerns lists every concern, most urgent first.
func Concerns() []Concern {
	return []Concern{
		ConcernSetAside, ConcernBadKey, ConcernUnknown, ConcernLateSuccess, ConcernDisputed, ConcernReturned, ConcernRefundFailed,
		ConcernErrored, ConcernNeedsPayer, ConcernFailed, ConcernHeld, ConcernDraft, ConcernCredit, ConcernTooSmall, ConcernCardExpiring,
	}
}
