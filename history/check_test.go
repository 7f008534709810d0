package history_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

// inTurn returns the history in which ops run one after another.
func inTurn[I, O any](ops ...history.Operation[I, O]) *history.History[I, O] {
	for i := range ops {
		ops[i].Call, ops[i].Return = int64(2*i), int64(2*i+1)
	}
	return &history.History[I, O]{Ops: ops}
}

// hopeless returns a model and a history with n! states and no way through.
func hopeless(n int) (history.Model[string, string, bool], *history.History[string, bool]) {
	h := &history.History[string, bool]{}
	for i := range n {
		h.Ops = append(h.Ops, history.Operation[string, bool]{Input: string(rune('a' + i))})
	}
	h.Ops = append(h.Ops, history.Operation[string, bool]{Output: true, Call: 1, Return: 1})
	return history.Model[string, string, bool]{
		Init: func() string { return "" },
		Step: func(s, in string, allow func(string, bool)) { allow(s+in, false) },
	}, h
}

func TestMalformedHistoriesNameThePlace(t *testing.T) {
	type containerHistory = history.History[history.Input[int], history.Output[int]]
	push := called(history.Push, 1)
	for want, h := range map[string]*containerHistory{
		"line 7: Push(1) returns at 1, before its call at 2": {Ops: []containerOp{{Input: push.Input, Call: 2, Return: 1, Line: 7}}},
		`operation 1: a stack has no method "Enqueue"`:       inTurn(push, called(history.Enqueue, 2)),
		"event 0 belongs to operation 1, and there are 1":    {Ops: []containerOp{push}, Events: []history.Event{{Op: 1}}},
		"event 0 has operation -1 as its peer, and there are 1": {
			Ops: []containerOp{push}, Events: []history.Event{{Effect: history.PeerEffect, Peer: -1}},
		},
	} {
		r := history.Check(t.Context(), spec.Stack[int](), h)
		require.Equal(t, history.Malformed, r.Verdict)
		require.Equal(t, want, r.Reason)
	}
	model, h := hopeless(1)
	model.Step = nil
	require.Contains(t, history.Check(t.Context(), model, h).Reason, "neither Step nor Accept")
	model.Init = nil
	require.Contains(t, history.Check(t.Context(), model, h).Reason, "no Init")
	require.Equal(t, history.Inconclusive, history.Check(t.Context(), spec.Stack[int](), nil).Verdict)
}

func TestBudgetsEndAHopelessSearch(t *testing.T) {
	model, h := hopeless(20)
	r := history.Check(t.Context(), model, h, history.MaxMemory(2<<20))
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Equal(t, "the memory budget of 2 MiB ran out with 20 of 21 operations ordered", r.Reason)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r = history.Check(ctx, model, h, history.OnAdvance(func(done, total int) {
		require.Equal(t, []int{20, 21}, []int{done, total})
		cancel()
	}))
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Equal(t, "the check was cancelled with 20 of 21 operations ordered", r.Reason)

	ctx, cancel = context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	require.Contains(t, history.Check(ctx, model, h).Reason, "time ran out")
}

func TestAHardPartDoesNotHideAViolationInAnother(t *testing.T) {
	model, h := hopeless(20)
	model.Partition = history.ByKey(func(in string) bool { return in == "other" })
	h.Ops = append(h.Ops, history.Operation[string, bool]{Input: "other", Output: true})
	r := history.Check(t.Context(), model, h)
	require.Equal(t, history.Violation, r.Verdict)
	require.Equal(t, []int{21}, r.Counterexample.Ops)
}

func TestAPanicInAModelReachesTheCaller(t *testing.T) {
	model := history.Model[int, int, int]{
		Init:      func() int { return 0 },
		Step:      func(int, int, func(int, int)) { panic("in the model") },
		Partition: history.ByKey(func(in int) int { return in }),
	}
	h := inTurn(make([]history.Operation[int, int], 5000)...)
	h.Ops[1].Input = 1
	require.PanicsWithValue(t, "in the model", func() { history.Check(t.Context(), model, h) })
}

func TestAModelWithoutStepCannotRuleOutAPendingOperation(t *testing.T) {
	model := history.Model[int, int, int]{
		Init:   func() int { return 0 },
		Accept: func(sum, in, out int) (int, bool) { return sum + in, out == sum+in },
	}
	h := inTurn(history.Operation[int, int]{Input: 1, Output: 5}, history.Operation[int, int]{Input: 1, Output: 2})
	require.Equal(t, history.Violation, history.Check(t.Context(), model, h).Verdict)
	h.Ops[0].Pending = true
	require.Equal(t, history.Inconclusive, history.Check(t.Context(), model, h).Verdict)
}

func TestOverlapIsCountedInAnyOrderAndOnAnyClock(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{5, 50, 2100} {
		for _, scale := range []int64{1, 1e9, math.MaxInt64 / 20000} {
			ops, want := make([]containerOp, n), 0
			for i := range ops {
				ops[i] = called(history.Inc, 0)
				ops[i].Call = (r.Int64N(int64(8*n)) - int64(4*n)) * scale
				ops[i].Return = ops[i].Call + r.Int64N(4)*scale
			}
			slices.SortFunc(ops, func(a, b containerOp) int { return int(a.Call/scale - b.Call/scale) })
			for i, a := range ops {
				if slices.ContainsFunc(ops[max(0, i-20):i], func(b containerOp) bool { return b.Return >= a.Call }) ||
					i+1 < n && ops[i+1].Call <= a.Return {
					want++
				}
			}
			r.Shuffle(n, func(i, j int) { ops[i], ops[j] = ops[j], ops[i] })
			got := history.Check(t.Context(), spec.Counter(), &history.History[history.Input[int], history.Output[int]]{Ops: ops})
			require.Equal(t, history.Linearizable, got.Verdict)
			require.Equal(t, want, got.Overlapping)
		}
	}
}

