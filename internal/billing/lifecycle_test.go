package billing

import (
	"strings"
	"testing"

	"duebook/internal/fault"
)

func TestEveryActionInEveryState(t *testing.T) {
	manually := SubscriptionEdit{Activation: Some(Manually)}
	states := []struct {
		state State
		reach func() *story
	}{
		{Draft, func() *story { return subscribed(t, SubscriptionEdit{Draft: Some(true)}) }},
		{NotStarted, func() *story { return subscribed(t, manually) }},
		{Trialing, func() *story { return subscribed(t, SubscriptionEdit{TrialDays: Some(20)}) }},
		{Active, func() *story { return subscribed(t, SubscriptionEdit{}) }},
		{Paused, func() *story { return subscribed(t, SubscriptionEdit{}).do(pause) }},
		{Errored, func() *story {
			return newStory(t, "Apr 1 00:00").script(decline, decline, decline, decline).do(subscribe(SubscriptionEdit{}))
		}},
		{Cancelled, func() *story { return subscribed(t, SubscriptionEdit{}).do(cancel(Cancellation{})) }},
		{Voided, func() *story { return subscribed(t, manually).do(cancel(Cancellation{})) }},
	}
	cancelLater := cancel(Cancellation{At: midnight("Sep 1")})
	// Each row gives the state that the action leaves, or "-" for a refusal.
	for name, row := range map[string]struct {
		action command
		want   string
	}{
		"activate":     {(*Turn).Activate, "- active - - - - - -"},
		"start":        {payNow, "- active - - - - - -"},
		"pause":        {pause, "- - paused paused - - - -"},
		"reactivate":   {(*Turn).Reactivate, "- - - - active active - -"},
		"cancel":       {cancel(Cancellation{}), "voided voided cancelled cancelled cancelled cancelled - -"},
		"cancel later": {cancelLater, "draft pending trialing active paused errored - -"},
		"cancel later, then reinstate": {func(t *Turn) error {
			if err := cancelLater(t); err != nil {
				return err
			}
			return t.Reinstate()
		}, "draft pending trialing active paused errored - -"},
		"reinstate":        {(*Turn).Reinstate, "- - - - - - - -"},
		"cancel schedule":  {(*Turn).CancelSchedule, "- - cancelled cancelled cancelled cancelled - -"},
		"cancel as payer":  {(*Turn).CancelAsPayer, "- - trialing active paused errored - -"},
		"postpone":         {func(t *Turn) error { return t.Postpone("2026-05-05") }, "- - trialing active - - - -"},
		"change products":  {amend(SubscriptionEdit{Items: items(membership(100))}), "draft pending trialing active paused errored - -"},
		"change the start": {amend(SubscriptionEdit{ContractStart: Some(midnight("Jun 1"))}), "draft pending - - - - - -"},
		"change a detail":  {amend(SubscriptionEdit{PurchaseOrder: Some("PO-1")}), "draft pending trialing active paused errored cancelled voided"},
		"back to draft":    {amend(SubscriptionEdit{Draft: Some(true)}), "draft draft - - - - - -"},
		"save a method":    {saveCard, "draft pending trialing active paused errored - -"},
		"accept a quote":   {acceptQuote, "- - - - - - - -"},
		"send":             {func(t *Turn) error { return t.Send(Recipients{}) }, "- pending trialing active paused errored - -"},
		"write off":        {writeOff, "- - - - - errored - -"},
		"retry":            {func(t *Turn) error { _, err := t.RetryNow("r"); return err }, "- - - - - errored - -"},
		"delete":           {(*Turn).Delete, "voided voided voided - - voided - voided"},
	} {
		for i, want := range strings.Fields(row.want) {
			t.Run(name+" when "+string(states[i].state), func(t *testing.T) {
				s := states[i].reach().until("Apr 5")
				s.t = t
				s.same("state", string(s.o.Schedule.State), string(states[i].state))
				if want == "-" {
					s.refuse(fault.Conflict, "", row.action)
				} else {
					s.do(row.action).same("state", string(s.o.Schedule.State), want)
				}
			})
		}
	}
}
