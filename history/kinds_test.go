package history_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/workload"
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

func TestAStackOfFewValuesByManyThreadsIsDecided(t *testing.T) {
	r, s := rand.New(rand.NewPCG(1, 2)), spec.Stack[int]()
	h := workload.Simulate(r, s, workload.Shape{Ops: *longOps, Threads: 8}, workload.Calls(r, 3, history.Push, history.Pop))
	result := history.Check(t.Context(), s, h)
	require.Equal(t, history.Linearizable, result.Verdict, result)
}
