package billing

import (
	"fmt"
	"strings"
	"testing"
)

func (s *story) wantRates(want string) *story {
	var told []string
	for _, r := range s.o.Rates {
		text := s.amount(r.Monthly)
		if r.Ended {
			text = "ended"
		}
		told = append(told, r.From.Format("Jan 2 ")+text)
	}
	return s.same("rates", strings.Join(told, ", "), want)
}

func TestRatesRememberWhatEachMonthWasWorth(t *testing.T) {
	subscribed(t, SubscriptionEdit{Items: items(membership(3000), setup(5000)), TrialDays: Some(14)}).wantRates("").
		until("Jun 2").do(amend(SubscriptionEdit{Items: items(membership(4500))})).
		until("Jul 3").do(pause).until("Aug 4").do((*Turn).Reactivate).
		until("Oct 5").do(cancel(Cancellation{})).until("Dec 1").
		wantRates("Apr 15 30, Jun 2 45, Jul 3 0, Aug 4 45, Oct 5 ended")
}

func TestPlansAndAbandonedTrialsHaveNoRate(t *testing.T) {
	running(t, "500", "150").until("Jun 1").wantRates("")
	subscribed(t, SubscriptionEdit{TrialDays: Some(14)}).until("Apr 5").do(cancel(Cancellation{})).until("Jun 1").wantRates("")
}

func TestAnOrderKeepsTheLastFoursOfItsLatestCards(t *testing.T) {
	s := running(t, "500", "150")
	for i := range maxLastFours + 1 {
		m := card(fmt.Sprint("card", i))
		m.Last4 = fmt.Sprintf("%04d", i)
		s.do(change(using(m)))
	}
	if got := s.o.LastFours; len(got) != maxLastFours || got[0] != "0001" || got[maxLastFours-1] != "0020" {
		t.Errorf("the order keeps %v", got)
	}
}
