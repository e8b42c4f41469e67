package billing

import "slices"

// maxLastFours keeps a payer who tries card after card from growing the order.
const maxLastFours = 20

// noteLastFours remembers the methods that the order has had or been paid with.
func (t *Turn) noteLastFours() {
	note := func(digits string) {
		if digits != "" && !slices.Contains(t.LastFours, digits) {
			t.LastFours = with(t.LastFours[max(0, len(t.LastFours)+1-maxLastFours):], digits)
			t.result.NewLastFour = true
		}
	}
	for _, p := range t.Payments {
		if p.Seq > t.before.PaymentSeq {
			note(p.Method.Last4)
		}
	}
	if t.Method != nil {
		note(t.Method.Last4)
	}
}
