package cycle_test

import (
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"duebook/internal/store"
)

func TestBackgroundWorkLeavesACoreWhileSomeoneIsServed(t *testing.T) {
	t.Parallel()
	r := open(t)
	must(r.Service.Orders(t.Context(), r.merchant(started), store.OrderFilter{Paging: store.Paging{Limit: 1}}))
	cores := runtime.GOMAXPROCS(0)
	var running, crowded atomic.Int64
	var all sync.WaitGroup
	for range cores + 1 {
		all.Go(func() {
			err := r.Store.InBackgroundTx(t.Context(), func(*store.Tx) error {
				if n := running.Add(1); n > int64(max(1, cores-1)) {
					crowded.Store(n)
				}
				time.Sleep(10 * time.Millisecond) // for the others to come in, if they can
				running.Add(-1)
				return nil
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	if all.Wait(); crowded.Load() > 0 {
		t.Errorf("%d background transactions ran at once on %d cores", crowded.Load(), cores)
	}
}
