package history_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

var (
	longOps     = flag.Int("long.ops", 2000, "operations in each long history")
	longThreads = flag.Int("long.threads", 4, "threads in each long history")
	longTimeout = flag.Duration("long.timeout", time.Minute, "time for each long history")
)

// decidesLong checks a long valid history, and then the same with a fault
// that follows it: operations, one after another, that are wrong from any state.
func decidesLong[I, O any](t *testing.T, s history.Spec[I, O], pending float64, inputs func(*rand.Rand) func(int) I, fault ...history.Operation[I, O]) {
	r := rand.New(rand.NewPCG(1, 2))
	h := workload.Simulate(r, s, workload.Shape{Ops: *longOps, Threads: *longThreads, Pending: pending}, inputs(r))
	check := func(t *testing.T) history.Result {
		ctx, cancel := context.WithTimeout(context.Background(), *longTimeout)
		defer cancel()
		return history.Check(ctx, s, h)
	}
	t.Run("valid", func(t *testing.T) {
		result := check(t)
		require.Equal(t, history.Linearizable, result.Verdict, result)
	})
	for i, op := range fault {
		op.Call = int64(100**longOps + i)
		op.Return = op.Call
		h.Ops = append(h.Ops, op)
	}
	t.Run("faulty", func(t *testing.T) {
		result := check(t)
		require.Equal(t, history.Violation, result.Verdict, result)
		require.GreaterOrEqual(t, result.Counterexample.Stuck, *longOps, result)
		require.LessOrEqual(t, len(result.Counterexample.Ops), 40, result)
		t.Log(len(result.Counterexample.Ops), result.Counterexample.Partial, result)
	})
}

type containerOp = history.Operation[history.Input[int], history.Output[int]]

func called(method history.Method, v int) containerOp {
	return containerOp{Input: history.Input[int]{Method: method, Value: v}}
}

func returned(method history.Method, v int) containerOp {
	return containerOp{Input: history.Input[int]{Method: method}, Output: history.Output[int]{Value: v, OK: true}}
}

func TestLongStacksAndQueuesAreDecided(t *testing.T) {
	testkit.SkipUnderRace(t)
	for _, kind := range []struct {
		spec      history.Spec[history.Input[int], history.Output[int]]
		add, take history.Method
	}{{spec.Stack[int](), history.Push, history.Pop}, {spec.Queue[int](), history.Enqueue, history.Dequeue}} {
		for _, c := range []struct {
			name    string
			values  int
			pending float64
			extra   []history.Method
		}{
			{name: "plain"},
			{name: "peeks", extra: []history.Method{history.Peek}},
			{name: "pending", pending: 0.01},
			{name: "pending+peeks", pending: 0.01, extra: []history.Method{history.Peek}},
			{name: "lengths", extra: []history.Method{history.Len, history.IsEmpty}},
			{name: "all", extra: []history.Method{history.Len, history.IsEmpty, history.Peek, history.Clear}},
			{name: "repeats", values: 30},
			{name: "repeats+pending", values: 30, pending: 0.01},
		} {
			t.Run(fmt.Sprintf("%s/%s", kind.spec, c.name), func(t *testing.T) {
				methods := c.extra
				for range 5 {
					methods = append(methods, kind.add, kind.take)
				}
				fault := []containerOp{called(kind.add, -1), called(kind.add, -2), returned(kind.take, -1), returned(kind.take, -2)}
				if kind.add == history.Enqueue {
					fault[2].Output, fault[3].Output = fault[3].Output, fault[2].Output
				}
				decidesLong(t, kind.spec, c.pending, func(r *rand.Rand) func(int) history.Input[int] {
					return workload.Calls(r, c.values, methods...)
				}, fault...)
			})
		}
	}
}

