package billing

import (
	"strings"
	"testing"
)

func (s *story) wantConsent(want string) *story {
	s.t.Helper()
	o := s.load(true)
	l, err := o.Outlook(s.env)
	s.must(err)
	text := o.AutopayTerms(Parties{Payee: "Gym", Today: o.Date(s.env.Now), Date: s.day}, l)
	text = strings.TrimPrefix(text, "I authorise Gym to charge my payment method ")
	return s.same("consent", strings.TrimSuffix(text, " I can turn autopay off on this page at any time."), want)
}

func TestConsentListsEveryKnownAmount(t *testing.T) {
	e := phases(EndRelease, phase("Apr 1", setup(5000), membership(1000)), phase("Jul 15", membership(2500)))
	e.TrialEnd = Some(midnight("Apr 15"))
	s := subscribed(t, e).wantConsent(`for anything past due, and for each invoice when it is due: at present $60.00 on Apr 15,
		then $10.00 every month from May 15, then $25.00 every month from Jul 15, until I cancel.`)
	s.until("Jul 20").wantConsent("for each invoice when it is due, at present $25.00 every month, until the subscription ends.")
}

func TestConsentPutsNoFigureOnArrears(t *testing.T) {
	s := running(t, "", "50").always(decline)
	for _, day := range []string{"Apr 20", "May 12", "May 20", "Jun 20"} {
		s.until(day).wantConsent("$50.00 every month, and anything past due, until I cancel.")
	}
}

func TestConsentStatesAContractThatDoesNotRenew(t *testing.T) {
	subscribed(t, SubscriptionEdit{Activation: Some(OnCheckout), ContractEnd: Some(midnight("Jul 1"))}).wantConsent(`$30.00 today,
		then $30.00 every month from May 1, $90.00 in all. The contract runs until Jul 1. Payments are due until it ends, even after cancelling.`)
}

func TestLeavingIsConfirmedOnce(t *testing.T) {
	s := running(t, "", "50").until("Apr 20").do((*Turn).Leave).do((*Turn).Leave)
	s.until("Jul 1").wantNotices("Apr 20: cancellation_scheduled 0; May 10: cancelled 0")

	s = newStory(t, "Apr 10").do(create("", "50")).do(inArrears).until("Apr 20").forget().do((*Turn).Leave)
	s.wantNotices("Apr 20: cancellation_scheduled 50").until("Jul 1").wantCharges("May 10: 50")

	running(t, "", "50").do(cancel(Cancellation{Strategy: EndOfPeriod})).wantNotices("")
}
