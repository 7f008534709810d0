package history_test

import (
	"context"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/flatcombine"
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

// round is how many operations make a round of the watchers in these tests.
const round = 64

func (p *puppet) churn(n int) {
	for i := range n {
		p.push(i)
		p.pop(i)
	}
}

func watchPuppet(t *testing.T, capacity int) (*puppet, *history.Watcher) {
	history.SetRound(t, round)
	p, _ := newPuppet(capacity)
	return p, history.Watch(t.Context(), spec.Stack[int](), p.Log)
}

func requireLivePass(t *testing.T, w *history.Watcher, operations int) {
	t.Helper()
	r := w.Stop()
	require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
	require.Equal(t, history.PointsConfirmed, r.Points)
	require.Equal(t, operations, r.Operations)
}

func TestWatchHoldsAFewRoundsHoweverLongTheRun(t *testing.T) {
	history.SetRound(t, round)
	var s lazyset.SkipSet[int]
	log := s.Record(history.NewRecorder(1 << 10))
	w := history.Watch(t.Context(), spec.Set[int](), log)
	const keys, kept = 3000, 100
	for k := range keys {
		s.Add(k)
		s.Contains(k - kept/2)
		s.Remove(k - kept)
		require.Less(t, log.Held(), 10*round)
	}
	requireLivePass(t, w, 3*keys)
	require.Zero(t, w.Stop().Overlapping)
	require.Panics(t, func() { log.History() })
}

func TestWatchFollowsGoroutines(t *testing.T) {
	history.SetRound(t, round)
	sum := 0
	c := flatcombine.New(func(n int) int { sum += n; return sum })
	adder := history.Model[int, int, int]{
		Init: func() int { return 0 },
		Step: func(sum, n int, allow func(int, int)) { allow(sum+n, sum+n) },
	}
	rec := history.NewRecorder(1 << 16)
	rec.Provoke(8)
	w := history.Watch(t.Context(), adder, c.Record(rec))
	conformance.Parallel(t, rec, 16, 250, func(_ *rand.Rand, id int) { c.Do(id) })
	requireLivePass(t, w, 4000)
}

// The sleeper's value belongs ahead of many rounds' worth of others, and
// nothing shows whether it will be there until it wakes.
func TestWatchWaitsForATicketThatMayBeMadeGood(t *testing.T) {
	history.SetRound(t, round)
	for _, spoil := range []bool{false, true} {
		var q msqueue.Segmented[int]
		rec := history.NewRecorder(1 << 13)
		log, freezer := q.Record(rec), freeze.New(rec)
		w := history.Watch(t.Context(), spec.Queue[int](), log)
		q.Enqueue(0)
		sleeper := freezer.Go(freeze.Before("enqueue"), func() { q.Enqueue(-1) })
		const n = 5 * round
		for v := range n {
			q.Enqueue(v)
			log.Held()
		}
		if spoil {
			q.Dequeue()
			q.Dequeue()
		}
		sleeper.Finish()
		for range n {
			q.Dequeue()
		}
		require.Less(t, log.Held(), 10*round)
		requireLivePass(t, w, 2*n+2+map[bool]int{true: 2}[spoil])
	}
}

func TestWatchOutlastsAGoroutineFrozenAtAnyStep(t *testing.T) {
	history.SetRound(t, round)
	for name, victim := range map[string]func(*treiber.Stack[int]){
		"Push": func(s *treiber.Stack[int]) { s.Push(-1) },
		"Pop":  func(s *treiber.Stack[int]) { s.Pop() },
		"Peek": func(s *treiber.Stack[int]) { s.Peek() },
	} {
		t.Run(name, func(t *testing.T) {
			for step, frozen := 0, true; frozen; step++ {
				for _, thaw := range []bool{false, true} {
					s, rec := new(treiber.Stack[int]), history.NewRecorder(1<<12)
					log, freezer := s.Record(rec), freeze.New(rec)
					w := history.Watch(t.Context(), spec.Stack[int](), log)
					s.Push(-2)
					g := freezer.Go(freeze.Nth(step), func() { victim(s) })
					frozen = g.Frozen
					for i := range 2 * round {
						s.Pop()
						s.Push(i)
						s.Push(i)
						log.Held()
					}
					if thaw {
						g.Finish()
					}
					r := w.Stop()
					require.Equal(t, history.Linearizable, r.Verdict, "step %d: %s", step, r.Reason)
					g.Finish()
				}
			}
		})
	}
}

func TestWatchTellsWrongPointsInAShortRun(t *testing.T) {
	p, w := watchPuppet(t, 1<<8)
	crossed(p)
	p.pop(1)
	r := w.Stop()
	require.Equal(t, history.Linearizable, r.Verdict)
	require.Equal(t, history.PointsWrong, r.Points)
}

func TestWatchSearchesPastWrongPoints(t *testing.T) {
	p, w := watchPuppet(t, 1<<13)
	p.churn(2 * round)
	crossed(p)
	p.pop(1)
	p.churn(2 * round)
	r := w.Stop()
	require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
	require.Equal(t, history.Search, r.Engine)
	require.NotEqual(t, history.PointsConfirmed, r.Points)
}

func TestWatchJoinsTheKeysOfAMapThatIsCleared(t *testing.T) {
	history.SetRound(t, round)
	type call = spec.MapInput[int, int]
	for found, want := range map[bool]history.Verdict{false: history.Linearizable, true: history.Violation} {
		log := history.NewLog[call, conformance.Output](history.NewRecorder(1<<12), "map")
		w := history.Watch(t.Context(), spec.Map[int, int](), log)
		for i := range 5 * round {
			log.Return(log.Call(call{Method: history.Store, Key: i % 7, Value: i}), conformance.Output{})
		}
		log.Return(log.Call(call{Method: history.Clear}), conformance.Output{})
		for i := range 5 * round {
			log.Return(log.Call(call{Method: history.Store, Key: 1, Value: i}), conformance.Output{})
		}
		log.Return(log.Call(call{Method: history.Load, Key: 4}), conformance.Output{Value: 5*round - 2, OK: found})
		require.Equal(t, want, w.Stop().Verdict)
	}
}

// The read begins after the addition has opened its window, and still sees the count before it.
func TestWatchKeepsStatesForAReaderThatSleeps(t *testing.T) {
	history.SetRound(t, round)
	const start, sleep = 3 * round, 4 * round
	for saw, legal := range map[int]bool{start - 1: false, start: true, start + sleep + 1: true, start + sleep + 2: false} {
		log := history.NewLog[conformance.Input, conformance.Output](history.NewRecorder(1<<12), "counter")
		w := history.Watch(t.Context(), spec.Counter(), log)
		var read *history.Op
		for n := 0; n < 10*round; n++ {
			op := log.Call(conformance.Input{Method: history.Add, Value: 1})
			op.Point("add", &read, n, n+1)
			if n == start {
				read = log.Call(conformance.Input{Method: history.Read})
			}
			op.Done(true)
			log.Return(op, conformance.Output{Value: n + 1})
			if n == start+sleep {
				log.Return(read, conformance.Output{Value: saw})
			}
			log.Held()
		}
		r := w.Stop()
		require.Equal(t, legal, r.Verdict == history.Linearizable, "saw %d: %s", saw, r.Reason)
		require.Equal(t, legal, r.Counterexample == nil, "saw %d: %s", saw, r.Reason)
	}
}

// The dequeue's window ends first, so it is tried first. The slow Len saw it come second.
func TestWatchLeavesAnOrderOpenWhileAReadMayHaveSeenAnother(t *testing.T) {
	history.SetRound(t, round)
	p, _ := newPuppet(1 << 12)
	w := history.Watch(t.Context(), spec.Queue[int](), p.Log)
	begin := func(method history.Method, v int) *history.Op {
		op := p.start(method, v)
		op.Point(string(method), nil, nil, nil)
		return op
	}
	end := func(op *history.Op, out conformance.Output) {
		op.Done(true)
		p.Return(op, out)
		p.Held()
	}
	end(begin(history.Enqueue, 1), conformance.Output{})
	slow, dequeue, enqueue := p.start(history.Len, 0), begin(history.Dequeue, 0), begin(history.Enqueue, 2)
	end(dequeue, conformance.Output{Value: 1, OK: true})
	end(enqueue, conformance.Output{})
	for v := 2; v < 4*round; v++ {
		end(begin(history.Dequeue, 0), conformance.Output{Value: v, OK: true})
		end(begin(history.Enqueue, v+1), conformance.Output{})
	}
	p.Return(slow, conformance.Output{N: 2})
	requireLivePass(t, w, 8*round)
}

func TestWatchTakesOverALogThatIsInUse(t *testing.T) {
	for popped, want := range map[int]history.Verdict{2: history.Linearizable, 3: history.Violation} {
		p, _ := newPuppet(64)
		p.push(1)
		running := p.start(history.Push, 2)
		p.History()
		p.point(running, "push")
		w := history.Watch(t.Context(), spec.Stack[int](), p.Log)
		p.Return(running, conformance.Output{})
		p.pop(popped)
		r := w.Stop()
		require.Equal(t, want, r.Verdict, r.Reason)
		require.Equal(t, 3, r.Operations)
	}
}

func TestWatchFollowsQueuesThatAreClosedUnderWaitingCallers(t *testing.T) {
	history.SetRound(t, round)
	type queue interface {
		Record(*history.Recorder) *conformance.Log
		Enqueue(int)
		DequeueWait(context.Context) (int, error)
		Close()
	}
	for name, q := range map[string]queue{"linked": new(msqueue.Queue[int]), "segmented": new(msqueue.Segmented[int])} {
		rec := history.NewRecorder(1 << 15) // one call may skip a whole segment
		rec.Provoke(8)
		w := history.Watch(t.Context(), spec.Queue[int](), q.Record(rec))
		const consumers, values = 3, 2000
		var consuming sync.WaitGroup
		for range consumers {
			consuming.Go(func() {
				for err := error(nil); err == nil; rec.Pace(t.Context()) {
					_, err = q.DequeueWait(t.Context())
				}
			})
		}
		conformance.Parallel(t, rec, 2, values/2, func(_ *rand.Rand, id int) { q.Enqueue(id) })
		q.Close()
		consuming.Wait()
		r := w.Stop()
		require.Equal(t, history.Linearizable, r.Verdict, "%s: %s", name, r.Reason)
		require.Equal(t, 2*values+consumers+1, r.Operations)
	}
}

func TestWatchEndsWithItsContext(t *testing.T) {
	history.SetRound(t, round)
	for _, n := range []int{1, 2 * round} {
		p, _ := newPuppet(1 << 11)
		ctx, cancel := context.WithCancel(t.Context())
		w := history.Watch(ctx, spec.Stack[int](), p.Log)
		p.churn(n)
		p.Held()
		cancel()
		<-w.Done()
		require.Equal(t, history.Inconclusive, w.Stop().Verdict)
	}
}

// counter adds its input to a sum and returns the sum. A negative input may add
// 10 or nothing, and returns 0.
func counter() history.Model[int, int, int] {
	return history.Model[int, int, int]{
		Init: func() int { return 0 },
		Step: func(sum, n int, allow func(int, int)) {
			if n >= 0 {
				allow(sum+n, sum+n)
				return
			}
			allow(sum+10, 0)
			allow(sum, 0)
		},
	}
}

func TestWatchChecksAnObjectWithoutPoints(t *testing.T) {
	history.SetRound(t, round)
	for excess, want := range []history.Verdict{history.Linearizable, history.Violation} {
		log := history.NewLog[int, int](history.NewRecorder(1<<10), "no points")
		w := history.Watch(t.Context(), counter(), log)
		sum := 0
		for range 3 * round {
			first, second := log.Call(1), log.Call(2)
			log.Return(first, sum+3)
			log.Return(second, sum+2)
			sum += 3
		}
		log.Return(log.Call(0), sum+excess)
		r := w.Stop()
		require.Equal(t, want, r.Verdict, r.Reason)
	}
}

func TestWatchSurvivesAPanickingSpecification(t *testing.T) {
	model := counter()
	model.Step = func(int, int, func(int, int)) { panic("boom") }
	log := history.NewLog[int, int](history.NewRecorder(64), "counter")
	log.Return(log.Call(1), 1)
	r := history.Watch(t.Context(), model, log).Stop()
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Contains(t, r.Reason, "the specification panicked: boom")
}

func TestWatchAppliesAPendingOperationOnce(t *testing.T) {
	history.SetRound(t, round)
	log := history.NewLog[int, int](history.NewRecorder(1<<10), "counter")
	w := history.Watch(t.Context(), counter(), log)
	log.Return(log.Call(-1), 0)
	log.Return(log.Call(0), 0)
	log.Call(1).Point("add", nil, nil, nil)
	for range 2 * round {
		log.Return(log.Call(0), 1)
	}
	log.Return(log.Call(0), 2)
	require.NotEqual(t, history.Linearizable, w.Stop().Verdict)
}

func TestWatchWaitsForTheLastConditionalPoint(t *testing.T) {
	for again, want := range map[bool]history.Points{true: history.PointsConfirmed, false: history.PointsNone} {
		p, w := watchPuppet(t, 1<<13)
		p.churn(2 * round)
		p.push(1)
		slow := p.start(history.Pop, 0)
		p.point(slow, "first try")
		p.pop(1)
		p.churn(2 * round)
		p.push(2)
		if again {
			p.point(slow, "second try")
		}
		p.Return(slow, conformance.Output{Value: 2, OK: true})
		r := w.Stop()
		require.NotEqual(t, history.Violation, r.Verdict, r.Reason)
		require.Equal(t, want, r.Points, r.Reason)
	}
}
