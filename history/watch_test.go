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

const segment = 64

func (p *puppet) churn(n int) {
	for i := range n {
		p.push(i)
		p.pop(i)
	}
}

func watchPuppet(t *testing.T, capacity int) (*puppet, *history.Watcher) {
	history.SetRound(t, segment)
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

func TestWatchHoldsASegmentHoweverLongTheRun(t *testing.T) {
	history.SetRound(t, segment)
	var s lazyset.SkipSet[int]
	log := s.Record(history.NewRecorder(1 << 10))
	w := history.Watch(t.Context(), spec.Set[int](), log)
	const keys, kept = 3000, 100
	for k := range keys {
		s.Add(k)
		s.Contains(k - kept/2)
		s.Remove(k - kept)
		require.Less(t, log.Held(), 10*segment)
	}
	requireLivePass(t, w, 3*keys)
	require.Zero(t, w.Stop().Overlapping)
	require.Panics(t, func() { log.History() })
}

func TestWatchFollowsGoroutines(t *testing.T) {
	history.SetRound(t, segment)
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

// The sleeper's value belongs ahead of many segments' worth of others, and
// nothing shows whether it will be there until it wakes.
func TestWatchWaitsForATicketThatMayBeMadeGood(t *testing.T) {
	history.SetRound(t, segment)
	for _, spoil := range []bool{false, true} {
		var q msqueue.Segmented[int]
		rec := history.NewRecorder(1 << 13)
		log, freezer := q.Record(rec), freeze.New(rec)
		w := history.Watch(t.Context(), spec.Queue[int](), log)
		q.Enqueue(0)
		sleeper := freezer.Go(freeze.Before("enqueue"), func() { q.Enqueue(-1) })
		const n = 5 * segment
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
		require.Less(t, log.Held(), 10*segment)
		requireLivePass(t, w, 2*n+2+map[bool]int{true: 2}[spoil])
	}
}

func TestWatchOutlastsAGoroutineFrozenAtAnyStep(t *testing.T) {
	history.SetRound(t, segment)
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
					for i := range 2 * segment {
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

func TestWatchReportsAnEarlyViolationUnasked(t *testing.T) {
	p, w := watchPuppet(t, 1<<8)
	p.push(1)
	p.pop(2)
	<-w.Done()
	r := w.Stop()
	require.Equal(t, history.Violation, r.Verdict)
	require.Equal(t, 2, p.History().Ops[r.Counterexample.Stuck].Output.Value)
}

func TestWatchTellsWrongPointsInAShortRun(t *testing.T) {
	p, w := watchPuppet(t, 1<<8)
	crossed(p)
	p.pop(1)
	r := w.Stop()
	require.Equal(t, history.Linearizable, r.Verdict)
	require.Equal(t, history.PointsWrong, r.Points)
}

func TestWatchDoesNotPassWhatItCouldNotFollow(t *testing.T) {
	p, w := watchPuppet(t, 1<<12)
	crossed(p)
	p.pop(1)
	p.churn(segment)
	p.pop(99)
	r := w.Stop()
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Contains(t, r.Reason, "later ones were not checked")
}

func TestWatchSaysWhenItHasLetGoOfTheEvidence(t *testing.T) {
	straddle := func(method history.Method, point bool, out int) func(*puppet) {
		return func(p *puppet) {
			p.push(1)
			op := p.start(method, 0)
			if point {
				p.point(op, "pop")
			}
			p.churn(2 * segment)
			p.Return(op, conformance.Output{Value: out, OK: true})
		}
	}
	slowAndCrossed := func(p *puppet) {
		op := p.start(history.Push, 1)
		p.point(op, "early")
		p.push(2)
		p.pop(1)
		p.churn(2 * segment)
		p.Return(op, conformance.Output{})
	}
	for name, fault := range map[string]func(*puppet){
		"wrong point of a slow push":    slowAndCrossed,
		"violation":                     func(p *puppet) { p.pop(-1) },
		"wrong points":                  func(p *puppet) { crossed(p); p.pop(1) },
		"wrong result of a slow pop":    straddle(history.Pop, true, -1),
		"wrong result of a slow peek":   straddle(history.Peek, false, -1),
		"slow peek at an earlier state": func(p *puppet) { p.push(-1); p.pop(-1); straddle(history.Peek, false, -1)(p) },
	} {
		for _, after := range []int{0, 2 * segment} {
			p, w := watchPuppet(t, 1<<13)
			p.churn(2 * segment)
			fault(p)
			p.churn(after)
			r := w.Stop()
			require.Equal(t, history.Inconclusive, r.Verdict, name)
			require.Contains(t, r.Reason, "to tell wrong points from a violation have been let go", name)
		}
	}
}

func TestWatchDoesNotPassAnOverflowedRing(t *testing.T) {
	history.SetRound(t, segment)
	for _, before := range []int{1, 2 * segment} {
		p, rec := newPuppet(1 << 11)
		w, freezer := history.Watch(t.Context(), spec.Stack[int](), p.Log), freeze.New(rec)
		p.churn(before)
		p.Held()
		stalled := freezer.Go(freeze.Nth(1), func() { p.start(history.Len, 0) })
		p.churn(1 << 9)
		r := w.Stop()
		stalled.Finish()
		require.Equal(t, history.Inconclusive, r.Verdict)
		require.Contains(t, r.Reason, "dropped")
	}
}

func TestWatchEndsWithItsContext(t *testing.T) {
	history.SetRound(t, segment)
	for _, n := range []int{1, 2 * segment} {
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

func TestWatchLooksAfreshEachTime(t *testing.T) {
	for last, want := range map[int]history.Verdict{3: history.Linearizable, 4: history.Violation} {
		searching, model := make(chan struct{}), counter()
		signal := sync.OnceFunc(func() { close(searching) })
		model.ReadOnly = func(int, int) bool { signal(); return false }
		log := history.NewLog[int, int](history.NewRecorder(64), "no points")
		log.Return(log.Call(1), 1)
		w := history.Watch(t.Context(), model, log)
		<-searching
		log.Return(log.Call(2), last)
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
	history.SetRound(t, segment)
	log := history.NewLog[int, int](history.NewRecorder(1<<10), "counter")
	w := history.Watch(t.Context(), counter(), log)
	log.Return(log.Call(-1), 0)
	log.Return(log.Call(0), 0)
	log.Call(1).Point("add", nil, nil, nil)
	for range 2 * segment {
		log.Return(log.Call(0), 1)
	}
	log.Return(log.Call(0), 2)
	require.NotEqual(t, history.Linearizable, w.Stop().Verdict)
}

func TestWatchWaitsForTheLastConditionalPoint(t *testing.T) {
	for again, want := range map[bool]history.Verdict{true: history.Linearizable, false: history.Inconclusive} {
		p, w := watchPuppet(t, 1<<13)
		p.churn(2 * segment)
		p.push(1)
		slow := p.start(history.Pop, 0)
		p.point(slow, "first try")
		p.pop(1)
		p.churn(2 * segment)
		p.push(2)
		if again {
			p.point(slow, "second try")
		}
		p.Return(slow, conformance.Output{Value: 2, OK: true})
		r := w.Stop()
		require.Equal(t, want, r.Verdict, r.Reason)
	}
}