func TestLongRegistersAndStoresAreDecided(t *testing.T) {
	testkit.SkipUnderRace(t)
	type registerOp = history.Operation[spec.RegisterInput[int], history.Output[int]]
	staleRead := []registerOp{
		{Input: spec.RegisterInput[int]{Method: history.Write, Value: -1}},
		{Input: spec.RegisterInput[int]{Method: history.Write, Value: -2}},
		{Input: spec.RegisterInput[int]{Method: history.Read}, Output: history.Output[int]{Value: -1, OK: true}},
	}
	type kvOp = history.Operation[spec.KVInput, history.Output[string]]
	lostAppend := []kvOp{
		{Input: spec.KVInput{Method: history.Put, Key: "0", Value: "a"}},
		{Input: spec.KVInput{Method: history.Append, Key: "0", Value: "b"}},
		{Input: spec.KVInput{Method: history.Get, Key: "0"}, Output: history.Output[string]{Value: "a"}},
	}
	for _, values := range []int{0, 5} {
		for _, pending := range []float64{0, 0.05} {
			t.Run(fmt.Sprintf("register/values=%d/pending=%v", values, pending), func(t *testing.T) {
				decidesLong(t, spec.Register[int](), pending, func(r *rand.Rand) func(int) spec.RegisterInput[int] {
					return registerCalls(r, values)
				}, staleRead...)
			})
			t.Run(fmt.Sprintf("kv/values=%d/pending=%v", values, pending), func(t *testing.T) {
				decidesLong(t, spec.KV(), pending, func(r *rand.Rand) func(int) spec.KVInput {
					calls := workload.Calls(r, values, history.Get, history.Get, history.Append, history.Append, history.Put)
					return func(i int) spec.KVInput {
						in := calls(i)
						return spec.KVInput{Method: in.Method, Key: fmt.Sprint(r.IntN(3)), Value: fmt.Sprintf("<%d>", in.Value)}
					}
				}, lostAppend...)
			})
		}
	}
}

// The search alone gives out near a thousand operations, so at full length this takes the sweep.
func TestAStackOfFewValuesByManyThreadsIsDecided(t *testing.T) {
	if testing.Short() {
		t.Skip("it sweeps every order of a long history")
	}
	r, s := rand.New(rand.NewPCG(1, 2)), spec.Stack[int]()
	h := workload.Simulate(r, s, workload.Shape{Ops: testkit.Cases(*longOps), Threads: 8}, workload.Calls(r, 3, history.Push, history.Pop))
	result := history.Check(t.Context(), s, h)
	require.Equal(t, history.Linearizable, result.Verdict, result)
}

// The search stalls at the end, and then tries a window that begins inside a slow addition.
func TestAStallDoesNotRefuteAValidLen(t *testing.T) {
	testkit.SkipUnderRace(t)
	at := func(op containerOp, call, ret int64) containerOp {
		op.Call, op.Return, op.Pending = call, ret, ret < 0
		return op
	}
	length := func(n int) containerOp {
		return containerOp{Input: history.Input[int]{Method: history.Len}, Output: history.Output[int]{N: n}}
	}
	check := func(s history.Spec[history.Input[int], history.Output[int]], add, take history.Method, ops ...containerOp) {
		for i := range int64(100) {
			ops = append(ops, at(called(take, 0), 10+2*i, 11+2*i))
		}
		for i := range 12 {
			ops = append(ops, at(called(add, 10+i), 1070, 1080))
		}
		ops = append(ops, at(called(history.Clear, 0), 1070, 1080), at(length(12), 1090, 1100))
		r := history.Check(t.Context(), s, &history.History[history.Input[int], history.Output[int]]{Ops: ops})
		assert.Equal(t, history.Linearizable, r.Verdict, r)
	}
	check(spec.Stack[int](), history.Push, history.Pop,
		at(called(history.Push, 100), 0, -1), at(called(history.Push, 1), 1, 1020), at(called(history.Push, 2), 1000, 1020),
		at(length(2), 1000, 1010), at(returned(history.Pop, 2), 1030, 1040), at(length(1), 1050, 1060))
	check(spec.Queue[int](), history.Enqueue, history.Dequeue,
		at(called(history.Enqueue, 1), 0, 1000), at(returned(history.Peek, 1), 0, 1000), at(called(history.Clear, 0), 1, 2),
		at(called(history.Enqueue, 2), 1010, 1040), at(length(1), 1020, 1030), at(returned(history.Dequeue, 2), 1050, 1060))
}

// The first Pop has to take the later Push, since only the earlier can lie below the 2.
func TestAPendingPushMayLieBelowAnEqualOne(t *testing.T) {
	at := func(op containerOp, call, ret int64) containerOp {
		op.Call, op.Return, op.Pending = call, ret, ret < 0
		return op
	}
	length := containerOp{Input: history.Input[int]{Method: history.Len}, Output: history.Output[int]{N: 2}}
	ops := []containerOp{
		at(called(history.Push, 1), 0, -1), at(called(history.Push, 2), 1, 2), at(called(history.Push, 1), 3, -1),
		at(returned(history.Pop, 1), 4, 5), at(length, 6, 7), at(returned(history.Pop, 2), 8, 9),
	}
	r := history.Check(t.Context(), spec.Stack[int](), &history.History[history.Input[int], history.Output[int]]{Ops: ops})
	assert.Equal(t, history.Linearizable, r.Verdict, r)
}
