package history_test

import (
	"context"
	"math/rand/v2"
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

func TestACheckStopsInEveryPassOverALongHistory(t *testing.T) {
	const n = 10_000
	h := inTurn(make([]history.Operation[int, int], n)...)
	// The operations are partitioned, then searched, then verified.
	for pass := range 3 {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		count := func() {
			if calls++; calls == pass*n+1 {
				cancel()
			}
		}
		r := history.Check(ctx, history.Model[int, int, int]{
			Init:      func() int { return 0 },
			Step:      func(_, _ int, allow func(int, int)) { count(); allow(0, 0) },
			Partition: history.ByKey(func(int) int { count(); return 0 }),
		}, h)
		cancel()
		require.Contains(t, r.Reason, "the check was cancelled", pass)
		require.Less(t, calls, pass*n+n/2, pass)
	}
}

// A heapWatcher is a context that notes the largest live heap at which it is asked.
type heapWatcher struct {
	context.Context
	peak int64
	// The live heap at the last collection, and all that had been allocated by then.
	live, allocated int64
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func (w *heapWatcher) Err() error {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	if atMost := w.live + int64(stats.TotalAlloc) - w.allocated; atMost > w.peak {
		w.live, w.allocated = liveHeap(), int64(stats.TotalAlloc)
		w.peak = max(w.peak, w.live)
	}
	return nil
}

func TestAMonitorKeepsToItsMemory(t *testing.T) {
	const n = 2000 // few enough for one goroutine
	r := rand.New(rand.NewPCG(1, 2))
	s := spec.Stack[int]()
	h := workload.Simulate(r, s, workload.Shape{Ops: n, Threads: 1}, workload.Calls(r, 0, history.Push, history.Push, history.Peek))
	verdicts := map[history.Verdict]bool{}
	budgets := testkit.Cases(15)
	for i := range budgets {
		budget := int64(64*n + i*448*n/(budgets-1))
		before := liveHeap()
		// Starting from the limit, it collects only when the heap may be above that.
		w := &heapWatcher{Context: t.Context(), peak: before + budget}
		verdicts[history.Check(w, s, h, history.MaxMemory(budget)).Verdict] = true
		require.LessOrEqual(t, w.peak-before, budget)
	}
	require.Equal(t, map[history.Verdict]bool{history.Linearizable: true, history.Inconclusive: true}, verdicts)
}

// A countdown is a context that ends when it has been asked often enough.
type countdown struct {
	context.Context
	left atomic.Int32
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

func TestAContextMayEndAtAnyMoment(t *testing.T) {
	type store = spec.MapInput[int, int]
	h := &history.History[store, history.Output[int]]{Ops: []history.Operation[store, history.Output[int]]{
		{Input: store{Method: history.Store}, Pending: true},
	}}
	for n := range int32(20) {
		ctx := &countdown{Context: t.Context()}
		ctx.left.Store(n)
		require.NotEqual(t, history.Violation, history.Check(ctx, spec.Map[int, int](), h).Verdict)
	}
}