func TestShrinkingKeepsTheFaultOfTheOriginal(t *testing.T) {
	r := history.Check(t.Context(), spec.Queue[int](), inTurn(
		called(history.Enqueue, 0), returned(history.Dequeue, 0),
		called(history.Enqueue, 1), called(history.Enqueue, 2), returned(history.Dequeue, 2)))
	require.Equal(t, &history.Counterexample{
		Ops: []int{2, 3, 4}, Order: []int{2, 3}, Stuck: 4, State: "[front: 1, 2]", Allowed: []string{"1"},
	}, r.Counterexample)

	// The read would look wrong without any of the increments, and for another reason.
	h := inTurn(append(slices.Repeat([]containerOp{called(history.Inc, 0)}, 100), returned(history.Read, 101))...)
	c := history.Check(t.Context(), spec.Counter(), h).Counterexample
	require.True(t, c.Partial)
	require.Equal(t, []string{"100"}, c.Allowed)
	require.Less(t, len(c.Ops), 20)
}

func TestTimedOutWritesDoNotSlowAModelOfOnesOwn(t *testing.T) {
	type op = history.Operation[spec.RegisterInput[int], history.Output[int]]
	var ops []op
	for i := range 60 {
		ops = append(ops, op{Input: spec.RegisterInput[int]{Method: history.Write, Value: i}, Pending: true})
	}
	for _, v := range []int{1, 2, 3, 1} {
		ops = append(ops, op{Input: spec.RegisterInput[int]{Method: history.Read}, Output: history.Output[int]{Value: v, OK: true}})
	}
	r := history.Check(t.Context(), history.ModelOf(spec.Register[int]()), inTurn(ops...))
	require.Equal(t, history.Violation, r.Verdict)
	require.Equal(t, 63, r.Counterexample.Stuck)
}

func TestAClearedMapAgreesWithBruteForce(t *testing.T) {
	s, verdicts := spec.Map[int, int](), map[bool]int{}
	for seed := range uint64(*oracleCases) {
		r := rand.New(rand.NewPCG(seed, 1))
		var ops []history.Operation[spec.MapInput[int, int], history.Output[int]]
		for i := range 8 {
			method := []history.Method{history.Store, history.Load}[r.IntN(2)]
			if i == 0 {
				method = history.Clear
			}
			ops = append(ops, history.Operation[spec.MapInput[int, int], history.Output[int]]{
				Input: spec.MapInput[int, int]{Method: method, Key: r.IntN(2)}, Output: history.Output[int]{OK: r.IntN(2) == 0}, Call: r.Int64N(8),
			})
			ops[i].Return = ops[i].Call + r.Int64N(5)
		}
		want := workload.Linearizable(s, ops, nil)
		got := history.Check(t.Context(), s, &history.History[spec.MapInput[int, int], history.Output[int]]{Ops: ops})
		require.Equal(t, map[bool]history.Verdict{true: history.Linearizable, false: history.Violation}[want], got.Verdict, seed)
		verdicts[want]++
	}
	require.Len(t, verdicts, 2)
}

func TestATranscriptRefusesEventsThatDoNotFit(t *testing.T) {
	var twice, orphan history.Transcript[string, int, int]
	twice.Call("a", 1)
	twice.Call("a", 2)
	_, err := twice.History()
	require.EqualError(t, err, "history: event 2 calls a, which has not returned")
	orphan.Return("b", 1)
	_, err = orphan.History()
	require.EqualError(t, err, "history: event 1 returns from b, which is not running")
}

func TestAValueThatSurvivesAClearIsShownWithItsStore(t *testing.T) {
	type op = history.Operation[spec.MapInput[int, int], history.Output[int]]
	var ops []op
	for i := range 300 {
		ops = append(ops, op{Input: spec.MapInput[int, int]{Method: history.Store, Key: i, Value: i}})
	}
	h := inTurn(append(ops, op{Input: spec.MapInput[int, int]{Method: history.Clear}},
		op{Input: spec.MapInput[int, int]{Method: history.Load, Key: 1}, Output: history.Output[int]{Value: 1, OK: true}})...)
	h.Ops[300].Call = h.Ops[299].Call
	c := history.Check(t.Context(), spec.Map[int, int](), h).Counterexample
	require.Equal(t, []int{1, 300, 301}, c.Ops)
	require.False(t, c.Partial)

	// Stores that all run at once have too many orders to try.
	for i := range 40 {
		h.Ops = append(h.Ops, op{Input: spec.MapInput[int, int]{Method: history.Store, Key: -1 - i}, Return: 598})
	}
	r := history.Check(t.Context(), spec.Map[int, int](), h, history.MaxMemory(32<<20))
	require.Equal(t, history.Violation, r.Verdict, r)
}
