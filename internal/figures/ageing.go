package figures

import (
	"slices"
	"time"

	"duebook/internal/billing"
)

// ageLimits are the most days past due in each bucket of Book.Ageing but the
// last. The first bucket is what is not past due.
var ageLimits = [...]int{0, 30, 60, 90}

// Ages are the figures of Book.Ageing.
func Ages() [len(ageLimits) + 1]Figure {
	return [...]Figure{"not-past-due", "1-30", "31-60", "61-90", "over-90"}
}

// daysLate counts in the order's own zone, as its page does.
func daysLate(o *billing.Order, inv *billing.Invoice, now time.Time) int {
	if !inv.Overdue {
		return 0
	}
	return max(1, o.Date(now).DaysSince(o.Date(inv.DueAt)))
}

func age(o *billing.Order, inv *billing.Invoice, now time.Time) (bucket int) {
	bucket, _ = slices.BinarySearch(ageLimits[:], daysLate(o, inv, now))
	return bucket
}
