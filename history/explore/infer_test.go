package explore_test

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

func inferred(t *testing.T, s subject) explore.Inference {
	r := explore.Infer(t.Context(), s, explore.Threads(2, 1))
	require.Equal(t, history.Linearizable, r.Verdict, r)
	return r
}

// named announces a write of x that always succeeds.
func named(op *history.Op, site string, x *word, delta int32) {
	op.CAS(site, x)
	x.n.Add(delta)
	op.Done(true)
}

func TestInferFindsAPointOnEachPath(t *testing.T) {
	r := inferred(t, stateless(func(op *history.Op, x *word, delta int32) {
		if old := x.load(op); !x.cas(op, old, old+delta) {
			named(op, "slow", x, delta)
		}
	}))
	require.Regexp(t, `Inc +effectful +explore/subjects_test.go:\d+ \(cas\) or explore/infer_test.go:\d+ \(slow\)\n`, r.String())
	require.Regexp(t, `Read +pure +explore/subjects_test.go:\d+\n`, r.String())
	require.Contains(t, r.String(), "not a proof")
}

func TestInferDiscardsWritesBeforeAndAfterThePoint(t *testing.T) {
	r := inferred(t, counter(func() adder {
		var calls word
		return func(op *history.Op, x *word, delta int32) {
			named(op, "before", &calls, 1)
			named(op, "add", x, delta)
			named(op, "after", &calls, 1)
		}
	}))
	require.Len(t, r.Methods[0].Effectful, 1)
	require.Contains(t, r.Methods[0].Effectful[0], "(add)")
	require.Empty(t, r.Methods[0].Alternatives)
	require.Regexp(t, `discarded Inc at \S+ \(before\)`, r.String())
	require.Regexp(t, `discarded Inc at \S+ \(after\)`, r.String())
}

func TestInferFallsBackOnLocksAndListsEverySurvivor(t *testing.T) {
	r := inferred(t, object(counter(nil).Spec, func(*history.Recorder) body {
		var mu sync.Mutex
		n := 0
		return func(op *history.Op, in input) output {
			op.Lock("mu", &mu)
			defer op.Unlock(&mu)
			if in == inc {
				n++
				return output{}
			}
			return output{Value: n}
		}
	}, history.Inc, history.Read))
	require.True(t, r.Found, r)
	require.Len(t, r.Methods[0].Effectful, 1)
	require.Len(t, r.Methods[0].Alternatives, 1)
	require.Len(t, r.Methods[1].Pure, 1)
}

func TestInferFollowsEveryOutcomeOfTheSpecification(t *testing.T) {
	r := inferred(t, object(history.Model[int, input, output]{
		Init: func() int { return 0 },
		Step: func(n int, in input, allow func(int, output)) {
			if in == read {
				allow(n, output{Value: n})
				return
			}
			allow(n+1, output{})
			allow(n+2, output{})
		},
	}, func(*history.Recorder) body {
		x := new(word)
		return func(op *history.Op, in input) output {
			if in == read {
				return output{Value: int(x.load(op))}
			}
			named(op, "add", x, 2)
			return output{}
		}
	}, history.Inc, history.Read))
	require.True(t, r.Found, r)
	require.Len(t, r.Methods[1].Pure, 1)
}

func TestInferPassesOverCallsThatStillWait(t *testing.T) {
	r := inferred(t, treiberStack(history.Push, history.PopWait))
	require.True(t, r.Found, r)
	require.Contains(t, r.Methods[1].Effectful[0], "(pop)")
}

func TestInferShowsACounterexample(t *testing.T) {
	r := explore.Infer(t.Context(), racyCounter())
	require.Equal(t, history.Violation, r.Verdict)
	require.False(t, r.Found)
	require.Contains(t, r.String(), "subjects_test.go")
}

func TestInferNeverGuesses(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	silent := stateless(func(_ *history.Op, x *word, delta int32) { x.n.Add(delta) })
	silent.Methods = silent.Methods[:2]
	stack := treiberStack(history.Push, history.Pop)
	for reason, c := range map[string]struct {
		want history.Verdict
		got  explore.Inference
	}{
		"stopped early":    {history.Inconclusive, explore.Infer(ended, stack)},
		"announced a step": {history.Inconclusive, explore.Infer(t.Context(), silent, explore.Threads(2, 1))},
		"Replay nor Shard": {history.Malformed, explore.Infer(t.Context(), stack, explore.Shard(1, 2))},
		"no Spec":          {history.Malformed, explore.Infer(t.Context(), subject{New: stack.New})},
	} {
		require.Equal(t, c.want, c.got.Verdict, reason)
		require.Contains(t, c.got.String(), reason)
		require.False(t, c.got.Found)
	}
}

func TestInferSaysWhenItCutAScenarioShort(t *testing.T) {
	r := explore.Infer(t.Context(), treiberStack(history.Push), explore.Threads(3, 2), explore.Schedules(5))
	require.Equal(t, 10, r.Schedules)
	require.Contains(t, r.Bounds, "cut short")
}
