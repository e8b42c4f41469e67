package simulation

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"duebook/internal/calendar"
)

var orderDays = flag.Int("order-days", 0, "play stories until orders have been live for this many days in all")

func TestMain(m *testing.M) {
	// These are defaults: the command line is parsed afterwards.
	for name, value := range map[string]string{"rapid.checks": "5", "rapid.nofailfile": "true", "rapid.shrinktime": "0s"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// story is all that is random in one run, so that it can be shrunk and printed.
type story struct {
	begins string
	zone   calendar.Zone
	hour   int
	// crowd is how many plain monthly orders fill the batches.
	crowd int
	steps []step
}

func (s story) GoString() string {
	var text strings.Builder
	fmt.Fprintf(&text, "from %s in %s, billing at %d:00, beside %d plain orders", s.begins, s.zone, s.hour, s.crowd)
	for i, p := range s.steps {
		fmt.Fprintf(&text, "\n%3d. %s", i+1, p)
	}
	return text.String()
}

func anyStory(t *rapid.T) story {
	s := story{
		begins: oneOf(t, "2026-04-10T12:00:00Z", "2027-01-31T03:00:00Z", "2028-02-29T23:30:00Z", "2026-10-30T09:00:00Z"),
		zone:   oneOf[calendar.Zone](t, "UTC", "America/Los_Angeles", "Pacific/Auckland", "America/Santiago"),
		hour:   oneOf(t, 9, 0, 2, 23),
		crowd:  oneOf(t, 0, 0, 4, 24),
		steps:  rapid.SliceOfN(rapid.Custom(anyOpening), 1, 16).Draw(t, "orders"),
	}
	// Chapters make stories long, where a least length would keep them from shrinking.
	for _, chapter := range rapid.SliceOfN(rapid.Custom(anyChapter), 1, 24).Draw(t, "chapters") {
		s.steps = append(s.steps, chapter...)
	}
	return s
}

// anyChapter is about one order, so that its steps get in each other's way.
func anyChapter(t *rapid.T) []step {
	order, steps := upTo(t, 16)-1, rapid.SliceOfN(rapid.Custom(anyStep), 1, 20).Draw(t, "steps")
	if coin(t) {
		steps = append(anyStorm(t), steps...)
	}
	for i := range steps {
		steps[i].order = order
	}
	return steps
}

// anyStorm brings an order to a charge that goes wrong, and acts while it is in doubt.
func anyStorm(t *rapid.T) []step {
	steps := []step{calls(anyNetFaults(t)...), anyBank(t), untilDue().with(anyTrouble(t))}
	if coin(t) {
		steps = steps[1:]
	}
	for range upTo(t, 3) {
		pause := wait(oneOf(t, 3*time.Minute, 20*time.Minute, 22*time.Hour+40*time.Minute, 25*time.Hour))
		next := oneOf(t, anyPayment, anyChange, anyNews, func(t *rapid.T) step { return calls(anyNetFaults(t)...) })(t)
		steps = append(steps, next.with(anyTrouble(t)), pause.with(anyTrouble(t)))
	}
	return steps
}

func TestAnyStoryChargesOnceAndLosesNothing(t *testing.T) {
	var total counts
	for round := 1; round == 1 || (total.orderDays < float64(*orderDays) && !t.Failed()); round++ {
		t.Run(fmt.Sprint(round), func(t *testing.T) {
			site := install(t)
			var last story
			defer func() {
				if t.Failed() {
					site.reportShrunk(t, last)
				}
			}()
			rapid.Check(t, func(t *rapid.T) {
				last = rapid.Custom(anyStory).Draw(t, "story")
				site.play(t, last, &total)
			})
			t.Logf("so far: %s", &total)
		})
	}
}

// counts say how much was tried.
type counts struct {
	stories, steps, orders, modelled int
	// orderDays leaves out the days after an order has ended with nothing owed.
	orderDays                   float64
	invoices, records           int
	crashes, freezes, netFaults int
}

func (c *counts) String() string {
	return fmt.Sprintf("%.0f order-days in %d stories: %d steps, %d orders (%d compared with the model), %d invoices, "+
		"%d charges and refunds, %d crashes, %d frozen nodes, %d failed processor calls",
		c.orderDays, c.stories, c.steps, c.orders, c.modelled, c.invoices, c.records, c.crashes, c.freezes, c.netFaults)
}

func oneOf[T any](t *rapid.T, choices ...T) T { return choices[upTo(t, len(choices))-1] }

// upTo is even-handed, where rapid's own numbers favour the small.
func upTo(t *rapid.T, most int) int {
	n := 0
	for span := 1; span < 4*most; span *= 2 {
		if n *= 2; coin(t) {
			n++
		}
	}
	return 1 + n%most
}

func coin(t *rapid.T) bool { return rapid.Bool().Draw(t, "coin") }

func sometimes(t *rapid.T) bool {
	first := coin(t)
	return first && coin(t)
}
