package history_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

const smallRing = 256

// inBubble runs test where a watcher drains the ring only when the test sleeps or asks it to.
func inBubble(t *testing.T, test func(t *testing.T, p *puppet)) {
	history.SetRound(t, round)
	synctest.Test(t, func(t *testing.T) {
		p, _ := newPuppet(smallRing)
		test(t, p)
	})
}

func watchAsleep[I, O any](t *testing.T, s history.Spec[I, O], log *history.Log[I, O], opts ...history.Option) *history.Watcher {
	w := history.Watch(t.Context(), s, log, opts...)
	synctest.Wait()
	return w
}

// pacedChurn is churn that never fills the ring.
func (p *puppet) pacedChurn(from, n int) {
	for v := from; v < from+n; v++ {
		p.push(v)
		p.pop(v)
		p.Held()
	}
}

func TestWatchCountsWhatItMissedAndGoesOn(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		w := watchAsleep(t, spec.Stack[int](), p.Log)
		for range 2 {
			p.pacedChurn(0, 500)
			p.churn(500)
			p.Held()
		}
		p.pacedChurn(0, 500)
		r, stats := w.Stop(), w.Stats()
		require.Equal(t, history.Inconclusive, r.Verdict)
		require.Equal(t, 5000, r.Operations)
		require.InDelta(t, 1900, r.Unchecked, 100)
		require.Contains(t, r.Reason, fmt.Sprintf("checked %d of 5000 operations", 5000-r.Unchecked))
		require.Contains(t, r.Reason, "dropped events, in 2 gaps")
		require.Equal(t, []int{2, r.Unchecked, 5000 - r.Unchecked}, []int{stats.Gaps, stats.Unchecked, stats.Checked})
	})
}

func TestAfterAGapAStackHoldsAnythingBeneathItsNewValues(t *testing.T) {
	seenEmpty := func(p *puppet) { p.Return(p.start(history.Pop, 0), conformance.Output{}) }
	for name, c := range map[string]struct {
		after    func(*puppet)
		distinct bool
		want     history.Verdict
		suspect  bool
	}{
		"old values":                      {func(p *puppet) { p.pop(-1); p.pop(-2) }, true, history.Inconclusive, false},
		"an old value above a new one":    {func(p *puppet) { p.push(-3); p.pop(-1); seenEmpty(p) }, true, history.Violation, true},
		"new values in the wrong order":   {func(p *puppet) { p.push(-3); p.push(-4); p.pop(-3); p.pop(-4) }, true, history.Violation, true},
		"the same, if values may repeat":  {func(p *puppet) { p.push(-3); p.push(-4); p.pop(-3); p.pop(-4) }, false, history.Inconclusive, true},
		"an old value after it was empty": {func(p *puppet) { seenEmpty(p); p.pop(-1) }, false, history.Violation, true},
	} {
		inBubble(t, func(t *testing.T, p *puppet) {
			var opts []history.Option
			if c.distinct {
				opts = append(opts, history.Distinct())
			}
			w := watchAsleep(t, spec.Stack[int](), p.Log, opts...)
			p.churn(smallRing)
			p.Held()
			p.pacedChurn(1000, 3*round)
			c.after(p)
			r := w.Stop()
			require.Equal(t, c.want, r.Verdict, "%s: %s", name, r.Reason)
			require.Equal(t, c.suspect, r.Counterexample != nil, "%s: %s", name, r.Reason)
		})
	}
}

func TestTheRemovalOfAValueFromBeforeAGapIsNotCountedAsChecked(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		w := watchAsleep(t, spec.Stack[int](), p.Log)
		p.churn(smallRing)
		before := w.Stats().Unchecked
		p.pop(-1)
		p.pacedChurn(0, 1)
		require.Equal(t, before+1, w.Stop().Unchecked)
	})
}

// The read saw 5 during the gap, and returns after it. The register holds 6 by then.
func TestACallFromBeforeAGapRevealsNothing(t *testing.T) {
	history.SetRound(t, round)
	synctest.Test(t, func(t *testing.T) {
		type call = spec.RegisterInput[int]
		log := history.NewLog[call, conformance.Output](history.NewRecorder(smallRing), "register")
		w := watchAsleep(t, spec.Register[int](), log)
		slow := log.Call(call{Method: history.Read})
		for v := range 2 * smallRing {
			log.Return(log.Call(call{Method: history.Write, Value: min(v, 6)}), conformance.Output{})
		}
		log.Held()
		log.Return(slow, conformance.Output{Value: 5, OK: true})
		log.Return(log.Call(call{Method: history.Read}), conformance.Output{Value: 6, OK: true})
		// Misplaced points then make the watcher ask which states are possible.
		log.Return(log.Call(call{Method: history.Write, Value: 7}), conformance.Output{})
		first, second := log.Call(call{Method: history.Write, Value: 8}), log.Call(call{Method: history.Write, Value: 9})
		for _, op := range []*history.Op{first, second} {
			op.Point("early", nil, nil, nil)
			op.Done(true)
		}
		log.Return(first, conformance.Output{})
		log.Return(second, conformance.Output{})
		for range 3 * round {
			log.Return(log.Call(call{Method: history.CompareAndSwap, Old: -1}), conformance.Output{})
			log.Held()
		}
		log.Return(log.Call(call{Method: history.Read}), conformance.Output{Value: 8, OK: true})
		r := w.Stop()
		require.Equal(t, history.Inconclusive, r.Verdict, r.Reason)
	})
}

