package billing

// Status is an order's standing, as /n1 names it.
type Status string

// Orders with a total use the first six; subscriptions use the rest.
const (
	StatusPending           Status = "PENDING"
	StatusPartiallyPaid     Status = "PARTIALLY_PAID"
	StatusPastDue           Status = "PAST_DUE"
	StatusPaid              Status = "PAID"
	StatusPartiallyRefunded Status = "PARTIALLY_REFUNDED"
	StatusRefunded          Status = "REFUNDED"

	SubscriptionNotStarted Status = "SUBSCRIPTION_NOT_STARTED"
	SubscriptionActive     Status = "SUBSCRIPTION_ACTIVE"
	SubscriptionPastDue    Status = "SUBSCRIPTION_PAST_DUE"
	SubscriptionCancelled  Status = "SUBSCRIPTION_CANCELLED"
)

func (o *Order) deriveStatus() Status {
	if o.HasTotal() {
		return o.balanceStatus()
	}
	switch {
	case o.Schedule.Ended():
		return SubscriptionCancelled
	case !o.Schedule.Running():
		return SubscriptionNotStarted
	case o.Schedule.State == Errored || o.PastDue() > 0:
		return SubscriptionPastDue
	}
	return SubscriptionActive
}

func (o *Order) balanceStatus() Status {
	settled, books := o.Remaining() == 0, o.Books
	switch {
	case settled && books.Refunded == 0:
		return StatusPaid
	case settled && books.Refunded < books.Paid:
		return StatusPartiallyRefunded
	case settled:
		return StatusRefunded
	case o.PastDue() > 0:
		return StatusPastDue
	case books.Paid > 0:
		return StatusPartiallyPaid
	}
	return StatusPending
}

// Concern is a reason for the merchant to look at an order.
type Concern string

// The concerns, most urgent first.
const (
	ConcernSetAside     Concern = "set_aside"
	ConcernBadKey       Concern = "bad_key"
	ConcernUnknown      Concern = "unknown" // an attempt has had no answer for an hour
	ConcernLateSuccess  Concern = "late_success"
	ConcernDisputed     Concern = "disputed"
	ConcernReturned     Concern = "returned"
	ConcernRefundFailed Concern = "refund_failed"
	ConcernErrored      Concern = "errored"
	ConcernNeedsPayer   Concern = "needs_payer"
	ConcernFailed       Concern = "failed"
	ConcernHeld         Concern = "held"
	ConcernDraft        Concern = "draft"
	ConcernLate         Concern = "late"      // past due, for none of the reasons above
	ConcernCredit       Concern = "credit"    // the order has ended owing the payer money
	ConcernTooSmall     Concern = "too_small" // what is left is under the processor's minimum
	ConcernCardExpiring Concern = "card_expiring"
)

// Concern returns the most urgent reason to look at the order, if there is one.
func (o *Order) Concern() Concern {
	over := o.Schedule.Ended() || (o.HasTotal() && o.Remaining() == 0)
	attempt := o.Attempt()
	for _, c := range []struct {
		concern Concern
		holds   bool
	}{
		{ConcernSetAside, o.SetAside != ""},
		{ConcernBadKey, o.Dunning.BadKey},
		{ConcernUnknown, o.hasPayment(func(p *Payment) bool { return p.Unresolved() && p.Stuck })},
		{o.Schedule.Alert, o.Schedule.Alert != ""},
		{ConcernErrored, o.Schedule.State == Errored},
		{ConcernNeedsPayer, attempt != nil && attempt.Status == PaymentNeedsPayer},
		{ConcernFailed, o.Dunning.Failure != "" && attempt == nil},
		{ConcernHeld, o.Held},
		{ConcernDraft, o.hasInvoice(func(i *Invoice) bool { return i.Status() == InvoiceDraft })},
		{ConcernLate, o.PastDue() > 0 && attempt == nil},
		{ConcernCredit, over && o.Books.Credit > 0},
		{ConcernTooSmall, o.Next.Amount == 0 && o.sum(func(i *Invoice) bool { return i.Deferred }) > 0},
		{ConcernCardExpiring, o.Schedule.Running() && o.Autopay() && o.Schedule.Noticed.Card == o.Method.expiryKey()},
	} {
		if c.holds {
			return c.concern
		}
	}
	return ""
}
