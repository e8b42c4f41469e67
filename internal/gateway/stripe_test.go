package gateway_test

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"duebook/internal/billing"
	"duebook/internal/fault"
	"duebook/internal/gateway/gatewaytest"
	"duebook/internal/gateway/stripe/stripetest"
	"duebook/internal/service"
)

// checkOut has the payer start the plan, and finish Checkout without coming back.
func (s *scene) checkOut(number gatewaytest.Number) (sessionID string) {
	s.Helper()
	s.create(nil, true)
	session, err := s.app.Service.PayerSession(s.Context(), s.payer(), &service.PayerRequest{Action: service.PayerStart, Amount: 15000, Consent: "I agree."}, nil, "")
	s.must(err)
	s.enter(session, number)
	return session.ID
}

func TestCheckoutStartsThePlanOnce(t *testing.T) {
	t.Parallel()
	for name, by := range map[string]struct{ payer, webhook bool }{"payer": {true, false}, "webhook": {false, true}, "both": {true, true}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := onStripe(t)
			id := s.checkOut(gatewaytest.GoodCard)
			var payer sync.WaitGroup
			if by.payer {
				payer.Go(func() {
					if _, _, err := s.app.Service.FinishSession(s.Context(), s.m.ID, id); err != nil {
						s.Error(err)
					}
				})
			}
			if by.webhook {
				s.news()()
			}
			payer.Wait()
			s.want("taken", s.taken(), "[15000]")
			s.want("payments", s.payments(), "[succeeded]")
			s.want("starts", s.messages(billing.NoticeStarted), "1")
			s.want("method", s.order().Method.Label(), "Visa ···· 4242")
		})
	}
}

func TestPayerLearnsOfADeclineThatTheWebhookMet(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	id := s.checkOut(gatewaytest.EmptyCard)
	s.news()()
	if _, _, err := s.app.Service.FinishSession(s.Context(), s.m.ID, id); !fault.Is(err, fault.Declined) {
		t.Errorf("the payer's return = %v", err)
	}
	s.want("attempts at Stripe", len(s.fake.Payments()), "1")
}

func TestBadKeyWaitsQuietlyAndResumes(t *testing.T) {
	t.Parallel()
	for name, mend := range map[string]func(*scene){
		"with a new key": func(s *scene) {
			s.fake.SetKey("sk_test_new", true)
			s.connect("sk_test_new")
		},
		"at Stripe": func(s *scene) {
			s.fake.SetKey(stripetest.TestKey, true)
			s.moveTo("05-13")
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := onStripe(t)
			s.plan(gatewaytest.GoodCard, true)
			s.fake.SetKey(stripetest.TestKey, false)
			s.moveTo("05-12")
			s.want("concern", s.order().Concern(), "bad_key")
			s.want("payments", s.payments(), "[]")
			mend(s)
			s.want("payments", s.payments(), "[succeeded]")
			s.want("concern", s.order().Concern(), "")
			s.want("failure mail", s.messages(billing.NoticeAutopayFailed, billing.NoticePastDue), "0")
		})
	}
}

func TestRefundMadeAtStripeThenFails(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	s.plan(gatewaytest.GoodCard, true)
	s.moveTo("05-10")
	id := s.order().Payments[0].ProcessorID
	s.fake.Refund(id, 4000)
	created := s.news()
	created()
	s.want("refunded", s.order().Books.Refunded, "4000")
	s.want("its date", s.order().Payments[1].CreatedAt, s.now.String())
	s.fake.FailRefunds(id)
	s.news()()
	created()
	s.want("refunded", s.order().Books.Refunded, "0")
	s.want("concern", s.order().Concern(), "refund_failed")
	s.want("faults in the books", s.order().Audit(), "[]")
}

func TestCardDisputes(t *testing.T) {
	t.Parallel()
	for end, remaining := range map[string]string{"won": "35000", "lost": "50000"} {
		t.Run(end, func(t *testing.T) {
			t.Parallel()
			s := onStripe(t)
			s.plan(gatewaytest.GoodCard, true)
			s.moveTo("05-10")
			id := s.order().Payments[0].ProcessorID
			s.fake.Dispute(id, "fraudulent", "needs_response")
			opened := s.news()
			opened()
			s.want("concern", s.order().Concern(), "disputed")
			s.fake.Dispute(id, "fraudulent", end)
			s.news()()
			opened()
			s.want("in dispute", s.order().Payments[0].InDispute, "false")
			s.moveTo("06-20")
			s.want("remaining", s.order().Remaining(), remaining)
			s.want("attempts at Stripe", len(s.fake.Payments()), "1")
		})
	}
}