// The push is not in the ring, and takes effect long after the ring has room again.
func TestWatchDoesNotResumeWhileAnUnrecordedCallRuns(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		w := watchAsleep(t, spec.Stack[int](), p.Log, history.Distinct())
		p.churn(smallRing)
		unrecorded := p.start(history.Push, -1)
		p.Held()
		checked := w.Stats().Checked
		p.Return(p.start(history.Pop, 0), conformance.Output{})
		p.pacedChurn(1000, 3*round)
		p.point(unrecorded, "push")
		p.pop(-1)
		require.Equal(t, checked, w.Stats().Checked)

		p.Return(unrecorded, conformance.Output{})
		p.Held()
		p.pacedChurn(2000, round)
		r := w.Stop()
		require.Nil(t, r.Counterexample)
		require.Equal(t, checked+2*round, r.Operations-r.Unchecked)
	})
}

// Each load misses the store that it overlaps, and so says nothing of the state after both.
func TestAfterAGapCallsThatOverlapRevealNothingWithoutPoints(t *testing.T) {
	history.SetRound(t, round)
	synctest.Test(t, func(t *testing.T) {
		type call = spec.MapInput[int, int]
		log := history.NewLog[call, conformance.Output](history.NewRecorder(smallRing), "map")
		w := watchAsleep(t, spec.Map[int, int](), log)
		for range 2 * smallRing {
			log.Return(log.Call(call{Method: history.Load}), conformance.Output{})
		}
		before := w.Stats().Checked
		const keys = 5 * round
		for key := 1; key <= keys; key++ {
			store, load := log.Call(call{Method: history.Store, Key: key, Value: 1}), log.Call(call{Method: history.Load, Key: key})
			log.Return(load, conformance.Output{})
			log.Return(store, conformance.Output{})
			for range 2 {
				log.Return(log.Call(call{Method: history.Load, Key: key}), conformance.Output{Value: 1, OK: true})
			}
			log.Held()
		}
		r := w.Stop()
		require.Nil(t, r.Counterexample, r.Reason)
		require.Equal(t, before+keys, r.Operations-r.Unchecked)
	})
}

func TestAModelIsCheckedAgainOnceAnOperationRevealsItsState(t *testing.T) {
	history.SetRound(t, round)
	for reveals, want := range map[bool]history.Verdict{true: history.Violation, false: history.Inconclusive} {
		synctest.Test(t, func(t *testing.T) {
			model := counter()
			if reveals {
				model.Reveals = func(n, sum int) (int, bool) { return sum, n >= 0 }
			}
			log := history.NewLog[int, int](history.NewRecorder(smallRing), "counter")
			w := watchAsleep(t, model, log)
			for sum := range 2 * smallRing {
				log.Return(log.Call(1), sum+1)
			}
			log.Held()
			log.Return(log.Call(1), 2*smallRing+1)
			log.Return(log.Call(1), 2*smallRing+1)
			r := w.Stop()
			require.Equal(t, want, r.Verdict, r.Reason)
		})
	}
}

func TestWindowsCheckTheirShareAndFindAFaultInIt(t *testing.T) {
	for _, fault := range []bool{false, true} {
		inBubble(t, func(t *testing.T, p *puppet) {
			w := watchAsleep(t, spec.Stack[int](), p.Log, history.Distinct(), history.Windows(time.Second, 4*time.Second))
			time.Sleep(time.Second / 2)
			for second := range 12 {
				p.pacedChurn(100*second, 50)
				if second%4 != 0 {
					p.pop(-1) // unseen
				}
				time.Sleep(time.Second)
			}
			if fault {
				p.push(-2)
				p.push(-3)
				p.pop(-2)
			}
			r := w.Stop()
			if fault {
				require.Equal(t, history.Violation, r.Verdict, r.Reason)
				return
			}
			require.Equal(t, history.Inconclusive, r.Verdict)
			require.Equal(t, "checked 300 of 1209 operations (24.81%): checking was on for 1s in every 4s", r.Reason)
		})
	}
	require.Panics(t, func() { history.Windows(time.Minute, time.Second) })
}

func TestWatchDoesNotPassALogThatHadAGapBefore(t *testing.T) {
	p, _ := newPuppet(smallRing)
	p.churn(smallRing)
	p.History()
	w := history.Watch(t.Context(), spec.Stack[int](), p.Log)
	p.pop(-1)
	r := w.Stop()
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Contains(t, r.Reason, "dropped")
}
