package history_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/testkit"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

var oracleCases = flag.Int("oracle.cases", testkit.Cases(300), "random histories in each comparison with brute force")

func listOps[I, O any](ops []history.Operation[I, O]) string {
	var b strings.Builder
	for i, op := range ops {
		fmt.Fprintf(&b, "%2d: %v -> %v [%d, %d] pending=%t\n", i, op.Input, op.Output, op.Call, op.Return, op.Pending)
	}
	return b.String()
}

func pickOps[I, O any](ops []history.Operation[I, O], indexes []int) (picked []history.Operation[I, O]) {
	for _, i := range indexes {
		picked = append(picked, ops[i])
	}
	return picked
}

// agreesWithBruteForce checks small histories, simulated and then disturbed.
func agreesWithBruteForce[I, O any](t *testing.T, s history.Spec[I, O], inputs func(*rand.Rand) func(int) I) {
	verdicts := map[history.Verdict]int{}
	for seed := range uint64(*oracleCases) {
		r := rand.New(rand.NewPCG(seed, 1))
		shape := workload.Shape{Ops: 2 + r.IntN(10), Threads: 1 + r.IntN(5), Coarse: 1 + 2*r.Int64N(3)}
		if r.IntN(2) == 0 {
			shape.Pending = 0.2
		}
		h := workload.Simulate(r, s, shape, inputs(r))
		for range r.IntN(6) {
			workload.Disturb(r, h)
		}
		r.Shuffle(len(h.Ops), func(i, j int) { h.Ops[i], h.Ops[j] = h.Ops[j], h.Ops[i] })

		want, got := history.Violation, history.Check(context.Background(), s, h)
		if workload.Linearizable(s, h.Ops, history.ModelOf(s).Partition()) {
			want = history.Linearizable
		}
		verdicts[want]++
		fail := func(what string) {
			t.Fatalf("seed %d: %s: %v\n%+v\n%s", seed, what, got, got.Counterexample, listOps(h.Ops))
		}
		switch c := got.Counterexample; {
		case got.Verdict != want:
			fail("want " + string(want))
		case want == history.Linearizable:
		case c.Partial || !slices.Contains(c.Ops, c.Stuck) || c.State == "":
			fail("the counterexample is incomplete")
		case workload.Linearizable(s, pickOps(h.Ops, c.Ops), history.ModelOf(s).Partition()):
			fail("the counterexample is linearizable")
		case !workload.Linearizable(s, pickOps(h.Ops, c.Order), history.ModelOf(s).Partition()):
			fail("the counterexample's order is not")
		}
	}
	require.Greater(t, verdicts[history.Violation], *oracleCases/30)
	require.Greater(t, verdicts[history.Linearizable], *oracleCases/30)
}

func TestStacksAndQueuesAgreeWithBruteForce(t *testing.T) {
	type methods = []history.Method
	for _, kind := range []struct {
		spec            func(...spec.Option) history.Spec[history.Input[int], history.Output[int]]
		add, take, wait history.Method
	}{
		{spec.Stack[int], history.Push, history.Pop, history.PopWait},
		{spec.Queue[int], history.Enqueue, history.Dequeue, history.DequeueWait},
	} {
		basic := methods{kind.add, kind.add, kind.add, kind.take, kind.take}
		all := methods{kind.add, kind.wait, history.Peek, history.Len, history.IsEmpty, history.WaitEmpty, history.Clear}
		for _, c := range []struct {
			name  string
			extra methods
			opts  []spec.Option
		}{
			{name: "plain", extra: methods{kind.take}},
			{name: "peeks", extra: methods{history.Peek, history.Peek}},
			{name: "lengths", extra: methods{history.Len, history.Len, history.IsEmpty}},
			{name: "clears", extra: methods{history.Clear, history.Peek}},
			{name: "all", extra: all},
			{name: "bounded", extra: all, opts: []spec.Option{spec.Capacity(2)}},
			{name: "spurious", extra: all, opts: []spec.Option{spec.SpuriousEmpty(), spec.SpuriousFull()}},
		} {
			for _, values := range []int{0, 3} {
				t.Run(fmt.Sprintf("%s/%s/values=%d", kind.spec(), c.name, values), func(t *testing.T) {
					t.Parallel()
					agreesWithBruteForce(t, kind.spec(c.opts...), func(r *rand.Rand) func(int) history.Input[int] {
						return workload.Calls(r, values, slices.Concat(basic, c.extra)...)
					})
				})
			}
		}
	}
}

