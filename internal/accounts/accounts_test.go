package accounts_test

import (
	"context"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"duebook/internal/accounts"
	"duebook/internal/database/dbtest"
	"duebook/internal/fault"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/store"
)

const (
	password = "tulip anchor window seven"
	address  = "203.0.113.7"
)

// scene is Accounts on a real database, with a clock that the test moves.
type scene struct {
	*accounts.Accounts
	t     *testing.T
	ctx   context.Context
	store *store.Store
	now   time.Time

	mu   sync.Mutex
	mail []message.AccountMail
}

func newScene(t *testing.T) *scene {
	t.Helper()
	t.Parallel()
	s := &scene{t: t, ctx: t.Context(), now: time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC)}
	var err error
	s.store, err = store.New(s.ctx, dbtest.Open(t))
	s.must(err)
	s.Accounts = s.withCost(accounts.Cost{MemoryKiB: 8, Passes: 1})
	return s
}

func (s *scene) withCost(cost accounts.Cost) *accounts.Accounts {
	secret := strings.Repeat("test", 8)
	return accounts.New(accounts.Config{
		Store: s.store, Links: links.New("https://pay.example.com", secret), Secret: secret, Cost: cost,
		Now: func() time.Time { return s.now },
		Send: func(_ context.Context, _ *store.Tx, mail message.AccountMail) error {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.mail = append(s.mail, mail)
			return nil
		},
	})
}

func (s *scene) pass(d time.Duration) { s.now = s.now.Add(d) }

func (s *scene) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *scene) want(what string, err error, code fault.Code) {
	s.t.Helper()
	if !fault.Is(err, code) {
		s.t.Errorf("%s: error = %v, want %s", what, err, code)
	}
}

func (s *scene) wantFields(err error, names ...string) {
	s.t.Helper()
	var got []string
	for _, problem := range fault.From(err).Fields {
		got = append(got, problem.Name)
	}
	if strings.Join(got, " ") != strings.Join(names, " ") {
		s.t.Errorf("error = %v, want problems with %v", err, names)
	}
}

// second drops a result, to keep its error.
func second[T any](_ T, err error) error { return err }

func (s *scene) merchant(email string) accounts.Created {
	s.t.Helper()
	created, err := s.CreateMerchant(s.ctx, accounts.Signup{Name: "Harbour Dental", Email: email, Password: password, Test: true})
	s.must(err)
	return created
}

func (s *scene) token(link string) string {
	s.t.Helper()
	u, err := url.Parse(link)
	s.must(err)
	return u.Query().Get("token")
}

func (s *scene) lastMail() message.AccountMail { return s.mail[len(s.mail)-1] }

func (s *scene) invite(owner merchant.Actor, email string, role merchant.Role) (token string) {
	s.t.Helper()
	link, err := s.Invite(s.ctx, owner, email, role)
	s.must(err)
	return s.token(link)
}

func (s *scene) member(owner merchant.Actor, email string, role merchant.Role) (accounts.Login, merchant.Actor) {
	s.t.Helper()
	login, err := s.Accept(s.ctx, accounts.Acceptance{Token: s.invite(owner, email, role), Name: "Member", Password: password})
	s.must(err)
	return login, s.identify(login).Actor
}

func (s *scene) signIn(email string) accounts.Login {
	s.t.Helper()
	login, err := s.SignIn(s.ctx, email, password, address)
	s.must(err)
	return login
}

func (s *scene) identify(login accounts.Login) *accounts.Identity {
	s.t.Helper()
	who, err := s.Identify(s.ctx, login, address)
	s.must(err)
	return who
}

// atOnce runs fn n times side by side, and counts the results by code; success is "".
func atOnce(n int, fn func(i int) error) map[fault.Code]int {
	errs := make([]error, n)
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() { errs[i] = fn(i) })
	}
	running.Wait()
	counts := map[fault.Code]int{}
	for _, err := range errs {
		if err == nil {
			counts[""]++
		} else {
			counts[fault.From(err).Code]++
		}
	}
	return counts
}
