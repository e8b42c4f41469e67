package simulation

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// Stories are shrunk here, by dropping steps. Rapid's own shrinking wants the
// same message from each replay, and ids differ; it also needs far more replays.

// without drops the steps from i up to j, and those that act on an order which they opened.
func (s story) without(i, j int) story {
	var kept []step
	var place []int // of each order among those that are kept, or -1
	opened := 0
	for n, p := range s.steps {
		dropped := i <= n && n < j
		switch {
		case p.opens && dropped:
			place = append(place, -1)
		case p.opens:
			place, p.order = append(place, opened), 0
			opened++
		default:
			p.order = place[p.order%len(place)]
			dropped = dropped || opened == 0 || (p.order < 0 && (p.touches || p.harmless))
			p.order = max(0, p.order)
		}
		if !dropped {
			kept = append(kept, p)
		}
	}
	s.steps = kept
	return s
}

// shrink drops ever smaller runs of steps, for as long as the story still fails.
func shrink(s story, within time.Duration, fails func(story) bool) story {
	end := time.Now().Add(within)
	try := func(shorter story) bool {
		better := len(shorter.steps) > 0 && time.Now().Before(end) && fails(shorter)
		if better {
			s = shorter
		}
		return better
	}
	if alone := s; s.crowd > 0 {
		alone.crowd = 0
		try(alone)
	}
	for before := 0; before != len(s.steps); {
		before = len(s.steps)
		for size := before / 2; size > 0; size /= 2 {
			for j := len(s.steps); j > 0; j = min(j-size, len(s.steps)) {
				try(s.without(max(0, j-size), j))
			}
		}
	}
	for i := range s.steps {
		if calm := s; s.steps[i].trouble != (trouble{}) {
			calm.steps = slices.Clone(s.steps)
			calm.steps[i].trouble = trouble{}
			try(calm)
		}
	}
	return s
}

// trial ends a story at its first failure, without failing the test.
type trial struct{}

func (trial) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }

// failure is empty if the story passes.
func (s *site) failure(st story) (text string) {
	defer func() {
		if p := recover(); p != nil {
			text = fmt.Sprint(p)
		}
	}()
	s.play(trial{}, st, new(counts))
	return ""
}

func (s *site) reportShrunk(t *testing.T, st story) {
	var last string
	st = shrink(st, time.Minute, func(shorter story) bool {
		text := s.failure(shorter)
		if text != "" {
			last = text
		}
		return text != ""
	})
	t.Logf("shrunk to the story %#v\n%s", st, last)
}

func TestShrinkingKeepsOnlyTheStepsAtFault(t *testing.T) {
	of := func(order int, p step) step {
		p.order = order
		return p
	}
	long := inApril(oneOff(500, 1), plan, of(1, wait(day)), of(2, webhook(1)), of(3, webhook(2)), wait(day), oneOff(700, 1))
	short := shrink(long, time.Minute, func(s story) bool {
		at := slices.IndexFunc(s.steps, func(p step) bool { return p.name == plan.name })
		return at >= 0 && slices.ContainsFunc(s.without(0, 0).steps, func(p step) bool { return p.name == webhook(2).name && p.order == at })
	})
	if got, want := short.GoString(), inApril(plan, webhook(2)).GoString(); got != want {
		t.Errorf("shrunk to %s\nwant %s", got, want)
	}
}
