package history_test

import (
	"bytes"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
)

// requireEvidence requires that the file of h is a violation too, as the command reads it.
func requireEvidence[I, O any](t *testing.T, s history.Spec[I, O], h *history.History[I, O]) {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, format.Write(&file, format.NewObject(s, h)))
	objects, err := format.ReadObjects(&file, "")
	require.NoError(t, err)
	require.Equal(t, history.Violation, objects[0].Check(t.Context()).Verdict)
}

func TestWatchReportsAViolationUnasked(t *testing.T) {
	for _, before := range []int{0, 5 * round} {
		p, w := watchPuppet(t, 1<<13)
		p.churn(before)
		p.push(1)
		p.pop(-2)
		<-w.Done()
		r := w.Stop()
		require.Equal(t, history.Violation, r.Verdict)
		require.Equal(t, -2, p.History().Ops[r.Counterexample.Stuck].Output.Value)
	}
}

func TestWatchProvesALateFault(t *testing.T) {
	slowPop := func(p *puppet) {
		p.push(-5)
		op := p.start(history.Pop, 0)
		p.point(op, "pop")
		p.churn(2 * round)
		p.Return(op, conformance.Output{Value: -1, OK: true})
	}
	for name, fault := range map[string]func(*puppet){
		"a value from nowhere":       func(p *puppet) { p.pop(-1) },
		"a value twice":              func(p *puppet) { p.push(-1); p.pop(-1); p.pop(-1) },
		"an old value too soon":      func(p *puppet) { p.pop(-100) },
		"an old value lost":          func(p *puppet) { p.Return(p.start(history.Pop, 0), conformance.Output{}) },
		"wrong result of a slow pop": slowPop,
	} {
		for _, after := range []int{0, 2 * round} {
			p, w := watchPuppet(t, 1<<13)
			p.push(-100)
			p.push(-101)
			p.churn(3 * round)
			fault(p)
			p.churn(after)
			r := w.Stop()
			require.Equal(t, history.Violation, r.Verdict, "%s, then %d: %s", name, after, r.Reason)
			require.LessOrEqual(t, len(r.Counterexample.Ops), 4, name)
			requireEvidence(t, spec.Stack[int](), p.History())
		}
	}
}

// What a slow peek may have seen has been let go, so its result proves nothing.
func TestWatchSuspectsASlowRead(t *testing.T) {
	p, w := watchPuppet(t, 1<<13)
	p.push(-1)
	p.pop(-1)
	peek := p.start(history.Peek, 0)
	p.churn(3 * round)
	p.Return(peek, conformance.Output{Value: -1, OK: true})
	r := w.Stop()
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Contains(t, r.Reason, "a fault is suspected")
	require.Equal(t, history.Peek, p.History().Ops[r.Counterexample.Stuck].Input.Method)
	requireEvidence(t, spec.Stack[int](), p.History())
}

func TestTheEvidenceOfALostUpdateBuildsItsStateAndHasTimes(t *testing.T) {
	history.SetRound(t, round)
	synctest.Test(t, func(t *testing.T) {
		log := history.NewLog[conformance.Input, conformance.Output](history.NewRecorder(1<<10), "counter")
		w := history.Watch(t.Context(), spec.Counter(), log)
		add := func(sum int) {
			log.Return(log.Call(conformance.Input{Method: history.Add, Value: 1}), conformance.Output{Value: sum})
		}
		for sum := range 10 * round {
			add(sum + 1)
		}
		time.Sleep(time.Minute)
		add(10 * round)
		lostAt := time.Now()
		r := w.Stop()
		require.Equal(t, history.Violation, r.Verdict, r.Reason)
		require.Contains(t, r.Reason, "every state that the operations before it allow")

		h := log.History()
		require.Less(t, len(h.Ops), 2*round)
		require.WithinDuration(t, lostAt, time.Unix(0, h.Ops[r.Counterexample.Stuck].Time), time.Millisecond)
		requireEvidence(t, spec.Counter(), h)
		var text, page strings.Builder
		require.NoError(t, report.Text(&text, report.New(spec.Counter(), h, r)))
		require.NoError(t, report.HTML(&page, report.New(spec.Counter(), h, r)))
		require.Regexp(t, `UTC(?s:.*)00:0(0:59|1:00)`, text.String())
		require.Regexp(t, `00:0(0:59|1:00)`, page.String())
	})
}

// The values 1 and 2 went in long ago, one after the other, and come out the other way
// round. An equal value, whose addition overlapped both and was let go, could explain that.
func TestAFaultInTheOrderOfOldValuesNeedsThemDistinct(t *testing.T) {
	history.SetRound(t, round)
	for _, opts := range [][]history.Option{nil, {history.Distinct()}} {
		p, _ := newPuppet(1 << 13)
		w := history.Watch(t.Context(), spec.Stack[int](), p.Log, opts...)
		crossed(p)
		p.push(-1)
		p.push(-2)
		p.churn(3 * round)
		p.pop(-1)
		p.pop(-2)
		r := w.Stop()
		requireEvidence(t, spec.Stack[int](), p.History())
		if opts == nil {
			require.Equal(t, history.Inconclusive, r.Verdict)
			require.Regexp(t, "^a fault is suspected: .* which the option Distinct promises", r.Reason)
		} else {
			require.Equal(t, history.Violation, r.Verdict, r.Reason)
		}
	}
}

// The points put 2 on top of 1, and the other order is legal too. That shows only after
// both pushes were committed.
func TestWatchDoesNotAccuseForAChoiceThatItMade(t *testing.T) {
	for _, opts := range [][]history.Option{nil, {history.Distinct()}} {
		history.SetRound(t, round)
		p, _ := newPuppet(1 << 14)
		w := history.Watch(t.Context(), spec.Stack[int](), p.Log, opts...)
		crossed(p)
		for v := range 3 * round {
			p.push(v + 10)
			p.pop(v + 10)
		}
		p.pop(1)
		p.pop(2)
		r := w.Stop()
		require.Equal(t, history.Inconclusive, r.Verdict)
		require.Contains(t, r.Reason, "may not be the only one possible")
	}
}

func TestWatchGoesOnAfterASuspicion(t *testing.T) {
	inBubble(t, func(t *testing.T, p *puppet) {
		stuck := make(chan int, 2)
		w := watchAsleep(t, spec.Stack[int](), p.Log, history.OnFault(func(r history.Result) {
			stuck <- p.History().Ops[r.Counterexample.Stuck].Output.Value
		}))
		p.push(0)
		crossed(p)
		p.push(-1)
		p.push(-2)
		p.pacedChurn(10, 3*round)
		p.pop(-1)
		p.pop(-2)
		require.Equal(t, -1, <-stuck, "a quiet program hears of it too")
		require.Contains(t, w.Stats().Fault, "a fault is suspected")

		p.pacedChurn(1000, 3*round)
		p.Return(p.start(history.Pop, 0), conformance.Output{})
		p.push(7)
		p.pop(8)
		r := w.Stop()
		require.Equal(t, history.Violation, r.Verdict, r.Reason)
		require.Contains(t, r.Reason, "checked from when the object was seen empty")
		require.Equal(t, 8, <-stuck)
	})
}