func TestQueuesThatCloseAgreeWithBruteForce(t *testing.T) {
	methods := []history.Method{
		history.Enqueue, history.TryEnqueue, history.TryEnqueue, history.EnqueueWait, history.Dequeue,
		history.DequeueWait, history.DequeueWait, history.Len, history.Close,
	}
	for _, opts := range [][]spec.Option{nil, {spec.Capacity(1)}, {spec.Capacity(2)}, {spec.SpuriousEmpty(), spec.SpuriousFull()}} {
		for _, values := range []int{0, 3} {
			s := spec.Queue[int](opts...)
			t.Run(fmt.Sprintf("%s/values=%d", s, values), func(t *testing.T) {
				t.Parallel()
				agreesWithBruteForce(t, s, func(r *rand.Rand) func(int) history.Input[int] { return workload.Calls(r, values, methods...) })
			})
		}
	}
}

// The general search would have to guess the order of thousands of additions.
func TestALongHistoryOfAQueueThatClosesNeedsNoSearch(t *testing.T) {
	const n = 6000
	r, s := rand.New(rand.NewPCG(1, 1)), spec.Queue[int]()
	filling := workload.Calls(r, 0, history.TryEnqueue, history.Enqueue, history.DequeueWait)
	draining := workload.Calls(r, 0, history.TryEnqueue, history.DequeueWait, history.Dequeue, history.Dequeue, history.Close)
	h := workload.Simulate(r, s, workload.Shape{Ops: n, Threads: 8}, func(i int) history.Input[int] {
		if i < n/2 {
			return filling(i)
		}
		return draining(i)
	})
	got := history.Check(t.Context(), s, h)
	require.Equal(t, history.Linearizable, got.Verdict, got)
	require.Equal(t, history.Monitor, got.Engine)

	// A value is accepted as the queue closes, and never comes out.
	closing := slices.IndexFunc(h.Ops, func(op containerOp) bool { return op.Input.Method == history.Close })
	lost := h.Ops[closing]
	lost.Input, lost.Output = history.Input[int]{Method: history.TryEnqueue, Value: -1}, history.Output[int]{OK: true}
	h.Ops = append(h.Ops, lost)
	got = history.Check(t.Context(), s, h)
	require.Equal(t, history.Violation, got.Verdict, got)
	require.Contains(t, got.Counterexample.Ops, n)
	require.Less(t, len(got.Counterexample.Ops), 6)
}

func registerCalls(r *rand.Rand, values int) func(int) spec.RegisterInput[int] {
	calls := workload.Calls(r, values, history.Read, history.Read, history.Write, history.Write, history.CompareAndSwap)
	return func(i int) spec.RegisterInput[int] {
		in := calls(i)
		return spec.RegisterInput[int]{Method: in.Method, Value: in.Value, Old: calls(i - r.IntN(8)).Value}
	}
}

func kvCalls(r *rand.Rand, keys, values int) func(int) spec.KVInput {
	calls := workload.Calls(r, values, history.Get, history.Get, history.Append, history.Append, history.Put)
	return func(i int) spec.KVInput {
		in := calls(i)
		return spec.KVInput{Method: in.Method, Key: fmt.Sprint(r.IntN(keys)), Value: strings.Trim(fmt.Sprintf("%b", in.Value), "0")}
	}
}

func TestOtherSpecificationsAgreeWithBruteForce(t *testing.T) {
	container := func(s history.Spec[history.Input[int], history.Output[int]], values int, methods ...history.Method) {
		t.Run(s.String(), func(t *testing.T) {
			agreesWithBruteForce(t, s, func(r *rand.Rand) func(int) history.Input[int] { return workload.Calls(r, values, methods...) })
		})
	}
	container(spec.Set[int](), 2, history.Add, history.Remove, history.Contains)
	container(spec.Multiset[int](), 2, history.Add, history.Remove, history.Contains, history.Count)
	container(spec.Counter(), 3, history.Inc, history.Dec, history.Add, history.Read)
	container(history.ModelOf(spec.Queue[int](spec.SpuriousEmpty())), 3, history.Enqueue, history.Dequeue)
	for _, values := range []int{0, 3} {
		for _, s := range []history.Spec[spec.RegisterInput[int], history.Output[int]]{spec.Register[int](), history.ModelOf(spec.Register[int]())} {
			t.Run("register", func(t *testing.T) {
				agreesWithBruteForce(t, s, func(r *rand.Rand) func(int) spec.RegisterInput[int] { return registerCalls(r, values) })
			})
		}
	}
	t.Run("kv", func(t *testing.T) {
		agreesWithBruteForce(t, spec.KV(), func(r *rand.Rand) func(int) spec.KVInput { return kvCalls(r, 1+r.IntN(2), 6) })
	})
	t.Run("map", func(t *testing.T) {
		agreesWithBruteForce(t, spec.Map[int, int](), func(r *rand.Rand) func(int) spec.MapInput[int, int] {
			calls := workload.Calls(r, 3, history.Load, history.Store, history.LoadOrStore, history.LoadAndDelete,
				history.Delete, history.Swap, history.CompareAndSwap, history.CompareAndDelete)
			return func(i int) spec.MapInput[int, int] {
				in := calls(i)
				return spec.MapInput[int, int]{Method: in.Method, Key: r.IntN(2), Value: in.Value, Old: r.IntN(3)}
			}
		})
	})
	// A model whose state the outputs do not determine: an Inc may be lost.
	container(history.Model[int, history.Input[int], history.Output[int]]{
		Name: "unreliable counter", Init: func() int { return 0 },
		Step: func(n int, in history.Input[int], allow func(int, history.Output[int])) {
			if in.Method == history.Read {
				allow(n, history.Output[int]{Value: n})
				return
			}
			allow(n+1, history.Output[int]{})
			allow(n, history.Output[int]{})
		},
	}, 1, history.Inc, history.Read)
}

