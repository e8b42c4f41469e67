package outbox_test

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"time"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/database/dbtest"
	"duebook/internal/ids"
	"duebook/internal/links"
	"duebook/internal/merchant"
	"duebook/internal/message"
	"duebook/internal/outbox"
	"duebook/internal/store"
)

const secret = "a secret of thirty-two characters"

// node is one process's outbox, with a merchant whose clock stands at noon.
type node struct {
	*outbox.Outbox
	t        testing.TB
	store    *store.Store
	config   outbox.Config
	merchant *merchant.Merchant
	owner    merchant.Actor
}

func newNode(t testing.TB, config outbox.Config) *node {
	t.Helper()
	n := &node{t: t, config: config, store: must(store.New(t.Context(), dbtest.Open(t)))(t)}
	n.config.Secret, n.config.MailFrom, n.config.Links = secret, "billing@example.org", links.New("https://pay.example.org", secret)
	n.config.Log = slog.New(slog.NewTextHandler(t.Output(), nil))
	return n.another().forNewMerchant()
}

// another is a second process on the same database.
func (n *node) another() *node {
	other := *n
	other.Outbox = must(outbox.New(n.t.Context(), n.store, n.config))(n.t)
	n.t.Cleanup(other.kill)
	return &other
}

func (n *node) forNewMerchant() *node {
	other := *n
	other.merchant = &merchant.Merchant{
		ID: ids.New("mer"), Name: "Riverside Dental", Test: true, Zone: "UTC", Currency: "USD",
		Clock: time.Date(2026, 4, 10, 12, 0, 0, 0, time.UTC), Settings: merchant.Settings{Email: "desk@example.com"},
	}
	other.owner = merchant.System(other.merchant.ID)
	n.inTx(func(tx *store.Tx) error { return tx.InsertMerchant(n.t.Context(), other.merchant) })
	return &other
}

func (n *node) start() *node {
	n.t.Helper()
	check(n.t, n.Start(n.t.Context()))
	return n
}

// kill stops without waiting for the sends under way.
func (n *node) kill() {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	check(n.t, n.Stop(ctx))
}

func (n *node) inTx(fn func(*store.Tx) error) {
	n.t.Helper()
	check(n.t, n.store.InTx(n.t.Context(), fn))
}

// post is about a new order, whose one customer is the ith.
func (n *node) post(i int, kinds ...billing.NoticeKind) outbox.Post {
	p := outbox.Post{Merchant: n.merchant, Now: n.merchant.Clock, Order: &billing.Order{
		UUID: ids.UUID(), ID: fmt.Sprint("order-", i), MerchantID: n.merchant.ID, Currency: "USD", Total: 50000, Status: "PENDING", Version: 1,
		Customers: []billing.Customer{{ID: ids.New("cus"), FirstName: "Maria", Email: fmt.Sprintf("payer%d@example.com", i), Phone: fmt.Sprintf("+120255501%02d", i)}},
	}}
	for _, kind := range kinds {
		notice := message.Sample(kind, "USD", "2026-04-10").Notice
		notice.Email = true
		p.Notices = append(p.Notices, notice)
	}
	return p
}

func (n *node) write(posts ...outbox.Post) {
	n.t.Helper()
	n.inTx(func(tx *store.Tx) error { return n.Write(n.t.Context(), tx, posts) })
}

func (n *node) flush() {
	n.t.Helper()
	check(n.t, n.Flush(n.t.Context(), n.merchant.ID))
}

func (n *node) setClock(instant string) {
	n.merchant.Clock = must(time.Parse(time.RFC3339, instant))(n.t)
	n.inTx(func(tx *store.Tx) error { return tx.SetClock(n.t.Context(), n.merchant.ID, n.merchant.Clock) })
}

func (n *node) messages() []message.Message {
	n.t.Helper()
	return must(n.Messages(n.t.Context(), n.owner, message.Filter{WithDropped: true, Limit: 1000}))(n.t).Items
}

func (n *node) wantStatuses(want string) {
	n.t.Helper()
	var got []message.Status
	for _, m := range n.messages() {
		got = append(got, m.Status)
	}
	if fmt.Sprint(got) != want {
		n.t.Fatalf("the messages are %v, want %s", got, want)
	}
}

// eventually waits for what happens in the background.
func eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for poll, deadline := time.Tick(10*time.Millisecond), time.After(time.Minute); !done(); {
		select {
		case <-poll:
		case <-deadline:
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		check(t, err)
		return value
	}
}

func TestNodesStartAtOnce(t *testing.T) {
	t.Parallel()
	source := dbtest.Source(t)
	var stores []*store.Store
	for range 4 {
		db := must(database.Open(t.Context(), source))(t)
		t.Cleanup(func() { check(t, db.Close()) })
		stores = append(stores, must(store.New(t.Context(), db))(t))
	}
	var nodes sync.WaitGroup
	for _, st := range stores {
		nodes.Go(func() {
			o, err := outbox.New(t.Context(), st, outbox.Config{Secret: secret})
			if err == nil {
				err = o.Stop(t.Context())
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	nodes.Wait()
}
