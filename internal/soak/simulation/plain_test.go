package simulation

import (
	"slices"
	"testing"
	"time"

	"duebook/internal/billing"
)

// These stories are rare among the random ones, or once showed a fault.
func TestNarrowEscapes(t *testing.T) {
	plan := schedule{total: 15000, each: 15000, frequency: "MONTHLY", policy: billing.CarryOver}.opening()
	silence := slices.Repeat([]netFault{lostRequest}, 200)
	stories := map[string][]step{
		"a lost reply, and a day's silence": {plan, calls(append([]netFault{lostReply}, silence...)...), untilDue(), wait(30 * time.Hour)},
		"a node dies before it sends":       {plan, untilDue().with(trouble{crashAfter: 1, dice: 1})},
		"a node dies after it sends":        {plan, untilDue().with(trouble{crashAfter: 1, dice: 2})},
		"a node wakes to a charge that another has made": {
			plan, untilDue().with(trouble{freeze: beforeSending, steps: 1}), wait(20 * time.Minute),
		},
		"a node wakes to a refusal of a charge that another has sent again": {
			plan, untilDue().with(trouble{freeze: beforeSending, steps: 3}), calls(delivered, lostReply), wait(3 * time.Minute), calls(refused),
		},
		"a reply and a webhook both report a success": {plan, untilDue().with(trouble{freeze: afterSending, steps: 1}), webhook(1)},
		"a look-up's answer is read a day late": {
			plan, calls(lostRequest), untilDue(), wait(2 * time.Minute).with(trouble{freeze: afterSending, steps: 2}),
			calls(append([]netFault{delivered, lostReply}, silence...)...), wait(25 * time.Hour),
		},
		"the last resend is slower than the next look-up": {
			plan, calls(silence...), untilDue(), wait(22*time.Hour + 10*time.Minute), calls(),
			wait(40 * time.Minute).with(trouble{freeze: beforeSending, pastLookUps: true, steps: 1}), wait(50 * time.Minute),
		},
	}
	site := install(t)
	for name, steps := range stories {
		t.Run(name, func(t *testing.T) {
			w := site.play(t, story{begins: "2026-04-10T12:00:00Z", zone: "UTC", hour: 9, steps: steps}, new(counts))
			if o := w.orders[0]; o.Status != billing.StatusPaid || len(w.records()[o.UUID]) != 1 {
				t.Errorf("the plan is %s after %d charges, want it paid by one", o.Status, len(w.records()[o.UUID]))
			}
		})
	}
}