// neverRefuted checks valid histories that are too long for brute force, in
// which a few operations run for much longer than the rest.
func neverRefuted[I, O any](t *testing.T, s history.Spec[I, O], inputs func(*rand.Rand) func(int) I) {
	for seed := range uint64(*oracleCases / 3) {
		r := rand.New(rand.NewPCG(seed, 2))
		shape := workload.Shape{Ops: 10 + r.IntN(50), Threads: 1 + r.IntN(4), Coarse: 1 + r.Int64N(4), Pending: 0.06 * float64(r.IntN(3))}
		h := workload.Simulate(r, s, shape, inputs(r))
		for range r.IntN(4) {
			op := &h.Ops[r.IntN(len(h.Ops))]
			op.Call, op.Return = op.Call-r.Int64N(40), op.Return+r.Int64N(40)
		}
		if got := history.Check(t.Context(), s, h); got.Verdict != history.Linearizable {
			t.Fatalf("seed %d: %v\n%s", seed, got, listOps(h.Ops))
		}
	}
}

func TestValidRegistersAndStoresAreNeverRefuted(t *testing.T) {
	for _, s := range []history.Spec[spec.RegisterInput[int], history.Output[int]]{spec.Register[int](), history.ModelOf(spec.Register[int]())} {
		neverRefuted(t, s, func(r *rand.Rand) func(int) spec.RegisterInput[int] { return registerCalls(r, 2*r.IntN(5)) })
	}
	neverRefuted(t, spec.KV(), func(r *rand.Rand) func(int) spec.KVInput { return kvCalls(r, 1, 2*r.IntN(5)) })
}

// windowsPass asks a compiled machine what a search asks it only when it stalls.
func windowsPass[I, O any](t *testing.T, s history.Spec[I, O], inputs func(*rand.Rand) func(int) I) {
	for seed := range uint64(*oracleCases / 3) {
		r := rand.New(rand.NewPCG(seed, 3))
		ops := workload.Simulate(r, s, workload.Shape{Ops: 30, Threads: 1 + r.IntN(4), Coarse: 1 + r.Int64N(4), Pending: 0.06 * float64(r.IntN(3))}, inputs(r)).Ops
		line := timeline.New(t.Context(), len(ops), func(i int) (int64, int64, bool) { return ops[i].Call, ops[i].Return, ops[i].Pending })
		machine := s.(builtin.Spec[I, O]).Traits().Compile(t.Context(), line.Spans, func(i int32) (*I, *O) {
			if ops[i].Pending {
				return &ops[i].Input, nil
			}
			return &ops[i].Input, &ops[i].Output
		})(line.ByCall)
		solver := search.New(machine, &search.Budget{Context: t.Context(), Memory: 1 << 30}, line.Spans, line.ByCall)
		for _, op := range line.ByReturn {
			if from := line.Spans[op].Return; solver.ImpassableFrom(from, line.ByReturn[len(line.ByReturn)-1], 1<<10) {
				t.Fatalf("seed %d: refuted from instant %d\n%s", seed, from, listOps(ops))
			}
		}
	}
}

func TestWindowsOfValidRegistersAndStoresAreNeverRefuted(t *testing.T) {
	windowsPass(t, spec.Register[int](), func(r *rand.Rand) func(int) spec.RegisterInput[int] { return registerCalls(r, 2*r.IntN(5)) })
	windowsPass(t, spec.KV(), func(r *rand.Rand) func(int) spec.KVInput { return kvCalls(r, 1, 2*r.IntN(5)) })
}