func TestReissuedCardIsChargedAgain(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	method := s.plan(gatewaytest.StolenCard, true)
	s.moveTo("05-12")
	s.fake.Reissue(method.ProcessorID, "1881", 2040)
	s.news()()
	s.want("method", s.order().Method.Label(), "Visa ···· 1881")
	log, err := s.app.Service.OrderLog(s.Context(), s.m.Owner, s.order().UUID)
	s.must(err)
	s.want("timeline", log[len(log)-1].Text, "Stripe updated Visa ···· 9979 to Visa ···· 1881, valid through 06/2040")
	s.moveTo("05-20")
	s.want("payments", s.payments(), "[declined succeeded]")
}

func TestMethodGoneAtStripeIsNotTried(t *testing.T) {
	t.Parallel()
	for _, number := range []gatewaytest.Number{gatewaytest.GoodCard, gatewaytest.GoodAccount} {
		s := onStripe(t)
		if method := s.plan(number, true); number.IsAccount() {
			s.fake.Revoke(method.Mandate)
		} else {
			s.fake.Detach(method.ProcessorID)
		}
		s.fake.Detach(s.fake.Save(string(gatewaytest.GoodCard)).Method) // not one of ours
		s.news()()
		s.moveTo("05-12")
		s.want("payments", s.payments(), "[]")
		s.want("the payer is told", s.messages(billing.NoticePastDue) > 0, "true")
	}
}

func TestWebhookRefusals(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	s.checkOut(gatewaytest.GoodCard)
	body := s.fake.Events()[0]
	s.webhook(body, "whsec_other").Want(http.StatusBadRequest).WantText("signing secret")
	s.app.Call("", http.MethodPost, "/stripe/webhook/nobody", string(body)).Want(http.StatusNotFound)
	s.fake.Inject("GET /v1/checkout/sessions/{id}", stripetest.RateLimited)
	s.webhook(body, stripetest.WebhookSecret).Want(http.StatusServiceUnavailable)
	s.want("payments", s.payments(), "[]")
	s.webhook(body, stripetest.WebhookSecret).Want(http.StatusOK)
	s.want("payments", s.payments(), "[succeeded]")
}

func TestCardAlreadyAtStripeBecomesAToken(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	saved := s.fake.Save(string(gatewaytest.GoodCard))
	first, err := s.app.Service.ImportStripeToken(s.Context(), s.m.Owner, saved.Customer, saved.Method)
	s.must(err)
	s.must(s.app.Service.DeleteToken(s.Context(), s.m.Owner, first.Token))
	again, err := s.app.Service.ImportStripeToken(s.Context(), s.m.Owner, saved.Customer, saved.Method)
	s.must(err)
	s.want("token", again.Token, first.Token)
	s.create(again, true)
	_, _, err = s.app.Service.Start(s.Context(), s.m.Owner, orderID, service.StartInput{StartTerms: billing.StartTerms{PayOnStart: true}})
	s.must(err)
	s.want("taken", s.taken(), "[15000]")
}

func TestMethodStaysWithItsProcessor(t *testing.T) {
	t.Parallel()
	s := newScene(t, stripetest.New(false))
	s.plan(gatewaytest.GoodCard, true)
	s.connect(stripetest.TestKey)
	s.moveTo("05-10")
	s.want("payments", s.payments(), "[succeeded]")
	s.want("attempts at Stripe", len(s.fake.Payments()), "0")
	s.want("a new method's processor", s.save(gatewaytest.GoodCard).Processor, "stripe")
}

func TestNewKeyMustHoldTheSavedCards(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	s.plan(gatewaytest.GoodCard, true)
	in := service.StripeInput{SecretKey: "rk_test_restricted"}
	s.fake.SetKey(in.SecretKey, true)
	s.fake.Inject("GET /v1/account", stripetest.Forbidden, stripetest.Forbidden)
	s.fake.Inject("GET /v1/payment_methods/{id}", stripetest.Missing)
	if err := s.app.Service.ConnectStripe(s.Context(), s.m.Owner, in); err == nil || !strings.Contains(err.Error(), "another Stripe account") {
		t.Errorf("a key that cannot see the cards = %v", err)
	}
	s.must(s.app.Service.ConnectStripe(s.Context(), s.m.Owner, in))
}

func TestDisconnectWaitsForPaymentsInProgress(t *testing.T) {
	t.Parallel()
	s := onStripe(t)
	s.plan(gatewaytest.GoodAccount, true)
	s.moveTo("05-10")
	if err := s.app.Service.DisconnectStripe(s.Context(), s.m.Owner); !fault.Is(err, fault.Conflict) {
		t.Errorf("with a debit pending = %v", err)
	}
	s.moveTo("05-20")
	s.must(s.app.Service.DisconnectStripe(s.Context(), s.m.Owner))
	s.moveTo("06-10")
	s.want("concern", s.order().Concern(), "bad_key")
	s.connect(stripetest.TestKey)
	s.want("payments", s.payments(), "[succeeded pending]")
}
