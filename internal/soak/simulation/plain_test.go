package simulation

import (
	"slices"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway"
	"duebook/internal/store"
)

var plan = schedule{total: 15000, each: 15000, frequency: "MONTHLY", policy: billing.CarryOver}.opening()

func inApril(steps ...step) story {
	return story{begins: "2026-04-10T12:00:00Z", zone: "UTC", hour: 9, steps: steps}
}

// These stories are rare among the random ones, or once showed a fault.
func TestNarrowEscapes(t *testing.T) {
	const sent = 1 // the dice with which a dying node's call gets out
	silence := slices.Repeat([]netFault{lostRequest}, 200)
	stories := map[string][]step{
		"a lost reply, and a day's silence": {plan, calls(append([]netFault{lostReply}, silence...)...), untilDue(), wait(30 * time.Hour)},
		"a node dies before it sends":       {plan, untilDue().with(trouble{crashAfter: 1, dice: sent + 1})},
		"a node dies after it sends":        {plan, untilDue().with(trouble{crashAfter: 1, dice: sent})},
		"a node wakes to a charge that another has made": {
			plan, untilDue().with(trouble{freeze: beforeSending, steps: 1}), wait(20 * time.Minute),
		},
		"a node wakes to a refusal of a charge that another sent again and died": {
			plan, untilDue().with(trouble{freeze: beforeSending, steps: 2}),
			wait(3 * time.Minute).with(trouble{crashAfter: 3, dice: sent}), calls(refused),
		},
		"a reply and a webhook both report a success": {plan, untilDue().with(trouble{freeze: afterSending, steps: 1}), webhook(1)},
		"the payer pays by another card, then confirms the old charge": {
			plan, bank("authenticate"), untilDue(), newMethod(false), wait(2 * day), authentication(true, true),
		},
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
			w := site.play(t, inApril(steps...), new(counts))
			o := w.orders[0]
			taken := slices.DeleteFunc(w.records()[o.UUID], func(r gateway.Record) bool { return r.Outcome.Verdict != billing.Succeeded })
			if o.Status != billing.StatusPaid || len(taken) != 1 {
				t.Errorf("the plan is %s after %d charges, want it paid by one", o.Status, len(taken))
			}
		})
	}
}

// No story reaches the index while the rules hold, so this goes around them.
func TestTheDatabaseRefusesASecondUnresolvedCharge(t *testing.T) {
	w := install(t).newWorld(t, inApril(), new(counts))
	for _, p := range []step{plan, bank("pending"), untilDue()} {
		w.take(p)
	}
	o := w.orders[0].Order
	second := *o.Attempt()
	second.ID, second.Seq = "another", second.Seq+1
	err := w.store.InTx(w.ctx, func(tx *store.Tx) error {
		return tx.SaveOrders(w.ctx, o.MerchantID, "", w.now, []store.Change{{Order: o, Result: billing.Result{Payments: []*billing.Payment{&second}}}})
	})
	if !database.IsDuplicate(err) {
		t.Errorf("storing a second unresolved charge gave %v, want a broken unique index", err)
	}
}

func TestADebitForAPeriodThatIsPausedMeanwhilePaysTheNext(t *testing.T) {
	pause := on("pause", func(n *node, o *tracked) error { return errOf(n.Pause(n.ctx, n.owner, o.ID, n.now.Add(10*day))) })
	subscription := schedule{each: 2000, frequency: "MONTHLY", payOnStart: true, debit: true, policy: billing.CarryOver}.opening()
	w := install(t).play(t, inApril(subscription, wait(27*day), payForm(), pause, wait(30*day)), new(counts))
	o := w.orders[0]
	if charges := len(w.records()[o.UUID]); charges != 2 || o.Books.Credit != 0 || o.Owed() != 0 {
		t.Errorf("by mid-June there are %d charges, a credit of %d and %d owed; want April's, the one paid ahead, and nothing left", charges, o.Books.Credit, o.Owed())
	}
}
