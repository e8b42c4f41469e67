package simulation

import (
	"context"
	"fmt"
	"hash/crc32"
	"sync"
	"sync/atomic"
	"time"

	"github.com/uptrace/bun"
	"pgregory.net/rapid"

	"duebook/internal/billing"
	"duebook/internal/gateway"
)

// longestDelay is how late a request may reach the processor. The protocol allows for an hour.
const longestDelay = 55 * time.Minute

// The places where a node can freeze.
const (
	beforeSending = "before its request arrives"
	afterSending  = "before it reads the reply"
)

// trouble is what befalls the node that plays a step.
type trouble struct {
	// crashAfter is the number of the last transaction that it commits, from 1.
	crashAfter int64
	// dice picks the calls after that transaction which still reach the processor.
	dice int
	// freeze stops it at its first call, while other nodes play so many steps.
	freeze string
	steps  int
	// pastLookUps lets it go on until a call that moves money.
	pastLookUps bool
}

func anyTrouble(t *rapid.T) trouble {
	switch upTo(t, 8) {
	case 5, 6:
		return trouble{crashAfter: int64(upTo(t, oneOf(t, 1, 3, 8, 30))), dice: upTo(t, 4)}
	case 7, 8:
		return trouble{freeze: oneOf(t, beforeSending, afterSending), steps: upTo(t, 4), pastLookUps: sometimes(t)}
	}
	return trouble{}
}

func (tr trouble) String() string {
	switch {
	case tr.crashAfter > 0:
		return fmt.Sprintf("; the node dies after transaction %d (dice %d)", tr.crashAfter, tr.dice)
	case tr.freeze != "":
		return fmt.Sprintf("; the node freezes %s, for %d steps (past look-ups: %t)", tr.freeze, tr.steps, tr.pastLookUps)
	}
	return ""
}

// fate is a trouble on its way to happening.
type fate struct {
	trouble
	begun           atomic.Int64
	dead            atomic.Bool
	reach           sync.Once
	reached, thawed chan struct{}
	since           time.Time
}

type fateKey struct{}

func newFate(tr trouble) *fate {
	return &fate{trouble: tr, reached: make(chan struct{}), thawed: make(chan struct{})}
}

func (f *fate) crashed() bool { return f.dead.Load() }

func (f *fate) woken() bool {
	select {
	case <-f.thawed:
		return true
	default:
		return false
	}
}

func (f *fate) standStill(at string, moves bool) {
	if f.freeze == at && (moves || !f.pastLookUps) {
		f.reach.Do(func() { close(f.reached) })
		<-f.thawed
	}
}

// sends reports whether the node lives to make a call for the order.
func (f *fate) sends(orderID string) bool {
	if f.crashAfter == 0 || f.begun.Load() < f.crashAfter {
		return true
	}
	return f.begun.Load() == f.crashAfter && (crc32.ChecksumIEEE([]byte(orderID))>>8+uint32(f.dice))%2 == 0
}

// fuse keeps a dead node from beginning a transaction. Dying inside one is the same to the database.
type fuse struct{}

func (fuse) BeforeQuery(ctx context.Context, e *bun.QueryEvent) context.Context {
	f, _ := ctx.Value(fateKey{}).(*fate)
	if f == nil || f.crashAfter == 0 || e.Query != "BEGIN" || f.begun.Add(1) <= f.crashAfter {
		return ctx
	}
	f.dead.Store(true)
	ctx, cancel := context.WithCancel(ctx)
	cancel()
	return ctx
}

func (fuse) AfterQuery(context.Context, *bun.QueryEvent) {}

// netFault is what becomes of one call.
type netFault string

const (
	delivered   netFault = "delivered"
	refused     netFault = "refused"
	lostRequest netFault = "request lost"
	lostReply   netFault = "reply lost"
	doubled     netFault = "delivered twice"
)

// network holds the faults of each order's next calls. They are by order
// because a batch's calls race, and a story must play the same each time.
type network struct {
	mu     sync.Mutex
	faults map[string][]netFault
	failed int
}

func (n *network) set(orderID string, faults []netFault) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.faults[orderID] = faults
}

func (n *network) next(orderID string) netFault {
	n.mu.Lock()
	defer n.mu.Unlock()
	queue := n.faults[orderID]
	if len(queue) == 0 {
		return delivered
	}
	if n.faults[orderID] = queue[1:]; queue[0] != delivered && queue[0] != doubled {
		n.failed++
	}
	return queue[0]
}

// wire is the way from a node to the sandbox.
type wire struct {
	gateway.Gateway
	node *node
}

func (n *node) connect(g gateway.Gateway) gateway.Gateway { return wire{g, n} }

func (w wire) carry(ctx context.Context, a gateway.Attempt, moves bool, call func(gateway.Gateway, context.Context, gateway.Attempt) billing.Outcome) billing.Outcome {
	n, g, silence := w.node, w.Gateway, billing.Outcome{Verdict: billing.Unknown}
	if !n.fate.sends(a.OrderID) {
		return silence
	}
	if n.fate.standStill(beforeSending, moves); n.fate.woken() {
		g = n.sandbox.For(n.owner.MerchantID, n.now)
	}
	defer n.fate.standStill(afterSending, moves)
	switch n.net.next(a.OrderID) {
	case refused:
		return billing.Outcome{Verdict: billing.NotSent}
	case lostRequest:
		return silence
	case lostReply:
		call(g, ctx, a)
		return silence
	case doubled:
		call(g, ctx, a)
	}
	return call(g, ctx, a)
}

func (w wire) Charge(ctx context.Context, a gateway.Attempt) billing.Outcome {
	return w.carry(ctx, a, true, gateway.Gateway.Charge)
}

func (w wire) FindCharge(ctx context.Context, a gateway.Attempt) billing.Outcome {
	return w.carry(ctx, a, false, gateway.Gateway.FindCharge)
}

func (w wire) CancelCharge(ctx context.Context, a gateway.Attempt) billing.Outcome {
	return w.carry(ctx, a, false, gateway.Gateway.CancelCharge)
}

func (w wire) Refund(ctx context.Context, a gateway.Attempt) billing.Outcome {
	return w.carry(ctx, a, true, gateway.Gateway.Refund)
}

func (w wire) FindRefund(ctx context.Context, a gateway.Attempt) billing.Outcome {
	return w.carry(ctx, a, false, gateway.Gateway.FindRefund)
}
