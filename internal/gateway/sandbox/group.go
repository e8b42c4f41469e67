package sandbox

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/uptrace/bun"

	"duebook/internal/billing"
	"duebook/internal/database"
	"duebook/internal/gateway"
)

const (
	maxGroup     = 1000
	groupTimeout = time.Minute
	// maxRaces bounds how often a write is run again after another node got in first.
	maxRaces = 5
)

// queue gathers the charges that arrive during one commit into the next. The
// caller at its head does the writing, so a charge that is alone waits for nothing.
type queue struct {
	mu      sync.Mutex
	waiting []*request
}

type request struct {
	account account
	attempt gateway.Attempt
	outcome billing.Outcome
	// wake says false when outcome is ready, and true when this request is the head.
	wake chan bool
}

func (s *Sandbox) enqueue(ctx context.Context, r *request) billing.Outcome {
	q := &s.queue
	r.wake = make(chan bool, 1)
	q.mu.Lock()
	q.waiting = append(q.waiting, r)
	head := len(q.waiting) == 1
	q.mu.Unlock()
	if !head && !<-r.wake {
		return r.outcome
	}

	q.mu.Lock()
	group := slices.Clone(q.waiting[:min(len(q.waiting), maxGroup)])
	q.mu.Unlock()
	defer q.release(group)

	// The head writes for everyone, so its own caller's leaving must not stop it.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), groupTimeout)
	defer cancel()
	if verdict, err := s.write(ctx, func(tx bun.Tx) error { return s.chargeAll(ctx, tx, group) }); err != nil {
		failure := failed(ctx, verdict, err)
		for _, member := range group {
			member.outcome = failure
		}
	}
	return r.outcome
}

// release answers a finished group and wakes the next head.
func (q *queue) release(group []*request) {
	q.mu.Lock()
	q.waiting = slices.Delete(q.waiting, 0, len(group))
	if len(q.waiting) > 0 {
		q.waiting[0].wake <- true
	}
	q.mu.Unlock()
	for _, r := range group[1:] {
		r.wake <- false
	}
}

// write runs work in a transaction. With an error, the verdict says whether
// the work may have been committed.
func (s *Sandbox) write(ctx context.Context, work func(bun.Tx) error) (billing.Verdict, error) {
	for race := 0; ; race++ {
		verdict := billing.NotSent
		err := s.db.Write.RunInTx(ctx, nil, func(_ context.Context, tx bun.Tx) error {
			if err := work(tx); err != nil {
				return err
			}
			verdict = billing.Unknown
			return nil
		})
		if lost := database.IsDuplicate(err) || database.IsDeadlock(err); !lost || race == maxRaces {
			return verdict, err
		}
	}
}

type referenceKey struct{ merchantID, reference string }

// chargeAll decides a group in at most four statements.
func (s *Sandbox) chargeAll(ctx context.Context, tx bun.Tx, group []*request) error {
	methods, err := s.lockMethods(ctx, tx, group)
	if err != nil {
		return err
	}
	latest, err := latestEntries(ctx, tx, group)
	if err != nil {
		return err
	}
	var added []*entry
	scripted := map[string]*method{}
	for _, r := range group {
		key := referenceKey{r.account.merchantID, text(r.attempt.Reference)}
		m := methods[tokenOf(r.attempt.Method)]
		if m != nil && m.Script != "" {
			scripted[m.Token] = m
		}
		var e *entry
		if r.outcome, e = r.account.decide(r.attempt, latest[key], m); e != nil {
			latest[key] = e
			added = append(added, e)
		}
	}
	if len(scripted) > 0 {
		rows := slices.Collect(maps.Values(scripted))
		if _, err := tx.NewInsert().Model(&rows).On("CONFLICT (token) DO UPDATE").Set("script = EXCLUDED.script").Exec(ctx); err != nil {
			return err
		}
	}
	if len(added) > 0 {
		_, err = tx.NewInsert().Model(&added).Exec(ctx)
	}
	return err
}

func (s *Sandbox) lockMethods(ctx context.Context, tx bun.Tx, group []*request) (map[string]*method, error) {
	tokens := make([]string, len(group))
	for i, r := range group {
		tokens[i] = tokenOf(r.attempt.Method)
	}
	var rows []*method
	err := s.locked(tx.NewSelect()).Model(&rows).Where("token IN (?)", bun.List(tokens)).Order("token").Scan(ctx)
	methods := make(map[string]*method, len(rows))
	for _, m := range rows {
		methods[m.Token] = m
	}
	return methods, err
}

func latestEntries(ctx context.Context, tx bun.Tx, group []*request) (map[referenceKey]*entry, error) {
	merchants := map[string]bool{}
	references := make([]string, len(group))
	for i, r := range group {
		merchants[r.account.merchantID] = true
		references[i] = text(r.attempt.Reference)
	}
	var rows []*entry
	err := tx.NewSelect().Model(&rows).
		Where("merchant_id IN (?)", bun.List(slices.Collect(maps.Keys(merchants)))).
		Where("reference IN (?)", bun.List(references)).Scan(ctx)
	latest := make(map[referenceKey]*entry, len(group))
	for _, e := range rows {
		key := referenceKey{e.MerchantID, e.Reference}
		if latest[key] == nil || latest[key].Generation < e.Generation {
			latest[key] = e
		}
	}
	return latest, err
}
