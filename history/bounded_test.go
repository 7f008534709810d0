package history_test

import (
	"context"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
	"github.com/linpoint/linpoint/msqueue"
)

// rationed returns m with a Step and an Equal that fail the test when they have
// been called more than limit times, so that no test here waits for a clock.
func rationed[S, I, O any](t *testing.T, m history.Model[S, I, O], limit int) history.Model[S, I, O] {
	spend := func() {
		if limit--; limit < 0 {
			t.Fatal("the check does too much work")
		}
	}
	step, equal := m.Step, m.Equal
	m.Step = func(s S, in I, allow func(S, O)) { spend(); step(s, in, allow) }
	m.Equal = func(a, b S) bool { spend(); return equal(a, b) }
	return m
}

// mailbox may lose any letter: n > 0 posts letter n, and -n asks whether it came.
var mailbox = history.Model[uint64, int, bool]{
	Init:  func() uint64 { return 0 },
	Equal: func(a, b uint64) bool { return a == b },
	Hash:  func(s uint64) uint64 { return s },
	Step: func(came uint64, n int, allow func(uint64, bool)) {
		if n < 0 {
			allow(came, came>>-n&1 == 1)
			return
		}
		allow(came|1<<n, true)
		allow(came, true)
	},
}

func posted(letters int, then ...history.Operation[int, bool]) *history.History[int, bool] {
	var ops []history.Operation[int, bool]
	for n := 1; n <= letters; n++ {
		ops = append(ops, history.Operation[int, bool]{Input: n, Output: true})
	}
	return inTurn(append(ops, then...)...)
}

func TestAWitnessIsVerifiedWithoutListingEveryState(t *testing.T) {
	lost := history.Operation[int, bool]{Input: -58}
	for _, h := range []*history.History[int, bool]{posted(60), posted(60, lost)} {
		require.Equal(t, history.Linearizable, history.Check(t.Context(), rationed(t, mailbox, 1000), h).Verdict)
	}
}

func TestAViolationIsExplainedWithoutListingEveryState(t *testing.T) {
	h := posted(14, history.Operation[int, bool]{Input: -15, Output: true})
	r := history.Check(t.Context(), rationed(t, mailbox, 2_000_000), h)
	require.Equal(t, history.Violation, r.Verdict)
	require.Equal(t, 14, r.Counterexample.Stuck)
}

func TestPendingAdditionsThatMayFailAreVerified(t *testing.T) {
	var adds, takes []containerOp
	for v := range 200 {
		add := called(history.Enqueue, v)
		add.Pending = true
		adds, takes = append(adds, add), append(takes, returned(history.Dequeue, v))
	}
	ctx := &countdown{Context: t.Context()}
	ctx.left.Store(100_000)
	r := history.Check(ctx, spec.Queue[int](spec.SpuriousFull()), inTurn(append(adds, takes...)...))
	require.Equal(t, history.Linearizable, r.Verdict, r)
}

// pointed returns a recorded history of n calls, each with its point. If asleep,
// one more stays in its window, which makes a choice of every step of a replay.
func pointed(n int, asleep bool) *history.History[int, int] {
	log := history.NewLog[int, int](history.NewRecorder(4*n+4), "object")
	var cell int
	if asleep {
		log.Call(0).Point("write", &cell, nil, nil)
	}
	for range n {
		op := log.Call(0)
		op.Point("write", &cell, nil, nil)
		op.Done(true)
		log.Return(op, 0)
	}
	return log.History()
}

// A model's step may be slow, so a check has to ask between any two of them.
func TestACheckTakesHardlyAStepOnceItIsCancelled(t *testing.T) {
	const n = 40
	plain := inTurn(make([]history.Operation[int, int], n)...)
	faulty := inTurn(append(make([]history.Operation[int, int], n), history.Operation[int, int]{Output: 1})...)
	for name, h := range map[string]*history.History[int, int]{"plain": plain, "faulty": faulty, "recorded": pointed(n, true)} {
		for at, calls := 1, 1; at <= calls; at++ {
			ctx, cancel := context.WithCancel(t.Context())
			calls = 0
			count := func() {
				if calls++; calls == at {
					cancel()
				}
			}
			history.Check(ctx, history.Model[int, int, int]{
				Init:      func() int { return 0 },
				Step:      func(s, _ int, allow func(int, int)) { count(); allow(s+1, 0) },
				Partition: history.ByKey(func(int) int { count(); return 0 }),
			}, h)
			cancel()
			require.LessOrEqual(t, calls, at+3, "%s, cancelled at call %d", name, at)
		}
	}
}

func TestReplayAsksForItsMemory(t *testing.T) {
	const n = 20_000
	var q msqueue.Queue[int]
	log := q.Record(history.NewRecorder(8 * n))
	for v := range n {
		q.Enqueue(v)
	}
	h := log.History()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r := history.Check(t.Context(), spec.Queue[int](), h, history.MaxMemory(10*n))
	runtime.ReadMemStats(&after)
	require.Contains(t, r.Reason, "the memory budget")
	require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(10*n))
	require.Equal(t, history.Replay, history.Check(t.Context(), spec.Queue[int](), h, history.MaxMemory(400*n)).Engine)
}

func TestLargeStatesCountAgainstTheMemoryBudget(t *testing.T) {
	const n, size, budget = 64, 256 << 10, 2 << 20
	keyed := inTurn(make([]history.Operation[int, int], n)...)
	for i := range keyed.Ops {
		keyed.Ops[i].Input = i
	}
	keyedPoints := pointed(n, false)
	for i := range keyedPoints.Ops {
		keyedPoints.Ops[i].Input = i
	}
	for name, h := range map[string]*history.History[int, int]{
		"search": inTurn(make([]history.Operation[int, int], n)...), "replay": pointed(n, true), "parts": keyed, "parts with points": keyedPoints,
	} {
		before, peak := liveHeap(), int64(0)
		fresh := func() []byte {
			peak = max(peak, liveHeap()-before)
			return make([]byte, size)
		}
		history.Check(t.Context(), history.Model[[]byte, int, int]{
			Init:      fresh,
			Step:      func(_ []byte, _ int, allow func([]byte, int)) { allow(fresh(), 0) },
			Partition: history.ByKey(func(key int) int { return key }),
		}, h, history.MaxMemory(budget))
		require.Less(t, peak, int64(4*budget), name)
	}
}

func TestExplainingALongQueueAllocatesInProportion(t *testing.T) {
	testkit.SkipUnderRace(t)
	allocated := func(n int) uint64 {
		ops := make([]containerOp, 2*n)
		for i := range n {
			ops[i], ops[n+i] = called(history.Enqueue, i%3), returned(history.Dequeue, i%3)
		}
		ops[2*n-10], ops[2*n-9] = ops[2*n-9], ops[2*n-10]
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r := history.Check(t.Context(), spec.Queue[int](), inTurn(ops...))
		runtime.ReadMemStats(&after)
		require.Equal(t, history.Violation, r.Verdict)
		require.Equal(t, 2*n-10, r.Counterexample.Stuck)
		return after.TotalAlloc - before.TotalAlloc
	}
	require.Less(t, allocated(6000), 4*allocated(1500))
}
