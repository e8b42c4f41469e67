package gateway_test

import (
	"net/url"
	"sync"
	"testing"

	"duebook/internal/app/apptest"
	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/service"
)

var approve = url.Values{"answer": {"approve"}}

func (s *scene) runBatch(node *apptest.App) {
	if _, err := node.Service.RunBatch(s.Context(), s.m.ID); err != nil {
		s.Error(err)
	}
}

// payMay is the invoice page's form for the instalment of 10 May.
func payMay(once, sessionID string) service.PayerRequest {
	return service.PayerRequest{Action: service.PayerPayDue, Amount: 15000, ForDue: "2026-05-10", Once: once, SessionID: sessionID}
}

func TestSixNodesChargeOnce(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		nodes := []*apptest.App{s.app}
		for range 5 {
			nodes = append(nodes, s.app.Node())
		}
		s.jumpTo("05-10")
		var racers sync.WaitGroup
		for _, node := range nodes {
			racers.Go(func() { s.runBatch(node) })
		}
		racers.Wait()
		s.moveTo("05-11")
		s.want("taken", s.taken(), "[15000]")
		s.want("receipts", s.messages(billing.NoticeReceipt), "1")
	})
}

func TestTwoSubmitsAndAutopayChargeOnce(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		payer := s.payer()
		s.jumpTo("05-10")
		var racers sync.WaitGroup
		racers.Go(func() { s.runBatch(s.app) })
		for _, tab := range []string{"one", "another"} {
			racers.Go(func() {
				if _, _, err := s.app.Service.PayerAct(s.Context(), payer, payMay(tab, "")); err != nil && !fault.Is(err, fault.Conflict) {
					s.Error(err)
				}
			})
		}
		racers.Wait()
		s.moveTo("05-11")
		s.want("taken", s.taken(), "[15000]")
		s.want("remaining", s.order().Remaining(), "35000")
	})
}

func TestLostReplyIsRecordedAfterADayDown(t *testing.T) {
	onBoth(t, func(s *scene) {
		method := s.plan(gatewaytest.GoodCard, true)
		if s.fake != nil {
			s.fake.Inject(stripetest.Charges, stripetest.LostReply)
		} else {
			s.must(s.app.Service.SandboxScript(s.Context(), s.m.Owner, method.Token, []string{"lost_reply"}))
		}
		s.jumpTo("05-10")
		s.runBatch(s.app)
		s.app.Stop()
		s.app = s.app.Node()
		s.want("payments", s.payments(), "[unknown]")

		s.jumpTo("05-12") // by when the processor has forgotten the reference
		s.moveTo("05-12")
		s.want("payments", s.payments(), "[succeeded]")
		s.want("taken", s.taken(), "[15000]")
	})
}

func TestReplyWebhookAndLookUpFulfilOnePeriod(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		s.moveTo("05-10")
		s.news()()
		s.must(s.app.Store.InTx(s.Context(), s.markReconciling))
		s.must(s.app.Service.Reconcile(s.Context(), s.m.ID))
		s.want("periods fulfilled", s.events(string(billing.EventPeriodFulfilled)), "1")
		s.want("payments", s.payments(), "[succeeded]")
		s.want("remaining", s.order().Remaining(), "35000")
	})
}

func TestProcessingAfterSucceededStaysPaid(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodAccount, true)
		s.moveTo("05-10")
		processing := s.news()
		s.moveTo("05-16")
		s.want("payments", s.payments(), "[succeeded]")
		processing()
		s.want("payments", s.payments(), "[succeeded]")
		s.want("remaining", s.order().Remaining(), "35000")
	})
}

func TestAnotherCardWithdrawsTheWaitingCharge(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.AuthenticationCard, true)
		s.moveTo("05-10")
		old, err := s.app.Service.PayerChallenge(s.Context(), s.payer(), s.app.URL)
		s.must(err)
		session, err := s.app.Service.PayerSession(s.Context(), s.payer(), nil, nil, "")
		s.must(err)
		s.enter(session, gatewaytest.GoodCard)
		_, _, err = s.app.Service.PayerAct(s.Context(), s.payer(), payMay("once", session.ID))
		s.must(err)

		s.submit(old.URL, approve)
		s.news()()
		s.moveTo("05-20")
		s.want("taken", s.taken(), "[15000]")
		s.want("remaining", s.order().Remaining(), "35000")
	})
}

func TestAuthenticatedRenewalIsPaidAndSoIsTheNext(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.AuthenticationCard, true)
		s.moveTo("05-14")
		s.want("payments", s.payments(), "[needs_payer]")
		challenge, err := s.app.Service.PayerChallenge(s.Context(), s.payer(), s.app.URL)
		s.must(err)
		s.submit(challenge.URL, approve)
		_, err = s.app.Service.PayerRefresh(s.Context(), s.payer())
		s.must(err)
		s.want("payments", s.payments(), "[succeeded]")
		s.moveTo("06-10")
		s.want("taken", s.taken(), "[15000 15000]")
		s.want("requests to authenticate", s.messages(billing.NoticeActionRequired), "1")
	})
}

func TestAutopayTurnedOnDuringADebitAddsNone(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodAccount, false)
		s.moveTo("05-10")
		for _, req := range []service.PayerRequest{payMay("once", ""), {Action: service.PayerSaveMethod, Consent: "I agree."}} {
			_, _, err := s.app.Service.PayerAct(s.Context(), s.payer(), req)
			s.must(err)
		}
		s.want("autopay", s.order().Autopay(), "true")
		s.moveTo("05-14")
		s.moveTo("05-20")
		s.want("taken", s.taken(), "[15000]")
		s.want("payments", s.payments(), "[succeeded]")
	})
}

func TestRefundSentTwiceReturnsOnce(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodCard, true)
		s.moveTo("05-10")
		refund := service.RefundInput{PaymentID: s.order().Payments[0].ID, ID: "R-1", Amount: "50"}
		for range 2 {
			_, _, err := s.app.Service.Refund(s.Context(), s.m.Owner, refund)
			s.must(err)
		}
		s.news()()
		s.want("taken", s.taken(), "[10000]")
		s.want("refunded", s.order().Books.Refunded, "5000")
	})
}

func TestPendingDebitIsNotDunnedAndItsReturnCountsOnce(t *testing.T) {
	onBoth(t, func(s *scene) {
		s.plan(gatewaytest.GoodAccount, true)
		s.moveTo("05-10")
		s.moveTo("05-14")
		s.want("payments", s.payments(), "[pending]")
		s.moveTo("05-17")
		s.want("overdue notices", s.messages(billing.NoticePastDue, billing.NoticeAutopayFailed), "0")
		s.want("remaining", s.order().Remaining(), "35000")

		id := s.order().Payments[0].ProcessorID
		if s.fake != nil {
			s.fake.Dispute(id, "insufficient_funds", "lost")
		} else {
			_, err := s.app.Sandbox.Reverse(s.Context(), s.m.ID, s.now, id, billing.Returned)
			s.must(err)
		}
		s.news()()
		s.want("payments", s.payments(), "[returned]")
		s.want("remaining", s.order().Remaining(), "50000")
		s.want("what the merchant is told", s.order().Concern(), "returned")
	})
}
